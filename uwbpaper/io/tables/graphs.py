"""From a graph in JSON to its tables of nodes and edges: NetworkX, NetJSON and maps of meshes."""

from dataclasses import replace
from typing import Any

from . import records
from .numbers import is_number
from .table import Page
from .titles import Wanted, claims

_EDGES = ("edges", "links", "adjacency")
_ENDS = ("source", "target")

Graph = dict[str, Any]


def is_graph(value: Any) -> bool:
    """Whether a JSON value has nodes and edges as its members, or holds an object that has."""
    return bool(_graphs_in(value))


def pages(source: str, value: Any, wanted: Wanted) -> list[Page]:
    """A page for each of the graph's members that could be a table."""
    graph, *others = _graphs_in(value)
    if others:
        raise ValueError(f"{source}: it holds {1 + len(others)} graphs; keep one")
    around = value if isinstance(value, dict) else {}
    members = {name: part for name, part in around.items() if not _graphs_in(part)} | graph
    undirected = str(members.get("directed")).casefold() in ("false", "0")
    if "adjacency" in graph:
        members["adjacency"] = _edges_of(source, graph, undirected)
    edges = [name for name in _EDGES if members.get(name)]
    if not edges and "node" not in wanted.roles:
        raise ValueError(f"{source}: the graph has no edges")
    members |= _with_one_name_a_node(members["nodes"], {name: members[name] for name in edges})

    # Whatever their titles, these hold no links. NetworkX keeps a graph's attributes in "graph".
    barred = ["member 'graph'"] if "node" in wanted.roles else ["member 'graph'", "member 'nodes'"]
    return [
        replace(page, header=None if page.name in barred else page.header, undirected=undirected)
        for page in records.member_pages(source, members, wanted)
    ]


def _graphs_in(value: Any) -> list[Graph]:
    """Cytoscape has its graph in the member "elements", and NetJSON a list in "collection"."""
    if isinstance(value, dict) and "nodes" in value:
        objects = [value]
    elif isinstance(value, dict):
        listed = value.get("collection")
        objects = listed if isinstance(listed, list) else list(value.values())
    else:
        objects = value if isinstance(value, list) else []
    return [
        each
        for each in objects
        if isinstance(each, dict)
        and isinstance(each.get("nodes"), dict | list)
        and any(isinstance(each.get(name), dict | list) for name in _EDGES)
    ]


def _edges_of(source: str, graph: Graph, undirected: bool) -> list[dict[str, Any]]:
    """The edges of NetworkX's lists of neighbours, which have an undirected edge twice."""
    edges, done = [], set()
    try:
        for node, neighbours in zip(graph["nodes"], graph["adjacency"], strict=True):
            for neighbour in neighbours:
                if not undirected or records.label(neighbour["id"]) not in done:
                    details = {name: part for name, part in neighbour.items() if name != "id"}
                    edges.append(details | {"source": node["id"], "target": neighbour["id"]})
            done.add(records.label(node["id"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        cause = "'adjacency' must list the neighbours of each of 'nodes', and all must have an 'id'"
        raise ValueError(f"{source}: {cause}") from None
    return edges


def _with_one_name_a_node(nodes: Any, edges: dict[str, Any]) -> Graph:
    """The nodes and the lists of edges, so changed that an edge calls a node by its id."""
    lists = {name: part for name, part in edges.items() if isinstance(part, list)}
    aliases: dict[Any, Any] = {}
    if isinstance(nodes, list) and all(isinstance(node, dict) for node in nodes):
        nodes = [_renamed(node, {}) for node in nodes]
        if _are_counted(nodes, [edge for part in lists.values() for edge in part]):
            nodes = [{"id": k} | node for k, node in enumerate(nodes)]
            aliases = {k: node.get("node_id", node["id"]) for k, node in enumerate(nodes)}
        else:
            aliases = _addresses(nodes)
    renamed = {name: [_renamed(edge, aliases) for edge in part] for name, part in lists.items()}
    return renamed | {"nodes": nodes}


def _are_counted(nodes: list[dict[str, Any]], edges: list[Any]) -> bool:
    """Whether the edges give places in the list of nodes, as in D3 and in the first NetworkX.

    They do not if a node has a number for a name, or may have one under an unusual title.
    """
    ends = [edge.get(end) if isinstance(edge, dict) else None for edge in edges for end in _ENDS]
    if not (ends and all(type(end) is int and 0 <= end < len(nodes) for end in ends)):
        return False
    named = [title for title in nodes[0] if "node" in claims(title)]
    return bool(named) and not any(is_number(str(node.get(t))) for node in nodes for t in named)


def _addresses(nodes: list[dict[str, Any]]) -> dict[str, Any]:
    """The id of the node that has each further address. An edge of NetJSON may use any of them."""
    ids = {str(node.get("id")) for node in nodes}
    return {
        address: node.get("id")
        for node in nodes
        if isinstance(node.get("local_addresses"), list)
        for address in map(str, node["local_addresses"])
        if address not in ids
    }


def _renamed(record: Any, aliases: dict[Any, Any]) -> Any:
    """A node or an edge in which each name is one cell, with the `aliases` replaced."""
    if not isinstance(record, dict):
        return record
    record = record.copy()
    if "id" in record:
        record["id"] = records.label(record["id"])
    for end in record.keys() & _ENDS:
        name = records.label(record[end])
        record[end] = aliases.get(name, name) if type(name) in (str, int) else name
    if isinstance(record.get("data"), dict):  # Cytoscape's wrapper
        record["data"] = _renamed(record["data"], aliases)
    return record
