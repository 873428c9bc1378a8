"""The bounds by prices on nodes and on halos, against exhaustive search."""

import dataclasses
import itertools
import math
import tracemalloc

import numpy as np
import pytest
from benchmarks.instances import gateways as stars
from helpers import RATES, all_slots, awkward, measured, sum_rate

import uwbpaper as uwb
from uwbpaper.rates import HUGE
from uwbpaper.solvers.core.gains import share_a_node, summed
from uwbpaper.solvers.network import certificate, gateways, neighbours, stages
from uwbpaper.solvers.network.halos import Halos
from uwbpaper.solvers.network.model import Model
from uwbpaper.solvers.search import dolls

both_rates = pytest.mark.parametrize("rate", RATES)


def test_shared_nodes_are_summed_without_pairs_and_without_cancelling():
    for seed in range(100):
        (network, _), rng = measured(seed, 12), np.random.default_rng(seed)
        links = np.arange(len(network))
        strength, groups = 10 ** rng.uniform(-30, 0, len(links)), rng.integers(4, size=len(links))
        quiet = uwb.Network.from_gains(np.eye(len(links)), None, *network.nodes)
        common = (network.nodes[:, None, :, None] == network.nodes[:, None]).sum(axis=(0, 1))
        assert np.array_equal(
            share_a_node(quiet, links[:, None], links), common * (1 - quiet.gains) > 0
        )
        expected = HUGE * strength @ (common * (groups[:, None] != groups))
        assert summed(quiet, strength, groups, one_radio=True)[0] == pytest.approx(expected, 1e-12)


@both_rates
def test_node_prices_bound_every_slot_and_rule_out_no_good_link(rate):
    ruled_out = 0
    for seed in range(60):
        network, x = measured(seed)
        slots = np.array([*all_slots(network, True)])
        alone = Model(network, x, rate == "shannon", 1e-3, True).alone()
        values = np.array([sum_rate(network, slot, x, rate) for slot in slots])
        assert gateways.node_prices(network, alone).sum() >= values.max() * (1 - 1e-12)
        hopeless = gateways.worth_a_try(network, alone, values.max()) == 0
        assert not slots[values == values.max()][:, hopeless].any()
        ruled_out += hopeless.sum()
    assert ruled_out > 30


@both_rates
@pytest.mark.parametrize("one_radio", [False, True])
def test_any_prices_on_halos_bound_the_optimum_and_good_ones_come_close(rate, one_radio):
    before, after = [], []
    for seed in range(24):
        (network, x), rng = (measured, awkward)[seed % 2](seed, 9), np.random.default_rng(seed)
        best = max(sum_rate(network, p, x, rate) for p in all_slots(network, one_radio))
        model = Model(network, x, rate == "shannon", 1e-3, True, one_radio)
        box, graph = certificate.tighten(model, math.inf), neighbours.near_graph(network, one_radio)
        halos, bounds = Halos(model, box, graph, rng.integers(3, size=len(network))), [math.inf]
        halos.choose_halos()
        for _ in range(20):
            bounds.append(halos.step(best, min(bounds), math.inf, math.inf))
        if best > 0 and bounds[1] > 1.01 * best:
            before.append(bounds[1] / best - 1)
            after.append(min(bounds) / best - 1)

        halos.too_hard = [c for c, links in enumerate(halos.clusters) if len(links) > 2]
        halos.split_hard_clusters(graph.matrix(np.ones(len(graph.other))))
        for scale in (0.01, 0.3):
            halos.copies.price = scale * best * rng.random(len(halos.original))
            halos.nodes.price = scale * best * rng.random(len(halos.nodes.price)) * one_radio
            bounds.append(halos.solve(0.0, math.inf, math.inf)[0])
        assert min(bounds) >= best * (1 - 1e-12)
    assert len(before) > 5 and np.median(after) < np.median(before) / 3


@pytest.mark.slow
def test_halos_narrow_the_gap_of_a_mesh():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 8, (100, 2))
    nearest = np.argsort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1:3]
    network = uwb.Network(np.repeat(places, 2, axis=0), places[nearest.ravel()])
    run = stages.Stages(Model(network, 1.0, True, 1e-3, True, True), 0.0, 16, math.inf)
    list(run.first_guess(None))
    run.narrow()
    list(run.exact_rounds(math.inf))
    before = run.best.gap
    list(run.halo_rounds())
    assert run.best.gap < before / 2


@pytest.mark.slow
@both_rates
@pytest.mark.parametrize("on_off", [False, True])
@pytest.mark.parametrize(("count", "tags", "apart"), [(1, 7000, 0), (4, 1000, 100), (2, 600, 3)])
def test_gateways_are_proven_without_their_pairs(count, tags, apart, on_off, rate):
    network, rules = stars(count, tags, apart), {"on_off": on_off, "one_radio": True}
    uwb.schedule(network, 1e-4, rate, time_limit=0, **rules)  # compiling takes memory too
    tracemalloc.start()
    found = uwb.schedule(network, 1e-4, rate, time_limit=None, **rules)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    nearest = network.lengths.reshape(count, tags).argmin(axis=1) + tags * np.arange(count)
    assert np.array_equal(np.flatnonzero(found.power), nearest) and found.gap <= 1e-3
    assert peak < 2_000 * len(network)


@both_rates
@pytest.mark.parametrize("on_off", [False, True])
def test_the_bound_covers_the_links_that_are_not_searched(on_off, rate, monkeypatch):
    networks = [stars(2, 5, 0.7, seed) for seed in range(10)]
    rules = {"on_off": on_off, "one_radio": True, "gap": 1e-6}
    optima = [uwb.schedule(network, 1, rate, **rules).value for network in networks]
    tight = dataclasses.replace(gateways.TUNING, gateway=2, shortlist=2, few_pairs=0)
    monkeypatch.setattr(gateways, "TUNING", tight)
    monkeypatch.setattr(neighbours, "SMALL", 0)
    for network, best in zip(networks, optima, strict=True):
        found = uwb.schedule(network, 1, rate, max_cluster=4, **rules)
        assert found.upper_bound >= best * (1 - 1e-12) and np.count_nonzero(found.power) <= 2
        assert found.value == pytest.approx(sum_rate(network, found.power, 1, rate))


@pytest.mark.slow
@both_rates
@pytest.mark.parametrize("one_radio", [False, True])
def test_the_bound_holds_wherever_the_time_runs_out(rate, one_radio, monkeypatch):
    """Each look at the clock takes a second, so the limits cut every stage short somewhere."""
    ticks, steps, step = itertools.count(), [], Halos.step
    small = {"first_size_on_off": 1, "least_growth": 1, "halo_cluster": 4, "halos_above": 0}
    monkeypatch.setattr(stages, "TUNING", dataclasses.replace(stages.TUNING, **small))
    monkeypatch.setattr(dolls, "_WORK", 3)
    monkeypatch.setattr(Halos, "step", lambda *a: steps.append(1) or step(*a))
    monkeypatch.setattr("time.monotonic", lambda: float(next(ticks)))
    for seed in range(30):
        network, x = measured(seed, 10)
        best = max(sum_rate(network, p, x, rate) for p in all_slots(network, one_radio))
        rules = {"time_limit": 10 + 12 * seed, "on_off": True, "one_radio": one_radio}
        found = uwb.schedule(network, x, rate, **rules)
        assert found.upper_bound >= best * (1 - 1e-12)
        assert found.value == pytest.approx(sum_rate(network, found.power, x, rate))
    assert len(steps) > 20
