"""`schedule` with on/off powers, one radio a node, and networks that have only gains."""

import math

import numpy as np
import pytest
from helpers import RATES, all_slots, awkward, grenoble, measured, sum_rate, trento

import uwbpaper as uwb
from uwbpaper.solvers.network import certificate, stages

both_rates = pytest.mark.parametrize("rate", RATES)
RADIOS = {"on_off": True, "one_radio": True}


def shares_a_node(network, power):
    ends = network.nodes[:, power > 0]
    return len(np.unique(ends)) < ends.size


@both_rates
@pytest.mark.parametrize("one_radio", [False, True])
def test_on_off_schedules_agree_with_exhaustive_search(rate, one_radio):
    for seed in range(30):
        network, x = awkward(seed) if seed % 2 else measured(seed)
        best = max(sum_rate(network, p, x, rate) for p in all_slots(network, one_radio))
        for size in (1, 3, 8):
            rules = {"on_off": True, "one_radio": one_radio, "max_cluster": size}
            found = uwb.schedule(network, x, rate, gap=0, **rules)
            assert found.value == pytest.approx(sum_rate(network, found.power, x, rate), rel=1e-10)
            assert found.upper_bound >= best * (1 - 1e-12) and set(found.power) <= {0, 1}
            assert not (one_radio and shares_a_node(network, found.power))
        assert found.value == pytest.approx(best, rel=1e-10) and found.gap < 1e-10


@both_rates
@pytest.mark.parametrize("seed", range(25))
def test_one_radio_with_any_powers_is_the_best_over_the_matchings(seed, rate):
    network, x = measured(seed, 6)

    def best_of(slot):
        part = uwb.Network.from_gains(network.gains, network.weights * slot)
        if rate == "quadratic":
            return uwb.solve_exact(*uwb.quadratic_form(part), x).value
        return uwb.solve_shannon(part.gains, part.weights, x, gap=1e-7).value

    best = max(map(best_of, all_slots(network, True)))
    for size in (2, 6):
        found = uwb.schedule(network, x, rate, gap=1e-6, one_radio=True, max_cluster=size)
        assert found.upper_bound >= best * (1 - 1e-12) and not shares_a_node(network, found.power)
        assert found.value == pytest.approx(sum_rate(network, found.power, x, rate), rel=1e-10)
    assert found.value == pytest.approx(best, rel=2e-6) and found.gap <= 1e-6


@both_rates
@pytest.mark.parametrize("seed", range(40))
def test_any_clustering_bounds_the_on_off_optimum(seed, rate):
    network, x = measured(seed)
    model = certificate.Model(network, x, rate == "shannon", 1, True, True)
    box, n = certificate.tighten(model, math.inf), len(network)
    bound, _ = certificate.cluster_bound(model, box, np.arange(n) % 3, np.zeros(n), 0.0, math.inf)
    best = max(sum_rate(network, p, x, rate) for p in all_slots(network, True))
    assert bound >= best * (1 - 1e-12)


@pytest.mark.parametrize(("x", "best"), [(0.005, 5.39775852), (0.1, 1.20997959), (1, 0.172051489)])
def test_trento(x, best):
    found = uwb.schedule(trento(), x, **RADIOS)
    assert found.value == pytest.approx(best, rel=1e-8) and found.gap < 1e-10


def test_grenoble():
    found = uwb.schedule(grenoble(), 1, **RADIOS)
    assert found.value == pytest.approx(102.45117, rel=1e-8) and found.gap < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "seed", "best"),
    [(30, 0, 2.10223839), (30, 1, 2.71899516), (30, 2, 3.12220849), (50, 1, 3.38278799)],
)
def test_exponential_channels(n, seed, best):
    channel = np.random.default_rng(seed).exponential(size=(n, n))
    found = uwb.schedule(uwb.Network.from_gains(channel, np.ones(n)), 1, time_limit=None, **RADIOS)
    assert found.value == pytest.approx(best, rel=1e-8) and found.gap < 1e-10


@both_rates
@pytest.mark.parametrize("on_off", [False, True])
@pytest.mark.parametrize("positions", [False, True])
def test_a_large_network_of_stars_has_a_known_optimum(rate, on_off, positions):
    """Each of 150 distant hubs has three links of length 1, of which the last weighs most."""
    tx = np.repeat(np.column_stack([1e4 * np.arange(150), np.zeros(150)]), 3, axis=0)
    network = uwb.Network(tx, tx + np.tile([[1, 0], [0, 1], [-1, 0]], (150, 1)), [1, 1, 1.1] * 150)
    if not positions:
        network = uwb.Network.from_gains(network.gains, network.weights, *network.nodes)
    found = uwb.schedule(network, 0.01, rate, on_off=on_off, one_radio=True)
    assert found.power.tolist() == [0, 0, 1] * 150 and found.gap <= 1e-3
    assert uwb.schedule(network, 0.01, rate, on_off=on_off).power.all()


@pytest.mark.slow
@pytest.mark.parametrize("time_limit", [0, 0.5])
def test_a_dense_network_ends_with_allowed_powers_and_a_bound(time_limit):
    rng = np.random.default_rng(0)
    places, sender = rng.uniform(0, 3, (80, 2)), rng.integers(80, size=400)
    network = uwb.Network(places[sender], places[(sender + rng.integers(1, 80, 400)) % 80])
    found = uwb.schedule(network, 0.1, time_limit=time_limit, **RADIOS)
    assert found.timed_out and not shares_a_node(network, found.power)
    assert found.value == pytest.approx(sum_rate(network, found.power, 0.1, "shannon"))
    assert found.upper_bound > uwb.schedule(network, 0.1, max_cluster=2, **RADIOS).value > 0


def test_after_the_handover_levels_narrow_a_dense_networks_gap(monkeypatch):
    network = uwb.Network.from_gains(np.random.default_rng(0).exponential(size=(20, 20)))
    model, labels = certificate.Model(network, 1.0, True, 1e-3), np.zeros(20, int)
    arguments = model, certificate.tighten(model, math.inf), labels, np.zeros(20), 0.0, math.inf
    value = uwb.schedule(network, 1, on_off=True).value
    assert value <= certificate.cluster_bound(*arguments, 0.0)[0] < 1.1 * value
    monkeypatch.setattr(certificate, "level_bound", lambda *_: math.inf)
    assert certificate.cluster_bound(*arguments, 0.0)[0] > 2 * value


def test_the_exact_search_takes_over_again_when_the_levels_are_done(monkeypatch):
    now, levels_tried = [0.0], [False]

    def slow(*arguments, levels):
        """Each round takes ten seconds, and only an exact one after the levels proves anything."""
        bound, power = certificate.cluster_bound(*arguments[:5], math.inf)
        levels_tried[0] |= levels
        now[0] += 10
        return bound * (1 if levels_tried[0] and not levels else 2), power

    network, x = measured(3)
    monkeypatch.setattr(stages, "cluster_bound", slow)
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    found = uwb.schedule(network, x, time_limit=36, max_cluster=8)
    assert found.gap <= 1e-3 and not found.timed_out
