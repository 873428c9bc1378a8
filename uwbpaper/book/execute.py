"""Running one notebook through papermill."""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil

from .build import environment, plain
from .page import OUTPUT_VARIABLE

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def execute(source: Path, target: Path, settings: dict[str, float], products: Path) -> list[str]:
    """Run `source` with those `settings` that it declares, and save it as `target`.

    Its figures and tables go under `products`. An error or an interruption names the cell.
    Returns the warnings that its cells have printed.
    """
    declared = papermill.inspect_notebook(_literal(source))
    with tempfile.TemporaryDirectory() as scratch:
        # A kernel of this very interpreter, ahead of any other that is called python3.
        kernel = Path(scratch, "kernels", "python3", "kernel.json")
        kernel.parent.mkdir(parents=True)
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        kernel.write_text(json.dumps(_KERNEL | {"argv": launch}))
        draft, log = Path(scratch, source.name), Path(scratch, "log")
        command = [sys.executable, "-m", "papermill", _literal(source), _literal(draft)]
        command += ["-k", "python3"]
        for name in declared:
            command += ["-p", name, repr(settings[name])] if name in settings else []
        variables = environment(Path(scratch))
        variables |= {"JUPYTER_PATH": scratch, OUTPUT_VARIABLE: str(products)}
        # In a process of its own, papermill cannot swallow Ctrl-C.
        with log.open("wb") as stream:
            child = subprocess.Popen(
                command,
                cwd=scratch,
                env=variables,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
            try:
                child.wait()
            except KeyboardInterrupt:
                place = _place(source, draft)[0]
                _stop(child)
                raise KeyboardInterrupt(f"in {place}") from None
        if child.returncode:
            place, cause = _place(source, draft)
            last = log.read_text(errors="replace").strip().rpartition("\n")[2]
            last = "the kernel died, perhaps for lack of memory" if "DeadKernel" in last else last
            raise RuntimeError(f"{place} failed: {cause or plain(last)}")
        nbformat.write(notebook := _stripped(nbformat.read(draft, 4)), target)
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [plain(o.text).strip() for o in outputs if o.get("name") == "stderr"]


def _literal(path: Path) -> str:
    """papermill fills in whatever a path has in braces."""
    return str(path.absolute()).replace("{", "{{").replace("}", "}}")


def _stop(child: subprocess.Popen[bytes]) -> None:
    """End papermill, its kernel and any workers that the kernel has started."""
    offspring = psutil.Process(child.pid).children(recursive=True) if child.poll() is None else []
    child.kill()
    child.wait()
    for process in offspring:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.terminate()


def _place(source: Path, draft: Path) -> tuple[str, str]:
    """The cell at which a run stopped, and its error if it has one."""
    try:
        cells = json.loads(draft.read_text(encoding="utf-8"))["cells"]
    except (OSError, ValueError):
        cells = []
    added = {"papermill-error-cell-tag", "injected-parameters"}
    cells = [cell for cell in cells if not added & set(cell["metadata"].get("tags", []))]
    # The last cell that has begun. One that kills its kernel counts as completed.
    for number, cell in reversed(list(enumerate(cells, 1))):
        if cell["metadata"].get("papermill", {}).get("start_time"):
            errors = [
                f"{o['ename']}: {o['evalue']}" for o in cell.get("outputs", []) if "ename" in o
            ]
            opening = "".join(cell["source"]).partition("\n")[0][:50]
            cause = re.sub(r"\s+", " ", plain("".join(errors)))[:400]
            return f"{source.name}, cell {number} ({opening})", cause
    return f"{source.name}, before its first cell", ""


def _stripped(notebook: Any) -> Any:
    """The notebook without the times, paths and versions of this run."""
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        for name in ("papermill", "execution"):
            cell.metadata.pop(name, None)
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.id = "injected-parameters"
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    return nbformat.from_dict(notebook)
