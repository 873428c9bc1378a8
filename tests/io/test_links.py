import contextlib

import numpy as np
import openpyxl
import pytest

import uwbpaper as uwb
from uwbpaper.io.networks.links import read_deployment
from uwbpaper.io.tables.options import ReadOptions

CLEAN = "name,tx_x,tx_y,rx_x,rx_y,weight\nTür,0,0,3,4,1.5\nb,10.5,-2,10.5,0.5,2\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER = "tx_x,tx_y,rx_x,rx_y\n"
NODES = "node\tx\ty\nA\t0\t0\nB\t3\t4\n7\t10.5\t-2\nD\t10.5\t0.5\n"
SAME = {
    "clean": CLEAN.encode(),
    "semicolons and decimal commas": EUROPEAN.encode(),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t").encode(),
    "quoted decimal commas": (
        '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1]
    ).encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "numpy header": ("# " + CLEAN.replace(",", " ")).encode(),
    "padded": CLEAN.replace(",", " , ").encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": EUROPEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "title and blank rows": (
        "Site plan, from x to y\n\n" + CLEAN.replace("\n", "\n,,,\n\n")
    ).encode(),
    "excel's separator line": ("sep=;\n" + EUROPEAN).encode(),
    "comments": CLEAN.replace("\nb", "\n# upstairs\nb").encode(),
    "a long licence": ("# name the source, from here to there\n" * 150 + CLEAN).encode(),
    "a sentence of titles": ("name weight tx_x tx_y rx_x rx_y from to\n" + CLEAN).encode(),
    "a row of units": CLEAN.replace("weight\n", "weight\n,m,m,m,m,-\n").encode(),
    "a total of the weights": (CLEAN + "Total,,,,,3.5\n").encode(),
    "a total of every column": (CLEAN + "Total,10.5,-2,13.5,4.5,3.5\n").encode(),
    "a fence": f"```csv\n{CLEAN}```\n".encode(),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n"
        for line in CLEAN.replace("weight\n", "weight\n:--,--:,---,---,---,---\n").split()
    ).encode(),
    "full-width digits": CLEAN.replace("-2", "－２").encode(),
    "typeset minus": CLEAN.replace("-", "−").encode(),
    "titles, order and extras": (
        b'RX Y (m),Rx-X (m),note,TX_Y,tx_x ,Weight,NAME\n4,3,"a, b\nc",0,0,1.5,T\xc3\xbcr\n'
        b"0.5,10.5,,-2,1.05e1,2,b"
    ),
}
DOUBTS = {
    "cp1252": "Windows-1252",
    "titles, order and extras": "unit is taken for",
    "a total of every column": "total is left out: row 4",
    "a total of the weights": "total is left out: row 4",
}

pytestmark = pytest.mark.filterwarnings("error::uwbpaper.InputWarning")


@pytest.fixture
def file(tmp_path):
    def write(content, name="links.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def assert_is_the_clean_network(network):
    assert network.tx.tolist() == [[0, 0], [2.1, -0.4]]
    assert network.rx.tolist() == [[0.6, 0.8], [2.1, 0.1]]
    assert network.weights.tolist() == [1.5, 2]


@pytest.mark.parametrize("form", SAME)
def test_every_dialect_gives_the_same_network(file, form):
    doubt = DOUBTS.get(form)
    with pytest.warns(uwb.InputWarning, match=doubt) if doubt else contextlib.nullcontext():
        site = read_deployment(file(SAME[form]))
    assert_is_the_clean_network(site.network)
    assert site.names == ["Tür", "b"] and site.scale == 5


def test_another_code_page(file):
    path = file(CLEAN.replace("Tür", "Дверь").encode("cp1251"))
    assert read_deployment(path, options=ReadOptions(encoding="cp1251")).names[0] == "Дверь"


def test_links_between_nodes(file):
    links = file("From;To;weight\nA;B;1,5\n7.0;D;2\n")
    assert_is_the_clean_network(uwb.read_links(links, file(NODES, "nodes.tsv")))


@pytest.mark.parametrize(
    ("links", "doubt"),
    [
        ("from,to,weight\nid,id,Mbit/s\nA,B,1.5\n7,D,2\n", None),
        ("from,to,weight\n,,[1]\nA,B,1.5\n7.000000e+00,D,2\n", None),
        ("Our links:\n```\nfrom,to,weight\nA,B,1.5\n7,D,2\n```\n", None),
        ("```\nfrom,to,weight\nA,B,1.5\n7,D,2\n```\nB,D,1\n", "leaves out row 6"),
        ("from,to,weight\nA,B,1.5\n7,D,2\nTotal,,3.5\n", "total is left out: row 4"),
        ("from,to,weight\nA,B,1.5\n7,D,2\n,,3.5\n", "total is left out: row 4"),
        ("B,D,1\nfrom,to,weight\nA,B,1.5\n7,D,2\n", "above the header is left out, even row 1"),
        ("from,to,weight\nA,B,1.5\n# B,D,1\n7,D,2\n", r"\(3\) are taken for comments"),
    ],
)
def test_rows_that_are_no_links_get_a_warning_if_they_could_be(file, links, doubt):
    with pytest.warns(uwb.InputWarning, match=doubt) if doubt else contextlib.nullcontext():
        assert_is_the_clean_network(uwb.read_links(file(links), file(NODES, "nodes.tsv")))


def test_a_row_of_units_gives_the_units(file):
    site = read_deployment(file(HEADER + "[m],[cm],[m],[cm]\n0,0,3,400\n"))
    assert (site.scale, site.unit) == (5, "m")


def test_a_first_link_without_a_weight_is_no_row_of_units(file):
    with pytest.raises(ValueError, match=r"row 2, column 3.*'n/a' is not a number"):
        uwb.read_links(file("from,to,weight\nA,B,n/a\n7,D,2\n"), file(NODES, "nodes.tsv"))


def test_an_empty_column_of_weights_is_none(file):
    site = read_deployment(file("weight," + HEADER + ",0,0,1,0\n,5,0,6,0\n"))
    assert site.network.weights.tolist() == [0.5, 0.5] and site.ignored == ["weight"]


def test_a_workbook_ends_with_its_data_and_not_with_its_formats(tmp_path):
    book = openpyxl.Workbook()
    for row in [*[["# a comment"]] * 120, HEADER.strip().split(","), [0, 0, 3, 4]]:
        book.active.append(row)
    book.active["A1048576"].number_format = "0.0"
    book.save(tmp_path / "links.xlsx")
    assert read_deployment(tmp_path / "links.xlsx").scale == 5


def test_the_options_can_be_given_one_by_one_at_the_old_paths(file):
    from uwbpaper.io import links, matrix, measured, sheet

    path = file(CLEAN.replace("Tür", "Дверь").encode("cp1251"))
    assert links.read_deployment(path, None, 3, "cp1251").names[0] == "Дверь"
    assert sheet.read_sheet(path, ["tx_x", "tx_y"], "cp1251").rows[0][1][0] == "Дверь"
    pairs = file("a,b,level\nP,Q,-60\n")
    columns = {"from": "a", "to": "b", "dbm": "level"}
    site = measured.read_rssi(pairs, pairs, -70, None, None, None, columns)
    assert site.network.own_gains == pytest.approx([10])
    assert measured.read_gains(file("1 2\n3 4\n"), None, True).network.gains[0, 1] == 3
    assert matrix.read_matrix(file("1 2\n3 4\n"))[0][0, 1] == 2


def test_the_steps_of_reading_work_at_their_old_paths(file):
    from uwbpaper.io import files, links, positions, records, sheet, table, text, titles

    path = file(CLEAN)
    assert files.decode(path, files.read_bytes(path), None) == CLEAN
    found = sheet.read_sheet(path, [*HEADER.strip().split(","), "name"])
    axes = positions.axes_of(found, titles.ENDS)
    ends = np.array([[0, 1], [2, 3]])
    assert positions.read_positions(found, axes, found.rows, ends, "m", ".").points[2, 1] == 4
    assert table.required(found, "from", "name") == 0
    assert table.remarks([found], titles.check_chosen(None))[0] == ["weight"]
    assert "--column x=TITLE" in titles.advice(["east"], "x")

    def score(cells):
        return titles.score(cells, ["floor", "room"], {})

    assert text.table("t", "floor;room\n1;2", score) == (
        ";",
        [(1, ["floor", "room"]), (2, [*"12"])],
    )
    assert records.pages("t", [{"floor": 1, "room": 2}], score)[""][1] == (1, [1, 2])
    assert sheet.read_sheet(file("room,floor\n1,2\n"), ["floor", "room"]).find("floor") == 1
    listed = links.read_link_list(file("from,to\nP,Q\nP,Q\nR,Q\n"), None, None, None, True)
    assert (listed.senders, listed.receivers) == (["P", "R"], ["Q", "Q"])


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["read me"])
    page = book.create_sheet("radios")
    rows = [["Survey"], [], CLEAN.split()[0].split(","), ["Tür", 0, 0, 3, 4, "1.5"]]
    for row in [*rows, ["b", 10.5, -2, 10.5, 0.5, 2]]:
        page.append(row)
    book.save(path := tmp_path / "links.xlsx")
    assert_is_the_clean_network(uwb.read_links(path))
    page["C5"] = None
    book.save(path)
    with pytest.raises(ValueError, match=r"sheet 'radios', row 5, column 3 \(tx_y\).*empty"):
        uwb.read_links(path)
    book.copy_worksheet(page)
    book.save(path)
    with pytest.raises(ValueError, match="each hold such a table"):
        uwb.read_links(path)


def test_a_far_origin_loses_no_digits(file):
    text = "{0}0.001,{1}0.002,{0}0.004,{1}0.006\n{0}0.017,{1}0.002,{0}0.017,{1}0.003\n"
    near = uwb.read_links(file(HEADER + text.format("", "")))
    far = uwb.read_links(file(HEADER + text.format("66412", "510345")))
    assert far.gains == pytest.approx(near.gains, rel=1e-14)


def test_three_dimensions_and_default_weights(file):
    network = uwb.read_links(
        file("tx_x tx_y tx_z rx_x rx_y rx_z\n0 0 0 0 0 2\n1 0 0 1 1 0\n"), alpha=4
    )
    assert np.diag(network.gains).tolist() == [1, 16] and network.weights.tolist() == [0.5, 0.5]


def test_a_link_may_be_called_total(file):
    assert len(uwb.read_links(file("name," + HEADER + "a,0,1,1,1\nTotal,5,0,6,0\n"))) == 2


def test_thousands_separators(file):
    path = file(HEADER + '"1,250",0,950,0\n950,0,"1,000",0\n')
    with pytest.raises(ValueError, match=r"row 2, column 1.*'1,250'.*--decimal"):
        uwb.read_links(path)
    assert read_deployment(path, options=ReadOptions(decimal=".")).scale == 300
    assert read_deployment(file(HEADER + '"1,250.5",0,950,0\n')).scale == 300.5


def test_a_unit_vouches_for_small_numbers(file):
    path = file(HEADER + "11.1201,46.0701,11.1203,46.0702\n")
    with pytest.raises(ValueError, match=r"row 2, column 1.*latitude and longitude"):
        uwb.read_links(path)
    assert len(uwb.read_links(path, unit="km")) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2,3,4\n", "no row is a header"),
        (HEADER, "no rows below"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 256)), "not a text table"),
        ('<?xml version="1.0"?>\n<graphml><node id="A"/></graphml>', "is XML"),
        ("<kml>\n<name>from to</name>\n</kml>\n", "is XML"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        ("tx_x,tx_y,rx_x\n0,0,1\n", "row 1: column rx_y is missing"),
        ("tx_x,tx_y,tx_z,rx_x,rx_y\n0,0,0,1,1\n", "column rx_z is missing"),
        ("tx_x,tx_y,rx_x,rx_y,TX X\n0,0,1,1,2\n", r"column 5 \(TX X\).*rename"),
        ("from,to\n1,2\n", "--nodes"),
        (HEADER + "\n0,0,1,1\n0,,1,1\n", r"row 4, column 2 \(tx_y\): the cell is empty"),
        (HEADER + "0,0,1\n", r"row 2, column 4 \(rx_y\): the cell is empty"),
        (HEADER + "0,0,one,1\n", r"row 2, column 3 \(rx_x\): 'one' is not a number"),
        (HEADER + "0,0,nan,1\n", "'nan' is not a number"),
        (HEADER + "0,0,1e999,1\n", "too large"),
        (HEADER + "0,5,0,1,5,1\n", "row 2: 6 cells.*decimal commas"),
        (HEADER + '0,0,"1,1\n0,0,2,2\n', "row 2: a quotation mark"),
        (HEADER + '0.5,0,"1,5",1\n', "row 2, column 3.*decimal mark"),
        ("name tx_x tx_y rx_x rx_y\nlink 1 0 0 1 1\n", "row 2: 6 cells"),
        ("id tx_x tx_y rx_x rx_y floor\n1 0 1 1 2\n", "row 2: 5 cells"),
        (HEADER + "1,1,1,1\n", "row 2, column 3.*zero length"),
        (CLEAN.replace("1.5", "-1.5"), r"row 2, column 6 \(weight\).*negative"),
        ("tx_lat,tx_lon,rx_lat,rx_lon\n1,2,9,9\n", "row 2, column 3.*over 500 km"),
        ("tx_lat,tx_lon,rx_lat,rx_lon\n91,2,91,3\n", "row 2, column 1.*from -90 to 90"),
        (HEADER + "46.07°,0,1,1\n", "row 2, column 1.*latitude and longitude"),
        ("tx_x (m),tx_y (cm),rx_x,rx_y\n0,0,1,1\n", "row 1, column 2.*cm"),
        pytest.param(HEADER + "0,0,1,1\n" * 1_000_001, "more than 1,000,000", id="too long"),
    ],
)
def test_faults_in_a_table_of_links(file, content, message):
    with pytest.raises(ValueError, match=f"links.csv.*{message}"):
        uwb.read_links(file(content))


@pytest.mark.parametrize(
    ("links", "nodes", "message"),
    [
        ("from,to\nA,Z\n", NODES, r"links.csv, row 2, column 2 \(to\): unknown node 'Z'"),
        ("from,to\nA,A\n", NODES, "links.csv, row 2, column 2.*zero length"),
        ("from,to\nA,B\n", NODES + "A\t1\t1\n", r"nodes.csv, row 6, column 1.*repeated.*row 2"),
        ("from,to\nA,B\n", "id,x (deg),y\nA,1,1\nB,2,2", "row 1, column 2.*latitude"),
        ("from,to\nA,B\n", "x,y\n1,1\n", "nodes.csv, row 1: column node or id is missing"),
        (CLEAN, NODES, "links.csv, row 1: column from is missing"),
    ],
)
def test_faults_with_a_table_of_nodes(file, links, nodes, message):
    with pytest.raises(ValueError, match=message):
        uwb.read_links(file(links), file(nodes, "nodes.csv"))
