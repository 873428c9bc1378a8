import math

import numpy as np
import pytest
from helpers import RATES, all_slots, awkward, measured, optimum, sum_rate

import uwbpaper as uwb
from uwbpaper.solvers.core import value
from uwbpaper.solvers.network import certificate, stages

both_rates = pytest.mark.parametrize("rate", RATES)


@both_rates
@pytest.mark.parametrize("seed", range(60))
def test_the_bound_holds_against_the_exact_optimum(seed, rate):
    network, x = awkward(seed, 12)
    best = optimum(network, x, rate)
    for size in (1, 3, 12):
        found = uwb.schedule(network, x, rate, gap=1e-6, max_cluster=size)
        assert found.value == pytest.approx(sum_rate(network, found.power, x, rate), rel=1e-10)
        assert found.upper_bound >= best.value * (1 - 1e-12)
        assert not network.jammed(found.power).any() and not found.timed_out
    assert found.gap <= 1e-6


@both_rates
@pytest.mark.parametrize("seed", range(30))
def test_any_clustering_bounds_the_optimum_without_help_from_the_incumbent(seed, rate, monkeypatch):
    if seed % 2:
        network, x = awkward(seed, 10)
    else:  # with the far field lumped, as in a large network
        network, x = uwb.random_network(60, 45, seed=seed), 1.0
        monkeypatch.setattr(value, "EXACT_UP_TO", 0)
    model = certificate.Model(network, x, rate == "shannon", 1.0)
    box, n = certificate.tighten(model, math.inf), len(network)
    labels = np.argsort(np.argsort(network.rx[:, 0])) // 3
    bound, _ = certificate.cluster_bound(model, box, labels, np.zeros(n), 1e-9, math.inf)
    monkeypatch.undo()
    assert bound >= uwb.schedule(network, x, rate, gap=1e-6).value * (1 - 1e-12)


@pytest.mark.slow
@both_rates
@pytest.mark.parametrize("time_limit", [0, 0.5])
def test_a_dense_network_ends_with_a_wider_bound(rate, time_limit):
    network = uwb.random_network(400, 8, seed=0)
    found = uwb.schedule(network, 1, rate, time_limit=time_limit)
    assert found.timed_out and found.value == pytest.approx(sum_rate(network, found.power, 1, rate))
    assert found.upper_bound > uwb.schedule(network, 1, rate, max_cluster=2).value


@both_rates
def test_degenerate_networks(rate):
    assert uwb.schedule(uwb.Network([], []), 1, rate).power.shape == (0,)
    assert uwb.schedule(uwb.Network([[0, 0]], [[1, 0]]), 1e-12, rate).power.tolist() == [1]
    unwanted = uwb.schedule(uwb.Network([[0, 0], [5, 0]], [[1, 0], [6, 0]], [0, 0]), 1, rate)
    assert (unwanted.value, unwanted.gap, unwanted.power.any()) == (0, 0, False)


@both_rates
def test_a_long_chain_of_relays_never_sends_and_receives_at_once(rate):
    nodes = np.column_stack([np.arange(601), np.zeros(601)])
    found = uwb.schedule(uwb.Network(nodes[:-1], nodes[1:]), 0.1, rate, max_cluster=8)
    assert np.count_nonzero(found.power) > 200 and not np.any(found.power[1:] * found.power[:-1])
    assert found.value <= found.upper_bound < math.inf


@both_rates
def test_a_bound_below_the_value_is_an_error_and_not_a_gap_of_zero(rate, monkeypatch):
    def halved(*arguments, levels):
        bound, power = certificate.cluster_bound(*arguments)
        return bound / 2, power

    monkeypatch.setattr(stages, "cluster_bound", halved)
    with pytest.raises(RuntimeError, match="lies below the value"):
        uwb.schedule(uwb.random_network(seed=0), 1, rate)


def test_progress_reports_ever_better_solutions():
    steps = []
    found = uwb.schedule(uwb.random_network(seed=0), 1, progress=steps.append)
    assert steps[0].gap > steps[-1].gap == found.gap
    assert f"{found.value:.6g}" in found._repr_html_()


@both_rates
@pytest.mark.parametrize("on_off", [False, True])
@pytest.mark.parametrize("one_radio", [False, True])
def test_the_result_is_never_worse_than_the_start(rate, on_off, one_radio, monkeypatch):
    """With a local search that finds nothing, only the start can supply the value."""
    monkeypatch.setattr(stages, "polish", lambda model, graph, power, deadline: 0 * power)
    for seed in range(12):
        network, x = awkward(seed) if seed % 2 else measured(seed)
        slots = [*all_slots(network, one_radio)]
        start = max(slots, key=lambda slot: sum_rate(network, slot, x, rate))
        rules = {"on_off": on_off, "one_radio": one_radio, "max_cluster": 1}
        found = uwb.schedule(network, x, rate, time_limit=0, start=start, **rules)
        assert found.value >= sum_rate(network, start, x, rate) * (1 - 1e-12)
        assert found.value == pytest.approx(sum_rate(network, found.power, x, rate))
        assert start.flags.writeable


@both_rates
def test_a_poor_start_does_no_harm(rate):
    for seed in range(12):
        network, x = awkward(seed)
        found = uwb.schedule(network, x, rate, gap=1e-6, start=np.ones(len(network)))
        assert found.gap <= 1e-6 and not network.jammed(found.power).any()


def test_a_large_networks_start_is_kept_unless_it_is_surely_beaten(monkeypatch):
    """Its value is only known to within the error of the far sums."""
    network = uwb.random_network(60, 45, seed=0)
    start = uwb.schedule(network, 1).power * (1 - 1e-5)
    assert not np.array_equal(uwb.schedule(network, 1, start=start).power, start)
    monkeypatch.setattr(value, "EXACT_UP_TO", 0)
    assert np.array_equal(uwb.schedule(network, 1, start=start).power, start)


@pytest.mark.parametrize(
    ("start", "rules", "message"),
    [
        ([1, 0], {}, r"start must have one entry per link, shape \(3,\)"),
        ([1, 0, 1.5], {}, r"start\[2\] is 1.5"),
        ([1, -1, 0], {}, r"start\[1\] is -1"),
        ([1, np.nan, 0], {}, r"start\[1\] is NaN"),
        ([1, 0.5, 0], {"on_off": True}, r"0 or 1 with on_off, but start\[1\] is 0.5"),
        ([0.5, 1, 1], {"one_radio": True}, "links 0 and 2 on, which share a node"),
    ],
)
def test_a_start_that_the_options_forbid_is_refused(start, rules, message):
    network = uwb.Network.from_gains(np.eye(3), None, "abc", "xyx")
    with pytest.raises(ValueError, match=message):
        uwb.schedule(network, 1, start=start, **rules)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("x", [1, 1e30])
def test_a_start_under_huge_gains_warns_of_nothing(rate, x):
    network = uwb.Network.from_gains([[1e10, 1e300], [1e300, 1]])
    found = uwb.schedule(network, x, rate, start=[1, 1])
    assert (
        np.count_nonzero(found.power) == 1 and found.value == uwb.schedule(network, x, rate).value
    )
