"""From signal strengths measured between nodes to a network without positions."""

import unicodedata
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from ... import checks
from ...checks import Floats
from ..tables.advice import required
from ..tables.arrays import MAX_LINKS
from ..tables.body import drop_commented
from ..tables.numbers import MISSING, read_numbers
from ..tables.options import USUAL, ReadOptions, warn
from ..tables.sheet import doubt_header, open_table, read_sheet, remarks
from ..tables.table import Sheet, listing, node_name
from ..tables.titles import Wanted, unit_of
from .deployment import Deployment, Ends
from .linklist import LinkList, network_of, read_link_list

PAIRS = Wanted((("from", "to", "dbm"),))
_UNHEARD = {word.casefold() for word in MISSING}
_DBM = (-250, 100)  # beyond these, a number is a code for something else

Levels = dict[tuple[str, str], float]
"""The milliwatts that arrive from a sender at a receiver."""


def read_rssi(
    links: Path,
    pairs: Path,
    noise_dbm: float,
    unheard_dbm: float | None = None,
    options: ReadOptions = USUAL,
) -> Deployment:
    """The network of `links`, with gains that are signals over `noise_dbm`, so that x is 1.

    `links` is a table of from and to, and `options` settle what the two files leave open.
    `pairs` lists sender, receiver and dBm at full power. Repeats are averaged in milliwatts. A
    pair that is not listed has the level `unheard_dbm`, by default none at all.
    """
    noise = _milliwatts("--noise-dbm", noise_dbm)
    floor = 0.0 if unheard_dbm is None else _milliwatts("--unheard-dbm", unheard_dbm)
    sheet = read_sheet(open_table(pairs), PAIRS, options)
    columns = [required(sheet, role) for role in PAIRS.needs[0]]
    # Only in the first column can a name be the beginning of a comment, so the others vouch for it.
    known = {node_name(cells[k]) for _, cells in sheet.rows for k in columns[:2] if k > 0}
    wanted = read_link_list(links, options, known)
    assert wanted.ends
    if len(wanted.names) > MAX_LINKS:
        cause = f"with measured gains the limit is {MAX_LINKS:,} links"
        raise ValueError(f"{wanted.sheet.source}: {cause}")
    linked = {*wanted.ends[0], *wanted.ends[1]}
    doubt_header(sheet, linked)
    drop_commented(sheet, known | linked)
    heard, blank = _mean_levels(sheet, columns, options.decimal)
    _require_measured(wanted, wanted.ends, heard, sheet.source)
    others = _other_nodes(linked, heard, sheet.source)
    gains, missing, total = _between_links(wanted.ends, heard, floor)

    facts = {"noise_dbm": noise_dbm, "unheard_dbm": unheard_dbm, "rows_without_level": blank}
    facts |= {"interfering_pairs": total, "unmeasured_pairs": missing, "other_nodes": len(others)}
    facts["unwanted_links"] = len(wanted.sheet.unwanted)
    ignored, notes = remarks([wanted.sheet, sheet], options)
    notes |= wanted.notes | _in_words(facts, len(sheet.rows), heard, others)
    network = network_of(gains / noise, wanted.weights, wanted.ends)
    return Deployment(
        network, wanted.names, None, np.zeros(2), None, ignored, wanted.ends, notes, facts
    )


def _in_words(facts: dict[str, Any], rows: int, heard: Levels, others: list[str]) -> dict[str, str]:
    """The notes on what was measured, and on what was assumed."""
    measured = f"{rows:,} rows for {len(heard):,} pairs of nodes, averaged in milliwatts"
    if blank := facts["rows_without_level"]:
        measured += f"; {blank:,} rows without a level are left out"
    missing, total = facts["unmeasured_pairs"], facts["interfering_pairs"]
    unheard = f"{missing:,} of {total:,} interfering pairs of nodes"
    if missing:
        level = facts["unheard_dbm"]
        assumed = "not to interfere" if level is None else f"to arrive at {level:g} dBm"
        unheard += f", assumed {assumed} (--unheard-dbm)"
    weakest = 10 * np.log10(min(heard.values()))
    noise = f"{facts['noise_dbm']:g} dBm; the weakest pair has {weakest:.1f} dBm"
    notes = {"Measurements": measured, "Noise": noise, "Never measured": unheard}
    if others:
        silent = listing(map(repr, others))
        notes["Nodes in no link"] = f"{len(others):,}, taken to be silent: {silent}"
    return notes


def _between_links(ends: Ends, heard: Levels, floor: float) -> tuple[Floats, int, int]:
    """The levels from link to link; how many pairs of nodes lack one; and how many need one."""
    senders, j = np.unique(ends[0], return_inverse=True)
    receivers, i = np.unique(ends[1], return_inverse=True)
    row, column = ({name: k for k, name in enumerate(each)} for each in (senders, receivers))
    levels = np.full((len(row), len(column)), np.nan)
    for (sender, receiver), level in heard.items():
        if sender in row and receiver in column:
            levels[row[sender], column[receiver]] = level
    between = np.outer(np.bincount(j), np.bincount(i))  # how many pairs of different links
    np.subtract.at(between, (j, i), 1)
    interferes = (between > 0) & (senders[:, None] != receivers)
    missing, total = int(np.sum(interferes & np.isnan(levels))), int(interferes.sum())
    return np.nan_to_num(levels, nan=floor)[np.ix_(j, i)], missing, total


def _milliwatts(name: str, dbm: float) -> float:
    if not _DBM[0] <= checks.number(name, dbm) <= _DBM[1]:
        raise ValueError(f"{name} must lie between {_DBM[0]} and {_DBM[1]} dBm, not {dbm:g}")
    return float(10 ** (dbm / 10))


def _mean_levels(sheet: Sheet, columns: list[int], decimal: str | None) -> tuple[Levels, int]:
    """Each pair's mean in milliwatts, and the number of rows that give no level."""
    *ends, level = columns
    if unit_of(sheet.header[level]) not in ("", "dbm"):
        raise sheet.error(sheet.header_row, level, "the levels must be in dBm")
    rows = [row for row in sheet.rows if str(row[1][level]).casefold() not in _UNHEARD]
    levels = np.array(read_numbers(sheet, [level], decimal, rows)[0], float)
    sheet.refuse([(row, k) for row in rows for k in ends if row[1][k] == ""], "the cell is empty")
    sheet.refuse(
        [(rows[k], level) for k in np.flatnonzero((levels < _DBM[0]) | (levels > _DBM[1]))],
        lambda cell: f"{cell} is no level in dBm; leave the cell empty if nothing was heard",
    )
    found, loud = dict[tuple[str, str], list[float]](), []
    for (row, cells), dbm in zip(rows, levels.tolist(), strict=True):
        sender, receiver = (node_name(cells[end]) for end in ends)
        found.setdefault((sender, receiver), []).append(10 ** (dbm / 10))
        if dbm >= 0 and sender != receiver:
            loud.append(row)
    if loud:
        cause = (
            f"{len(loud):,} levels, from this one on, are 0 dBm or more, and are taken as they "
            "are. Is a minus sign missing, or does 0 mean that nothing was heard?"
        )
        warn(sheet.error(loud[0], level, cause))
    return {pair: fmean(levels) for pair, levels in found.items()}, len(sheet.rows) - len(rows)


def _other_nodes(linked: set[str], heard: Levels, source: str) -> list[str]:
    """The measured nodes that are in no link, with a warning if one looks misspelt."""

    def plain(name: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))

    spelling = {plain(name): name for name in sorted(linked)}
    others = sorted({name for pair in heard for name in pair} - linked)
    if alike := next((name for name in others if plain(name) in spelling), None):
        warn(
            f"{source}: {alike!r} is in no link, so its rows are left out. "
            f"Is it {spelling[plain(alike)]!r}? Names must match exactly"
        )
    return others


def _require_measured(wanted: LinkList, ends: Ends, heard: Levels, source: str) -> None:
    lacking = []
    for k, sender, receiver in zip(wanted.rows, *ends, strict=True):
        if (sender, receiver) not in heard:
            hint = "; only the opposite direction is there" if (receiver, sender) in heard else ""
            lacking.append(f"{sender} -> {receiver} (row {wanted.sheet.rows[k][0]}{hint})")
    if lacking:
        cause = f"{source} has no measurement for {listing(lacking)}"
        raise ValueError(f"{wanted.sheet.source}: {cause}")
