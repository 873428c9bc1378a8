"""`uwbpaper solve` with --rssi and --gains."""

import csv
import gzip
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import grenoble, shared
from scipy import io, sparse

from uwbpaper.io.networks.matrix import read_gains
from uwbpaper.io.networks.measured import read_rssi
from uwbpaper.io.tables.options import ReadOptions

LINKS = "from,to\na,b\nc,d\nb,e\n"
PAIRS = "from,to,dbm\na,b,-60\na,b,-70\nc,d,-80\nb,e,-90\na,d,-100\nc,b,\nz,b,-50\n"
RSSI = "links.csv --rssi pairs.csv --noise-dbm -90"
GAINS = np.array([[4, 0.5, 0], [2, 3, np.inf], [0.25, 0.125, 1]])


@pytest.fixture
def measured(command):
    Path("links.csv").write_text(LINKS)
    Path("pairs.csv").write_text(PAIRS)
    np.save("g.npy", GAINS)
    return command


@pytest.mark.parametrize(("unheard", "u"), [(None, 0), (-110, 0.01)])
def test_levels_are_averaged_in_milliwatts_and_taken_over_the_noise(measured, unheard, u):
    site = read_rssi(Path("links.csv"), Path("pairs.csv"), -90, unheard)
    expected = np.array([[550, 0.1, u], [u, 10, u], [np.inf, u, 1]])
    assert site.network.gains == pytest.approx(expected)
    assert (site.facts["unmeasured_pairs"], site.facts["interfering_pairs"]) == (4, 5)


def test_the_summary_says_what_was_assumed(measured):
    out = measured(RSSI)[1]
    assert "4 of 5 interfering pairs of nodes, assumed not to interfere" in out
    assert "1 rows without a level" in out and "1, taken to be silent: 'z'" in out
    assert "assumed to arrive at -95 dBm" in measured(f"{RSSI} --unheard-dbm -95")[1]


def test_tables_name_the_nodes_after_the_columns_of_the_first_release(measured):
    result = json.loads(measured(f"{RSSI} --bandwidth-mhz 2 --json --out o.csv --plot m.svg")[1])
    rows = list(csv.reader(Path("o.csv").read_text().splitlines()))
    assert (
        ",".join(rows[0]) == "name,power,sinr,rate,mbit_per_s,sender,receiver,sinr_db,bit_per_s_hz"
    )
    assert [row[5:7] for row in rows[1:]] == [["a", "b"], ["c", "d"], ["b", "e"]]
    assert float(rows[1][7]) == pytest.approx(10 * math.log10(550)) and rows[3][7] == ""
    assert result["mbit_per_s"][0] == pytest.approx(2 * math.log2(551))
    assert result["unserved"] == 1 and result["unmeasured_pairs"] == 4
    assert "<!-- e -->" in Path("m.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("links.csv", LINKS + "e,c\n", "no measurement for e -> c (row 5)"),
        ("links.csv", LINKS + "d,c\n", "d -> c (row 5; only the opposite direction is there)"),
        ("links.csv", LINKS + "a,a\n", "would send to itself"),
        ("pairs.csv", PAIRS + "a,e,-999\n", "row 9, column 3 (dbm): -999 is no level"),
        ("pairs.csv", PAIRS + ",e,-50\n", "row 9, column 1 (from): the cell is empty"),
        ("pairs.csv", PAIRS.replace("dbm", "rssi (mW)"), "must be in dBm"),
        ("pairs.csv", PAIRS.replace("dbm", "lqi"), "is missing; the header has from, to, lqi"),
    ],
)
def test_bad_tables(measured, name, text, message):
    Path(name).write_text(text)
    status, out, err = measured(f"{RSSI} --out o.csv")
    assert status == 2 and message in err and not out and not Path("o.csv").exists()


def test_a_level_without_its_sign_is_flagged(measured):
    Path("pairs.csv").write_text(PAIRS + "a,e,75\n")
    assert "minus sign missing" in measured(RSSI)[2]


@pytest.mark.parametrize("name", ["C", "c.", "\uff43"])
def test_a_misspelt_node_is_flagged(measured, name):
    assert "in no link" not in measured(RSSI)[2]
    Path("pairs.csv").write_text(PAIRS + f"{name},e,-75\n", "utf-8")
    _, out, err = measured(f"{RSSI} --json")
    assert f"{name!r} is in no link" in err and "Is it 'c'?" in err
    assert json.loads(out)["other_nodes"] == 2


def test_gzip(measured):
    whole = measured(RSSI)[1]
    Path("pairs.csv").write_bytes(packed := gzip.compress(PAIRS.encode()))
    assert measured(RSSI)[1] == whole
    Path("pairs.csv").write_bytes(packed[:-10])
    assert "damaged gzip" in measured(RSSI)[2]


@pytest.mark.slow
def test_grenoble_loads_as_it_is(command):
    links, pairs = (shared(f"outside/grenoble/{name}") for name in ("links.csv", "grenoble.k7.gz"))
    assert read_rssi(links, pairs, -100).network.gains == pytest.approx(grenoble().gains)
    result = json.loads(
        command("--noise-dbm -100 --on-off --one-radio --json --rssi", pairs, links)[1]
    )
    assert 50 * result["value"] == pytest.approx(102.45117, abs=1e-6) and result["gap"] < 1e-8


WRITERS = {
    "g.npy": lambda path: np.save(path, np.asfortranarray(GAINS, ">f4")),
    "g.mat": lambda path: io.savemat(path, {"noise": 1.0, "G": GAINS, "note": "text"}),
    "sparse.mat": lambda path: io.savemat(path, {"G": sparse.csc_matrix(GAINS)}, True, "5"),
    "version4.mat": lambda path: io.savemat(path, {"G": GAINS}, format="4"),
    "g.txt": lambda path: np.savetxt(path, GAINS, header="gains"),
    "g.csv.gz": lambda path: np.savetxt(path, GAINS, delimiter=","),
    "pandas.csv": lambda path: path.write_text(",0,1,2\n0,4,.5,0\n1,2,3,inf\n2,.25,.125,1\n"),
    "named.txt": lambda path: path.write_text("a b c\na 4 .5 0\nb 2 3 inf\nc .25 .125 1\n"),
    "titled.csv": lambda path: path.write_text("a;b;c\n4;0,5;0\n2;3;Inf\n0,25;0,125;1\n"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_matrix_in_every_format_and_both_ways_round(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    assert np.array_equal(read_gains(path).network.gains, GAINS)
    assert np.array_equal(
        read_gains(path, None, ReadOptions(transpose=True)).network.gains, GAINS.T
    )


def test_the_way_round_is_said(measured):
    assert "rows are transmitters, columns are receivers" in measured("--gains g.npy --x 1")[1]
    result = json.loads(measured("--gains g.npy --x 1 --transpose --json")[1])
    assert result["rows_are"] == "receivers"


def test_a_table_of_links_names_a_matrix(measured):
    site = read_gains(Path("g.npy"), Path("links.csv"))
    assert site.names[2] == "b -> e" and site.network.gains[2, 0] == np.inf
    Path("links.csv").write_text(LINKS + "e,f\n")
    assert "has 4 links, but g.npy has 3" in measured("links.csv --gains g.npy --x 1")[2]


def test_one_of_several_variables(measured):
    io.savemat("g.mat", {"G": GAINS, "H": np.eye(2)})
    assert "G (3 x 3 double), H (2 x 2 double); name" in measured("--gains g.mat --x 1")[2]
    assert "2 links" in measured("--gains g.mat --x 1 --variable H")[1]


class Touch:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled(measured):
    np.save("objects.npy", np.array([[Touch()]]))
    Path("pickle.npy").write_bytes(pickle.dumps(Touch()))
    for name in ("objects.npy", "pickle.npy"):
        status, _, err = measured(f"--gains {name} --x 1")
        assert status == 2 and "never" in err and not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (np.ones((2, 3)), "not of shape (2, 3)"),
        (np.ones((5, 2, 3)), "one square matrix, or a stack"),
        (np.eye(2) * 1j, "abs(h)**2"),
        (np.array([[1, -60], [0, 1]]), "row 1, column 2 is negative. Gains are ratios"),
        (np.array([[1, 0], [np.nan, 1]]), "row 2, column 1 is not a number"),
        (np.diag([1, np.inf]), "row 2, column 2 is infinite"),
        (b"1 2\n3\n", "row 2: 1 cells in a matrix of 2 rows"),
        (b"1,2\n3,x\n", "row 2, column 2"),
        (b",2,3\n4,5,6\n7,8,9\n", "row 1, column 1: the cell is empty"),
        (b",a,b\nb,1,2\na,3,4\n", "in different orders"),
        (b"a,b\n", "one square matrix"),
        (b"\n", "it is empty"),
        (b"\x93NUMPY\x01", "damaged"),
        (b"MATLAB 7.3 MAT-file", "save -v7"),
    ],
)
def test_bad_matrices(measured, content, message):
    np.save("g.npy", content)
    if isinstance(content, bytes):
        Path("g.npy").write_bytes(content)
    status, _, err = measured("--gains g.npy --x 1")
    assert status == 2 and message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--x 1", "give a table of LINKS, or a matrix"),
        ("links.csv --rssi pairs.csv", "--rssi needs --noise-dbm"),
        (f"{RSSI} --x 1", "--x does not apply with --rssi"),
        (f"{RSSI} --unheard-dbm nan", "--unheard-dbm"),
        (f"{RSSI} --out pairs.csv", "would overwrite an input"),
        (f"{RSSI} --method shift --l 2 --D 2", "needs positions"),
        ("--gains g.npy", "--gains needs --x"),
        ("--gains g.npy --x 1 --alpha 3", "--alpha does not apply with --gains"),
        ("--gains g.npy --x 1 --variable G", "only to a .mat file"),
        ("links.csv --x 1 --transpose", "--transpose needs --gains"),
    ],
)
def test_options_that_do_not_go_together(measured, arguments, message):
    status, _, err = measured(arguments)
    assert status == 2 and message in err
