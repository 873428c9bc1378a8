import math
import pickle
import tracemalloc

import numpy as np
import pytest
from helpers import RATES, awkward, sum_rate

import uwbpaper as uwb
from uwbpaper.rates import interference
from uwbpaper.solvers.core.field import field, gain_matrix
from uwbpaper.solvers.core.link import form, link_rate
from uwbpaper.solvers.core.value import achieved

# Along a line: T0 at 0, R0 at 1, T1 at 3, R1 at 3.5.
LINE = uwb.Network([[0, 0], [3, 0]], [[1, 0], [3.5, 0]], [1, 2])
RELAY = uwb.Network([[0, 0], [1, 0]], [[1, 0], [2, 0]])


def test_gains_run_from_transmitter_to_receiver():
    assert LINE.gains == pytest.approx(np.array([[1, 3.5**-3], [2**-3, 8]]))


def test_rates_by_hand():
    assert uwb.shannon_rates(LINE, [1, 0.5], 0.1)[0] == pytest.approx(
        10 * math.log(1 + 1 / 10.0625)
    )
    assert uwb.quadratic_rates(LINE, [1, 0.5], 0.1)[0] == pytest.approx(1 - 0.1 * (0.5 + 0.0625))


def test_equations_4_to_6():
    def rate(**options):
        return uwb.quadratic_rates(LINE, [1, 0.5], 0.1, squares=["a", "b"], **options)

    assert rate()[0] == pytest.approx(0.95)
    assert rate(outside=2)[0] == pytest.approx(0.75)
    assert rate(outside=[0.0625, 3.5**-3]) == pytest.approx(
        uwb.quadratic_rates(LINE, [1, 0.5], 0.1)
    )


def test_rates_stay_accurate_at_tiny_x():
    expected = [1 - 1e-12 * (0.5 + 0.125), 8 - 8e-12 * (4 + 3.5**-3)]
    assert uwb.shannon_rates(LINE, [1, 1], 1e-12) == pytest.approx(expected, rel=1e-14, abs=0)
    assert uwb.quadratic_rates(LINE, [1, 1], 1e-12) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_quadratic_rate_is_below_shannon_and_matches_its_form(seed):
    network, x = awkward(seed)
    power = np.random.default_rng(seed).random(len(network))
    assert np.all(uwb.quadratic_rates(network, power, x) <= uwb.shannon_rates(network, power, x))
    power[network.jammed(power)] = 0
    h, A = uwb.quadratic_form(network)
    assert h @ power - x / 2 * power @ A @ power == pytest.approx(sum_rate(network, power, x))


@pytest.mark.parametrize("seed", range(40))
def test_the_kernels_agree_with_the_plain_equations(seed):
    network, x = awkward(seed, 300 if seed < 4 else 8)  # the large ones take several blocks
    rng, n = np.random.default_rng(seed), len(network)
    p = rng.random(n) * (rng.random(n) < 0.8)
    gains = gain_matrix(network.tx, network.rx, network.alpha, np.arange(n))
    heard = field(network.tx, network.rx, p, network.alpha)[0]
    np.testing.assert_allclose(gains, network.gains, 1e-13)
    np.testing.assert_allclose(heard, interference(network, p), 1e-13)
    for fast, plain in zip(form(gains, network.weights), uwb.quadratic_form(network), strict=True):
        np.testing.assert_allclose(fast, plain, 1e-13)
    for name, rates in RATES.items():
        fast = link_rate(p * network.own_gains, np.where(p > 0, heard, 0), x, name == "shannon")
        np.testing.assert_allclose(fast, rates(network, p, x), 1e-10)


@pytest.mark.parametrize("rate", RATES)
def test_the_rates_build_no_matrix(rate):
    network = uwb.random_network(3000, 300, seed=0)
    tracemalloc.start()
    RATES[rate](network, np.ones(3000), 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2 / 50


def test_a_relay_gives_no_nan():
    assert uwb.shannon_rates(RELAY, [1, 1], 1)[0] == 0
    assert uwb.quadratic_rates(RELAY, [1, 1], 1)[0] == -math.inf
    assert uwb.quadratic_rates(RELAY, [0, 1], 1).tolist() == [0, 0.5]
    assert uwb.quadratic_rates(RELAY, [1, 0], 1).tolist() == [0.5, 0]


def test_random_networks_are_seeded_and_have_unit_links():
    a, b, c = (uwb.random_network(seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(a.tx, b.tx) and not np.array_equal(a.tx, c.tx)
    assert a.lengths == pytest.approx(np.ones(96)) and a.weights.sum() == pytest.approx(1)


def test_networks_and_solutions_are_immutable_even_after_pickling():
    tx = np.zeros((1, 2))
    network = uwb.Network(tx, [[1, 0]])
    tx[0, 0] = 5
    assert network.tx[0, 0] == 0
    for thing, name in [(network, "tx"), (uwb.solve_exact([1], [[1]], 1), "power")]:
        for copy in (thing, pickle.loads(pickle.dumps(thing))):
            with pytest.raises(AttributeError):
                setattr(copy, name, None)
            with pytest.raises(ValueError, match="read-only"):
                getattr(copy, name)[0] = 0


@pytest.mark.parametrize("seed", range(8))
def test_far_field_bounds_enclose_the_exact_sum(seed):
    rng = np.random.default_rng(seed)
    sources = rng.normal(size=(800, 2 + seed % 2)) * rng.choice([3, 100], (800, 1))
    groups = np.arange(800) // (4 if seed % 4 > 1 else 1)
    sources = sources[groups] + rng.normal(size=sources.shape)  # a group's links lie together
    targets, alpha = sources + rng.normal(size=sources.shape), rng.uniform(1.5, 5)
    strength = rng.random(800) * (rng.random(800) < 0.7)
    gains = np.linalg.norm(sources[:, None] - targets, axis=2) ** -alpha
    exact = strength @ (gains * (groups[:, None] != groups))
    low, high = field(sources, targets, strength, alpha, groups, tolerance=1e-2)
    assert np.all(low <= exact * (1 + 1e-12)) and np.all(exact <= high * (1 + 1e-12))
    assert np.mean(low < high) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("rate", ["shannon", "quadratic"])
def test_the_value_of_a_large_network_is_a_close_lower_bound(rate):
    network = uwb.random_network(8000, 500, seed=0)
    power = uwb.schedule(network, 1, rate, gap=0.5).power
    value, _ = achieved(network, power, 1, rate == "shannon")
    assert 0.999 <= value / sum_rate(network, power, 1, rate) < 1
    assert "gains" not in vars(network)


@pytest.mark.parametrize("n", [0, 1, 40])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_nodes_are_numbered_by_place(n, dimensions):
    rng = np.random.default_rng(n)
    tx = rng.choice([-1.0, -0.0, 0.0, 1.0], (n, dimensions))
    network = uwb.Network(tx, tx + np.eye(dimensions)[rng.integers(dimensions, size=n)])
    ends = [tuple(place) for place in [*network.tx, *network.rx]]
    assert network.nodes.ravel().tolist() == [sorted(set(ends)).index(end) for end in ends]
