import dataclasses
import itertools
import pickle

import numpy as np
import pytest
from benchmarks.instances import mesh
from helpers import all_slots, awkward, measured, sum_rate, trento
from scipy import optimize

import uwbpaper as uwb
from uwbpaper.solvers.core.gains import gains_among
from uwbpaper.solvers.core.problem import Problem
from uwbpaper.solvers.fair import slots as slot_search
from uwbpaper.solvers.fair.climbing import climb

both = pytest.mark.parametrize("fairness", ["max-min", "proportional"])


def objective(rates, weights, fairness):
    rates, weights = rates[weights > 0], weights[weights > 0] / weights[weights > 0].mean()
    return (
        min(rates / weights) if fairness == "max-min" else np.prod(rates ** (weights / len(rates)))
    )


def over_all_slots(rates, weights, fairness):
    """What the best frame is worth; for proportional fairness, by Cover's iteration."""
    table, w = rates[:, weights > 0], weights[weights > 0]
    if fairness == "max-min":
        need = (w / table.max(axis=0)).max()
        shares = optimize.linprog(np.ones(len(table)), -(table / w).T * need, -np.ones(len(w))).x
    else:
        shares = np.ones(len(table))
        for _ in range(5000):
            shares *= table @ (w / (shares @ table)) / w.sum()
    return objective(shares @ rates / shares.sum(), weights, fairness)


def check_honest(found, network, x):
    rates = np.array([uwb.shannon_rates(network, power, x) for power in found.powers])
    assert found.shares.sum() == pytest.approx(1, abs=1e-12) and found.shares.min() > 0
    assert found.rates == pytest.approx(found.shares @ rates, rel=1e-10)
    assert found.value == pytest.approx(objective(found.rates, network.weights, found.fairness))
    assert np.array_equal(found.rates > 0, network.weights > 0)
    for power in found.powers:
        ends = network.nodes[:, power > 0]
        assert set(power) <= {0, 1} and len(np.unique(ends)) == ends.size


@both
@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_the_programme_over_all_slots(seed, fairness):
    network, x = awkward(seed) if seed % 2 else measured(seed)
    rates = np.array([uwb.shannon_rates(network, p, x) for p in all_slots(network, True)])
    best = over_all_slots(rates, network.weights, fairness)
    for gap in (0.3, 0):
        found = uwb.frame(network, x, fairness, gap)
        check_honest(found, network, x)
        assert found.upper_bound >= best * (1 - 1e-12) and not found.timed_out
        assert np.max(rates @ found.prices) <= found.upper_bound * (1 + 1e-12)
        assert found.gap <= max(gap, 1e-8)
    assert found.value == pytest.approx(best, rel=1e-7 if fairness == "max-min" else 1e-4)


@both
def test_the_exact_search_finds_the_slots_if_the_local_one_does_not(fairness, monkeypatch):
    network = uwb.random_network(10, 4, seed=0)
    best = uwb.frame(network, 1, fairness, 0)
    monkeypatch.setattr(slot_search, "_TRIES", 0)
    assert uwb.frame(network, 1, fairness, 0).value == pytest.approx(best.value, rel=1e-8)


@both
def test_a_bound_below_the_value_is_an_error(fairness, monkeypatch):
    def halved(*arguments, **options):
        found = uwb.schedule(*arguments, **options)
        return uwb.Solution(found.power, found.value, found.upper_bound / 2)

    monkeypatch.setattr(slot_search, "schedule", halved)
    with pytest.raises(RuntimeError, match="lies below the value"):
        uwb.frame(uwb.random_network(10, 4, seed=0), 1, fairness)


@both
def test_weights_and_gains_of_very_different_sizes(fairness):
    gains = np.diag([1e-9, 1, 1e9, 1]) + 1e-3 * (1 - np.eye(4))
    network = uwb.Network.from_gains(gains, [1, 1e-9, 1, 1e3], "aabb", "cdcd")
    found = uwb.frame(network, 1, fairness)
    check_honest(found, network, 1)
    assert found.gap <= 0.01


def test_a_mesh_too_large_to_enumerate_gets_a_proven_frame():
    network = mesh(0, 40)
    found, alone = uwb.frame(network, 1, time_limit=None), np.log1p(network.own_gains)
    check_honest(found, network, 1)
    assert found.value > 1 / np.sum(1 / alone) and found.gap <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("x", "ratio"), [(0.005, 6.9), (0.1, 3.9), (1, 2.08)])
def test_trento(x, ratio):
    network = trento()
    found, alone = uwb.frame(network, x, time_limit=None), np.log1p(x * network.own_gains) / x
    check_honest(found, network, x)
    assert found.value >= ratio / np.sum(1 / alone) and found.gap <= 0.01


@pytest.mark.slow
@both
@pytest.mark.parametrize("time_limit", [0, 0.5])
def test_out_of_time_it_still_serves_every_link_with_a_bound(fairness, time_limit):
    network = uwb.random_network(200, 8, seed=0)
    found = uwb.frame(network, 1, fairness, time_limit=time_limit)
    check_honest(found, network, 1)
    assert found.timed_out and found.value < found.upper_bound < np.inf


@both
@pytest.mark.parametrize("seed", range(12))
def test_rounding(seed, fairness):
    network, x = measured(seed)
    found = uwb.frame(network, x, fairness)
    serves = found.powers[:, network.weights > 0] > 0
    fewest = next(
        size
        for size in itertools.count(1)
        if any(np.any(some, axis=0).all() for some in itertools.combinations(serves, size))
    )
    if fewest > 1:
        with pytest.raises(ValueError, match=f"would starve a link: it takes {fewest} of"):
            found.rounded(fewest - 1)
    for slots in (fewest, fewest + 1, 2000):
        whole = found.rounded(slots)
        assert whole.shares.tolist() == [1 / slots] * slots
        assert whole.value <= whole.upper_bound == pytest.approx(found.upper_bound)
        if slots < 2000:
            check_honest(whole, network, x)
    assert whole.value >= 0.97 * found.value


@pytest.mark.parametrize("seed", range(20))
def test_no_single_switch_improves_a_climbed_slot(seed):
    network, x = measured(seed)
    n, slots = len(network), list(all_slots(network, True))
    gains = gains_among(network, np.arange(n), one_radio=True)
    problem = Problem.of(gains, network.weights, x=x, on_off=True).among(np.arange(n))
    start = slots[seed % len(slots)] * ~network.jammed(slots[seed % len(slots)])
    climb(problem, power := start.copy(), np.arange(n))
    rivals = [start, *(slot for slot in slots if np.sum(slot != power) == 1)]
    best = max(sum_rate(network, slot, x, "shannon") for slot in rivals)
    assert any(np.array_equal(power, slot) for slot in slots)
    assert sum_rate(network, power, x, "shannon") >= best * (1 - 1e-8)


@both
def test_an_exact_search_that_gives_up_early_does_not_end_the_frame(fairness, monkeypatch):
    def first_one_late(network, x, rate, gap, time_limit, **options):
        limits.append(time_limit if limits else 0)
        found = uwb.schedule(network, x, rate, gap, limits[-1], **options)
        return dataclasses.replace(found, timed_out=len(limits) == 1)

    limits = []
    monkeypatch.setattr(slot_search, "_TRIES", 0)
    monkeypatch.setattr(slot_search, "schedule", first_one_late)
    found = uwb.frame(uwb.random_network(10, 4, seed=0), 1, fairness, time_limit=1e4)
    assert found.gap <= 0.01 and not found.timed_out


def test_rounding_spreads_the_turns():
    star = uwb.Network.from_gains(np.eye(2), [1, 3], "aa", "bc")
    turns = np.flatnonzero(uwb.frame(star, 1).rounded(12).powers[:, 0])
    assert np.diff(turns).tolist() == [4, 4]


def test_a_frame_is_immutable_repeatable_and_reports_progress():
    steps, network = [], uwb.random_network(12, 4, seed=0)
    found = uwb.frame(network, 1, progress=steps.append)
    assert steps[0].gap > steps[-1].gap == found.gap and "slots" in found._repr_html_()
    for each in (uwb.frame(network, 1), pickle.loads(pickle.dumps(found))):
        assert np.array_equal(each.powers, found.powers) and not each.shares.flags.writeable
    with pytest.raises(AttributeError):
        found.upper_bound = 0


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (uwb.random_network(301), {}, "301 links of positive weight, and a frame takes up to 300"),
        (uwb.Network([], []), {}, "no link of positive weight"),
        (uwb.Network.from_gains([[1, 1], [1, 0]]), {}, "link 1 has the gain 0"),
        (uwb.random_network(2), {"fairness": "fair"}, "fairness must be"),
        (uwb.random_network(2), {"gap": 1}, "gap must be"),
        (uwb.random_network(2), {"time_limit": -1}, "time_limit"),
    ],
)
def test_refusals(network, options, message):
    with pytest.raises(ValueError, match=message):
        uwb.frame(network, 1, **options)


@pytest.mark.parametrize("slots", [0, 2.5, 10_001])
def test_a_bad_number_of_slots(slots):
    with pytest.raises(ValueError, match="slots must be"):
        uwb.frame(uwb.random_network(2, seed=0), 1).rounded(slots)
