"""``uwbpaper reproduce``: run the notebooks, build the site, and only then replace the output."""

import hashlib
import importlib.metadata
import importlib.util
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..io.publish import publish
from .settings import DEFAULTS, parse

_PACKAGE = Path(__file__).parents[1]
SOURCE = _PACKAGE / "_source" if (_PACKAGE / "_source").is_dir() else _PACKAGE.parent
"""Where the book's sources are: inside the wheel, or else in the checkout."""
MANIFEST = "manifest.json"
_OUTDATED = (
    "{} has changed since its last run here: its files are kept, "
    "and the site shows the results stored with the book"
)
_PACKAGES = "numpy scipy numba matplotlib pandas sympy joblib papermill jupyter-book sphinx"


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that shape the results."""
    found = {name: importlib.metadata.version(name) for name in _PACKAGES.split()}
    return {"python": platform.python_version(), "uwbpaper": __version__} | found


def reproduce(
    out: Path, assignments: Iterable[str] = (), only: Sequence[str] = (), source: Path = SOURCE
) -> Path:
    """Write html/, notebooks/, figures/, tables/ and a manifest under `out`; return the index page.

    With `only`, the other notebooks keep their results from the previous run in `out`, or
    else the ones stored with the book.
    """
    settings, out = parse(assignments), out.resolve()
    notebooks = sorted((source / "notebooks").glob("*.ipynb"))
    chosen = sorted({_notebook(name, notebooks) for name in only}) or notebooks
    if not all(map(importlib.util.find_spec, ("papermill", "jupyter_book", "sphinx_proof"))):
        raise RuntimeError(
            'reproduce needs the extra "book": in the checkout, pip install ".[book]"'
        )
    previous = _previous(out)
    _refuse_strangers(
        out, previous, ["html/index.html", *(f"notebooks/{n.name}" for n in notebooks)]
    )

    with tempfile.TemporaryDirectory(prefix="uwbpaper-") as scratch:
        stage = Path(scratch, "source")
        for folder in ("book", "notebooks"):
            shutil.copytree(source / folder, stage / folder, copy_function=shutil.copyfile)
        for name in ("_config.yml", "_toc.yml"):
            shutil.copyfile(source / name, stage / name)
        files: dict[str, bytes] = {}
        runs: dict[str, Any] = {}
        for notebook in notebooks:
            staged, earlier = stage / "notebooks" / notebook.name, previous["notebooks"]
            if notebook in chosen:
                step = f"[{chosen.index(notebook) + 1}/{len(chosen) + 1}]"
                made = _run(step, notebook, staged, settings, Path(scratch, notebook.stem))
                runs[notebook.stem] = {"parameters": DEFAULTS | settings, "files": sorted(made)}
            elif made := _intact(out, previous, notebook.stem):
                kept = made[f"notebooks/{notebook.name}"]
                if _text(kept) == _text(staged.read_bytes()):
                    staged.write_bytes(kept)
                else:  # other pages may quote what only the present chapter records
                    print(_OUTDATED.format(notebook.stem), file=sys.stderr)
                runs[notebook.stem] = earlier[notebook.stem]
            files |= made
        print(f"[{len(chosen) + 1}/{len(chosen) + 1}] building the site", file=sys.stderr)
        files |= _build(stage)

    parameters = DEFAULTS | settings
    manifest = {
        "format": 1,
        "generator": "uwbpaper",
        "parameters": parameters,
        "paper_settings": all(run["parameters"] == DEFAULTS for run in runs.values()),
        "seeds": {"seed": parameters["seed"], "network k": "numpy.random.default_rng((seed, k))"},
        "versions": versions(),
        "notebooks": runs,
        "files": {name: _digest(files[name]) for name in sorted(files)},
    }
    _refuse_strangers(out, previous, files)
    files[MANIFEST] = json.dumps(manifest, indent=1).encode() + b"\n"
    stale = [name for name in previous["files"] if name not in files and _read(out, previous, name)]
    publish(
        {out / name: content for name, content in files.items()}, [out / name for name in stale]
    )
    return out / "html" / "index.html"


def _notebook(name: str, notebooks: list[Path]) -> Path:
    stem = Path(name).name.removesuffix(".ipynb")
    for notebook in notebooks:
        if stem == notebook.stem or stem.zfill(2) in notebook.stem.split("_", 1):
            return notebook
    known = ", ".join(notebook.stem for notebook in notebooks)
    raise ValueError(f"--only {name}: no such notebook; choose from {known}")


def _run(
    step: str, notebook: Path, staged: Path, settings: dict[str, float], products: Path
) -> dict[str, bytes]:
    from .execute import execute

    print(f"{step} {notebook.stem} ...", end=" ", file=sys.stderr, flush=True)
    started = time.monotonic()
    try:
        execute(notebook, staged, settings, products)
    finally:
        print(f"{time.monotonic() - started:.0f} s", file=sys.stderr)
    return _contents(products, products) | {f"notebooks/{notebook.name}": staged.read_bytes()}


def _build(stage: Path) -> dict[str, bytes]:
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [".", "--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    plain = os.environ | {"NO_COLOR": "1"}
    done = subprocess.run(
        command, cwd=stage, env=plain, capture_output=True, text=True, errors="replace"
    )
    if done.returncode or not (stage / "_build" / "html" / "index.html").exists():
        lines = done.stderr.replace(f"{stage}/", "").splitlines()
        causes = [line for line in lines if "WARNING" in line or "ERROR" in line] or lines[-5:]
        raise RuntimeError("the site failed to build:\n" + "\n".join(causes[:20]))
    return _contents(stage / "_build" / "html", stage / "_build")


def _contents(folder: Path, root: Path) -> dict[str, bytes]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _previous(out: Path) -> dict[str, Any]:
    """The manifest of the last run in `out`: the only list of files that may be replaced."""
    if not next(path for path in (out, *out.parents) if path.exists()).is_dir():
        raise ValueError(f"--out {out} is not a folder")
    if not (out / MANIFEST).exists():
        return {"files": {}, "notebooks": {}}
    try:
        manifest = json.loads((out / MANIFEST).read_bytes())
        if manifest["generator"] == "uwbpaper":
            return manifest | {part: dict(manifest[part]) for part in ("files", "notebooks")}
    except (ValueError, KeyError, TypeError):
        pass
    raise ValueError(f"{out / MANIFEST} is not a manifest of uwbpaper; choose another --out")


def _read(out: Path, previous: dict[str, Any], name: str) -> bytes | None:
    """A file of the last run, if it is inside `out` and nobody has changed it since."""
    path = out / name
    content = path.read_bytes() if path.is_file() and out in path.resolve().parents else None
    return content if content is not None and _digest(content) == previous["files"][name] else None


def _intact(out: Path, previous: dict[str, Any], notebook: str) -> dict[str, bytes]:
    """All that the last run made from a notebook, if that is unchanged and of this version."""
    if notebook not in previous["notebooks"] or previous["versions"]["uwbpaper"] != __version__:
        return {}
    names = previous["notebooks"][notebook]["files"]
    files = {name: content for name in names if (content := _read(out, previous, name))}
    return files if len(files) == len(names) else {}


def _text(notebook: bytes) -> list[str]:
    """A notebook's prose and code, without the settings of its run."""
    cells = json.loads(notebook)["cells"]
    return ["".join(cell["source"]) for cell in cells if cell.get("id") != "injected-parameters"]


def _refuse_strangers(out: Path, previous: dict[str, Any], names: Iterable[str]) -> None:
    for name in names:
        if (out / name).exists() and name not in previous["files"]:
            raise ValueError(
                f"{out / name} was not written by uwbpaper reproduce and would be overwritten; "
                "move it or choose another --out"
            )
