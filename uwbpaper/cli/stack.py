"""A stack of channels: solving them on all cores, and the report with a row for each."""

import signal
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import joblib
import numpy as np

from ..checks import Floats
from ..io.budget import bit_per_s_hz
from ..io.networks.matrix import Stack
from ..io.signals import ENDING, handling
from ..network import Network
from ..rates import shannon_rates
from ..solution import Solution
from .findings import UNIT, Findings, as_csv
from .report import radio_lines, too_strong

# A stack within both limits is solved before other processes could start.
FEW_LINKS, FEW_CHANNELS = 6, 100
TRIAL = 0.2
"""Seconds of a trial search, which compiles here what every process would otherwise compile."""
LISTED = 5
"""The summary has a line for this many channels."""


class Channel(NamedTuple):
    """One channel's result."""

    found: Solution
    shannon: Floats
    """Each link's Shannon rate."""


def solve_channels(
    stack: Stack, x: float, solver: Callable[..., Solution]
) -> Generator[Channel, None, None]:
    """Each channel's result, in order. `solver` takes a network, x and perhaps a time limit."""
    networks = map(stack.network, range(len(stack)))
    n = len(stack.first.network)
    if len(stack) == 1 or (n <= FEW_LINKS and len(stack) <= FEW_CHANNELS):
        return (_solve(solver, network, x) for network in networks)
    solver(stack.first.network, x, time_limit=TRIAL)
    tasks = (joblib.delayed(_solve)(solver, network, x) for network in networks)
    # A terminal signals all our processes. The new ones inherit this, and wait for us to end them.
    with handling({signal.SIGINT, *ENDING} - {signal.SIGTERM}, signal.SIG_IGN):
        return joblib.Parallel(-1, return_as="generator", max_nbytes=None)(tasks)


def _solve(solver: Callable[..., Solution], network: Network, x: float) -> Channel:
    found = solver(network, x)
    return Channel(found, shannon_rates(network, found.power, x))


def mean_of(channels: list[Channel]) -> Solution:
    """The mean value, which the mean bound covers. Its `power` has a row for each channel."""
    found = [channel.found for channel in channels]
    return Solution(
        np.array([each.power for each in found]),
        float(np.mean([each.value for each in found])),
        float(np.mean([each.upper_bound for each in found])),
        timed_out=any(each.timed_out for each in found),
    )


@dataclass(frozen=True)
class StackReport(Findings[Solution]):
    """What `uwbpaper solve` has found for a stack. Its `solution` is the `mean_of` the channels."""

    stack: Stack
    channels: list[Channel]
    on_off: bool
    one_radio: bool

    @cached_property
    def snr(self) -> Floats:
        return self.x * np.diagonal(self.stack.gains, axis1=1, axis2=2)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """What the JSON and the CSV say of each channel, but for its powers."""
        rows = []
        for number, (found, shannon) in enumerate(self.channels, 1):
            row = {"channel": number, "value": found.value, "upper_bound": found.upper_bound}
            row |= {"gap": found.gap, "timed_out": found.timed_out}
            row |= {"links_on": int(np.count_nonzero(found.power))}
            row |= self._sums(shannon, found.upper_bound)
            if self.budget:
                row["total_mbit_per_s"] = self.budget.mbit_per_s(float(shannon.sum()), self.x)
            rows.append(row)
        return rows

    @cached_property
    def shannon(self) -> Floats:
        """The Shannon rate of each channel's links."""
        return np.array([channel.shannon for channel in self.channels])

    def cautions(self) -> list[str]:
        """What makes these schedules doubtful."""
        return too_strong(self.snr.max(axis=0), self.site.names, self.rate)

    def summary(self) -> str:
        """A few lines for a person."""
        found, done = self.solution, len(self.channels)
        lines = radio_lines(self.on_off, self.one_radio)
        lines["Channels"] = f"{done:,} of {len(self.stack):,} solved; the figures are their means"
        lines["Links on"] = f"{np.count_nonzero(found.power) / done:.4g} of {len(self.site.names)}"
        lines["Weighted sum rate"] = f"{found.value:.6g} ({self.rate} rate, in {UNIT})"
        details = self._rate_lines(self.shannon.mean(axis=0))
        for row in self.rows[:LISTED]:
            details[f"Channel {row['channel']}"] = (
                f"{row['value']:.6g}, at most {row['upper_bound']:.6g} {UNIT}; "
                f"{row['total_bit_per_s_hz']:.4g} bit/s/Hz in all"
            )
        if done > LISTED:
            widest = max(self.rows, key=lambda row: row["gap"])
            details["Widest gap"] = (
                f"{widest['gap']:.3%}, in channel {widest['channel']}; "
                "--out writes a row for each channel"
            )
        return self._summary(lines, details, "mean of such schedules")

    def data(self) -> dict[str, Any]:
        """Plain data for JSON. In place of a list for the links, it has one for each channel."""
        data = self._data(self.solution.power, self.shannon)
        data |= self._sums(self.shannon.mean(axis=0), self.solution.upper_bound)
        data["links_on"] /= len(self.channels)
        return data | {"on_off": self.on_off, "one_radio": self.one_radio, "channels": self.rows}

    def csv(self) -> bytes:
        """One row for each channel, which ends in its links' powers and rates."""
        table: dict[str, Any] = {name: [row[name] for row in self.rows] for name in self.rows[0]}
        lists = {"power": self.solution.power, "bit_per_s_hz": bit_per_s_hz(self.shannon, self.x)}
        for name, values in lists.items():
            table |= {f"{name}_{i}": column for i, column in enumerate(values.T.tolist(), 1)}
        return as_csv(table)
