"""What the API page lists is documented in full, and its examples run as a reader copies them."""

import dataclasses
import doctest
import inspect
import re
from pkgutil import resolve_name

import pytest
from helpers import ROOT

import uwbpaper as uwb

PAGE = (ROOT / "book" / "api.md").read_text("utf-8")
OPENING = re.search(r"(?s)```python\n(.*?)```", PAGE)[1]
IMPORT = OPENING.splitlines()[0]


def listed():
    """The name and the object of each module, class, function and property, as autodoc has them."""
    for name, options in re.findall(r"(?m)^\.\. auto\w+:: (\S+)\n((?: +:.*\n)*)", PAGE):
        yield name, (owner := resolve_name(name))
        if not (members := re.search(r":members:(.*)", options)):
            continue
        every = dir(owner) if ":inherited-members:" in options else vars(owner)
        for member in re.findall(r"\w+", members[1]) or getattr(owner, "__all__", every):
            found = getattr(owner, member, None)
            if not member.startswith("_") and (callable(found) or hasattr(found, "__get__")):
                yield f"{name}.{member}", found


ENTRIES = dict(listed())
EXAMPLES = {name: each.__doc__ for name, each in ENTRIES.items() if ">>>" in (each.__doc__ or "")}
FUNCTIONS = [n for n, each in ENTRIES.items() if inspect.isfunction(each) or inspect.ismethod(each)]
CLASSES = [name for name, each in ENTRIES.items() if inspect.isclass(each)]


def sections(thing):
    """The text under each heading of a docstring in NumPy's style."""
    _, *parts = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def documented(thing):
    """The names under Parameters that have a description."""
    groups = re.findall(r"(?m)^(\S.*)\n    \S", sections(thing).get("Parameters", ""))
    return [name for group in groups for name in group.split(", ")]


def parameters(thing):
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def test_the_opening_example_runs():
    exec(OPENING, {})


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_alone_after_the_one_import(name):
    exec(IMPORT, fresh := {})
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], fresh, name, None, None)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried and not failed


def test_no_example_in_the_package_or_on_the_page_is_left_out():
    texts = [PAGE, *(file.read_text("utf-8") for file in (ROOT / "uwbpaper").rglob("*.py"))]
    prompts = re.compile(r"(?m)^ *>>> ")
    assert len(prompts.findall("".join(texts))) == len(prompts.findall("".join(EXAMPLES.values())))
    assert PAGE.count("```python") == 1


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_exactly_its_parameters(name):
    function = ENTRIES[name]
    assert list(sections(function)) == ["Parameters", "Returns", "Examples"]
    assert sorted(documented(function)) == sorted(parameters(function))
    assert f".{function.__name__}(" in sections(function)["Examples"]


@pytest.mark.parametrize("name", [name for name in CLASSES if name != "uwbpaper.InputWarning"])
def test_a_class_documents_its_parameters_or_a_result_its_attributes(name):
    cls = ENTRIES[name]
    if not issubclass(cls, uwb.solution.Result):
        assert sorted(documented(cls)) == sorted(parameters(cls))
        return
    source = "".join(map(inspect.getsource, cls.__mro__[:-1]))
    # Napoleon would take the words before a colon for the attribute's type.
    described = re.findall(r'(?m)^    (\w+): .*\n    """[^:\n]+$', source)
    assert {field.name for field in dataclasses.fields(cls)} <= set(described)
