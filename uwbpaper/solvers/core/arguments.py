"""The argument checks that only the engine needs, in the manner of the paper's `checks`."""

import itertools
import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import checks
from ...checks import Floats
from ...network import Network, require_network

FAINTEST, LOUDEST = 1e-40, 1e40
"""The limits of a link's own gain in a `Network`, beside 0."""
_TILE = 128  # a matrix is turned over in squares of this side, which fit the processor's cache


def snr(network: Network, x: Any) -> float:
    """An x at which the solvers can compute with this network."""
    require_network(network)
    return _in_range(network.own_gains, network.weights, x)


def _in_range(own_gains: Floats, weights: Floats, x: Any) -> float:
    """Refuse what could overflow or underflow in a solver, and so spoil a bound.

    Own gains are at most 1e40. Within these limits, HUGE is as good as an infinite gain, its
    products stay below 1e220, and the best link earns far more than the floors in `link`.
    """
    x = checks.snr(x)
    checks.require("weights", weights, weights <= 1e60, "at most 1e60 (only their ratios matter)")
    can_earn = (weights > 0) & (own_gains > 0)
    if can_earn.any() and not 1e-60 <= np.max(weights * own_gains) <= 1e60:
        raise ValueError(
            "weights times own gains must have their largest between 1e-60 and 1e60, not "
            f"{np.max(weights * own_gains):g}; scale the weights, since only their ratios matter"
        )
    return x


def quadratic_problem(h: ArrayLike, A: ArrayLike, x: Any) -> tuple[Floats, Floats, float]:
    """`checks.quadratic_problem`, which takes longer than most searches, with a short cut."""
    h, A = checks.array("h", h), checks.array("A", A)
    fits = h.ndim == 1 and A.shape == (len(h), len(h))
    if fits and math.isfinite(np.vdot(h, h) + np.vdot(A, A)) and _symmetric(A):  # all below 1e155
        return h, A, checks.snr(x)
    return checks.quadratic_problem(h, A, x)


def _symmetric(A: Floats) -> bool:
    """Whether A is its transpose to the last bit."""
    if len(A) <= _TILE:
        return A.tobytes() == A.T.tobytes()
    bands = [slice(start, start + _TILE) for start in range(0, len(A), _TILE)]
    pairs = itertools.combinations_with_replacement(bands, 2)
    return all(np.array_equal(A[i, j], A[j, i].T) for i, j in pairs)


def gain_matrix(gains: ArrayLike, copy: bool = True) -> Floats:
    """The gains of n links. A gain between two different links may be infinite."""
    gains = checks.array("gains", gains, copy)
    if gains.size == 0:
        gains = gains.reshape(0, 0)
    if gains.ndim != 2 or gains.shape[0] != gains.shape[1]:
        raise ValueError(f"gains must be a square matrix, not of shape {gains.shape}")
    checks.require("gains", gains, gains >= 0, "numbers that are not negative")
    require_own(gains, np.isfinite(np.diag(gains)), "finite")
    return gains


def require_own(gains: Floats, good: NDArray[np.bool_], rule: str) -> None:
    """`require` for each link's own gain."""
    if not good.all():
        checks.require("gains", gains, ~np.diag(~good), f"{rule} on the diagonal")


def channel(gains: ArrayLike, weights: ArrayLike, x: Any) -> tuple[Floats, Floats, float]:
    """The data of Eq. (1). The gains may be the caller's own array, so only read them."""
    gains = gain_matrix(gains, copy=False)
    require_own(gains, np.diag(gains) <= LOUDEST, "at most 1e40")
    weights = checks.per_link("weights", weights, len(gains))
    return gains, weights, _in_range(np.diag(gains), weights, x)


def relative_gap(value: Any) -> float:
    """A target for 1 - value/upper_bound; zero stands for the limit that rounding sets."""
    result = checks.number("gap", value)
    if not 0 <= result < 1:
        raise ValueError(f"gap must be at least 0 and below 1, not {value}")
    return max(result, 1e-12)


def cell_count(name: str, value: Any) -> int:
    """The side of a square in cells, small enough to compute with in 64 bits."""
    if checks.whole(name, value, 1) > 9 * 10**18:
        raise ValueError(f"{name} must be at most 9e18, not {value}")
    return operator.index(value)


def is_shannon(rate: Any) -> bool:
    """Whether `rate` names Eq. (1), as opposed to Eq. (2)."""
    if not isinstance(rate, str) or rate not in ("shannon", "quadratic"):
        raise ValueError(f"rate must be 'shannon' or 'quadratic', not {rate!r}")
    return bool(rate == "shannon")
