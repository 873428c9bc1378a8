"""The one record of a priced problem, which the local search, the boxes and the dolls all take."""

from typing import NamedTuple

import numpy as np

from ...checks import Floats, Ints
from ...rates import HUGE
from .link import link_rate


class Problem(NamedTuple):
    """Maximise the weighted rates less price'(p - least), over least <= p <= most.

    A whole network is the case with no noise, no prices and the limits 0 and 1. In a part of a
    network, `noise` and `price` stand for the links outside it (Chapter 11). The arrays are
    writable floats with one entry a link, since any other kind would be compiled for separately.
    """

    gain: Floats
    """Each link's own gain."""
    cross: Floats
    """cross[j, i] runs from transmitter j to receiver i, shape (n, n), with a zero diagonal.

    Two links with the gain HUGE between them, in either direction, are never both on. It is
    empty in a problem `without_matrix`.
    """
    weight: Floats
    noise: Floats
    """Constant interference at each receiver."""
    price: Floats
    least: Floats
    most: Floats
    x: float
    shannon: bool = True
    """Whether the rate is Eq. (1), as opposed to Eq. (2)."""
    on_off: bool = False
    """Whether each power has to be 0 or 1."""

    @classmethod
    def of(
        cls,
        gains: Floats,
        weight: Floats,
        noise: Floats | float = 0.0,
        price: Floats | float = 0.0,
        least: Floats | float = 0.0,
        most: Floats | float = 1.0,
        *,
        x: float,
        shannon: bool = True,
        on_off: bool = False,
    ) -> "Problem":
        """The problem for a full matrix of gains, which may be infinite. All arrays are copied."""
        cross = np.minimum(gains, HUGE, order="C")
        np.fill_diagonal(cross, 0.0)
        rows = np.empty((6, len(gains)))
        rows[0], rows[1], rows[2] = gains.diagonal(), weight, noise
        rows[3], rows[4], rows[5] = price, least, most
        gain, weight, noise, price, least, most = rows
        return cls(gain, cross, weight, noise, price, least, most, float(x), shannon, on_off)

    @classmethod
    def without_matrix(
        cls, gain: Floats, weight: Floats, *, x: float, shannon: bool, on_off: bool
    ) -> "Problem":
        """A network of any size, for the local search, which takes the pairs from a graph."""
        noise, price, least = np.zeros((3, len(gain)))
        most, cross = np.ones(len(gain)), np.empty((0, 0))
        return cls(gain.copy(), cross, weight.copy(), noise, price, least, most, x, shannon, on_off)

    def among(self, links: Ints) -> "Problem":
        """The problem of these links alone, in this order, with HUGE both ways between a pair."""
        cross = self.cross.take(links, 0).take(links, 1)
        cross[cross.T == HUGE] = HUGE
        by_link = "gain", "weight", "noise", "price", "least", "most"
        return self._replace(cross=cross, **{name: getattr(self, name)[links] for name in by_link})

    def worth(self, heard: Floats | float = 0.0) -> Floats:
        """Each link's weighted rate at the power 1, less its price, if it also hears this much."""
        rates = link_rate(self.gain, self.noise + heard, self.x, self.shannon)
        return self.weight * rates - self.price
