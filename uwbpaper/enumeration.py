"""Solvers that try every case: the paper's Algorithm A, and on/off powers."""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .field import HUGE
from .rates import link_rate
from .solution import Solution

OFF, FULL, INTERIOR = 0, 1, 2
ALGORITHM_A_LIMIT = 14
ON_OFF_LIMIT = 22


def algorithm_a(h: ArrayLike, A: ArrayLike, x: float) -> Solution:
    """Algorithm A: maximise h'p - (x/2) p'Ap over 0 <= p <= 1 by trying all 3^n cases.

    h has shape (n,) and A is symmetric, shape (n, n). Step 3 is the corrected one.
    Twelve links take about half a minute, and more than 14 are refused: use `solve_exact`.
    """
    h, A, x = checks.quadratic_problem(h, A, x)
    n = len(h)
    if n > ALGORITHM_A_LIMIT:
        raise ValueError(
            f"h has {n} links and algorithm_a stops at {ALGORITHM_A_LIMIT}, since it tries "
            "3^n cases; solve_exact finds the same optimum much faster"
        )
    best, best_value = np.zeros(n), 0.0
    for case in itertools.product((OFF, FULL, INTERIOR), repeat=n):  # steps 1 and 2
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
        cases = np.arange(start, min(start + 4096, 2**n))
        p = (cases[:, None] >> np.arange(n) & 1).astype(float)
        values = link_rate(p * own, p @ cross, x, True) @ weights
        if values.max() > best_value:
            best, best_value = p[values.argmax()].copy(), float(values.max())
    return Solution(best, best_value, best_value)
