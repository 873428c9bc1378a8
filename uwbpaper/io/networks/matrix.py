"""From a matrix of gains between links to a network, and from a stack of them to many."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import Floats
from ...network import Network
from ..tables.arrays import MAX_LINKS, is_matlab, read_array
from ..tables.files import File, read_file
from ..tables.options import AXES, USUAL, ReadOptions, warn
from ..tables.sheet import remarks
from ..tables.table import LISTED, listing
from .deployment import Deployment
from .linklist import _in_the_file, network_of, read_link_list

_LEAST, _MOST = 1e-40, 1e40  # the own gains that `Network.from_gains` takes, beside 0


@dataclass(frozen=True)
class Stack:
    """The same links under many channels."""

    first: Deployment
    """The first channel. Its names, weights and notes hold for all."""
    gains: Floats
    """gains[c, j, i] runs from transmitter j to receiver i in channel c."""

    def __len__(self) -> int:
        return len(self.gains)

    def network(self, channel: int) -> Network:
        """The network of a channel, counted from 0."""
        return network_of(self.gains[channel], self.first.network.weights, self.first.ends)


def read_gains(
    path: Path, links: Path | None = None, options: ReadOptions = USUAL
) -> Deployment | Stack:
    """The network of a matrix whose rows are transmitters, or the networks of a stack of such.

    `path` is a .npy, .mat, JSON or text file. `links` may list from, to, weight and name, with one
    row for each row of a matrix. `options` settle what the files leave open.
    """
    file = read_file(path)
    values, said = read_array(file, options)
    stacked = values.ndim > 2
    gains, axis = _channels_first(file, values, options.channel_axis)
    gains = _checked(file.name, gains, stacked)
    n = gains.shape[1]
    names, weights, ends = [f"link {k}" for k in range(1, n + 1)], None, None
    ignored, notes = list[str](), {"Weights": "all 1/n"}
    facts: dict[str, Any] = {"unwanted_links": 0}
    if links is not None:
        wanted = read_link_list(links, options, as_listed=True)
        names, weights, ends = wanted.names, wanted.weights, wanted.ends
        facts["unwanted_links"] = gone = len(wanted.sheet.unwanted)
        if n not in (len(names), len(names) + gone):
            count = f"{len(names) + gone} links" + (f", {len(names)} after --where" if gone else "")
            raise ValueError(f"{wanted.sheet.source} has {count}, but {file.name} has {n}")
        if n > len(names):  # the matrix has the unwanted links too
            kept = [_in_the_file(wanted.sheet, k) for k in wanted.rows]
            gains = gains[:, kept][:, :, kept]
        ignored, notes = remarks([wanted.sheet], options)
        notes |= wanted.notes

    rows, columns = "transmitters", "receivers"
    if options.transpose:
        rows, columns, gains = columns, rows, gains.transpose(0, 2, 1)
    way = f"rows are {rows}, columns are {columns} (--transpose swaps them)"
    notes["Matrix"], facts["rows_are"] = "; ".join([way, *said]), rows
    if stacked:
        notes["Stack"] = f"of shape {values.shape}; the {axis} axis counts the channels"
        facts["channel_axis"] = axis
    network = network_of(gains[0], weights, ends)
    first = Deployment(network, names, None, np.zeros(2), None, ignored, ends, notes, facts)
    return Stack(first, gains) if stacked else first


def _channels_first(file: File, values: Any, given: str | None) -> tuple[Any, str]:
    """The array with the shape (channels, n, n), and which of its axes counted the channels."""
    shape = values.shape
    if values.ndim == 2 and given:
        raise ValueError(f"--channel-axis applies only to a stack, and {file.name} is one matrix")
    while values.ndim > 3 and 1 in values.shape:  # as a batch for a neural network has
        values = values.squeeze(values.shape.index(1))
    if values.ndim == 2:
        values, given = values[None], "first"
    turned = {name: np.moveaxis(values, k, 0) for k, name in enumerate(AXES) if values.ndim == 3}
    possible = [name for name, each in turned.items() if each.shape[1] == each.shape[2]]
    if not possible or values.size == 0:
        raise ValueError(
            f"{file.name}: the gains must be one square matrix, or a stack of shape "
            f"(channels, n, n) or (n, n, channels), and not of shape {shape}"
        )
    if given and given not in possible:
        cause = f"in the shape {shape}, only the {possible[0]} axis can count the channels"
        raise ValueError(f"{file.name}: {cause}; leave out --channel-axis")
    axis = given or possible[0]
    if not given and len(possible) > 1 and values.size > 1:
        axis, other = ("last", "first") if is_matlab(file) else ("first", "last")
        warn(
            f"{file.name}: in the shape {shape}, the first, middle or last axis could count the "
            f"channels. The {axis} is taken, as is usual in such files. "
            f"If it is the {other}, give --channel-axis {other}"
        )
    if (n := turned[axis].shape[1]) > MAX_LINKS:
        raise ValueError(f"{file.name}: {n:,} links, and the limit of a matrix is {MAX_LINKS:,}")
    return turned[axis], axis


def _checked(source: str, values: Any, stacked: bool) -> Floats:
    """The array as floats, if they can be the gains of links."""
    if values.dtype.kind not in "fiub":
        hint = "; from amplitudes h, the gains are abs(h)**2" if values.dtype.kind == "c" else ""
        raise ValueError(f"{source}: the gains must be real numbers, not {values.dtype}{hint}")
    gains, own = values.astype(float), np.eye(values.shape[1], dtype=bool)

    def places(wrong: Any) -> list[str]:
        some = np.flatnonzero(wrong)[: 1 + LISTED]
        first = np.transpose(np.unravel_index(some, wrong.shape)) + 1
        return [
            f"channel {c}, row {j}, column {i}" if stacked else f"row {j}, column {i}"
            for c, j, i in first
        ]

    def refuse(wrong: Any, cause: str) -> None:
        if count := int(wrong.sum()):
            first, *rest = places(wrong)
            if rest:
                cause += f". {count:,} such faults; the others: {listing(rest, count - 1)}"
            raise ValueError(f"{source}: the gain in {first} {cause}")

    refuse(np.isnan(gains), "is not a number")
    refuse(gains < 0, "is negative. Gains are ratios; from decibels, take 10**(dB/10)")
    refuse(own & np.isinf(gains), "is infinite, which a link's own gain cannot be")
    extreme = own & (gains > 0) & ((gains < _LEAST) | (gains > _MOST))
    refuse(extreme, f"is a link's own, and must be 0 or from {_LEAST:g} to {_MOST:g}")
    dead = own & (gains == 0)
    if not gains[:, own].any():
        raise ValueError(
            f"{source}: all own gains, on the diagonal, are 0, so this may be a matrix of nodes. "
            "--gains needs one of links, from each link's transmitter to each link's receiver. "
            "Levels between nodes go into a table of from, to and dbm, for --rssi"
        )
    if dead.any():
        found = listing(places(dead), int(dead.sum()))
        warn(f"{source}: a link whose own gain is 0 carries nothing, as in {found}")
    return gains
