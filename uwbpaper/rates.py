"""Link rates: Eqs. (1)-(6). Rates are in nats per second per unit bandwidth W0."""

import numpy as np
from numpy.typing import ArrayLike

from . import _moved, checks
from .checks import Floats
from .network import Network, require_network

HUGE = 1e100
"""Stands for an infinite gain wherever 0 times the gain has to be 0."""


def shannon_rates(network: Network, power: ArrayLike, x: float) -> Floats:
    """Eq. (1): each link's rate c_i, shape (n,). O(n²) time, O(n) memory.

    Parameters
    ----------
    network, power
        The links, and a power for each, from 0 to 1.
    x
        The SNR of a link of gain 1 at full power.

    Returns
    -------
    ndarray
        The rates, in nat/s/Hz divided by x. `bit_per_s_hz` converts them.

    Examples
    --------
    >>> pair = uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]])
    >>> uwb.shannon_rates(pair, power=[1, 0], x=1).round(3)
    array([0.693, 0.   ])
    """
    p, x = _checked(network, power, x)
    signal = p * network.own_gains
    sinr = signal / (1 / x + interference(network, p))
    return np.log1p(sinr) / x


def quadratic_rates(
    network: Network,
    power: ArrayLike,
    x: float,
    *,
    squares: ArrayLike | None = None,
    outside: ArrayLike = 0.0,
) -> Floats:
    """Eq. (2): each link's quadratic rate, shape (n,). It can be negative.

    Parameters
    ----------
    network, power, x
        As in `shannon_rates`.
    squares
        A label for each link's local area. A link then hears only the links with the same label.
    outside
        What a link hears in place of all the others: one number per link for I_out in Eq. (4),
        beta for Eq. (5), or 0 for Eq. (6).

    Returns
    -------
    ndarray
        The rates, in the unit of `shannon_rates`.

    Examples
    --------
    >>> pair = uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]])
    >>> uwb.quadratic_rates(pair, power=[1, 1], x=1)
    array([0.375, 0.375])
    """
    p, x = _checked(network, power, x)
    signal = p * network.own_gains
    heard = interference(network, p, squares) + checks.outside(outside, len(p))
    heard[p == 0] = 0  # a silent link has rate 0, even if it hears infinity
    return signal - x * signal * (signal / 2 + heard)


def quadratic_form(network: Network) -> tuple[Floats, Floats]:
    """Eq. (3): h, shape (n,), and A, shape (n, n), of h'p - (x/2) p'Ap.

    Parameters
    ----------
    network
        The links, with their weights.

    Returns
    -------
    h : ndarray
        Each link's weight times its own gain.
    A : ndarray
        Symmetric. An infinite gain enters as 1e100, so that a silent link contributes 0, not NaN.

    Examples
    --------
    >>> pair = uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]], weights=[1, 1])
    >>> h, A = uwb.quadratic_form(pair)
    >>> h.tolist(), A.tolist()
    ([1.0, 1.0], [[1.0, 0.25], [0.25, 1.0]])
    """
    require_network(network)
    h = network.weights * network.own_gains
    harm = np.minimum(network.gains, HUGE) * h  # harm[j, i]: what j does to i
    A = harm + harm.T
    np.fill_diagonal(A, h * network.own_gains)
    return h, A


def interference(network: Network, p: Floats, squares: ArrayLike | None = None) -> Floats:
    """The sum of p_j g_ji over j != i, for each i; with `squares`, over i's own square only."""
    n = len(network)
    labels, heard = checks.labels(squares, n), np.zeros(n)
    senders, rows = np.flatnonzero(p), 1 + 20_000 // (n + 1)
    for start in range(0, len(senders), rows):  # a few rows of gains at a time
        j = senders[start : start + rows, None]
        counted = (j != np.arange(n)) & (labels[j] == labels)
        heard += np.sum(p[j] * network.gains_from(j[:, 0]), axis=0, where=counted)
    return heard


def weighted_sum(weights: Floats, rates: Floats) -> float:
    """The weighted sum rate; a link of weight 0 adds 0 even if its rate is minus infinity."""
    return float(np.sum(weights * np.where(weights > 0, rates, 0)))


def _checked(network: Network, power: ArrayLike, x: float) -> tuple[Floats, float]:
    require_network(network)
    return checks.powers(power, len(network)), checks.positive("x", x)


globals()["__getattr__"] = _moved.old_names(__name__)  # names that now live in solvers/
