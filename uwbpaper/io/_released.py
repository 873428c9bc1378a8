"""Calls of earlier releases whose form has changed. Only the old paths in `_moved` lead here.

They took their options one by one, and a function that scores a header in place of a `Wanted`.
"""

import math
from collections.abc import Callable, Collection, Container, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..checks import Floats, Ints
from .networks import linklist, matrix, measured, positions
from .networks import links as _links
from .networks.deployment import Deployment
from .networks.positions import Axes
from .tables import advice as _advice
from .tables import files, records, workbook
from .tables import sheet as _sheet
from .tables import text as _text
from .tables.options import ReadOptions
from .tables.table import Cell, Row, Sheet
from .tables.titles import ROLES, Chosen, Wanted

NOT_LENGTHS = "latitude and longitude are not lengths"
Score = Callable[[Iterable[Cell]], int]


def _options(encoding: str | None, decimal: str | None, chosen: Any, **more: Any) -> ReadOptions:
    return ReadOptions(encoding=encoding, decimal=decimal, columns=chosen or {}, **more)


def read_deployment(
    path: _links.FilePath,
    nodes: _links.FilePath | None = None,
    alpha: float = 3.0,
    encoding: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
    columns: Chosen | None = None,
    merge_repeats: bool = False,
) -> Deployment:
    options = _options(encoding, decimal, columns, unit=unit, merge_repeats=merge_repeats)
    return _links.read_deployment(path, nodes, alpha, options)


def read_rssi(
    links: Path,
    pairs: Path,
    noise_dbm: float,
    unheard_dbm: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Chosen | None = None,
    merge_repeats: bool = False,
) -> Deployment:
    options = _options(encoding, decimal, columns, merge_repeats=merge_repeats)
    return measured.read_rssi(links, pairs, noise_dbm, unheard_dbm, options)


def read_gains(
    path: Path,
    links: Path | None = None,
    transpose: bool = False,
    variable: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Chosen | None = None,
) -> Deployment:
    options = _options(encoding, decimal, columns, transpose=transpose, variable=variable)
    found = matrix.read_gains(path, links, options)
    if isinstance(found, matrix.Stack):
        raise ValueError(f"{path}: the gains must be one square matrix, and not a stack")
    return found


def read_matrix(
    path: Path, variable: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> tuple[Floats, str]:
    site = read_gains(path, variable=variable, encoding=encoding, decimal=decimal)
    return site.network.gains.copy(), "".join(site.notes["Matrix"].partition(";")[1:])


def read_sheet(
    path: Path, names: Collection[str], encoding: str | None = None, chosen: Chosen | None = None
) -> Sheet:
    wanted = _wanted(names, chosen or {})
    return _sheet.read_sheet(_sheet.open_table(path), wanted, ReadOptions(encoding=encoding))


def _wanted(names: Collection[str], chosen: Chosen) -> Wanted:
    """A name that is no role is its own title."""
    titles = {name: name for name in names if name not in ROLES}
    titles |= {role: title for role, title in chosen.items() if role in names}
    return Wanted((tuple(names)[:2],), tuple(names), titles)


@dataclass(frozen=True)
class LinkList:
    sheet: Sheet
    senders: list[str]
    receivers: list[str]
    names: list[str]
    weights: Floats | None
    ignored: list[str]
    notes: dict[str, str] = field(default_factory=dict)


def read_link_list(
    path: Path,
    encoding: str | None,
    decimal: str | None,
    chosen: Chosen | None = None,
    merge: bool | None = False,
    known: Container[str] = (),
) -> LinkList:
    options = _options(encoding, decimal, chosen, merge_repeats=bool(merge))
    found = linklist.read_link_list(path, options, known, as_listed=merge is None)
    assert found.ends
    found.sheet.rows[:] = [found.sheet.rows[k] for k in found.rows]
    ignored = remarks([found.sheet], {})[0]
    return LinkList(found.sheet, *found.ends, found.names, found.weights, ignored, found.notes)


def axes_of(sheet: Sheet, ends: tuple[str, ...]) -> Axes:
    return positions.axes_of(sheet, ends, sheet.rows)


def read_positions(
    sheet: Sheet, axes: Axes, rows: list[Row], links: Ints, given: str | None, decimal: str | None
) -> positions.Positions:
    options = ReadOptions(unit=given, decimal=decimal)
    found = positions.read_positions(sheet, axes, rows, links, options)
    if found.flaws:
        raise found.flaws[0]
    return found


def read_bytes(path: Path, lines: float = math.inf) -> bytes:
    return files.read_file(path, lines).data


def refuse_binary(path: Path, data: bytes, advice: str) -> None:
    files.refuse_foreign(files.File(str(path), data), advice)


def decode(path: Path, data: bytes, encoding: str | None) -> str:
    return files.decode(files.File(str(path), data), encoding, "save it as text")


def required(sheet: Sheet, *names: str) -> int:
    present = (role for role in names if sheet.find(role) is not None)
    return _advice.required(sheet, next(present, names[0]))


def remarks(sheets: Sequence[Sheet], chosen: Chosen) -> tuple[list[str], dict[str, str]]:
    return _sheet.remarks(sheets, ReadOptions(columns=chosen))


def check_chosen(columns: Chosen | None) -> Chosen:
    return ReadOptions(columns={} if columns is None else columns).columns


def score(cells: Iterable[object], roles: Collection[str], chosen: Chosen) -> int:
    return _wanted(roles, chosen).score(cells)


def advice(header: Sequence[str], missing: str, *more: str) -> str:
    return _advice.other_titles(header, [missing, *more])


@dataclass(frozen=True, kw_only=True)
class _Scored(Wanted):
    scorer: Callable[[Any], int]

    def score(self, cells: Iterable[object]) -> int:
        return self.scorer(list(cells))

    def complete(self, cells: Iterable[object]) -> bool:
        return self.score(cells) >= 2


def json_pages(source: str, value: Any, score: Score) -> dict[str, list[Row]]:
    return {p.name: p.rows for p in records.pages(source, value, _Scored((), scorer=score))}


def workbook_pages(source: str, data: bytes, score: Score) -> dict[str, list[Row]]:
    return {p.name: p.rows for p in workbook.pages(source, data, _Scored((), scorer=score))}


def table(source: str, text: str, score: Score) -> tuple[str, list[Row]]:
    (page,) = _text.pages(source, text, _Scored((), scorer=score))
    return ("", page.rows[:1]) if page.header is None else (page.separator, page.rows)
