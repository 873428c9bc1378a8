"""Theorem 1 as formulas, and then the sharper bounds of Chapter 17, which are not the paper's.

All assume a planar network whose links are at most 1 long.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Floats

__all__ = ["beta", "guaranteed_ratio", "kappa1", "parameters", "selected_links", "separation"]
__all__ += ["cell_power", "half_plane", "sharp_beta", "soft_ratio"]

_REACH = math.sqrt(2) + 1  # from a receiver to the transmitter of any link in its unit square


def kappa1(alpha: float) -> float:
    """The constant that the paper leaves out: ``x * beta = kappa1 / (D - 2) ** (alpha - 2)``."""
    alpha = _exponent(alpha)
    return 8 * _REACH**alpha * max(1, 6 / (alpha + 1)) / (alpha - 2)


def beta(D: float, alpha: float, x: float) -> float:
    """A proven bound on the interference I_out from outside a square, for strips of width D."""
    if checks.positive("D", D) <= 2:
        raise ValueError(f"D must be above 2 for the bound on outside interference, not {D}")
    return kappa1(alpha) * (D - 2) ** (2 - alpha) / checks.positive("x", x)


def parameters(epsilon: float, alpha: float = 3.0) -> tuple[int, float]:
    """The (l, D) with which S_A, using `beta`, reaches at least 1 - epsilon of the optimum."""
    epsilon, kappa = checks.fraction("epsilon", epsilon), kappa1(alpha)
    try:
        return math.floor(4 / epsilon) - 1, (4 * kappa / epsilon) ** (1 / (alpha - 2)) + 2
    except OverflowError:
        raise ValueError(
            f"epsilon = {epsilon:g} and alpha = {alpha:g} need a D beyond floating point"
        ) from None


def guaranteed_ratio(l: int, x: float = 1.0, beta: float = 0.0) -> float:
    """Lemma 2's factor (1 - 1/(l + 1))² (1 - x beta)²; with beta = 0 it is Lemma 1's."""
    l, x = checks.whole("l", l, 1), checks.positive("x", x)
    return (l / (l + 1) * (1 - x * checks.outside_bound(beta, x))) ** 2


def separation(alpha: float, d_min: float = 1.0) -> float:
    """The receivers of two links with interior powers are further apart than this."""
    if checks.positive("d_min", d_min) > 1:
        raise ValueError(f"d_min must be at most 1, the length of the longest link, not {d_min}")
    return (2 ** (1 / checks.positive("alpha", alpha)) - 1) * d_min


def selected_links(l: int, D: float, alpha: float, x: float, d_min: float = 1.0) -> tuple[int, int]:
    """At most how many links of one square are at full power, and how many at interior powers."""
    side, gap = checks.whole("l", l, 1) * checks.positive("D", D), separation(alpha, d_min)
    full = math.ceil(side) ** 2 * math.floor(_REACH**alpha / checks.positive("x", x))
    return full, math.floor(Fraction(4 / math.pi) * Fraction(side / gap + 1) ** 2)  # no overflow


# Beyond the paper: Chapter 17.


def cell_power(a: float, alpha: float) -> float:
    """C(a): x times the total power in a cell of side a, inside one square, is at most this."""
    a, alpha = checks.positive("a", a), _exponent(alpha)
    t = np.geomspace(0.01, 10 + a, 200)  # every margin t gives a bound, so the least one holds
    whole = 2 * math.pi / ((alpha - 1) * (alpha - 2))  # the integral of k over the plane
    disk = whole * (1 - (1 + (alpha - 1) * t) * (1 + t) ** (1 - alpha))  # and over a disk
    with np.errstate(over="ignore", divide="ignore"):
        by_area = np.min(whole * ((a + 2 * t) / disk) ** 2)
        return float(min(by_area, np.power(1 + a * math.sqrt(2), alpha)))


def half_plane(d: ArrayLike, a: float, alpha: float) -> Floats:
    """U(d): a bound on x times what is heard from the links with receivers beyond a line.

    The line is d away, and the cells of side a beyond it keep to `cell_power`. The result has
    the shape of `d`, and is infinite where d is at most 1.
    """
    budget, d = cell_power(a, alpha), checks.array("d", d)
    checks.require("d", d, d >= 0, "a distance that is not negative")
    line = math.sqrt(math.pi) * math.exp(math.lgamma((alpha - 1) / 2) - math.lgamma(alpha / 2))
    with np.errstate(all="ignore"):
        q = d / a
        count = line / (alpha - 2) * q**2 + (line + 2 / (alpha - 1)) * q + 2
        heard = budget * count * (d - 1) ** -alpha
    return np.where(d == np.inf, 0.0, np.where((d > 1) & ~np.isnan(heard), heard, np.inf))


def sharp_beta(l: int, D: float, alpha: float, x: float) -> float:
    """A proven bound on I_out, like `beta` but far smaller, for squares of side lD."""
    l, x = checks.whole("l", l, 1), checks.positive("x", x)
    if checks.positive("D", D) <= 1:
        raise ValueError(f"D must be above 1 for the bound on outside interference, not {D}")
    sides = np.geomspace(1, D, 100)  # every side up to D gives a bound
    return min(2 * float(half_plane([D, D + l * D / 2], a, alpha).sum()) for a in sides) / x


def soft_ratio(m: int, a: float, alpha: float) -> float:
    """The share of the optimum that `soft_shift` reaches on every network; 0 if none is proven."""
    heard = half_plane(checks.positive("a", a) * np.arange(checks.whole("m", m, 1)), a, alpha)
    return max(1 - 4 * float(np.minimum(2 * heard, 1).mean()), 0.0)


def _exponent(alpha: float) -> float:
    if checks.positive("alpha", alpha) <= 2:
        raise ValueError(f"alpha must be above 2 to bound outside interference, not {alpha}")
    return float(alpha)
