"""Shifting without strips: the squares touch, and each link allows for what it may hear."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ... import checks
from ...checks import Floats, Ints
from ...network import Network
from ...shifting import cells
from ..core import arguments
from ..core.compiled import jit
from ..core.field import field, gain_matrix
from ..core.value import EXACT_UP_TO, achieved, certified, far_tolerance
from .catalogue import Cuts
from .local import LocalProblems
from .sharp import half_plane
from .shift import ShiftSolution

_ACCURACY = 1e-4  # of `value`, where distant links are summed in bunches
_LOUD = 2.0  # no link adds more than this to b: it silences as surely, and keeps the sums finite


def soft_shift(
    network: Network,
    x: float,
    m: int,
    a: float = 1.0,
    *,
    time_limit: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> ShiftSolution:
    """Solve touching squares of m x m cells of side a, in each of m² shifts, and keep the best.

    Each link's quadratic rate is Eq. (5), with a proven bound of its own in place of beta
    (Chapter 17). So the powers achieve at least `local_value`, and a relay's two links are never
    both on. No n x n matrix is built.

    Parameters
    ----------
    network, x
        The links, and the SNR of a link of gain 1. In 3D the first two coordinates are cut.
    m, a
        The size of a square, which is practical while `solve_exact` can solve it. In a dense
        network the discounts silence most links of a small square; use `schedule` there.
    time_limit
        Seconds, shared out to the squares. Once they are up no further shift is begun. The powers
        then still achieve `local_value`, and `value` and `upper_bound` still hold, but
        `theory.soft_ratio` does not. One shift and two sums over the network are never cut short.
    progress
        Called with the share of shifts done.

    Returns
    -------
    ShiftSolution
        The best `shift` and its `power`. `upper_bound` is the least sum of local optima under
        Eq. (6) in any shift. On a planar network with alpha > 2 and links at most 1 long,
        `local_value` is at least `theory.soft_ratio` of the optimum. Above 5,000 links, `value` is
        a lower bound within 0.01%.

    Examples
    --------
    >>> relay = uwb.Network(tx=[[0, 0], [1, 0]], rx=[[1, 0], [2, 0]], weights=[1, 2])
    >>> uwb.soft_shift(relay, x=1, m=3).power
    array([0., 1.])
    """
    x, m, a = arguments.snr(network, x), arguments.cell_count("m", m), checks.positive("a", a)
    checks._function("progress", progress, optional=True)
    net, order = network.in_spatial_order()
    # The hopeful problems ignore all outside a square, and give the bound. The cautious ones plan
    # for the worst from outside, and give the powers.
    hopeful = LocalProblems(net, x, time_limit=time_limit, sizes="m and a", bounds_only=True)
    squares = TouchingSquares(net, x, m, a)

    across, up = squares.distinct_shifts()
    cuts: list[Cuts] = []
    offers: list[_Offer] = []
    solved = 0
    for shift in itertools.product(across, up):
        if cuts and hopeful.time_left == 0:
            break
        labels = squares.labels(shift)
        cuts.append(hopeful.solve(labels[None]))
        cautious = LocalProblems(net, x, squares.discounts(shift) / x, time_limit=hopeful.time_left)
        offers = _still_open([*offers, _Offer(shift, cautious, cautious.solve(labels[None]))])
        solved += cautious.catalogue.count
        if progress:
            progress(len(cuts) / (len(across) * len(up)))
    problems = [*(offer.problems for offer in offers), hopeful]
    for each in problems:
        each.finish()
    timed_out = len(cuts) < len(across) * len(up) or any(each.timed_out for each in problems)

    best = max(offers, key=lambda offer: offer.promise)
    chosen = best.problems.power_of(best.cuts.squares)
    value = achieved(net, chosen, x, shannon=False, accuracy=_ACCURACY)[0]
    if len(net) > EXACT_UP_TO and not timed_out:  # the promise may be the better lower bound
        certified(best.promise, value * (1 + _ACCURACY))  # but a promise above the truth is a fault
        value = max(value, best.promise)
    bound = certified(value, min(float(hopeful.sums(each)[1][0]) for each in cuts))
    return ShiftSolution(
        chosen[np.argsort(order)],
        value=value,
        upper_bound=bound,
        local_value=best.promise,
        shift=best.shift,
        mean_bound=bound,
        largest_problem=hopeful.largest,
        distinct_problems=solved + hopeful.catalogue.count,
        timed_out=timed_out,
    )


class _Offer(NamedTuple):
    """One shift, with its discounted problems."""

    shift: tuple[int, int]
    problems: LocalProblems
    cuts: Cuts

    @property
    def promise(self) -> float:
        """The sum of the local values."""
        return float(self.problems.sums(self.cuts)[0][0])


def _still_open(offers: list[_Offer]) -> list[_Offer]:
    """The best offer, and those that more time could improve."""
    best = max(offers, key=lambda offer: offer.promise)
    return [offer for offer in offers if offer is best or offer.problems.timed_out]


class TouchingSquares:
    """The squares of each shift, and each link's bound b on x times its outside interference."""

    def __init__(self, network: Network, x: float, m: int, a: float) -> None:
        self.network, self.x, self.m, self.a = network, x, m, a
        # Along each axis: the columns of cells that hold a receiver, and which holds each link.
        self.axes = [np.unique(c, return_inverse=True) for c in cells(network, a, "a").T]
        self._cut = functools.lru_cache(256)(self._cut_axis)
        self.most = np.minimum(1, 1 / (x * network.own_gains))  # the top of a link's parabola
        self.ceiling = _LOUD / (x * self.most)
        self.most[network.weights == 0] = 0
        self.from_all = field(
            network.tx,
            network.rx,
            self.most,
            network.alpha,
            tolerance=far_tolerance(network, x, 1e-3),
            ceiling=self.ceiling,
        )[1]

    def distinct_shifts(self) -> list[list[int]]:
        """Along each axis, the shifts that differ: a cut has to pass a column that is occupied."""
        return [np.union1d([0], (columns + 1) % self.m).tolist() for columns, _ in self.axes]

    def labels(self, shift: tuple[int, int]) -> Ints:
        """The square of each link."""
        east, north = (self._cut(k, shift[k])[0][self.axes[k][1]] for k in (0, 1))
        return east * (north.max(initial=0) + 1) + north

    def discounts(self, shift: tuple[int, int]) -> Floats:
        """b: the smaller of the bounds for this network and for any. From 1 up, a link is off."""
        net, labels = self.network, self.labels(shift)
        order = labels.argsort(kind="stable")
        inside = _from_own_square(net.tx, net.rx, net.alpha, self.most, self.ceiling, order, labels)
        here = self.x * np.maximum(self.from_all - inside, 0)  # rounding can leave it below 0
        anywhere = sum(self._cut(k, shift[k])[1][self.axes[k][1]] for k in (0, 1))
        return np.minimum(here, anywhere)

    def _cut_axis(self, axis: int, step: int) -> tuple[Ints, Floats]:
        """For each column: its band of squares, and U for the half-planes on its two sides.

        A half-plane begins only at the first column that holds a receiver, so the bound is no
        larger than in any shift that `distinct_shifts` has left out.
        """
        net, columns = self.network, self.axes[axis][0]
        band = np.unique((columns - step) // self.m, return_inverse=True)[1]
        if net.alpha <= 2 or net.rx.shape[1] == 3 or len(net) == 0:
            return band, np.full(len(band), np.inf)
        padded = np.concatenate([[-np.inf], columns, [np.inf]])
        before = padded[np.searchsorted(band, band, "left")]
        after = padded[np.searchsorted(band, band, "right") + 1]
        between = np.array([columns - before - 1, after - columns - 1])
        a = self.a / net.lengths.max()  # b does not depend on the unit of length
        return band, half_plane(a * between, a, net.alpha).sum(axis=0)


@jit
def _from_own_square(
    tx: Floats, rx: Floats, alpha: float, power: Floats, ceiling: Floats, order: Ints, labels: Ints
) -> Floats:
    """What each link hears from the others of its square. `order` sorts the labels."""
    heard, start = np.zeros(len(order)), 0
    for stop in range(1, len(order) + 1):
        if stop == len(order) or labels[order[stop]] != labels[order[start]]:
            own, start = order[start:stop], stop
            gains = gain_matrix(tx, rx, alpha, own)
            for j in range(len(own)):
                gains[j, j] = 0.0
                for i in range(len(own)):
                    heard[own[i]] += power[own[j]] * min(gains[j, i], ceiling[own[j]])
    return heard
