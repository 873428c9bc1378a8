"""The practical method: local search from below and a certificate from above (Chapter 11)."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Floats
from ...network import Network
from ...solution import Solution
from ..core import arguments, clock
from ..core.clock import now
from .model import Model
from .stages import Stages
from .tuning import TUNING


def schedule(
    network: Network,
    x: float,
    rate: str = "shannon",
    gap: float = 1e-3,
    time_limit: float | None = 60,
    *,
    on_off: bool = False,
    one_radio: bool = False,
    start: ArrayLike | None = None,
    max_cluster: int = 512,
    progress: Callable[[Solution], None] | None = None,
) -> Solution:
    """A good power vector for the whole network, and a proven bound on what it misses.

    Parameters
    ----------
    network, x
        The links, and the SNR of a link of gain 1 at full power. From positions no n x n matrix is
        built above 256 links.
    rate
        "shannon", Eq. (1), or "quadratic", Eq. (2).
    gap, max_cluster
        Ever larger clusters are solved until the proven gap is at most `gap`, or they have reached
        `max_cluster` links. A small size with `time_limit=None` limits the work, and gives the same
        answer on any machine.
    time_limit
        In seconds, not counting the one-off compilation. A run that needs less than a quarter of it
        is repeatable. If the gap stays wide, a quarter is kept for better powers, and so is what
        the clusters leave over. A first guess and one sum over the network are never cut short, so
        above 10,000 links a short limit can be overrun.
    on_off, one_radio
        Whether each power is 0 or 1, and whether each node is in one active link at most.
    start
        Powers that those two allow. The search also begins there, and the result is never worse.
    progress
        Called with each intermediate result.

    Returns
    -------
    Solution
        Each link's `power`, the weighted sum rate as `value`, an `upper_bound` for all powers that
        the options allow, and the `gap`. A link whose receiver stands on an active transmitter is
        never on. From positions, above 5,000 links, `value` is a lower bound within 0.1%.

    Examples
    --------
    >>> best = uwb.schedule(uwb.random_network(seed=1), x=0.1)
    >>> print(f"{best.value:.3f}", best.gap <= 1e-3)
    0.927 True
    """
    x, gap = arguments.snr(network, x), arguments.relative_gap(gap)
    shannon, max_cluster = arguments.is_shannon(rate), checks.whole("max_cluster", max_cluster, 1)
    on_off, one_radio = checks.flag("on_off", on_off), checks.flag("one_radio", one_radio)
    checks._function("progress", progress, optional=True)
    deadline = clock.deadline(time_limit)
    if start is not None:
        start = _allowed(network, start, on_off, one_radio)
    if len(network) == 0:
        return Solution(np.zeros(0), 0.0, 0.0)

    net, order = network.in_spatial_order()
    accuracy = float(np.clip(TUNING.sum_share * gap, *TUNING.sum_accuracy))
    model = Model(net, x, shannon, accuracy, on_off, one_radio)
    stages = Stages(model, gap, max_cluster, deadline)
    for found in _improvements(stages, None if start is None else start[order]):
        result = dataclasses.replace(found, power=found.power[np.argsort(order)])
        if progress:
            progress(result)
    return result


def _improvements(stages: Stages, start: Floats | None) -> Iterator[Solution]:
    """Ever better solutions; the last is the answer. A stage does nothing once the gap is met."""
    yield from stages.first_guess(start)
    stages.narrow()
    yield from stages.exact_rounds(until=stages.after(TUNING.exact_share))

    # An easy network is done by now. A hard one gets better powers first, ...
    yield from stages.kicks(until=_end_of_kicks(stages))

    # ... and then the bound for crowds. If its gap is only middling, that can wait a while.
    if stages.needs_crowd_bound and stages.best.gap <= TUNING.wide_gap:
        yield from stages.exact_rounds(until=stages.after(TUNING.late_share))
    if stages.needs_crowd_bound:
        yield from stages.halo_rounds() if stages.model.on_off else stages.level_rounds()

    yield from stages.exact_rounds(until=stages.deadline)
    if stages.fully_grown:  # any time that is left can only go to the powers
        yield from stages.kicks(until=_end_of_kicks(stages))
    if not stages.proven and now() >= stages.deadline:
        yield dataclasses.replace(stages.best, timed_out=True)


def _end_of_kicks(stages: Stages) -> float:
    """The wider the gap, the more there may be to gain from better powers."""
    wide = stages.best.gap > TUNING.coarse_gap
    if stages.fully_grown:  # `max_cluster` allows no better bound, so nothing else needs time
        return stages.deadline if wide else now()
    share = TUNING.kick_share if wide else TUNING.narrow_kick_share
    return now() + share * (stages.deadline - stages.started)


def _allowed(network: Network, start: ArrayLike, on_off: bool, one_radio: bool) -> Floats:
    """The caller's powers, if the options allow them: otherwise "never worse" could not hold."""
    power = np.minimum(checks.powers(start, len(network), "start"), 1.0)
    if on_off:
        checks.require("start", power, (power == 0) | (power == 1), "0 or 1 with on_off")
    if one_radio:
        ends = network.nodes[:, power > 0]
        crowded = np.flatnonzero(np.bincount(ends.ravel()) > 1)
        if len(crowded) > 0:
            first, second = np.flatnonzero(power)[np.any(ends == crowded[0], axis=0)][:2]
            raise ValueError(
                f"start has the links {first} and {second} on, which share a node; "
                "with one_radio, one of them must have the power 0"
            )
    return power
