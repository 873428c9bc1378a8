"""A number for each distinct set of links that the shifts cut out.

Neighbouring shifts share most of their squares, and looking a square up in a Python dictionary
takes longer than solving it. So the look-up is compiled, as a hash table with linear probing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...checks import Ints
from ...shifting import STRIP
from ..core.compiled import inlined, inner, jit

_EMPTY = -1
_FIRST_SIZE = 1000  # sets; enough for a network of the paper
_FIRST_LINKS = 8000  # and enough for the links of those sets
_SPARSE = 4  # labels above this many a link are first renumbered, or their array would be huge


class Cuts(NamedTuple):
    """The squares of some shifts, by their numbers in the catalogue."""

    squares: Ints  # shift after shift
    starts: Ints  # shift k has squares[starts[k] : starts[k + 1]]

    @property
    def shifts(self) -> int:
        return len(self.starts) - 1

    def of_shift(self, k: int) -> "Cuts":
        squares = self.squares[self.starts[k] : self.starts[k + 1]]
        return Cuts(squares, np.array([0, len(squares)]))


class _Table(NamedTuple):
    links: Ints  # set after set, each in rising order
    starts: Ints  # set k is links[starts[k] : starts[k + 1]]
    slots: Ints  # a set's number, or _EMPTY; a power of two of them, at most half in use


class _Chains(NamedTuple):
    """The links of one shift, chained together by label."""

    labels: Ints  # the labels that occur
    first: Ints  # for each label, its first link; _EMPTY between shifts
    after: Ints  # for each link, the next with its label, or _EMPTY


class Catalogue:
    """The sets are numbered in the order in which they are first met."""

    def __init__(self) -> None:
        self.count = 0
        self.largest = 0
        """The most links in one set."""
        self.links, self.starts = np.zeros(0, np.int64), np.zeros(1, np.int64)
        self._slots = np.zeros(0, np.int64)

    def span(self, number: int) -> slice:
        """Where a set lies in `links`."""
        return slice(self.starts[number], self.starts[number + 1])

    def sizes(self) -> Ints:
        """How many links each set has."""
        return np.diff(self.starts[: self.count + 1])

    def enter(self, labels: Ints) -> Cuts:
        """Look up or add the squares of some shifts. A row of `labels` is that of one shift."""
        shifts, n = labels.shape
        if labels.min(initial=0) < STRIP or labels.max(initial=0) > _SPARSE * labels.size:
            ranks = np.unique(labels, return_inverse=True)[1].reshape(shifts, n)
            labels = np.where(labels == STRIP, STRIP, ranks)  # these can index an array
        first = np.full(labels.max(initial=0) + 2, _EMPTY, np.int64)  # STRIP indexes the last
        chains = _Chains(np.empty(n + 1, np.int64), first, np.empty(n, np.int64))
        cuts = Cuts(np.empty(shifts * n, np.int64), np.zeros(shifts + 1, np.int64))
        done, known = 0, self.count
        while done < shifts:
            self._make_room(n)
            table = _Table(self.links, self.starts, self._slots)
            done, self.count = _enter(table, self.count, labels, chains, cuts, done)
        new = self.starts[known : self.count + 1]
        self.largest = int((new[1:] - new[:-1]).max(initial=self.largest))
        return Cuts(cuts.squares[: cuts.starts[-1]].copy(), cuts.starts)

    def _make_room(self, n: int) -> None:
        """For one more shift of n links."""
        self.links = at_least(self.links, max(self.starts[self.count] + n, _FIRST_LINKS))
        if self.count + n >= len(self.starts) - 1:
            self.starts = at_least(self.starts, max(self.count + n + 2, _FIRST_SIZE))
            self._slots = np.full(2 ** (2 * len(self.starts)).bit_length(), _EMPTY, np.int64)
            _fill_slots(_Table(self.links, self.starts, self._slots), self.count)


def at_least(array: NDArray[Any], length: int, filler: float = 0) -> NDArray[Any]:
    """The array, or else a copy with `filler` added. It doubles, so that copying stays rare."""
    if len(array) >= length:
        return array
    longer = np.full(max(length, 2 * len(array)), filler, array.dtype)
    longer[: len(array)] = array
    return longer


@jit
def _enter(
    table: _Table, count: int, labels: Ints, chains: _Chains, cuts: Cuts, shift: int
) -> tuple[int, int]:
    """Fill in `cuts` from `shift` on, while the table has room. Returns `shift` and `count`."""
    shifts, n = labels.shape
    while shift < shifts:
        if count + n >= len(table.starts) - 1 or table.starts[count] + n > len(table.links):
            break
        found = cuts.starts[shift]
        for k in range(_chain(labels[shift], chains)):
            label = chains.labels[k]
            link, chains.first[label] = chains.first[label], _EMPTY
            if label == STRIP:
                continue
            # Write the square behind the last set. It stays there only if it is new.
            end = table.starts[count]
            while link != _EMPTY:
                table.links[end] = link
                end, link = end + 1, chains.after[link]
            table.starts[count + 1] = end
            slot = _slot_of(table, count)
            if table.slots[slot] == _EMPTY:
                table.slots[slot] = count
                count += 1
            cuts.squares[found] = table.slots[slot]
            found += 1
        shift += 1
        cuts.starts[shift] = found
    return shift, count


@inner
def _chain(labels: Ints, chains: _Chains) -> int:
    """Fill in `chains`, and return the number of different labels. Sorting would be slower."""
    different = 0
    for link in range(len(labels) - 1, -1, -1):
        label = labels[link]
        chains.labels[different] = label
        different += chains.first[label] == _EMPTY
        chains.after[link], chains.first[label] = chains.first[label], link
    return different


@jit
def _fill_slots(table: _Table, count: int) -> None:
    """Put the first `count` sets into empty slots."""
    for number in range(count):
        table.slots[_slot_of(table, number)] = number


@inlined
def _slot_of(table: _Table, number: int) -> int:
    """The slot that holds a set with the same links as this one, or else the one to put it in."""
    links, starts, slots = table
    start, size = starts[number], starts[number + 1] - starts[number]
    code = size
    for k in range(start, start + size):
        code = ((code ^ links[k]) * 16777619) & 0xFFFFFFFF  # the hash function FNV-1a
    last = len(slots) - 1
    slot = code & last
    while slots[slot] != _EMPTY:
        other = starts[slots[slot]]
        if starts[slots[slot] + 1] - other == size:
            same = 0
            while same < size and links[other + same] == links[start + same]:
                same += 1
            if same == size:
                break
        slot = (slot + 1) & last
    return slot
