"""Which rows of a table are links, and their ends, names and weights."""

import bisect
import re
import shlex
from collections import Counter
from collections.abc import Container, Hashable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import Floats
from ...network import Network
from ..tables.advice import required
from ..tables.body import drop_commented
from ..tables.numbers import read_numbers
from ..tables.options import USUAL, ReadOptions, warn
from ..tables.sheet import doubt_header, doubt_titles, open_table, read_sheet
from ..tables.table import LISTED, Row, Sheet, listing, node_name, rows_named, text_of
from ..tables.titles import Wanted, key, titled
from .deployment import Ends

BETWEEN_NODES = Wanted((("from", "to"),), ("weight", "name"))
_KIND = re.compile("type|kind|medium|status|tech|proto", re.IGNORECASE)  # in a title
_WIRED = re.compile(r"vpn|tunnel|fib(er|re)|wireguard|l2tp|\b(ethernet|cable|wired|(eth|lan)\d*$)")

Pair = tuple[Hashable, Hashable]
"""What identifies a link's sender and its receiver: their names, or their positions."""
_Weights = dict[int, float] | None


@dataclass(frozen=True)
class LinkList:
    """The links of a table. Each list has an entry for each link."""

    sheet: Sheet
    rows: list[int]
    """The link's index in the sheet's rows."""
    backwards: list[bool]
    """Whether it runs the other way than its row says."""
    ends: Ends | None
    names: list[str]
    weights: Floats | None
    notes: dict[str, str]


def read_link_list(
    path: Path, options: ReadOptions, known: Container[str] = (), as_listed: bool = False
) -> LinkList:
    """Links with the columns from, to, and optionally weight and name.

    `known` are names of nodes. `as_listed` says that no option can merge or add links.
    """
    sheet = read_sheet(open_table(path), BETWEEN_NODES, options)
    ends = read_ends(sheet, known, options)
    pairs = list(zip(*ends, strict=True))
    loops = [row for row, (a, b) in zip(sheet.rows, pairs, strict=True) if a == b]
    sheet.refuse([(row, sheet.find("to")) for row in loops], "the node would send to itself")
    return list_links(sheet, dict(enumerate(pairs)), ends, options, as_listed)


def read_ends(sheet: Sheet, known: Container[str], options: ReadOptions = USUAL) -> Ends:
    """The columns from and to. The `known` names of nodes tell data from comments and titles."""
    columns = [required(sheet, role) for role in ("from", "to")]
    drop_commented(sheet, known)
    _keep_wanted(sheet, options.where)
    empty = [(row, k) for row in sheet.rows for k in columns if row[1][k] == ""]
    sheet.refuse(empty, "the cell is empty")
    senders, receivers = ([node_name(cells[k]) for _, cells in sheet.rows] for k in columns)
    if sheet.chosen:
        titles = [title for title in map(node_name, sheet.header) if title in known]
        doubt_header(sheet, {*titles, *senders, *receivers})
    return senders, receivers


def _keep_wanted(sheet: Sheet, where: Mapping[str, Any]) -> None:
    """Keep the rows that have, under each title of `where`, one of its values."""
    rows, last_words = sheet.rows, [title.rpartition(".")[2] for title in sheet.header]
    for title, given in where.items():
        found = titled(sheet.header, title) or titled(last_words, title)
        if len(found) != 1:
            cause = f"--where finds {len(found)} columns {title!r}; there are {sheet._titles()}"
            raise sheet.error(sheet.header_row, None, cause)
        values = given if given and isinstance(given, list | tuple | set) else [given]
        wanted, present = set(map(_value, values)), _counted(sheet.rows, column := found[0])
        if lacking := listing(map(repr, sorted(wanted - present.keys()))):
            raise sheet.error(0, column, f"--where finds no {lacking}; there are {_tally(present)}")
        if alike := [repr(v) for v in present if v not in wanted and key(v) in map(key, wanted)]:
            warn(sheet.error(0, column, f"--where leaves out {listing(alike)}, spelt differently"))
        rows = [row for row in rows if _value(row[1][column]) in wanted]
        if not rows:
            raise sheet.error(0, column, "no link meets both this --where and those before it")
        sheet.used.setdefault(column, "filter")
    staying = set(map(id, rows))
    sheet.unwanted.extend(row[0] for row in sheet.rows if id(row) not in staying)
    sheet.rows[:] = rows


def _value(cell: object) -> str:
    """A cell as --where compares it: 2.0 is 2, and neither case nor spacing counts."""
    return node_name(str(cell)).casefold()


def _counted(rows: list[Row], column: int) -> Counter[str]:
    return Counter(_value(cells[column]) for _, cells in rows)


def _tally(counts: Counter[str]) -> str:
    return listing(f"{count:,} with {value!r}" for value, count in counts.most_common())


def _doubt_kinds(sheet: Sheet, rows: list[Row]) -> None:
    """Maps list tunnels and cables among their links, by a type or by a flag such as vpn."""
    for column, title in enumerate(sheet.header):
        flag = _WIRED.fullmatch(key(title.rpartition(".")[2]).removeprefix("is"))
        if column in sheet.used or not (flag or _KIND.search(title)):
            continue
        counts = _counted(rows, column)
        wired = {v for v in counts if _WIRED.search(v) or (flag and v in ("true", "yes", "1"))}
        if "wifi" in counts:  # as the maps of community meshes call a cable
            wired |= counts.keys() & {"other"}
        if wired:
            cause = f"all count as radio links, but there are {_tally(counts)}"
            if cure := [f"--where {shlex.quote(f'{title}={v}')}" for v in counts if v not in wired]:
                cause += f". To leave out tunnels and cables, give {' '.join(cure)}"
            warn(sheet.error(0, column, cause))


def list_links(
    sheet: Sheet,
    pairs: dict[int, Pair],
    ends: Ends | None,
    options: ReadOptions,
    as_listed: bool = False,
) -> LinkList:
    """The links of the rows whose indices are the keys of `pairs`.

    `ends` names the nodes of every row, if the table does. `as_listed` is as in `read_link_list`.
    """
    notes = dict[str, str]()
    if gone := sheet.unwanted:
        share = f"{len(gone):,} of {len(gone) + len(sheet.rows):,} links"
        notes["Unwanted"] = f"{share}, left out by --where ({rows_named(gone)})"
    weights = _weights(sheet, pairs, options.decimal)
    if weights is None:
        cause = "there is no column of weights" if sheet.find("weight") is None else "none is given"
        notes["Weights"] = f"all 1/n, since {cause}"
    sheet.take("name")
    doubt_titles(sheet, "weight", "name")
    _doubt_kinds(sheet, [sheet.rows[k] for k in pairs])
    for cause, numbers in sheet.doubts.items():
        if features := sorted(set(numbers).difference(gone)):
            warn(f"{sheet.source}: {cause} (feature {listing(features)})")

    first = dict[Pair, int]()
    repeats = {k: first[pair] for k, pair in pairs.items() if first.setdefault(pair, k) != k}
    if repeats:
        fate = "merged" if options.merge_repeats else "each a transmitter"
        notes["Repeated links"] = f"{len(repeats):,}, {fate}"
        if not as_listed:
            _report_repeats(sheet, repeats, ends, weights, options.merge_repeats)

    links = [(k, False) for k in (first.values() if options.merge_repeats else pairs)]
    if options.both_ways:
        opposites = [(k, True) for k, _ in links if pairs[k][::-1] not in first]
        links = sorted(links + opposites)
        notes["Both ways"] = f"{len(opposites):,} links are added, each after its opposite"
    elif sheet.undirected and not as_listed and any(pair[::-1] not in first for pair in first):
        cause = "the graph is undirected, but each edge counts one way, from its source"
        warn(f"{sheet.source}: {cause}. --both-ways adds the opposite links")

    rows, backwards = [k for k, _ in links], [back for _, back in links]
    if ends:  # a link that runs backwards has its sender in the second list
        ends = [ends[back][k] for k, back in links], [ends[not back][k] for k, back in links]
    listed = None if weights is None else np.array([weights[k] for k in rows])
    return LinkList(sheet, rows, backwards, ends, _names(sheet, links, ends), listed, notes)


def _in_the_file(sheet: Sheet, k: int) -> int:
    """The index that row k had before --where left some out."""
    return k + bisect.bisect(sheet.unwanted, sheet.rows[k][0])


def network_of(gains: Floats, weights: Floats | None, ends: Ends | None) -> Network:
    """The network with these gains between its links. A node that sends cannot receive."""
    if ends is None:
        return Network.from_gains(gains, weights)
    senders, receivers = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
    gains = np.where(senders[:, None] == receivers, np.inf, gains)
    return Network.from_gains(gains, weights, *ends)


def _weights(sheet: Sheet, indices: Iterable[int], decimal: str | None) -> _Weights:
    """The weight of each of these rows, or None if none has one."""
    rows: dict[int, Row] = {k: sheet.rows[k] for k in indices}
    column = sheet.find("weight")
    if column is None or all(cells[column] == "" for _, cells in rows.values()):
        return None
    sheet.take("weight")
    blank = [(row, column) for row in rows.values() if row[1][column] == ""]
    sheet.refuse(blank, "the cell is empty (--column weight= ignores the weights)")
    (numbers,) = read_numbers(sheet, [column], decimal, list(rows.values()))
    weights = dict(zip(rows, map(float, numbers), strict=True))
    negative = [(rows[k], column) for k, weight in weights.items() if weight < 0]
    sheet.refuse(negative, lambda cell: f"the weight {cell} is negative")
    return weights


def _report_repeats(
    sheet: Sheet, repeats: dict[int, int], ends: Ends | None, weights: _Weights, merge: bool
) -> None:
    """`repeats` gives the earlier row for each row that lists a link again."""
    unequal = [k for k, earlier in repeats.items() if weights and weights[k] != weights[earlier]]
    if merge:
        faults = [(sheet.rows[k], sheet.find("weight")) for k in unequal]
        sheet.refuse(faults, "an earlier row gives the link another weight; keep one")
        return
    some = list(repeats)[:LISTED]
    found = [f"row {sheet.rows[k][0]} repeats row {sheet.rows[repeats[k]][0]}" for k in some]
    if ends:
        found[0] += f" ({ends[0][some[0]]} -> {ends[1][some[0]]})"
    cure = "--merge-repeats keeps only the first"
    if unequal:
        cure = "their weights differ, so remove those that are not meant"
    cause = f"{listing(found, len(repeats))}. Each counts as one more transmitter; {cure}"
    warn(f"{sheet.source}: {cause}")


def _names(sheet: Sheet, links: list[tuple[int, bool]], ends: Ends | None) -> list[str]:
    """Each link's own name, or else its ends, or else its number in the file."""
    names, column = [], sheet.find("name")
    for i, (k, back) in enumerate(links):
        title = "" if column is None else text_of(sheet.rows[k][1][column])
        if ends and not title:
            names.append(f"{ends[0][i]} -> {ends[1][i]}")
        else:
            name = title or f"link {_in_the_file(sheet, k) + 1}"
            names.append(f"{name} (back)" if back else name)
    return names
