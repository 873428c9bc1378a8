"""Argument checks. Each returns the clean value or raises a ValueError that names the argument."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _moved

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def number(name: str, value: Any) -> float:
    """A real number; infinity passes, NaN does not."""
    try:
        result = math.nan if isinstance(value, (str, bytes, bool, complex)) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if math.isnan(result):
        raise ValueError(f"{name} must be a number, not {value!r}")
    return result


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    result = number(name, value)
    if not 0 < result < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return result


def snr(x: Any) -> float:
    """An x that leaves a solver room for its products, and covers every radio many times over."""
    if not 1e-40 <= positive("x", x) <= 1e40:
        raise ValueError(
            f"x must lie between 1e-40 and 1e40 for the solvers, not {x}; "
            "it is a ratio: the SNR of a link of gain 1"
        )
    return float(x)


def fraction(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    result = number(name, value)
    if not 0 < result < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")
    return result


def steep(alpha: Any) -> float:
    """A path-loss exponent above 2, for which the interference from a whole plane is finite."""
    if positive("alpha", alpha) <= 2:
        raise ValueError(f"alpha must be above 2 to bound outside interference, not {alpha}")
    return float(alpha)


def whole(name: str, value: Any, least: int) -> int:
    """An integer that is at least `least`."""
    if (
        isinstance(value, bool)
        or not hasattr(value, "__index__")
        or np.ndim(value)
        or value < least
    ):
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    return operator.index(value)


def _pair(name: str, value: Any) -> tuple[int, int]:
    """Two whole numbers, of either sign."""
    values = array(name, value)
    if values.shape != (2,) or not np.all(np.isfinite(values) & (values == values.round())):
        raise ValueError(f"{name} must be a pair of integers, not {value!r}")
    return int(value[0]), int(value[1])


def flag(name: str, value: Any) -> bool:
    """True or False; a text like "no" would count as true."""
    if not isinstance(value, (int, np.bool_, np.integer)) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _function(name: str, value: Any, optional: bool = False) -> None:
    """Something to call. If it is `optional`, None and False stand for nothing."""
    if not (callable(value) or (optional and (value is None or value is False))):
        raise ValueError(f"{name} must be a function, not {value!r}")


def outside_bound(beta: Any, x: float) -> float:
    """A value of beta for which Lemma 2 holds."""
    result = number("beta", beta)
    if result < 0:
        raise ValueError(f"beta must not be negative, not {beta}")
    if x * result >= 1:
        raise ValueError(
            f"x * beta must be below 1, not {x * result:g}: no link has a positive rate there"
        )
    return result


def array(name: str, value: ArrayLike, copy: bool = True) -> Floats:
    """A C-ordered array of floats. It is a fresh one, unless `copy` is False."""
    try:
        values = np.asarray(value)
        if values.dtype.kind == "O":  # as pandas gives its nullable numbers
            values = np.array(values.tolist())
        if values.dtype.kind != "c":
            return values.astype(float, order="C", casting="same_kind", copy=copy)
    except (TypeError, ValueError):
        rule = "a rectangular array of real numbers, with none missing"
        raise ValueError(f"{name} must be {rule}") from None
    hint = "; the gains of complex amplitudes H are abs(H) ** 2" if name == "gains" else ""
    raise ValueError(f"{name} must be real, not complex{hint}")


def require(name: str, values: Floats, good: NDArray[np.bool_], rule: str) -> None:
    """Name the first entry of `values` that is not `good`."""
    if not good.all():
        where = np.argwhere(~good)[0]
        entry = values[tuple(where)]
        shown = "NaN" if math.isnan(entry) else f"{entry:.15g}"
        raise ValueError(f"{name} must be {rule}, but {name}{where.tolist()} is {shown}")


def per_link(name: str, value: ArrayLike, n: int) -> Floats:
    """One finite, non-negative number for each of n links."""
    values = array(name, value)
    if values.shape != (n,):
        raise ValueError(f"{name} must have one entry per link, shape ({n},), not {values.shape}")
    require(name, values, np.isfinite(values) & (values >= 0), "finite and not negative")
    return values


def powers(power: ArrayLike, n: int, name: str = "power") -> Floats:
    """One power between 0 and 1 for each of n links."""
    power = per_link(name, power, n)
    require(name, power, power <= 1 + 1e-9, "at most 1")
    return power


def outside(value: ArrayLike, n: int) -> Floats:
    """The interference from outside, given for each of n links or once for all."""
    values = array("outside", value)
    return per_link("outside", values if values.ndim else np.full(n, values), n)


def labels(squares: ArrayLike | None, n: int) -> NDArray[Any]:
    """A label for each of n links; without any, all share one."""
    squares = np.zeros(n) if squares is None else np.asarray(squares)
    if squares.shape != (n,):
        raise ValueError(f"squares must have one label per link, shape ({n},), not {squares.shape}")
    return squares


def quadratic_problem(h: ArrayLike, A: ArrayLike, x: Any) -> tuple[Floats, Floats, float]:
    """The data of Eq. (3), with A made symmetric to the last bit, and nothing able to overflow."""
    h, A, x = array("h", h), array("A", A), snr(x)
    if h.ndim != 1:
        raise ValueError(f"h must be a vector, not of shape {h.shape}")
    n = len(h)
    if A.shape != (n, n) and (n or A.size):
        raise ValueError(f"A must have shape ({n}, {n}) to match h, not {A.shape}")
    A = A.reshape(n, n)
    require("h", h, abs(h) <= 1e160, "finite and at most 1e160 in size")
    require("A", A, np.isfinite(A), "finite")
    coupling = (A > 0) & ~np.eye(n, dtype=bool)
    rule = "at most 1e160 in size, unless it is positive and off the diagonal"
    require("A", A, coupling | (abs(A) <= 1e160), rule)
    A = np.minimum(A, 1e250)  # beside the other entries, this keeps two links apart as surely
    typical = np.median(abs(A)) if n else 0.0
    require("A", A, abs(A - A.T) <= 1e-9 * (abs(A) + typical), "symmetric")
    return h, (A + A.T) / 2, x


globals()["__getattr__"] = _moved.old_names(__name__)  # the checks that only the engine needs
