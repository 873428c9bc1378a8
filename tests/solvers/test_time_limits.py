"""What a solver does once its time is up. How long that takes is for the benchmarks to show."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest
from helpers import RATES, awkward, optimum, sum_rate

import uwbpaper as uwb
from uwbpaper.solvers.core import clock, gains
from uwbpaper.solvers.core.value import achieved
from uwbpaper.solvers.fair import frames
from uwbpaper.solvers.network import neighbours, stages
from uwbpaper.solvers.search import exact
from uwbpaper.solvers.shifts import local


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("seed", range(25))
def test_late_shifting_stops_after_one_greedy_shift_with_true_figures(seed, rate, monkeypatch):
    monkeypatch.setattr(local, "_EASY", 0)
    (network, x), seen = awkward(seed), []
    beta = 0.6 / x * (rate == "quadratic") * (seed % 2)
    found = uwb.shift_algorithm(
        network, x, 1 + seed % 3, 1.2, beta, rate=rate, time_limit=0, progress=seen.append
    )
    assert found.timed_out and len(seen) == 1
    assert found.value == pytest.approx(sum_rate(network, found.power, x, rate))
    assert min(found.mean_bound, found.upper_bound) >= optimum(network, x, rate).value * (1 - 1e-12)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("seed", range(25))
def test_a_greedy_square_achieves_what_it_says(seed, rate, monkeypatch):
    monkeypatch.setattr(local, "_EASY", 0)
    network, x = awkward(seed)
    problems = local.LocalProblems(network, x, shannon=rate == "shannon", time_limit=0)
    value, bound = problems.total(one := np.zeros(len(network), int))
    power, best = problems.power(one), optimum(network, x, rate).value
    assert value == pytest.approx(sum_rate(network, power, x, rate)) and problems.timed_out
    assert best / len(network) <= value * (1 + 1e-9) and best <= bound * (1 + 1e-12)
    assert not network.jammed(power).any()


def test_no_search_begins_after_the_deadline(monkeypatch):
    network, begun = uwb.random_network(200, 12, seed=0), []
    uwb.shift_algorithm(uwb.random_network(2, seed=0), 1, 1, 1)  # compiles with the real search
    problems = local.LocalProblems(network, 1.0, time_limit=0)
    monkeypatch.setattr(exact, "_search", lambda *_: begun.append(1))
    assert problems.total(np.arange(200) % 4)[0] > 0 and not begun


@pytest.mark.parametrize("signs", [1, -1])
def test_a_large_search_can_be_stopped_inside_its_first_node(signs, monkeypatch):
    h, A = uwb.quadratic_form(uwb.random_network(320, 200, seed=0))
    A[:160, 160:] *= signs
    A[160:, :160] *= signs
    whole = uwb.solve_exact(h, A, 0.1)
    monkeypatch.setattr(exact, "watched", lambda work, stop, _: stop() or work())
    cut = uwb.solve_exact(h, A, 0.1, time_limit=0)
    assert cut.timed_out and not whole.timed_out
    for found in (whole, cut):
        assert found.value == pytest.approx(h @ found.power - 0.05 * found.power @ A @ found.power)
    assert 0 < cut.value <= whole.value == whole.upper_bound < cut.upper_bound < np.inf


def test_a_large_hopeless_search_ends():
    M = np.random.default_rng(0).normal(size=(1500, 1500))
    found = uwb.solve_exact(np.ones(1500), M + M.T, 1, time_limit=0.1)
    assert found.timed_out and 0 < found.value < found.upper_bound < np.inf


def test_a_large_matrix_must_be_symmetric_in_every_corner():
    A = np.eye(300)
    A[3, 299] = 1
    with pytest.raises(ValueError, match=r"symmetric, but A\[3, 299\]"):
        uwb.solve_exact(np.ones(300), A, 1)


@pytest.mark.slow
@pytest.mark.parametrize("n", [200, 300])
def test_an_unfinished_shannon_search_gets_the_bound_of_schedule(n):
    """Clusters prove these networks at once, and a search of the whole does not."""
    network = uwb.random_network(n, 56 * (n / 96) ** 0.5, seed=1)
    found = uwb.solve_shannon(network.gains, network.weights, 10, gap=1e-3, time_limit=20)
    assert found.gap <= 1e-3 and not found.timed_out
    assert found.value == pytest.approx(sum_rate(network, found.power, 10, "shannon"))


@pytest.mark.slow
def test_loud_networks_are_summed_no_finer_than_their_interference_needs():
    network, power = uwb.random_network(6000, 400, 2.5, seed=0), np.ones(6000)
    value, heard = achieved(network, power, 1e4, True)
    truth = gains.summed(network, power)[0]
    assert np.median(1e4 * (heard - truth)) > 10 * 1e-3  # far coarser than the noise would ask
    assert 0.999 <= value / sum_rate(network, power, 1e4, "shannon") <= 1


def test_the_loudest_rivals_are_found_by_bands():
    matrix = np.random.default_rng(0).random((400, 400))
    found = neighbours._largest_in_columns(matrix, 16)
    assert np.array_equal(np.sort(found), np.sort(np.argsort(matrix.T)[:, -16:]))


@pytest.fixture
def interrupted(command, monkeypatch):
    """Runs a search without end, and presses Ctrl-C in each call of one of its steps."""
    network = uwb.random_network(120, 6, seed=0)
    np.savetxt("links.txt", np.hstack([network.tx, network.rx]), header="tx_x tx_y rx_x rx_y")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)

    def run(options, owner, name, presses=1):
        command(f"links.txt --x 1 --time-limit 0.1 {options.partition(' --slots')[0]}")  # compiles
        step, left = getattr(owner, name), iter(range(presses))

        def pressed(*arguments):
            for _ in left:
                signal.raise_signal(signal.SIGINT)
            return step(*arguments)

        monkeypatch.setattr(owner, name, pressed)
        return command(f"links.txt --x 1 --time-limit inf --out out.csv --plot map.png {options}")

    yield run
    signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize(
    ("options", "owner", "step"),
    [
        ("--gap 0", stages, "tighten"),
        ("--gap 0 --fair --slots 200", frames.Slots, "forget"),
        ("--method shift --l 9 --D 1", local, "form"),
    ],
)
def test_ctrl_c_prints_the_best_result_and_writes_nothing(interrupted, options, owner, step):
    status, out, err = interrupted(f"--json {options}", owner, step)
    result = json.loads(out)
    assert status == 130 and "no file was written" in err
    assert result["interrupted"] and result["timed_out"]
    assert 0 < result["value"] < result["upper_bound"]
    assert [path.name for path in Path().iterdir()] == ["links.txt"]
    assert clock.now() < clock.deadline(1e3)  # the next search has its time again


def test_the_summary_says_that_it_was_cut_short(interrupted):
    assert "cut short by Ctrl-C" in interrupted("", stages, "tighten")[1]


def test_a_second_ctrl_c_gives_up(interrupted):
    assert interrupted("", stages, "tighten", 2)[:2] == (130, "")
