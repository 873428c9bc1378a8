"""Maps are read rightly or doubted aloud, strays or not, and the advice on them can be followed."""

import io
import json
import re
import shlex
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io
from helpers import shared

import uwbpaper as uwb
from uwbpaper.cli import main
from uwbpaper.io.tables import records

# At the equator, a thousandth of a degree is 110.574 m northwards and 111.319 m eastwards.
TOWN = {"a": (30, 0), "b": (30.001, 0), "c": (30.002, 0.001), "d": (30.002, 0.0015)}
REGION = {"a": (70, 0), "b": (71.5, 0), "c": (73, 0.5), "d": (73, 1.75)}
PAIRS = ["ab", "cd"]
DEGREES = ("lon", "lat")
SHAPES = ["links", "nodes", "pos", "geojson"]
WITHOUT_NAMES = {"links", "geojson"}


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    """Writes the given files, and gives the JSON or the message of a refusal."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, **files):
        for name, content in files.items():
            Path(name).write_text(content if isinstance(content, str) else json.dumps(content))
        x = [] if "-dbm" in arguments else ["--x", "0.1"]
        status = main(["solve", *shlex.split(arguments), *x, "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def said(result):
    return result if isinstance(result, str) else " ".join(result["warnings"])


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def collection(*geometries, kind="LineString", types=()):
    features = [{"geometry": {"type": kind, "coordinates": each}} for each in geometries]
    for feature, name in zip(features, types, strict=False):
        feature["properties"] = {"type": name}
    return {"type": "FeatureCollection", "features": features}


def written(shape, places, pairs=PAIRS, axes=("x", "y"), **more):
    """The arguments that read this map in one of SHAPES. `more` are further columns of links."""
    rest = [[column[k] for column in more.values()] for k in range(len(pairs))]
    if shape == "links":
        titles = [end + axis for end in ("tx_", "rx_") for axis in axes]
        rows = ([*places[a], *places[b], *r] for (a, b), r in zip(pairs, rest, strict=True))
        text = table([*titles, *more], *rows)
    elif shape == "geojson":
        value = collection(*([places[a], places[b]] for a, b in pairs))
        for feature, cells in zip(value["features"], rest, strict=True):
            feature["properties"] = dict(zip(more, cells, strict=True))
        text = json.dumps(value | {"crs": "local" if axes[0] == "x" else None})
    else:
        links = [["source", "target", *more], *([*p, *r] for p, r in zip(pairs, rest, strict=True))]
        nodes = [["id", *axes], *([name, *place] for name, place in places.items())]
        if shape == "nodes":
            Path("nodes").write_text(table(*nodes))
            Path("map").write_text(table(*links))
            return "map --nodes nodes"
        if shape == "workbook":
            book = openpyxl.Workbook()
            for page, rows in ((book.active, links), (book.create_sheet(), nodes)):
                for row in rows:
                    page.append(row)
            book.save("map")
            return "map"
        member = "pos" if axes[0] == "x" else "geometry.coordinates"
        nodes = [{"id": name, member: place} for name, place in places.items()]
        edges = [dict(zip(links[0], row, strict=True)) for row in links[1:]]
        text = json.dumps({"nodes": nodes, "edges": edges})
    Path("map").write_text(text)
    return "map"


def orders(message):
    return re.search(
        r"give (--column .*) if .*, or (--column .*) if it is the lat", message
    ).groups()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("places", [TOWN, REGION], ids=["town", "region"])
@pytest.mark.parametrize("stray", [None, (0, 0), (0.001, 30), (45, -15), (999, 999)])
def test_degrees_are_doubted_in_spite_of_a_stray(solve, shape, places, stray):
    pairs = [*PAIRS, "as"] if stray else PAIRS
    result = solve(written(shape, places | {"s": stray or (0, 0)}, pairs))
    assert "look like degrees" in said(result) and isinstance(result, str) == (places is TOWN)


@pytest.mark.parametrize(
    ("more", "pairs"),
    [
        ({"s": (0, 0)}, ["as", "bs", "cs", "ds"]),  # the hub is the stray
        ({"s": (0, 30), "t": (0.001, 30.001)}, [*PAIRS, "st"]),  # swapped
        (dict.fromkeys("stuv", (0, 0)), [*PAIRS, "as", "bt", "cu", "dv"]),
        ({n: (x - 20, y + 9) for n, (x, y) in zip("stuv", TOWN.values(), strict=True)}, None),
    ],
)
def test_degrees_are_doubted_in_spite_of_several_strays(solve, more, pairs):
    arguments = written("nodes", TOWN | more, pairs or [*PAIRS, "st", "uv"])
    assert "look like degrees" in said(solve(arguments))


@pytest.mark.filterwarnings("error::uwbpaper.InputWarning")
def test_floor_plans_are_not_doubted(solve):
    rng = np.random.default_rng(0)
    plans = [({"a": (70, 0), "b": (72, 0), "c": (73, 1), "d": (73, 2)}, PAIRS)]
    plans.append(({"a": (20.5, 10), "b": (22, 11)}, ["ab"]))
    tags = {"a": (20.5, 10), "b": (21, 12), "c": (22.5, 11), "s": (0, 0)}
    plans.append((tags, ["as", "bs", "cs"]))
    for n in range(6, 46):
        places = rng.uniform(0, rng.uniform(5, 150, 2), (n, 2)).round(2)
        plans.append((dict(enumerate(places)), [(k, k + 1) for k in range(0, n - 1, 2)]))
    for places, pairs in plans:
        assert len(uwb.read_links(written("links", places, pairs))) == len(pairs)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("places", "metres"), [(TOWN, 111.319), (REGION, 166_979)])
@pytest.mark.parametrize("order", [0, 1])
def test_the_advice_on_degrees_has_both_orders(solve, shape, places, metres, order):
    arguments = written(shape, {n: place[:: 1 - 2 * order] for n, place in places.items()})
    result = solve(f"{arguments} {orders(said(solve(arguments)))[order]}")
    assert result["longest_link"] == pytest.approx(metres, rel=1e-3)
    assert "degrees" not in said(result) + said(solve(f"{arguments} --unit m"))


def test_a_bare_list_of_coordinates_may_begin_with_the_latitude(solve):
    nodes = [{"id": name, "coordinates": place[::-1]} for name, place in TOWN.items()]
    warning = said(solve("map", map={"nodes": nodes, "edges": [*map(list, PAIRS)]}))
    result = solve(f"map {re.search('latitude, give (.*). If they', warning)[1]}")
    assert result["longest_link"] == pytest.approx(111.319, abs=1e-3) and not said(result)


def test_a_stray_does_not_set_the_scale_or_hide_the_unit_in_silence(solve):
    places = {"a": (0, 0), "b": (0.3, 0), "c": (0, 0.5), "d": (0.2, 0.5), "s": (0, 9), "t": (0, 90)}
    budget = "--power-dbm 0 --bandwidth-mhz 500 --noise-figure-db 6 --path-loss-db 40"
    arguments = written("nodes", places, [*PAIRS, "as"])
    assert "give --unit" in said(solve(f"{arguments} {budget}"))
    assert said(solve(f"{arguments} {budget} --unit km")) == ""
    warning = said(solve(written("nodes", places, [*PAIRS, "at"])))
    assert "100 times as long as the median one (row 4)" in warning


def test_a_stray_name_does_not_hide_the_column_that_names_the_nodes(solve):
    nodes = "id,x,y,host\na,0,0,a\n1,1,0,b\n2,3,0,c\n3,5,0,d\n"
    refusal = solve("map --nodes nodes", map=table(["from", "to"], *PAIRS, "as"), nodes=nodes)
    cure = re.search(r"--column \S+=\w+", refusal)[0]
    assert solve(f"map --nodes nodes {cure} --skip-unplaced")["names"] == ["a -> b", "c -> d"]


@pytest.mark.parametrize("shape", SHAPES)
def test_links_beyond_the_limit_are_called_so(solve, shape):
    places = TOWN | {"s": (40, 0), "t": (40.001, 0), "u": (40, 95)}
    arguments = written(shape, places, [*PAIRS, "st", "au"], DEGREES)
    counts = "1 with an end that has no usable position and 1 with an end beyond the limit of 500"
    result = solve(f"{arguments} --skip-unplaced")
    assert counts in solve(arguments) and counts in said(result)
    assert counts in result["notes"]["Unplaced"] and result["unplaced_links"] == 2


@pytest.mark.parametrize("shape", [*SHAPES, "workbook"])
@pytest.mark.parametrize(
    "column",
    [
        {"type": ["VPN", "wifi", "wifi"]},
        {"link type": ["other", "wifi", "5 GHz"]},
        {"status": ["fiber", "active", ""]},
        {"vpn": [True, False, False]},
    ],
    ids=lambda column: next(iter(column)),
)
def test_tunnels_are_counted_and_can_be_left_out(solve, shape, column):
    clean = solve(written(shape, TOWN, PAIRS, DEGREES))
    arguments = written(shape, TOWN | {"s": (30, 0.05)}, ["as", *PAIRS], DEGREES, **column)
    (warning,) = solve(arguments)["warnings"]
    assert f"1 with {str(next(iter(column.values()))[0]).lower()!r}" in warning
    result = solve(f"{arguments} {warning.partition(', give ')[2]}")
    assert result["value"] == pytest.approx(clean["value"]) and result["warnings"] == []
    assert result["unwanted_links"] == 1 and "1 of 3 links" in result["notes"]["Unwanted"]
    assert result["names"] == (["link 2", "link 3"] if shape in WITHOUT_NAMES else clean["names"])
    assert result["ignored_columns"] == []


def test_other_kinds_of_link_are_not_doubted(solve):
    columns = {"type": ["camera", "other"], "status": ["not applicable", ""], "cable_m": [1, 2]}
    assert said(solve(written("nodes", TOWN, PAIRS, DEGREES, room=["tunnel", 1], **columns))) == ""


FLOORS = "from,to,type,floor,weight\na,b,wifi,1,1\nc,d,UWB,2.0,2\na,gone,vpn,1,\nb,,vpn,3,-1\n"


@pytest.mark.parametrize(
    ("where", "weights"),
    [
        ({"Type": "uwb"}, [2]),
        ({"floor": 2}, [2]),
        ({"type": ["wifi", "uwb"]}, [1, 2]),
        ({"type": ["wifi", "uwb"], "floor": "1"}, [1]),
        ({"from": "c"}, [2]),
    ],
)
def test_rows_are_chosen_before_they_are_judged(solve, where, weights):
    written("nodes", TOWN, PAIRS, DEGREES)
    Path("map").write_text(FLOORS)
    assert uwb.read_links("map", "nodes", where=where).weights.tolist() == weights


def test_a_property_is_found_by_its_own_name_and_unwanted_bends_do_not_matter(solve):
    route = collection([TOWN[n] for n in "ab"], [TOWN[n] for n in "bcd"], types=["wifi", "fibre"])
    assert "bends" in said(solve("map", map=route))
    result = solve("map --where type=wifi")
    assert result["names"] == ["link 1"] and result["warnings"] == []


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("kind=wifi", "0 columns 'kind'; there are from, to, type, floor, weight"),
        ("type=wifi --where type=lte", "no 'lte'; there are 2 with 'vpn', 1 with 'wifi', 1 with"),
        ("type=wifi --where floor=2", "(floor): no link meets both"),
        ("type", "give COLUMN=VALUE"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(solve, where, message):
    assert message in solve(f"{written('nodes', TOWN)} --where {where}", map=FLOORS)


def test_a_value_that_is_nearly_the_wanted_one_is_named(solve):
    arguments = written("nodes", TOWN, PAIRS, DEGREES, type=["wifi", "Wi-Fi"])
    assert "leaves out 'wi-fi'" in said(solve(f"{arguments} --where type=wifi"))
    assert said(solve(f"{arguments} --where type=wifi --where type=wi-fi")) == ""


def test_links_with_measured_gains_can_be_chosen(solve):
    links = "from,to,type\na,b,wifi\ne,f,vpn\nc,d,wifi\n"
    levels = "from,to,dbm\na,b,-60\nc,d,-70\na,d,-80\n"
    files = {"map": links, "levels": levels, "kept": "1000 10\n0 100", "odd": "1"}
    results = [solve("map --rssi levels --noise-dbm -80 --where type=wifi", **files)]
    Path("every").write_text("1000 7 10\n7 7 7\n0 7 100")
    results += [solve(f"map --gains {name} --where type=wifi") for name in ("kept", "every")]
    rates = uwb.schedule(uwb.Network.from_gains([[100, 1], [0, 10]]), 1).value / np.log(2)
    for result in results:
        assert result["weighted_bit_per_s_hz"] == pytest.approx(rates, rel=1e-3)
        assert result["names"] == ["a -> b", "c -> d"] and result["unwanted_links"] == 1
    assert "3 links, 2 after --where, but odd has 1" in solve("map --gains odd --where type=wifi")
    assert "--where needs LINKS" in solve("--gains kept --where type=wifi")
    with pytest.raises(ValueError, match="where must map titles"):
        uwb.read_links("map", where="type=wifi")


INSIDE = [{"id": n, "at": {"lat": 0, "lng": 30}, "links": [{"id": "b"}]} for n in "ab"]


@pytest.mark.parametrize(
    "content",
    [INSIDE, {"nodes": INSIDE}, {"db": {"seq": 1, "rows": INSIDE}}, {"a": INSIDE[0]}],
)
def test_links_inside_nodes_are_refused_with_the_shape_that_is_needed(solve, content):
    refusal = solve("map", map=content)
    assert "inside no other" in refusal and "--column" not in refusal
    graph = json.loads(refusal.partition("no other: ")[2].replace(", ...", ""))
    graph["nodes"].append(graph["nodes"][0] | {"id": 2, "lon": 9.001})
    assert solve("map", map=graph)["longest_link"] == pytest.approx(55.8, abs=1e-3)


EAST, WEST = [[179.9995, 0], [180, 0]], [[-180, 0], [-179.9995, 0]]


@pytest.mark.parametrize("parts", [[EAST, WEST], [WEST[::-1], EAST[::-1]]])
def test_a_line_that_is_cut_at_180_degrees_is_one_link(solve, parts):
    lines = [{"type": "LineString", "coordinates": part} for part in parts]
    several = {"type": "GeometryCollection", "geometries": lines}
    for content in (collection(parts, kind="MultiLineString"), several):
        result = solve("map", map=content)
        assert result["longest_link"] == pytest.approx(111.319, abs=1e-3)
        assert len(result["names"]) == 1 and result["warnings"] == []
    for content in (collection(*parts), collection(parts[::-1], kind="MultiLineString")):
        assert "may be half of one" in said(solve("map", map=content))


def workspace(**variables):
    """A .mat file with these variables and a string, which is an object of MATLAB's class 17."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    scipy.io.savemat(file := io.BytesIO(), variables)
    names = b"".join(element(1, name) for name in (b"note", b"MCOS", b"string"))
    string = element(14, element(6, struct.pack("<II", 17, 0)) + names + element(14, b""))
    Path("g.mat").write_bytes(file.getvalue()[:128] + string + file.getvalue()[128:])
    return "--gains g.mat"


def test_a_workspace_may_hold_objects(solve):
    arguments = workspace(G=np.diag([10, 30]))
    assert re.search(r"G \(2 x 2 .*objects.*with --variable", solve(arguments))
    assert solve(f"{arguments} --variable G")["bit_per_s_hz"] == pytest.approx([1, 2])
    assert "save the gains as" in solve(workspace())


@pytest.mark.parametrize(
    "form", ["[{}]", '{{"nodes": [], "links": [{}]}}', "[[{}]]", "one to a line"]
)
def test_too_much_json_is_refused_before_it_is_parsed(monkeypatch, form):
    def text(count):
        rows = [json.dumps({"from": 'a,,,,,,"[', "to": "\\", "via": [{}, [1, 2]]})] * count
        return form.format(",".join(rows)) if "{" in form else "\n".join(rows)

    monkeypatch.setattr(records, "MAX_ROWS", 50)
    assert records.parse("map", text(50))
    monkeypatch.delattr(records, "json")
    with pytest.raises(ValueError, match="rows, which is the limit"):
        records.parse("map", text(51))


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        ("01_degrees_one_stray.json --skip-unplaced --column lon=x --column lat=y", 1.85206),
        ("04_vpn_link.json --where type=wifi", 1.85206),
        ("07_cut_at_180.json", 5.16687),
        ("--gains 08_workspace.mat --variable G", 1.20509),
    ],
)
def test_the_reference_maps(solve, monkeypatch, arguments, value):
    monkeypatch.chdir(shared("cases/maps"))
    assert solve(arguments)["value"] == pytest.approx(value, 1e-5)
