"""A table as a format gives it, the table that a reader takes, and how its faults are reported."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from .titles import Chosen, candidates

MAX_ROWS = 1_000_000
PREAMBLE = 100
"""The header must be among this many first rows, not counting comments and empty ones."""
JSON = "JSON"
"""Stands for the separator of a table that comes from JSON."""
COMMENT = re.compile(r"\s*(?!#(?:REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!))(#+|%+|//)")
"""How a comment begins. A spreadsheet's error begins alike, and is none."""
_WHOLE = re.compile(r"\d+[.,]0|\d([.,]\d+)?[eE]\+\d\d")
LISTED = 10
"""The most faults or names that one message spells out."""
TITLES_LISTED = 30
"""The same for the titles of columns, of which a map of a mesh can have hundreds."""
EXCERPT = 40
"""The most characters of a cell that a message repeats."""

Cell = str | float
Row = tuple[int, list[Cell]]
"""The number of a row in its file, and its cells. JSON has its titles in row 0."""
Fault = tuple[Row, int | None]
"""A row, and the column in which it is wrong."""


class Formula(str):
    """A workbook's formula whose result was never stored."""


class Quoted(str):
    """A row's first cell that begins like a comment, but stood in quotation marks."""


@dataclass(frozen=True)
class Page:
    """One of the tables in a file: what every format returns."""

    name: str
    """Such as "sheet 'links'". It is empty for a file's only table."""
    rows: list[Row]
    """Those that are not empty. Without a header, the first few are enough."""
    header: int | None
    """Which of `rows` holds the titles: the best by `Wanted.score`, if it has HEADER_ROLES."""
    separator: str = ""
    """Between the cells of text. JSON has JSON, and any other format none."""
    undirected: bool = False
    """Whether the file says that its links have no direction."""
    doubts: dict[str, list[int]] = field(default_factory=dict)
    """Warnings about features of a map, with their numbers. They wait until --where has chosen."""


@dataclass(frozen=True)
class Sheet:
    """A table. Each row comes with its number in the file, and is as long as the header.

    Only the fields are frozen. Their lists change while the table is read, in this order:

    1. `read_sheet` fills `rows`, and moves a row of units into `header`.
    2. The reader removes rows: those commented out, then the `unwanted`, then a row of sums.
       An index into `rows` holds only from here on.
    3. It calls `take` for each column that it reads, which fills `used`.
    4. `doubt_titles` and `remarks` report what is not `used`, so they come last.
    """

    source: str
    """The file and the page, as messages name them."""
    header_row: int
    header: list[str]
    rows: list[Row]
    separator: str = ""
    chosen: Chosen = field(default_factory=dict)
    used: dict[int, str] = field(default_factory=dict)
    """The role of each column that has been read so far."""
    skipped: list[str] = field(default_factory=list)
    """The rows that were left out, in words."""
    comments: list[Row] = field(default_factory=list)
    """The comments that have as many cells as a row of data."""
    other_pages: list[str] = field(default_factory=list)
    """The `source` of each other table in the file."""
    undirected: bool = False
    doubts: dict[str, list[int]] = field(default_factory=dict)
    unwanted: list[int] = field(default_factory=list)
    """The numbers of the rows that --where has left out."""

    def _titles(self) -> str:
        return listing(self.header, most=TITLES_LISTED)

    def error(self, row: int, column: int | None, cause: str) -> ValueError:
        """An error that says where in the file it is."""
        place = self.source
        if row:
            place += f", row {row}"
        if column is not None:
            place += f", column {column + 1} ({self.header[column]})"
        return ValueError(f"{place}: {cause}")

    def complaint(self, faults: Sequence[Fault], cause: str | Callable[[Cell], str]) -> ValueError:
        """An error that explains the first of the faults, and lists the other rows with one."""
        first_in_row = {row[0]: (row, column) for row, column in reversed(faults)}
        faults = list(reversed(first_in_row.values()))
        (row, cells), column = faults[0]
        cell = "" if column is None else cells[column]
        text = cause if isinstance(cause, str) else cause(cell)
        if isinstance(cell, Formula):
            text = f"the formula {cell} has no stored value; open the workbook and save it again"
        if column is not None and self.used.get(column, "").endswith("z"):
            heights = {role: "" for role in self.used.values() if role.endswith("z")}
            text += f" ({column_options(heights)} ignores the heights)"
        if len(faults) > 1:
            others = (
                f"row {number}" + ("" if k is None else f" ({text_of(each[k])[:EXCERPT]!r})")
                for (number, each), k in faults[1 : LISTED + 2]
            )
            text += f". {len(faults):,} such rows; the others: {listing(others, len(faults) - 1)}"
        return self.error(row, column, text)

    def refuse(self, faults: Sequence[Fault], cause: str | Callable[[Cell], str]) -> None:
        """Raise the `complaint`, if there are faults."""
        if faults:
            raise self.complaint(faults, cause)

    def find(self, *roles: str) -> int | None:
        """The one column that has the first of these roles that any has, or None."""
        for role in roles:
            found = candidates(self.header, role, self.chosen)
            if len(found) > 1:
                raise self.rivalry(role, found)
            if found:
                return found[0]
        return None

    def rivalry(self, role: str, columns: Sequence[int]) -> ValueError:
        """The error for columns that have the same claim to a role."""
        first, second = (self.header[k] for k in columns[:2])
        cause = f"it competes with column {columns[0] + 1} ({first}); rename one"
        if first != second:
            cause += f", or choose, as in {column_options({role: first})}"
        return self.error(self.header_row, columns[1], cause)

    def take(self, role: str) -> int | None:
        """`find`, for a column that is then read."""
        if (column := self.find(role)) is not None:
            self.used[column] = role
        return column

    def skip(self, reason: str, rows: Sequence[int]) -> None:
        """Record that the rows with these numbers are left out."""
        if rows:
            self.skipped.append(f"{rows_named(rows)} ({reason})")


def listing(items: Iterable[object], count: int | None = None, most: int = LISTED) -> str:
    """The first few of `count` items, and how many more there are."""
    texts = [str(item) for item in items]
    more = (len(texts) if count is None else count) - most
    return ", ".join(texts[:most]) + (f" and {more:,} more" if more > 0 else "")


def rows_named(numbers: Sequence[int]) -> str:
    """Such as "row 3", or "rows 3, 4"."""
    return f"{'row' if len(numbers) == 1 else 'rows'} {listing(numbers)}"


def column_options(chosen: Chosen) -> str:
    """The options that give these titles to these roles, as one types them in a shell."""
    return " ".join(f"--column {shlex.quote(f'{role}={title}')}" for role, title in chosen.items())


def too_long(source: str) -> ValueError:
    """The error for a table past the limit."""
    return ValueError(f"{source}: more than {MAX_ROWS:,} rows, which is the limit")


def text_of(cell: Cell) -> str:
    """A cell as a name."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    return str(int(cell) if cell % 1 == 0 else cell)


def node_name(cell: Cell) -> str:
    """A node's name. A spreadsheet may have turned 7 into 7.0, and NumPy into 7.000e+00."""
    name = " ".join(text_of(cell).split())
    if _WHOLE.fullmatch(name) and (number := Decimal(name.replace(",", "."))) == int(number):
        return name[:-2] if name[-2] in ".," else str(int(number))
    return name
