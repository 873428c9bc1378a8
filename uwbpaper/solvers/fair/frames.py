"""Fair frames by column generation: weighted sum rate is the step inside (Chapter 16)."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ... import checks
from ...checks import Floats, Ints
from ...network import Network
from ...solution import Result
from ..core import arguments, clock
from ..core.clock import now
from ..core.value import certified
from .rounding import evenly_spread, whole_slots
from .sharing import FAIRNESS, share, worth
from .slots import Slots

MAX_LINKS = 300
"""With more links, sharing the time once can outlast a time limit."""
MAX_SLOTS = 10_000
"""The most equal slots of a rounded frame, each of which holds a row of powers and of rates."""
_CLIMBING_SHARE = 0.5  # of a time limit; the rest goes to the exact search, which alone proves
_WORTH_A_ROUND = 0.1  # of the wanted gap: what a climbed slot has to earn above the frame's value
_EXACT_GAP = 0.5  # of the wanted gap: what the exact search may leave open; the frame has the rest


@dataclass(frozen=True, eq=False, repr=False)
class Frame(Result):
    """Slots that take turns, with proof of how fair they are. Immutable."""

    powers: Floats
    """0 or 1 for each slot and link, shape (slots, n). A node is in one link of a slot at most."""
    shares: Floats
    """Each slot's share of the time. They add up to 1."""
    slot_rates: Floats
    """Each link's Shannon rate, Eq. (1), while each slot lasts, shape (slots, n)."""
    upper_bound: float
    """No frame of such slots has a higher value, up to floating-point rounding."""
    prices: Floats
    """The proof. With these as weights, no slot has a weighted sum rate above `upper_bound`."""
    weights: Floats
    """The network's weights, scaled so that the positive ones have the mean 1."""
    fairness: str
    """Either "max-min" or "proportional", which says what `value` measures."""
    timed_out: bool = field(default=False, kw_only=True)
    """Whether the time limit cut the search short. The bound holds either way."""

    @property
    def rates(self) -> Floats:
        """Each link's mean rate, shape (n,)."""
        return self.shares @ self.slot_rates

    @property
    def value(self) -> float:  # type: ignore[override]
        """The least rate/weight (max-min), or the rates' weighted geometric mean (proportional)."""
        counted = self.weights > 0
        return worth(self.rates[counted], self.weights[counted], self.fairness)

    def rounded(self, slots: int) -> "Frame":
        """A frame of equal slots, with each one's repeats spread evenly.

        Parameters
        ----------
        slots
            How many, up to 10,000. A ValueError says if a link would get no turn.

        Returns
        -------
        Frame
            A good choice among this frame's slots, not always the best. The bound stays, so `gap`
            includes the cost of rounding.

        Examples
        --------
        >>> star = uwb.Network.from_gains([[1, 0], [0, 1]], [1, 3], senders="aa", receivers="bc")
        >>> uwb.frame(star, x=1).rounded(slots=4).powers.sum(axis=0)  # the turns of each link
        array([1., 3.])
        """
        slots, counted = checks.whole("slots", slots, 1), self.weights > 0
        if slots > MAX_SLOTS:
            raise ValueError(f"slots must be at most {MAX_SLOTS:,}, not {slots}")
        rates, weights = self.slot_rates[:, counted], self.weights[counted]
        order = evenly_spread(whole_slots(rates, self.shares, weights, self.fairness, slots))
        powers, shares = self.powers[order], np.full(slots, 1 / slots)
        whole = dataclasses.replace(
            self, powers=powers, shares=shares, slot_rates=self.slot_rates[order]
        )
        return whole._certified()

    def _certified(self) -> "Frame":
        return dataclasses.replace(self, upper_bound=certified(self.value, self.upper_bound))

    def _rows(self) -> dict[str, str]:
        return {"fairness": self.fairness, "slots": str(len(self.shares))} | super()._rows()


def frame(
    network: Network,
    x: float,
    fairness: str = "max-min",
    gap: float = 0.01,
    time_limit: float | None = 60,
    *,
    progress: Callable[[Frame], None] | None = None,
) -> Frame:
    """Slots, and their shares of the time, that serve every link; with a proven gap.

    Parameters
    ----------
    network, x
        The links, and the SNR of a link of gain 1. Links of weight 0 do not count, and stay off. Up
        to 300 others are taken.
    fairness
        With the weights scaled to a mean of 1, "max-min" raises the least rate/weight, and
        "proportional" the weighted geometric mean of the mean Shannon rates.
    gap, time_limit
        The search ends at this proven gap, which rounding limits to about 1e-9, or after so many
        seconds, not counting the one-off compilation. A run that needs less than half of its limit
        is repeatable.
    progress
        Called with each intermediate frame. The first, with one link a slot, is never cut short.

    Returns
    -------
    Frame
        The slots' `powers`, on/off with one radio a node, their `shares` and the links' `rates`.

    Examples
    --------
    >>> star = uwb.Network.from_gains([[1, 0], [0, 1]], [1, 3], senders="aa", receivers="bc")
    >>> turns = uwb.frame(star, x=1)
    >>> print(turns.powers.tolist(), turns.shares)
    [[0.0, 1.0], [1.0, 0.0]] [0.75 0.25]
    """
    x, gap = arguments.snr(network, x), arguments.relative_gap(gap)
    checks._function("progress", progress, optional=True)
    if not isinstance(fairness, str) or fairness not in FAIRNESS:
        raise ValueError(f"fairness must be {' or '.join(map(repr, FAIRNESS))}, not {fairness!r}")
    links = _counted(network)
    started, deadline = now(), clock.deadline(time_limit)
    climbing_ends = started + _CLIMBING_SHARE * (deadline - started)
    weights = network.weights[links] / network.weights[links].mean()
    slots = Slots(network, links, x)

    def for_all_links(values: Floats) -> Floats:
        full = np.zeros((*values.shape[:-1], len(network)))
        full[..., links] = values
        return full

    bound, proof, settled = math.inf, weights, False
    while True:
        # Share the time among the known slots. No slot earns more than all links, undisturbed.
        shares, prices = share(slots.rates, weights, fairness)
        used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        undisturbed = float(prices @ np.diag(slots.rates))  # the first slots hold one link each
        if undisturbed < bound:
            bound, proof = undisturbed, prices
        best = Frame(
            powers=for_all_links(slots.powers[used]),
            shares=shares[used],
            slot_rates=for_all_links(slots.rates[used]),
            upper_bound=bound,
            prices=for_all_links(proof),
            weights=for_all_links(weights),
            fairness=fairness,
        )._certified()
        if progress:
            progress(best)

        # Stop if the bound is close enough, or if only rounding keeps it from being so.
        if best.gap <= gap or settled:
            return best
        if now() >= deadline:
            return dataclasses.replace(best, timed_out=True)

        # Find slots that earn more at these prices: by local search, or else with a proof.
        starts, least = slots.powers[used], best.value * (1 + _WORTH_A_ROUND * gap)
        slots.forget(prices, used)
        if slots.add_by_climbing(starts, prices, least, climbing_ends):
            continue
        found = slots.best_of_all(prices, _EXACT_GAP * gap, deadline)
        if found.upper_bound < bound:
            bound, proof = found.upper_bound, prices
        added = slots.add(found.power[None], prices, best.value)
        settled = not added and not found.timed_out


def _counted(network: Network) -> Ints:
    """The links of positive weight, if a frame can serve them."""
    links = np.flatnonzero(network.weights > 0)
    if len(links) == 0:
        raise ValueError("network has no link of positive weight, so there is nothing to share")
    if len(links) > MAX_LINKS:
        raise ValueError(
            f"network has {len(links):,} links of positive weight, and a frame takes up to "
            f"{MAX_LINKS}; split the network, or schedule one slot at a time"
        )
    if network.weights[links].min() < 1e-120 * network.weights.max():
        raise ValueError(
            "network's positive weights must lie within a factor of 1e120; "
            "give a link that does not count the weight 0"
        )
    mute = links[network.own_gains[links] == 0]
    if len(mute) > 0:
        raise ValueError(f"network's link {mute[0]} has the gain 0, so no frame can serve it")
    return links
