"""Solvers that try every case: the paper's Algorithm A, and on/off powers."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .rates import HUGE
from .solution import Solution

OFF, FULL, INTERIOR = 0, 1, 2
ALGORITHM_A_LIMIT = 14
ON_OFF_LIMIT = 22


def algorithm_a(h: ArrayLike, A: ArrayLike, x: float, K: int | None = None) -> Solution:
    """Algorithm A: maximise h'p - (x/2) p'Ap over 0 <= p <= 1 by trying every case.

    h has shape (n,) and A is symmetric, shape (n, n). Step 3 is the corrected one.
    Twelve links take about half a minute, and more than 3^14 cases are refused: use `solve_exact`.

    With `K`, only cases with at most K selected links are tried, as in Theorem 1. `upper_bound`
    then speaks of such powers only; `theory.selected_links` gives a K that loses nothing.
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


def solve_on_off(gains: ArrayLike, weights: ArrayLike, x: float) -> Solution:
    """The best weighted sum of the Shannon rates of Eq. (1) when each power is 0 or 1.

    gains[j, i] runs from transmitter j to receiver i. All 2^n cases are tried, for up to 22
    links. `upper_bound` speaks of on/off powers only.
    """
    gains, weights, x = checks.channel(gains, weights, x)
    n = len(weights)
    if n > ON_OFF_LIMIT:
        raise ValueError(
            f"gains has {n} links and solve_on_off stops at {ON_OFF_LIMIT}, since it tries "
            "2^n cases; use it as the local solver of shift_algorithm"
        )
    own = np.diag(gains)
    cross = np.minimum(gains - np.diag(own), HUGE)
    best, best_value = np.zeros(n), 0.0
    for start in range(0, 2**n, 4096):
        numbers = np.arange(start, min(start + 4096, 2**n))
        p = (numbers[:, None] >> np.arange(n) & 1).astype(float)
        values = np.log1p(p * own / (1 / x + p @ cross)) @ weights / x
        if values.max() > best_value:
            best, best_value = p[values.argmax()].copy(), float(values.max())
    return Solution(best, best_value, best_value)
