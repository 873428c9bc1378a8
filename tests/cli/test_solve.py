import csv
import json
import math
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import RATES, shared

import uwbpaper as uwb
from uwbpaper.io.publish import publish

ENDING = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]
LINKS = "name,tx_x,tx_y,rx_x,rx_y\n=1+1,0,0,10,0\nrelay,10,0,18,0\nfar,500,0,500,10\n"
BUDGET = "--psd-dbm-mhz -41.3 --bandwidth-mhz 500 --noise-figure-db 6 --path-loss-db 48.7"


@pytest.fixture
def solve(command):
    Path("links.csv").write_text(LINKS)
    return lambda arguments, links="links.csv": command(arguments, links)


def test_json_csv_and_plot(solve):
    result = json.loads(solve("--x 0.1 --json --out out.csv --plot map.png")[1])
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    rates = uwb.shannon_rates(uwb.read_links("links.csv"), result["power"], 0.1)
    assert result["power"] == [float(row["power"]) for row in rows] == [0, 1, 1]
    assert result["value"] == pytest.approx(rates.mean()) and result["gap"] <= 1e-3
    assert [float(row["rate"]) for row in rows] == pytest.approx(rates)
    assert float(rows[2]["sinr"]) == pytest.approx(0.1, rel=1e-5)
    assert rows[0]["name"] == "'=1+1"
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_link_budget(solve):
    result = json.loads(solve(f"{BUDGET} --json")[1])
    snr = 10 ** ((-41.3 - 48.7 - 30 + 113.975 - 6) / 10)
    assert result["x"] == pytest.approx(snr, rel=1e-3)
    assert result["mbit_per_s"][2] == pytest.approx(500 * math.log2(1 + snr), rel=1e-3)
    in_power = BUDGET.replace("--psd-dbm-mhz -41.3", "--power-dbm -14.31")
    assert json.loads(solve(f"{in_power} --json --unit cm")[1])["x"] == pytest.approx(
        snr * 1e6, 1e-3
    )
    assert "Mbit/s" in solve(BUDGET)[1]


def test_strong_links_are_flagged_for_the_quadratic_rate_only(solve):
    assert "too strong" in solve("--x 1 --rate quadratic")[2]
    assert "too strong" not in solve("--x 0.01 --rate quadratic")[2] + solve("--x 1")[2]


def test_the_shift_method_flags_conflicts_across_a_strip(solve):
    _, out, err = solve("--x 0.1 --method shift --l 1 --D 0.4 --json")
    assert "conflicting links" in err and json.loads(out)["value"] is None
    _, out, err = solve("--x 0.1 --method shift --l 6 --D 2 --json")
    expected = uwb.shift_algorithm(uwb.read_links("links.csv"), 0.1, 6, 2)
    assert "conflicting" not in err and json.loads(out)["value"] == expected.value


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give --x"),
        ("--x 0", "--x must be positive"),
        (f"--x 1 {BUDGET}", "not both"),
        ("--power-dbm 0 --bandwidth-mhz 500", "--noise-figure-db, --path-loss-db"),
        ("--x 1 --method shift", "--l and --D"),
        ("--x 1 --l 3", "only to --method shift"),
        ("--x 1 --nodes missing.csv", "column from is missing"),
        ("--x 1 --out links.csv", "overwrite an input"),
        ("--x 1 --out alias.csv", "overwrite an input"),
        ("--x 1 --out a.png --plot a.png", "overwrite the file of --out"),
        ("--x 1 --out out.csv --plot nowhere/map.png", "missing or not writable"),
        ("--x 1 --out out.csv --plot map.doc", ".png"),
        ("--x 1 --out out.csv --time-limit -1", "time_limit"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(solve, arguments, message):
    Path("alias.csv").hardlink_to("links.csv")
    status, out, err = solve(arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert {path.read_text() for path in Path().iterdir()} == {LINKS}


def test_a_failed_write_restores_every_file(tmp_path):
    (old := tmp_path / "old").write_text("old")
    (gone := tmp_path / "gone").write_text("gone")
    (blocked := tmp_path / "folder").mkdir()
    with pytest.raises(OSError):
        publish({old: b"new", tmp_path / "a" / "b": b"new", blocked: b"new"}, [gone])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder", "gone", "old"]
    assert old.read_text() == "old"


def test_the_command_works_in_a_thread(solve):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve, "--x 0.1 --out out.csv").result()[0] == 0
    assert Path("out.csv").read_text().startswith("name,power")


@pytest.mark.parametrize("number", ENDING)
def test_a_signal_ends_the_command_in_good_order_unless_it_is_ignored(solve, monkeypatch, number):
    tidied = []

    def run(options):
        try:
            signal.raise_signal(number)
        finally:
            signal.raise_signal(number)
            tidied.append(True)

    monkeypatch.setattr("uwbpaper.cli.solve.run", run)
    for usual, status in ((lambda *_: None, 130), (signal.SIG_IGN, 0)):
        before = signal.signal(number, usual)
        try:
            assert solve("--x 1")[0] == status and tidied.pop()
            assert signal.getsignal(number) == usual
        finally:
            signal.signal(number, before)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "uwbpaper", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "examples:" in done.stdout and "numpy" not in done.stderr


@pytest.mark.parametrize("rate", RATES)
def test_a_real_deployment(solve, rate):
    links, nodes = (shared(f"outside/trento_plant/{name}.csv") for name in ("links", "nodes"))
    Path("nodes.csv").write_bytes(nodes.read_bytes())
    result = json.loads(
        solve(f"--nodes nodes.csv --x 0.1 --rate {rate} --time-limit 0.3 --json", links)[1]
    )
    pairs = np.loadtxt(links, int, delimiter=",", skiprows=1)[np.array(result["power"]) > 0]
    assert len(pairs) and not set(pairs[:, 0]) & set(pairs[:, 1])
    assert 0 < result["value"] <= result["upper_bound"] < math.inf
