"""Graphs and maps load as they are published. Reading them compiles nothing."""

import json
import warnings

import numpy as np
import openpyxl
import pytest

import uwbpaper as uwb
from uwbpaper.io.networks.links import read_deployment
from uwbpaper.io.tables.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("error::uwbpaper.InputWarning")

PLACES = {"P": [0, 0], "Q": [3, 4], "R": [3, 6]}
EDGES = [{"source": "P", "target": "Q"}, {"source": "Q", "target": "R"}]
NODES = [{"id": name, "pos": place} for name, place in PLACES.items()]
GRAPH = {"nodes": NODES, "edges": EDGES}
COUNTED = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
# At the equator, a thousandth of a degree is 110.574 m northwards and 111.319 m eastwards.
DEGREES = {"P": (0, 30), "Q": (0.001, 30), "R": (0.001, 30.001)}
SIDES = [110.574, 111.319]


@pytest.fixture
def read(tmp_path):
    def read(content, nodes=None, **options):
        (path := tmp_path / "graph.json").write_text(json.dumps(content))
        if nodes is not None:
            text, nodes = json.dumps(nodes), tmp_path / "nodes.json"
            nodes.write_text(text)
        return read_deployment(path, nodes, options=ReadOptions(**options))

    return read


def lengths(site):
    return pytest.approx((site.scale * site.network.lengths).tolist(), abs=1e-3)


def adjacency(*neighbours):
    return [[{"id": name} for name in names] for names in neighbours]


GRAPHS = {
    "node-link": {"directed": True, "graph": {}, "nodes": NODES, "edges": EDGES},
    "older node-link": {"nodes": NODES, "links": EDGES},
    "adjacency": {"directed": True, "nodes": NODES, "adjacency": adjacency("Q", "R", "")},
    "cytoscape": {
        "data": [],
        "elements": {
            "nodes": [{"data": node | {"name": "x", "value": 1}} for node in NODES],
            "edges": [{"data": edge} for edge in EDGES],
        },
    },
    "wrapped": {"graph": {"nodes": NODES, "edges": EDGES}},
    "NetJSON's collection": {"type": "NetworkCollection", "collection": [GRAPH]},
    "one in a list": [GRAPH],
    "attributes that look like edges": GRAPH | {"graph": {"Source": "survey", "To": "2011"}},
    "edges that count the nodes": {"nodes": NODES, "links": COUNTED},
    "edges that hold their nodes": {
        "nodes": NODES,
        "links": [{"source": NODES[k], "target": NODES[k + 1]} for k in (0, 1)],
    },
    "edges between other addresses": {
        "nodes": [node | {"local_addresses": ["P", node["id"].lower()]} for node in NODES],
        "links": [{"source": "P", "target": "q"}, {"source": "Q", "target": "r"}],
    },
    "pairs": {"nodes": NODES, "edges": [["P", "Q"], ["Q", "R"]]},
    "nodes by name": {"nodes": {n: {"pos": p} for n, p in PLACES.items()}, "edges": EDGES},
    "nodes that look like edges": {
        "nodes": [node | {"source": "survey", "target": "ath79", "name": "n"} for node in NODES],
        "edges": EDGES,
    },
}


@pytest.mark.parametrize("kind", GRAPHS)
def test_a_graph_needs_no_option_and_both_its_tables_count_as_read(read, kind, tmp_path):
    for site in (read(GRAPHS[kind]), read_deployment(*[tmp_path / "graph.json"] * 2)):
        assert site.names == ["P -> Q", "Q -> R"] and lengths(site) == [5, 2]
        assert not any(f"'{n}'" in site.notes.get("Left out", "") for n in ("nodes", "edges"))


def test_edges_count_the_nodes_only_if_no_node_has_a_number_for_a_name(read):
    named = [{"name": name, "pos": place} for name, place in PLACES.items()]
    assert lengths(read({"nodes": named, "links": COUNTED})) == [5, 2]
    numbered = [node | {"id": k} for k, node in zip((1, 2, 0), NODES, strict=True)]
    assert lengths(read({"nodes": numbered, "links": COUNTED})) == [45**0.5, 5]
    numbered[2]["id"] = 7
    with pytest.raises(ValueError, match="unknown node '0'"):
        read({"nodes": numbered, "links": COUNTED})


def test_a_map_may_keep_its_graph_and_its_places_in_two_files(read):
    radios = [{"id": f"mac {name}", "node_id": name} for name in DEGREES]
    nodes = [
        {"nodeinfo": {"node_id": name, "location": {"latitude": lat, "longitude": lon}}}
        for name, (lat, lon) in reversed(DEGREES.items())
    ]
    site = read({"version": 1, "batadv": {"nodes": radios, "links": COUNTED}}, {"nodes": nodes})
    assert site.names == ["P -> Q", "Q -> R"] and lengths(site) == SIDES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"collection": [GRAPH, GRAPH]}, "2 graphs; keep one"),
        (GRAPH | {"edges": []}, "no edges"),
        ({"nodes": NODES, "adjacency": [["Q"], ["R"], []]}, "all must have an 'id'"),
    ],
)
def test_a_file_needs_one_graph_with_edges(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_the_third_entry_of_an_edge_may_be_its_weight(read):
    edges = [[*"PQ", 2], [*"QR", 3]]
    with pytest.warns(uwb.InputWarning, match="ignored.*give --column weight=2"):
        read(edges, NODES)
    assert read(edges, NODES, columns={"weight": "2"}).network.weights.tolist() == [2, 3]


def test_the_nodes_of_a_grid_have_lists_for_names(read):
    nodes = [{"id": [0, k], "pos": [0, k, 2 * k]} for k in (0, 1)]
    site = read({"nodes": nodes, "edges": [{"source": [0, 0], "target": [0, 1], "weight": 3}]})
    assert site.names == ["(0, 0) -> (0, 1)"] and lengths(site) == [5**0.5]
    assert site.network.weights.tolist() == [3]


@pytest.mark.parametrize("edges", [{"edges": EDGES}, {"adjacency": adjacency("Q", "PR", "Q")}])
def test_an_undirected_graph_counts_one_way_with_a_warning_or_else_both(read, edges):
    graph = {"directed": False, "nodes": NODES} | edges
    with pytest.warns(uwb.InputWarning, match="undirected.*--both-ways"):
        assert read(graph).names == ["P -> Q", "Q -> R"]
    site = read(graph, both_ways=True)
    assert site.names == ["P -> Q", "Q -> P", "Q -> R", "R -> Q"]
    assert (5 * site.network.tx).tolist() == [PLACES[name] for name in "PQQR"]
    assert (5 * site.network.rx).tolist() == [PLACES[name] for name in "QPRQ"]


def test_both_ways_doubles_no_link_and_keeps_its_weight(read):
    edges = [[*"PQ", {"weight": 1}], [*"QP", {"weight": 2}], [*"QR", {"weight": 3, "name": "up"}]]
    site = read(edges, NODES, both_ways=True)
    assert site.names == ["P -> Q", "Q -> P", "up", "up (back)"]
    assert site.network.weights.tolist() == [1, 2, 3, 3]


@pytest.mark.parametrize("path", ["location", "properties.location", "a.b.c.d.e.place"])
def test_degrees_are_found_however_deep_they_lie(read, path):
    def node(name):
        value = {"lat": DEGREES[name][0], "lng": DEGREES[name][1]}
        for member in reversed(path.split(".")):
            value = {member: value}
        return {"id": name, "icon": {"height": ord(name) ** 2}, "screen": {"x": 1, "y": 2}} | value

    graph = {"type": "NetworkGraph", "nodes": [*map(node, "PQR")], "links": EDGES}
    with pytest.warns(uwb.InputWarning, match="icon.height.*ignored"):
        assert lengths(read(graph)) == SIDES
    columns = {"x": f"{path}.lng", "y": f"{path}.lat", "z": ""}
    with pytest.warns(uwb.InputWarning, match=f"read as a length.*lon={path}.lng"):
        assert read(graph, unit="m", columns=columns).scale == pytest.approx(0.001)


def test_a_bare_list_of_coordinates_is_read_in_the_order_of_geojson(read):
    nodes = [{"id": name, "coordinates": [lon, lat, 5]} for name, (lat, lon) in DEGREES.items()]
    with pytest.warns(uwb.InputWarning, match="as a longitude.*x=coordinates.0"):
        assert lengths(read(EDGES, nodes)) == SIDES
    points = [{"id": node["id"], "geometry": {"type": "Point"} | node} for node in nodes]
    assert lengths(read(EDGES, points)) == SIDES
    flat = {"x": "coordinates.0", "y": "coordinates.1"}
    assert read(EDGES, nodes, columns=flat, unit="m").scale == pytest.approx(0.001)


@pytest.mark.parametrize("used", ["node_id", "mac"])
def test_one_option_leaves_out_every_link_of_a_map_that_has_no_place(read, used):
    places = DEGREES | {"twin": DEGREES["R"], "typo": (300, 30), "abroad": (50, 8)}
    nodes = [{"location": {"latitude": lat, "longitude": lon}} for lat, lon in places.values()]
    nodes += [{}, {"location": None}, {"location": {}}]
    nodes[0]["location"]["altitude"] = 12
    names = [*places, "hidden", "null", "empty"]
    for name, node in zip(names, nodes, strict=True):
        node |= {"node_id": f"id {name}", "mac": f"mac {name}"} | {used: name}
    links = EDGES + [{"source": "R", "target": name} for name in [*names[2:], "gone"]]
    graph = {"timestamp": "today", "nodes": nodes, "links": links}
    counts = "8 of 10 links.*5 with .* no usable position and 1 with .* 500 km .* 2 of length 0"
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match=counts) as error:
        read(graph)
    assert str(error.value).count("--") == 1 and "--skip-unplaced" in str(error.value)
    with pytest.warns(uwb.InputWarning, match=counts), pytest.warns(match="1 of 6 .* height"):
        site = read(graph, skip_unplaced=True)
    assert site.names == ["P -> Q", "Q -> R"] and lengths(site) == SIDES
    assert site.facts["unplaced_links"] == 8


def test_nothing_is_left_if_no_link_has_a_place(read):
    with pytest.raises(ValueError, match="zero length") as error:
        read([["P", "P"]], NODES, skip_unplaced=True)
    assert "--skip-unplaced" not in str(error.value)


def feature(kind, coordinates, **properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties or None, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


P, Q, R = ([lon, lat] for lat, lon in DEGREES.values())
LINES = [feature("LineString", [P, Q]), feature("LineString", [Q, R])]


@pytest.mark.parametrize(
    "content",
    [
        collection(*LINES),
        collection(feature("Point", P, name="mast"), *LINES),
        collection(*LINES) | {"crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}},
        collection(*LINES) | {"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}},
        collection(*LINES) | {"crs": {"properties": {"name": "EPSG:4326"}, "type": "name"}},
        LINES,
        feature("MultiLineString", [[P, Q], [Q, R]]),
        {"type": "GeometryCollection", "geometries": [line["geometry"] for line in LINES]},
    ],
)
def test_the_lines_of_geojson_are_links(read, content):
    site = read(content)
    assert lengths(site) == SIDES and site.network.nodes[1, 0] == site.network.nodes[0, 1]


def test_geojson_has_names_weights_heights_and_points(read):
    site = read(feature("LineString", [[*P, 0], [*Q, 50]], name="hop", weight=2, source="P"))
    assert site.names == ["hop"] and site.network.weights.tolist() == [2]
    assert lengths(site) == [np.hypot(SIDES[0], 50)] and site.ignored == ["properties.source"]
    points = (feature("Point", at, name=name) for name, at in zip("PQR", (P, Q, R), strict=True))
    assert lengths(read(EDGES, collection(*points))) == SIDES


def test_what_geojson_has_beside_straight_lines_is_named(read):
    with pytest.warns(uwb.InputWarning, match=r"first point to its last \(feature 1\)"):
        assert lengths(read(feature("LineString", [P, R, Q]))) == SIDES[:1]
    with pytest.warns(uwb.InputWarning, match=r"left out: 3 \(Polygon\)"):
        assert lengths(read(collection(*LINES, feature("Polygon", [[P, Q, R, P]])))) == SIDES
    with pytest.raises(ValueError, match=r"row 3.*--skip-unplaced leaves out 1 of 3"):
        read(collection(*LINES, feature(None, None)))
    with pytest.raises(ValueError, match="feature 2: this is not valid GeoJSON"):
        read(collection(LINES[0], feature("LineString", [1, 2])))
    utm = feature("LineString", [[500_000, 5_300_000], [500_030, 5_300_040]])
    with pytest.warns(uwb.InputWarning, match="taken for lengths"):
        assert read(utm | {"crs": {"properties": {"name": "EPSG:25832"}}}).scale == 50


@pytest.mark.parametrize("columns", [{}, {"from": "0", "to": "1"}])
def test_the_first_of_a_list_of_pairs_is_a_link(read, columns):
    nodes = [{"id": k, "pos": place} for k, place in enumerate(PLACES.values())]
    assert read([[0, 1], [1, 2]], nodes, columns=columns).names == ["0 -> 1", "1 -> 2"]


def test_a_workbook_can_hold_both_tables(tmp_path):
    book = openpyxl.Workbook()
    nodes = [["id", "x", "y"], *([name, *place] for name, place in PLACES.items())]
    for title, rows in {"nodes": nodes, "links": [["from", "to"], [*"PQ"], [*"QR"]]}.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "site.xlsx")
    assert lengths(read_deployment(tmp_path / "site.xlsx")) == [5, 2]


def test_a_graph_without_positions_says_so(read):
    with pytest.raises(ValueError, match="--nodes, or --rssi"):
        read({"nodes": [{"id": name} for name in PLACES], "edges": EDGES})
