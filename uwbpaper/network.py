"""Links in space, and the paper's random networks."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _moved, checks
from .checks import Floats, Ints


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """n links, each a transmitter and a receiver, under the path loss ``distance ** -alpha``.

    A network is immutable, and ``len`` gives n.

    Parameters
    ----------
    tx, rx
        The positions of the transmitters and receivers, shape (n, 2) or (n, 3), used as given.
    weights
        The paper's lambda_i, shape (n,). They default to 1/n.
    alpha
        The path-loss exponent.

    Examples
    --------
    >>> uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]]).gains
    array([[1.   , 0.125],
           [0.125, 1.   ]])
    """

    tx: Floats
    rx: Floats
    weights: Floats
    alpha: float

    def __init__(
        self, tx: ArrayLike, rx: ArrayLike, weights: ArrayLike | None = None, alpha: float = 3.0
    ) -> None:
        tx, rx = _positions("tx", tx), _positions("rx", rx)
        if tx.shape != rx.shape:
            raise ValueError(f"tx and rx must have the same shape, not {tx.shape} and {rx.shape}")
        n = len(tx)
        weights = np.ones(n) / n if weights is None else checks.per_link("weights", weights, n)
        alpha = checks.positive("alpha", alpha)
        self.__dict__.update(tx=_frozen(tx), rx=_frozen(rx), weights=_frozen(weights), alpha=alpha)
        _require_usable(self.lengths, alpha)

    @staticmethod
    def from_gains(
        gains: ArrayLike,
        weights: ArrayLike | None = None,
        senders: Iterable[Hashable] | None = None,
        receivers: Iterable[Hashable] | None = None,
    ) -> "Network":
        """A network without positions. gains[j, i] runs from transmitter j to receiver i.

        Parameters
        ----------
        gains
            Ratios, not decibels, shape (n, n), used as given: x * gains[i, i] is link i's SNR. An
            infinite gain keeps two links from being on together.
        weights
            One for each link. They default to 1/n.
        senders, receivers
            Names for each link's nodes, for `one_radio` and `frame`. By default none is shared.

        Returns
        -------
        Network
            One that the shifting algorithms refuse, since they need positions.

        Examples
        --------
        >>> gains = [[1, 0.1], [0.2, 1]]
        >>> uwb.Network.from_gains(gains, senders="aa", receivers="bc").nodes
        array([[0, 0],
               [1, 2]])
        """
        from .solvers.core.gain_network import GainNetwork  # the paper's one import from solvers/

        return GainNetwork(gains, weights, senders, receivers)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<Network of {len(self)} links in {self.tx.shape[1]}D, alpha = {self.alpha:g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Network, (self.tx, self.rx, self.weights, self.alpha)

    @cached_property
    def lengths(self) -> Floats:
        """The distance from each transmitter to its own receiver, shape (n,)."""
        return _frozen(np.linalg.norm(self.tx - self.rx, axis=1))

    @cached_property
    def own_gains(self) -> Floats:
        """g_ii, shape (n,)."""
        return _frozen(self.lengths**-self.alpha)

    @cached_property
    def gains(self) -> Floats:
        """gains[j, i] = g_ji, from transmitter j to receiver i. Built on demand, in 8 n² bytes.

        The gain is infinite where a transmitter stands on another link's receiver.
        """
        return _frozen(self.gains_from(np.arange(len(self))))

    def gains_from(self, senders: Ints) -> Floats:
        """The rows `senders` of `gains`, without building the others."""
        squared = np.zeros((len(senders), len(self)))
        for t, r in zip(self.tx[senders].T, self.rx.T, strict=True):  # one axis at a time
            squared += (t[:, None] - r) ** 2
        with np.errstate(divide="ignore", over="ignore"):
            if self.alpha == 3:  # the usual case: faster, and to the last bit as in solvers/
                return 1 / (squared * np.sqrt(squared))
            return np.power(squared, -self.alpha / 2, out=squared)

    def in_spatial_order(self) -> tuple["Network", Ints]:
        """The same links with near ones together, and the index that each has in this network.

        The new order does not depend on the old one, so ties in a solver fall the same way.
        """
        band = np.searchsorted(np.sort(self.rx[:, 1]), self.rx[:, 1]) // 1024
        order = np.lexsort([self.weights, *self.tx.T, *self.rx.T[::-1], band])
        return Network(self.tx[order], self.rx[order], self.weights[order], self.alpha), order

    @cached_property
    def nodes(self) -> Ints:
        """A number for each link's sender and receiver, shape (2, n). One place is one node."""
        ends = np.vstack([self.tx, self.rx])
        order = np.lexsort(ends.T[::-1])  # np.unique on rows would turn Ctrl-C into a TypeError
        new_place = np.diff(ends[order], axis=0, prepend=ends[order[:1]]).any(axis=1)
        return _frozen(np.cumsum(new_place)[np.argsort(order)].reshape(2, -1))

    def jammed(self, power: Floats) -> NDArray[np.bool_]:
        """Which links are on although a transmitter that is on stands on their receiver.

        Parameters
        ----------
        power
            An array of each link's power, shape (n,).

        Returns
        -------
        ndarray
            True or False for each link.

        Examples
        --------
        >>> import numpy as np
        >>> relay = uwb.Network(tx=[[0, 0], [1, 0]], rx=[[1, 0], [2, 0]])
        >>> relay.jammed(np.ones(2))
        array([ True, False])
        """
        (sender, receiver), on = self.nodes, checks.per_link("power", power, len(self)) > 0
        return on & np.isin(receiver, sender[on])


def random_network(
    n: int = 96, side: float = 56.0, alpha: float = 3.0, seed: Any = None
) -> Network:
    """A network as in the paper's simulations: n links of length 1 and weight 1/n.

    Parameters
    ----------
    n, side
        The number of links, and the side of the square that holds their receivers.
    alpha
        The path-loss exponent.
    seed
        Anything that `numpy.random.default_rng` takes.

    Returns
    -------
    Network
        Links whose receivers are uniform in the square. Each transmitter lies in a uniform
        direction from its receiver.

    Examples
    --------
    >>> uwb.random_network(seed=1)
    <Network of 96 links in 2D, alpha = 3>
    """
    n, side = checks.whole("n", n, 0), checks.positive("side", side)
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise ValueError(f"seed cannot be {seed!r}: {error}") from None
    rx = rng.uniform(0, side, (n, 2))
    angle = rng.uniform(0, 2 * np.pi, n)
    return Network(rx + np.column_stack([np.cos(angle), np.sin(angle)]), rx, alpha=alpha)


def require_network(network: Any) -> None:
    """Refuse anything else, such as a matrix of gains, with the way to make a network of it."""
    if not isinstance(network, Network):
        raise ValueError(
            f"network must be a Network, not of type {type(network).__name__}; make one with "
            "Network(tx, rx) from positions, or with Network.from_gains(gains) from a matrix"
        )


def _require_usable(lengths: Floats, alpha: float) -> None:
    if not lengths.all():
        raise ValueError(
            f"link {lengths.argmin()} has zero length: its tx and rx are the same point"
        )
    extreme = abs(np.log10(lengths)) > 40 / alpha
    if extreme.any():
        i = extreme.argmax()
        raise ValueError(
            f"tx and rx make link {i} {lengths[i]:g} long, so that with alpha = {alpha:g}"
            " its gain is outside 1e-40 to 1e40; choose a unit in which lengths are near 1"
        )


def _positions(name: str, value: ArrayLike) -> Floats:
    points = checks.array(name, value)
    if points.shape == (0,):
        points = points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError(f"{name} must have shape (n, 2) or (n, 3), not {points.shape}")
    checks.require(name, points, abs(points) <= 1e100, "finite and at most 1e100 in size")
    return points


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.setflags(write=False)
    return values


globals()["__getattr__"] = _moved.old_names(__name__)  # networks without positions
