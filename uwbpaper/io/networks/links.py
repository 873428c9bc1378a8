"""From a table of links, with or without a table of nodes, to a network."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...checks import Floats, Ints
from ...network import Network
from ..tables.advice import NoHeader, required
from ..tables.body import drop_commented, drop_sums
from ..tables.numbers import decimal_mark
from ..tables.options import USUAL, ReadOptions, warn
from ..tables.sheet import doubt_header, open_table, read_sheet, remarks
from ..tables.table import Sheet, rows_named
from ..tables.titles import ENDS, Chosen, Wanted
from .deployment import Deployment, Ends
from .linklist import BETWEEN_NODES, Pair, _keep_wanted, list_links
from .nodes import NODES, look_up
from .positions import REACH, Positions, axes_of, read_positions

_PLACED = ("tx_x", "tx_y", "rx_x", "rx_y"), ("tx_lat", "tx_lon", "rx_lat", "rx_lon")
LINKS = Wanted((*_PLACED, *BETWEEN_NODES.needs), ("tx_z", "rx_z", *BETWEEN_NODES.optional))
_DECADES = 40  # that a link's own gain may lie above the longest link's, as `Network` demands
_OUTLYING = 100  # times the median link. The longest of a city's mesh has been seen at 35

FilePath = str | os.PathLike[str]


def read_links(
    path: FilePath,
    nodes: FilePath | None = None,
    alpha: float = 3.0,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
    columns: Chosen | None = None,
    merge_repeats: bool = False,
    both_ways: bool = False,
    skip_unplaced: bool = False,
    where: Mapping[str, Any] | None = None,
) -> Network:
    r"""Read up to a million links from text, .xlsx or JSON, scaled so that the longest is 1.

    Parameters
    ----------
    path, nodes
        The table at `path` has the columns tx_x, tx_y, rx_x, rx_y, and optionally tx_z, rx_z,
        weight and name. Or it has from and to, and `nodes` is a table of node, x, y and optionally
        z. A graph or a workbook that holds both tables needs no `nodes`. Latitude and longitude may
        replace x and y, and GeoJSON's lines are links.
    alpha
        The path-loss exponent.
    encoding, decimal, unit
        What a file leaves open: its code page, "." or ",", and a unit of length such as "km". These
        and the rest are the options of ``uwbpaper solve``, which messages call by their flags.
    columns
        Titles that are not among the usual ones: ``{"x": "east"}`` is ``--column x=east``.
    merge_repeats, both_ways
        Whether a link that is listed again counts once, and whether each link is followed by its
        opposite, unless the file lists that too.
    skip_unplaced
        Whether to leave out the links that have an end without a position, or no length.
    where
        Which links to keep: ``{"type": "wifi"}`` is ``--where type=wifi``. A list allows any of
        its values.

    Returns
    -------
    Network
        The links, in the file's order. A ValueError gives the row and column of any fault. An
        `InputWarning` names whatever was left out although it could be data, and whatever could be
        read in another way.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "links.csv")
    ...     _ = table.write_text("tx_x,tx_y,rx_x,rx_y\n0,0,30,40\n100,0,100,10\n")
    ...     print(uwb.read_links(table).lengths.round(9).tolist())
    [1.0, 0.2]
    """
    options = ReadOptions(
        encoding=encoding,
        decimal=decimal,
        unit=unit,
        columns={} if columns is None else columns,
        merge_repeats=merge_repeats,
        both_ways=both_ways,
        skip_unplaced=skip_unplaced,
        where={} if where is None else where,
    )
    return read_deployment(path, nodes, alpha, options).network


class _Layout(NamedTuple):
    """Where the rows of a table of links begin and end."""

    sheets: list[Sheet]  # the links, and then any nodes
    places: Positions
    links: Ints  # each row's two points, shape (2, rows); -1 for an unknown node
    ends: Ends | None
    column: int | None  # to name in a complaint about a row as a whole


def read_deployment(
    path: FilePath, nodes: FilePath | None = None, alpha: float = 3.0, options: ReadOptions = USUAL
) -> Deployment:
    """`read_links`, keeping the names of the links, the file's own coordinates and the notes."""
    alpha = checks.positive("alpha", alpha)
    sheet, table = _tables(Path(path), nodes, options)
    if table is None:
        layout, options = _own_positions(sheet, options)
    else:
        layout = _at_nodes(sheet, table, options)
    places = layout.places
    nowhere = np.full((1, len(places.origin)), np.nan)  # at the index -1
    tx, rx = np.vstack([places.points, nowhere])[layout.links]
    lengths = np.linalg.norm(tx - rx, axis=1)
    usable, skipped = _usable(layout, lengths, options.skip_unplaced)
    scale, median = float(lengths[usable].max()), np.quantile(lengths[usable], 0.5, method="lower")
    short = usable[alpha * np.log10(scale / lengths[usable]) > _DECADES]
    cause = f"the link is too short beside the longest for alpha = {alpha:g}"
    sheet.refuse([(sheet.rows[k], layout.column) for k in short], cause)
    if long := [sheet.rows[k][0] for k in np.flatnonzero(lengths > _OUTLYING * median)]:
        cause = f"the scale is set by links over {_OUTLYING} times as long as the median one"
        warn(f"{sheet.source}: {cause} ({rows_named(long)}). Are their ends in the right place?")

    links = list_links(sheet, _pairs(layout.ends, tx, rx, usable), layout.ends, options)
    tx, rx = tx[links.rows], rx[links.rows]
    tx[links.backwards], rx[links.backwards] = rx[links.backwards], tx[links.backwards]
    ignored, notes = remarks(layout.sheets, options)
    notes |= places.notes | skipped | links.notes
    facts = {"unknown_units": places.unknown, "unplaced_links": len(lengths) - len(usable)}
    facts["unwanted_links"] = len(sheet.unwanted)
    network = Network(tx / scale, rx / scale, links.weights, alpha)
    return Deployment(
        network, links.names, scale, places.origin, places.unit, ignored, links.ends, notes, facts
    )


def _tables(path: Path, nodes: FilePath | None, options: ReadOptions) -> tuple[Sheet, Sheet | None]:
    """The table of links, and the table of nodes if the links need one."""
    file = open_table(path)
    if nodes is not None:
        links = read_sheet(file, Wanted(BETWEEN_NODES.needs, tuple(LINKS.roles)), options)
        required(links, "from")
        return links, read_sheet(open_table(Path(nodes)), NODES, options)
    links = read_sheet(file, LINKS, options)
    filled = dataclasses.replace(LINKS, chosen=links.chosen).filled(links.header)
    if not links.other_pages or any(role.startswith(ENDS) for role in filled):
        return links, None
    try:  # the nodes are in the same file
        return links, read_sheet(file, NODES, options)
    except NoHeader as error:
        raise ValueError(f"{error}. Or give the nodes' positions with --nodes, or --rssi") from None


def _own_positions(sheet: Sheet, options: ReadOptions) -> tuple[_Layout, ReadOptions]:
    """Links with positions in their rows, and the options with the decimal mark of those."""
    doubt_header(sheet)
    drop_commented(sheet)
    _keep_wanted(sheet, options.where)
    axes = axes_of(sheet, ENDS, sheet.rows)
    numeric = [k for k in (*axes[0], *axes[1], sheet.find("weight")) if k is not None]
    options = dataclasses.replace(options, decimal=options.decimal or decimal_mark(sheet, numeric))
    drop_sums(sheet, [*axes[0], *axes[1]], options.decimal)
    links = np.arange(2 * len(sheet.rows)).reshape(2, -1)
    places = read_positions(sheet, axes, sheet.rows, links, options)
    return _Layout([sheet], places, links, None, axes[1][0]), options


def _at_nodes(sheet: Sheet, nodes: Sheet, options: ReadOptions) -> _Layout:
    """Links between named nodes."""
    found = look_up(sheet, nodes, options)
    axes = axes_of(nodes, ("",), found.rows)
    if not found.rows:
        raise found.flaws[0]
    places = read_positions(nodes, axes, found.rows, found.links, options)
    flaws, notes = found.flaws + places.flaws, places.notes | found.notes
    places = dataclasses.replace(places, flaws=flaws, notes=notes)
    return _Layout([sheet, nodes], places, found.links, found.ends, sheet.find("to"))


def _pairs(ends: Ends | None, tx: Floats, rx: Floats, rows: Ints) -> dict[int, Pair]:
    """What tells whether two of these rows are one link: their nodes, or else their positions."""
    if ends:
        return {k: (ends[0][k], ends[1][k]) for k in rows.tolist()}
    senders, receivers = tx.tolist(), rx.tolist()
    return {k: (tuple(senders[k]), tuple(receivers[k])) for k in rows.tolist()}


def _usable(layout: _Layout, lengths: Floats, skip: bool) -> tuple[Ints, dict[str, str]]:
    """The indices of the rows that have a length, and a note. Without `skip`, all must have one."""
    sheet, usable = layout.sheets[0], np.flatnonzero(lengths > 0)
    if len(usable) == len(lengths):
        return usable, {}
    flaws = list(layout.places.flaws)
    if zero := [(sheet.rows[k], layout.column) for k in np.flatnonzero(lengths == 0)]:
        cause = "the link has zero length: its two ends are at the same position"
        flaws.append(sheet.complaint(zero, cause))
    if len(usable) == 0:
        raise flaws[0]
    far = int(np.isin(layout.links, layout.places.far).any(axis=0).sum())
    counts = {
        "with an end that has no usable position": int(np.isnan(lengths).sum()) - far,
        f"with an end beyond the limit of {REACH / 1e3:g} km from the middle of the map": far,
        "of length 0": len(zero),
    }
    kinds = " and ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    share = f"{len(lengths) - len(usable):,} of {len(lengths):,} links"
    if not skip:
        raise ValueError(f"{flaws[0]}. --skip-unplaced leaves out {share}: {kinds}")
    rows = rows_named([sheet.rows[k][0] for k in np.flatnonzero(~(lengths > 0))])
    warn(f"{sheet.source}: {share} are left out: {kinds} ({rows})")
    return usable, {"Unplaced": f"{share}, left out: {kinds}"}
