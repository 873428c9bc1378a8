"""``uwbpaper reproduce``: run the notebooks, build the site, and only then replace the output."""

import importlib.metadata
import importlib.util
import json
import platform
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from . import build
from .build import PDF
from .manifest import MANIFEST as MANIFEST
from .manifest import Previous, digest, replace_output
from .settings import DEFAULTS, parse

_PACKAGE = Path(__file__).parents[1]
SOURCE = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent
"""Where the book's sources are: inside the wheel, or else in the checkout."""
_OUTDATED = (
    "{} has changed since its last run here: its files are kept, "
    "and the site shows the results stored with the book"
)
_OLD_PDF = f"{PDF} is from other text or settings: it is kept, but the site does not link to it"
_NEEDED = "papermill jupyter_book sphinx_proof filelock sphinxcontrib.rsvgconverter"
_PACKAGES = "numpy scipy numba matplotlib pandas sympy joblib papermill jupyter-book sphinx"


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
    if not all(map(importlib.util.find_spec, _NEEDED.split())):
        raise RuntimeError(
            'reproduce needs the extra "book": in the checkout, pip install ".[book]"'
        )
    if pdf:
        build.require_tex()
    previous, steps, failure = Previous(out), len(chosen) + pdf + 1, None
    names = ["html/index.html", *(f"notebooks/{notebook.name}" for notebook in notebooks)]
    previous.refuse_strangers(names + [PDF, f"html/{PDF}"] * pdf)

    with tempfile.TemporaryDirectory(prefix="uwbpaper-") as scratch:
        stage = _staged(source, Path(scratch, "source"))
        files: dict[str, bytes] = {}
        runs: dict[str, Any] = {}
        for notebook in notebooks:
            staged, stem = stage / "notebooks" / notebook.name, notebook.stem
            if notebook in chosen:
                step = f"[{chosen.index(notebook) + 1}/{steps}]"
                made = _run(step, notebook, staged, settings, Path(scratch, stem), strict)
                runs[stem] = {"parameters": DEFAULTS | settings, "files": sorted(made)}
            elif made := previous.made_from(stem, __version__):
                kept = made[f"notebooks/{notebook.name}"]
                if _text(kept) == _text(staged.read_bytes()):
                    staged.write_bytes(kept)
                else:  # other pages may quote what only the present chapter records
                    print(_OUTDATED.format(stem), file=sys.stderr)
                runs[stem] = previous.manifest["notebooks"][stem]
            files |= made

        edition = _edition(stage, runs)
        book, printed = previous.read(PDF), previous.manifest.get("pdf_edition")
        if pdf:
            print(f"[{steps - 1}/{steps}] building the PDF", file=sys.stderr)
            try:
                (book, doubts), printed = build.pdf(stage), edition
            except RuntimeError as error:  # the rest of the run is worth keeping
                failure, doubts = RuntimeError(f"everything but {PDF} was written. {error}"), []
            _warn("the PDF", doubts, strict)
        if book and printed == edition:
            (stage / PDF).write_bytes(book)  # the site offers it
        elif book:
            print(_OLD_PDF, file=sys.stderr)
        print(f"[{steps}/{steps}] building the site", file=sys.stderr)
        site, doubts = build.site(stage)
        _warn("the site", doubts, strict)
        files |= _contents(site, site.parent) | ({PDF: book} if book else {})

    parameters = DEFAULTS | settings
    about = {
        "parameters": parameters,
        "paper_settings": all(run["parameters"] == DEFAULTS for run in runs.values()),
        "seeds": {"seed": parameters["seed"], "network k": "numpy.random.default_rng((seed, k))"},
        "versions": versions(),
        "notebooks": runs,
    }
    replace_output(out, files, about | ({"pdf_edition": printed} if book else {}))
    if failure:
        raise failure
    return out / "html" / "index.html"


def _notebook(name: str, notebooks: list[Path]) -> Path:
    stem = Path(name).name.removesuffix(".ipynb")
    for notebook in notebooks:
        if stem == notebook.stem or stem.zfill(2) in notebook.stem.split("_", 1):
            return notebook
    known = ", ".join(notebook.stem for notebook in notebooks)
    raise ValueError(f"--only {name}: no such notebook; choose from {known}")


def _staged(source: Path, stage: Path) -> Path:
    """A copy of the sources that can be written to, even if they cannot."""
    paths = [*(source / "book").rglob("*"), *(source / "notebooks").rglob("*")]
    for path in filter(Path.is_file, [*paths, source / "_config.yml", source / "_toc.yml"]):
        (copy := stage / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    return stage


def _run(
    step: str,
    notebook: Path,
    staged: Path,
    settings: dict[str, float],
    products: Path,
    strict: bool,
) -> dict[str, bytes]:
    from .execute import execute

    print(f"{step} {notebook.stem} ...", end=" ", file=sys.stderr, flush=True)
    started = time.monotonic()
    try:
        doubts = execute(notebook, staged, settings, products)
    finally:
        print(f"{time.monotonic() - started:.0f} s", file=sys.stderr)
    _warn(notebook.name, doubts, strict)
    return _contents(products, products) | {f"notebooks/{notebook.name}": staged.read_bytes()}


def _warn(place: str, doubts: list[str], strict: bool) -> None:
    text = "\n".join(list(dict.fromkeys(doubts))[:20])
    if text and strict:
        raise RuntimeError(f"{place} gave a warning, which --strict forbids:\n{text}")
    if text:
        print(f"warning from {place}:\n{text}", file=sys.stderr)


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
