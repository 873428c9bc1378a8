"""The rules of fairness, and how each shares the time among given slots (Chapter 16).

Throughout, `rates` has a column for each link, and `weights` are positive, with mean 1.
"""

import numpy as np
from scipy import optimize, special

from ...checks import Floats

MEANINGS = {"max-min": "least rate/weight", "proportional": "weighted geometric mean"}
"""What each rule raises, in the words of a report."""
FAIRNESS = tuple(MEANINGS)

_SHARPNESS = 200  # of the soft minimum: links within about 1/200 of the poorest count as poor too
_LP_TOLERANCE = 1e-10  # the least that HiGHS takes; it limits the gap that can be proven
_LIGHTEST = 1e-12  # lighter links are lost in Newton's rounding, and are served as if this heavy
_NEWTON_STEPS = 60  # the most; a dozen are the rule
_SOLVED = 1e-11  # Newton's method stops once no slot earns this share more than the frame
_NEAR = 1e-5  # if no rate changes by more than this share, a step's gain is lost in rounding
_MOST_LOST = 0.9  # the largest share of its rate that a link may lose in one step


def worth(rates: Floats, weights: Floats, fairness: str) -> float:
    """The least rate/weight, or the weighted geometric mean, of one row of mean rates."""
    if fairness == "max-min":
        return float(np.min(rates / weights))
    return float(np.exp(np.mean(special.xlogy(weights, rates))))


def score(rates: Floats, weights: Floats, fairness: str) -> Floats:
    """A smooth stand-in for the logarithm of `worth`, for each row, by which frames are rounded.

    A soft minimum also rewards help for one of several poorest links.
    """
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(rates, 0))
    if fairness == "max-min":
        return -special.logsumexp(-_SHARPNESS * (logs - np.log(weights)), axis=1)
    return logs @ weights


def share(rates: Floats, weights: Floats, fairness: str) -> tuple[Floats, Floats]:
    """The best shares of time for these slots, of which the first hold one link each, and prices.

    The prices are scaled as in the chapter's proposition: worth(r) <= prices @ r for all mean rates
    r, with equality at the best shares. Every bound on a frame rests on that inequality.
    """
    alone = np.diag(rates)  # each link's unit of rate, which keeps the programmes well scaled
    if fairness == "max-min":
        needs = weights / alone
        times, marginals = _max_min(rates / alone, needs / needs.max())
        prices = marginals / alone
        return times / times.sum(), prices / (prices @ weights)
    served_as = np.maximum(weights, _LIGHTEST)
    shares = _proportional(rates / alone, served_as / served_as.sum())
    prices = served_as / (shares @ rates)
    return shares, prices / worth(len(weights) * prices / weights, weights, fairness)


def _max_min(rates: Floats, needs: Floats) -> tuple[Floats, Floats]:
    """The shortest frame that meets the needs, and the dual variables of this linear programme."""
    options = {
        "primal_feasibility_tolerance": _LP_TOLERANCE,
        "dual_feasibility_tolerance": _LP_TOLERANCE,
    }
    found = optimize.linprog(np.ones(len(rates)), -rates.T, -needs, options=options)
    if found.status != 0:
        raise RuntimeError(f"the linear programme of a frame has failed: {found.message}")
    times = np.maximum(found.x, 0)
    short = needs - times @ rates  # a need may be smaller than the solver's tolerance
    times[: len(needs)] += np.where(short > 1e-12 * needs, short, 0)
    return times, np.maximum(-found.ineqlin.marginals, 0)


def _proportional(rates: Floats, weights: Floats) -> Floats:
    """The shares that maximise weights'ln(shares @ rates), by Newton's method. Weights sum to 1."""
    shares = np.append(weights, np.zeros(len(rates) - len(weights)))
    for _ in range(_NEWTON_STEPS):
        ratios = rates / (shares @ rates)  # each slot's rates, as multiples of the frame's
        if np.max(ratios @ weights) < 1 + _SOLVED:
            break
        direction = _newton_target(ratios, weights) - shares
        change = direction @ ratios  # the share by which a full step moves each link's rate
        shares += _step_length(change, weights) * direction
        if abs(change).max() < _SOLVED / 10:
            break
    return shares


def _newton_target(ratios: Floats, weights: Floats) -> Floats:
    """The best shares s if each ln(r) is replaced by its parabola at 1, (1 - (r - 2)²)/2.

    They minimise |Z's|² with Z = sqrt(weights) * (ratios - 2). One more row asks for a sum of 1,
    which makes this a least-squares problem in numbers that are not negative, up to their scale.
    """
    model = np.vstack([(np.sqrt(weights) * (ratios - 2)).T, np.ones(len(ratios))])
    scale, wanted = np.linalg.norm(model, axis=0), np.eye(len(model))[-1]
    target = optimize.nnls(model / scale, wanted, maxiter=50 * len(ratios))[0] / scale
    return target / target.sum()


def _step_length(change: Floats, weights: Floats) -> float:
    """The longest step that starves no link, halved as often as is best."""
    longest = _MOST_LOST / max(-change.min(), _MOST_LOST)
    if abs(change).max() < _NEAR:
        return float(longest)
    lengths = longest * 0.5 ** np.arange(40)
    gains = np.log1p(lengths[:, None] * change) @ weights
    return float(lengths[gains.argmax()])
