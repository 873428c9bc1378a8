"""Theorem 1 as formulas. All assume a planar network whose links are at most 1 long.

Throughout, `alpha` is the path-loss exponent and `x` the SNR of a link of length 1. A square has
`l` by `l` cells of side `D`, `beta` bounds the interference from outside it, and `d_min` is the
length of the shortest link.
"""

import math
from fractions import Fraction

from . import _moved, checks

__all__ = ["beta", "guaranteed_ratio", "kappa1", "parameters", "selected_links", "separation"]
__all__ += ["cell_power", "half_plane", "sharp_beta", "soft_ratio"]  # noqa: F822

_REACH = math.sqrt(2) + 1  # from a receiver to the transmitter of any link in its unit square


def kappa1(alpha: float) -> float:
    """The constant that the paper leaves out: ``x * beta = kappa1 / (D - 2) ** (alpha - 2)``.

    Parameters
    ----------
    alpha
        The path-loss exponent, above 2.

    Returns
    -------
    float

    Examples
    --------
    >>> round(uwb.theory.kappa1(alpha=3), 1)
    168.9
    """
    alpha = checks.steep(alpha)
    return 8 * _REACH**alpha * max(1, 6 / (alpha + 1)) / (alpha - 2)


def beta(D: float, alpha: float, x: float) -> float:
    """A proven bound on the interference I_out from outside a square, for strips of width D.

    Parameters
    ----------
    D, alpha, x
        The width of a strip and the path-loss exponent, both above 2, and the SNR.

    Returns
    -------
    float

    Examples
    --------
    >>> round(uwb.theory.beta(D=1000, alpha=3, x=1), 3)
    0.169
    """
    if checks.positive("D", D) <= 2:
        raise ValueError(f"D must be above 2 for the bound on outside interference, not {D}")
    return kappa1(alpha) * (D - 2) ** (2 - alpha) / checks.positive("x", x)


def parameters(epsilon: float, alpha: float = 3.0) -> tuple[int, float]:
    """The (l, D) with which S_A, using `beta`, reaches at least 1 - epsilon of the optimum.

    Parameters
    ----------
    epsilon, alpha
        The share that may be lost, strictly between 0 and 1, and the path-loss exponent, above 2.

    Returns
    -------
    l : int
        The side of a square, in cells.
    D : float
        The side of a cell, which is the width of a strip.

    Examples
    --------
    >>> l, D = uwb.theory.parameters(epsilon=0.5, alpha=4)
    >>> l, round(D)
    (7, 38)
    """
    epsilon, kappa = checks.fraction("epsilon", epsilon), kappa1(alpha)
    try:
        return math.floor(4 / epsilon) - 1, (4 * kappa / epsilon) ** (1 / (alpha - 2)) + 2
    except OverflowError:
        raise ValueError(
            f"epsilon = {epsilon:g} and alpha = {alpha:g} need a D beyond floating point"
        ) from None


def guaranteed_ratio(l: int, x: float = 1.0, beta: float = 0.0) -> float:
    """Lemma 2's factor (1 - 1/(l + 1))² (1 - x beta)²; with beta = 0 it is Lemma 1's.

    Parameters
    ----------
    l
        The side of a square, in cells.
    x, beta
        The SNR, and the bound on outside interference. Their product must be below 1.

    Returns
    -------
    float

    Examples
    --------
    >>> uwb.theory.guaranteed_ratio(l=3)
    0.5625
    """
    l, x = checks.whole("l", l, 1), checks.positive("x", x)
    return (l / (l + 1) * (1 - x * checks.outside_bound(beta, x))) ** 2


def separation(alpha: float, d_min: float = 1.0) -> float:
    """The receivers of two links with interior powers are further apart than this.

    Parameters
    ----------
    alpha, d_min
        The path-loss exponent, and the length of the shortest link, at most 1.

    Returns
    -------
    float

    Examples
    --------
    >>> round(uwb.theory.separation(alpha=3), 3)
    0.26
    """
    if checks.positive("d_min", d_min) > 1:
        raise ValueError(f"d_min must be at most 1, the length of the longest link, not {d_min}")
    return (2 ** (1 / checks.positive("alpha", alpha)) - 1) * d_min


def selected_links(l: int, D: float, alpha: float, x: float, d_min: float = 1.0) -> tuple[int, int]:
    """At most how many links of one square are at full power, and how many at interior powers.

    Parameters
    ----------
    l, D
        The square has `l` by `l` cells of side `D`.
    alpha, x, d_min
        The path-loss exponent, the SNR, and the length of the shortest link.

    Returns
    -------
    tuple of int
        The two counts. Their sum is a `K` for `algorithm_a` that loses nothing.

    Examples
    --------
    >>> uwb.theory.selected_links(l=1, D=2, alpha=3, x=1)
    (56, 96)
    """
    side, gap = checks.whole("l", l, 1) * checks.positive("D", D), separation(alpha, d_min)
    full = math.ceil(side) ** 2 * math.floor(_REACH**alpha / checks.positive("x", x))
    return full, math.floor(Fraction(4 / math.pi) * Fraction(side / gap + 1) ** 2)  # no overflow


globals()["__getattr__"] = _moved.old_names(__name__)  # Chapter 17's sharper bounds
