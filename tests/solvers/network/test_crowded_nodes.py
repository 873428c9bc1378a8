"""`schedule` where hundreds of links meet at a node."""

import itertools

import numpy as np
import pytest
from benchmarks.instances import ONE_NODE, one_node, stars
from helpers import RATES, sum_rate

import uwbpaper as uwb
from uwbpaper.rates import HUGE
from uwbpaper.solvers.core import field
from uwbpaper.solvers.core.link import link_rate
from uwbpaper.solvers.network import gateways, kicking

RADIOS = {"on_off": True, "one_radio": True}


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("on_off", [False, True])
@pytest.mark.parametrize("down", [False, True])
def test_without_any_time_the_first_answer_is_close_to_the_bound(rate, on_off, down):
    network = stars(84, 120, down=down)
    found = uwb.schedule(network, 0.1, rate, time_limit=0, on_off=on_off, one_radio=True)
    ends = network.nodes[:, found.power > 0]
    assert len(np.unique(ends)) == ends.size == 2 * 84 and found.gap < 0.2
    truth = sum_rate(network, found.power, 0.1, rate)
    assert truth * (1 - 1e-3) <= found.value <= truth * (1 + 1e-12)


def best_pair(network, x, rate):
    """The optimum of two hubs with on/off powers, by trying all."""
    own, weights, (_, hub) = network.own_gains, network.weights, network.nodes
    earned = weights * link_rate(own, network.gains, x, rate == "shannon")
    alone = weights * link_rate(own, 0.0, x, rate == "shannon")
    return max(alone.max(), (earned + earned.T)[hub[:, None] != hub].max())


@pytest.mark.slow
@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize(("apart", "x"), [(0.5, 0.1), (0.5, 0.5), (1, 1)])
def test_two_near_hubs_get_their_best_pair(apart, x, measured):
    network = stars(2, 500, apart)
    best = best_pair(network, x, "quadratic")
    if measured:
        network = uwb.Network.from_gains(network.gains, None, *network.nodes)
    found = uwb.schedule(network, x, "quadratic", time_limit=None, max_cluster=32, **RADIOS)
    assert found.value == pytest.approx(best, rel=1e-9) and found.upper_bound >= best


@pytest.mark.slow
def test_a_wide_gap_uses_up_the_time_unless_max_cluster_asks_to_save_work(monkeypatch):
    """Only kicks take time here, and they never gain."""
    now, network = [0.0], stars(2, 400, 0.05)
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    monkeypatch.setattr(kicking.Kicker, "kick", lambda *_: now.append(now.pop() + 0.1))
    assert uwb.schedule(network, 0.1, "quadratic", time_limit=30, **RADIOS).timed_out
    assert not uwb.schedule(network, 0.1, "quadratic", max_cluster=32, **RADIOS).timed_out


@pytest.mark.parametrize(("hubs", "tags"), [(834, 120), (3333, 30), (100, 1000)])
def test_the_pairs_that_are_listed_stay_few_however_many_the_hubs(hubs, tags):
    network = stars(hubs, tags)
    listed = gateways.shortlist(network, network.own_gains)
    links_at = np.bincount(network.nodes[1, listed])
    assert links_at @ links_at <= gateways.TUNING.most_pairs
    assert {*(network.lengths.reshape(hubs, tags).argmin(1) + tags * np.arange(hubs))} <= {*listed}


@pytest.mark.parametrize("kind", ONE_NODE)
def test_without_one_radio_the_first_answer_is_no_worse_than_the_best_link(kind):
    network = one_node(kind, 600)
    best_link = np.log1p(network.own_gains.max()) / len(network)
    assert uwb.schedule(network, 1, time_limit=0).value >= best_link * (1 - 1e-12)


@pytest.mark.parametrize("kind", ONE_NODE)
def test_the_sums_over_a_node_enclose_the_truth(kind):
    network, rng = one_node(kind, 700), np.random.default_rng(0)
    strength = rng.random(700) * (rng.random(700) < 0.8)
    ceilings = HUGE, 5.0, rng.uniform(2, 50, 700)
    for groups, ceiling in itertools.product(
        (np.arange(700), rng.integers(90, size=700)), ceilings
    ):
        gains = np.minimum(network.gains, np.reshape(ceiling, (-1, 1))) * (
            groups[:, None] != groups
        )
        truth = strength @ gains
        low, high = field.field(network.tx, network.rx, strength, 3, groups, 3.0, ceiling)
        assert np.all((low <= truth * (1 + 1e-12)) & (truth <= high * (1 + 1e-12)))
        assert np.all(high - low < 0.1 * truth)


def test_the_links_of_one_node_are_lumped():
    """Lumps leave a margin, which a sum over single links does not."""
    network = one_node("receiver", 700)
    far_tags = network.lengths > 0.99  # all other tags are nearer than their own
    low, high = field.field(network.tx, network.rx, np.ones(700), 3, tolerance=3.0)
    assert np.mean((low < high)[far_tags]) > 0.5
