"""From JSON to rows, in the shapes that pandas and people write."""

import collections
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .table import JSON, MAX_ROWS, Cell, Page, Row, too_long
from .titles import HEADER_ROLES, THIRD, Wanted

_START = re.compile(r'(?:\s*+(?:#|//).*\n)*+[\s\x1e]*(\{\s*["}]|\[\s*[\[{\]])')  # below comments
_NEXT = re.compile(r"[^\s\x1e]")  # \x1e stands between the values of a JSON sequence
_MAX_CELLS = 50 * MAX_ROWS
_MAX_MEMBERS = 100  # a larger object or list is a table of its own, not a part of a record
_LISTED_DEPTH = 3  # members nested deeper become columns only if they can fill a role
_MAX_DEPTH = 50  # far from Python's limit of recursion


def parse(source: str, text: str) -> Any:
    """The value of a JSON or JSON Lines file, or None if the text is something else."""
    if not (start := _START.match(text)):
        return None
    if text.count("{") + text.count("[") > 8 * MAX_ROWS or text.count(",") > _MAX_CELLS:
        raise ValueError(f"{source}: too many or too deeply nested entries for {MAX_ROWS:,} rows")
    if text.count(",") >= MAX_ROWS and _has_too_many_entries(text):
        raise too_long(source)
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_constant=str)
    values, place = list[Any](), start.start(1)
    try:
        while following := _NEXT.search(text, place):
            if len(values) == 1 and following[0] not in "[{":
                return None  # one line of JSON above a table of text
            value, place = decoder.raw_decode(text, following.start())
            values.append(value)
    except RecursionError:
        raise ValueError(f"{source}: the JSON is nested too deeply to be a table") from None
    except ValueError as error:
        raise ValueError(f"{source}: the JSON is faulty: {error}") from None
    return values[0] if len(values) == 1 else values


def _has_too_many_entries(text: str) -> bool:
    """Whether a list, an object or the file itself has over MAX_ROWS, by the punctuation alone.

    Parsing would take ten times the memory of the text before anything could be counted.
    """
    data = text.encode("ascii", "ignore").replace(rb"\\", b"").replace(rb"\"", b"")
    marks = data.translate(None, bytes(set(range(128)) - set(b'"[]{},'))).decode()
    most = MAX_ROWS + ('[["' in marks)  # a list of lists may begin with its titles
    marks = re.sub('"[^"]*"', "", marks.replace('""', ""))
    if marks.count("}{") + marks.count("][") >= most:  # one to a line
        return True
    for _ in range(_MAX_DEPTH):  # take out the innermost that are short enough
        marks = re.sub(rf"[\[{{],{{0,{most - 1}}}+[\]}}]", "", marks)
    return re.search(rf"[\[{{],{{{most}}}", marks) is not None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        ((name, _),) = collections.Counter(name for name, _ in pairs).most_common(1)
        raise ValueError(f"the key {name!r} is repeated in one object")
    return found


def pages(source: str, value: Any, wanted: Wanted) -> list[Page]:
    """The value as one table, or else its members as tables."""
    if isinstance(value, list) or len(value) > _MAX_MEMBERS:
        return [page(source, "", value, wanted)]
    members = member_pages(source, value, wanted)
    tables = [each for each in members if each.header is not None]
    lists = {f"member {name!r}" for name, part in value.items() if isinstance(part, list)}
    if any(each.name in lists and wanted.complete(each.rows[0][1]) for each in tables):
        return members
    whole = page(source, "", value, wanted)
    if wanted.complete(whole.rows[0][1]):
        return [whole]
    return members if tables else [*members, whole]


def member_pages(source: str, value: dict[str, Any], wanted: Wanted) -> list[Page]:
    """A page for each member of an object that could be a table."""
    parts = {name: part for name, part in value.items() if part and isinstance(part, dict | list)}
    return [page(source, f"member {name!r}", part, wanted) for name, part in parts.items()]


def page(source: str, name: str, value: Any, wanted: Wanted) -> Page:
    """An object or a list as a table."""
    if isinstance(value, dict) and all(isinstance(value.get(n), list) for n in ("columns", "data")):
        return _titled_lists(name, [value["columns"], *value["data"]], wanted)  # pandas' "split"
    if isinstance(value, dict):
        value = _records(value, wanted)
    elif value and all(isinstance(row, list) for row in value):
        top = value[0]
        if all(isinstance(cell, str) for cell in top) and wanted.score(top) >= HEADER_ROLES:
            return _titled_lists(name, value, wanted)
        value = _untitled_lists(value, wanted)
    return page_of_records(source, name, list(enumerate(value, 1)), wanted)


def page_of_records(source: str, name: str, records: list[tuple[int, Any]], wanted: Wanted) -> Page:
    """Numbered records as a table, with a column for each member that any of them has."""
    flat = [(number, dict(_flat(record, "", 0, wanted))) for number, record in records]
    titles: list[Any] = list({title: None for _, record in flat for title in record})
    if len(titles) * len(flat) > _MAX_CELLS:
        raise ValueError(f"{source}: {len(titles):,} different keys are too many for a table")
    rows = [(number, [record.get(title, "") for title in titles]) for number, record in flat]
    return _page(name, [(0, titles), *rows], wanted)


def _page(name: str, rows: list[Row], wanted: Wanted) -> Page:
    return Page(name, rows, 0 if wanted.score(rows[0][1]) >= HEADER_ROLES else None, JSON)


def _titled_lists(name: str, lists: list[Any], wanted: Wanted) -> Page:
    rows = (row if isinstance(row, list) else [row] for row in lists)
    return _page(name, [(number, [*map(_cell, row)]) for number, row in enumerate(rows)], wanted)


def _untitled_lists(lists: list[list[Any]], wanted: Wanted) -> list[Any]:
    """Lists as records. Edges are [a, b], perhaps with a third entry; other titles are 0, 1, ..."""
    edges = all(len(row) in (2, 3) for row in lists) and wanted.score(["from", "to"]) == 2
    if not edges or wanted.score(["0", "1"]):
        return lists
    records = []
    for sender, receiver, *rest in lists:
        record = {"from": label(sender), "to": label(receiver)}
        if rest and isinstance(rest[0], dict):
            record = rest[0] | record
        elif rest:
            record[THIRD] = rest[0]
        records.append(record)
    return records


def label(value: Any) -> Any:
    """A node's name as one cell. NetworkX writes those of a grid as lists, and D3 whole nodes."""
    if isinstance(value, dict):
        value = value.get("id", value)
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else value


def _records(value: dict[str, Any], wanted: Wanted) -> list[dict[str, Any]]:
    """An object holds a record under each key, or a column under each title, or is one record."""
    if not all(isinstance(part, dict | list) for part in value.values()):
        return [value]
    parts = {name: dict(_members(part)) for name, part in value.items()}
    inner = wanted.score(next(iter(parts.values()), ()))
    if len(parts) <= _MAX_MEMBERS and wanted.score(parts) > max(1, inner):  # the keys are titles
        names = {name: None for column in parts.values() for name in column}
        parts = {name: {title: c.get(name) for title, c in parts.items()} for name in names}
        if all(isinstance(column, list) for column in value.values()):
            return list(parts.values())
    return [{"key": name} | record for name, record in parts.items()]


def _members(value: dict[str, Any] | list[Any]) -> Iterable[tuple[str, Any]]:
    return value.items() if isinstance(value, dict) else ((str(k), v) for k, v in enumerate(value))


def _flat(value: Any, title: str, depth: int, wanted: Wanted) -> Iterator[tuple[str, Cell]]:
    """The cells of a record. A nested member's title is its path, such as location.lat."""
    if isinstance(value, dict | list) and len(value) <= _MAX_MEMBERS and depth < _MAX_DEPTH:
        if depth == _LISTED_DEPTH:
            yield title, _cell(value)
        for name, member in _members(value):
            yield from _flat(member, f"{title}.{name}" if title else name, depth + 1, wanted)
    elif depth <= _LISTED_DEPTH or wanted.score([title]):
        yield title, _cell(value)


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return value
    if isinstance(value, dict | list):
        return "..."
    return "" if value is None else str(value)
