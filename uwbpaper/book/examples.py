"""Networks that several chapters use."""

import itertools

import numpy as np

from ..network import Network


def corridor() -> Network:
    """The four links that Chapters 4 and 5 work out by hand."""
    return Network(
        tx=[[0.5, 1], [4.5, 1], [5.5, 1.5], [7.5, 1]],
        rx=[[1.5, 1], [5.5, 1], [4.5, 1.5], [8.5, 1]],
        weights=[4, 6, 2, 8],
    )


def no_good_shift(l: int, D: float) -> Network:
    """One unit link in each kind of cell, so that every shift silences as many."""
    kinds = np.array(list(itertools.product(range(l + 1), repeat=2)))
    cells = kinds * (1 + 10 * (l + 1))  # the same remainders, ten periods apart
    rx = D * (cells + 0.5)
    return Network(rx + np.array([1, 0]), rx)
