"""Finding the wanted table in a file, and accounting for all that was not read."""

import dataclasses
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

from . import body, formats
from .advice import no_header
from .files import File, read_file
from .numbers import is_number
from .options import ReadOptions, warn
from .table import JSON, MAX_ROWS, Page, Sheet, column_options, listing, node_name, too_long
from .titles import ROLES, Wanted, key, resembles, titled

_PLENTY = 4  # a page whose header fills this many roles is as good as any other


def open_table(path: Path) -> File:
    """A file of tables. JSON may take many lines for a row."""
    return read_file(path, lines=20 * MAX_ROWS)


def read_sheet(file: File, wanted: Wanted, options: ReadOptions) -> Sheet:
    """The table in `file` whose header fits `wanted` best."""
    given = {role: title for role, title in options.columns.items() if role in wanted.roles}
    chosen = {**wanted.chosen, **given}
    wanted = dataclasses.replace(wanted, chosen=chosen)
    pages = formats.pages(file, wanted, options.encoding)
    page, start = _best_page(file.name, pages, wanted)
    number, cells = page.rows[start]
    header = [str(title).strip() for title in cells]
    while not header[-1]:
        header.pop()

    def source(page: Page) -> str:
        return f"{file.name}, {page.name}" if page.name else file.name

    said: dict[str, Any] = {"undirected": page.undirected, "doubts": page.doubts}
    sheet = Sheet(source(page), number, header, [], page.separator, chosen, **said)
    sheet.other_pages.extend(source(p) for p in pages if p is not page and p.name and p.rows)
    body.fill(sheet, page.rows[:start], page.rows[start + 1 :], wanted)
    if len(sheet.rows) > MAX_ROWS:
        raise too_long(sheet.source)
    return sheet


def _best_page(source: str, pages: list[Page], wanted: Wanted) -> tuple[Page, int]:
    """The page that holds the wanted table, and the index of its header."""
    found = [(page, page.header) for page in pages if page.header is not None]
    if not found:
        raise no_header(source, pages, wanted)
    complete = [(page, k) for page, k in found if wanted.complete(page.rows[k][1])]
    found = complete or found
    scores = [min(wanted.score(page.rows[k][1]), _PLENTY) for page, k in found]
    best = [each for each, score in zip(found, scores, strict=True) if score == max(scores)]
    if complete and len(best) > 1:
        names = " and ".join(page.name for page, _ in best)
        raise ValueError(f"{source}: {names} each hold such a table; keep one")
    if others := [page.name for page, _ in complete if page is not best[0][0]]:
        warn(f"{source}: only {best[0][0].name} is read, and not {listing(others)}")
    return best[0]


def doubt_header(sheet: Sheet, names: Container[str] = ()) -> None:
    """Warn if the user has called a row the header that has numbers or `names`, like data."""
    titles = [title for title in sheet.chosen.values() if titled(sheet.header, title)]
    if sheet.separator == JSON and all(map(str.isdigit, titles)):  # the entries of lists
        return
    if any(is_number(title) or node_name(title) in names for title in titles):
        cause = f"{listing(sheet.header)} are taken for titles. If they are data, add a header"
        warn(sheet.error(sheet.header_row, None, cause))


def remarks(sheets: Sequence[Sheet], options: ReadOptions) -> tuple[list[str], dict[str, str]]:
    """Once the tables are read: the titles of the columns that were not, and notes on the rest."""
    for role, title in options.columns.items():
        taken = (sheet.used.get(k) for sheet in sheets for k in titled(sheet.header, title))
        if title and role not in taken:
            headers = "; ".join(f"{sheet.source} has {sheet._titles()}" for sheet in sheets)
            raise ValueError(f"--column {role}={title} fits no column that is needed: {headers}")
    ignored = [
        title or f"column {k + 1} of {sheet.source}, which has no title"
        for sheet in sheets
        for k, title in enumerate(sheet.header)
        if k not in sheet.used
        and (title or any(cells[k] != "" for _, cells in sheet.rows))
        and not any(sheet.header[used].startswith(f"{title}.") for used in sheet.used)
    ]
    renamed = [
        f"{sheet.header[k]} as {role}"
        for sheet in sheets
        for k, role in sheet.used.items()
        if key(sheet.header[k]) not in map(key, ROLES.get(role, [role])[0].split())
    ]
    read = {sheet.source for sheet in sheets}
    left = [f"{', '.join(sheet.skipped)} in {sheet.source}" for sheet in sheets if sheet.skipped]
    left += {page: None for sheet in sheets for page in sheet.other_pages if page not in read}
    notes = {"Columns read": ", ".join(renamed), "Left out": "; ".join(left)}
    return list(dict.fromkeys(ignored)), {name: text for name, text in notes.items() if text}


def doubt_titles(sheet: Sheet, *roles: str) -> None:
    """Warn of a column that is ignored, but may be meant for one of these optional roles."""
    for role in roles:
        if role in sheet.chosen or sheet.find(role) is not None:
            continue
        unused = (k for k in range(len(sheet.header)) if k not in sheet.used)
        alike = next((k for k in unused if resembles(sheet.header[k], role)), None)
        if alike is not None:
            cure = column_options({role: sheet.header[alike]})
            cause = f"it is ignored. If it is meant for {role}, give {cure}"
            warn(sheet.error(sheet.header_row, alike, cause))
