"""Finding the ends of links in a table of nodes."""

from dataclasses import dataclass

import numpy as np

from ...checks import Ints
from ..tables.advice import required
from ..tables.options import USUAL, ReadOptions
from ..tables.sheet import doubt_header
from ..tables.table import COMMENT, Cell, Row, Sheet, column_options, listing, node_name
from ..tables.titles import Wanted, claimants, claims
from .deployment import Ends
from .linklist import read_ends

NODES = Wanted((("node", "x", "y"), ("node", "lat", "lon")), ("z",))


@dataclass(frozen=True)
class Found:
    """The nodes that the links name."""

    ends: Ends
    rows: list[Row]
    """The rows of the table of nodes that are in a link."""
    links: Ints
    """Where in `rows` each link's sender and receiver are, shape (2, n); -1 for an unknown node."""
    flaws: list[ValueError]
    """What is wrong with the links that have an unknown node."""
    notes: dict[str, str]


def look_up(links: Sheet, nodes: Sheet, options: ReadOptions = USUAL) -> Found:
    """Join a table of links to a table of nodes."""
    labels = {k: _names(nodes, k) for k in claimants(nodes.header, "node", nodes.chosen)}
    ends = read_ends(links, set().union(*labels.values()), options)
    wanted = {*ends[0], *ends[1]}
    doubt_header(nodes, wanted)
    label = _label(nodes, labels, wanted)

    rows, again = dict[str, Row](), []
    for name, row in zip(labels[label], nodes.rows, strict=True):
        if name in wanted and rows.setdefault(name, row) is not row:
            again.append((row, label))
    cause = "node {!r} is repeated; it is first in row {}"
    nodes.refuse(again, lambda cell: cause.format(node_name(cell), rows[node_name(cell)][0]))
    unknown = wanted - rows.keys()
    flaws = [_unknown(links, nodes, label, wanted, unknown)] if unknown else []
    index = {name: k for k, name in enumerate(rows)}
    places = np.array([[index.get(name, -1) for name in names] for names in ends])
    others = [repr(name) for name in labels[label] if name not in wanted]
    notes = {"Nodes in no link": f"{len(others):,}, left out: {listing(others)}"} if others else {}
    return Found(ends, list(rows.values()), places, flaws, notes)


def _names(nodes: Sheet, column: int) -> list[str]:
    return [node_name(cells[column]) for _, cells in nodes.rows]


def _label(nodes: Sheet, labels: dict[int, list[str]], wanted: set[str]) -> int:
    """Of the columns that may name the nodes, the one that the links use."""
    if not labels:
        required(nodes, "node")
    claim = claimants(nodes.header, "node", nodes.chosen)
    merit = {k: (len(wanted.difference(names)), claim[k]) for k, names in labels.items()}
    best = [k for k in merit if merit[k] == min(merit.values())]
    if any(labels[k] != labels[best[0]] for k in best) and merit[best[0]][0] < len(wanted):
        raise nodes.rivalry("node", best)
    nodes.used[best[0]] = "node"
    return best[0]


def _unknown(
    links: Sheet, nodes: Sheet, label: int, wanted: set[str], unknown: set[str]
) -> ValueError:
    """The complaint about the `unknown` names.

    If another column lacks far fewer, it is raised at once: --skip-unplaced would drop good links.
    """
    columns = [required(links, end) for end in ("from", "to")]
    faults = [(row, k) for row in links.rows for k in columns if node_name(row[1][k]) in unknown]
    free = [k for k, each in enumerate(nodes.header) if claims(each).keys() <= {"node", "name"}]
    lacking, best = min((len(wanted.difference(_names(nodes, k))), k) for k in [label, *free])
    title = nodes.header[best] if 2 * lacking < len(unknown) else ""

    def cause(cell: Cell) -> str:
        text = f"unknown node {node_name(cell)!r}: it is not in {nodes.source}"
        if title:
            return f"{text} under {nodes.header[label]}; give {column_options({'node': title})}"
        if COMMENT.match(node_name(cell)):
            return f"{text}, unless it looks like a comment there; then put the name in quotes"
        return text

    if title:
        raise links.complaint(faults, cause)
    return links.complaint(faults, cause)
