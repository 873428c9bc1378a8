"""The paper's Algorithm A, which tries every case, and a search that skips most of them."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _moved, checks
from .checks import Floats
from .solution import Solution

OFF, FULL, INTERIOR = 0, 1, 2
ALGORITHM_A_LIMIT = 14
_PATIENCE = 25_000  # boxes, or about ten seconds, after which `branch_and_bound` warns
_TIE = 1e-12  # a box must promise this share more than the best value to be searched
_SLACK = 1e-13  # intervals are widened by this share, so that rounding cannot lose the optimum
_SHRINKS, _SHORT = 0.8, 1e-3  # narrowing stops once no interval loses a fifth, and this much more
_LONG_SEARCH = (
    "the optimum of these {} links may take very long: interrupt and try fewer or sparser links, "
    "or call the compiled solve_exact in place of branch_and_bound"
)
_Mask = NDArray[np.bool_]
_Box = tuple[Floats, Floats]


def algorithm_a(h: ArrayLike, A: ArrayLike, x: float, K: int | None = None) -> Solution:
    """Algorithm A: maximise h'p - (x/2) p'Ap over 0 <= p <= 1 by trying every case.

    Step 3 is the corrected one. Twelve links take about half a minute, and more than 3^14 cases
    are refused: use `solve_exact`.

    Parameters
    ----------
    h, A, x
        The vector, shape (n,), and symmetric matrix, shape (n, n), of `quadratic_form`; the SNR.
    K
        If given, only cases with at most K selected links are tried, as in Theorem 1.
        `theory.selected_links` gives a K that loses nothing.

    Returns
    -------
    Solution
        The optimum, with a gap of 0. With `K`, `upper_bound` speaks of such powers only.

    Examples
    --------
    >>> uwb.algorithm_a([1, 1], [[1, 0.25], [0.25, 1]], x=1).power.round(6)
    array([0.8, 0.8])
    """
    h, A, x = checks.quadratic_problem(h, A, x)
    best, best_value = np.zeros(len(h)), 0.0
    for case in cases(len(h), K):  # steps 1 and 2
        m, u = np.equal(case, INTERIOR), np.equal(case, FULL)
        p = u.astype(float)
        A_m, A_mu = A[m][:, m], A[m][:, u]
        try:
            np.linalg.cholesky(A_m)  # succeeds only if A_m is positive definite
            p[m] = np.linalg.solve(A_m, h[m] - x * A_mu.sum(axis=1)) / x  # step 3
        except np.linalg.LinAlgError:
            continue
        if np.all((p[m] > 0) & (p[m] < 1)):
            value = float(h @ p - x / 2 * p @ A @ p)
            if value > best_value:  # step 4
                best, best_value = p, value
    return Solution(best, best_value, best_value)


def cases(n: int, K: int | None = None) -> Iterator[tuple[int, ...]]:
    """Every way to call each of n links OFF, FULL or INTERIOR, with at most K not OFF."""
    K = n if K is None else min(checks.whole("K", K, 0), n)
    _refuse_too_many(n, K)
    if n == K:  # this order decides which of two equal optima algorithm_a returns
        yield from itertools.product((OFF, FULL, INTERIOR), repeat=n)
        return
    for size in range(K + 1):
        for selected in itertools.combinations(range(n), size):
            for states in itertools.product((FULL, INTERIOR), repeat=size):
                state = dict(zip(selected, states, strict=True))
                yield tuple(state.get(i, OFF) for i in range(n))


def _refuse_too_many(n: int, K: int) -> None:
    counts = itertools.accumulate(math.comb(n, size) * 2**size for size in range(K + 1))
    if any(count > 3**ALGORITHM_A_LIMIT for count in counts):
        raise ValueError(
            f"h has {n} links, and selecting up to {K} of them makes more than the "
            f"3^{ALGORITHM_A_LIMIT} cases at which algorithm_a stops; "
            "solve_exact finds the optimum much faster"
        )


@np.errstate(over="ignore")  # an infinite gain, which is 1e100 in A, may be squared
def branch_and_bound(h: ArrayLike, A: ArrayLike, x: float) -> Solution:
    """Algorithm A's optimum, without the cases that cannot hold it (Chapter 9).

    The paper's networks take a moment, and 24 crowded links about a second. The worst case is
    exponential, so it warns once a search grows long.

    Parameters
    ----------
    h, A, x
        As in `algorithm_a`.

    Returns
    -------
    Solution
        The optimum, with a gap of 0.

    Examples
    --------
    >>> uwb.branch_and_bound([1, 1], [[1, 0.25], [0.25, 1]], x=1).power.round(6)
    array([0.8, 0.8])
    """
    h, A, x = checks.quadratic_problem(h, A, x)
    Q, n = x * A, len(h)
    best, best_value = np.zeros(n), 0.0
    boxes = [(np.zeros(n), np.ones(n), np.zeros(n, bool))]  # lo <= p <= hi, with m interior
    searched = itertools.count(1)
    while boxes:
        if next(searched) == _PATIENCE:
            warnings.warn(_LONG_SEARCH.format(n), stacklevel=3)
        lo, hi, m = boxes.pop()
        on_off = _never_interior(Q, m)
        lo, hi = _narrow(h, Q, lo, hi, m, on_off)  # step 1
        if ((lo > hi) | (m & ((hi == 0) | (lo == 1)))).any():
            continue
        bound, doubt = _bound(h, Q, lo, hi)  # step 2
        if bound <= best_value * (1 + _TIE):
            continue
        unsettled = (lo < hi) & ((lo == 0) | (hi == 1)) & ~m
        if not unsettled.any():  # step 3
            p = _stationary(h, Q, lo, hi)
            if (value := float(h @ p - p @ Q @ p / 2)) > best_value * (1 + _TIE):
                best, best_value = p, value
            continue
        most = doubt[unsettled].max() * (1 - _TIE)  # step 4; rounding is not to decide a tie
        k = np.argmax(unsettled & (doubt >= most))
        is_k = np.arange(n) == k
        if lo[k] == 0:
            boxes.append((lo, np.where(is_k, 0, hi), m))  # link k is off
        if not on_off[k]:
            boxes.append((lo, hi, m | is_k))  # interior
        if hi[k] == 1:
            boxes.append((np.where(is_k, 1, lo), hi, m))  # full
    return Solution(best, best_value, best_value)


def _response(t: Floats, d: Floats, most: Floats | float) -> Floats:
    """For each link, the smallest p between 0 and `most` that maximises t p - d p²/2."""
    top = np.minimum(np.maximum(t, 0) / np.where(d > 0, d, 1), most)
    return np.where(d > 0, top, most * (t > d * most / 2))


def _never_interior(Q: Floats, m: _Mask) -> _Mask:
    """The other links with which the block of m would not be positive definite."""
    try:
        rows = np.linalg.solve(np.linalg.cholesky(Q[m][:, m]), Q[m])
    except np.linalg.LinAlgError:  # only rounding had made it look definite
        return ~m
    return ~m & (np.sum(rows**2, axis=0) >= Q.diagonal() * (1 - _SLACK))


def _narrow(h: Floats, Q: Floats, lo: Floats, hi: Floats, m: _Mask, on_off: _Mask) -> _Box:
    """Each power lies between its responses to the loudest case and to the quietest."""
    d = Q.diagonal()
    harm, aid = np.maximum(Q - np.diag(d), 0), np.maximum(np.diag(d) - Q, 0)
    while True:
        width, slack = hi - lo, _SLACK * (abs(h) + aid @ hi)
        lo = np.maximum(lo, _response(h - harm @ hi + aid @ lo - slack, d, 1))  # the loudest case
        quietest = h - harm @ lo + aid @ hi + slack
        hi = np.minimum(hi, _response(quietest, d, 1))
        if m.any():
            room = np.maximum(quietest - d * lo, 0)[m, None]  # an interior link bears no more harm
            rise = np.divide(room, harm[m], out=np.ones_like(harm[m]), where=harm[m] > room)
            hi = np.minimum(hi, lo + rise.min(axis=0))
        lo, hi = np.where(on_off, np.ceil(lo), lo), np.where(on_off, np.floor(hi), hi)
        if (lo > hi).any() or not (hi - lo < _SHRINKS * width - _SHORT).any():
            return lo, hi


def _bound(h: Floats, Q: Floats, lo: Floats, hi: Floats) -> tuple[float, Floats]:
    """The most that a box can hold, and how much each link's couplings leave in doubt."""
    d, width = Q.diagonal(), hi - lo
    cross = Q - np.diag(d)
    slope = h - Q @ lo + np.maximum(-cross, 0) @ width / 2
    rise = _response(slope, d, width)
    gain = rise * (slope - d * rise / 2)  # of each link, if it alone rises from lo
    silenced = (cross > 0) & (cross * width >= slope[:, None]) & (d >= 0)
    rivals = silenced & silenced.T & (cross >= np.outer(abs(d) ** 0.5, abs(d) ** 0.5))
    bound, left = h @ lo - lo @ Q @ lo / 2, gain.copy()
    while left.any():  # a group of rivals, of which only the best one counts
        bound, joins = bound + left.max(), left > 0
        while joins.any():
            member = (left * joins).argmax()
            left[member], joins = 0, joins & rivals[member]
    doubt = np.minimum(abs(cross) * np.outer(width, width), gain + gain[:, None])
    return float(bound), doubt.sum(axis=1)


def _stationary(h: Floats, Q: Floats, lo: Floats, hi: Floats) -> Floats:
    """Step 3 of Algorithm A, for the links whose power is not yet known."""
    m = lo < hi
    p = np.where(m, 0, lo)
    with contextlib.suppress(np.linalg.LinAlgError):  # then the optimum is in another box
        np.linalg.cholesky(Q[m][:, m])
        p[m] = np.clip(np.linalg.solve(Q[m][:, m], (h - Q @ p)[m]), 0, 1)
    return p


globals()["__getattr__"] = _moved.old_names(__name__)  # `solve_on_off`, which is not the paper's
