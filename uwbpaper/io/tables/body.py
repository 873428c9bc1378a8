"""Which rows of a table are data, and which are comments, units, totals or rules.

Whatever is left out is recorded in the sheet. If it could have been data, it gets a warning too.
"""

import math
import re
from collections.abc import Container

from ..units import unit_named
from .advice import refuse_other_separator
from .numbers import MISSING, is_number, read_numbers
from .options import warn
from .table import COMMENT, JSON, Cell, Fault, Quoted, Row, Sheet, listing, node_name, rows_named
from .titles import Wanted, candidates, unit_of

_FENCE = ("```", "~~~")
_RULE = "-–—=_+:| "  # what a rule is drawn with
_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt\w*|average|mean)\s*:?|\(\d+ rows?\)", re.IGNORECASE
)
_CALLED_A_SUM = re.compile(r"total|^sum|gesamt", re.IGNORECASE)  # loose, since the sums must fit
_NO_UNIT = ("", "-", "–", "—", "id", "name", "text", "string", "str")  # as over a column of names
_OTHER_UNITS = ("deg", "degree", "degrees", "°", "rad", "db", "dbm", "mw")


def fill(sheet: Sheet, above: list[Row], below: list[Row], wanted: Wanted) -> None:
    """Give the sheet the rows `below` its header that are data, each as long as the header."""
    rows = [row for row in map(_trimmed, below) if row[1]]
    _leave_out_preamble(sheet, above)
    if sheet.separator != JSON:
        rows = _without_markup(sheet, rows)
        rows = _without_comments(sheet, rows)
        refuse_other_separator(sheet, rows, wanted)
        rows = _without_units(sheet, rows)
        rows = _without_totals(sheet, rows, wanted)
    sheet.rows.extend(_evened(sheet, rows))
    if not sheet.rows:
        rest = f"; left out: {', '.join(sheet.skipped)}" if sheet.skipped else ""
        raise sheet.error(sheet.header_row, None, f"there are no rows below the header{rest}")


def drop_commented(sheet: Sheet, names: Container[str] = ()) -> None:
    """Settle the rows that begin with a comment's mark and yet have the shape of data.

    With a space after the mark, such a row is a comment. Without one, as in #A,B, it is too,
    unless it may begin with a name: one like #1, one of `names`, or one of a table whose rows
    all begin so. A name in quotation marks begins no comment.
    """
    if sheet.separator == JSON:
        return
    marked = {number: cells[0] for number, cells in sheet.rows if COMMENT.match(str(cells[0]))}
    if len(marked) == len(sheet.rows):
        marked = {}
    gone, kept = {}, {}
    for number, cell in marked.items():
        if node_name(cell) in names or _spaced(str(cell)):  # only quotes have kept a spaced one
            continue
        if isinstance(cell, Quoted) or re.match(r"#\d", str(cell)):
            kept[number] = cell
        else:
            gone[number] = cell
    sheet.rows[:] = [row for row in sheet.rows if row[0] not in gone]
    sheet.skip("commented out", list(gone))
    for number, (first, *rest) in sheet.comments:
        if any(is_number(cell) or node_name(cell) in names for cell in rest):
            gone[number] = first

    cure = "put the name in quotes" if sheet.separator else "remove the mark"
    _warn_of_marks(sheet, gone, f"comments; if they are data, {cure}")
    _warn_of_marks(sheet, kept, "data; a comment begins with its mark and a space, without quotes")


def drop_sums(sheet: Sheet, columns: list[int], decimal: str | None) -> None:
    """Leave out a last row that is called a total, and holds the sums of these `columns`."""
    number, cells = last = sheet.rows[-1]
    if not any(_CALLED_A_SUM.search(str(cell)) for cell in cells):
        return
    rows = [row for row in sheet.rows if MISSING.isdisjoint(row[1][k] for k in columns)]
    if len(rows) < 2 or rows[-1] is not last:
        return
    values = read_numbers(sheet, columns, decimal, rows)
    if all(math.isclose(sum(above), total, abs_tol=1e-6) for *above, total in values):
        sheet.rows.pop()
        _report_totals(sheet, [number])


def _warn_of_marks(sheet: Sheet, firsts: dict[int, Cell], verdict: str) -> None:
    if numbers := sorted(firsts):
        opening = f"rows that begin like {str(firsts[numbers[0]])[:20]!r} ({listing(numbers)})"
        warn(f"{sheet.source}: {opening} are taken for {verdict}")


def _trimmed(row: Row) -> Row:
    """A row without the spaces around its cells, and without the empty cells at its end."""
    cells = [cell.strip() if type(cell) is str else cell for cell in row[1]]
    while cells and cells[-1] == "":
        cells.pop()
    return row[0], cells


def _leave_out_preamble(sheet: Sheet, above: list[Row]) -> None:
    """Sorting a table can put rows of data above its header."""
    sheet.skip("above the header", [number for number, _ in above])
    like_data = [number for number, cells in map(_trimmed, above) if _like_data(sheet, cells)]
    if like_data:
        cause = f"what stands above the header is left out, even {rows_named(like_data)}"
        warn(f"{sheet.source}: {cause}. If that is data, move the header above it")


def _like_data(sheet: Sheet, cells: list[Cell]) -> bool:
    """Whether a row has a cell for each title, and is neither a comment nor a sentence."""
    if len(cells) != len(sheet.header) or COMMENT.match(str(cells[0])):
        return False
    if sheet.separator == " ":
        return 2 * sum(map(is_number, cells)) >= len(cells)
    return any(map(is_number, cells[1:])) or all(len(str(cell).split()) == 1 for cell in cells)


def _without_markup(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Markdown and databases draw rules between rows, and a fence ends a block of Markdown."""
    kept, markup = [], []
    for index, (number, cells) in enumerate(rows):
        last = str(cells[-1])
        if len(cells) == 1 and last.startswith(_FENCE):
            markup.append(number)
            if after := [number for number, _ in rows[index + 1 :]]:
                sheet.skip("below the fence", after)
                warn(f"{sheet.source}: a fence ends the table, and leaves out {rows_named(after)}")
            break
        if last.strip(_RULE) or any(str(cell).strip(_RULE) for cell in cells):
            kept.append(rows[index])
        else:
            markup.append(number)
    sheet.skip("a rule or a fence", markup)
    return kept


def _spaced(cell: str) -> bool:
    """Whether a cell begins with a comment's mark that stands alone."""
    mark = COMMENT.match(cell)
    return mark is not None and not cell[mark.end() :][:1].strip()


def _without_comments(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Leave out the plain comments. Those like #A,B stay until `drop_commented`."""
    kept, comments = [], []
    for row in rows:
        number, cells = row
        if not COMMENT.match(first := str(cells[0])):
            kept.append(row)
        elif len(cells) == 1 or not _fits(sheet, cells):
            comments.append(number)
        elif _spaced(first) and not isinstance(cells[0], Quoted):
            comments.append(number)
            sheet.comments.append(row)
        else:
            kept.append(row)
    sheet.skip("comment", comments)
    return kept


def _without_units(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Move a row of units into the titles above it."""
    if len(rows) < 2 or len(rows[0][1]) > len(sheet.header) or any(map(is_number, rows[0][1])):
        return rows
    (number, cells), (_, below) = rows[:2]
    units = {k: str(cell).strip("()[] ") for k, cell in enumerate(cells)}
    units = {k: unit for k, unit in units.items() if unit.casefold() not in _NO_UNIT}
    if any(k >= len(below) or not is_number(below[k]) or units[k] in MISSING for k in units):
        return rows  # it has a name where names belong, so it is data
    known = [unit_named(u.casefold()) or u.casefold() in _OTHER_UNITS for u in units.values()]
    bracketed = [cells[k] != unit for k, unit in units.items()]
    if len(units) == len(cells) and not (all(known) or all(bracketed)):
        return rows
    for k, unit in units.items():
        if not unit_of(sheet.header[k]):
            sheet.header[k] += f" ({unit})"
    sheet.skip("units, read with the titles", [number])
    return rows[1:]


def _without_totals(sheet: Sheet, rows: list[Row], wanted: Wanted) -> list[Row]:
    """Leave out the rows that are called a total and lack a needed cell, and one of bare sums."""
    header, chosen = sheet.header, sheet.chosen
    needed = next((n for n in wanted.needs if wanted.filled(header).issuperset(n)), ())
    columns = [k for role in needed for k in candidates(header, role, chosen)[:1]]
    totals = set()
    for number, cells in rows:
        blank = [k for k in columns if k >= len(cells) or cells[k] == ""]
        if not blank:
            continue
        sums = blank == columns and all(cell == "" or is_number(cell) for cell in cells)
        if (sums and number == rows[-1][0]) or any(_TOTAL.fullmatch(str(cell)) for cell in cells):
            totals.add(number)
    if totals:
        _report_totals(sheet, sorted(totals))
    return [row for row in rows if row[0] not in totals]


def _report_totals(sheet: Sheet, numbers: list[int]) -> None:
    sheet.skip("a total", numbers)
    warn(f"{sheet.source}: what looks like a total is left out: {rows_named(numbers)}")


def _fits(sheet: Sheet, cells: list[Cell]) -> bool:
    """Beside a workbook's table there may be notes; in text, a surplus cell shifts the others."""
    if sheet.separator == " ":
        return len(cells) == len(sheet.header)
    return len(cells) <= len(sheet.header) or not sheet.separator


def _evened(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """The rows, each as long as the header."""
    width = len(sheet.header)
    uneven: list[Fault] = [(row, None) for row in rows if not _fits(sheet, row[1])]
    if uneven:
        count = len(uneven[0][0][1])
        if count < width:
            hint = "a cell is empty"
        elif sheet.separator == ",":
            hint = "decimal commas need quotes or another separator"
        else:
            hint = "text that holds the separator needs quotes"
        raise sheet.complaint(uneven, f"{count} cells under {width} column titles; {hint}")
    sheet.skip("only the cells beside the table", [k for k, cells in rows if len(cells) > width])
    for _, cells in rows:
        cells[width:] = [""] * (width - len(cells))
    return [row for row in rows if row[1].count("") < width]
