"""The shift algorithm S_A."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from . import checks
from .checks import Floats, Ints
from .exact import solve_exact
from .field import gain_matrix
from .network import Network
from .rates import achieved, form
from .shannon import solve_shannon
from .solution import Solution
from .theory import guaranteed_ratio

STRIP = -1
"""The label of a link whose receiver lies in a strip."""
LOCAL_LIMIT = 5_000
"""The most links that one square may hold, since a local problem is a dense matrix."""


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
    across, up = _distinct_shifts(cells[:, 0], l), _distinct_shifts(cells[:, 1], l)
    best, shift, most, mean = -np.inf, (0, 0), 0.0, 0.0
    for done, (h, v) in enumerate(itertools.product(across, up), 1):
        value, bound = local.total(_labels(cells, l, (h, v)))
        most, mean = max(most, bound), mean + bound * across[h] / (l + 1) * up[v] / (l + 1)
        if value > best:
            best, shift = value, (h, v)
        if progress:
            progress(done / (len(across) * len(up)))

    chosen, power = local.power(_labels(cells, l, shift)), np.empty(len(net))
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
    return _labels(_cells(network, checks.positive("D", D)), checks.whole("l", l, 1), shift)


def _cells(network: Network, D: float) -> Ints:
    if np.abs(network.rx).max(initial=0) >= 2**52 * D:
        raise ValueError(f"D = {D:g} is too small to number the cells of this network")
    return np.floor(network.rx[:, :2] / D).astype(np.int64)


def _labels(cells: Ints, l: int, shift: tuple[int, int]) -> Ints:
    block, place = np.divmod(cells - shift, l + 1)
    # One complex number per block lets a single sort tell the blocks apart.
    labels = np.unique(block[:, 0] + 1j * block[:, 1], return_inverse=True)[1]
    return np.where((place < l).all(axis=1), labels, STRIP)


def _distinct_shifts(cells: Ints, l: int) -> dict[int, int]:
    """Shifts along one axis that may cut differently, each with the number of shifts like it.

    The cut changes only when a strip enters or leaves a column that holds a receiver.
    """
    hits = (cells + 1) % (l + 1)
    first = np.unique(np.concatenate([[0], hits, (hits + 1) % (l + 1)]))
    return dict(zip(first.tolist(), np.diff(first, append=l + 1).tolist(), strict=True))


class LocalProblems:
    """The local problems of one network, each solved the first time that it is met."""

    def __init__(
        self,
        network: Network,
        x: float,
        beta: float = 0.0,
        shannon: bool = False,
        solver: Callable[..., Solution] | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.network, self.x, self.beta, self.shannon = network, x, beta, shannon
        self.solver: Callable[..., Solution] = solver or (solve_shannon if shannon else solve_exact)
        self.solved: dict[bytes, tuple[float, float, bytes]] = {}
        self.largest, self.timed_out = 0, False
        if time_limit is not None and solver is None:  # compile before the clock starts
            self.solver([[1]], [1], x) if shannon else self.solver([1], [[1]], x)
        self.deadline = checks.deadline(time_limit)

    def total(self, labels: Ints) -> tuple[float, float]:
        """The sum of the local values over the squares, and the sum of their upper bounds."""
        value = bound = 0.0
        for _, (local_value, local_bound, _) in self._each(labels):
            value, bound = value + local_value, bound + local_bound
        return value, bound

    def power(self, labels: Ints) -> Floats:
        """The union of the local solutions; links in strips are silent."""
        power = np.zeros(len(labels))
        for links, (_, _, local_power) in self._each(labels):
            power[np.frombuffer(links, np.int64)] = np.frombuffer(local_power)
        return power

    def _each(self, labels: Ints) -> Iterator[tuple[bytes, tuple[float, float, bytes]]]:
        """Each square's links with its solution. Bytes keep a million problems small."""
        inside = np.flatnonzero(labels != STRIP)
        inside = inside[np.argsort(labels[inside], kind="stable")].astype(np.int64)
        edges = np.flatnonzero(np.diff(labels[inside], prepend=STRIP, append=STRIP))
        packed = inside.tobytes()
        for start, stop in itertools.pairwise((edges * inside.itemsize).tolist()):
            links = packed[start:stop]
            if links not in self.solved:
                self.solved[links] = self._solve(np.frombuffer(links, np.int64).copy())
            yield links, self.solved[links]

    def _solve(self, links: Ints) -> tuple[float, float, bytes]:
        net, x = self.network, self.x
        if len(links) > LOCAL_LIMIT:
            raise ValueError(
                f"l and D put {len(links)} links in one square, and the limit is {LOCAL_LIMIT}; "
                "choose smaller ones, or use schedule"
            )
        gains, weights = gain_matrix(net.tx, net.rx, net.alpha, links), net.weights[links]
        left = max(self.deadline - time.monotonic(), 0)
        options = {"time_limit": left / 4} if left < math.inf else {}  # leave time for the others
        if self.shannon:
            found = self.solver(gains, weights, x, **options)
        else:
            h, A = form(gains, weights)
            found = self.solver(h * (1 - x * self.beta), A, x, **options)
        self.largest = max(self.largest, len(links))
        self.timed_out |= found.timed_out
        return found.value, found.upper_bound, np.asarray(found.power, float).tobytes()
