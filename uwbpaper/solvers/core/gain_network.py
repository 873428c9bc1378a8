"""A network that is known only by its gains (Chapter 15). Plain NumPy."""

from collections.abc import Hashable, Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import checks
from ...checks import Floats, Ints
from ...network import Network
from . import arguments


class GainNetwork(Network):
    """What `Network.from_gains` returns. Asking it for a position is an error."""

    def __init__(
        self,
        gains: ArrayLike,
        weights: ArrayLike | None,
        senders: Iterable[Hashable] | None,
        receivers: Iterable[Hashable] | None,
    ) -> None:
        gains = arguments.gain_matrix(gains)
        n, own = len(gains), np.diag(gains).copy()
        usable = (own == 0) | ((own >= arguments.FAINTEST) & (own <= arguments.LOUDEST))
        arguments.require_own(gains, usable, "0 or between 1e-40 and 1e40")
        weights = np.ones(n) / n if weights is None else checks.per_link("weights", weights, n)
        nodes = node_numbers(senders, receivers, n)
        fields = {"gains": gains, "own_gains": own, "weights": weights, "nodes": nodes}
        for values in fields.values():
            values.setflags(write=False)
        self.__dict__.update(fields)

    def _nowhere(self) -> NoReturn:
        raise NoPositions(
            "network was made from gains, and this needs positions; "
            "the rates, quadratic_form, schedule and frame work without them"
        )

    tx = rx = alpha = lengths = property(_nowhere)

    def __repr__(self) -> str:
        return f"<Network of {len(self)} links, given by their gains>"

    def __reduce__(self) -> tuple[Any, ...]:
        return GainNetwork, (self.gains, self.weights, *self.nodes)

    def gains_from(self, senders: Ints) -> Floats:
        return self.gains[senders]

    def in_spatial_order(self) -> tuple[Network, Ints]:
        return self, np.arange(len(self))

    def jammed(self, power: Floats) -> NDArray[np.bool_]:
        on = checks.per_link("power", power, len(self)) > 0
        return on & np.isinf(self.gains.max(axis=0, where=on[:, None], initial=0))  # with no copy


class NoPositions(ValueError, AttributeError):
    """A bad argument to the caller, and a missing attribute to `hasattr`."""


def node_numbers(
    senders: Iterable[Hashable] | None, receivers: Iterable[Hashable] | None, n: int
) -> Ints:
    """Numbers for the labels of n links' ends, shape (2, n). Ends without labels are not shared."""
    ends, number = [], dict[Hashable, int]()
    for name, given in (("senders", senders), ("receivers", receivers)):
        try:
            labels = [object() for _ in range(n)] if given is None else given
            ends.append([number.setdefault(label, len(number)) for label in labels])
        except TypeError:
            raise ValueError(f"{name} must be a list of labels, such as names or numbers") from None
        if len(ends[-1]) != n:
            raise ValueError(f"{name} must have one label per link, {n}, not {len(ends[-1])}")
    loops = np.flatnonzero(np.equal(ends[0], ends[1]))
    if len(loops) > 0:
        raise ValueError(f"senders and receivers give link {loops[0]} the same node at both ends")
    return np.array(ends, np.int64)
