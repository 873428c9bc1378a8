"""Upper bounds on the optimum of a whole network, for either rate.

Intervals are found that hold an optimal power vector. The links are then cut into clusters,
interference between clusters is charged at a linear price that never overstates it, and the
clusters, now independent, are solved one by one.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...checks import Floats, Ints
from ..core.clock import now
from ..core.link import MARGIN, form
from ..core.problem import Problem
from ..search import boxes, dolls
from ..search.exact import solve_exact
from ..search.levels import level_bound
from .gateways import node_prices
from .model import Model
from .tuning import TUNING


@dataclass(frozen=True)
class Box:
    """Intervals that hold an optimal power, and the least and most interference within them."""

    lo: Floats
    hi: Floats
    quiet: Floats
    loud: Floats


def tighten(model: Model, deadline: float, most: Floats | float = 1.0) -> Box:
    """Narrowing: shrink each link's interval to its possible best responses, until little changes.

    Every optimum must be known to stay within the powers `most`.
    """
    lo, hi = np.zeros(len(model.network)), np.minimum(model.respond(0.0, 0.0), most)
    quiet, loud = lo, model.heard(hi)[1]
    for _ in range(TUNING.narrowing_rounds):
        if now() > deadline:
            break
        width = np.sum(hi - lo)
        # A link wants least when it hears most and its power costs the others most, ...
        dear = model.prices(model.slope(hi, quiet))[1]
        lo = np.clip(model.respond(loud, dear * (1 + MARGIN)), lo, hi)
        quiet = model.heard(lo)[0]
        if now() > deadline:
            break
        # ... and most in the opposite case.
        cheap = model.prices(model.slope(lo, loud))[0]
        hi = np.clip(model.respond(quiet, cheap * (1 - MARGIN)), lo, hi)
        loud = model.heard(hi)[1]
        if not 0 < np.sum(hi - lo) < TUNING.narrowing_progress * width:
            break
    return Box(lo, hi, quiet, loud)


def cluster_bound(
    model: Model,
    box: Box,
    labels: Ints,
    start: Floats,
    allowance: float,
    deadline: float,
    handover: float = math.inf,
    *,
    levels: bool = True,
) -> tuple[float, Floats]:
    """An upper bound on the optimum, and the union of the clusters' best powers.

    Links with the same entry in `labels` form a cluster. The searches begin at the power `start`
    and may together fall short by `allowance`. Links whose cluster is not reached by `deadline` are
    bounded one at a time. From the time `handover` on, the search over boxes gives up on a cluster
    that it does not solve at once. With `levels`, such a cluster gets the coarser `level_bound`.
    """
    # From other clusters a link surely hears `noise`, and up to `extra` more. The senders pay for
    # that excess, at a `price` that is never above the harm that it does.
    lo, hi = box.lo, box.hi
    noise = model.heard(lo, labels)[0]
    extra = model.heard(hi - lo, labels)[1]
    inside = np.maximum(box.loud, noise)  # at least the noise plus the cluster's own interference
    price = model.prices(model.slope(lo, inside, extra), labels)[0]

    # Bound each link as if it were a cluster of its own.
    power = np.clip(model.respond(noise, price), lo, hi)
    bounds = model.earnings(power, noise) - price * (power - lo)

    # Solve the real clusters, smallest first.
    groups, single = members(labels), np.ones(len(labels), bool)
    share, total = allowance / max(sum(map(len, groups)), 1), 0.0
    for links in sorted(groups, key=len):
        if now() > deadline:
            break
        problem = model.problem(links, noise[links], price[links], lo[links], hi[links])
        power[links], bound = _solve(
            problem, start[links], share * len(links), deadline, handover, levels
        )
        total += min(bound, bounds[links].sum())
        single[links] = False
    if model.one_radio:  # of the single links at one node, only one can earn
        total += node_prices(model.network, np.where(single, bounds, 0.0)).sum()
    else:
        total += bounds[single].sum()
    return float(total), power


def members(labels: Ints) -> list[Ints]:
    """The links of each cluster that has more than one."""
    _, cluster, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    joined = np.flatnonzero(sizes[cluster] > 1)
    order = joined[np.argsort(labels[joined], kind="stable")]
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def _solve(
    problem: Problem, start: Floats, allowance: float, until: float, boxes_end: float, levels: bool
) -> tuple[Floats, float]:
    """One cluster's best powers and its bound, from the search that suits it."""
    if problem.on_off:
        found = dolls.search(problem, allowance, until)
        return found.power, found.upper_bound
    if not problem.shannon:
        return _solve_quadratic(problem, until)
    found = boxes.search(problem, start, allowance, min(until, boxes_end))
    if levels and found.timed_out and now() < until:
        return found.power, min(found.upper_bound, level_bound(problem, allowance, until))
    return found.power, found.upper_bound


def _solve_quadratic(problem: Problem, deadline: float) -> tuple[Floats, float]:
    """Hand a cluster to `solve_exact`, through the substitution p = least + (most - least) u."""
    least, most, x = problem.least, problem.most, problem.x
    h, A = form(problem.cross + np.diag(problem.gain), problem.weight)
    h, width, load = h * (1 - x * problem.noise), most - least, x * A @ least
    left = max(deadline - now(), 0.0)
    found = solve_exact(width * (h - problem.price - load), A * np.outer(width, width), x, left)
    at_least = float(least @ (h - load / 2))
    return np.minimum(least + width * found.power, most), at_least + found.upper_bound
