"""The rates in the form that the kernels use, and what one link gains and loses by them."""

from typing import Any

import numpy as np

from ...checks import Floats
from ...rates import HUGE
from .compiled import inner, lean

JAMMED = 1e-30 * HUGE
"""Interference from this level up comes from a transmitter that stands on the receiver."""
MARGIN = 1e-12
"""Narrowing widens its prices by this share, so that rounding cannot lose the optimum."""


def form(gains: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """`quadratic_form` for a matrix of gains."""
    h, A = np.empty(len(weights)), np.empty((len(weights), len(weights)))
    _fill_form(gains, weights, h, A)
    return h, A


@lean
def _fill_form(gains: Floats, weights: Floats, h: Floats, A: Floats) -> None:
    for i in range(len(h)):
        h[i] = weights[i] * gains[i, i]
        A[i, i] = h[i] * gains[i, i]
        for j in range(i):
            A[i, j] = A[j, i] = h[i] * min(gains[j, i], HUGE) + h[j] * min(gains[i, j], HUGE)


# The next three take numbers or arrays, in Python and in compiled code alike. Their tiny floors
# only avoid 0/0: `arguments` refuses any input whose optimum they could move beyond rounding.


@inner
def link_rate(signal: Any, interference: Any, x: float, shannon: bool) -> Any:
    """Eq. (1) or Eq. (2) for a link that receives `signal` = p_i g_ii."""
    if shannon:
        return np.log1p(x * signal / (1 + x * interference)) / x
    return signal - x * signal * (signal / 2 + interference)


@inner
def damage(signal: Any, interference: Any, extra: Any, x: float, shannon: bool) -> Any:
    """The rate lost per unit of interference when `extra` is added; at 0, the derivative."""
    if not shannon:
        return x * signal
    noise = 1 + x * interference
    slope = x * signal / noise / (noise + x * (signal + extra))
    z = np.maximum(slope * x * extra, 1e-100)
    return slope * (np.log1p(z) / z)


@inner
def response(weight: Any, gain: Any, interference: Any, price: Any, x: float, shannon: bool) -> Any:
    """The power in [0, 1] that maximises weight * rate - price * power, for a link on its own.

    It falls as `interference` or `price` rises, and is 0 for a link that can earn nothing.
    """
    worth = np.maximum(weight * gain, 1e-180)
    if shannon:
        level = worth / np.maximum(price, 1e-100 * worth) - 1 - x * interference
    else:
        level = 1 - x * interference - price / worth
    useful = (weight * gain > 0) & (interference < JAMMED)
    return useful * np.minimum(np.maximum(level, 0.0) / np.maximum(x * gain, 1e-150), 1.0)
