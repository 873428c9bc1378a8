"""The optimum of Eq. (3) by Algorithm A's three cases per link, with pruning (Chapter 9)."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike

from ...checks import Floats, Ints
from ...solution import Solution
from ..core import arguments, clock
from ..core.clock import now, watched
from ..core.compiled import lean, spliced
from . import cases
from .cases import Form, Node, Notes

TIE = 1e-12
"""A node must promise this share more than the best value to be searched."""

_WORK = 4_000_000  # nodes times n² per compiled call; the clock and Ctrl-C are heard between calls
_LARGE = 300  # with more links, one node can outlast a time limit, and must be stopped from outside
_BRIEF = 100  # the nodes of a brief search; a harder problem is worth a call from Python
_SMALL = 32  # up to this many links, making a workspace can take longer than the search
_NOBODY = _NEW = -1


class _Stack(NamedTuple):
    """The nodes that are still to be searched, one to a row."""

    lo: Floats  # these three are the `Node`
    hi: Floats
    pivot: Floats
    ceiling: Floats  # the least bound known for it
    rank: Ints  # how many links it has declared interior
    pending: Ints  # a link that it has yet to declare interior, or _NOBODY
    factor: Floats  # not by node: the Cholesky rows of the links declared on the way to the top one


class Workspace(NamedTuple):
    """All the memory of a search. It can be used again, for any problem that is no larger."""

    d: Floats
    stack: _Stack
    notes: Notes

    @classmethod
    def for_links(cls, n: int) -> "Workspace":
        rows = 2 * n + 3  # each link is branched on once, which adds two nodes at most
        (lo, hi, pivot), (rank, pending) = np.empty((3, rows, n)), np.empty((2, rows), np.int64)
        stack = _Stack(lo, hi, pivot, np.empty(rows), rank, pending, np.empty((n, n)))
        return cls(np.empty(n), stack, Notes.for_links(n))


_spare: dict[int, Workspace] = {}
"""Small workspaces, by their links. A search takes its own out, so that no other can share it."""


@functools.cache
def _direct_search() -> Callable[..., tuple[int, float]]:
    """`_search` without Numba's look at the arguments' types, which outlasts a small search."""
    d, stack, notes = Workspace.for_links(2)
    types = map(numba.typeof, (Form(d, stack.lo, d), 1.0, stack, notes, d, 0, 0.0, 0, True))
    return _search.compile(tuple(types)) if hasattr(_search, "compile") else _search


def solve_exact(h: ArrayLike, A: ArrayLike, x: float, time_limit: float | None = None) -> Solution:
    """Maximise h'p - (x/2) p'Ap over 0 <= p <= 1, Eq. (3), for any symmetric A.

    Parameters
    ----------
    h, A, x
        The vector, shape (n,), and matrix, shape (n, n), of `quadratic_form`, and the SNR. The
        worst case is exponential: the paper's networks take milliseconds, while a dense problem of
        50 links may be out of reach.
    time_limit
        After so many seconds, not counting the one-off compilation, the best power so far is
        returned with a bound that still holds. Checking A and one round of a first guess are never
        cut short: they take a few passes over its n² entries.

    Returns
    -------
    Solution
        The answer of `algorithm_a`, to 1e-12 of the terms that the optimum adds up.

    Examples
    --------
    >>> best = uwb.solve_exact([1, 1], [[1, 0.25], [0.25, 1]], x=1)
    >>> print(best.power.round(6), round(best.value, 6), best.gap)
    [0.8 0.8] 0.8 0.0
    """
    deadline = clock.deadline(time_limit)
    h, A, x = arguments.quadratic_problem(h, A, x)
    n = len(h)
    d, stack, notes = room = _spare.pop(n, None) or Workspace.for_links(n)
    form, best = Form(h, A, d), np.zeros(n)
    if n > _LARGE:
        _search(form, x, stack, notes, best, _NEW, 0.0, 0, False)  # this only sets up the root

        def guess_and_search() -> tuple[int, float]:
            guess, stack.ceiling[0] = cases.first_guess(form, best, notes.stop)
            return _search(form, x, stack, notes, best, 1, guess, 2**62, True)

        top, value = watched(guess_and_search, lambda: notes.stop.fill(1.0), deadline)
    else:
        nodes = 1 + _WORK // (n * n + 100)
        top, value = _direct_search()(form, x, stack, notes, best, _NEW, 0.0, nodes, True)
        while top > 0 and now() < deadline:
            top, value = _search(form, x, stack, notes, best, top, value, nodes, False)
    bound = float(stack.ceiling[:top].max(initial=value)) if top > 0 else value
    if n <= _SMALL:
        _spare[n] = room
    return Solution(best, value, bound, timed_out=top > 0)


@spliced  # as a function of its own, it would compile the search again
def solve_if_easy(h: Floats, A: Floats, x: float, power: Floats, room: Workspace) -> float:
    """`solve_exact` for kernels: fill in `power`, which is 0, and return its value, or NaN if hard.

    A is overwritten.
    """
    form = Form(h, A, room.d)
    top, value = _search(form, x, room.stack, room.notes, power, _NEW, 0.0, _BRIEF, True)
    return value if top == 0 else math.nan


@spliced
def _begin(form: Form, x: float, stack: _Stack) -> None:
    """Turn `form.W`, which arrives as A, into W and d, and put the root on the stack."""
    n = len(form.h)
    for i in range(n):
        for j in range(n):
            form.W[i, j] *= x
        form.d[i], form.W[i, i] = form.W[i, i], 0.0
        stack.lo[0, i], stack.hi[0, i], stack.pivot[0, i] = 0.0, 1.0, form.d[i]
    stack.ceiling[0], stack.rank[0], stack.pending[0] = math.inf, 0, _NOBODY


@lean
def _search(
    form: Form,
    x: float,
    stack: _Stack,
    notes: Notes,
    best: Floats,
    top: int,
    value: float,
    nodes: int,
    at_root: bool,
) -> tuple[int, float]:
    """Visit up to `nodes` nodes depth first, and return the new `top` and `value`.

    The stack holds `top` nodes, or is _NEW. `best` achieves `value`, and is improved in place.
    """
    n = len(best)
    if top == _NEW:  # here, since a call from Python costs as much as a small search
        _begin(form, x, stack)
        top = 1
    while top > 0 and nodes > 0:
        top, nodes = top - 1, nodes - 1
        if stack.ceiling[top] <= value * (1 + TIE):
            continue
        node = Node(stack.lo[top, :n], stack.hi[top, :n], stack.pivot[top, :n])
        if stack.pending[top] != _NOBODY:
            cases.declare(form, node, stack.factor, stack.rank[top], stack.pending[top])
            stack.rank[top], stack.pending[top] = stack.rank[top] + 1, _NOBODY

        # Narrow, and prune.
        if not cases.narrow(form, node, notes.stop):
            continue
        bound, undecided = cases.bound(form, node, notes)
        if notes.stop[0]:  # the node may be unfinished, and stays
            return top + 1, value
        if bound <= value * (1 + TIE):
            continue
        stack.ceiling[top] = min(stack.ceiling[top], bound)

        # Solve a case that is fully decided. At the root, find a first value to prune by.
        if undecided == 0 or at_root:
            for i in range(n):
                notes.power[i] = node.lo[i]
            if undecided == 0:
                cases.solve_interior(form, node, notes)
            found = cases.settle(form, notes.power, notes.stop)
            if found > value:
                value = found
                for i in range(n):
                    best[i] = notes.power[i]
            if notes.stop[0]:
                return top + 1, value
        at_root = False

        # Branch.
        if undecided > 0:
            top = _branch(stack, top, n, cases.loosest_link(form, node, notes, undecided))
    return top, value


@spliced
def _branch(stack: _Stack, row: int, n: int, k: int) -> int:
    """Replace the node in `row` by those of link k's cases that are possible; return the height."""
    off, interior, full = stack.lo[row, k] == 0, stack.pivot[row, k] > 0, stack.hi[row, k] == 1
    for copy in range(row + 1, row + off + interior + full):
        for i in range(n):
            stack.lo[copy, i] = stack.lo[row, i]
            stack.hi[copy, i] = stack.hi[row, i]
            stack.pivot[copy, i] = stack.pivot[row, i]
        stack.ceiling[copy], stack.rank[copy] = stack.ceiling[row], stack.rank[row]
        stack.pending[copy] = _NOBODY
    if off:
        stack.hi[row, k] = 0.0
        row += 1
    if interior:
        stack.pending[row] = k
        row += 1
    if full:
        stack.lo[row, k] = 1.0
        row += 1
    return row
