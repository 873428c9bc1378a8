"""The shift algorithm S_A."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import checks
from .checks import Ints
from .local import STRIP, LocalProblems
from .network import Network
from .rates import achieved
from .solution import Solution
from .theory import guaranteed_ratio


@dataclass(frozen=True, eq=False, repr=False)
class ShiftSolution(Solution):
    """The result of S_A: `value` is the paper's I_LB and `upper_bound` its I_UB."""

    local_value: float
    """I_SA: the sum of the local optima of the best shift."""
    shift: tuple[int, int]
    """The best shift (h, v)."""
    mean_bound: float
    """A tighter upper bound on the optimum, from the mean over shifts in place of the best."""
    largest_problem: int
    """The most links in one square, over all shifts."""
    distinct_problems: int
    """How many local problems were solved."""

    def _rows(self) -> dict[str, str]:
        return super()._rows() | {"shift": str(self.shift), "I_SA": f"{self.local_value:.6g}"}


def shift_algorithm(
    network: Network,
    x: float,
    l: int,
    D: float,
    beta: float = 0.0,
    *,
    rate: str = "quadratic",
    local_solver: Callable[..., Solution] | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> ShiftSolution:
    """S_A: solve the squares of side lD of each of the (l + 1)² shifts, and keep the best shift.

    The local rate is Eq. (6) if `beta` is 0 and Eq. (5) otherwise. Each distinct local problem
    goes once to `local_solver(h, A, x)`, by default `solve_exact`. With rate="shannon" it goes
    to `local_solver(gains, weights, x)`, by default `solve_shannon`. The bounds rest on the
    local solver's `upper_bound`, so they hold for an inexact one too.

    A `time_limit` is shared out to the local solver, and every shift is still visited.
    `progress` is called with the share of shifts done. A 3D network is cut by its first two
    coordinates. If D is at most the longest link, a transmitter can stand on a receiver across
    a strip, and the quadratic `value` is then minus infinity. Above 5,000 links, `value` is a
    lower bound within 0.1% of the true one.
    """
    x, l, D = checks.positive("x", x), checks.whole("l", l, 1), checks.positive("D", D)
    beta, shannon = checks.outside_bound(beta, x), checks.is_shannon(rate)
    if shannon and beta:
        raise ValueError("beta must be 0 with rate='shannon': Lemma 2 is about the quadratic rate")
    net, order = network.in_spatial_order()
    local = LocalProblems(net, x, beta, shannon, local_solver, time_limit)

    cells = _cells(net, D)
    across, up = (_distinct_shifts(axis, l) for axis in cells)
    columns, rows = (functools.lru_cache(64)(functools.partial(_bands, c, l)) for c in cells)
    best, shift, most, mean = -np.inf, (0, 0), 0.0, 0.0
    for done, (h, v) in enumerate(itertools.product(across, up), 1):
        value, bound = local.total(_labels(columns(h), rows(v)))
        most, mean = max(most, bound), mean + bound * across[h] / (l + 1) * up[v] / (l + 1)
        if value > best:
            best, shift = value, (h, v)
        if progress:
            progress(done / (len(across) * len(up)))

    chosen, power = local.power(squares(net, l, D, shift)), np.empty(len(net))
    power[order], ratio = chosen, guaranteed_ratio(l, x, beta)
    return ShiftSolution(
        power,
        value=achieved(net, chosen, x, shannon)[0],
        upper_bound=most / ratio,
        local_value=best,
        shift=shift,
        mean_bound=min(mean, most) / ratio,
        largest_problem=local.largest,
        distinct_problems=len(local.solved),
        timed_out=local.timed_out,
    )


def squares(network: Network, l: int, D: float, shift: tuple[int, int]) -> Ints:
    """Label each link with the square of the shift (h, v) that holds its receiver, or with -1.

    With (i, j) = floor(receiver / D), a link is in a square if (i - h) mod (l + 1) < l and
    (j - v) mod (l + 1) < l.
    """
    cells, l = _cells(network, checks.positive("D", D)), checks.whole("l", l, 1)
    return _labels(_bands(cells[0], l, shift[0]), _bands(cells[1], l, shift[1]))


def _cells(network: Network, D: float) -> Ints:
    if np.abs(network.rx).max(initial=0) >= 2**52 * D:
        raise ValueError(f"D = {D:g} is too small to number the cells of this network")
    return np.floor(network.rx.T[:2] / D).astype(np.int64)


def _bands(cells: Ints, l: int, shift: int) -> Ints:
    """Along one axis, number the bands of squares that hold a receiver."""
    band, place = np.divmod(cells - shift, l + 1)
    return np.where(place < l, np.unique(band, return_inverse=True)[1], STRIP)


def _labels(columns: Ints, rows: Ints) -> Ints:
    return np.where(np.minimum(columns, rows) == STRIP, STRIP, columns * len(rows) + rows)


def _distinct_shifts(cells: Ints, l: int) -> dict[int, int]:
    """Shifts along one axis that may cut differently, each with the number of shifts like it.

    The cut changes only when a strip enters or leaves a column that holds a receiver.
    """
    hits = (cells + 1) % (l + 1)
    first = np.unique(np.concatenate([[0], hits, (hits + 1) % (l + 1)]))
    return dict(zip(first.tolist(), np.diff(first, append=l + 1).tolist(), strict=True))
