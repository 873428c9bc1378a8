"""The pattern of squares and strips, and the shift algorithm S_A as the paper states it."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import _moved, checks
from .checks import Floats, Ints
from .enumeration import algorithm_a
from .network import Network, require_network
from .rates import quadratic_form, quadratic_rates, weighted_sum
from .solution import Solution
from .theory import guaranteed_ratio

STRIP = -1
"""The label of a link whose receiver lies in a strip."""


@dataclass(frozen=True, eq=False, repr=False)
class BestShift(Solution):
    """The result of S_A: `value` is the paper's I_LB and `upper_bound` its I_UB."""

    local_value: float
    """I_SA, the sum of the local optima of the best shift."""
    shift: tuple[int, int]
    """The best shift (h, v)."""

    def _rows(self) -> dict[str, str]:
        return super()._rows() | {"shift": str(self.shift), "I_SA": f"{self.local_value:.6g}"}


def cells(network: Network, D: float, name: str = "D") -> Ints:
    """The cell floor(receiver / D) of each link, shape (n, 2). Height is not counted."""
    require_network(network)
    D = checks.positive(name, D)
    if np.abs(network.rx).max(initial=0) >= 2**52 * D:
        raise ValueError(f"{name} = {D:g} is too small to number the cells of this network")
    return np.floor(network.rx[:, :2] / D).astype(np.int64)


def squares(network: Network, l: int, D: float, shift: tuple[int, int]) -> Ints:
    """Label each link with the square that holds its receiver, or with STRIP.

    Parameters
    ----------
    network
        The links, with positions.
    l, D
        Squares of `l` by `l` cells lie between strips of one cell, whose side is `D`.
    shift
        The pair (h, v). With (i, j) = floor(receiver / D), a link is in a square if
        (i - h) mod (l + 1) < l and (j - v) mod (l + 1) < l.

    Returns
    -------
    ndarray
        An integer for each link, shape (n,). STRIP is -1.

    Examples
    --------
    >>> pair = uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]])
    >>> uwb.shifting.squares(pair, l=1, D=2, shift=(0, 0))
    array([ 0, -1])
    """
    l, shift = checks.whole("l", l, 1), checks._pair("shift", shift)
    block, place = np.divmod(cells(network, D) - shift, l + 1)
    number = np.unique(block @ [1, 1j], return_inverse=True)[1]  # each pair as one number
    return np.where(np.all(place < l, axis=1), number, STRIP)


def plain_shift(
    network: Network,
    x: float,
    l: int,
    D: float,
    beta: float = 0.0,
    local_solver: Callable[[Floats, Floats, float], Solution] = algorithm_a,
) -> BestShift:
    """S_A: solve each square alone, in each shift, and keep the best shift.

    `shift_algorithm` gives the same values faster.

    Parameters
    ----------
    network, x
        The links, with positions, and the SNR.
    l, D
        Squares of `l` by `l` cells lie between strips of one cell, whose side is `D`.
    beta
        The outside interference that links allow for. The local rate is Eq. (6) if it is 0, and
        Eq. (5) otherwise.
    local_solver
        Called with (h, A, x). It has to be exact, or `upper_bound` is no bound. Algorithm A is
        practical up to about eight links a square, and `branch_and_bound` for dozens.

    Returns
    -------
    BestShift
        The best `shift` and its `power`, with the paper's I_SA, I_LB and I_UB.

    Examples
    --------
    >>> pair = uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]], weights=[1, 1])
    >>> uwb.plain_shift(pair, x=1, l=2, D=2).power.round(6)
    array([0.8, 0.8])
    """
    checks._function("local_solver", local_solver)
    ratio = guaranteed_ratio(l, x, beta)
    h, A = quadratic_form(network)
    h = (1 - x * beta) * h  # Eq. (5); with beta = 0, Eq. (6)

    @functools.cache  # many shifts put the same links into a square
    def solve(*links: int) -> Solution:
        return local_solver(h[list(links)], A[np.ix_(links, links)], x)

    best_sum = -np.inf
    for shift in itertools.product(range(l + 1), range(l + 1)):
        labels = squares(network, l, D, shift)
        power, local_sum = np.zeros(len(network)), 0.0  # strips stay silent
        for square in set(labels) - {STRIP}:
            links = np.flatnonzero(labels == square)
            local = solve(*links)
            power[links] = local.power
            local_sum += local.value
        if local_sum > best_sum:
            best_power, best_sum, best_shift = power, local_sum, shift
    rates = quadratic_rates(network, best_power, x)  # with all interference
    achieved = weighted_sum(network.weights, rates)
    return BestShift(best_power, achieved, best_sum / ratio, best_sum, best_shift)


globals()["__getattr__"] = _moved.old_names(__name__)  # names that now live in solvers/
