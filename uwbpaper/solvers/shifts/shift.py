"""S_A for large networks: `plain_shift`, without solving the same square twice."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import checks
from ...checks import Floats
from ...network import Network
from ...shifting import STRIP, BestShift
from ...theory import guaranteed_ratio
from ..core import arguments
from ..core.clock import now
from ..core.value import ROUNDING, achieved, certified
from .cutting import Cutting, cut_up
from .greedy import alone
from .local import LIMIT, LocalProblems, LocalSolver


@dataclass(frozen=True, eq=False, repr=False)
class ShiftSolution(BestShift):
    """The result of `shift_algorithm` or `soft_shift`, with what it learns on the way."""

    mean_bound: float
    """A tighter upper bound, from S_A's mean over shifts. For `soft_shift` it is `upper_bound`."""
    largest_problem: int
    """The most links in one square, over all shifts."""
    distinct_problems: int
    """How many different local problems there were. With `prune`, most are not solved."""


def shift_algorithm(
    network: Network,
    x: float,
    l: int,
    D: float,
    beta: float = 0.0,
    *,
    rate: str = "quadratic",
    local_solver: LocalSolver | None = None,
    time_limit: float | None = None,
    progress: Callable[[float], None] | None = None,
    prune: bool = False,
) -> ShiftSolution:
    """S_A: solve the squares of side lD of each of the (l + 1)² shifts, and keep the best shift.

    Parameters
    ----------
    network, x
        The links, and the SNR of a link of gain 1. In 3D the first two coordinates are cut.
    l, D
        A square has l by l cells of side D. If D is at most the longest link, a transmitter can
        stand on a receiver across a strip, and the quadratic `value` is then minus infinity.
    beta
        The outside interference that each link plans for in Eq. (5). With 0, that is Eq. (6).
    rate, local_solver
        Each distinct local problem goes once to `local_solver(h, A, x)`, by default `solve_exact`,
        or with rate="shannon" to `local_solver(gains, weights, x)`, by default `solve_shannon`. The
        bounds rest on the local solver's `upper_bound`, so they hold for an inexact one too.
    time_limit
        Seconds, shared out to the squares; a local solver is given its share if it has an argument
        of that name. Once the time is up, the open squares get a greedy choice and no further shift
        is begun; both bounds then count the links in the best shift's strips as undisturbed. One
        shift and one sum over the network are never cut short.
    progress
        Called with the share of shifts done.
    prune
        Whether to skip the shifts that a quick bound rules out. On up to a few hundred links that
        is most of them, and only `mean_bound` suffers. Under a time limit nothing is skipped.

    Returns
    -------
    ShiftSolution
        The best `shift` and its `power`. Above 5,000 links, `value` is a lower bound within 0.1%.

    Examples
    --------
    >>> far_apart = uwb.Network(tx=[[0, 0], [50, 0]], rx=[[1, 0], [51, 0]])
    >>> found = uwb.shift_algorithm(far_apart, x=1, l=6, D=2)
    >>> print(found.power, found.local_value, round(found.upper_bound, 3))
    [1. 1.] 0.5 0.681
    """
    x, l, D = arguments.snr(network, x), arguments.cell_count("l", l), checks.positive("D", D)
    beta, shannon = checks.outside_bound(beta, x), arguments.is_shannon(rate)
    if shannon and beta:
        raise ValueError("beta must be 0 with rate='shannon': Lemma 2 is about the quadratic rate")
    checks._function("progress", progress, optional=True)
    checks._function("local_solver", local_solver, optional=True)
    prune = checks.flag("prune", prune) and time_limit is None
    cutting = cut_up(network, l, D, lazily=time_limit is not None)
    net = cutting.network
    problems = functools.partial(LocalProblems, net, x, beta, shannon, local_solver, time_limit)
    local = problems(catalogue=cutting.catalogue)

    batches, done = [], 0
    for cuts in cutting:
        if not prune:
            local.settle(cuts.squares)
        batches.append(cuts)
        done += cuts.shifts
        if progress:
            progress(done / cutting.count)
        if now() >= local.deadline:
            break
    local.finish()
    if prune:
        if local.largest > (0 if local_solver else LIMIT):  # a refusal should come at once
            local.settle(local.catalogue.sizes().argmax(0, keepdims=True))
        catalogue, batches = cutting.pieces  # a square is worth no more than its pieces, each alone
        pieces = problems(catalogue=catalogue)
        pieces.settle(np.arange(catalogue.count))
        ceilings = np.hstack([pieces.sums(cuts)[1] for cuts in batches])
        values, bounds = _promising_shifts(local, cutting, ceilings)
    else:
        values, bounds = np.hstack([local.sums(cuts) for cuts in batches])
    best = int(values.argmax())
    chosen = local.power_of(cutting.squares(best).squares)

    ratio = guaranteed_ratio(l, x, beta)
    if done == cutting.count:
        most, mean = float(bounds.max()), float(cutting.shares @ bounds)
    else:  # Lemma 1 needs every shift; but no network is worth more than its parts
        (labels,) = cutting.labels(np.array([best]))
        strips = alone(net.weights, net.own_gains, 0.0, x, shannon)[labels == STRIP].sum()
        most = mean = ratio * float(bounds[best] / (1 - x * beta) ** 2 + strips)
    return ShiftSolution(
        chosen[np.argsort(cutting.order)],
        value=achieved(net, chosen, x, shannon)[0],
        upper_bound=certified(mean, most) / ratio,
        local_value=float(values[best]),
        shift=cutting.shift(best),
        mean_bound=mean / ratio,
        largest_problem=local.largest,
        distinct_problems=local.catalogue.count,
        timed_out=done < cutting.count or local.timed_out,
    )


def _promising_shifts(
    local: LocalProblems, cutting: Cutting, ceilings: Floats
) -> tuple[Floats, Floats]:
    """Each shift's value and bound. It is solved only if its ceiling could make it the best."""
    values, bounds, best = np.full(len(ceilings), -np.inf), ceilings.copy(), 0.0
    for k in np.argsort(-ceilings, kind="stable").tolist():
        if ceilings[k] < best * (1 - ROUNDING):
            break
        cuts = cutting.squares(k)
        local.settle(cuts.squares)
        (values[k],), (bounds[k],) = local.sums(cuts)
        best = max(best, values[k])
    return values, bounds
