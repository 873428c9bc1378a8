"""`uwbpaper reproduce`, on a toy book of two chapters."""

import contextlib
import hashlib
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tarfile
import time

import nbformat
import psutil
import pytest
from helpers import RELEASES, ROOT

from uwbpaper.book import build, execute, launch
from uwbpaper.book.record import RECORD
from uwbpaper.book.reproduce import reproduce
from uwbpaper.cli import main

pytestmark = pytest.mark.slow

CHAPTER = """\
import matplotlib.pyplot as plt, pandas as pd
import uwbpaper as uwb
from uwbpaper.book.page import begin, figure, say, table

begin(alpha=alpha)
say("", NAME=f"{2 * alpha:g}")
gains = uwb.random_network(2, 5, alpha, seed=0).rx ** -alpha
table(pd.DataFrame(gains, columns=["50% & more", "$a_1$"]), "NAME", "Gains.")
figure(plt.figure(), "NAME", "Nothing.", "An empty picture.")
"""


def write_chapter(source, stem, code):
    v4 = nbformat.v4
    cells = [
        v4.new_markdown_cell(launch.install_note(), metadata={"tags": [launch.TAG]}),
        v4.new_markdown_cell(f"# {stem}"),
        v4.new_code_cell("alpha = 3.0", metadata={"tags": ["parameters"]}),
        v4.new_code_cell(code.replace("NAME", stem[3:])),
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    notebook = v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, source / "notebooks" / f"{stem}.ipynb")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    root = tmp_path_factory.mktemp("toy")
    source = root / "source {x}"
    shutil.copytree(ROOT / "book" / "_static", source / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", source)
    (source / "book" / "index.md").write_text("# Toy\n\nTwice alpha: {{ one }} and {{ two }}.\n")
    (source / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- glob: notebooks/*\n"
    )
    (source / "notebooks").mkdir()
    for stem in ("01_one", "02_two"):
        write_chapter(source, stem, CHAPTER)
    reproduce(root / "out", source=source, strict=True)
    return root


@pytest.fixture
def toy(first_run, tmp_path):
    """(source, out) after one good run, free to be changed."""
    shutil.copytree(first_run, tmp_path, dirs_exist_ok=True)
    return tmp_path / "source {x}", tmp_path / "out"


@pytest.fixture
def no_sphinx(monkeypatch):
    """For tests that do not read the site: one page, and the PDF if the site is given it."""
    doubts = []

    def site(stage):
        (html := stage / "_build" / "html").mkdir(parents=True)
        (html / "index.html").write_text("the site")
        for pdf in stage.glob("book.pdf"):
            shutil.copy(pdf, html)
        return html, doubts

    monkeypatch.setattr(build, "site", site)
    return doubts


def whole_manifest(out, besides=()):
    """The manifest, which has to list just the files that are there, with their hashes."""
    files = {name: data for name, data in contents(out).items() if not name.startswith(besides)}
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["files"] == {k: hashlib.sha256(v).hexdigest() for k, v in files.items()}
    return manifest


def test_the_manifest_lists_every_file_with_its_hash(toy):
    files, manifest = contents(toy[1]), whole_manifest(toy[1])
    assert {"figures/one.svg", "figures/one.pdf", "notebooks/02_two.ipynb"} <= set(files)
    assert manifest["paper_settings"] and {"numpy", "papermill"} <= set(manifest["versions"])
    assert rb"50\% \& more & $a_1$ \\" in files["tables/one.tex"]
    assert b"Twice alpha: 6 and 6." in files["html/book/index.html"]
    assert b"not the paper" not in files["html/book/index.html"]


def test_a_second_run_is_identical_whatever_the_readers_settings_and_spares_other_files(
    toy, tmp_path, monkeypatch
):
    source, out = toy
    (tmp_path / "matplotlibrc").write_text("text.latex.unicode: True\nfigure.dpi: 10\n")
    monkeypatch.setenv("MATPLOTLIBRC", str(tmp_path / "matplotlibrc"))
    monkeypatch.setenv("PYTHONWARNINGS", "error")
    for name in ("notes.txt", "tables/mine.csv", "html/CNAME"):
        (out / name).write_text("mine")
    before = contents(out)
    reproduce(out, source=source, strict=True)
    after = contents(out)
    assert set(after) == set(before)
    changed = {name for name in after if after[name] != before[name]}
    assert {name.partition("/")[0] for name in changed} <= {"html", "manifest.json"}
    assert after["html/CNAME"] == b"mine"


@pytest.fixture(scope="module")
def published(first_run, tmp_path_factory):
    """The output after a second run, on GitHub, of chapter 2 alone and with alpha = 4."""
    out = shutil.copytree(first_run / "out", tmp_path_factory.mktemp("published") / "out")
    place = {"SERVER_URL": "https://github.example", "REPOSITORY": "owner/toy", "SHA": "0a1b"}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (place | {"REF_NAME": "trunk"}).items():
            patch.setenv(f"GITHUB_{name}", value)
        reproduce(out, ["alpha=4"], ["2"], first_run / "source {x}", strict=True)
    return out


def test_settings_reach_the_prose_and_only_keeps_the_rest(first_run, published):
    before, after = contents(first_run / "out"), contents(published)
    assert after["tables/one.csv"] == before["tables/one.csv"]
    assert after["tables/two.csv"] != before["tables/two.csv"]
    assert b"Twice alpha: 6 and 8." in after["html/book/index.html"]
    banner = b"These settings are not the paper's: alpha = 4."
    assert banner in after["html/book/index.html"] and banner in after["html/notebooks/02_two.html"]
    assert banner not in after["html/notebooks/01_one.html"]
    assert not json.loads(after["manifest.json"])["paper_settings"]


def test_the_published_site_offers_colab_with_its_own_install_line(published):
    page = (published / "html/notebooks/01_one.html").read_text("utf-8")
    download = nbformat.read(published / "html/_sources/notebooks/01_one.ipynb", 4).cells[0].source
    line = "uwbpaper[chapters] @ git+https://github.example/owner/toy@0a1b"
    assert line in page and line in download and "ADDRESS" not in page + download
    assert "colab.research.google.com/github/owner/toy/blob/trunk/notebooks/01_one.ipynb" in page


def test_only_keeps_the_files_of_a_chapter_that_has_been_rewritten(toy, capsys):
    source, out = toy
    rewritten = nbformat.read(source / "notebooks" / "01_one.ipynb", 4)
    rewritten.cells[1].source = "# Rewritten"
    record = {"text/markdown": "", RECORD: {"facts": {"fresh": "a new fact"}}}
    rewritten.cells[3].outputs = [nbformat.v4.new_output("display_data", record)]
    nbformat.write(rewritten, source / "notebooks" / "01_one.ipynb")
    (source / "book" / "index.md").write_text("# Toy\n\nIt has {{ fresh }}.\n")
    before = contents(out)
    reproduce(out, only=["2"], source=source)
    after = contents(out)
    assert all(after[name] == before[name] for name in ("notebooks/01_one.ipynb", "tables/one.csv"))
    assert b"It has a new fact." in after["html/book/index.html"]
    assert "01_one has changed since its last run here" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("1 / 0", "ZeroDivision"),
        ("import os; os._exit(9)", "the kernel died"),
        ("raise OSError('\\x1b[31mred')", "OSError: red"),
    ],
)
def test_a_failing_notebook_is_named_and_changes_nothing(toy, code, cause):
    source, out = toy
    write_chapter(source, "02_two", code)
    before = contents(out)
    with pytest.raises(
        RuntimeError, match=re.escape(f"02_two.ipynb, cell 4 ({code}) failed: {cause}")
    ):
        reproduce(out, ["alpha=4"], ["2"], source)
    assert contents(out) == before


def test_a_warning_from_sphinx_fails_a_strict_run(toy):
    source, out = toy
    (source / "book" / "index.md").write_text("# Toy\n\n[Lost](nowhere.md)\n")
    write_chapter(source, "01_one", "")
    before = contents(out)
    with pytest.raises(RuntimeError, match=r"(?s)the site gave a warning.*nowhere") as failure:
        reproduce(out, ["alpha=4"], ["one"], source, strict=True)
    assert contents(out) == before and "\x1b" not in str(failure.value)


def test_a_warning_is_shown_and_fails_only_a_strict_run(toy, no_sphinx, capsys):
    source, out = toy
    write_chapter(source, "01_one", "import warnings; warnings.warn('nowhere')")
    before = contents(out)
    with pytest.raises(RuntimeError, match=r"(?s)01_one.ipynb gave a warning.*nowhere") as failure:
        reproduce(out, ["alpha=4"], ["one"], source, strict=True)
    assert contents(out) == before and "\x1b" not in str(failure.value)
    no_sphinx.append("WARNING: lost")
    reproduce(out, ["alpha=4"], ["one"], source)
    shown = capsys.readouterr().err
    assert re.search("(?s)warning from 01_one.ipynb.*nowhere.*warning from the site.*lost", shown)
    assert whole_manifest(out)["parameters"]["alpha"] == 4


def test_a_run_that_ends_meanwhile_is_no_stranger(toy, no_sphinx, tmp_path, monkeypatch):
    (source, other), out, site = toy, tmp_path / "new", build.site
    write_chapter(source, "01_one", "")
    monkeypatch.setattr(build, "site", lambda stage: shutil.copytree(other, out) and site(stage))
    reproduce(out, ["alpha=4"], ["one"], source)
    assert whole_manifest(out)["parameters"]["alpha"] == 4


def test_a_plain_jupyter_book_build_is_taken_over_but_not_the_users_files(toy, no_sphinx):
    (source, ran), out = toy, toy[0] / "_build"
    shutil.copytree(ran / "notebooks", source / "notebooks", dirs_exist_ok=True)
    (out / "html").mkdir(parents=True)
    (out / "html" / "before.txt").write_text("mine")
    program = "from jupyter_book.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", program, "build", ".", "-q"], cwd=source, check=True)
    assert b"Twice alpha: 6 and 6." in (out / "html/book/index.html").read_bytes()
    mine = ("html/before.txt", "html/after.txt", "html/genindex.html")
    for name in mine[1:]:
        (out / name).write_text("mine")
    write_chapter(source, "01_one", "")

    built = (out / "html" / "index.html").read_bytes()
    (out / "html" / "index.html").write_text("edited")
    with pytest.raises(ValueError, match=r"index\.html was not written by uwbpaper"):
        reproduce(out, only=["one"], source=source)
    (out / "html" / "index.html").write_bytes(built)
    reproduce(out, only=["one"], source=source)
    assert (
        "html/index.html" in whole_manifest(out, (".doctrees", "jupyter_execute", *mine))["files"]
    )
    assert all((out / name).read_text() == "mine" for name in mine)


@pytest.mark.release
@pytest.mark.parametrize("release", RELEASES)
def test_the_output_of_a_release_is_taken_over_whole(toy, release, tmp_path):
    (source, _), out, old = toy, tmp_path / "old out", tmp_path / "old"
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"the checkout's history does not hold {release}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(old, filter="data")
    plain = shutil.copytree(source, old / "toy")
    shutil.copy(old / "_config.yml", plain)
    program = f"""import pathlib, uwbpaper.book.reproduce as module
module.reproduce(pathlib.Path({str(out)!r}), ["alpha=4"], source=pathlib.Path("toy").resolve())"""
    variables = os.environ | {"PYTHONPATH": str(old)}
    subprocess.run([sys.executable, "-c", program], cwd=old, env=variables, check=True)
    before = contents(out)
    version = whole_manifest(out)["versions"]["uwbpaper"]
    assert f'__version__ = "{version}"' in (old / "uwbpaper" / "__init__.py").read_text("utf-8")

    reproduce(out, only=["two"], source=source)
    runs, after = whole_manifest(out)["notebooks"], contents(out)
    assert runs["01_one"]["uwbpaper"] == version != runs["02_two"]["uwbpaper"]
    assert all(after[name] == before[name] for name in runs["01_one"]["files"])
    assert set(runs["01_one"]["files"]) == {name for name in before if "one." in name[:20]}
    assert b"Twice alpha: 8 and 6." in after["html/book/index.html"]


def test_without_tex_the_pdf_is_refused_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["reproduce", "--pdf", "--out", str(tmp_path / "out")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "needs latexmk, xelatex" in line and "apt install" in line and not contents(tmp_path)


def test_a_pdf_is_kept_and_offered_while_it_fits(toy, no_sphinx, monkeypatch):
    """That the site links to the PDF that it is given is tested with the real one."""

    def fails(_):
        raise RuntimeError("TeX has failed")

    source, out = toy
    assert b"book.pdf" not in (out / "html" / "notebooks" / "01_one.html").read_bytes()
    write_chapter(source, "01_one", "")
    monkeypatch.setattr(build, "require_tex", lambda: None)
    monkeypatch.setattr(build, "pdf", lambda _: (b"%PDF", []))
    reproduce(out, only=["one"], source=source, pdf=True)
    reproduce(out, only=["one"], source=source)
    assert (out / "html" / "book.pdf").read_bytes() == b"%PDF"
    before = contents(out)
    monkeypatch.setattr(build, "pdf", lambda _: (b"%PDF, flawed", ["Missing character"]))
    with pytest.raises(RuntimeError, match=r"^the PDF gave a warning"):
        reproduce(out, ["alpha=4"], ["one"], source, pdf=True, strict=True)
    assert contents(out) == before
    monkeypatch.setattr(build, "pdf", fails)
    with pytest.raises(RuntimeError, match=r"everything but book\.pdf was written"):
        reproduce(out, ["alpha=4"], ["one"], source, pdf=True)
    assert whole_manifest(out)["parameters"]["alpha"] == 4
    assert (out / "book.pdf").read_bytes() == b"%PDF" and not (out / "html" / "book.pdf").exists()


def with_a_worker(flag):
    """Code that starts a process, links `flag` to its number, and waits for ever."""
    return f"""import os, subprocess
worker = subprocess.Popen(["sleep", "600"])
os.symlink(str(worker.pid), {str(flag)!r})
worker.wait()"""


def wait_for_the_end_of(flag):
    with contextlib.suppress(psutil.NoSuchProcess):
        worker = psutil.Process(int(os.readlink(flag)))
        for _ in range(600):  # the signal takes a moment to arrive
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        pytest.fail("the notebook's worker is still running")


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX programs and links")
def test_chapters_run_side_by_side_on_a_core_each_and_a_failure_stops_all(toy, monkeypatch):
    source, out = toy
    flag = source / "started"
    write_chapter(source, "01_one", with_a_worker(flag))
    waits = f"""import joblib, os, time
while not os.path.islink({str(flag)!r}):
    time.sleep(0.05)
raise OSError(f"cores: {{joblib.cpu_count()}}")"""
    write_chapter(source, "02_two", waits)
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT", raising=False)
    monkeypatch.setattr(execute.joblib, "cpu_count", lambda: 2)
    before = contents(out)
    with pytest.raises(RuntimeError, match=r"02_two.ipynb, cell 4 .* OSError: cores: 1$"):
        reproduce(out, source=source)
    wait_for_the_end_of(flag)
    assert contents(out) == before


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupted_notebook_is_named_and_leaves_nothing_behind(toy, stop, tmp_path):
    source, out = toy
    flag, scratch = source / "started", tmp_path / "scratch"
    scratch.mkdir()
    write_chapter(source, "01_one", with_a_worker(flag))
    before = contents(out)
    program = f"""
import functools, pathlib, signal, sys
from uwbpaper.book import reproduce as module
from uwbpaper.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
module.reproduce = functools.partial(module.reproduce, source=pathlib.Path({str(source)!r}))
sys.exit(main(["reproduce", "--only", "1", "--out", {str(out)!r}]))
"""
    command, variables = [sys.executable, "-c", program], os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=variables) as child:
        while not flag.is_symlink() and child.poll() is None:
            time.sleep(0.05)
        child.send_signal(getattr(signal, stop))
        message = child.communicate()[1].decode()
    assert child.returncode == 130 and "Traceback" not in message
    assert "interrupted in 01_one.ipynb, cell 4" in message
    wait_for_the_end_of(flag)
    assert contents(out) == before and list(scratch.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--set alfa=4", "alfa: unknown parameter"),
        ("--set alpha", "NAME=VALUE"),
        ("--set alpha=four", "alpha must be a number"),
        ("--set alpha=nan", "alpha must be a number"),
        ("--set alpha=2", "at least 2.1"),
        ("--set networks=2.5", "networks must be an integer"),
        ("--only 99", "no such notebook"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, cause, tmp_path, capsys):
    assert main(["reproduce", "--out", str(tmp_path / "out"), *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["manifest.json", "html/index.html", "notebooks/01_problem.ipynb"])
def test_a_file_in_the_way_is_refused_before_any_work(name, tmp_path, capsys):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert main(["reproduce", "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert name in line and contents(tmp_path) == {name: b"mine"}
