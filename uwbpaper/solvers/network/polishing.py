"""The local search on a whole network, whose far pairs it sees only as sums."""

import dataclasses

import numpy as np

from ...checks import Floats
from ..core.clock import now
from ..core.problem import Problem
from ..search.ascent import Graph, ascend
from .gateways import _best_at_nodes, _busier_end
from .model import Model
from .neighbours import _part, near_graph
from .tuning import TUNING

_LAST_RESORT = 1e-9  # of what a link earns alone: it ranks the links that promise nothing


def polish(model: Model, graph: Graph, power: Floats, deadline: float) -> Floats:
    """Improve `power` by local search. No link of the result is jammed."""
    net, n = model.network, len(power)
    problem = Problem.without_matrix(
        net.own_gains, net.weights, x=model.x, shannon=model.shannon, on_off=model.on_off
    )
    if len(graph.other) == n * (n - 1):
        power = ascend(graph, problem, power, deadline)
    else:
        if model.one_radio:  # the graph knows the rule, and a link that it leaves out stays off
            left_out = np.diff(graph.start) == 0
            problem.weight[left_out], power = 0.0, np.where(left_out, 0.0, power)
        far = dataclasses.replace(model, one_radio=False)
        power = _ascend_among_far_links(far, graph, problem, power, deadline)
    return np.where(model.jammed(power), 0.0, power)  # such a link has no rate to lose


def _polish_by_nodes(model: Model, power: Floats, deadline: float) -> Floats:
    """`polish` with one radio a node, among the links that promise most at each crowded node.

    A link's promise is what it would add in place of those at its node, if all others stayed.
    """
    model, net = dataclasses.replace(model, one_radio=True), model.network
    node = _busier_end(net)
    heard = model.heard(power, node)[1]
    price = model.prices(model.slope(power, heard), node)[1]
    response = model.respond(heard, price)
    promise = model.earnings(response, heard) - price * response
    merit = np.maximum(promise, _LAST_RESORT * model.alone()) * (1 - _LAST_RESORT * response)
    merit[power > 0] = np.inf
    links = _best_at_nodes(net, merit, TUNING.candidates, busy_above=TUNING.busy)
    links = links[np.argsort(-merit[links], kind="stable")]  # the best comes on first
    part, better = _part(net, links), np.zeros(len(net))
    graph = near_graph(part, one_radio=True)
    better[links] = polish(dataclasses.replace(model, network=part), graph, power[links], deadline)
    return better


def _ascend_among_far_links(
    model: Model, graph: Graph, problem: Problem, power: Floats, deadline: float
) -> Floats:
    """Local search, in which the pairs that the graph omits act as constant noise and prices.

    In a dense network those constants move with the powers, so the search is repeated with
    their running mean until they settle. The first turn is always taken.
    """
    noise, price = problem.noise, problem.price
    for turn in range(1, TUNING.polish_rounds + 1):
        heard = np.mean(model.heard(power), axis=0)
        change = _excess(heard, graph.matrix(graph.heard) @ power) - noise
        if turn > 1 and model.x * np.median(abs(change)) < TUNING.settled_noise:
            break
        noise += change / turn

        slope = model.slope(power, heard)
        near = graph.matrix(graph.sent) @ (problem.weight * slope)
        price += (_excess(np.mean(model.prices(slope), axis=0), near) - price) / turn
        if turn > 1 and now() > deadline:
            break

        power = ascend(graph, problem, power, deadline)
        if now() > deadline:
            break
    return power


def _excess(total: Floats, part: Floats) -> Floats:
    """total - part, or 0 where rounding has swallowed the difference."""
    return np.where(total > part * (1 + 1e-9), total - part, 0.0)
