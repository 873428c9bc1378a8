"""Rates in bit/s/Hz, and `uwbpaper solve --gains` with a stack of channels."""

import csv
import json
import math
import signal
from pathlib import Path

import joblib
import numpy as np
import pytest
from scipy import io

import uwbpaper as uwb
from uwbpaper.cli import stack

GAINS = np.random.default_rng(0).exponential(size=(4, 3, 3))


@pytest.fixture(scope="module")
def alone():
    """What `schedule` finds for each channel of GAINS."""
    return [uwb.schedule(uwb.Network.from_gains(gains), 2) for gains in GAINS]


@pytest.fixture
def solve(command):
    def run(arguments):
        status, out, err = command(f"--x 2 --json --gains {arguments}")
        return err if status else json.loads(out)

    return run


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def values(result):
    return [channel["value"] for channel in result["channels"]]


@pytest.mark.parametrize("options", ["", "--rate quadratic --on-off", "--fair"])
def test_every_output_has_shannon_rates_in_bits(command, options):
    np.save("g.npy", [[5e-13]])
    arguments, bits = f"--gains g.npy --x 1e12 {options}", math.log2(1.5)
    result = json.loads(command(f"{arguments} --json --out o.csv")[1])
    assert result["bit_per_s_hz"] == pytest.approx([bits]) == [result["total_bit_per_s_hz"]]
    assert float(rows_of("o.csv")[0]["bit_per_s_hz"]) == pytest.approx(bits)
    lines = command(arguments)[1].splitlines()
    assert any("bit/s/Hz" in line and f"{bits:.4g}" in line for line in lines)
    assert any(f"{result['value']:.6g} (" in line and result["rate_unit"] in line for line in lines)


def test_only_a_bound_on_shannon_rates_is_given_in_bits(solve):
    np.save("g.npy", np.diag([0.5, 1.5]))
    result = solve("g.npy")
    assert result["upper_bound_bit_per_s_hz"] == pytest.approx(1.5)
    assert result["weighted_bit_per_s_hz"] == pytest.approx(uwb.bit_per_s_hz(result["value"], 2))
    assert solve("g.npy --rate quadratic")["upper_bound_bit_per_s_hz"] is None


STACKS = {
    "first.npy": lambda path: np.save(path, GAINS),
    "last.npy": lambda path: np.save(path, np.moveaxis(GAINS, 0, 2)),
    "batch.npy": lambda path: np.save(path, GAINS[:, None]),
    "last.mat": lambda path: io.savemat(path, {"H": np.moveaxis(GAINS, 0, 2), "noise": 1.0}),
}


@pytest.mark.parametrize("name", STACKS)
def test_each_channel_gets_what_it_would_get_alone(solve, alone, name):
    STACKS[name](name)
    result = solve(f"{name} --out o.csv")
    assert values(result) == [found.value for found in alone] and result["warnings"] == []
    assert result["value"] == pytest.approx(np.mean(values(result)))
    for row, found, gains in zip(rows_of("o.csv"), alone, GAINS, strict=True):
        assert (float(row["value"]), float(row["upper_bound"])) == (found.value, found.upper_bound)
        assert [float(row[f"power_{i}"]) for i in (1, 2, 3)] == found.power.tolist()
        signal = found.power * np.diag(gains)
        bits = np.log2(1 + signal / (1 / 2 + found.power @ gains - signal))
        assert [float(row[f"bit_per_s_hz_{i}"]) for i in (1, 2, 3)] == pytest.approx(bits)


@pytest.mark.slow
def test_other_processes_find_the_same(solve, alone, monkeypatch):
    monkeypatch.setattr(stack, "FEW_CHANNELS", 0)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    if joblib.cpu_count() == 1:
        pytest.skip("there is only one core")
    monkeypatch.setattr(stack, "shannon_rates", None)  # so that this process can solve no channel
    np.save("g.npy", GAINS)
    assert values(solve("g.npy")) == [found.value for found in alone]


def test_a_table_of_links_and_the_way_round_hold_for_every_channel(solve):
    Path("links.csv").write_text("from,to,weight\na,b,1\nb,c,2\nd,e,3\n")
    np.save("g.npy", GAINS)
    each = values(solve("g.npy links.csv --transpose"))
    for gains, value in zip(GAINS, each, strict=True):
        np.save("one.npy", gains.T)
        assert solve("one.npy links.csv")["value"] == value


def test_a_cube_is_read_as_its_format_suggests_and_the_advice_turns_it(solve, alone):
    np.save("g.npy", GAINS[:3])
    io.savemat("g.mat", {"H": GAINS[:3]})
    expected = [found.value for found in alone[:3]]
    result, turned = solve("g.npy"), solve("g.mat")
    assert values(result) == expected != values(turned)
    assert "(3, 3, 3), the first, middle or last axis" in result["warnings"][0]
    result = solve(f"g.mat {turned['warnings'][0].partition('give ')[2]}")
    assert values(result) == expected and result["warnings"] == []


def test_ctrl_c_keeps_the_channels_that_are_done(command, monkeypatch):
    def hurried(*arguments):
        monkeypatch.setattr(stack, "shannon_rates", interrupt)
        return uwb.shannon_rates(*arguments)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(stack, "shannon_rates", hurried)
    np.save("g.npy", GAINS)
    status, out, _ = command("--gains g.npy --x 1 --out o.csv")
    assert status == 130 and "1 of 4 solved" in out and not Path("o.csv").exists()


@pytest.mark.parametrize(
    ("gains", "options", "message"),
    [
        (np.ones((2, 3, 2, 2)), "", "not of shape (2, 3, 2, 2)"),
        (np.ones((0, 2, 2)), "", "not of shape (0, 2, 2)"),
        (GAINS, "--channel-axis last", "only the first axis"),
        (GAINS[0], "--channel-axis last", "applies only to a stack"),
        (GAINS, "--fair", "--fair needs one matrix"),
        (GAINS, "--plot map.png", "--plot needs one matrix"),
        (GAINS * [[[1]], [[1]], [[-1]], [[1]]], "", "channel 3, row 1, column 1 is negative"),
        (
            GAINS * [[[1]], [[1e-50]], [[1]], [[1]]],
            "",
            "channel 2, row 1, column 1 is a link's own",
        ),
        (
            1 - np.eye(3),
            "",
            "all own gains, on the diagonal, are 0, so this may be a matrix of nodes",
        ),
    ],
)
def test_refusals(solve, gains, options, message):
    np.save("g.npy", gains)
    assert message in solve(f"g.npy {options}")


def test_a_link_without_a_gain_is_named(solve):
    np.save("g.npy", np.diag([1, 0]))
    assert "carries nothing, as in row 2, column 2" in solve("g.npy")["warnings"][0]


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="only POSIX has it")
def test_the_workers_start_deaf_to_a_closing_terminal(command, monkeypatch):
    """It would kill the process that removes their semaphores."""
    inherited = []

    def parallel(tasks):
        inherited.append(signal.getsignal(signal.SIGHUP))
        return (work(*arguments) for work, arguments, _ in tasks)

    monkeypatch.setattr(stack, "FEW_CHANNELS", 0)
    monkeypatch.setattr(stack.joblib, "Parallel", lambda *_, **__: parallel)
    np.save("g.npy", GAINS)
    assert command("--gains g.npy --x 1")[0] == 0 and inherited == [signal.SIG_IGN]
