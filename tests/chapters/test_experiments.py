"""A reader can run a chapter's cells in any order, and change its examples."""

import collections
import dis
import inspect
import itertools
import os
import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from helpers import NOTEBOOKS, ROOT, code_cells, each_notebook, tags
from solved_once import OPENING, PROOF, remembering

from uwbpaper.book.settings import DEFAULTS


def names_in(source):
    """(the global names that a cell sets, those that it takes from the notebook)."""
    made, taken = set(), set()

    def follow(code, later):
        later |= code.co_name[0] != "<"  # the body of a function runs whenever it is called
        for step in dis.get_instructions(code):
            if step.opname in ("STORE_NAME", "STORE_GLOBAL"):
                made.add(step.argval)
            elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and (later or step.argval not in made):
                taken.add(step.argval)
            elif inspect.iscode(step.argval):
                follow(step.argval, later)

    follow(compile(source, "cell", "exec"), False)
    return made, taken


def contested(cells):
    """The names that some cell takes from the notebook, and that several cells set."""
    names = [names_in(cell.source) for cell in cells]
    times_made = collections.Counter(name for made, _ in names for name in made)
    return sorted({name for _, taken in names for name in taken if times_made[name] > 1})


def exposed(cells):
    """The checks that depend on an example, or on a setting that is the chapter's own."""
    editable, found = set(), []
    for cell in cells:
        made, taken = names_in(cell.source)
        if "parameters" in tags(cell):
            editable |= made - set(DEFAULTS)
        elif "example" in tags(cell):
            editable |= made
        elif used := taken & editable:
            editable |= made
            if re.search(r"\b(check|claim|finding)\(", cell.source):
                found.append((cell.execution_count, sorted(used)))
    return found


def toy(*sources, example=None):
    cells = [nbformat.v4.new_code_cell(s, execution_count=k + 1) for k, s in enumerate(sources)]
    if example is not None:
        cells[example].metadata.tags = ["example"]
    return cells


def rerun(path, folder, opening="pass"):
    program = f"{opening}; import rerun; rerun.main({str(path)!r})"
    variables = os.environ | {"PYTHONPATH": str(ROOT / "tests"), "IPYTHONDIR": str(folder)}
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    return done.returncode, done.stderr


@each_notebook
def test_a_name_that_cells_share_is_set_in_one_place(path):
    assert contested(code_cells(path)) == []


@each_notebook
def test_no_check_depends_on_an_example(path):
    assert exposed(code_cells(path)) == []


@pytest.mark.slow
@pytest.mark.parametrize("path", PROOF, ids=lambda path: path.stem)
def test_the_proof_runs_in_any_order_without_the_engine(path, tmp_path):
    assert rerun(path, tmp_path, OPENING) == (0, "")


@pytest.mark.release
@pytest.mark.parametrize("path", NOTEBOOKS[len(PROOF) :], ids=lambda path: path.stem)
def test_a_later_chapter_runs_in_any_order(path, tmp_path):
    assert rerun(path, tmp_path) == (0, "")


def test_a_contested_name_and_an_exposed_check_are_noticed():
    cells = toy("a = b = c = 1", "a = 2; print(a)", "b = 2; c = 3", "def f(): return b", "c += 1")
    assert contested(cells) == ["b", "c"]
    assert exposed(toy("a = 1", "b = [a for _ in 'x']", "check(b)", example=0)) == [(3, ["b"])]


@pytest.mark.slow
def test_a_cell_that_changes_is_noticed(tmp_path):
    cells = toy("numbers = iter([1, 2])", "next(numbers)", "'the same'")
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "toy.ipynb")
    fault = "cell [2], 'next(numbers)', shows something else\n"
    assert rerun(tmp_path / "toy.ipynb", tmp_path) == (1, fault)


@pytest.mark.slow
@pytest.mark.parametrize("module", ["numba", "uwbpaper.solvers.exact"])
def test_a_chapter_that_needs_the_engine_is_noticed(module, tmp_path):
    nbformat.write(nbformat.v4.new_notebook(cells=toy(f"import {module}")), tmp_path / "toy.ipynb")
    status, errors = rerun(tmp_path / "toy.ipynb", tmp_path, OPENING)
    assert status == 1 and "ModuleNotFoundError" in errors


def test_an_answer_is_remembered_for_the_very_same_problem_only(tmp_path):
    calls = itertools.count()
    solve = remembering(lambda h, A, x: next(calls), tmp_path)
    h, A = np.ones(2), np.eye(2)
    problems = [(h, A, 1), (h + 1e-15, A, 1), (h, 2 * A, 1), (h, A, 2), (h.copy(), A.copy(), 1)]
    assert [solve(*problem) for problem in problems] == [0, 1, 2, 3, 0]
