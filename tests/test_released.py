"""Programs and chapters that were written against any release keep working."""

import ast
import functools
import importlib
import inspect
import io
import json
import math
import pickle
import subprocess
import tarfile

import joblib
import numpy as np
import pytest
from helpers import RELEASES, ROOT

import uwbpaper as uwb
from uwbpaper import shift_algorithm

CALLED = {"uwbpaper.book.examples", "uwbpaper.book.page", "uwbpaper.book.settings"}
"""The rest of book/ and cli/ is reached through the command, whose flags are the promise."""
FEWER = {"networks": 2}
SOLVED = {}


@functools.cache
def files_of(release):
    """The text of each module and chapter, by its path."""
    command = ["git", "archive", release, "uwbpaper", "notebooks"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip(f"the checkout's history does not hold {release}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        wanted = [each for each in archive if each.name.endswith((".py", ".ipynb"))]
        return {each.name: archive.extractfile(each).read().decode() for each in wanted}


def modules_of(release):
    for path, text in files_of(release).items():
        name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        private = "._" in name or name.startswith(("uwbpaper.book.", "uwbpaper.cli"))
        if path.endswith(".py") and (name in CALLED or not private):
            yield name, ast.parse(text)


def broken(owner, body, path):
    """What the released statements `body` defined, and `owner` no longer offers."""
    for node in body:
        if isinstance(node, ast.Assign) and not inspect.isclass(owner):
            names = [each.id for each in ast.walk(node.targets[0]) if isinstance(each, ast.Name)]
        else:
            names = [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []
        for name in names:
            if name.startswith("_") and name != "__init__":
                continue
            if not hasattr(owner, name):
                yield f"{path}.{name} is gone"
            elif isinstance(node, ast.ClassDef):
                yield from broken(getattr(owner, name), node.body, f"{path}.{name}")
                if not takes(getattr(owner, name), fields_of(node)):
                    yield f"{path}.{name} has other fields"
            elif isinstance(node, ast.FunctionDef) and not accepts(getattr(owner, name), node.args):
                yield f"{path}.{name} has other arguments"


def fields_of(node):
    """The positional fields of a record that inherits none."""
    head = " ".join(map(ast.unparse, [*node.decorator_list, *node.bases]))
    if "NamedTuple" not in head and ("dataclass" not in head or "init=False" in head or node.bases):
        return []
    fields = [each for each in node.body if isinstance(each, ast.AnnAssign)]
    return [each.target.id for each in fields if "kw_only" not in ast.unparse(each)]


def takes(record, fields):
    return not fields or list(inspect.signature(record).parameters)[: len(fields)] == fields


def accepts(function, old):
    """Whether the shortest and the longest released call still bind, with the same names."""
    if not callable(function):  # a property
        return True
    signature = inspect.signature(getattr(function, "py_func", function))
    names = [each.arg for each in old.args if each.arg != "cls"]
    keywords = dict(zip((each.arg for each in old.kwonlyargs), old.kw_defaults, strict=True))
    needed = {name: None for name, default in keywords.items() if default is None}
    try:
        if not old.vararg:
            signature.bind(*names[: len(names) - len(old.defaults)], **needed)
        bound = signature.bind_partial(*names, **keywords)
    except TypeError:
        return False
    return list(bound.arguments)[: len(names)] == names


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_is_still_at_its_path_with_its_arguments(release):
    modules = dict(modules_of(release))
    faults = [broken(importlib.import_module(name), modules[name].body, name) for name in modules]
    assert len(modules) > 20 and [fault for each in faults for fault in each] == []


@pytest.mark.parametrize(
    "source",
    [
        "def gone(): ...",
        "def frame(network, x, kind='max-min'): ...",
        "def frame(network): ...",
        "def frame(network, x, *, slots=1): ...",
        "def frame(network, x, fairness, gap, time_limit, progress): ...",
        "class Solution(NamedTuple):\n value: float\n power: float",
        "class Network:\n def gone(self): ...",
    ],
)
def test_a_broken_promise_is_noticed(source):
    assert len(list(broken(uwb, ast.parse(source).body, "uwb"))) == 1


def test_the_records_that_became_one_still_drive_their_searches():
    from uwbpaper.solvers import ascent, dolls, shannon

    gains, weights, zeros = np.array([[1.0, 4], [4, 2]]), np.ones(2), np.zeros(2)
    own, cross = np.diag(gains).copy(), gains - np.diag(np.diag(gains))
    links = ascent.Links(weights, own, zeros, zeros, 1.0, True)
    assert ascent.ascend(ascent.complete_graph(gains), links, zeros, math.inf).tolist() == [0, 1]
    boxed = shannon.Problem(own, cross, weights, zeros, zeros, zeros, zeros + 1, 1.0)
    for found in (
        shannon.search(boxed, zeros, 1e-9, math.inf),
        dolls.search(dolls.Switches.of(gains, weights, 1.0, True), 0.0, math.inf),
        dolls.search(dolls.Switches(own, cross, weights, zeros, zeros, 1.0, True), 0.0, math.inf),
    ):
        assert found.value == pytest.approx(math.log(3))


@pytest.mark.release
def test_the_kernel_that_only_releases_call():
    from uwbpaper.solvers.exact import solve_briefly

    h, A = uwb.quadratic_form(uwb.random_network(4, 3, seed=0))
    best, power = uwb.algorithm_a(h, A, 1), np.zeros(4)
    assert solve_briefly(h, A, 1.0, power) == pytest.approx(best.value)
    assert power == pytest.approx(best.power)


def test_an_old_path_gives_the_same_things_and_no_other_path_is_invented():
    assert importlib.import_module("uwbpaper.plots") is uwb.plots is uwb.io.plots
    assert uwb.exact.solve_exact is uwb.solvers.exact.solve_exact is uwb.solve_exact
    with pytest.raises(ImportError):
        importlib.import_module("uwbpaper.exactly")
    assert not hasattr(uwb.rates, "shift_algorithm") and not hasattr(uwb.shannon, "frame")


def test_a_star_import_by_an_old_path_gets_the_names_from_all_their_homes():
    names = {}
    exec("from uwbpaper.solvers.shannon import *", names)
    assert {"Problem", "search", "solve_shannon", "warm_up"} <= set(names)


def test_pickles_that_name_old_paths_load():
    radio, measured = uwb.LinkBudget(0, 500, 6, 40), uwb.Network.from_gains(np.eye(2))
    found = uwb.shift_algorithm(uwb.random_network(5, seed=0), 1, 2, 2)
    stored = pickle.dumps((radio, measured, found), 0)
    for each, old in [(radio, "budget"), (measured, "network"), (found, "shifting")]:
        stored = stored.replace(f"{type(each).__module__}\n".encode(), f"uwbpaper.{old}\n".encode())
    assert b".io." not in stored and b".solvers." not in stored
    old_radio, old_measured, old_found = pickle.loads(stored)
    assert old_radio == radio and old_found.mean_bound == found.mean_bound
    assert np.array_equal(old_measured.gains, measured.gains)


def remembered(network, *arguments, **keywords):
    """Chapter 8 needs its hundreds of networks, but all releases solve the same ones."""
    key = pickle.dumps((network, arguments, keywords))
    if key not in SOLVED:
        SOLVED[key] = shift_algorithm(network, *arguments, **keywords)
    return SOLVED[key]


@pytest.mark.release
@pytest.mark.parametrize(
    ("release", "number"), [(each, k + 1) for each in RELEASES for k in range(RELEASES[each])]
)
def test_a_downloaded_chapter_runs_and_passes_its_checks(release, number, tmp_path, monkeypatch):
    """Its cells run unchanged, with FEWER put in after its parameters as papermill would."""
    import matplotlib.pyplot as plt

    files, names = files_of(release), {"__name__": "__main__"}
    (path,) = (each for each in files if each.startswith(f"notebooks/{number:02}_"))
    if number == 8:
        monkeypatch.setattr(uwb, "shift_algorithm", remembered)
        monkeypatch.setattr(uwb.simulation, "shift_algorithm", remembered)
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    with plt.rc_context(), joblib.parallel_config("sequential"):
        for cell in json.loads(files[path])["cells"]:
            if cell["cell_type"] == "code":
                exec(compile("".join(cell["source"]), f"{release}:{path}", "exec"), names)
            if "parameters" in cell["metadata"].get("tags", []):
                names |= {name: value for name, value in FEWER.items() if name in names}
    plt.close("all")
