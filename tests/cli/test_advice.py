"""Whatever the command advises works when it is followed to the letter."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import uwbpaper as uwb
from uwbpaper.cli import advice, build_parser, main

NODES = "node,x,y\n1,0,0\n2,3,4\n3,9,2\n4,9,4\n"
WORDS = "node,x,y\nP,0,0\nQ,3,4\nR,9,2\nS,9,4\n"
LINKS = "from,to\n1,2\n3,4\n"
AT_NODES, LEVELS = "links --nodes nodes --x 1", "links --rssi pairs --noise-dbm -90"


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    """Writes the given files, and gives the JSON or the message of a refusal."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, **files):
        for name, text in files.items():
            Path(name).write_text(text)
        status = main(["solve", *shlex.split(arguments), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    run(AT_NODES, links=LINKS, nodes=NODES, pairs="from,to,dbm\n1,2,-60\n3,4,-65\n1,4,-85\n")
    return run


def columns_in(message):
    """The options that a message proposes. Of two orders of degrees, the first."""
    message = message.partition(" is the longitude")[0]
    return " ".join(re.findall(r"--column (?:'[^']*'|\S*[^\s.,)])", message))


@pytest.mark.parametrize(
    ("arguments", "name", "text"),
    [
        (AT_NODES, "links", "1,2\n3,4\n"),
        (AT_NODES, "links", "1 2 {}\n3 4 {}\n"),
        (AT_NODES, "links", "0.5;1;2\n0.7;3;4\n"),
        (AT_NODES, "nodes", NODES.partition("\n")[2].replace(",", "\t")),
        (LEVELS, "pairs", "gain\t1\t2\t-60\ngain\t3\t4\t-65\ngain\t1\t4\t-85\n"),
        (LEVELS, "pairs", "0.1 1 2 26 -60\n0.2 3 4 26 -65\n0.3 1 4 26 -85\n"),
        ("links --x 1", "links", "0,0,3,4\n9,2,9,4\n"),
        ("links --x 1", "links", "a|0|0|0|3|4|0\nb|9|2|0|9|4|0\n"),
        ("links --x 1", "links", "1;0,0;0;3;4\n2;9,0;2;9;4\n"),
    ],
)
def test_the_header_that_is_proposed_fits_the_file(solve, arguments, name, text):
    expected = solve(arguments if "--x" not in arguments else AT_NODES)["value"]
    line = re.search("Add the line (.*) above it", solve(arguments, **{name: text}))[1]
    assert solve(arguments, **{name: f"{line}\n{text}"})["value"] == pytest.approx(expected)


@pytest.mark.parametrize("rows", ["1\t2\t-60\n3\t4\t-65\n", "g;1;2;-60\ng;3;4;-65\n"])
def test_a_header_with_another_separator_is_named(solve, rows):
    refusal = solve(LEVELS, pairs="from,to,dbm\n" + rows)
    assert re.search("header has commas.*row 2 has (tabs|semicolons)", refusal)
    line = re.search("Put the line (.*) in place of the header", refusal)[1]
    assert solve(LEVELS, pairs=f"{line}\n{rows}")["names"] == ["1 -> 2", "3 -> 4"]


def test_a_first_row_of_names_is_not_lost_in_silence(solve):
    refusal = solve(AT_NODES, links="P,Q\nR,S\n", nodes=WORDS)
    (warning,) = solve(f"{AT_NODES} --column from=P --column to=Q")["warnings"]
    assert "P, Q are taken for titles" in warning
    line = re.search("if row 1 is data, add the line (.*) above it", refusal)[1]
    assert len(solve(AT_NODES, links=f"{line}\nP,Q\nR,S\n")["names"]) == 2


@pytest.mark.parametrize(
    ("files", "longest"),
    [
        ({"nodes": "[[1, 0, 0], [2, 3, 4], [3, 9, 2], [4, 9, 4]]"}, 5),
        ({"nodes": "id,x,y,short id\n" + "a,0,0,1\nb,3,4,2\nc,9,2,3\nd,9,4,4\n"}, 5),
        ({"nodes": "id,node,x,y\n1,2,0,0\n2,1,3,4\n3,3,9,2\n4,4,9,4\n"}, 5),
        ({"nodes": "id,x,y,z\n1,0,0,1\n2,3,4,\n3,9,2,1\n4,9,4,1\n"}, 5),
        ({"links": "from,to,weight\n1,2,1\n3,4,\n"}, 5),
        ({"nodes": "id,gps lat,gps lon\n1,0,30\n2,.001,30\n3,.002,30\n4,.0021,30\n"}, 110.574),
        ({"nodes": "id,x,y\n1,30,0\n2,30,.001\n3,30,.002\n4,30,.0021\n"}, 110.574),
        ({"nodes": "id,x (deg),y (deg)\n1,30,0\n2,30,.001\n3,30,.002\n4,30,.0021\n"}, 110.574),
    ],
)
def test_the_columns_that_are_proposed_mend_the_reading(solve, files, longest):
    options = columns_in(solve(AT_NODES, **files))
    result = solve(f"{AT_NODES} {options}")
    assert result["longest_link"] == pytest.approx(longest, abs=1e-3), result
    assert len(result["names"]) == 2 and result["warnings"] == []


def test_heights_that_are_no_numbers_can_be_ignored_at_both_ends(solve):
    refusal = solve("links --x 1", links="tx_x,tx_y,tx_z,rx_x,rx_y,rx_z\n0,0,roof,3,4,2\n")
    assert solve(f"links --x 1 {columns_in(refusal)}")["longest_link"] == 5


@pytest.mark.parametrize("title", ["wieght", "Link weight", "weigth"])
def test_a_title_that_is_nearly_a_known_one(solve, title):
    result = solve(AT_NODES, links=f"from,to,width,{title}\n1,2,1,7\n3,4,1,0\n")
    (warning,) = result["warnings"]
    assert solve(f"{AT_NODES} {columns_in(warning)}")["power"] == [1, 0] != result["power"]
    assert solve(f"{AT_NODES} --column weight=")["warnings"] == []
    with pytest.warns(uwb.InputWarning, match=re.escape(warning)) as caught:
        uwb.read_links("links", "nodes")
    assert caught[0].filename == __file__


def test_names_that_begin_like_comments_need_quotes(solve):
    table = "name,tx_x,tx_y,rx_x,rx_y\n{0}# 1 dock{0},0,0,1,0\n{0}% load{0},8,0,8,1\nc,0,8,1,8\n"
    (warning,) = solve("links --x 1", links=table.format(""))["warnings"]
    assert "(2, 3) are taken for comments; if they are data, put the name in quotes" in warning
    result = solve("links --x 1", links=table.format('"'))
    assert result["names"] == ["# 1 dock", "% load", "c"] and result["warnings"] == []


def test_merging_is_not_advised_where_it_would_be_refused(solve):
    for weight, works in ((1, True), (2, False)):
        (warning,) = solve(AT_NODES, links=f"from,to,weight\n1,2,1\n1,2,{weight}\n")["warnings"]
        accepted = isinstance(solve(f"{AT_NODES} --merge-repeats"), dict)
        assert ("--merge-repeats" in warning) == accepted == works


def test_links_without_a_place_can_be_left_out(solve):
    assert "--skip-unplaced leaves out 2 of 4" in solve(AT_NODES, links=LINKS + "1,9\n2,2\n")
    result = solve(f"{AT_NODES} --skip-unplaced --both-ways")
    assert result["unplaced_links"] == 2 and len(result["names"]) == 4


def test_an_undirected_graph_can_count_both_ways(solve):
    nodes = [{"id": k, "pos": [k, 0]} for k in (1, 2)]
    graph = json.dumps({"directed": False, "nodes": nodes, "edges": [[1, 2]]})
    (warning,) = solve("links --x 1", links=graph)["warnings"]
    result = solve(f"links --x 1 {re.search('--[a-z-]+', warning)[0]}")
    assert result["names"] == ["1 -> 2", "2 -> 1"] and result["warnings"] == []


def test_a_wide_gap_comes_with_cures_that_are_accepted(solve, capsys):
    rng = np.random.default_rng(0)
    np.save("g.npy", rng.exponential(size=(12, 12)))
    Path("links").write_text("from,to\n" + "".join(f"s{k},r{k % 6}\n" for k in range(12)))
    hurried = "links --gains g.npy --x 1 --time-limit 0"
    cures = [re.search(r"--[\w-]+( \d+)?", cure)[0] for cure in solve(hurried)["advice"]]
    assert cures == ["--time-limit 10", "--on-off", "--one-radio"]
    result = solve(f"{hurried} {' '.join(cures)}")
    assert result["gap"] <= 1e-3 and result["advice"] == []
    main(["solve", *hurried.split()])
    assert "To narrow the gap: a longer search" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ("--on-off", ["--time-limit"]),
        ("--gap 0.6", []),
        ("--fair --slots 20", ["--time-limit", "--slots"]),
        ("--fair --slots 10000", ["--time-limit"]),
        ("--method shift --l 1 --D 2", ["--time-limit", "--method"]),
    ],
)
def test_only_cures_that_apply_are_named(arguments, flags):
    options = build_parser().parse_args(["solve", *arguments.split()])
    found = uwb.Solution(np.ones(3), 1.0, 2.0, timed_out=True)
    cures = advice.to_narrow(uwb.random_network(3, seed=0), found, options)
    assert [re.search(r"--[\w-]+", cure)[0] for cure in cures] == flags


@pytest.mark.parametrize("gains", [np.eye(2), np.eye(400), np.diag([1, 0])])
def test_fair_is_advised_only_where_it_is_accepted(solve, gains):
    network, power = uwb.Network.from_gains(gains), np.eye(len(gains))[0]
    options = build_parser().parse_args(["solve"])
    note = advice.on_unserved(network, uwb.Solution(power, 1.0, 1.0), options)
    np.save("g.npy", gains)
    assert ("--fair" in note) == isinstance(solve("--gains g.npy --x 1 --fair"), dict)
