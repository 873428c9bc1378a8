"""``uwbpaper reproduce``: run the notebooks, build the site, and only then replace the output."""

import contextlib
import importlib.metadata
import importlib.util
import json
import platform
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from . import build
from .build import PDF
from .manifest import MANIFEST as MANIFEST
from .manifest import RECEIPT, Previous, digest, replace_output
from .settings import DEFAULTS, parse

_PACKAGE = Path(__file__).parents[1]
SOURCE = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent
"""Where the book's sources are: inside the wheel, or else in the checkout."""
_OUTDATED = (
    "{} has changed since its last run here: its files are kept, "
    "and the site shows the results stored with the book"
)
_OLD_PDF = f"{PDF} is from other text or settings: it is kept, but the site does not link to it"
# The long chapters start early, so that no core ends the run alone. Chapters 1 and 2 compile
# nothing, so they need not wait while the first long one does.
_START_FIRST = (
    "08_simulations",
    "01_problem",
    "02_quadratic",
    "12_comparison",
    "17_no_strips",
    "11_schedule",
)
_NEEDED = "papermill jupyter_book sphinx_proof filelock tqdm sphinxcontrib.rsvgconverter"
_PACKAGES = "numpy scipy numba matplotlib pandas sympy joblib papermill jupyter-book sphinx"


class _Pdf(NamedTuple):
    """The PDF that the output is to hold, if any: this run's, or else the last one's."""

    content: bytes | None
    edition: str | None
    failure: RuntimeError | None = None
    """Why this run could not build its own."""


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that shape the results."""
    found = {name: importlib.metadata.version(name) for name in _PACKAGES.split()}
    return {"python": platform.python_version(), "uwbpaper": __version__} | found


def reproduce(
    out: Path,
    assignments: Iterable[str] = (),
    only: Sequence[str] = (),
    source: Path = SOURCE,
    *,
    pdf: bool = False,
    strict: bool = False,
) -> Path:
    """Write html/, notebooks/, figures/, tables/ and a manifest under `out`; return the index page.

    With `only`, the other notebooks keep their results from the previous run in `out`, or
    else the ones stored with the book. `pdf` adds book.pdf. Warnings are printed, and only with
    `strict` do they end the run.
    """
    settings, out = parse(assignments), out.resolve()
    notebooks = sorted((source / "notebooks").glob("*.ipynb"))
    chosen = sorted({_notebook(name, notebooks) for name in only}) or notebooks
    _require_tools(pdf)
    previous = Previous(out)
    previous.refuse_strangers(_sure_to_be_written(notebooks, pdf))
    parameters, steps = DEFAULTS | settings, len(chosen) + pdf + 1

    with tempfile.TemporaryDirectory(prefix="uwbpaper-") as scratch:
        stage = _staged(source, Path(scratch, "source"))
        made = _run(chosen, stage, settings, steps, strict)
        files, runs = _all_chapters(notebooks, made, parameters, previous, stage)
        edition = _edition(stage, runs)
        book = _Pdf(previous.read(PDF), previous.manifest.get("pdf_edition"))
        if pdf:
            _tell(f"[{steps - 1}/{steps}] building the PDF")
            book = _new_pdf(stage, edition, book, strict)
        _offer_pdf(stage, edition, book)
        _tell(f"[{steps}/{steps}] building the site")
        files |= _site(stage, strict)

    about = _about(parameters, runs)
    if book.content:
        files[PDF], about["pdf_edition"] = book.content, book.edition
    replace_output(out, files, about)
    if book.failure:
        raise RuntimeError(f"everything but {PDF} was written. {book.failure}")
    return out / "html" / "index.html"


def _notebook(name: str, notebooks: list[Path]) -> Path:
    stem = Path(name).name.removesuffix(".ipynb")
    for notebook in notebooks:
        if stem == notebook.stem or stem.zfill(2) in notebook.stem.split("_", 1):
            return notebook
    known = ", ".join(notebook.stem for notebook in notebooks)
    raise ValueError(f"--only {name}: no such notebook; choose from {known}")


def _require_tools(pdf: bool) -> None:
    if not all(map(importlib.util.find_spec, _NEEDED.split())):
        raise RuntimeError(
            'reproduce needs the extra "book": in the checkout, pip install ".[book]"'
        )
    if pdf:
        build.require_tex()


def _sure_to_be_written(notebooks: list[Path], pdf: bool) -> list[str]:
    """The names that are known before any work, so that a file in the way is refused at once."""
    names = ["html/index.html", *(f"notebooks/{notebook.name}" for notebook in notebooks)]
    return [*names, PDF, f"html/{PDF}"] if pdf else names


def _staged(source: Path, stage: Path) -> Path:
    """A copy of the sources that can be written to, even if they cannot."""
    paths = [*(source / "book").rglob("*"), *(source / "notebooks").rglob("*")]
    for path in filter(Path.is_file, [*paths, source / "_config.yml", source / "_toc.yml"]):
        (copy := stage / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    return stage


def _run(
    notebooks: list[Path], stage: Path, settings: dict[str, float], steps: int, strict: bool
) -> dict[str, dict[str, bytes]]:
    """Run the notebooks into `stage`. Returns, for each one's stem, all the files that it made."""
    from .execute import Job, Run, execute_all  # these need the extra "book"
    from .progress import Progress

    made: dict[str, dict[str, bytes]] = {}

    def finished(run: Run) -> None:
        job = run.job
        doubts = run.save()
        progress.step(f"{job.source.stem}, {time.monotonic() - run.started:.0f} s")
        _warn(job.source.name, doubts, strict, progress.note)
        made[job.source.stem] = _contents(job.products, job.products)
        made[job.source.stem][f"notebooks/{job.source.name}"] = job.target.read_bytes()

    def show(running: list[Run]) -> None:
        progress.running(", ".join(run.job.source.stem for run in running))

    jobs = [
        Job(notebook, stage / "notebooks" / notebook.name, stage.parent / notebook.stem)
        for notebook in _in_starting_order(notebooks)
    ]
    with contextlib.closing(Progress(steps)) as progress:
        execute_all(jobs, settings, finished, show)
    return made


def _in_starting_order(notebooks: list[Path]) -> list[Path]:
    by_stem = {notebook.stem: notebook for notebook in notebooks}
    return [by_stem.pop(stem) for stem in _START_FIRST if stem in by_stem] + list(by_stem.values())


def _all_chapters(
    notebooks: list[Path],
    made: dict[str, dict[str, bytes]],
    parameters: dict[str, float],
    previous: Previous,
    stage: Path,
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files and the manifest's entries of the chapters just `made`, and of those kept."""
    files: dict[str, bytes] = {}
    runs: dict[str, Any] = {}
    for notebook in notebooks:
        stem = notebook.stem
        if stem in made:
            files |= made[stem]
            runs[stem] = {
                "parameters": parameters,
                "files": sorted(made[stem]),
                "uwbpaper": __version__,
            }
        elif kept := previous.made_from(stem):
            _show_kept(kept[f"notebooks/{notebook.name}"], stage / "notebooks" / notebook.name)
            files |= kept
            runs[stem] = previous.run_of(stem)
    return files, runs


def _show_kept(kept: bytes, staged: Path) -> None:
    """Let the site show an earlier run of a chapter, unless the chapter has been rewritten."""
    if _text(kept) == _text(staged.read_bytes()):
        staged.write_bytes(kept)
    else:  # other pages may quote what only the present chapter records
        _tell(_OUTDATED.format(staged.stem))


def _new_pdf(stage: Path, edition: str, old: _Pdf, strict: bool) -> _Pdf:
    """Build the PDF. If that fails the old one stays, since the rest of the run is worth having."""
    try:
        content, doubts = build.pdf(stage)
    except RuntimeError as error:
        return old._replace(failure=error)
    _warn("the PDF", doubts, strict)
    return _Pdf(content, edition)


def _offer_pdf(stage: Path, edition: str, book: _Pdf) -> None:
    """Let the site link to the PDF, if that is of this edition."""
    if book.content and book.edition == edition:
        (stage / PDF).write_bytes(book.content)
    elif book.content:
        _tell(_OLD_PDF)


def _site(stage: Path, strict: bool) -> dict[str, bytes]:
    """Build the site, and return its files."""
    site, doubts = build.site(stage)
    _warn("the site", doubts, strict)
    (site / RECEIPT).unlink(missing_ok=True)  # the manifest takes its place
    return _contents(site, site.parent)


def _about(parameters: dict[str, float], runs: dict[str, Any]) -> dict[str, Any]:
    """What the manifest says of the run."""
    return {
        "parameters": parameters,
        "paper_settings": all(run["parameters"] == DEFAULTS for run in runs.values()),
        "seeds": {"seed": parameters["seed"], "network k": "numpy.random.default_rng((seed, k))"},
        "versions": versions(),
        "notebooks": runs,
    }


def _tell(text: str) -> None:
    print(text, file=sys.stderr)


def _warn(place: str, doubts: list[str], strict: bool, tell: Callable[[str], None] = _tell) -> None:
    text = "\n".join(list(dict.fromkeys(doubts))[:20])
    if text and strict:
        raise RuntimeError(f"{place} gave a warning, which --strict forbids:\n{text}")
    if text:
        tell(f"warning from {place}:\n{text}")


def _contents(folder: Path, root: Path) -> dict[str, bytes]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def _text(notebook: bytes) -> list[str]:
    """A notebook's prose and code, without the settings of its run."""
    cells = json.loads(notebook)["cells"]
    return ["".join(cell["source"]) for cell in cells if cell.get("id") != "injected-parameters"]


def _edition(stage: Path, runs: dict[str, Any]) -> str:
    """A fingerprint of the book's text and settings, which tells whether a PDF still fits."""
    chapters = [_text(path.read_bytes()) for path in sorted(stage.glob("notebooks/*.ipynb"))]
    pages = [digest(path.read_bytes()) for path in sorted(stage.glob("book/*.md"))]
    changed = {
        stem: run["parameters"] for stem, run in runs.items() if run["parameters"] != DEFAULTS
    }
    return digest(json.dumps([__version__, chapters, pages, changed]).encode())
