import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import awkward, best_by_sampling, optimum, reference_networks, shared, sum_rate

import uwbpaper as uwb
from uwbpaper.solvers.search import exact


def symmetric(seed, n=None):
    """(h, A) of any sign; a third have small integer entries, hence ties and singular blocks."""
    rng = np.random.default_rng(seed)
    n = n or rng.integers(1, 7)
    M = rng.normal(size=(n, n))
    if seed % 3 == 0:
        return rng.integers(-1, 3, n).astype(float), np.round((M + M.T) / 2 + np.eye(n))
    if seed % 3 == 1:
        low_rank = M[:, : 1 + n // 2]
        return rng.normal(size=n), low_rank @ low_rank.T
    return rng.normal(size=n), M + M.T + rng.uniform(0, 4) * np.eye(n)


@pytest.mark.parametrize("seed", range(120))
def test_equals_algorithm_a_on_any_symmetric_matrix(seed):
    h, A = symmetric(seed)
    slow = uwb.algorithm_a(h, A, 1)
    for found in (uwb.solve_exact(h, A, 1), uwb.branch_and_bound(h, A, 1)):
        assert found.value == pytest.approx(slow.value, rel=1e-10, abs=1e-13)
        assert found.value == pytest.approx(h @ found.power - found.power @ A @ found.power / 2)
        assert found.gap == 0 and not found.timed_out


@pytest.mark.parametrize("seed", range(30))
def test_the_plain_search_equals_the_compiled_one_beyond_algorithm_a(seed):
    network, x = awkward(seed, 16) if seed % 3 else (uwb.random_network(40, 30, seed=seed), 1)
    for problem in ((*uwb.quadratic_form(network), x), (*symmetric(seed, 9), 1)):
        plain, compiled = uwb.branch_and_bound(*problem), uwb.solve_exact(*problem)
        assert plain.value == pytest.approx(compiled.value, rel=1e-10, abs=1e-13)


def test_a_long_plain_search_warns_and_goes_on(monkeypatch):
    monkeypatch.setattr(uwb.enumeration, "_PATIENCE", 5)
    problem = *uwb.quadratic_form(uwb.random_network(10, 3, seed=0)), 1
    with pytest.warns(UserWarning, match="these 10 links may take very long") as caught:
        found = uwb.branch_and_bound(*problem)
    assert found.value == pytest.approx(uwb.solve_exact(*problem).value)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize("seed", range(80))
def test_equals_algorithm_a_on_awkward_networks(seed):
    network, x = awkward(seed, 7)
    slow, fast = uwb.algorithm_a(*uwb.quadratic_form(network), x), optimum(network, x)
    for found in (slow, fast, uwb.branch_and_bound(*uwb.quadratic_form(network), x)):
        assert found.value == pytest.approx(slow.value, rel=1e-10)
        assert sum_rate(network, found.power, x) == pytest.approx(found.value, rel=1e-10)
        assert not network.jammed(found.power).any()
        assert not found.power[network.weights == 0].any()


@pytest.mark.parametrize("seed", range(20))
def test_no_grid_or_multistart_does_better(seed):
    h, A = symmetric(seed) if seed % 2 else uwb.quadratic_form(uwb.random_network(5, 3, seed=seed))
    rival = best_by_sampling(lambda p: p @ h - np.sum(p @ A * p, axis=1) / 2, len(h), seed)
    for solver in (uwb.algorithm_a, uwb.solve_exact):
        assert solver(h, A, 1).value >= rival - 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_order_of_links_does_not_matter(seed):
    h, A = uwb.quadratic_form(uwb.random_network(40, 25, seed=seed))
    order = np.random.default_rng(seed).permutation(40)
    shuffled = uwb.solve_exact(h[order], A[np.ix_(order, order)], 1)
    assert shuffled.power == pytest.approx(uwb.solve_exact(h, A, 1).power[order], abs=1e-9)


@pytest.mark.parametrize("solver", [uwb.algorithm_a, uwb.branch_and_bound, uwb.solve_exact])
def test_no_links_and_one_link(solver):
    empty = solver(*uwb.quadratic_form(uwb.Network([], [])), 1)
    assert (empty.value, empty.gap, empty.power.shape) == (0, 0, (0,))
    assert solver([8], [[64]], 0.25).power == pytest.approx([0.5])
    assert solver([1], [[1]], 1).power.tolist() == [1]


@pytest.mark.parametrize("seed", range(40))
def test_restricted_algorithm_a_finds_the_best_of_at_most_k_links(seed):
    h, A = symmetric(seed)
    for K in range(len(h) + 1):
        subsets = map(list, itertools.combinations(range(len(h)), K))
        best = max(uwb.solve_exact(h[s], A[np.ix_(s, s)], 1).value for s in subsets)
        found = uwb.algorithm_a(h, A, 1, K)
        assert found.value == pytest.approx(best, rel=1e-10, abs=1e-13)
        assert np.count_nonzero(found.power) <= K


def test_the_restriction_makes_room_for_more_links():
    h, A = uwb.quadratic_form(uwb.random_network(40, 0.1, seed=0))
    K = sum(uwb.theory.selected_links(l=1, D=0.1, alpha=3, x=15))
    assert uwb.algorithm_a(h, A, 15, K).value == pytest.approx(uwb.solve_exact(h, A, 15).value)


def test_arguments_are_left_alone():
    h, A = symmetric(2)
    before = A.copy()
    uwb.solve_exact(h, A, 0.5)
    assert np.array_equal(A, before)


@pytest.mark.parametrize("seed", range(9))
def test_a_search_cut_short_keeps_a_valid_bound(seed, monkeypatch):
    h, A = symmetric(3 * seed + 2, 18)
    best = uwb.solve_exact(h, A, 1).value
    monkeypatch.setattr(exact, "_WORK", 2000 * seed)
    found = uwb.solve_exact(h, A, 1, time_limit=0)
    assert found.timed_out and found.value <= best * (1 + 1e-12) <= found.upper_bound


HOPELESS = """
import signal, threading, time, numpy as np, uwbpaper as uwb
from uwbpaper.solvers.core import clock

def searches(n):
    M = np.random.default_rng(0).normal(size=(n, n))
    large = np.kron(M + M.T, np.eye(3)) + 1e-3
    yield lambda **limit: uwb.solve_exact(np.ones(n), M + M.T, 1, **limit)
    yield lambda **limit: uwb.solve_exact(np.ones(3 * n), large, 1, **limit)
    yield lambda **limit: uwb.solve_shannon(M**2, np.ones(n), 100, **limit)
    yield lambda **limit: uwb.frame(uwb.Network.from_gains(M**2), 1, gap=0, **limit)

def press_ctrl_c(when):
    while clock.now() < when:
        time.sleep(0.02)
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
for search in searches(150):
    deadline = clock.deadline(0.2)
    found = search(time_limit=0.2)
    print(found.timed_out, clock.now() >= deadline, 0 < found.value < found.upper_bound < np.inf)
    try:
        threading.Thread(target=press_ctrl_c, args=[clock.deadline(0.2)]).start()
        search(time_limit=None)
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.mark.slow
def test_a_hopeless_search_uses_its_time_and_ends_then_or_at_ctrl_c():
    """In a process of its own, since a search that failed to end could not be stopped here."""
    command = [sys.executable, "-c", HOPELESS]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.stdout == 4 * "True True True\ninterrupted\n", done.stderr


@pytest.mark.parametrize("size", ["small", "large"])
def test_reference_optima(size):
    for network, case in reference_networks(size):
        assert optimum(network, case["x"]).value == pytest.approx(case["optimum"], rel=1e-9)


def test_published_box_qp_optima():
    for line in shared("outside/boxqp/optima.txt").read_text().splitlines():
        name, published = line.split()
        n, *numbers = map(float, shared(f"outside/boxqp/{name}.in").read_text().split())
        rows = np.reshape(numbers, (-1, int(n)))
        assert uwb.solve_exact(rows[0], -rows[1:], 1).value == pytest.approx(float(published), 1e-7)


def test_threads_that_solve_small_problems_share_no_workspace():
    forms = [uwb.quadratic_form(uwb.random_network(20, 5, seed=seed)) for seed in range(40)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda form: uwb.solve_exact(*form, 1).value, forms))
    assert together == [uwb.solve_exact(*form, 1).value for form in forms]
