"""``uwbpaper solve``: read, search, write and print."""

import contextlib
import dataclasses
import functools
import json
import sys
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from ..io.budget import LinkBudget
from ..io.networks.deployment import Deployment
from ..io.networks.links import read_deployment
from ..io.networks.matrix import Stack, read_gains
from ..io.networks.measured import read_rssi
from ..io.publish import publish
from ..io.tables.files import STANDARD
from ..io.tables.options import warn
from ..io.units import METRES
from ..solution import Result
from ..solvers.core.clock import LONGEST
from ..solvers.fair.frames import frame
from ..solvers.network.scheduling import schedule
from ..solvers.shifts.shift import shift_algorithm
from . import advice
from .findings import UNIT
from .frame_report import FrameReport
from .options import check_options, check_stack, reading_options
from .report import Report
from .stack import StackReport, mean_of, solve_channels
from .watch import Watch

FAINT = 1e-4
"""A budget that gives the longest link less than this SNR has probably met the wrong unit."""
_AnyReport = Report | FrameReport | StackReport


@dataclasses.dataclass(frozen=True)
class _Request:
    """What every search needs beside its network."""

    x: float
    budget: LinkBudget | None
    options: Namespace
    watch: Watch

    @property
    def limits(self) -> dict[str, Any]:
        """When a solver stops. Without --gap, each has its own default."""
        limits = {"time_limit": min(self.options.time_limit, LONGEST)}
        return limits if self.options.gap is None else limits | {"gap": self.options.gap}

    @property
    def radios(self) -> dict[str, Any]:
        return {"on_off": self.options.on_off, "one_radio": self.options.one_radio}

    def show(self, best: Result) -> None:
        self.watch.status = f"value {best.value:.6g} {UNIT}, proven gap {best.gap:.2%}"


def run(options: Namespace) -> None:
    """Check everything that can be checked, then solve, write and print."""
    budget, watch = check_options(options), Watch()
    with watch.reporting():
        with warnings.catch_warnings(record=True, action="always") as doubts:
            given, x = _read(options, budget)
        early = list(dict.fromkeys(str(doubt.message) for doubt in doubts))
        sys.stderr.writelines(f"warning: {each}\n" for each in early)  # they may spare a search
        report = _search(given, _Request(x, budget, options, watch))
        watch.status = "writing"
        files = {} if report.interrupted else _files(report, options)
        late = report.cautions()
        if options.json:
            text = json.dumps(report.data() | {"warnings": early + late})
        else:
            text = report.summary()
        piped = files.pop(STANDARD, b"")
        publish(files)

    sys.stderr.writelines(f"warning: {each}\n" for each in late)
    screen = sys.stderr if STANDARD in (options.out, options.plot) else sys.stdout
    encoding = screen.encoding or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), file=screen, flush=True)
        if piped:
            sys.stdout.buffer.write(piped)
            sys.stdout.flush()
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output") from None
    if report.interrupted:
        raise KeyboardInterrupt("the search; this is its best result, and no file was written")
    if isinstance(report, Report) and not options.json:
        note = advice.on_unserved(report.site.network, report.solution, options)
        if note:
            print(f"note: {note}", file=sys.stderr)


def _files(report: _AnyReport, options: Namespace) -> dict[Any, bytes]:
    files = {}
    if options.out:
        files[options.out] = report.csv()
    if options.plot and not isinstance(report, StackReport):  # `check_stack` has refused that
        files[options.plot] = report.picture(options.plot.suffix[1:].lower() or "png")
    return files


def _read(options: Namespace, budget: LinkBudget | None) -> tuple[Deployment | Stack, float]:
    """The network, or the stack of them, and its x."""
    reading = reading_options(options)
    if options.rssi:
        noise, unheard = options.noise_dbm, options.unheard_dbm
        return read_rssi(options.links, options.rssi, noise, unheard, reading), 1.0
    if options.gains:
        return read_gains(options.gains, options.links, reading), options.x
    alpha = 3.0 if options.alpha is None else options.alpha
    site = read_deployment(options.links, options.nodes, alpha, reading)
    return site, options.x if budget is None else _x_of(budget, site)


def _x_of(budget: LinkBudget, site: Deployment) -> float:
    if unknown := site.facts["unknown_units"]:
        cause = f"a link budget needs real lengths, and the unit of {unknown[0]} is unknown"
        raise ValueError(f"{cause}; give --unit, one of {', '.join(METRES)}")
    metres = (site.scale or 1.0) * METRES[site.unit or "m"]
    x = budget.x(metres, site.network.alpha)
    lengths = metres * site.network.lengths
    usual = lengths[lengths <= 10 * np.median(lengths)]  # without those to a stray node
    if site.unit is None and (x < FAINT or usual.max() < 1):
        warn(
            f"the positions are taken for metres, so the median link is {np.median(lengths):.4g} m "
            f"long and the longest has an SNR of {10 * np.log10(x):.0f} dB. Otherwise, give --unit"
        )
    return x


def _search(given: Deployment | Stack, asked: _Request) -> _AnyReport:
    """Run the solver that the options ask for."""
    report: _AnyReport
    if isinstance(given, Stack):
        report = _each_channel(given, asked)
    else:
        with asked.watch.searching():
            method = _shift if asked.options.method == "shift" else _slot
            report = _frame(given, asked) if asked.options.fair else method(given, asked)
    if asked.watch.interrupted:
        return dataclasses.replace(report, interrupted=True)
    cures = advice.to_narrow(report.site.network, report.solution, asked.options)
    return dataclasses.replace(report, advice=cures)


def _slot(site: Deployment, asked: _Request) -> Report:
    x, rate = asked.x, asked.options.rate or "shannon"
    found = schedule(site.network, x, rate, progress=asked.show, **asked.radios, **asked.limits)
    return Report(site, found, x, rate, asked.budget, **asked.radios)


def _shift(site: Deployment, asked: _Request) -> Report:
    def progress(share: float) -> None:
        asked.watch.status = f"{share:.0%} of the shifts done"

    l, D, rate = asked.options.l, asked.options.D, asked.options.rate or "quadratic"
    found = shift_algorithm(
        site.network, asked.x, l, D, rate=rate, progress=progress, **asked.limits
    )
    return Report(site, found, asked.x, rate, asked.budget)


def _frame(site: Deployment, asked: _Request) -> FrameReport:
    x, slots = asked.x, asked.options.slots
    _check_servable(site, slots)
    best = frame(site.network, x, asked.options.fair, progress=asked.show, **asked.limits)
    if slots and not asked.watch.interrupted:
        return FrameReport(site, best.rounded(slots), x, "shannon", asked.budget, unrounded=best)
    return FrameReport(site, best, x, "shannon", asked.budget)


def _check_servable(site: Deployment, slots: int | None) -> None:
    """Refuse before the search what no frame could do."""
    counted = site.network.weights > 0
    if len(dead := np.flatnonzero(counted & (site.network.own_gains == 0))):
        raise ValueError(f"{site.names[dead[0]]!r} has the gain 0, so no frame can serve it")
    busiest = np.bincount(site.network.nodes[:, counted].ravel()).max(initial=0)
    if slots is not None and slots < busiest:
        cause = f"one node has {busiest} links, and each needs a slot of its own"
        raise ValueError(f"--slots {slots} would starve a link: {cause}")


def _each_channel(stack: Stack, asked: _Request) -> StackReport:
    """Solve the channels, each within the limits. Ctrl-C keeps those that are done."""
    x, options, watch = asked.x, asked.options, asked.watch
    check_stack(options)
    rate, channels = options.rate or "shannon", []
    solver = functools.partial(schedule, rate=rate, **asked.radios, **asked.limits)
    total = f"of {len(stack):,} channels solved, with --time-limit {options.time_limit:g} for each"
    watch.status = f"0 {total}"
    try:
        with contextlib.closing(solve_channels(stack, x, solver)) as results:
            for channel in results:
                channels.append(channel)
                watch.status = f"{len(channels):,} {total}"
    except KeyboardInterrupt:
        if not channels:
            raise
        watch.interrupted = True
    mean = mean_of(channels)
    return StackReport(stack.first, mean, x, rate, asked.budget, stack, channels, **asked.radios)
