"""Calls of earlier releases whose form has changed. Only the old import paths lead here."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ..checks import Floats, Ints
from ..network import Network, random_network
from .core import gains as _gains
from .core.compiled import jit
from .core.problem import Problem
from .network import model, neighbours
from .network.scheduling import schedule
from .network.tuning import TUNING
from .search.ascent import Graph
from .search.exact import Workspace, solve_if_easy

WIDE = TUNING.wide_gap
MAX_PAIRS = math.inf


def Links(
    weight: Floats,
    gain: Floats,
    noise: Floats,
    price: Floats,
    x: float,
    shannon: bool,
    on_off: bool = False,
) -> Problem:
    """The local search's record, which is now a `Problem`."""
    problem = Problem.without_matrix(gain, weight, x=x, shannon=shannon, on_off=on_off)
    return problem._replace(noise=noise, price=price)


class Switches:
    """The doll search's record, which is now a `Problem`."""

    def __new__(
        cls,
        gain: Floats,
        cross: Floats,
        weight: Floats,
        noise: Floats,
        price: Floats,
        x: float,
        shannon: bool,
    ) -> Any:
        return Links(weight, gain, noise, price, x, shannon, on_off=True)._replace(cross=cross)

    @staticmethod
    def of(gains: Floats, weights: Floats, x: float, shannon: bool) -> Problem:
        problem = Problem.of(gains, weights, x=x, shannon=shannon, on_off=True)
        return problem.among(np.arange(len(gains)))

    among, worth = Problem.among, Problem.worth


def sharing_a_node(network: Network) -> sparse.csr_array:
    """The pairs that were passed around as `barred`, where the flag `one_radio` is now."""
    n = len(network)
    ends = np.tile(np.arange(n), 2), network.nodes.ravel()
    at_node = sparse.csr_array((np.ones(2 * n, bool), ends))
    pairs = sparse.triu(at_node @ at_node.T, 1, "csr")
    return pairs + pairs.T


def gains_among(network: Network, links: Ints, barred: Any = None) -> Floats:
    return _gains.gains_among(network, links, barred is not None)


def near_graph(network: Network, barred: Any = None) -> Graph:
    return neighbours.near_graph(network, barred is not None)


class Model(model.Model):
    def __init__(
        self,
        network: Network,
        x: float,
        shannon: bool,
        accuracy: float,
        on_off: bool = False,
        barred: Any = None,
        one_radio: bool = False,
    ) -> None:
        super().__init__(network, x, shannon, accuracy, on_off, one_radio or barred is not None)


def summed(
    network: Network,
    strength: Floats,
    groups: Ints | None = None,
    tolerance: float = 0.0,
    ceiling: float = math.inf,
    barred: Any = None,
    backwards: bool = False,
    share: float = 0.0,
) -> tuple[Floats, Floats]:
    """Its options are now keywords."""
    options: Any = {"tolerance": tolerance, "ceiling": ceiling, "share": share}
    options |= {"one_radio": barred is not None, "backwards": backwards}
    return _gains.summed(network, strength, groups, **options)


def solve_briefly(h: Floats, A: Floats, x: float, power: Floats) -> float:
    """`solve_if_easy`, which now takes its workspace from the caller."""
    return _solve_if_easy(h, A, x, power, Workspace.for_links(len(h)))


@jit
def _solve_if_easy(h: Floats, A: Floats, x: float, power: Floats, room: Workspace) -> float:
    return solve_if_easy(h, A, x, power, room)


def warm_up(shannon: bool = True, on_off: bool = False) -> None:
    """Compile what a small network needs. No time limit pays for that in any case."""
    rate = "shannon" if shannon else "quadratic"
    schedule(random_network(4, 1.0, seed=0), 1.0, rate, gap=0, time_limit=None, on_off=on_off)
