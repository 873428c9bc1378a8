"""From shares of time to a frame of equal slots, which is what a radio can follow (Chapter 16).

`rates` has a row for each slot and a column for each link. `times` counts each slot's turns.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from ...checks import Floats, Ints
from .sharing import score

_BETTER = 1e-9  # moving a turn has to raise the score by this much, which is more than rounding
_COVER_NODES = 50  # of the search for the fewest slots; a limit on work keeps it repeatable


def whole_slots(rates: Floats, shares: Floats, weights: Floats, fairness: str, count: int) -> Ints:
    """How often to repeat each slot in a frame of `count` equal ones, so that all links send."""
    serves = rates > 0
    times = np.floor(count * shares).astype(np.int64)

    # If rounding down has starved a link, add slots that serve all, and take away spare turns.
    if not np.all(times @ serves):
        cover = _cover(serves, count)
        times = np.maximum(times, cover)
        while times.sum() > count:
            spare = np.flatnonzero(times > cover)
            times[spare[np.argmax(score(times @ rates - rates[spare], weights, fairness))]] -= 1

    # Hand out the turns that are left.
    while times.sum() < count:
        times[np.argmax(score(times @ rates + rates, weights, fairness))] += 1

    # Move one turn at a time to the slot where it helps most.
    improved = True
    while improved:
        improved = False
        for slot in np.flatnonzero(times):
            times[slot] -= 1
            scores = score(times @ rates + rates, weights, fairness)
            moves = scores.max() > scores[slot] + _BETTER
            times[scores.argmax() if moves else slot] += 1
            improved |= moves
    return times


def evenly_spread(times: Ints) -> Ints:
    """The slot of each turn, in an order that keeps the repeats of a slot far apart."""
    due = np.concatenate([(np.arange(each) + 0.5) / each for each in times[times > 0]])
    return np.repeat(np.arange(len(times)), times)[np.argsort(due, kind="stable")]


def _cover(serves: NDArray[np.bool_], count: int) -> Ints:
    """1 for each of at most `count` slots that together serve every link; the fewest, if easy."""
    ones = np.ones(len(serves))
    every_link = optimize.LinearConstraint(serves.T.astype(float), lb=1)
    found = optimize.milp(
        ones, integrality=ones, constraints=every_link, options={"node_limit": _COVER_NODES}
    )
    cover = np.round(ones if found.x is None else found.x).astype(np.int64)
    if cover.sum() > count:
        slots = "1 slot" if count == 1 else f"{count} slots"
        raise ValueError(
            f"{slots} would starve a link: it takes {cover.sum()} of this frame's slots to "
            "give every link a turn"
        )
    return cover
