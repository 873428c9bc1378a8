"""``uwbpaper solve``: from the options to a report on the screen and in files."""

import contextlib
import json
import os
import sys
import threading
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core import event

from .. import checks
from ..io.budget import LinkBudget
from ..io.links import read_deployment
from ..io.publish import publish
from ..io.units import METRES
from ..network import Network
from ..solution import Solution
from ..solvers.scheduling import schedule
from ..solvers.shift import shift_algorithm
from .report import Report

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")


def run(options: Namespace) -> None:
    """Check everything that can be checked, then solve, write and print."""
    budget = _budget(options)
    _check_method(options)
    _check_outputs(options)
    rate = options.rate or ("quadratic" if options.method == "shift" else "shannon")
    with _progress() as status:
        with warnings.catch_warnings(record=True, action="always") as doubts:
            site = read_deployment(
                options.links,
                options.nodes,
                options.alpha,
                options.encoding,
                options.decimal,
                options.unit,
            )
        x = budget.x(site.scale * METRES[site.unit or "m"], options.alpha) if budget else options.x
        status.append("searching")
        report = Report(site, _solve(site.network, x, rate, options, status), x, rate, budget)
        status.append("writing")
        files = {}
        if options.out:
            files[options.out] = report.csv()
        if options.plot:
            files[options.plot] = report.picture(options.plot.suffix[1:].lower())
        publish(files)
    cautions = [str(doubt.message) for doubt in doubts] + report.cautions()
    for caution in cautions:
        print(f"warning: {caution}", file=sys.stderr)
    text = json.dumps(report.data() | {"warnings": cautions}) if options.json else report.summary()
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))


def _solve(
    network: Network, x: float, rate: str, options: Namespace, status: list[str]
) -> Solution:
    if options.method == "shift":
        return shift_algorithm(
            network,
            x,
            options.l,
            options.D,
            rate=rate,
            time_limit=options.time_limit,
            progress=lambda share: status.append(f"{share:.0%} of the shifts done"),
        )
    return schedule(
        network,
        x,
        rate,
        time_limit=options.time_limit,
        progress=lambda best: status.append(f"value {best.value:.6g}, proven gap {best.gap:.2%}"),
        **({} if options.gap is None else {"gap": options.gap}),
    )


def _budget(options: Namespace) -> LinkBudget | None:
    powers = [p for p in (options.power_dbm, options.psd_dbm_mhz) if p is not None]
    rest = {
        "--bandwidth-mhz": options.bandwidth_mhz,
        "--noise-figure-db": options.noise_figure_db,
        "--path-loss-db": options.path_loss_db,
    }
    missing = [flag for flag, value in rest.items() if value is None]
    if options.x is not None:
        if powers or len(missing) < len(rest):
            raise ValueError("give --x or a link budget, not both")
        checks.positive("--x", options.x)
        return None
    if len(powers) == 2:
        raise ValueError("give --power-dbm or --psd-dbm-mhz, not both")
    if missing or not powers:
        missing = ["--power-dbm (or --psd-dbm-mhz)"] * (not powers) + missing
        raise ValueError(f"give --x, or complete the link budget with {', '.join(missing)}")
    make = LinkBudget if options.power_dbm is not None else LinkBudget.from_density
    return make(powers[0], *rest.values())


def _check_method(options: Namespace) -> None:
    if options.method == "shift":
        if options.l is None or options.D is None:
            raise ValueError("--method shift needs --l and --D")
        if options.gap is not None:
            raise ValueError("--gap does not apply to --method shift, whose gap follows from --l")
    elif options.l is not None or options.D is not None:
        raise ValueError("--l and --D apply only to --method shift")


def _check_outputs(options: Namespace) -> None:
    if options.plot and options.plot.suffix[1:].lower() not in _PICTURES:
        raise ValueError(f"--plot {options.plot}: the name must end in .png, .svg or .pdf")
    if options.out and options.out.suffix.lower() in (".xlsx", ".xls"):
        raise ValueError(f"--out {options.out}: the output is CSV, so name it .csv")
    taken: list[tuple[str, Path]] = [("an input", p) for p in (options.links, options.nodes) if p]
    for flag, path in (("--out", options.out), ("--plot", options.plot)):
        if path is None:
            continue
        for role, other in taken:
            both = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both and path.samefile(other)):
                raise ValueError(f"{flag} {path} would overwrite {role}")
        if path.exists() and not path.is_file():
            raise ValueError(f"{flag} {path} is not a regular file")
        folder = path.resolve().parent
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise ValueError(f"{flag} {path}: the folder {folder} is missing or not writable")
        taken.append((f"the file of {flag}", path))


class _Compilation(event.Listener):
    """Says once that Numba has begun to compile."""

    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            print("Compiling the solvers; this happens only once.", file=sys.stderr, flush=True)
        self.said = True

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def _progress() -> Iterator[list[str]]:
    """Every few seconds, print the last entry of the list on standard error."""
    status, done, started = ["reading"], threading.Event(), time.monotonic()

    def tick() -> None:
        while not done.wait(4):
            print(f"{time.monotonic() - started:4.0f} s: {status[-1]}", file=sys.stderr, flush=True)

    threading.Thread(target=tick, daemon=True).start()
    try:
        with event.install_listener("numba:compile", _Compilation()):
            yield status
    finally:
        done.set()
