import json
import math
from functools import partial

import numpy as np
import pytest
from helpers import awkward, best_by_sampling, shared, sum_rate

import uwbpaper as uwb
from uwbpaper.solvers.core.problem import Problem
from uwbpaper.solvers.search import boxes, dolls


def weighted_channel(seed):
    """Strong links with very uneven weights, whose optimum often has an interior power."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 6)
    gains = rng.exponential(size=(n, n)) * (0.05 + np.eye(n)) * (rng.random((n, n)) > 0.1)
    return gains, 10 ** rng.uniform(-1, 0, n), 10 ** rng.uniform(1, 3)


@pytest.mark.slow
def test_weighted_channels_with_interior_powers():
    interior = 0
    for seed in range(30):
        gains, weights, x = weighted_channel(seed)
        own = np.diag(gains)
        cross = gains - np.diag(own)

        def values(p, cross=cross, own=own, weights=weights, x=x):
            return np.log1p(p * own / (1 / x + p @ cross)) @ weights / x

        found, rival = (
            uwb.solve_shannon(gains, weights, x),
            best_by_sampling(values, len(own), seed),
        )
        assert found.value == pytest.approx(values(found.power), rel=1e-12)
        assert rival <= found.upper_bound * (1 + 1e-12) and found.gap <= 1e-4
        interior += found.value > 1.001 * uwb.solve_on_off(gains, weights, x).value
    assert interior >= 10


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_optimum_without_the_local_search(seed):
    gains, weights, x = weighted_channel(seed)
    zeros, best = np.zeros(len(weights)), uwb.solve_shannon(gains, weights, x, gap=1e-7)
    problem = Problem.of(gains, weights, x=x)
    found = boxes.search(problem, zeros, 1e-6 * best.value, math.inf)
    assert found.value == pytest.approx(best.value, rel=2e-6)
    assert found.upper_bound >= best.value * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_awkward_networks(seed):
    network, x = awkward(seed)
    found = uwb.solve_shannon(network.gains, network.weights, x)
    on_off = uwb.solve_on_off(network.gains, network.weights, x)
    quadratic = uwb.solve_exact(*uwb.quadratic_form(network), x)
    for each in (found, on_off):
        assert each.value == pytest.approx(sum_rate(network, each.power, x, "shannon"), rel=1e-10)
        assert not network.jammed(each.power).any()
    rivals = on_off.value, sum_rate(network, quadratic.power, x, "shannon")
    assert max(rivals) <= found.upper_bound * (1 + 1e-12) and found.gap <= 1e-4


def test_a_search_cut_short_keeps_a_valid_bound(monkeypatch):
    gains = np.random.default_rng(0).exponential(size=(10, 10))
    best = uwb.solve_shannon(gains, np.ones(10), 100)
    monkeypatch.setattr(boxes, "_WORK", 2000)
    found = uwb.solve_shannon(gains, np.ones(10), 100, time_limit=0)
    assert found.timed_out and found.value <= best.upper_bound <= found.upper_bound


@pytest.mark.parametrize("allowance", [-1.0, math.nan])
def test_the_doll_search_stays_inside_its_arrays_whatever_its_allowance(allowance):
    gains = np.random.default_rng(0).exponential(size=(8, 8))
    found = dolls.search(Problem.of(gains, np.ones(8), x=1, on_off=True), allowance, math.inf)
    assert found.value == pytest.approx(uwb.solve_on_off(gains, np.ones(8), 1).value)


def test_a_bound_below_the_value_is_an_error(monkeypatch):
    def halved(*arguments, search=boxes._search):
        top, value, closed = search(*arguments)
        return top, value, closed / 2

    monkeypatch.setattr(boxes, "_search", halved)
    with pytest.raises(RuntimeError, match="lies below the value"):
        uwb.solve_shannon(*weighted_channel(0))


@pytest.mark.parametrize("solver", [uwb.solve_shannon, uwb.solve_on_off])
def test_no_links_and_one_link(solver):
    assert solver([], [], 1).value == 0
    assert solver([[3]], [2], 1).value == pytest.approx(2 * math.log(4))
    assert solver([[3]], [2], 1e-12).value == pytest.approx(6, rel=1e-11)


def test_published_optima():
    for case in json.loads(shared("outside/shannon_optima.json").read_text()):
        found = uwb.solve_shannon(case["gains"], np.ones(len(case["gains"])), 100)
        excess = found.value * 100 / math.log(2) - case["sum_rate_bits"]
        assert 0 <= excess <= 0.01


@pytest.mark.parametrize(
    "solve", [uwb.solve_on_off, uwb.solve_shannon, partial(uwb.solve_shannon, time_limit=0)]
)
def test_the_callers_gains_stay_as_they_are(solve):
    net = uwb.random_network(8, 3, seed=0)
    gains = net.gains.copy()
    solve(gains, net.weights, 1)
    assert gains.flags.writeable
    np.testing.assert_array_equal(gains, net.gains)
