"""The constants of Chapter 17, each against the quantity that it bounds."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from uwbpaper import theory

pytestmark = pytest.mark.slow

ALPHAS = [2.2, 2.5, 3, 4, 6]


def test_the_constants_of_theorem_1_keep_their_values():
    assert theory.kappa1(3) == pytest.approx(12 * (1 + 2**0.5) ** 3)
    assert theory.parameters(0.1) == pytest.approx((39, 6756.11), abs=0.01)


def test_cell_power_is_the_least_over_margins():
    t = np.linspace(0.1, 60, 1000)
    least = np.min((60 + 2 * t) ** 2 * (1 + 1 / t) ** 4 / np.pi)
    assert theory.cell_power(60, 3) == pytest.approx(least, rel=1e-3)
    assert theory.cell_power(1e9, 3) / 1e18 == pytest.approx(1 / np.pi, rel=1e-3)


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("a", [0.1, 1, 3, 10])
def test_no_powers_that_obey_eq_7_exceed_cell_power(a, alpha):
    axis = np.linspace(0, a, 30)
    points = np.array(list(itertools.product(axis, axis)))
    while min(p := np.linalg.solve((1 + cdist(points, points)) ** -alpha, [1] * len(points))) <= 0:
        points = points[p > 0]
    assert p.sum() <= theory.cell_power(a, alpha)


def over_cells(d, a, alpha, offset=0.0):
    """What 400 columns of cells send, each cell from its nearest point, as a share of U."""
    east, edges = d + a * np.arange(400), a * (np.arange(-400, 400) + offset)
    north = np.maximum(np.maximum(edges, -edges - a), 0)
    heard = theory.cell_power(a, alpha) * np.sum((np.hypot(east[:, None], north) - 1) ** -alpha)
    return heard / theory.half_plane(d, a, alpha)


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize(("d", "a"), [(1.5, 1), (3, 10), (40, 40), (200, 10)])
@pytest.mark.parametrize("offset", [0, 0.5])
def test_half_plane_bounds_the_sum_over_cells(d, a, offset, alpha):
    assert over_cells(d, a, alpha, offset) <= 1


@pytest.mark.parametrize("alpha", [4, 6])
def test_half_plane_is_tight_for_small_cells_and_for_huge_ones(alpha):
    assert 0.95 < over_cells(1e4, 200, alpha) <= 1
    assert 0.95 < over_cells(100, 1e5, alpha) <= 1


def test_half_plane_at_its_ends():
    assert theory.half_plane([0, 1, np.inf], 2, 3).tolist() == [np.inf, np.inf, 0]


@pytest.mark.parametrize("alpha", [2.01, *ALPHAS, 12])
def test_the_sharp_bound_is_the_smaller_and_falls_with_the_width(alpha):
    """For very narrow strips the old bound can be the smaller, but both are useless there."""
    widths = np.geomspace(2.5, 1e6, 8)
    sharp = np.array([theory.sharp_beta(1, D, alpha, 0.5) for D in widths])
    old = np.array([theory.beta(D, alpha, 0.5) for D in widths])
    assert np.all((sharp < old) | (old > 100)) and sharp[-1] < old[-1] / 10
    assert np.all(np.diff(sharp) < 0)


@pytest.mark.parametrize("alpha", [3, 4])
def test_soft_ratio_is_just_below_the_mean_over_positions(alpha):
    edge = theory.half_plane(30 * np.arange(100), 30, alpha)
    edge = edge + edge[::-1]
    kept = 1 - np.minimum(1, 2 * (edge[:, None] + edge)).mean()
    assert kept - 0.005 < theory.soft_ratio(100, 30, alpha) <= kept
    assert theory.soft_ratio(14, 1, alpha) == 0


@pytest.mark.parametrize("alpha", [3, 4])
def test_sharp_beta_bounds_the_cells_of_the_three_squares_at_a_corner(alpha):
    def three_squares(a):
        steps = a * np.arange(round(l * D / a))
        beside, opposite = np.hypot(D + steps[:, None], [[steps], [D + steps]])
        gains = 2 * (beside - 1) ** -alpha + (opposite - 1) ** -alpha
        return theory.cell_power(a, alpha) * gains.sum()

    l, D = 39, 200.0
    assert theory.sharp_beta(l, D, alpha, 1) >= min(three_squares(D / q) for q in range(1, 12))
