"""What the manual, Chapter 15 and the README show can be pasted, and prints what they show."""

import ast
import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest
from helpers import ROOT, tags

from uwbpaper.cli import main

MANUAL = ROOT / "book" / "solve.md"
CHAPTER = ROOT / "notebooks" / "15_your_network.ipynb"
README = ROOT / "README.md"
DATA = Path("uwbpaper", "data")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def visible(page):
    """What a reader sees without unfolding anything, as Markdown."""
    if page == README:
        return re.search(r"(?ms)^## Your own network$.*?^## ", page.read_text("utf-8"))[0]
    if page.suffix == ".md":
        return page.read_text("utf-8")
    parts = []
    for cell in nbformat.read(page, 4).cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        elif tags(cell) <= {"example"}:
            shown = (o.get("text") or o.data["text/plain"] + "\n" for o in cell.outputs)
            parts.append(f"```python\n{cell.source}\n```\n```output\n{''.join(shown)}```")
        elif "hide-input" in tags(cell):
            parts += [output.data.get("text/markdown", "") for output in cell.outputs]
    return "\n".join(parts)


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", visible(page))
    return [text for language, text in found if language in languages]


def commands(page):
    """Each command's words, and the output below it. Without a prompt, none is shown."""
    for block in blocks(page, "console", "sh", "text"):
        found = re.findall(r"(?m)^(\$ )?uwbpaper (.*)\n((?:[^$u].*\n)*)", block.replace("\\\n", ""))
        yield from (
            (shlex.split(line), output if prompt else None) for prompt, line, output in found
        )


def offered(page):
    targets = re.findall(r"\]\(([\w./]*examples/[\w.]+)\)", visible(page))
    return [(page.parent / target).resolve() for target in targets]


def written(words):
    return [words[k + 1] for k, word in enumerate(words) if word in ("--out", "--plot")]


@pytest.mark.parametrize("page", [MANUAL, CHAPTER, README], ids=lambda page: page.stem)
def test_the_commands_run_as_typed_on_the_files_offered(page, capsys):
    for path in offered(page):
        shutil.copy(path, ".")
    if page == README:  # its reader stands in the checkout
        shutil.copytree(ROOT / DATA, DATA)
    typed = list(commands(page))
    assert 0 < len(typed) == len(re.findall(r"(?m)^\W*uwbpaper solve ", visible(page)))
    assert page == README or typed[0][1]
    for words, shown in typed:
        status, (out, err) = main(words), capsys.readouterr()
        assert status == 0, err
        assert all(Path(name).stat().st_size for name in written(words))
        if shown is not None:  # the other lines of standard error tell the time
            assert out + "".join(re.findall(r"(?m)^(?:note|warning): .*\n", err)) == shown


@pytest.mark.parametrize("page", [CHAPTER, README], ids=lambda page: page.stem)
def test_the_python_runs_in_the_order_shown(page, capsys):
    names = {}
    for block in blocks(page, "python"):
        for statement in ast.parse(block).body:  # "single" prints a value, as a prompt does
            exec(compile(ast.Interactive([statement]), page.name, "single"), names)
    out = capsys.readouterr().out
    assert out and (page == README or out == "".join(blocks(page, "output")))


def test_one_name_stands_for_one_table():
    files = {*offered(MANUAL), *offered(CHAPTER)}
    assert files == set((ROOT / "book" / "examples").iterdir())
    names = [name for p in (MANUAL, CHAPTER) for words, _ in commands(p) for name in written(words)]
    names += [path.name for path in files]
    assert sorted(names) == sorted(set(names))
    assert blocks(MANUAL, "text")[0] == offered(MANUAL)[0].read_text("utf-8")
    for path in offered(CHAPTER):  # the chapter runs on the package's copies
        assert path.read_bytes() == (ROOT / DATA / path.name).read_bytes()
