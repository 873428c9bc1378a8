"""The best on/off powers, by Russian doll search (Chapter 11).

Links only hurt each other, so a set of links is worth at most the sum of its parts. The first
link is solved, then the first two, and so on: these are the dolls. In each of these searches, the
links that are still undecided are bounded by an optimum that an earlier one has found.

A doll has to search only the sets that hold its last link, since the doll before it has covered
the others. It grows a set depth first, from that link towards the first. The links in the set are
*chosen*, and the earlier ones that would still earn beside them are *open*. A set is given up once
a bound shows that no open links can lift it above the best value. The first, second and third
bound are those of the chapter's "bounds for on/off powers". For a set S and open links T:

1. S is worth no more than alone, and T no more than the least doll that holds it: `ceiling`.
2. The same, with one link of S counted among T, whose rivals it silences: `beside`.
3. Each link of T earns no more than it would as the only one to join S: `promise`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...checks import Floats, Ints
from ...rates import HUGE
from ...solution import Solution
from ..core.clock import now
from ..core.compiled import inlined, lean
from ..core.link import link_rate
from ..core.problem import Problem
from ..core.value import certified

_WORK = 300_000  # links looked at per compiled call; the clock and Ctrl-C are heard between calls
_EXTRA_TURNS = 3  # for the order that has got furthest, which is the likeliest to finish
_TRACE = 1e-12  # a share that is added to a link's ties, so that a lone link divides by no zero
_STRANGER = 0.01  # the pull of a link with no rival in the order yet, so that the strongest leads


def search(problem: Problem, allowance: float, deadline: float) -> Solution:
    """The best powers of 0 or 1, with a bound that is within `allowance` of their value.

    Prices may be negative. A link whose `most` is 0 stays off. One whose `least` is 1 pays no
    price, and may go off all the same: more choice can only raise a bound.

    The order of the links decides the running time, and no one rule suits all networks. So
    three orders take turns, until one of them has finished or the clock has passed `deadline`.
    """
    problem = problem._replace(price=problem.price * (1 - problem.least))
    power = np.zeros(len(problem.gain))
    useful = np.flatnonzero((problem.worth() > 0) & (problem.most > 0))
    if len(useful) == 0:
        return Solution(power, 0.0, 0.0)
    problem = problem.among(useful)

    runs: list[_Run] = []
    for order in _orders(problem):  # most problems need only the first
        runs.append(_Run(problem, order))
        done = runs[-1].advance(allowance)
        if done:
            break
    while not done and now() < deadline:
        leader = max(runs, key=lambda run: run.at.solved)
        turns = [leader] * _EXTRA_TURNS + runs
        done = any(run.advance(allowance) for run in turns)

    bound = min(run.ceilings()[-1] for run in runs)
    if len(runs) == 3:  # two orders are opposite: one bounds the first k links, one the rest
        bound = min(bound, np.min(runs[1].ceilings() + runs[2].ceilings()[::-1]))
    best = max(runs, key=lambda run: run.at.value)
    power[useful[best.order]] = best.dolls.best
    value = best.at.value
    return Solution(power, value, certified(value, float(bound)), timed_out=not done)


def _orders(problem: Problem) -> Iterator[Ints]:
    """Orders that keep rivals together: from the strongest link outwards, and end to end."""
    alone = problem.worth()
    loss = alone - problem.worth(problem.cross)  # loss[j, i]: what j costs i
    loss = np.minimum(loss + loss.T, np.minimum.outer(alone, alone))
    yield _outwards(loss, alone)
    order = end_to_end(loss / np.sqrt(alone) / np.sqrt(alone)[:, None])
    yield order
    yield order[::-1]


def _outwards(loss: Floats, alone: Floats) -> Ints:
    """The strongest link last, and before each link the one most tied to those after it."""
    total = loss.sum(axis=1) + _TRACE * alone  # each link's ties to all others
    near = np.zeros(len(alone))  # and to those that have their place
    left = alone.copy()  # negative once a link has its place
    order = np.empty(len(alone), np.int64)
    for place in reversed(range(len(alone))):
        link = (left * (near / total + _STRANGER)).argmax()
        order[place], left[link] = link, -1.0
        near += loss[link]
    return order


def end_to_end(rivalry: Floats) -> Ints:
    """The links along the network: by the slowest mode of a random walk from rival to rival."""
    root = np.sqrt(rivalry.sum(axis=1) + _TRACE * rivalry.max() + 1e-300)
    mode = np.linalg.eigh(rivalry / root / root[:, None])[1][:, -min(2, len(root))] / root
    return np.argsort(mode * np.copysign(1, mode[0]), kind="stable")


class _Dolls(NamedTuple):
    """What the search has learnt so far."""

    ceiling: Floats  # ceiling[k] bounds the optimum of the links before k: the chapter's F_k
    beside: Floats  # beside[j, k] bounds that of link j, which is on, and the links before k
    best: Floats  # the best powers


class _Path(NamedTuple):
    """The set in hand, which is chosen last link first. Row d belongs to its first d links."""

    chosen: Ints
    earned: Floats  # earned[k] is what chosen[k] earns in the newest set
    value: Floats  # value[d] is what the d links are worth
    heard: Floats  # heard[d, i] is what link i hears, if it is chosen or open
    open: Ints  # open[d] lists the links that may still join, in rising order
    length: Ints  # length[d] is the length of that list
    promise: Floats  # promise[d, c] bounds what its first c links can add


class _Place(NamedTuple):
    """Where a search has paused."""

    solved: int = 0  # the dolls that are finished; all sets of the present one end with this link
    depth: int = 0  # the links in the set in hand
    tried: int = 0  # the second last links that the present doll has tried
    closed: float = 0.0  # the largest bound of any set that the present doll has given up
    value: float = 0.0  # of the best powers


class _Run:
    """The search in one order, which can be paused."""

    def __init__(self, problem: Problem, order: Ints) -> None:
        n = len(order)
        self.problem, self.order, self.at = problem.among(order), order, _Place()
        self.dolls = _Dolls(ceiling=np.zeros(n + 1), beside=np.zeros((n, n)), best=np.zeros(n))
        self.path = _Path(
            chosen=np.zeros(n, np.int64),
            earned=np.zeros(n),
            value=np.zeros(n + 1),
            heard=np.zeros((n + 1, n)),
            open=np.zeros((n + 1, n), np.int64),
            length=np.zeros(n + 1, np.int64),
            promise=np.zeros((n + 1, n + 1)),
        )
        self.path.heard[0], self.path.open[0] = self.problem.noise, np.arange(n)

    def advance(self, allowance: float) -> bool:
        """Search on for a few milliseconds, and say whether that was the end."""
        at = _advance(self.problem, self.dolls, self.path, self.at, float(allowance), _WORK)
        self.at = _Place(*at)
        return self.at.solved == len(self.order)

    def ceilings(self) -> Floats:
        """For each k, a bound on the first k links. Unsolved ones count as if undisturbed."""
        solved = self.at.solved
        known = self.dolls.ceiling[: solved + 1]
        if solved == len(self.order):
            return known
        return np.append(known, known[-1] + np.cumsum(self.problem.worth()[solved:]))


@lean
def _advance(
    problem: Problem, dolls: _Dolls, path: _Path, at: _Place, allowance: float, work: int
) -> tuple[int, int, int, float, float]:
    """Search depth first until `work` is spent. Changes `dolls` and `path`; returns the new `at`.

    Each turn chooses one more link, prunes the new set if it cannot lead to `enough`, and
    otherwise opens it: lists the earlier links that may still join.
    """
    solved, depth, tried, closed, value = at
    n = len(problem.gain)
    while solved < n and work > 0:
        # Each doll's ceiling carries the slack of those before it, so the allowance has to grow.
        enough = value + allowance * (solved + 1) / n

        # Choose the link at some place of the open list, or step back if none is worth a try.
        if depth == 0:  # a new doll begins with its last link
            place = solved
        elif depth == 1:  # the second last link goes upwards, which fills in `beside` on the way
            closed = max(closed, path.value[1])
            _note_beside(dolls, path, solved, tried, closed)
            if tried == path.length[1]:
                dolls.ceiling[solved + 1] = max(dolls.ceiling[solved], closed)
                solved, depth, tried, closed = solved + 1, 0, 0, 0.0
                continue
            place, tried = tried, tried + 1
        else:  # the others go downwards, and each leaves the list when it is tried
            bound = path.value[depth] + path.promise[depth, path.length[depth]]
            if bound <= enough or path.length[depth] == 0:
                depth, closed = depth - 1, max(closed, bound)
                continue
            path.length[depth] -= 1
            place = path.length[depth]
        total = _choose(problem, path, depth, place)
        if total > value:
            value = total
            _keep_as_best(dolls, path, depth + 1)
        work -= depth + 1

        # Prune.
        if depth > 0:
            bound = _bound(dolls, path, depth, place)
            if bound <= enough:
                closed = max(closed, bound)
                continue

        # Open.
        _open(problem, dolls, path, depth, place)
        depth, work = depth + 1, work - place
    return solved, depth, tried, closed, value


@inlined
def _note_beside(dolls: _Dolls, path: _Path, last: int, tried: int, closed: float) -> None:
    """Every set of link `last` with some of its first `tried` open links is at most `closed`."""
    path.promise[1, tried] = closed - path.value[1]
    for k in range(_after(path, 1, tried), last + 1):
        dolls.beside[last, k] = closed


@inlined
def _after(path: _Path, depth: int, place: int) -> int:
    """The least k such that the first `place` open links all come before link k."""
    return path.open[depth, place - 1] + 1 if place > 0 else 0


@inlined
def _choose(problem: Problem, path: _Path, depth: int, place: int) -> float:
    """Add the open link at `place` to the `depth` chosen ones; return the new set's value."""
    j = path.open[depth, place]
    path.chosen[depth], total = j, 0.0
    for k in range(depth + 1):
        i = path.chosen[k]
        heard = path.heard[depth, i] + problem.cross[j, i]
        rate = link_rate(problem.gain[i], heard, problem.x, problem.shannon)
        earned = problem.weight[i] * rate - problem.price[i]
        path.heard[depth + 1, i], path.earned[k] = heard, earned
        total += earned
    path.value[depth + 1] = total
    return total


@inlined
def _keep_as_best(dolls: _Dolls, path: _Path, size: int) -> None:
    for i in range(len(dolls.best)):
        dolls.best[i] = 0.0
    for k in range(size):
        dolls.best[path.chosen[k]] = 1.0


@inlined
def _bound(dolls: _Dolls, path: _Path, depth: int, place: int) -> float:
    """A bound on the newest set together with any of the open links before `place`."""
    total, end = path.value[depth + 1], _after(path, depth, place)
    bound = total + dolls.ceiling[end]  # the chapter's first bound: a whole doll
    # The set without its newest link had a promise, and that link adds at most what it earns.
    bound = min(bound, path.value[depth] + path.promise[depth, place] + path.earned[depth])
    for k in range(depth + 1):  # the second bound: a doll beside one of the chosen links
        bound = min(bound, total - path.earned[k] + dolls.beside[path.chosen[k], end])
    return bound


@inlined
def _open(problem: Problem, dolls: _Dolls, path: _Path, depth: int, place: int) -> None:
    """Fill in row depth + 1: the links before `place` that would still earn, and their promise."""
    cross, j, row, count = problem.cross, path.chosen[depth], depth + 1, 0
    for earlier in range(place):
        i = path.open[depth, earlier]
        if cross[j, i] == HUGE:
            continue
        heard = path.heard[depth, i] + cross[j, i]
        rate = _rate_at_most(problem.gain[i], heard, problem.x, problem.shannon)
        adds = problem.weight[i] * rate - problem.price[i]
        if adds <= 0:
            continue
        free = count  # the open links just before i that it excludes do not count with it
        while free > 0 and cross[i, path.open[row, free - 1]] == HUGE:
            free -= 1
        with_i = min(adds + path.promise[row, free], dolls.beside[i, i])  # the third bound
        promise = max(path.promise[row, count], with_i)
        for k in range(max(depth - 1, 0), row):  # the second, for the two newest links
            promise = min(promise, dolls.beside[path.chosen[k], i + 1] - path.earned[k])
        path.open[row, count], path.heard[row, i], path.promise[row, count + 1] = i, heard, promise
        count += 1
    path.length[row] = count


@inlined
def _rate_at_most(signal: float, heard: float, x: float, shannon: bool) -> float:
    """`link_rate`, or a little more: ln(1 + z) <= z(6 + z)/(6 + 4z), Padé's, is faster."""
    noise, strength = 1 + x * heard, x * signal
    if shannon and strength < noise:
        return signal * (6 * noise + strength) / (noise * (6 * noise + 4 * strength))
    return link_rate(signal, heard, x, shannon)
