"""Shifting without strips, against its definition and against exact optima."""

import itertools
import tracemalloc

import numpy as np
import pytest
from helpers import awkward, optimum, sum_rate

import uwbpaper as uwb
from uwbpaper import theory
from uwbpaper.solvers.shifts.local import LocalProblems
from uwbpaper.solvers.shifts.soft import TouchingSquares


def same_square(network, m, a, shift):
    block = (np.floor(network.rx[:, :2] / a) - shift) // m
    return np.all(block[:, None] == block, axis=2)


def own_bound(network, x, together):
    """b on the network at hand, straight from the definition."""
    most = np.minimum(1, 1 / (x * np.diag(network.gains)))
    counted = ~together & (network.weights > 0)[:, None]
    return x * np.sum(most[:, None] * network.gains, axis=0, where=counted)


def local_sum(network, x, together, b):
    h, A = uwb.quadratic_form(network)
    h = h * np.maximum(1 - b, 0)
    return sum(uwb.solve_exact(h[s], A[s][:, s], x).value for s in np.unique(together, axis=0))


def shifts(m):
    return list(itertools.product(range(m), repeat=2))


@pytest.mark.parametrize("seed", range(120))
def test_matches_the_definition_and_keeps_its_promises(seed):
    (network, x), m, a = awkward(seed, 12), 1 + seed % 5, (0.3, 1.0, 2.5)[seed % 3]
    found, best = uwb.soft_shift(network, x, m, a), optimum(network, x)
    h, p = uwb.quadratic_form(network)[0], best.power
    earned = np.where(p > 0, network.weights * uwb.quadratic_rates(network, p, x), 0)
    cautious, hopeful = {}, []
    for shift in shifts(m):
        together = same_square(network, m, a, shift)
        b = np.minimum(own_bound(network, x, together), 1)
        cautious[shift] = local_sum(network, x, together, b)
        hopeful.append(local_sum(network, x, together, 0))
        offered = np.sum(earned - b * h * p, where=b < 0.5)
        assert cautious[shift] >= offered - 1e-12 * best.value

    assert found.local_value == pytest.approx(max(cautious.values()), rel=1e-9)
    assert found.local_value == pytest.approx(cautious[found.shift], rel=1e-9)
    assert found.upper_bound == found.mean_bound == pytest.approx(min(hopeful), rel=1e-9)
    assert found.value == pytest.approx(sum_rate(network, found.power, x))
    chain = np.array([found.local_value, found.value, best.value, found.upper_bound])
    assert np.all(chain[:-1] <= chain[1:] * (1 + 1e-11))
    assert not network.jammed(found.power).any()
    assert not found.power[network.weights == 0].any()


@pytest.mark.parametrize("x", [1e-3, 0.05])
def test_the_promise_is_met_exactly_when_every_link_is_at_full_power(x):
    rx = 3.0 * np.array(shifts(5)) + np.random.default_rng(0).uniform(0, 0.5, (25, 2))
    found = uwb.soft_shift(uwb.Network(rx + np.array([0.6, 0.8]), rx), x, 4)
    assert np.all(found.power == 1) and found.gap > x / 100
    assert found.local_value == pytest.approx(found.value, rel=1e-12)


def in_each_kind_of_cell(tx, rx, weights, m):
    """Copies of a few links, so far apart that they do not hear each other."""
    offsets = np.array(shifts(m))[:, None] * (1 + 1000 * m)
    tx, rx = ((offsets + points).reshape(-1, 2) for points in (tx, rx))
    return uwb.Network(tx, rx, np.tile(weights, m * m))


@pytest.mark.parametrize("seed", range(20))
def test_the_averaging_inequality_where_it_is_tight(seed):
    """A lone link at x = 1 keeps (1 - b)², which is 1 - min(1, 2b) for b near 0 and for b = 1."""
    rng, m = np.random.default_rng(seed), 2 + seed % 4
    table = np.where(rng.random((m, m)) < 0.2 * (seed % 2), 1, rng.uniform(0, 0.02, (m, m)))
    network = in_each_kind_of_cell([[1.5, 0.5]], [[0.5, 0.5]], [1], m)
    squares, sums = TouchingSquares(network, 1, m, 1), []
    for shift in shifts(m):
        b = table[tuple(((network.rx.astype(int) - shift) % m).T)]
        sums.append(LocalProblems(network, 1, b).total(squares.labels(shift))[0])
    lost, allowed = 1 - np.array(sums) / optimum(network, 1).value, np.minimum(1, 2 * table).mean()
    assert np.all((0.99 * allowed <= lost) & (lost <= allowed))


@pytest.mark.parametrize("seed", range(20))
def test_the_averaging_inequality_is_tight_under_interference_too(seed):
    """At x = 2 no unit link is at full power, so the signals are worth exactly twice the rates."""
    network, m = uwb.random_network(8, 5, seed=seed), 3
    table, sums = np.random.default_rng(seed).uniform(0, 1e-4, (m, m)), []
    for shift in shifts(m):
        b = table[tuple(((network.rx.astype(int) - shift) % m).T)]
        sums.append(LocalProblems(network, 2, b / 2).total(np.zeros(8, int))[0])
    lost = 1 - np.mean(sums) / optimum(network, 2).value
    assert 0.99 <= lost / (2 * table.mean()) <= 1


@pytest.mark.parametrize("m", [1, 2, 5])
def test_a_cut_through_a_relay_costs_what_averaging_allows(m):
    """The link that matters has b = 1 in the shifts that part it from the link that jams it."""
    tx, rx = [[0.1, 0.1], [0.8, 0.8]], [[0.8, 0.8], [1.5, 1.5]]
    network = in_each_kind_of_cell(tx, rx, [1, 1e-9], m)
    found = uwb.soft_shift(network, 1, m)
    assert not network.jammed(found.power).any()
    assert found.value / (m * m / 2) == pytest.approx((1 - 1 / m) ** 2, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1, 10, -1])
def test_the_bound_for_any_network_saves_a_link_beside_a_crowd(unit):
    """At most one link of the crowd is on, and only the power budget knows that.

    A negative unit puts the crowd on the other side.
    """
    crowd, alpha, a = 2000, 6, 4.5
    rx = np.array([[a - 0.01, 1]] + [[2 * a + 0.01, 1]] * crowd)
    network = uwb.Network(unit * (rx - [1, 0]), unit * rx, np.ones(crowd + 1), alpha)
    x = 2.0 * unit**alpha
    found = uwb.soft_shift(network, x, 1, abs(unit) * a)
    assert own_bound(network, x, same_square(network, 1, abs(unit) * a, (0, 0)))[0] > 1
    expected = 1 - theory.half_plane(a, a, alpha)
    assert found.power[0] == pytest.approx(expected / 2) and 0.4 < expected < 0.9
    assert found.value >= found.local_value
    tx, rx = (np.column_stack([points, 0 * points[:, 0]]) for points in (network.tx, network.rx))
    in_space = uwb.Network(tx, rx, network.weights, alpha)  # the budget is proven for a plane only
    assert uwb.soft_shift(in_space, x, 1, abs(unit) * a).power[0] == 0


@pytest.mark.parametrize("seed", range(20))
def test_skipped_shifts_cut_like_a_visited_one_and_have_no_smaller_discounts(seed):
    rng, m, a, alpha = np.random.default_rng(seed), 9, 6.0, 6
    rx = np.repeat(rng.uniform(-60, 60, (3, 2)), 2, axis=0)
    network = uwb.Network(rx + np.array([0, 1]), rx, alpha=alpha)
    squares = TouchingSquares(network, 1, m, a)
    squares.from_all += 10  # as if the network were so crowded that its own bound says nothing
    across, up = squares.distinct_shifts()
    assert len(across) * len(up) <= 16
    edge = theory.half_plane(a * np.arange(m), a, alpha)
    for h, v in shifts(m):
        visited = max(s for s in across if s <= h), max(s for s in up if s <= v)
        labels = squares.labels(visited)
        assert np.array_equal(labels[:, None] == labels, same_square(network, m, a, (h, v)))
        place = (np.floor(rx / a).astype(int) - (h, v)) % m
        by_position = np.sum(edge[place] + edge[m - 1 - place], axis=1)
        assert np.all(squares.discounts(visited) <= by_position * (1 + 1e-9))


@pytest.mark.parametrize("x", [0.3, 1, 49, 1e-3 / 3])
def test_a_chain_of_relays_never_has_two_neighbours_on(x):
    """x (1 / x) is not 1 for x = 49, and the least power on a jammed link would be fatal."""
    nodes = np.column_stack([np.arange(21) * 0.9, np.zeros(21)])
    on = uwb.soft_shift(uwb.Network(nodes[:-1], nodes[1:]), x, 3).power > 0
    assert on.any() and not np.any(on[1:] & on[:-1])


def test_huge_squares_give_the_optimum():
    network = uwb.random_network(12, 10, seed=0)
    assert uwb.soft_shift(network, 1, 10**12).value == pytest.approx(optimum(network, 1).value)


def test_progress_and_time_limit():
    network, seen = uwb.random_network(seed=0), []
    full = uwb.soft_shift(network, 1, 3, 4, time_limit=1e6, progress=seen.append)
    assert seen == [k / 9 for k in range(1, 10)] and not full.timed_out
    cut = uwb.soft_shift(network, 1, 3, 4, time_limit=0)
    assert cut.timed_out and cut.shift == (0, 0)
    assert cut.local_value <= cut.value <= optimum(network, 1).value <= cut.upper_bound


def test_squares_that_run_out_of_time_keep_the_promise_and_the_bound():
    network = uwb.random_network(200, 6, seed=0)
    found = uwb.soft_shift(network, 1, 1, 5, time_limit=0)
    assert found.timed_out and found.value >= found.local_value > 0
    assert found.upper_bound > uwb.schedule(network, 1, "quadratic", 0.99).value
    assert uwb.soft_shift(network, 1, 1, 10, time_limit=0).gap > 0.01  # one square, unfinished


@pytest.mark.slow
@pytest.mark.parametrize("x", [1, 0.001])
def test_ten_thousand_links_need_no_matrix(x):
    network = uwb.random_network(10_000, 572, seed=0)
    uwb.soft_shift(uwb.random_network(seed=0), x, 2)
    tracemalloc.start()
    found = uwb.soft_shift(network, x, 2, 7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(network) ** 2 / 2 and "gains" not in vars(network)
    truth = sum_rate(network, found.power, x)
    assert found.local_value <= found.value <= truth <= found.value * (1 + 1e-4)


def test_a_large_network_never_reports_less_than_its_promise():
    """The islands hear nothing of each other, so the promise is exact and the far field is not."""
    island = 3.0 * np.array(shifts(36)) + 5
    rx = np.vstack([island + 1e9 * k for k in range(4)])
    network = uwb.Network(rx + np.array([1, 0]), rx)
    found = uwb.soft_shift(network, 0.05, 1, 1000)
    truth = sum_rate(network, found.power, 0.05)
    assert found.local_value <= found.value <= truth * (1 + 1e-12)
