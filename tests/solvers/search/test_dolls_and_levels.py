"""The search for on/off powers, and the bound for any powers that rests on it."""

import math

import numpy as np
import pytest

from uwbpaper.rates import HUGE
from uwbpaper.solvers.core.problem import Problem
from uwbpaper.solvers.search import boxes, dolls, levels


def switches(seed, n):
    """A problem with noise, prices and barred pairs, from weak interference to strong."""
    rng = np.random.default_rng(seed)
    cross = rng.exponential(size=(n, n)) ** rng.choice([1, 4]) * 10 ** rng.uniform(-2.5, 0)
    cross[rng.random((n, n)) < rng.choice([0, 0.1])] = HUGE
    np.fill_diagonal(cross, 0)
    gain, weight, noise, price = rng.exponential(size=(4, n)) * [[1], [1], [0.1], [0.02]]
    rules = {"x": 10 ** rng.uniform(-1, 1), "shannon": seed % 3 > 0, "on_off": True}
    return Problem.of(cross + np.diag(gain), weight, noise, price, **rules)


def exhaustive(problem):
    n = len(problem.gain)
    powers = 1.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1)
    return np.max(np.sum(powers * problem.worth(powers @ problem.cross), axis=1))


@pytest.mark.slow
def test_the_doll_search_agrees_with_exhaustive_search():
    for seed in range(1500):
        problem = switches(seed, 1 + seed % 11)
        best, found = exhaustive(problem), dolls.search(problem, 0.0, math.inf)
        achieved = found.power @ problem.worth(found.power @ problem.cross)
        assert [found.value, achieved, found.upper_bound] == pytest.approx([best] * 3, rel=1e-11)
        rough = dolls.search(problem, best / 5, math.inf)
        assert best * (1 - 1e-12) <= rough.upper_bound <= (rough.value + best / 5) * (1 + 1e-12)


@pytest.mark.parametrize("work", [1, 30, 300])
def test_an_interrupted_doll_search_keeps_its_bound_and_a_paused_one_its_place(work, monkeypatch):
    monkeypatch.setattr(dolls, "_WORK", work)
    stopped = 0
    for seed in range(60):
        problem = switches(seed, 12)
        best, cut = exhaustive(problem), dolls.search(problem, 0.0, 0.0)
        assert cut.value * (1 - 1e-12) <= best <= cut.upper_bound * (1 + 1e-12)
        assert dolls.search(problem, 0.0, math.inf).value == pytest.approx(best, rel=1e-11)
        stopped += cut.timed_out
    assert stopped > 10


def test_the_chords_between_levels_lie_above_the_rate_at_any_interference():
    for snr in 10.0 ** np.arange(-9, 9, 0.37):
        _, level, signal = levels.levels(np.array([snr]))
        assert np.all(np.diff(level, prepend=0) > 0) and signal[-1] == level[-1] == 1
        p = np.append(np.geomspace(1e-12, 1, 400), np.linspace(0, 1, 101))
        for u in snr * np.geomspace(1e-6, 1, 13):
            chords = np.interp(p, [0, *level], [0, *np.log1p(u * signal)])
            assert np.all(chords >= np.log1p(u * p) * (1 - 1e-12))


@pytest.mark.parametrize("step", [0.3, levels.STEP])
def test_the_level_bound_covers_the_optimum_of_any_powers(step, monkeypatch):
    monkeypatch.setattr(levels, "STEP", step)
    excess, lowered = [], 0
    for seed in range(300):
        base = switches(seed, 2 + seed % 4)
        most = np.random.default_rng(seed).uniform(0.5, 2, len(base.gain)).clip(max=1)
        least = most / 3 * (seed % 5 == 0) * (base.cross.max() < HUGE)
        problem = base._replace(least=least, most=most, x=10 * base.x, shannon=True, on_off=False)
        best = boxes.search(problem, least, 1e-7, math.inf)
        bound = levels.level_bound(problem, 0.0, math.inf)
        assert bound >= best.value - 1e-12
        excess += [bound / best.value - 1] if best.value > 0 and not least.any() else []
        lowered += np.sum((best.power > least) & (best.power < most)) > 1
    assert lowered > 10 and np.median(excess) < step**2 / 20
