"""Local search for a good power vector (Chapter 11). It proves nothing.

There are two kinds of step. A *move* gives one link its best power. A *swap* switches a silent
link on in place of its rivals, lets the neighbours adapt, and is undone if it loses.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...checks import Floats, Ints
from ...rates import HUGE
from ..core.clock import now
from ..core.compiled import inlined, inner, lean
from ..core.link import JAMMED, damage, link_rate, response
from ..core.problem import Problem

SMALL = 256
"""Up to this many links, a graph can hold every pair, and the search runs to the last digits."""
_ROUNDS = 200  # the most sweeps that gain; a search that needs more is only creeping
_REFILL = 24  # a swap revisits this many of the link's strongest neighbours
_HEARD_BY_ALL = 1024  # no swap beside a link with more neighbours: each of them would revisit all
_ADAPT = 2  # how often: once to make room for each other, and once to settle
_RIVAL = 0.25  # a swap silences a neighbour whose clash costs this share of the newcomer's worth
_LAST_DIGITS = 1e-13  # in a SMALL problem, a sweep that gains less than this share ends the search
_ENOUGH_DIGITS = 1e-7  # and in a large one, whose graph leaves out more than this
_BETTER = 1e-9  # a swap has to gain this share of the newcomer's worth, which is more than rounding
_CANCELLED = 1e-3  # interference that falls to this share has lost digits, and is summed afresh
_WORK = 20_000  # neighbour pairs per compiled call; the clock and Ctrl-C are heard between calls


class Graph(NamedTuple):
    """Who disturbs whom. Link j's neighbours, strongest first, are `other[start[j]:start[j+1]]`.

    For each such pair, `sent` is the gain from j to the neighbour and `heard` the gain back.
    """

    start: Ints
    other: Ints
    sent: Floats
    heard: Floats

    @classmethod
    def of(cls, n: int, j: Ints, i: Ints, sent: Floats, heard: Floats) -> "Graph":
        """The graph of n links with the pairs (j[k], i[k]): both ways round, and sorted by j."""
        sent, heard = np.minimum(sent, HUGE), np.minimum(heard, HUGE)
        order = np.lexsort((-(sent + heard), j))
        return cls(np.searchsorted(j, np.arange(n + 1)), i[order], sent[order], heard[order])

    def matrix(self, values: Floats) -> sparse.csr_array:
        """One value per pair, as a sparse n x n matrix."""
        n = len(self.start) - 1
        return sparse.csr_array((values, self.other, self.start), shape=(n, n))


def complete_graph(gains: Floats) -> Graph:
    """Every pair of links."""
    j, i = np.nonzero(~np.eye(len(gains), dtype=bool))
    return Graph.of(len(gains), j, i, gains[j, i], gains[i, j])


class State(NamedTuple):
    """What the steps change, with one entry a link."""

    power: Floats
    heard: Floats  # the noise, plus the interference of `power` along the graph
    saved: Floats  # room for a swap to remember the neighbours' powers


def ascend(graph: Graph, links: Problem, power: Floats, deadline: float) -> Floats:
    """Improve `power` by moves, and by swaps when no move helps, until neither does.

    The pairs come from `graph`. The noise and prices of `links` stand for the pairs off the
    graph, and its limits are not read: each power ranges from 0 to 1.
    """
    n = len(power)
    state = State(power.copy(), np.empty(n), np.empty(n))
    step = 1 + _WORK * n // (len(graph.other) + 1)
    negligible = _LAST_DIGITS if n <= SMALL else _ENOUGH_DIGITS

    def gains_by(swaps: bool) -> bool:
        until = deadline if state.power.any() else np.inf  # silence is no answer, and quick to beat
        total = links.weight @ link_rate(state.power * links.gain, 0.0, links.x, links.shannon)
        gained = 0.0
        for first in range(0, n, step):
            gained += _sweep(graph, links, state, first, min(first + step, n), swaps)
            if now() > until:
                return False
        return now() <= deadline and bool(gained > negligible * abs(total))

    for _ in range(_ROUNDS):
        if gains_by(swaps=False):
            continue
        if now() > deadline or not gains_by(swaps=True):
            break
    return state.power


@lean
def _sweep(
    graph: Graph, problem: Problem, state: State, first: int, last: int, swaps: bool
) -> float:
    """Try one kind of step on each link from `first` up to `last`; return the gain."""
    if first == 0:  # a sweep begins with fresh sums, so that no rounding builds up
        for i in range(len(state.power)):
            _listen(graph, problem, state, i)
    gained = 0.0
    for j in range(first, last):
        if not swaps:
            gained += move(graph, problem, state, j)
        elif state.power[j] == 0:
            gained += _swap(graph, problem, state, j)
    return gained


@inner
def move(graph: Graph, problem: Problem, state: State, j: int) -> float:
    """Give link j the best of 0, 1 and its response; return the gain."""
    weight, gain, x, shannon = problem.weight, problem.gain, problem.x, problem.shannon
    p, heard = state.power, state.heard
    old, cost = p[j], problem.price[j]
    if not problem.on_off:  # what a unit of j's power costs the others, for its response
        for pair in range(graph.start[j], graph.start[j + 1]):
            i = graph.other[pair]
            if p[i] > 0:
                slope = damage(p[i] * gain[i], heard[i], 0.0, x, shannon)
                cost += graph.sent[pair] * weight[i] * slope
    before = -switch_off(graph, problem, state, j)
    best, most = 0.0, 0.0
    if heard[j] < JAMMED:
        power = 1.0 if problem.on_off else response(weight[j], gain[j], heard[j], cost, x, shannon)
        while True:
            worth = before if power == old else _worth(graph, problem, state, j, power)
            if worth > most:
                best, most = power, worth
            if power == 1 or not shannon:
                break
            power = 1.0  # Shannon's sum rate can dip beyond the response, and then rise again
    set_power(graph, problem, state, j, best)
    return most - before


@inlined
def switch_off(graph: Graph, problem: Problem, state: State, j: int) -> float:
    """Silence link j; return the gain, which is negative if the link was worth having."""
    old = state.power[j]
    set_power(graph, problem, state, j, 0.0)
    return -_worth(graph, problem, state, j, old)


@inlined
def set_power(graph: Graph, problem: Problem, state: State, j: int, power: float) -> None:
    """Set link j's power, and keep the interference up to date."""
    p, heard = state.power, state.heard
    change, p[j] = power - p[j], power
    if change == 0:
        return
    for pair in range(graph.start[j], graph.start[j + 1]):
        i = graph.other[pair]
        before = heard[i]
        heard[i] += graph.sent[pair] * change
        if heard[i] < _CANCELLED * before:
            _listen(graph, problem, state, i)


@inlined
def _listen(graph: Graph, problem: Problem, state: State, i: int) -> None:
    """Add up afresh what link i hears."""
    total = 0.0
    for pair in range(graph.start[i], graph.start[i + 1]):
        total += graph.heard[pair] * state.power[graph.other[pair]]
    state.heard[i] = problem.noise[i] + total


@inlined
def _worth(graph: Graph, problem: Problem, state: State, j: int, power: float) -> float:
    """What the objective gains if the silent link j sends at `power`."""
    if power == 0:
        return 0.0
    weight, gain, x, shannon = problem.weight, problem.gain, problem.x, problem.shannon
    p, heard = state.power, state.heard
    total = weight[j] * link_rate(power * gain[j], heard[j], x, shannon) - problem.price[j] * power
    for pair in range(graph.start[j], graph.start[j + 1]):
        i, extra = graph.other[pair], graph.sent[pair] * power
        if p[i] > 0:
            total -= weight[i] * extra * damage(p[i] * gain[i], heard[i], extra, x, shannon)
    return total


@inner
def _swap(graph: Graph, problem: Problem, state: State, j: int) -> float:
    """Clear the way for the silent link j and let its neighbours adapt; undo it if that loses."""
    weight, gain, x, shannon = problem.weight, problem.gain, problem.x, problem.shannon
    p, noise = state.power, problem.noise[j]
    power = 1.0 if problem.on_off else response(weight[j], gain[j], noise, 0.0, x, shannon)
    signal = power * gain[j]
    alone = weight[j] * link_rate(signal, noise, x, shannon)
    if problem.on_off and alone <= 0:
        return 0.0

    first, last, gained = graph.start[j], graph.start[j + 1], 0.0
    for i in graph.other[first:last]:
        if graph.start[i + 1] - graph.start[i] > _HEARD_BY_ALL:
            return 0.0
    for pair in range(first, last):
        i = graph.other[pair]
        state.saved[i] = p[i]
        if p[i] > 0 and power > 0:
            sent, back = graph.sent[pair] * power, graph.heard[pair] * p[i]
            clash = weight[i] * sent * damage(p[i] * gain[i], state.heard[i], sent, x, shannon)
            clash += weight[j] * back * damage(signal, noise, back, x, shannon)
            if clash > _RIVAL * alone:
                gained += switch_off(graph, problem, state, i)

    gained += move(graph, problem, state, j)
    if p[j] > 0:
        for _ in range(_ADAPT):
            for pair in range(first, min(last, first + _REFILL)):
                gained += move(graph, problem, state, graph.other[pair])
            gained += move(graph, problem, state, j)
    if gained > _BETTER * alone:
        return gained

    set_power(graph, problem, state, j, 0.0)
    for pair in range(first, last):
        set_power(graph, problem, state, graph.other[pair], state.saved[graph.other[pair]])
    return 0.0
