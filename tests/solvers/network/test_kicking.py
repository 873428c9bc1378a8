"""Kick and repair, on one problem and through the windows of a network."""

import dataclasses
import math

import numpy as np
import pytest
from benchmarks.instances import LAYOUT_X, layout
from helpers import RATES, all_slots, awkward, measured, sum_rate

import uwbpaper as uwb
from uwbpaper.solvers.network import kicking, stages
from uwbpaper.solvers.network.model import Model


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("one_radio", [False, True])
def test_kicks_find_the_best_slot(rate, one_radio):
    for seed in range(20):
        network, x = awkward(seed) if seed % 2 else measured(seed)
        model = Model(network, x, rate == "shannon", 1e-3, True, one_radio)
        kicker = kicking.Kicker(model, np.zeros(len(network)))
        kicker.kick(300, math.inf)
        best = max(sum_rate(network, p, x, rate) for p in all_slots(network, one_radio))
        assert sum_rate(network, kicker.power, x, rate) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("on_off", [False, True])
def test_a_window_never_harms_the_whole_network(rate, on_off, monkeypatch):
    monkeypatch.setattr(kicking, "TUNING", dataclasses.replace(kicking.TUNING, window=4))
    for seed in range(20):
        network, x = awkward(seed, 14) if seed % 2 else measured(seed, 14)
        model = Model(network, x, rate == "shannon", 1e-3, on_off, seed % 4 < 2)
        kicker, before = kicking.Kicker(model, np.zeros(len(network))), 0.0
        for _ in range(6):
            kicker.kick(5, math.inf)
            after = sum_rate(network, kicker.power, x, rate)
            assert after >= before * (1 - 1e-9) and not model.jammed(kicker.power).any()
            before = after


def test_a_run_that_is_limited_by_work_gains_from_kicks_and_is_repeatable(monkeypatch):
    networks, rules = [layout(seed) for seed in range(3)], {"max_cluster": 4, "time_limit": None}
    found = [uwb.schedule(network, LAYOUT_X, **rules) for network in networks]
    again = uwb.schedule(networks[0], LAYOUT_X, **rules)
    assert np.array_equal(again.power, found[0].power) and again.upper_bound == found[0].upper_bound
    monkeypatch.setattr(stages.Stages, "kicks", lambda self, until: [])
    unkicked = [uwb.schedule(network, LAYOUT_X, **rules) for network in networks]
    gains = [a.value / b.value for a, b in zip(found, unkicked, strict=True)]
    assert min(gains) >= 1 and max(gains) > 1.01


def test_a_slow_first_round_leaves_the_kicks_their_share(monkeypatch):
    now, kicked_for = [0.0], [0]

    def slow(model, box, labels, start, *_, levels):
        now[0] += 60
        return math.inf, start

    def kick(*_):
        now[0] += 1
        kicked_for[0] += 1

    monkeypatch.setattr("time.monotonic", lambda: now[0])
    monkeypatch.setattr(stages, "cluster_bound", slow)
    monkeypatch.setattr(kicking.Kicker, "kick", kick)
    assert uwb.schedule(layout(0), LAYOUT_X, time_limit=100).timed_out
    assert kicked_for[0] == pytest.approx(25, abs=1)


@pytest.mark.parametrize("on_off", [False, True])
def test_an_easy_network_is_not_kicked(on_off, monkeypatch):
    monkeypatch.setattr(stages, "Kicker", lambda *_: pytest.fail("the network was kicked"))
    assert uwb.schedule(uwb.random_network(seed=0), 1, on_off=on_off, time_limit=None).gap <= 1e-3
