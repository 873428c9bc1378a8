"""The steps of `solve_exact` at one node of its tree of cases (Chapter 9).

They follow the lexicographically smallest optimum. In it each power is the smallest best response
to the others, and the interior links have a positive definite block.

Another thread may set stop[0]. Each step then returns soon, and `bound` is no longer a bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ...checks import Floats, Ints
from ..core.compiled import inner, lean, spliced

INTERIOR = math.inf
"""The pivot of a link that has been declared interior."""
SLACK = 1e-13
"""Intervals are widened by this share, so that rounding cannot lose the optimum."""

_SWEEPS = 100  # the most rounds of narrowing for one node
_PROGRESS = 0.8  # narrowing goes on while some interval shrinks to this share, ...
_NARROW = 0.1  # ... unless its link is decided and it is already this share of the power
_ROUNDS = 20  # the most rounds of best responses; they only feed the value to prune by
_MOVED = 1e-9  # they end sooner if no power changes by this share
_IN_CLIQUE = 1e-3  # a coupling that the bound has not dropped only breaks ties in branching


class Form(NamedTuple):
    """Eq. (3) as h'p - (1/2) sum d_i p_i² - (1/2) p'Wp: d is the diagonal of xA, and W the rest."""

    h: Floats
    W: Floats
    d: Floats


class Node(NamedTuple):
    """A set of cases, with one entry a link."""

    lo: Floats  # the power lies between `lo` and `hi`
    hi: Floats
    # What a Cholesky factorisation of the links declared interior would leave of d_i. At or below
    # zero, link i can only be off or at full power. INTERIOR marks the declared links themselves.
    pivot: Floats


class Notes(NamedTuple):
    """What the steps work out about the present node. The arrays may be longer than needed."""

    slope: Floats  # the most that the objective rises with each power, from the corner `lo`
    gain: Floats  # the most that each link gains by rising alone
    links: Ints  # the undecided links, largest gain first; in a decided case, the interior ones
    leader: Ints  # the first link of each link's clique
    refused: Ints  # for a leader, the last link that could not join its clique
    L: Floats  # the Cholesky factor of the interior links' block
    rise: Floats  # how far each interior link's power lies above its `lo`
    power: Floats
    stop: Floats  # one number

    @classmethod
    def for_links(cls, n: int) -> "Notes":
        slope, gain, rise, power = np.empty((4, n))
        links, leader, refused = np.empty((3, n), np.int64)
        return cls(slope, gain, links, leader, refused, np.empty((n, n)), rise, power, np.zeros(1))


@inner
def _respond(t: float, d: float, most: float) -> float:
    """The smallest p in [0, most] that maximises t p - d p²/2. It never falls as t rises."""
    if d > 0:
        return min(max(t / d, 0.0), most)
    return most if t > d * most / 2 else 0.0


@inner
def _undecided(lo: float, hi: float, pivot: float) -> bool:
    """Whether it is still open which of off, full and interior a link is."""
    return lo < hi and (lo == 0 or hi == 1) and pivot != INTERIOR


@spliced
def declare(form: Form, node: Node, factor: Floats, rank: int, k: int) -> None:
    """Declare link k interior: write row `rank` of the Cholesky factor, and update the pivots."""
    pivot, root = node.pivot, math.sqrt(node.pivot[k])
    for j in range(len(pivot)):
        entry = form.W[k, j]
        for row in range(rank):
            entry -= factor[row, k] * factor[row, j]
        factor[rank, j] = entry / root
        if 0 < pivot[j] < INTERIOR:
            left = pivot[j] - factor[rank, j] ** 2
            pivot[j] = left if left > SLACK * form.d[j] else 0.0
    pivot[k] = INTERIOR


@spliced
def narrow(form: Form, node: Node, stop: Floats) -> bool:
    """Shrink each interval to the link's possible best responses; False if one becomes empty."""
    (h, W, d), (lo, hi, pivot) = form, node
    n = len(lo)
    for _ in range(_SWEEPS):
        progress = False
        for i in range(n):
            if stop[0]:
                return True
            least = most = size = 0.0  # of the load on link i; rounding grows with its size
            for j in range(n):
                at_lo, at_hi = W[i, j] * lo[j], W[i, j] * hi[j]
                least += at_lo if at_lo < at_hi else at_hi
                most += at_hi if at_lo < at_hi else at_lo
                size += abs(at_lo) if W[i, j] > 0 else abs(at_hi)
            t_max = h[i] - least + SLACK * (abs(h[i]) + size)
            t_min = h[i] - most - SLACK * (abs(h[i]) + size + abs(most))
            new_lo = max(lo[i], _respond(t_min, d[i], 1.0))
            new_hi = min(hi[i], _respond(t_max, d[i], 1.0))

            if pivot[i] <= 0:  # the link is off or at full power
                new_lo, new_hi = math.ceil(new_lo), math.floor(new_hi)
            if new_lo > new_hi or (pivot[i] == INTERIOR and (new_hi == 0 or new_lo == 1)):
                return False
            width = hi[i] - lo[i]
            if new_hi - new_lo < _PROGRESS * width:
                progress |= _undecided(lo[i], hi[i], pivot[i]) or width > _NARROW * hi[i]
            lo[i], hi[i] = new_lo, new_hi

            if pivot[i] == INTERIOR:  # no neighbour may be so loud that link i falls below lo
                room = t_max - d[i] * lo[i] + SLACK * d[i] * lo[i]
                for j in range(n):
                    if W[i, j] > 0 and W[i, j] * (hi[j] - lo[j]) > room:
                        progress |= room / W[i, j] < (hi[j] - lo[j] - _NARROW * hi[j]) / 2
                        hi[j] = lo[j] + room / W[i, j]
        if not progress:
            break
    return True


@spliced
def bound(form: Form, node: Node, notes: Notes) -> tuple[float, int]:
    """An upper bound on the node, and how many links are undecided.

    From the corner `lo`, each link gains what it could by rising alone. Couplings that hurt are
    dropped, except inside a clique of links of which at most one is worth raising.
    """
    (h, W, d), (lo, hi, pivot) = form, node
    slope, gain, links = notes.slope, notes.gain, notes.links
    total, undecided = 0.0, 0
    for i in range(len(lo)):
        if notes.stop[0]:
            break
        load = boost = 0.0
        for j in range(len(lo)):
            load += W[i, j] * lo[j]
            boost += W[i, j] * (lo[j] - hi[j]) if W[i, j] < 0 else 0.0
        if lo[i] > 0:
            total += lo[i] * (h[i] - (d[i] * lo[i] + load) / 2)
        slope[i] = h[i] - d[i] * lo[i] - load + boost / 2
        step = _respond(slope[i], d[i], hi[i] - lo[i])
        gain[i] = step * (slope[i] - d[i] * step / 2)
        notes.leader[i], notes.refused[i] = i, -1
        if _undecided(lo[i], hi[i], pivot[i]):
            _insert(links, undecided, i, gain)
            undecided += 1
        else:
            total += gain[i]
    for place in range(undecided):
        if notes.stop[0]:
            break
        if not _join_a_clique(form, node, notes, place):  # only a clique's leader counts
            total += gain[links[place]]
    return total, undecided


@spliced
def _insert(links: Ints, length: int, i: int, gain: Floats) -> None:
    """Add link i to the first `length` links, which are sorted by falling gain."""
    place = length
    while place > 0 and gain[links[place - 1]] < gain[i]:
        links[place] = links[place - 1]
        place -= 1
    links[place] = i


@spliced
def _join_a_clique(form: Form, node: Node, notes: Notes, place: int) -> bool:
    """Put the undecided link at `place` into the first clique all of whose links exclude it."""
    (_, W, d), (lo, hi, _pivot) = form, node
    leader, refused, i = notes.leader, notes.refused, notes.links[place]
    for earlier in range(place):
        j = notes.links[earlier]
        exclusive = (
            W[i, j] > 0
            and W[i, j] * (hi[j] - lo[j]) >= notes.slope[i]
            and W[i, j] * (hi[i] - lo[i]) >= notes.slope[j]
            and min(d[i], d[j]) >= 0
            and W[i, j] / abs(d[i]) >= d[j] / W[i, j]  # W² >= d_i d_j, whose sides could underflow
        )
        if not exclusive:
            refused[leader[j]] = i
    for earlier in range(place):
        j = notes.links[earlier]
        if leader[j] == j and refused[j] != i:
            leader[i] = j
            return True
    return False


@spliced
def loosest_link(form: Form, node: Node, notes: Notes, undecided: int) -> int:
    """The undecided link on which the couplings that `bound` has dropped weigh most."""
    lo, hi, gain, leader = node.lo, node.hi, notes.gain, notes.leader
    loosest, worst = notes.links[0], -1.0
    for place in range(undecided):
        if notes.stop[0]:
            break
        i, dropped = notes.links[place], 0.0
        for j in range(len(lo)):
            coupling = min(abs(form.W[i, j]) * (hi[i] - lo[i]) * (hi[j] - lo[j]), gain[i] + gain[j])
            dropped += coupling * (_IN_CLIQUE if leader[i] == leader[j] else 1.0)
        if dropped > worst:
            loosest, worst = i, dropped
    return loosest


@spliced
def solve_interior(form: Form, node: Node, notes: Notes) -> None:
    """Step 3 of Algorithm A: in `notes.power`, move the interior links to stationarity.

    Nothing moves if their block is not positive definite.
    """
    (h, W, d), lo = form, node.lo
    free, L, rise, m = notes.links, notes.L, notes.rise, 0
    for i in range(len(lo)):
        if lo[i] < node.hi[i]:
            free[m] = i
            m += 1
    for a in range(m):  # factorise the block as LL', and solve with L
        i = free[a]
        rest, diagonal = h[i] - d[i] * lo[i], d[i]
        for j in range(len(lo)):
            rest -= W[i, j] * lo[j]
        for b in range(a):
            entry = W[i, free[b]]
            for c in range(b):
                entry -= L[a, c] * L[b, c]
            L[a, b] = entry / L[b, b]
            diagonal -= L[a, b] * L[a, b]
            rest -= L[a, b] * rise[b]
        if notes.stop[0] or not diagonal > 0:
            return
        L[a, a] = math.sqrt(diagonal)
        rise[a] = rest / L[a, a]
    for a in range(m - 1, -1, -1):  # solve with L'
        rise[a] /= L[a, a]
        for b in range(a):
            rise[b] -= L[a, b] * rise[a]
        notes.power[free[a]] = min(max(lo[free[a]] + rise[a], 0.0), 1.0)


@spliced
def settle(form: Form, p: Floats, stop: Floats) -> float:
    """Give each link in turn its best response, in place, for a few rounds; return the value."""
    h, W, d = form
    n = len(h)
    for _ in range(_ROUNDS):
        moved = False
        for i in range(n):
            t = h[i]
            for j in range(n):
                t -= W[i, j] * p[j]
            new = _respond(t, d[i], 1.0)
            moved |= abs(new - p[i]) > _MOVED * new
            p[i] = new
        if not moved or stop[0]:
            break
    value = 0.0
    for i in range(n):
        load = d[i] * p[i]
        for j in range(n):
            load += W[i, j] * p[j]
        value += p[i] * (h[i] - load / 2)
    return value


@lean
def first_guess(form: Form, p: Floats, stop: Floats) -> tuple[float, float]:
    """For a search that may be stopped at its root: the value of p, once settled, and a bound.

    The bound is what the links would earn if every coupling that hurts were dropped.
    """
    h, W, d = form
    crude = 0.0
    for i in range(len(h)):
        t = h[i]
        for j in range(len(h)):
            t -= min(W[i, j], 0.0) / 2
        alone = _respond(t, d[i], 1.0)
        crude += alone * (t - d[i] * alone / 2)
    return settle(form, p, stop), crude
