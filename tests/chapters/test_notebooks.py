"""The stored notebooks. nbval itself runs them; these tests make sure that it means something."""

import ast
import collections
import itertools
import os
import re
import shlex
import subprocess
import sys

import nbformat
import pytest
from breaks import BREAKS
from helpers import NOTEBOOKS, ROOT, code_cells, each_notebook, nbval, tags
from solved_once import OPENING

from uwbpaper.book import launch, page
from uwbpaper.book.settings import DEFAULTS
from uwbpaper.book.site import records

FOLDS = {"hide-input", "hide-cell", "remove-input", "setup"}
OWN_SETTINGS = {4: "x l D", 5: "x l D beta", 6: "x l D beta", 7: "x epsilon", 8: "x l D"}


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in tags(cell)]


def is_open(cell):
    return cell.cell_type == "code" and not tags(cell) & {"parameters", *FOLDS}


def length(cell):
    return len(cell.source.splitlines())


def all_markdown(path):
    """The prose, and what the cells show as prose."""
    cells = nbformat.read(path, 4).cells
    shown = [
        o.get("data", {}).get("text/markdown", "") for c in cells for o in c.get("outputs", [])
    ]
    return "\n".join([cell.source for cell in cells if cell.cell_type == "markdown"] + shown)


@each_notebook
def test_it_is_stored_as_run_from_top_to_bottom(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    figures = [sum("image/png" in o.get("data", {}) for o in cell.outputs) for cell in code]
    assert max(figures) == 1  # a cell has one alt text
    assert not any(output.get("name") == "stderr" or "ename" in output for output in outputs)
    assert "papermill" not in path.read_text(encoding="utf-8")


def test_no_stored_run_contradicts_its_prose(monkeypatch):
    """The notice is taken from `_as_stated` itself, so that it may be reworded."""
    shown = []
    monkeypatch.setattr(page, "display", lambda data, raw: shown.append(data["text/markdown"]))
    page._as_stated(True, "all is well")
    page._as_stated(False, "SENTENCE")
    (notice,) = shown
    opening, _ = notice.split("SENTENCE")
    assert [path.stem for path in NOTEBOOKS if opening in all_markdown(path)] == []


@each_notebook
def test_its_parameters_are_settings_with_their_defaults(path):
    source = "".join(cell.source for cell in tagged(nbformat.read(path, 4), "parameters"))
    declared = {s.targets[0].id: ast.literal_eval(s.value) for s in ast.parse(source).body}
    study = {name: value for name, value in declared.items() if name in DEFAULTS}
    assert study.items() <= DEFAULTS.items()
    assert [r["settings"] for r in records(path) if "settings" in r] == [study]
    assert set(OWN_SETTINGS.get(int(path.stem[:2]), "").split()) <= set(declared)


@each_notebook
def test_it_has_the_skeleton_of_a_chapter(path):
    notebook = nbformat.read(path, 4)
    opening, note = notebook.cells[:2]
    assert re.match(rf"# {int(path.stem[:2])}\. .*\n\n\*\*.*\?\*\*", opening.source)
    assert note.source == launch.install_note() and note.metadata.tags == [launch.TAG]
    prose = all_markdown(path)
    assert all(part in prose for part in ("**Proof.**", "## What to take away", "## Exercises"))
    assert len(tagged(notebook, "hide-cell")) in (2, 3)
    assert f"notebooks/{path.stem}\n" in (ROOT / "_toc.yml").read_text()


@each_notebook
def test_it_is_plain_markdown(path):
    prose = all_markdown(path)
    assert re.findall(r".*(?::::|\{\{|\{[a-z:]+\}`).*", prose) == []
    assert prose.count("**Proof.**") == prose.count("∎")
    for line in re.findall(r"(?m)^>.*", prose):  # or JupyterLab puts the ">" into the formula
        assert line.count("$$") % 2 == 0, line


def test_the_statements_are_numbered_through_the_book():
    numbers = collections.defaultdict(list)
    for path in NOTEBOOKS:
        for kind, number in re.findall(r"</a>\*\*(\w+) (\d+) \(", all_markdown(path)):
            numbers[kind].append(int(number))
    assert set(numbers) == {"Lemma", "Proposition", "Theorem"}
    assert all(found == list(range(1, len(found) + 1)) for found in numbers.values())


@each_notebook
def test_its_links_have_targets_in_a_notebook_viewer(path):
    for name, anchor in re.findall(r"\]\((?!http)([\w./]*)#?([\w-]*)\)", all_markdown(path)):
        target = path.parent / name if name else path
        assert target.is_file(), name
        if target.suffix == ".md":
            assert not re.search(r"\{\{|<div id=", target.read_text("utf-8")), name
        elif anchor:
            assert f'<a id="{anchor}"></a>' in all_markdown(target), anchor


@each_notebook
def test_its_folds_say_what_they_hold(path):
    for cell in code_cells(path):
        folded = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert folded == bool(tags(cell) & FOLDS), cell.source
        assert not folded or cell.source.startswith("# "), cell.source  # JupyterLab's label
        if tags(cell) & {"hide-input", "hide-cell"}:
            assert "code_prompt_show" in cell.metadata.get("mystnb", {}), cell.source


@each_notebook
def test_its_solutions_are_hidden(path):
    for cell in tagged(nbformat.read(path, 4), "hide-cell"):
        (output,) = cell.outputs
        assert cell.source.startswith("# Solution\n")
        assert re.fullmatch(r"(?s)<details .*</details>", output.data["text/markdown"])


@each_notebook
def test_its_cells_are_short_and_the_open_ones_introduced(path):
    assert [cell.source for cell in code_cells(path) if length(cell) > 50] == []
    cells = [c for c in nbformat.read(path, 4).cells if c.cell_type == "markdown" or is_open(c)]
    for before, cell in itertools.pairwise(cells):
        if is_open(cell):
            assert length(cell) <= 20, cell.source
            assert before.cell_type == "markdown" and before.source[-1] in ".:?", cell.source


@pytest.mark.parametrize("path", NOTEBOOKS[:8], ids=lambda path: path.stem)
def test_a_quarter_of_the_papers_code_is_open(path):
    cells = code_cells(path)
    assert 4 * sum(map(length, filter(is_open, cells))) >= sum(map(length, cells))
    assert any("example" in tags(cell) for cell in cells)


@each_notebook
def test_it_has_a_deliberate_break_that_still_applies(path):
    own = [fault for fault in BREAKS if fault.chapter == int(path.stem[:2])]
    assert own
    for fault in own:
        assert fault.original().count(fault.right) == 1, fault


@pytest.mark.slow
def test_a_changed_number_fails_nbval(tmp_path):
    """In a folder of its own, which also shows that a downloaded chapter runs alone."""
    notebook = nbformat.read(ROOT / "notebooks" / "02_quadratic.ipynb", 4)
    data = tagged(notebook, "hide-cell")[0].outputs[0].data
    stored = data["text/markdown"]
    data["text/markdown"] = re.sub(r"\d", lambda m: str((int(m[0]) + 1) % 10), stored, count=1)
    assert data["text/markdown"] != stored
    done = nbval(notebook, tmp_path, "--nbval", "--current-env", "-p", "no:xdist")
    assert done.returncode == 1 and re.search(r"\b1 failed, \d+ passed", done.stdout), done.stdout
    assert "mismatch 'text/markdown'" in done.stdout


@pytest.mark.slow
def test_papermill_runs_as_the_manual_shows_it(tmp_path):
    manual = (ROOT / "book" / "running.md").read_text("utf-8")
    (line,) = re.findall(r"(?m)^\w+=\w+ papermill .*", manual)
    variable, program, source, target, *flags = shlex.split(line)
    name, folder = variable.split("=")
    command = [sys.executable, "-m", program, ROOT / source, target, *flags]
    (tmp_path / "opening.py").write_text(OPENING)  # the kernel runs it before the first cell
    variables = os.environ | {name: folder, "PYTHONSTARTUP": str(tmp_path / "opening.py")}
    subprocess.run(command, cwd=tmp_path, env=variables, check=True)
    (call,) = (cell for cell in code_cells(tmp_path / target) if "D=D" in cell.source)
    shown = dict(row.split() for row in call.outputs[0].data["text/plain"].splitlines())
    assert [float(shown[name]) for name in flags[1::3]] == [float(value) for value in flags[2::3]]
    (file,) = (
        r["location"]["file"]
        for r in records(tmp_path / target)
        if "Lemma 2" in str(r.get("location"))
    )
    assert (tmp_path / folder / file).exists() and list(tmp_path.glob(f"{folder}/figures/*.svg"))
