"""What `shift_algorithm` saves: cutting a network twice, and solving a hopeless shift."""

import numpy as np
import pytest

import uwbpaper as uwb
from uwbpaper.solvers.shifts import cutting


def twin(network):
    return uwb.Network(network.tx, network.rx, network.weights, network.alpha)


def summary(found):
    return {name: np.asarray(value).tolist() for name, value in vars(found).items()}


def test_a_network_is_cut_once_for_all_x_and_no_run_leaves_a_trace(monkeypatch):
    network, cut = uwb.random_network(30, 15, seed=0), []
    runs = [
        {"x": x, "l": l, "D": D, "prune": prune}
        for l, D in ((3, 2), (3, 1.5), (4, 2))
        for x in (1, 0.01)
        for prune in (True, False)
    ]
    expected = [summary(uwb.shift_algorithm(twin(network), **run)) for run in runs]
    cells = cutting.cells
    monkeypatch.setattr(cutting, "cells", lambda net, D: cut.append(D) or cells(net, D))
    assert [summary(uwb.shift_algorithm(network, **run)) for run in runs] == expected
    assert len(cut) == len({(run["l"], run["D"]) for run in runs})


@pytest.mark.parametrize("at_once", [1, 5, 100])
def test_each_shift_has_the_papers_squares_and_its_pieces_split_them(at_once):
    def sets(catalogue, cuts):
        return [frozenset(catalogue.links[catalogue.span(k)].tolist()) for k in cuts.squares]

    shifts = cutting.Cutting(uwb.random_network(40, 15, seed=1), 3, 2, at_once)
    assert sum(cuts.shifts for cuts in shifts) == shifts.count == 16
    catalogue, batches = shifts.pieces
    assert 1 < catalogue.largest <= shifts.catalogue.largest // 2
    for k in range(shifts.count):
        label = uwb.shifting.squares(shifts.network, 3, 2, shifts.shift(k))
        used = set(label) - {uwb.shifting.STRIP}
        squares = {frozenset(np.flatnonzero(label == each).tolist()) for each in used}
        assert set(sets(shifts.catalogue, shifts.squares(k))) == squares
        pieces = sets(catalogue, batches[k // at_once].of_shift(k % at_once))
        assert sorted(link for piece in pieces for link in piece) == sorted(set().union(*squares))
        assert all(any(piece <= square for square in squares) for piece in pieces)


@pytest.mark.parametrize("options", [{}, {"beta": 0.2}, {"rate": "shannon"}], ids=str)
@pytest.mark.parametrize("seed", range(10))
def test_pruning_changes_only_the_mean_bound(seed, options):
    network = uwb.random_network(40, 20, seed=seed)
    full, pruned = (
        uwb.shift_algorithm(network, 1, 6, 1.5, prune=prune, **options) for prune in (False, True)
    )
    assert summary(pruned) == summary(full) | {"mean_bound": pruned.mean_bound}
    assert full.mean_bound < pruned.mean_bound <= pruned.upper_bound


@pytest.mark.parametrize("seed", range(10))
def test_pruning_skips_most_shifts_and_its_bounds_cost_less_than_that_saves(seed, monkeypatch):
    def links_solved(prune):
        sizes = []

        def solver(h, A, x):
            sizes.append(len(h))
            return uwb.solve_exact(h, A, x)

        uwb.shift_algorithm(network, 1, 6, 1.5, local_solver=solver, prune=prune)
        return sum(sizes)

    network, opened = uwb.random_network(40, 20, seed=seed), set()
    squares = cutting.Cutting.squares
    monkeypatch.setattr(cutting.Cutting, "squares", lambda c, k: opened.add(k) or squares(c, k))
    assert links_solved(True) < links_solved(False)
    assert 0 < len(opened) < 49 / 2
