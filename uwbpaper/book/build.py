"""From executed notebooks to the site, or to the PDF, through Jupyter Book."""

import atexit
import gc
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

PDF = "book.pdf"
_NEW_OBJECTS = 100_000  # between two collections, for Python's 700: some megabytes
_PROGRAMS = ("latexmk", "xelatex", "rsvg-convert")
_TEX_FILES = ("tabulary.sty", "titlesec.sty", "pzdr.tfm", "lmmono10-regular.otf")
_INSTALL = (
    "On Debian or Ubuntu: apt install texlive-xetex texlive-fonts-recommended lmodern latexmk "
    "fonts-freefont-otf librsvg2-bin. Elsewhere install TeX Live or MacTeX, and librsvg"
)


def environment(scratch: Path) -> dict[str, str]:
    """For a child process. The reader's settings of Matplotlib, IPython and warnings stay out."""
    (style := scratch / "matplotlibrc").touch()
    own = {"MATPLOTLIBRC": str(style), "IPYTHONDIR": str(scratch / "ipython"), "NO_COLOR": "1"}
    return {k: v for k, v in os.environ.items() if k not in ("MPLBACKEND", "PYTHONWARNINGS")} | own


def python(program: str) -> list[str]:
    """The command that runs `program` in this interpreter, with `collect_less`."""
    return [sys.executable, "-c", f"from {__name__} import collect_less; collect_less(); {program}"]


def collect_less() -> None:
    """For a short process that loads much. Collecting garbage takes a fifth of Sphinx's time."""
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)  # so that the exit does not walk through everything once more


def plain(text: str) -> str:
    """Text without a terminal's colour codes."""
    return re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", text)


def require_tex() -> None:
    """Say what to install, if the PDF cannot be made."""
    missing = [program for program in _PROGRAMS if not shutil.which(program)]
    if not missing and shutil.which("kpsewhich"):
        found = subprocess.run(["kpsewhich", *_TEX_FILES], capture_output=True, text=True).stdout
        missing = [name for name in _TEX_FILES if name not in found]
    if missing:
        raise RuntimeError(f"--pdf needs {', '.join(missing)}. {_INSTALL}")


def site(stage: Path) -> tuple[Path, list[str]]:
    """The folder of the site, and the warnings of its build."""
    return _sphinx(stage, "html", "index.html", "the site")


def pdf(stage: Path) -> tuple[bytes, list[str]]:
    """The PDF, and the warnings of its build, among them all that TeX could not set."""
    folder, doubts = _sphinx(stage, "latex", "book.tex", "the PDF")
    command = ["latexmk", "-norc", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "book"]
    done = _run(command, folder)
    log = (
        (folder / "book.log").read_text("utf-8", "replace")
        if (folder / "book.log").exists()
        else ""
    )
    if done.returncode:
        cause = re.search(r"^!.*(\n.*){0,8}", log, re.MULTILINE)
        cause_text = cause[0] if cause else done.stderr[-500:]
        raise RuntimeError(f"TeX has failed:\n{cause_text}\nIs something missing? {_INSTALL}")
    doubts += re.findall(
        r"^Missing character.*|^LaTeX Warning: .*(?:undefined|multiply).*", log, re.M
    )
    wide = re.finditer(r"^Overfull \\hbox \((\d+).*", log, re.MULTILINE)
    return (folder / PDF).read_bytes(), doubts + [line[0] for line in wide if int(line[1]) > 10]


def _sphinx(stage: Path, builder: str, product: str, what: str) -> tuple[Path, list[str]]:
    """The two builders lay a chapter out differently, so they share no folder."""
    out = stage / "_build" / builder
    command = [*python("from jupyter_book.cli.main import main; main()"), "build", "."]
    done = _run([*command, "--builder", builder, "--path-output", str(out), "-n", "-q"], stage)
    lines = plain(done.stderr).replace(f"{stage}{os.sep}", "").splitlines()
    doubts = [line for line in lines if re.search("WARNING|ERROR|CRITICAL", line)]
    if done.returncode or not (out / "_build" / builder / product).exists():
        errors = [line for line in lines if re.match(r"[\w.]*(Error|Exception): \S", line)]
        causes = doubts[:15] + errors[-2:] or lines[-5:]
        raise RuntimeError(f"{what} failed to build:\n" + "\n".join(causes))
    return out / "_build" / builder, doubts


def _run(command: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    variables = environment(folder.parent) | {"max_print_line": "1000"}  # TeX folds no message
    return subprocess.run(
        command,
        cwd=folder,
        env=variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
