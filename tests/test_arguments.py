"""Bad arguments raise a ValueError that names the cause."""

from math import inf, nan

import numpy as np
import pandas as pd
import pytest

import uwbpaper as uwb

NET = uwb.random_network(3, seed=0)
ONE_SQUARE = uwb.random_network(5001, 3, seed=0)
CASES = [
    ("tx.*NaN", lambda: uwb.Network([[nan, 0]], [[1, 0]])),
    ("rx.*finite", lambda: uwb.Network([[0, 0]], [[inf, 0]])),
    ("tx must have shape", lambda: uwb.Network([0, 0], [1, 0])),
    ("tx must be a rectangular", lambda: uwb.Network([[0, 0], [1]], [[1, 0]])),
    ("same shape", lambda: uwb.Network([[0, 0, 0]], [[1, 0]])),
    ("weights.*negative", lambda: uwb.Network([[0, 0]], [[1, 0]], [-1])),
    ("weights.*one entry", lambda: uwb.Network([[0, 0]], [[1, 0]], [1, 1])),
    ("link 0 has zero length", lambda: uwb.Network([[1, 0]], [[1, 0]])),
    ("choose a unit", lambda: uwb.Network([[0, 0]], [[1e-30, 0]])),
    ("alpha", lambda: uwb.Network([[0, 0]], [[1, 0]], alpha=0)),
    ("n must", lambda: uwb.random_network(2.5)),
    ("seed", lambda: uwb.random_network(seed=-1)),
    ("x must", lambda: uwb.shannon_rates(NET, [1, 1, 1], 0)),
    ("x must", lambda: uwb.quadratic_rates(NET, [1, 1, 1], nan)),
    ("power.*at most 1", lambda: uwb.shannon_rates(NET, [1, 2, 1], 1)),
    (
        r"at most 1, but power\[1\] is 1.0000001",
        lambda: uwb.shannon_rates(NET, [1, 1 + 1e-7, 1], 1),
    ),
    (r"abs\(H\) \*\* 2", lambda: uwb.solve_shannon([[1j]], [1], 1)),
    ("tx must be real", lambda: uwb.Network([[1j, 0]], [[1, 0]])),
    ("x must be a number", lambda: uwb.schedule(NET, np.complex128(1 + 1j))),
    ("none missing", lambda: uwb.Network(pd.DataFrame([[0, None]], dtype="Float64"), [[1, 0]])),
    ("x must lie between", lambda: uwb.schedule(NET, 1e100)),
    ("x must lie between", lambda: uwb.solve_exact([1], [[1]], 1e-100)),
    ("weights must be at most", lambda: uwb.solve_on_off([[1]], [1e300], 1)),
    ("weights times own gains", lambda: uwb.solve_shannon([[1e-30]], [1e-300], 1)),
    ("A must be at most 1e160", lambda: uwb.solve_exact([1], [[-1e308]], 2)),
    ("weights must lie within", lambda: uwb.frame(uwb.Network(NET.tx, NET.rx, [1, 1, 1e-200]), 1)),
    ("squares", lambda: uwb.quadratic_rates(NET, [1, 1, 1], 1, squares=[0])),
    ("outside", lambda: uwb.quadratic_rates(NET, [1, 1, 1], 1, outside=-1)),
    ("A must be symmetric", lambda: uwb.solve_exact([1, 1], [[1, 2], [0, 1]], 1)),
    ("A.*NaN", lambda: uwb.solve_exact([1], [[nan]], 1)),
    ("h.*NaN", lambda: uwb.algorithm_a([nan], [[1]], 1)),
    ("A must have shape", lambda: uwb.solve_exact([1], np.eye(2), 1)),
    ("x must", lambda: uwb.solve_exact([1], [[1]], -1)),
    ("time_limit", lambda: uwb.solve_exact([1], [[1]], 1, time_limit=-1)),
    ("solve_exact", lambda: uwb.algorithm_a(np.ones(15), np.eye(15), 1)),
    ("up to 9 of them", lambda: uwb.algorithm_a(np.ones(40), np.eye(40), 1, K=9)),
    ("K must", lambda: uwb.algorithm_a([1], [[1]], 1, K=-1)),
    ("l must", lambda: uwb.plain_shift(NET, 1, 0, 1)),
    ("D must", lambda: uwb.plain_shift(NET, 1, 2, 0)),
    (r"x \* beta", lambda: uwb.plain_shift(NET, 0.5, 2, 3, beta=2)),
    ("shift_algorithm", lambda: uwb.solve_on_off(np.eye(23), np.ones(23), 1)),
    ("gains", lambda: uwb.solve_shannon([[1, -1], [1, 1]], [1, 1], 1)),
    ("gains.*diagonal", lambda: uwb.solve_shannon([[inf]], [1], 1)),
    ("gap", lambda: uwb.solve_shannon([[1]], [1], 1, gap=1)),
    ("rate", lambda: uwb.schedule(NET, 1, rate="cubic")),
    ("max_cluster", lambda: uwb.schedule(NET, 1, max_cluster=0)),
    ("l must", lambda: uwb.shift_algorithm(NET, 1, 0, 1)),
    ("D must", lambda: uwb.shift_algorithm(NET, 1, 2, 0)),
    ("D = .* too small", lambda: uwb.shift_algorithm(NET, 1, 2, 1e-300)),
    (r"x \* beta", lambda: uwb.shift_algorithm(NET, 0.5, 2, 3, beta=2)),
    ("beta must be 0", lambda: uwb.shift_algorithm(NET, 1, 2, 3, 0.1, rate="shannon")),
    ("l must be at most", lambda: uwb.shift_algorithm(NET, 1, 10**30, 1)),
    ("x must", lambda: uwb.soft_shift(NET, 0, 2)),
    ("m must", lambda: uwb.soft_shift(NET, 1, 0)),
    ("m must", lambda: uwb.soft_shift(NET, 1, 2.0)),
    ("m must be at most", lambda: uwb.soft_shift(NET, 1, 10**30)),
    ("a must", lambda: uwb.soft_shift(NET, 1, 2, nan)),
    ("a = .* too small", lambda: uwb.soft_shift(NET, 1, 2, 1e-300)),
    ("time_limit", lambda: uwb.soft_shift(NET, 1, 2, time_limit=-1)),
    ("m and a put 5001", lambda: uwb.soft_shift(uwb.random_network(5001, seed=0), 1, 1, 60)),
    ("a must", lambda: uwb.theory.cell_power(0, 3)),
    ("d must.*negative", lambda: uwb.theory.half_plane([3, -1], 1, 3)),
    ("D must be above 1", lambda: uwb.theory.sharp_beta(3, 1, 3, 1)),
    ("alpha must be above 2", lambda: uwb.theory.soft_ratio(10, 2, 2)),
    ("alpha must be above 2", lambda: uwb.theory.kappa1(2)),
    ("D must be above 2", lambda: uwb.theory.beta(2, 3, 1)),
    ("epsilon", lambda: uwb.theory.parameters(1)),
    ("beyond floating point", lambda: uwb.theory.parameters(0.1, 2.001)),
    ("bandwidth_mhz", lambda: uwb.LinkBudget(0, 0, 6, 40)),
    ("path_loss_db", lambda: uwb.LinkBudget(0, 500, 6, -40)),
    ("progress must be a function", lambda: uwb.schedule(NET, 1, progress=3)),
    ("progress must be a function", lambda: uwb.frame(NET, 1, progress=True)),
    ("progress must be a function", lambda: uwb.soft_shift(NET, 1, 2, progress="yes")),
    ("progress must be a function", lambda: uwb.shift_algorithm(NET, 1, 2, 2, progress=3)),
    ("local_solver must", lambda: uwb.shift_algorithm(NET, 1, 2, 2, local_solver="exact")),
    ("local_solver must", lambda: uwb.plain_shift(NET, 1, 2, 2, local_solver=None)),
    ("prune must be True or False", lambda: uwb.shift_algorithm(NET, 1, 2, 2, prune="no")),
    ("l and D put 5001", lambda: uwb.shift_algorithm(ONE_SQUARE, 0.1, 4, 20, prune=True)),
    ("max_cluster must", lambda: uwb.schedule(NET, 1, max_cluster=np.array([1, 2]))),
    ("rate must", lambda: uwb.schedule(NET, 1, np.array([1, 2]))),
    ("fairness must", lambda: uwb.frame(NET, 1, np.array([1, 2]))),
    ("shift must be a pair", lambda: uwb.shifting.squares(NET, 2, 2, (0.5, 0))),
    ("shift must be a pair", lambda: uwb.shifting.squares(NET, 2, 2, 1)),
    ("power must have one entry", lambda: NET.jammed([1, 1])),
    ("power must have one entry", lambda: uwb.Network.from_gains(NET.gains).jammed(1)),
    ("links must", lambda: uwb.simulation.sample(links=-1)),
    ("function must", lambda: uwb.simulation.sweep(3, [1])),
    ("items must", lambda: uwb.simulation.sweep(abs, 3)),
    ("xs must be a list", lambda: uwb.simulation.study([NET], xs=0.1)),
    ("layouts must be a list of pairs", lambda: uwb.simulation.study([NET], layouts=(2, 6))),
    ("workers", lambda: uwb.simulation.study(workers=0)),
    ("executor", lambda: uwb.simulation.study(executor="dask")),
]


@pytest.mark.parametrize(("message", "call"), CASES)
def test_bad_argument(message, call):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "function",
    [
        uwb.quadratic_form,
        lambda network: uwb.shannon_rates(network, [1, 1], 1),
        lambda network: uwb.quadratic_rates(network, [1, 1], 1),
        lambda network: uwb.schedule(network, 1),
        lambda network: uwb.frame(network, 1),
        lambda network: uwb.plain_shift(network, 1, 2, 2),
        lambda network: uwb.shift_algorithm(network, 1, 2, 2),
        lambda network: uwb.soft_shift(network, 1, 2),
        lambda network: uwb.shifting.squares(network, 2, 2, (0, 0)),
    ],
)
def test_a_matrix_in_place_of_a_network_is_told_how_to_become_one(function):
    with pytest.raises(ValueError, match=r"network must be a Network.*Network\.from_gains"):
        function(np.eye(2))


def test_the_nullable_numbers_of_pandas_are_taken():
    tx, rx = (pd.DataFrame(each, dtype="Float64") for each in (NET.tx, NET.rx))
    network = uwb.Network(tx, rx, pd.Series([1, 2, 3], dtype="Int64"))
    assert np.array_equal(network.gains, NET.gains) and network.weights.tolist() == [1, 2, 3]


def test_a_solution_leaves_its_callers_array_alone():
    power = np.zeros(2)
    found = uwb.Solution(power, 0.0, 1.0)
    power[0] = 1
    assert found.power.tolist() == [0, 0] and not found.power.flags.writeable


def test_with_pruning_a_local_solver_refuses_before_it_has_worked():
    sizes = []

    def fussy(h, A, x):
        sizes.append(len(h))
        return uwb.algorithm_a(h, A, x)

    with pytest.raises(ValueError, match="solve_exact"):
        uwb.shift_algorithm(
            uwb.random_network(16, 3, seed=0), 1, 2, 9, local_solver=fussy, prune=True
        )
    assert sizes == [16]
