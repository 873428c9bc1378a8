import csv
import errno
import importlib
import json
import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import RATES, ROOT, shared

import uwbpaper as uwb
from uwbpaper.cli import build_parser, main
from uwbpaper.io.publish import publish
from uwbpaper.io.signals import handling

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


@pytest.mark.parametrize("flag", ["--out", "--plot"])
def test_a_protected_file_is_refused_before_the_reading(solve, flag):
    (kept := Path("kept.png")).write_text("old")
    kept.chmod(0o444)
    status, _, err = solve(f"--x 1 {flag} kept.png", "missing.csv")
    assert status == 2 and f"{flag} kept.png is write-protected" in err
    assert kept.read_text() == "old"


def disk_full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_names_its_file(solve, monkeypatch):
    Path("out.csv").write_text("old")
    monkeypatch.setattr(shutil, "copymode", disk_full)
    status, _, err = solve("--x 1 --out out.csv")
    assert status == 1 and "No space left" in err and "out.csv" in err
    assert {path.read_text() for path in Path().iterdir()} == {LINKS, "old"}
    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout, "write", disk_full)
        status, _, err = solve("--x 1")
    assert status == 1 and "standard output" in err


def test_signals_during_a_write_leave_no_draft(tmp_path, monkeypatch):
    (old := tmp_path / "old").write_text("old")
    unlink = Path.unlink

    def pressed(*_, **__):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(shutil, "copymode", pressed)
    monkeypatch.setattr(Path, "unlink", lambda path, **how: pressed() or unlink(path, **how))
    with handling([signal.SIGINT], signal.default_int_handler), pytest.raises(KeyboardInterrupt):
        publish({old: b"new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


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


def turned_into_another_error():
    try:
        signal.raise_signal(signal.SIGTERM)
    except KeyboardInterrupt:
        raise TypeError("as NumPy does when it compares rows") from None


def swallowed_by_a_finalizer():
    type("Garbage", (), {"__del__": lambda _: signal.raise_signal(signal.SIGTERM)})()
    time.sleep(5)


def during_an_import():
    Path("fragile.py").write_text(
        "import signal\ntry: signal.raise_signal(signal.SIGTERM)\n"
        "except BaseException: raise SystemExit('a crash')"
    )
    importlib.import_module("fragile")
    time.sleep(5)


@pytest.mark.skipif(os.name != "posix", reason="a signal has to end a sleep")
@pytest.mark.parametrize(
    "work", [turned_into_another_error, swallowed_by_a_finalizer, during_an_import]
)
def test_a_signal_stops_the_command_wherever_it_arrives(solve, monkeypatch, tmp_path, work):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("uwbpaper.cli.solve.run", lambda _: work())
    assert solve("--x 1") == (130, "", "uwbpaper: interrupted\n")


def test_a_signal_does_not_cut_short_the_end_of_the_process():
    program = """
import atexit, signal, uwbpaper.cli as cli
cli._run = lambda _: atexit.register(lambda: signal.raise_signal(signal.SIGTERM) or print("tidy"))
cli.main()"""
    done = subprocess.run([sys.executable, "-c", program, "solve"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "tidy\n", "")


def test_the_examples_of_the_help_name_the_files_on_offer(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    lines = capsys.readouterr().out.replace("\\\n", "").splitlines()
    examples = [shlex.split(line)[1:] for line in lines if line.startswith("  uwbpaper solve")]
    options = [vars(build_parser().parse_args(words)) for words in examples]
    named = {str(o[n]) for o in options for n in ("links", "nodes", "rssi", "gains") if o[n]}
    assert named == {path.name for path in (ROOT / "book" / "examples").iterdir()}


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
