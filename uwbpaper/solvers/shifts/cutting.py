"""How the shifts of S_A cut a network into squares. None of it depends on x."""

import functools
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ...checks import Ints
from ...network import Network
from ...shifting import STRIP, cells
from .catalogue import Catalogue, Cuts

# Links that are cut at once, counted once for each shift: enough for all shifts of a network of
# the paper.
_BATCH = 20_000
_REMEMBERED = 4  # cuttings; the paper tries three patterns on each network
_NEIGHBOURS = 6  # transmitters that may join a receiver's group; farther ones matter too little


def cut_up(network: Network, l: int, D: float, lazily: bool) -> "Cutting":
    """A new `Cutting`, or a recent one, since a small network is often tried at several x.

    `lazily` cuts one shift at a time, so that a caller can read the clock after each.
    """
    if lazily:
        return Cutting(network, l, D, 1)
    if (l + 1) ** 2 * len(network) <= _BATCH:
        return _finished(network, l, D)
    return Cutting(network, l, D, 1 + _BATCH // len(network))


@functools.lru_cache(_REMEMBERED)
def _finished(network: Network, l: int, D: float) -> "Cutting":
    """With all shifts cut, nothing in it changes any more, and threads can share it."""
    cutting = Cutting(network, l, D, _BATCH)
    list(cutting)
    return cutting


class Cutting:
    """Iterating gives the squares of `at_once` shifts at a time, by their numbers in `catalogue`.

    The links are those of `network`, which is the given one in spatial order.
    """

    def __init__(self, network: Network, l: int, D: float, at_once: int) -> None:
        self.network, self.order = network.in_spatial_order()
        self._east, self._north = (_Axis(cell, l) for cell in cells(self.network, D).T)
        self.shares = np.outer(self._east.shares, self._north.shares).ravel()
        """For each shift that is cut, the share of all (l + 1)² that cut like it."""
        self.count, self._at_once = len(self.shares), at_once
        self.catalogue = Catalogue()
        self._batches: list[Cuts] = []

    def __iter__(self) -> Iterator[Cuts]:
        for batch, first in enumerate(range(0, self.count, self._at_once)):
            if batch == len(self._batches):
                self._batches.append(self.catalogue.enter(self._labels_from(first)))
            yield self._batches[batch]

    def shift(self, k: int) -> tuple[int, int]:
        """(h, v) of shift number k. In their count, v runs fastest."""
        h, v = divmod(k, len(self._north.shifts))
        return int(self._east.shifts[h]), int(self._north.shifts[v])

    def squares(self, k: int) -> Cuts:
        """Those of shift number k, which has been cut."""
        return self._batches[k // self._at_once].of_shift(k % self._at_once)

    def labels(self, shifts: Ints) -> Ints:
        """`shifting.squares`, with a row for each of the shifts with these numbers."""
        h, v = np.divmod(shifts, len(self._north.shifts))
        column, row = self._east.bands(h), self._north.bands(v)
        labels = column * (row.max(initial=0) + 1) + row
        labels[(column == STRIP) | (row == STRIP)] = STRIP
        return labels

    def _labels_from(self, first: int) -> Ints:
        return self.labels(np.arange(first, min(first + self._at_once, self.count)))

    @functools.cached_property
    def pieces(self) -> tuple[Catalogue, list[Cuts]]:
        """The squares once more, each cut further along the borders of fixed groups of links.

        There are far fewer distinct pieces than squares, and none is over half of the largest
        square. All shifts must have been cut.
        """
        group = _groups(self.network, self.catalogue.largest // 2)
        catalogue, batches = Catalogue(), []
        for first in range(0, self.count, self._at_once):
            square = self._labels_from(first)
            piece = square * (group.max(initial=0) + 1) + group
            piece[square == STRIP] = STRIP
            batches.append(catalogue.enter(piece))
        return catalogue, batches


class _Axis:
    """The cuts along one axis. They differ only where a strip enters or leaves a used column."""

    def __init__(self, cell: Ints, l: int) -> None:
        self.l = l
        self.columns, self.column_of_link = np.unique(cell, return_inverse=True)
        hits = (self.columns + 1) % (l + 1)
        self.shifts = np.unique(np.concatenate([[0], hits, (hits + 1) % (l + 1)]))
        """The shifts that may cut differently."""
        self.shares = np.diff(self.shifts, append=l + 1) / (l + 1)
        """For each, the share of all l + 1 shifts that cut like it."""

    def bands(self, picks: Ints) -> Ints:
        """A row for each of shifts[picks]: each link's band of squares, from 0 up, or STRIP."""
        first, last = picks.min(), picks.max()
        band, place = np.divmod(self.columns - self.shifts[first : last + 1, None], self.l + 1)
        number = np.zeros_like(band)  # empty bands are skipped, which keeps the numbers small
        number[:, 1:] = np.cumsum(band[:, 1:] > band[:, :-1], axis=1)
        number[place == self.l] = STRIP
        return number[:, self.column_of_link][picks - first]


def _groups(network: Network, most: int) -> Ints:
    """Label the links with groups of up to `most`, joining the closest rivals first.

    Any groups would give a true bound. These part only links that hardly hear each other.
    """
    n = len(network)
    group, members = list(range(n)), [[link] for link in range(n)]
    if most > 1:
        distance, sender = KDTree(network.tx).query(network.rx, min(_NEIGHBOURS, n))
        closest = np.argsort(distance, axis=None)
        receiver = closest // sender.shape[1]
        for i, j in zip(receiver.tolist(), sender.flat[closest].tolist(), strict=True):
            a, b = group[i], group[j]
            if a != b and len(members[a]) + len(members[b]) <= most:
                members[a] += members[b]
                for link in members[b]:
                    group[link] = a
    return np.array(group, np.int64)
