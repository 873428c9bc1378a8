"""Link rates: Eqs. (1)-(6). Rates are in nats per second per unit bandwidth W0."""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike

from . import checks
from .checks import Floats
from .compiled import jit
from .field import HUGE, field
from .network import Network

EXACT_UP_TO = 5_000
"""The largest network for which solvers add up all n² interference terms one by one."""


def shannon_rates(network: Network, power: ArrayLike, x: float) -> Floats:
    """Eq. (1): the rate c_i of each link, shape (n,). Takes O(n²) time and O(n) memory."""
    power, x = _powers(network, power), checks.positive("x", x)
    interference, _ = field(network.tx, network.rx, power, network.alpha)
    return link_rates(network, power, interference, x, True)


def quadratic_rates(
    network: Network,
    power: ArrayLike,
    x: float,
    *,
    squares: ArrayLike | None = None,
    outside: ArrayLike = 0.0,
) -> Floats:
    """Eq. (2): the quadratic rate of each link, shape (n,). It can be negative.

    `squares` labels each link with its local area. A link then hears the links with the same
    label, and `outside` in place of all the others: one number per link for I_out in Eq. (4),
    beta for Eq. (5), or 0 for Eq. (6). Takes O(n²) time and O(n) memory.
    """
    n = len(network)
    power, x = _powers(network, power), checks.positive("x", x)
    outside = checks.array("outside", outside)
    interference = checks.per_link("outside", outside if outside.ndim else np.full(n, outside), n)
    squares = np.zeros(n) if squares is None else np.asarray(squares)
    if squares.shape != (n,):
        raise ValueError(f"squares must have one label per link, shape ({n},), not {squares.shape}")
    for square in np.unique(squares):
        own = squares == square
        interference[own] += field(network.tx[own], network.rx[own], power[own], network.alpha)[0]
    return link_rates(network, power, interference, x, False)


def quadratic_form(network: Network) -> tuple[Floats, Floats]:
    """Eq. (3): h, shape (n,), and A, shape (n, n), with weighted sum rate h'p - (x/2) p'Ap.

    An infinite gain enters A as 1e100, so that a silent link contributes 0 and not NaN.
    """
    return form(network.gains.copy(), network.weights.copy())


@jit
def form(gains: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """`quadratic_form` for a matrix of gains."""
    n = len(weights)
    h, A = np.empty(n), np.empty((n, n))
    for i in range(n):
        h[i] = weights[i] * gains[i, i]
        A[i, i] = h[i] * gains[i, i]
        for j in range(i):
            A[i, j] = A[j, i] = h[i] * min(gains[j, i], HUGE) + h[j] * min(gains[i, j], HUGE)
    return h, A


# The next three take numbers or arrays, in Python and in compiled code alike.


@register_jitable
def link_rate(signal: Any, interference: Any, x: float, shannon: bool) -> Any:
    """Eq. (1) or Eq. (2) for a link that receives `signal` = p_i g_ii."""
    if shannon:
        return np.log1p(x * signal / (1 + x * interference)) / x
    return signal - x * signal * (signal / 2 + interference)


@register_jitable
def damage(signal: Any, interference: Any, extra: Any, x: float, shannon: bool) -> Any:
    """The rate lost per unit of interference when `extra` is added; at 0, the derivative."""
    if not shannon:
        return x * signal
    noise = 1 + x * interference
    slope = x * signal / noise / (noise + x * (signal + extra))
    z = np.maximum(slope * x * extra, 1e-100)
    return slope * (np.log1p(z) / z)


@register_jitable
def response(weight: Any, gain: Any, interference: Any, price: Any, x: float, shannon: bool) -> Any:
    """The power in [0, 1] that maximises weight * rate - price * power, for a link on its own.

    It falls as `interference` or `price` rises, and is 0 for a link that can earn nothing.
    """
    worth = np.maximum(weight * gain, 1e-150)
    if shannon:
        level = worth / np.maximum(price, 1e-100 * worth) - 1 - x * interference
    else:
        level = 1 - x * interference - price / worth
    useful = (weight * gain > 0) & (interference < 1e-30 * HUGE)
    return useful * np.minimum(np.maximum(level, 0.0) / np.maximum(x * gain, 1e-150), 1.0)


def link_rates(
    network: Network, power: Floats, interference: Floats, x: float, shannon: bool
) -> Floats:
    """Each link's rate under the given interference. A silent link has rate 0 whatever it hears."""
    return link_rate(power * network.own_gains, np.where(power > 0, interference, 0), x, shannon)


def weighted_sum(weights: Floats, rates: Floats) -> float:
    """The weighted sum rate; a link of weight 0 adds 0 even if its rate is minus infinity."""
    return float(np.sum(weights * np.where(weights > 0, rates, 0)))


def achieved(
    network: Network, power: Floats, x: float, shannon: bool, accuracy: float = 1e-3
) -> tuple[float, Floats]:
    """The weighted sum rate of `power`, and the interference at each receiver.

    Above EXACT_UP_TO links the interference is an upper bound, and the sum rate a lower bound
    that is within the share `accuracy` of the truth.
    """
    tolerance = far_tolerance(network, x, accuracy / 4)  # one fine sum is cheaper than two
    while True:
        low, high = field(network.tx, network.rx, power, network.alpha, tolerance=tolerance)
        most, least = (
            weighted_sum(network.weights, link_rates(network, power, heard, x, shannon))
            for heard in (low, high)
        )
        if most == least or most - least <= accuracy * min(abs(least), abs(most)):
            return least, high
        tolerance /= 8


def far_tolerance(network: Network, x: float, accuracy: float) -> float:
    """The tolerance for `field` that moves rates by roughly the share `accuracy`."""
    return 0.0 if len(network) <= EXACT_UP_TO else accuracy / (100 * x)


def _powers(network: Network, power: ArrayLike) -> Floats:
    power = checks.per_link("power", power, len(network))
    checks.require("power", power, power <= 1 + 1e-9, "at most 1")
    return power
