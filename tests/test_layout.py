"""Imports run one way, and the paper's part of the package stands on its own."""

import ast
import graphlib
import importlib.util
import re
import subprocess
import symtable
import sys
from typing import NamedTuple

import pytest
from helpers import ROOT

import uwbpaper as uwb
from uwbpaper._moved import MOVED


class Layer(NamedTuple):
    """What a part of the package may import, beside itself and the standard library."""

    libraries: str
    parts: str = ""
    but_not: str = ""


PAPER = "network rates enumeration shifting theory solution checks _moved _signals"
FORMATS = "io.tables.text io.tables.workbook io.tables.records io.tables.graphs io.tables.geojson"
ENGINE = "numpy scipy numba"
LAYERS = {
    **dict.fromkeys(PAPER.split(), Layer("numpy", PAPER)),
    "solvers.core": Layer(ENGINE, PAPER),
    "solvers.search": Layer(ENGINE, f"{PAPER} solvers.core"),
    "solvers.network": Layer(ENGINE, f"{PAPER} solvers.core solvers.search"),
    "solvers.shifts": Layer(ENGINE, f"{PAPER} solvers.core solvers.search solvers.network"),
    "solvers.fair": Layer(
        ENGINE, f"{PAPER} solvers.core solvers.search solvers.network solvers.shifts"
    ),
    "io": Layer("numpy scipy matplotlib cycler openpyxl", PAPER),
    "io.networks": Layer("numpy scipy", f"{PAPER} io", but_not=FORMATS),
}
THE_EXCEPTION = ("uwbpaper.network", "uwbpaper.solvers.core.gain_network")
"""`Network.from_gains` imports its subclass when it is called."""
IN_LISTED_ORDER = ["io", "io.tables", "io.networks", "cli"]
"""Within these folders, a part imports only from those that the docstring lists before it."""
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "uwbpaper").rglob("*.py")
}


def imports_of(module):
    """The modules that one imports, at its top or inside a function."""
    file = FILES[module]
    package = ".".join(file.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inside = f"{source}.{alias.name}"
                yield inside if inside in FILES else source


def modules_of(parts):
    """All the modules of some parts of the package, whose names are separated by spaces."""
    starts = tuple(f"uwbpaper.{part}." for part in parts.split())
    return {module for module in FILES if f"{module}.".startswith(starts)}


def imports_from(part):
    """Each pair of a module of this part and a module that it imports."""
    return {(module, each) for module in modules_of(part) for each in imports_of(module)}


def parts_of(folder):
    """The names of the public modules and folders directly in a folder."""
    inside = modules_of(folder) - {f"uwbpaper.{folder}", f"uwbpaper.{folder}._released"}
    return {module.removeprefix(f"uwbpaper.{folder}.").split(".")[0] for module in inside}


def guide_of(folder):
    return importlib.import_module(f"uwbpaper.{folder}").__doc__


@pytest.mark.parametrize("name", LAYERS)
def test_a_layer_imports_only_what_the_table_allows(name):
    layer, imports = LAYERS[name], imports_from(name) - {THE_EXCEPTION}
    modules = modules_of(f"{name} {layer.parts}") - modules_of(layer.but_not)
    libraries = {*sys.stdlib_module_names, *layer.libraries.split()}
    assert imports
    for module, imported in imports:
        assert imported in modules or imported.split(".")[0] in libraries, (module, imported)


@pytest.mark.parametrize("folder", IN_LISTED_ORDER)
def test_each_part_is_listed_and_imports_only_from_those_before_it(folder):
    listed = re.findall(r"^ +(\w+)/?  +\S", guide_of(folder), re.MULTILINE)
    assert sorted(listed) == sorted(parts_of(folder))
    for k, part in enumerate(listed):
        later = " ".join(f"{folder}.{each}" for each in [*listed[k + 1 :], "_released"])
        imported = {each for _, each in imports_from(f"{folder}.{part}")}
        assert not imported & modules_of(later), part


@pytest.mark.parametrize("folder", ["solvers", *(name for name in LAYERS if "solvers" in name)])
def test_each_folder_of_the_engine_says_what_lives_in_it(folder):
    assert parts_of(folder) <= set(re.findall(r"\w+", guide_of(folder)))


def test_no_imports_go_round_in_a_cycle():
    graph = {module: set(imports_of(module)) for module in FILES}
    graph[THE_EXCEPTION[0]].remove(THE_EXCEPTION[1])
    order = list(graphlib.TopologicalSorter(graph).static_order())  # raises at a cycle
    assert order.index("uwbpaper.solvers.core.clock") < order.index("uwbpaper.solvers.fair.frames")


def test_nothing_imports_by_an_old_path():
    gone = {f"uwbpaper.{old}" for old in MOVED} - set(FILES)
    assert [module for module in FILES if gone & set(imports_of(module))] == []


def test_no_module_shows_the_type_checker_a_getattr():
    """It would accept any name in that module. For the package itself it reads the stub."""
    for module, file in FILES.items():
        names = symtable.symtable(file.read_text("utf-8"), module, "exec").get_identifiers()
        assert "__getattr__" not in names or file.with_suffix(".pyi").exists(), module


def test_editors_and_the_reference_know_every_public_name():
    stub = ast.parse((ROOT / "uwbpaper" / "__init__.pyi").read_text("utf-8"))
    homes = {n.names[0].asname: n.module for n in stub.body if isinstance(n, ast.ImportFrom)}
    assert homes == uwb._HOMES | {"simulation": None, "theory": None}
    entries = re.findall(r":: uwbpaper\S*\.(\w+)", (ROOT / "book" / "api.md").read_text("utf-8"))
    assert set(uwb.__all__) <= set(entries)


def test_the_paper_works_without_the_engine_and_from_gains_without_numba():
    program = """
import sys
sys.modules["numba"] = sys.modules["uwbpaper.solvers"] = None  # importing either is an error
import uwbpaper as uwb
net = uwb.Network([[0, 0], [1, 2]], [[1, 0], [0, 2]], [1, 1])
best = uwb.algorithm_a(*uwb.quadratic_form(net), 1)
print(round(best.value, 9), uwb.quadratic_rates(net, best.power, 1).round(9))
print(uwb.shannon_rates(net, [1, 0], 1).round(3), uwb.shifting.squares(net, 1, 2, (0, 0)))
print(round(uwb.plain_shift(net, 1, 2, 2).value, 9), uwb.theory.parameters(0.5)[0])
del sys.modules["uwbpaper.solvers"]
print(uwb.shannon_rates(uwb.Network.from_gains(net.gains), [0, 1], 1).round(3))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    printed = ["0.8 [0.4 0.4]", "[0.693 0.   ] [ 0 -1]", "0.8 7", "[0.    0.693]"]
    assert done.stdout.splitlines() == printed, done.stderr
