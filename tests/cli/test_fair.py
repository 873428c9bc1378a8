"""`uwbpaper solve` with --on-off, --one-radio, --fair and --slots."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

from uwbpaper.cli import build_parser
from uwbpaper.solvers.fair.sharing import FAIRNESS

STAR = "links.csv --nodes nodes.csv --x 1"
LEAST = 1 / (1 / math.log(2) + 1 / math.log(9))  # the two links take turns


@pytest.fixture
def star(command):
    """A hub with two links, whose SNRs are 1 and 8."""
    Path("nodes.csv").write_text("node,x,y\nhub,0,0\nfar,20,0\nnear,0,10\n")
    Path("links.csv").write_text("from,to\nhub,far\nhub,near\n")
    return command


def test_the_command_offers_every_rule_of_fairness(capsys):
    """It has its own list, since --help must not wait for the solvers to be imported."""
    with pytest.raises(SystemExit):
        build_parser().parse_args(["solve", "--help"])
    assert f"--fair [{{{','.join(FAIRNESS)}}}]" in capsys.readouterr().out


def test_radios(star):
    def powers(flags):
        return json.loads(star(f"links.csv --nodes nodes.csv --x 0.1 --json {flags}")[1])["power"]

    assert powers("--rate quadratic --x 0.01") == powers("--x 0.001") == [1, 1]
    assert powers("--x 0.001 --one-radio") == [0, 1]
    assert 0 < powers("--rate quadratic --x 1")[1] < 1
    assert powers("--rate quadratic --x 1 --on-off") == [1, 0]


def test_one_slot_says_who_gets_nothing(star):
    _, out, err = star(f"{STAR} --one-radio")
    assert "one radio a node" in out and "1 of 2 links get nothing in this one slot; --fair" in err
    assert "--fair" not in star(f"{STAR} --x 0.001")[2]


def test_the_summary_of_a_frame(star):
    assert (
        f"least {LEAST:.4g}, median {LEAST:.4g}, total {2 * LEAST:.4g}" in star(f"{STAR} --fair")[1]
    )
    out = star(f"{STAR} --fair proportional")[1]
    assert "no frame of such on/off slots exceeds" in out
    assert f"least {math.log(2) / 2:.4g}," in out and f"total {math.log(18) / 2:.4g}" in out


def test_rounding_says_what_it_costs(star):
    cost = 1 - 2 / 3 * math.log(2) / LEAST
    assert f"costs {cost:.2%}" in star(f"{STAR} --fair max-min --slots 3")[1]
    result = json.loads(star(f"{STAR} --fair max-min --slots 3 --json")[1])
    assert result["rounding_cost"] == pytest.approx(cost) == result["gap"]
    assert result["powers"] == [[1, 0], [0, 1], [1, 0]]
    assert result["power"] == pytest.approx([2 / 3, 1 / 3])


def test_the_slots_are_written_and_drawn(star):
    result = json.loads(star(f"{STAR} --fair --json --out slots.csv --plot slots.svg")[1])
    rows = list(csv.DictReader(Path("slots.csv").read_text().splitlines()))
    assert [(row["slot"], row["receiver"]) for row in rows] == [("1", "far"), ("2", "near")]
    assert [float(row["sinr_db"]) for row in rows] == pytest.approx(10 * np.log10([1, 8]))
    means = [float(row["share"]) * float(row["rate"]) for row in rows]
    assert means == pytest.approx([LEAST, LEAST]) == result["rates"]
    assert "hub → near" in Path("slots.svg").read_text("utf-8")


def test_too_few_slots_for_a_triangle_are_refused_after_the_search(star):
    Path("links.csv").write_text("from,to\nhub,far\nfar,near\nnear,hub\n")
    status, out, err = star(f"{STAR} --fair --slots 2 --out slots.csv")
    assert status == 2 and "2 slots would starve a link: it takes 3" in err
    assert not out and not Path("slots.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--slots 4", "--slots needs --fair"),
        ("--fair --slots 1", "would starve a link: one node has 2 links"),
        ("--fair --slots 0", "--slots must lie between"),
        ("--fair --rate quadratic", "Shannon rates"),
        ("--on-off --method shift --l 2 --D 2", "--on-off does not apply"),
    ],
)
def test_refusals(star, arguments, message):
    status, _, err = star(f"{STAR} {arguments}")
    assert status == 2 and message in err
