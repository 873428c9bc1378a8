"""Running notebooks through papermill, side by side."""

import contextlib
import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import nbformat
import papermill
import psutil

from .build import environment, plain, python
from .record import OUTPUT_VARIABLE

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_CORE_LIMITS = ("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_PAUSE = 0.05  # seconds between looks at the runs: no core stays idle for long


@dataclass(frozen=True)
class Job:
    """The notebook `source` is saved as `target`. Its figures and tables go under `products`."""

    source: Path
    target: Path
    products: Path


def execute(source: Path, target: Path, settings: dict[str, float], products: Path) -> list[str]:
    """Run one notebook as `execute_all` does, and return the warnings that it has printed."""
    warnings: list[str] = []
    execute_all([Job(source, target, products)], settings, lambda run: warnings.extend(run.save()))
    return warnings


def execute_all(
    jobs: Sequence[Job],
    settings: dict[str, float],
    finished: Callable[["Run"], None],
    show: Callable[[list["Run"]], None] = lambda running: None,
) -> None:
    """Start the jobs in order, as cores become free, each with the `settings` that it declares.

    `finished` is given each run as it ends, and `show` those that are going on. The first error
    or interruption stops them all, and names the cell.
    """
    cores = joblib.cpu_count()
    cores_each = max(1, cores // len(jobs))
    waiting = list(jobs)
    running: list[Run] = []
    with contextlib.ExitStack() as cleanup:
        try:
            while waiting or running:
                while waiting and len(running) < cores:
                    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
                    scratch = Path(cleanup.enter_context(folder))
                    running.append(Run(waiting.pop(0), settings, scratch, cores_each))
                    cleanup.callback(running[-1].stop)
                show(running)
                time.sleep(_PAUSE)
                for run in [run for run in running if run.has_ended()]:
                    running.remove(run)
                    finished(run)
        except KeyboardInterrupt:
            places = " and ".join(f"in {run.place()[0]}" for run in running)
            raise KeyboardInterrupt(places) from None


class Run:
    """papermill at work on a job, in a process of its own, where it cannot swallow Ctrl-C."""

    def __init__(self, job: Job, settings: dict[str, float], scratch: Path, cores: int) -> None:
        self.job, self.started = job, time.monotonic()
        self._draft, self._log = scratch / job.source.name, scratch / "log"
        command = python("from papermill.cli import papermill; papermill()")
        command += [_literal(job.source), _literal(self._draft), "-k", "python3"]
        for name in papermill.inspect_notebook(_literal(job.source)):
            if name in settings:
                command += ["-p", name, repr(settings[name])]
        _offer_kernel(scratch)
        variables = environment(scratch) | dict.fromkeys(_CORE_LIMITS, str(cores))
        variables |= dict.fromkeys(("JUPYTER_PATH", "TMPDIR"), str(scratch))
        variables[OUTPUT_VARIABLE] = str(job.products)
        with self._log.open("wb") as stream:
            self._process = subprocess.Popen(
                command,
                cwd=scratch,
                env=variables,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )

    def has_ended(self) -> bool:
        """Whether papermill has ended, well or badly."""
        return self._process.poll() is not None

    def save(self) -> list[str]:
        """Write the job's target and return the warnings of its cells; or raise, if it failed."""
        if self._process.returncode:
            place, cause = self.place()
            last_words = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            if "DeadKernel" in last_words:
                last_words = "the kernel died, perhaps for lack of memory"
            raise RuntimeError(f"{place} failed: {cause or plain(last_words)}")
        notebook = _stripped(nbformat.read(self._draft, 4))
        nbformat.write(notebook, self.job.target)
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return [plain(o.text).strip() for o in outputs if o.get("name") == "stderr"]

    def place(self) -> tuple[str, str]:
        """The cell that the run has come to, and its error if it has one."""
        return _place(self.job.source, self._draft)

    def stop(self) -> None:
        """End papermill, its kernel and any workers that the kernel has started."""
        if self.has_ended():
            return
        parent = psutil.Process(self._process.pid)
        parent.suspend()  # so that it starts nothing after its offspring are listed
        offspring = parent.children(recursive=True)
        self._process.kill()
        self._process.wait()
        for process in offspring:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()


def _offer_kernel(folder: Path) -> None:
    """A kernel of this very interpreter, ahead of any other that is called python3."""
    kernel = folder / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    launch = python("from ipykernel.kernelapp import main; main()")
    kernel.write_text(json.dumps(_KERNEL | {"argv": [*launch, "-f", "{connection_file}"]}))


def _literal(path: Path) -> str:
    """papermill fills in whatever a path has in braces."""
    return str(path.absolute()).replace("{", "{{").replace("}", "}}")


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
