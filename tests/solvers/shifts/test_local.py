"""The catalogue of squares, and how the squares share a time limit."""

import itertools
import math

import numpy as np
import pytest

import uwbpaper as uwb
from uwbpaper.shifting import STRIP
from uwbpaper.solvers.core import clock
from uwbpaper.solvers.shifts import catalogue, local


@pytest.mark.parametrize("spread", [1, 10**12, -7])
@pytest.mark.parametrize("n", [0, 1, 9, 40])
def test_the_catalogue_numbers_sets_as_a_dictionary_would(n, spread, monkeypatch):
    for name in ("_FIRST_SIZE", "_FIRST_LINKS"):  # so that it has to grow
        monkeypatch.setattr(catalogue, name, 1)
    rng, sets, numbers = np.random.default_rng(n), catalogue.Catalogue(), {}
    for shifts in (1, 200, 30):
        labels = rng.integers(STRIP, 1 + n // 3, (shifts, n))
        labels[labels != STRIP] *= spread
        cuts = sets.enter(labels)
        for k, row in enumerate(labels):
            expected = {tuple(np.flatnonzero(row == label)) for label in set(row) - {STRIP}}
            squares = cuts.of_shift(k).squares
            found = {tuple(sets.links[sets.span(s)]): s for s in squares}
            assert set(found) == expected and len(squares) == len(expected)
            assert all(numbers.setdefault(links, s) == s for links, s in found.items())
    assert sets.count == len(numbers)


def test_a_shifts_sum_does_not_depend_on_the_order_of_its_squares():
    amounts = np.random.default_rng(0).uniform(0, 1, 6) * [1, 1e-3, 1, 1e-6, 1e3, 1]
    orders = np.array(list(itertools.permutations(range(6))))
    sums = local._add_up(catalogue.Cuts(orders.ravel(), 6 * np.arange(721)), amounts)
    assert set(sums) == {math.fsum(amounts)}
    assert len({sum(amounts[order].tolist()) for order in orders}) > 1


@pytest.fixture
def slow_search(monkeypatch):
    """A clock that only the search moves. A square takes a second for each pair of its links."""
    elapsed, solve_exact = [0.0], local.solve_exact

    def search(h, A, x, time_limit):
        needs, best = len(h) * (len(h) - 1) / 2, solve_exact(h, A, x)
        elapsed[0] += min(needs, time_limit)
        if needs <= time_limit:
            return best
        return uwb.Solution(0 * best.power, 0.0, 2 * best.value, timed_out=True)

    monkeypatch.setattr(clock, "_elapsed", lambda: elapsed[0])
    monkeypatch.setattr(local, "solve_exact", search)
    monkeypatch.setattr(local, "_EASY", 0)
    return elapsed


@pytest.mark.parametrize(("solve", "enough"), [(uwb.shift_algorithm, 61), (uwb.soft_shift, 170)])
def test_a_square_that_ran_out_of_its_share_is_taken_up_again(slow_search, solve, enough):
    """The ten links share a cell and need 45 seconds, but get a quarter of the time at first.

    `soft_shift` solves that square twice: with discounts, and without.
    """
    rx = np.random.default_rng(0).uniform(0, 9, (10, 2))
    network = uwb.Network(rx + np.array([1, 0]), rx)
    assert solve(network, 1, 1, 10, time_limit=40).timed_out
    assert slow_search[0] == pytest.approx(40)
    found = solve(network, 1, 1, 10, time_limit=enough)
    best = uwb.solve_exact(*uwb.quadratic_form(network), 1)
    assert not found.timed_out and found.value == pytest.approx(best.value)


def test_a_local_solver_need_not_know_about_time_limits():
    network = uwb.random_network(10, 12, seed=0)
    found = uwb.shift_algorithm(network, 1, 2, 2, local_solver=uwb.algorithm_a, time_limit=1e6)
    assert found.local_value == pytest.approx(uwb.shift_algorithm(network, 1, 2, 2).local_value)
    assert not found.timed_out


def test_a_local_solver_that_always_gives_up_is_not_asked_for_ever():
    def gives_up(h, A, x, time_limit):
        return uwb.Solution(np.zeros(len(h)), 0.0, float(h.sum()), timed_out=True)

    network = uwb.random_network(10, 12, seed=0)
    assert uwb.shift_algorithm(network, 1, 2, 2, local_solver=gives_up, time_limit=1e6).timed_out
