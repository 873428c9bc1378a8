"""Files as people publish them: nothing is dropped, doubled or mis-scaled without a word."""

import contextlib
import gzip
import io
import json
import os
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import shared

import uwbpaper as uwb
from uwbpaper.io.networks.links import read_deployment
from uwbpaper.io.tables import files

BUDGET = "--psd-dbm-mhz -41.3 --bandwidth-mhz 500 --noise-figure-db 6 --path-loss-db 48.7"
LINKS = "from,to\nP,Q\nR,S\n"
ROWS = "P,0,0,1\nQ,3,0,5\nR,9,2,0\nS,9,4,0\n"
NODES = "node,x,y,z\n" + ROWS
TABLE = pd.read_csv(io.StringIO(NODES))
CLEAN = uwb.Network(np.array([[0, 0, 1], [9, 2, 0]]) / 5, np.array([[3, 0, 5], [9, 4, 0]]) / 5)
BOTH = "links.csv --nodes nodes.csv"


@pytest.fixture
def solve(command):
    """Gives the JSON, or the message of a refusal."""

    def run(arguments="--x 0.1", links=LINKS, nodes=NODES):
        for name, content in {"links.csv": links, "nodes.csv": nodes or ""}.items():
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        status, out, err = command(f"{BOTH if nodes else 'links.csv'} {arguments} --json")
        assert status == 0 or (status, out, err.count("\n")) == (2, "", 1)
        return err if status else json.loads(out)

    return run


def assert_clean(result):
    assert result["longest_link"] == pytest.approx(5), result
    assert result["value"] == pytest.approx(uwb.schedule(CLEAN, 0.1).value, rel=1e-9)


@pytest.mark.parametrize(
    "nodes",
    [
        *(f"{header}\n{ROWS}" for header in ("mac,x,y,height", "Name,x_m,y_m,z_m", "id,X,Y,alt")),
        *(TABLE.to_json(orient=shape) for shape in ("records", "columns", "split", "table")),
        TABLE.to_json(orient="records", lines=True),
        TABLE.set_index("node").to_json(orient="index"),
        json.dumps(TABLE.to_dict("list")),
        json.dumps([{"id": n, "pos": {"x": x, "y": y, "z": z}} for n, x, y, z in TABLE.values]),
        gzip.compress(NODES.encode()),
        gzip.compress(TABLE.to_json(orient="records").encode()),
        "// exported\n" + TABLE.to_json(orient="records"),
        NODES + "spare,,,\n",
        NODES + "# T,1,1,1\n// moved, for now\n",
        "node,x (m),y (cm),z (dm)\nP,0,0,10\nQ,3,0,50\nR,9,200,0\nS,9,400,0\n",
    ],
)
def test_tables_of_nodes_load_as_published(solve, nodes):
    assert_clean(result := solve(nodes=nodes))
    assert result["warnings"] == []


@pytest.mark.parametrize("header", ["src,dst", "Source,Target", "tx,rx", "# from,to"])
def test_the_usual_titles_of_links(solve, header):
    assert_clean(solve(links=LINKS.replace("from,to", header)))


def test_one_json_graph_serves_as_both_tables(solve):
    edges = [{"source": a, "target": b} for a, b in ("PQ", "RS")]
    graph = json.dumps({"directed": True, "nodes": TABLE.to_dict("records"), "edges": edges})
    assert_clean(solve(links=graph, nodes=graph))


def test_other_titles_are_shown_and_can_be_mapped(solve):
    nodes = "sensor,east,north,up\n" + ROWS
    assert "sensor, east, north, up" in (refusal := solve(nodes=nodes))
    assert "--column node=TITLE --column x=TITLE --column y=TITLE" in refusal
    mapped = "--x 0.1 --column node=sensor --column x=east --column y=north"
    assert solve(mapped, nodes=nodes)["ignored_columns"] == ["up"]
    assert_clean(solve(f"{mapped} --column z=up", nodes=nodes))
    assert "z=upp fits no column" in solve(f"{mapped} --column z=upp", nodes=nodes)
    assert solve("--x 0.1 --column z=")["longest_link"] == 3
    assert solve(nodes="id,x,y,z\nP,0,0,\nQ,3,0,\nR,9,2,\nS,9,4,\n")["ignored_columns"] == ["z"]
    assert "--column z= ignores" in solve(nodes=NODES.replace("5", "high"))
    assert "the roles are" in solve("--x 1 --column w=z")
    assert "ROLE=TITLE" in solve("--x 1 --column z")


def test_all_that_is_left_out_is_in_the_summary_and_the_json(solve, command):
    links = "Survey\nfrom,to,pdr\nP,Q,1\n# Q,R,1\nR,S,1\n"
    nodes = "mac,x,y,z,room\n" + ROWS.replace("\n", ",hall\n") + "spare,1,1,1,attic\n"
    result, summary = solve(links=links, nodes=nodes), command(f"{BOTH} --x 0.1")[1]
    assert_clean(result)
    assert result["ignored_columns"] == ["pdr", "room"] and "pdr, room" in summary
    assert result["notes"] == {
        "Columns read": "mac as node",
        "Left out": "row 1 (above the header), row 4 (comment) in links.csv",
        "Nodes in no link": "1, left out: 'spare'",
        "Weights": "all 1/n, since there is no column of weights",
    }
    assert all(note in summary for note in result["notes"].values())


def test_a_row_that_is_commented_out_is_no_link(solve):
    links = "name,tx_x,tx_y,rx_x,rx_y\na,0,0,5,0\n#b,0,9,99,9\n#1,0,20,1,20\n"
    result = solve(links=links, nodes=None)
    assert result["names"] == ["a", "#1"] and result["longest_link"] == 5
    comments, data = result["warnings"]
    assert "(3) are taken for comments" in comments and "(4) are taken for data" in data


def test_repeats_are_named_and_can_be_merged(solve):
    log = LINKS + "P,Q\nR,S\nP,Q\n"
    (warning,) = (result := solve(links=log))["warnings"]
    assert len(result["names"]) == 5 and "row 4 repeats row 2 (P -> Q), row 5 repeats" in warning
    assert_clean(merged := solve("--x 0.1 --merge-repeats", log))
    assert merged["warnings"] == [] and merged["notes"]["Repeated links"] == "3, merged"
    assert "another weight" in solve("--x 1 --merge-repeats", "from,to,weight\nP,Q,1\nP,Q,2\n")
    Path("links.csv").write_text("tx_x,tx_y,rx_x,rx_y\n0,0,1,0\n0,0,1.0,0\n1,0,0,0\n")
    assert len(uwb.read_links("links.csv", merge_repeats=True)) == 2


@pytest.mark.parametrize(
    ("start", "end", "metres"),
    [  # A degree of WGS 84 is 110,574 m by 111,319 m at the equator, and 111,412 by 55,800 at 60°.
        ("0,10", "0.001,10", 110.574),
        ("0,10", "0,10.001", 111.319),
        ("-60,10", "-60.001,10", 111.412),
        ("60,179.9995", "60,-179.9995", 55.800),
    ],
)
def test_latitude_and_longitude_become_metres(solve, start, end, metres):
    result = solve(links="from,to\nP,Q\n", nodes=f"id,Latitude,Longitude\nP,{start}\nQ,{end}\n")
    assert result["longest_link"] == pytest.approx(metres, abs=1e-3) and result["unit"] == "m"
    assert "WGS 84" in result["notes"]["Projection"]
    links = f"tx_lat,tx_lon,tx_alt (ft),rx_lat,rx_lon,rx_alt (ft)\n{start},0,{end},100\n"
    length = solve(links=links, nodes=None)["longest_link"]
    assert length == pytest.approx(np.hypot(metres, 30.48), abs=1e-3)


@pytest.mark.parametrize("far", ["8.5502,47.3703,440", "8.75,47.5,0"])
def test_degrees_under_other_titles_are_named(solve, far):
    nodes = f"node,x,y,z\nP,8.55,47.37,400\nQ,{far}\n"
    assert "look like degrees" in solve(links="from,to\nP,Q\n", nodes=nodes)
    assert solve("--x 1 --column lon=x --column lat=y", "from,to\nP,Q\n", nodes)["unit"] == "m"


def test_a_budget_does_not_guess_at_units(solve):
    def with_titles(titles, options=""):
        return solve(f"{BUDGET} {options}", nodes=f"node,{titles}\n{ROWS}")

    x = with_titles("x,y,z")["x"]
    assert with_titles("x (dm),y (dm),z (dm)")["x"] == pytest.approx(1000 * x)
    assert "unit of x (px) is unknown; give --unit" in with_titles("x (px),y (px),z (px)")
    assert with_titles("x (px),y (px),z (px)", "--unit m")["x"] == x
    assert "taken for x, y too" in with_titles("x,y,z (cm)")["warnings"][0]
    assert with_titles("x,y,z (cm)", "--unit m")["longest_link"] == pytest.approx(3, abs=1e-3)
    millimetres = "tx_x,tx_y,rx_x,rx_y\n0,0,5000,0\n"
    assert "give --unit" in solve(BUDGET, millimetres, None)["warnings"][0]
    assert solve(f"{BUDGET} --unit mm", millimetres, None)["warnings"] == []


@pytest.mark.parametrize(
    ("links", "nodes", "parts"),
    [
        (LINKS + "P,X\nY,Q\nP,Z\n", NODES, ["'X'", "3 such", "row 5 ('Y'), row 6 ('Z')"]),
        (LINKS + "P,X\n" * 50, NODES, ["50 such", "row 14 ('X') and 39 more"]),
        (LINKS, NODES.replace("9,", "?,"), ["row 4, column 2", "2 such", "row 5 ('?')"]),
        (LINKS, ROWS, ["row 1 has P, 0, 0, 1", "Add the line node,x,y"]),
        (NODES, None, ["This is a table of nodes", "table of links"]),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), None, ["HDF5"]),
        (gzip.compress(LINKS.encode())[:-9], NODES, ["damaged gzip"]),
        ('[{"from": "P", "to": "Q", "to": "S"}]', NODES, ["'to' is repeated"]),
        ('[{"from": "P", "to": ', NODES, ["JSON is faulty"]),
        pytest.param("[" * 100_000, None, ["nested too deeply"], id="nested"),
    ],
)
def test_a_refusal_says_what_was_found(solve, links, nodes, parts):
    refusal = solve(links=links, nodes=nodes)
    assert [part for part in parts if part not in refusal] == [], refusal


def test_a_formula_without_a_value_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["tx_x", "tx_y", "rx_x", "rx_y"], [0, 0, "=A2+1", 0]):
        book.active.append(row)
    book.save(tmp_path / "links.xlsx")
    with pytest.raises(ValueError, match=r"column 3.*=A2\+1 has no stored value"):
        uwb.read_links(tmp_path / "links.xlsx")


def test_the_size_limit_holds_after_unpacking_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**26)
    (tmp_path / "links.gz").write_bytes(gzip.compress(b"0" * 2**20) * 65)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="unpacked, the limit"):
            read_deployment(tmp_path / "links.gz")
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


@contextlib.contextmanager
def piped_in(data):
    """Make the standard input a pipe that holds `data`."""
    usual, (reader, writer) = os.dup(0), os.pipe()
    os.write(writer, data)
    os.close(writer)
    os.dup2(reader, 0)
    try:
        yield
    finally:
        os.dup2(usual, 0)
        os.close(usual)
        os.close(reader)


def test_a_dash_is_the_standard_input_and_output(solve, command):
    solve("--x 0.1 --out powers.csv")
    for option, start in (("--out", Path("powers.csv").read_bytes()), ("--plot", b"\x89PNG")):
        screen = io.TextIOWrapper(io.BytesIO())
        with piped_in(gzip.compress(NODES.encode())), contextlib.redirect_stdout(screen):
            assert "Links on" in command(f"links.csv --nodes - --x 0.1 {option} -")[2]
        written = screen.buffer.getvalue()
        assert written.startswith(start) and b"Links on" not in written and not Path("-").exists()
    assert "only one input" in command("- --nodes - --x 1")[2]
    assert "only one of --json" in solve("--x 1 --out -")
    assert_clean(solve("--x 0.1 --out ./-"))
    assert Path("-").read_bytes() == Path("powers.csv").read_bytes()


@pytest.mark.parametrize(
    "links", [gzip.compress(LINKS.encode()), LINKS.replace("\nR", "\n# upstairs, later\nR")]
)
def test_tables_of_links_load_as_published(solve, links):
    assert_clean(result := solve(links=links))
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        ("01_undirected.json --x 10 --fair", 0.167916),
        ("01_undirected.json --x 10 --fair --both-ways", 0.0839579),
        ("02_nested_degrees.json --x 10", 0.16477),
        ("03_mesh_map.json --x 10 --skip-unplaced", 0.23979),
        ("--gains 05_stack_of_one.npy --x 1", 1.39101),
        ("--gains 05_stack.npy --x 1", (1.39101 + 0.89588) / 2),
        ("08_lines.geojson --x 10", 0.294992),
    ],
)
def test_the_reference_graphs(command, monkeypatch, arguments, value):
    monkeypatch.chdir(shared("cases/graphs"))
    assert json.loads(command(f"{arguments} --json")[1])["value"] == pytest.approx(value, 1e-5)
