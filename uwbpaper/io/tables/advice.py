"""What to tell a user whose table lacks a header, or a column. The advice has to fit the file."""

import collections
import re
from collections.abc import Sequence

from .numbers import is_number
from .table import EXCERPT, JSON, TITLES_LISTED, Cell, Page, Row, Sheet, column_options, listing
from .text import SEPARATORS, likeliest_separator, split_roughly
from .titles import ENDS, Wanted, angle_in, claims

_OTHER = "other"  # the title that is proposed for a column that is not needed
_SAMPLE = 100  # rows from which the meaning of columns is guessed
_IN_A_LIST = re.compile(r"\b\d+\.")  # as in links.0.id: no title can make a column of that
_GRAPH = '{"nodes": [{"id": 1, "lat": 60, "lon": 9}, ...], "links": [{"from": 1, "to": 2}, ...]}'

Column = tuple[Cell, ...]


class NoHeader(ValueError):
    """A file has no table like the wanted one."""


def required(sheet: Sheet, role: str) -> int:
    """`Sheet.take`, for a column that has to be there."""
    if (column := sheet.take(role)) is not None:
        return column
    title = "node or id" if role == "node" else role
    cause = f"column {title} is missing; the header has {sheet._titles()}"
    partners = {"x": ["y"], "lon": ["lat"], "from": ["to"], "tx_x": ["tx_y", "rx_x", "rx_y"]}
    missing = [role, *(each for each in partners.get(role, []) if sheet.find(each) is None)]
    raise sheet.error(sheet.header_row, None, f"{cause}. {other_titles(sheet.header, missing)}")


def no_header(source: str, pages: list[Page], wanted: Wanted) -> NoHeader:
    """The error for a file in which no row has two of the wanted titles."""
    filled = [page for page in pages if page.rows and any(cell != "" for cell in page.rows[0][1])]
    if not filled:
        return NoHeader(f"{source}: it is empty, or has only comments")
    page = max(filled, key=lambda each: (wanted.score(each.rows[0][1]), len(each.rows)))
    rows = _commonest_width(page.rows[:_SAMPLE])
    number, top = rows[0]
    found = [str(cell)[:EXCERPT] for cell in top]
    missing = [role for role in wanted.needs[0] if role not in wanted.filled(top)]
    cause = f"{source}: no row is a header with the columns {', '.join(wanted.needs[0])}; "
    cause += f"row {number} has " if number else "the keys are "
    cause += f"{listing(found, most=TITLES_LISTED)}. "

    if page.separator == JSON:
        if found == [str(k) for k in range(len(found))] and len(rows) > 1:  # lists have no titles
            titles, more = _guess_titles(rows[1:], wanted)
            chosen = {title: str(k) for k, title in enumerate(titles) if title != _OTHER}
            if len(titles) == len(found):
                cure = f"If that is their order, give {column_options(chosen)}{more}"
                return NoHeader(cause + cure)
        if "..." not in rows[-1][1] and not any(map(_IN_A_LIST.search, found)):
            cause += f"{other_titles(found, missing or wanted.needs[0])}. "
        record = ", ".join(f'"{role}": ...' for role in wanted.needs[0])
        shape = _GRAPH if "tx_x" in wanted.needs[0] else f"[{{{record}}}, ...]"
        return NoHeader(f"{cause}Each row needs a record of its own, inside no other: {shape}")
    line, more = _header_line(rows, page.separator, wanted)
    tabs = " tabs, and" if page.separator == "\t" else ""
    add = f"the line {line} above it, with{tabs} the titles in the order of the columns{more}"
    if any(map(is_number, top)):
        return NoHeader(f"{cause}Add {add}")
    cause += other_titles(found, missing or wanted.needs[0])
    if not any(is_number(cell) for _, cells in rows for cell in cells):
        cause += f". But if row {number} is data, add {add}"
    return NoHeader(cause)


def refuse_other_separator(sheet: Sheet, rows: list[Row], wanted: Wanted) -> None:
    """Raise an error if the rows do not use the header's separator, but another one."""
    sample = rows[:_SAMPLE]
    if not sample or sheet.separator not in SEPARATORS or any(len(c) > 1 for _, c in sample):
        return
    separator = likeliest_separator([str(cells[0]) for _, cells in sample])
    split = _commonest_width([(k, split_roughly(str(cells[0]), separator)) for k, cells in sample])
    number, cells = split[0]
    if separator == sheet.separator or len(cells) == 1:
        return
    line, more = separator.join(sheet.header), ""
    if len(cells) != len(sheet.header):
        line, more = _header_line(split, separator, wanted)
    cause = (
        f"the header has {SEPARATORS[sheet.separator]} between its {len(sheet.header)} titles, but "
        f"row {number} has {SEPARATORS[separator]} between its {len(cells)} cells. "
        f"Put the line {line} in place of the header{more}"
    )
    raise sheet.error(sheet.header_row, None, cause)


def other_titles(header: Sequence[str], missing: Sequence[str]) -> str:
    """What to do about a header in which no column has the `missing` roles."""
    has = {role for title in header for role in claims(title)}
    of_links = missing[0].startswith((*ENDS, "from", "to"))
    if of_links and not has & {"tx_x", "tx_lat"} and ({"x", "y"} <= has or {"lat", "lon"} <= has):
        return "This is a table of nodes: give it as --nodes, beside a table of links (from, to)"
    if missing[0].startswith(ENDS) and {"from", "to"} <= has:
        return "Links given as from and to need a table of nodes (--nodes), or --rssi"
    if missing[0] == "from" and has & {"tx_x", "tx_lat"}:
        return "These links have their own positions, so they need no other file"
    chosen = dict.fromkeys(missing, "TITLE")
    angles = {role: title for title in header if (role := angle_in(title))}
    if len(angles) == 2 and "x" in chosen:  # as x and y, degrees would be taken for lengths
        chosen = {role: title for role, title in chosen.items() if role == "node"} | angles
    elif len(angles) == 2 and "tx_x" in chosen:
        chosen = {end + role: "TITLE" for end in ENDS for role in ("lat", "lon")}
    elif "tx_x" in chosen and len(header) < 4:
        return "Give --column from=TITLE --column to=TITLE, and a table of nodes (--nodes)"
    what = "it" if len(chosen) == 1 else "them"
    return f"Rename {what} in the file, or give {column_options(chosen)}"


def _commonest_width(rows: list[Row]) -> list[Row]:
    """The rows of a table, without any title above it."""
    widths = collections.Counter(len(cells) for _, cells in rows)
    width = max(widths, key=lambda each: (widths[each], each))
    return [row for row in rows if len(row[1]) == width]


def _header_line(rows: list[Row], separator: str, wanted: Wanted) -> tuple[str, str]:
    """A header that fits the rows, and what else has to be done."""
    titles, more = _guess_titles(rows, wanted)
    return (separator or ", ").join(titles), more


def _guess_titles(rows: list[Row], wanted: Wanted) -> tuple[list[str], str]:
    """A title for each column of rows that have none, and what else has to be done."""
    columns: list[Column] = list(zip(*(cells for _, cells in rows), strict=True))
    numeric = [k for k, column in enumerate(columns) if all(map(is_number, column))]
    needed, more = wanted.needs[0], ""
    if needed[0] == "node":
        if len(columns) < 3 or (0 in numeric and not _counts(columns[0])):
            axes = list("xyz"[: max(2, len(numeric))])
            return ["node", *axes], ", and begin each row with its node's name"
        roles = {0: "node"} | dict(zip([k for k in numeric if k], "xyz", strict=False))
    elif needed[0] == "tx_x" and len(numeric) >= 4:
        if len(numeric) % 2 and _counts(columns[numeric[0]]):
            del numeric[0]
        axes = list("xyz" if len(numeric) >= 6 else "xy")
        roles = dict(zip(numeric, (end + axis for end in ENDS for axis in axes), strict=False))
    else:
        roles = _guess_pairs(columns, numeric, "dbm" in needed)
        if needed[0] == "tx_x":
            more = ", and give the nodes' positions with --nodes"
    return [roles.get(k, _OTHER) for k in range(max(len(columns), 1 + max(roles)))], more


def _guess_pairs(columns: list[Column], numeric: list[int], levels: bool) -> dict[int, str]:
    """The ends are the first two neighbours that are both words or both whole numbers."""
    kinds = ["word"] * len(columns)
    for k in numeric:
        kinds[k] = "whole" if all(map(_whole, columns[k])) else "fraction"
    starts = range(len(columns) - (2 if levels else 1))
    first = next((k for k in starts if kinds[k] == kinds[k + 1] != "fraction"), 0)
    roles = {first: "from", first + 1: "to"}
    if levels:
        negative = (k for k in numeric if k > first + 1 and str(columns[k][0]).startswith("-"))
        roles[next(negative, first + 2)] = "dbm"
    return roles


def _whole(cell: Cell) -> bool:
    return bool(re.fullmatch(r"-?\d+([.,]0*)?", str(cell)))


def _counts(column: Column) -> bool:
    """Whether a column could number its rows."""
    return all(map(_whole, column)) and len(set(column)) == len(column)
