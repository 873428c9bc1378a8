import itertools
import math

import numpy as np
import pytest
from helpers import awkward, optimum, reference_networks, sum_rate

import uwbpaper as uwb
from uwbpaper import theory
from uwbpaper.shifting import squares
from uwbpaper.solvers.core.field import field


def shift_values(network, x, l, D, beta):
    """Every shift's local sum rate, straight from the definition."""
    h, A = uwb.quadratic_form(network)
    values = {}
    for shift in itertools.product(range(l + 1), repeat=2):
        members = {}
        for link, receiver in enumerate(network.rx):
            cell = [math.floor(receiver[axis] / D) - shift[axis] for axis in (0, 1)]
            if all(index % (l + 1) < l for index in cell):
                members.setdefault(tuple(index // (l + 1) for index in cell), []).append(link)
        problems = [(h[m] * (1 - x * beta), A[np.ix_(m, m)]) for m in members.values()]
        values[shift] = sum(uwb.solve_exact(*problem, x).value for problem in problems)
    return values


@pytest.mark.parametrize("seed", range(60))
def test_matches_the_definition_and_lemmas_1_and_2(seed):
    network, x = awkward(seed, 12)
    l, D, beta = 1 + seed % 7, (0.3, 1.0, 2.5)[seed % 3], (seed % 2) * 0.4 / x
    found, values = (
        uwb.shift_algorithm(network, x, l, D, beta),
        shift_values(network, x, l, D, beta),
    )
    ratio = (l / (l + 1)) ** 2 * (1 - x * beta) ** 2
    assert found.local_value == pytest.approx(max(values.values()))
    assert found.local_value == pytest.approx(values[found.shift])
    assert found.upper_bound == pytest.approx(found.local_value / ratio)
    assert found.mean_bound == pytest.approx(np.mean(list(values.values())) / ratio)
    assert found.value == pytest.approx(sum_rate(network, found.power, x))
    best = optimum(network, x).value
    assert found.value * (1 - 1e-12) <= best <= found.mean_bound * (1 + 1e-12)
    assert found.mean_bound <= found.upper_bound


@pytest.mark.parametrize("seed", range(60))
def test_matches_the_plain_shift_algorithm(seed):
    network, x = awkward(seed, 6)
    case = (network, x, 1 + seed % 4, (0.3, 1.0, 2.5)[seed % 3], (seed % 5) * 0.2 / x)
    plain, fast = uwb.plain_shift(*case), uwb.shift_algorithm(*case)
    assert fast.local_value == pytest.approx(plain.local_value, rel=1e-10)
    assert fast.upper_bound == pytest.approx(plain.upper_bound, rel=1e-10)
    assert plain.local_value == pytest.approx(shift_values(*case)[plain.shift], rel=1e-10)
    assert plain.value == pytest.approx(sum_rate(network, plain.power, x))
    labels = squares(network, *case[2:4], plain.shift)
    promised = uwb.quadratic_rates(network, plain.power, x, squares=labels, outside=case[4])
    assert network.weights @ promised == pytest.approx(plain.local_value)
    assert not plain.power[labels < 0].any()


def test_a_receiver_on_an_edge_belongs_to_the_cell_above_it():
    rx = np.array([[0, 0], [4, 0], [6, 0], [-2, 0], [-2.5, 0], [0, 4]])
    labels = squares(uwb.Network(rx + 0.5, rx), 2, 2.0, (0, 0))
    assert (labels >= 0).tolist() == [True, False, True, False, True, False]
    assert len(set(labels[labels >= 0])) == 3


def test_each_distinct_problem_goes_once_to_the_given_solver():
    network, seen = uwb.random_network(30, 30, seed=0), []

    def solver(h, A, x):
        seen.append(A.tobytes() if len(h) > 1 else len(seen))
        return uwb.algorithm_a(h, A, x)

    found = uwb.shift_algorithm(network, 1, 4, 1.5, local_solver=solver)
    assert len(seen) == len(set(seen)) == found.distinct_problems
    assert found.power == pytest.approx(uwb.shift_algorithm(network, 1, 4, 1.5).power)


@pytest.mark.parametrize("seed", range(10))
def test_lemma_1_with_on_off_powers(seed):
    network = uwb.random_network(12, 8, seed=seed)
    found = uwb.shift_algorithm(network, 10, 3, 1.5, rate="shannon", local_solver=uwb.solve_on_off)
    assert set(found.power) == {0, 1}
    assert found.value == pytest.approx(sum_rate(network, found.power, 10, "shannon"))
    assert uwb.solve_on_off(network.gains, network.weights, 10).value <= found.mean_bound


@pytest.mark.parametrize(
    "solve",
    [
        lambda n: uwb.shift_algorithm(n, 1, 6, 2),
        lambda n: uwb.soft_shift(n, 1, 7, 2),
        lambda n: uwb.schedule(n, 1),
    ],
)
def test_order_of_links_does_not_matter(solve):
    for seed in range(5):
        network, order = uwb.random_network(seed=seed), np.random.default_rng(seed).permutation(96)
        shuffled = uwb.Network(network.tx[order], network.rx[order])
        assert np.array_equal(solve(shuffled).power, solve(network).power[order])


@pytest.mark.parametrize("solver", [uwb.plain_shift, uwb.shift_algorithm, uwb.soft_shift])
def test_no_links_and_one_link(solver):
    assert solver(uwb.Network([], []), 1, 3, 2).gap == 0
    assert solver(uwb.Network([[-1, 0]], [[-2, 0]]), 1, 3, 2).value == 0.5


@pytest.mark.slow
def test_time_limit_keeps_the_bounds_valid():
    network = uwb.random_network(200, 6, seed=0)
    found = uwb.shift_algorithm(network, 1, 2, 3, time_limit=0)
    assert found.timed_out and found.mean_bound > uwb.schedule(network, 1, "quadratic", 0.99).value


@pytest.mark.parametrize(("epsilon", "alpha"), [(0.5, 3), (0.1, 3), (1e-6, 2.1), (0.9, 6)])
def test_theorem_1_end_to_end(epsilon, alpha):
    base, x = uwb.random_network(20, 60, alpha, seed=0), 0.5
    network = uwb.Network(base.tx - 30, base.rx - 30, alpha=alpha)
    l, D = theory.parameters(epsilon, alpha)
    beta = theory.beta(D, alpha, x)
    found = uwb.shift_algorithm(network, x, l, D, beta)
    assert x * beta == pytest.approx(epsilon / 4)
    assert found.value >= (1 - epsilon) * optimum(network, x).value and found.gap <= epsilon
    labels = squares(network, l, D, found.shift)
    assert field(network.tx, network.rx, found.power, alpha, labels)[0][labels >= 0].max() <= beta
    assert min(theory.selected_links(l, D, alpha, x)) >= 20


def test_the_floor_in_l_keeps_the_guarantee():
    for epsilon in np.linspace(0.001, 0.999, 2000):
        l, D = theory.parameters(epsilon)
        assert theory.guaranteed_ratio(l, 1, theory.beta(D, 3, 1)) >= 1 - epsilon


def test_reference_values():
    for network, case in reference_networks("large"):
        found = uwb.shift_algorithm(network, case["x"], case["l"], case["D"])
        expected = pytest.approx([case["I_SA"], case["I_LB"], case["I_UB"]], rel=1e-9)
        assert [found.local_value, found.value, found.upper_bound] == expected
