"""The practical method: local search from below and a certificate from above."""

import dataclasses
import functools
import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from .. import checks
from ..checks import Floats
from ..network import Network, random_network
from ..solution import Solution
from .ascent import Graph, Links, ascend, near_graph
from .certificate import Model, cluster_bound, clusters, couplings, tighten
from .value import achieved, certified


def schedule(
    network: Network,
    x: float,
    rate: str = "shannon",
    gap: float = 1e-3,
    time_limit: float | None = 60,
    *,
    max_cluster: int = 512,
    progress: Callable[[Solution], None] | None = None,
) -> Solution:
    """A good power vector for the whole network, and a proven bound on what it misses.

    `rate` is "shannon", Eq. (1), or "quadratic", Eq. (2). Ever larger clusters are solved until
    the proven gap is at most `gap`, `time_limit` seconds have passed (not counting the one-off
    compilation) or the clusters have reached `max_cluster` links. Unless the time limit is
    reached, the result is repeatable. `progress` is called with each intermediate result.

    A link whose receiver stands on an active transmitter is never on. No n x n matrix is built
    above 256 links. Above 5,000 links, `value` is a lower bound within 0.1% of the true one.
    """
    x, shannon, gap = checks.positive("x", x), checks.is_shannon(rate), checks.relative_gap(gap)
    max_cluster = checks.whole("max_cluster", max_cluster, 1)
    checks.deadline(time_limit)
    if len(network) == 0:
        return Solution(np.zeros(0), 0.0, 0.0)
    _warm_up(shannon)
    deadline = checks.deadline(time_limit)
    net, order = network.in_spatial_order()
    model = Model(net, x, shannon, float(np.clip(gap / 4, 1e-4, 1e-3)))
    for found in _improvements(model, gap, deadline, max_cluster):
        result = dataclasses.replace(found, power=found.power[np.argsort(order)])
        if progress:
            progress(result)
    return result


@functools.cache
def _warm_up(shannon: bool) -> None:
    """Compile or load the kernels, so that no time limit has to pay for it."""
    model = Model(random_network(4, 1.0, seed=0), 1.0, shannon, 1e-3)
    list(_improvements(model, 0.0, math.inf, 4))


def _improvements(model: Model, gap: float, deadline: float, largest: int) -> Iterator[Solution]:
    """Ever better solutions; the last is the answer."""
    started = time.monotonic()
    rough = dataclasses.replace(model, accuracy=100 * model.accuracy)
    graph, silence = near_graph(model.network), np.zeros(len(model.network))
    alone = float(model.earnings(model.respond(0.0, 0.0), 0.0).sum())
    power = _polish(rough, graph, silence, (started + deadline) / 2)
    clock = time.monotonic()
    best = _better(model, Solution(silence, 0.0, alone), power, alone)
    # A step that has begun is finished, and costs a few sums over the network like the last one.
    deadline -= 4 * (time.monotonic() - clock) + min((deadline - started) / 20, 0.5)
    yield best

    if time.monotonic() < deadline:
        box = tighten(rough, deadline)
        coupling = couplings(model, box, graph, gap * best.value / 50)
    size, previous = min(8 if model.shannon else 24, largest), np.empty(0, np.int64)
    while time.monotonic() < deadline:
        labels = clusters(coupling, box, size, largest, deadline)
        if not np.array_equal(labels, previous):
            allowance = gap * best.value / 10
            bound, power = cluster_bound(model, box, labels, best.power, allowance, deadline)
            in_time = time.monotonic() < deadline
            power = _polish(rough, graph, power, deadline) if in_time else best.power
            best = _better(model, best, power, bound)
            yield best
        if best.gap <= gap or (size == largest and time.monotonic() < deadline):
            return
        size, previous = min(size + max(4, size // 4), largest), labels
    yield dataclasses.replace(best, timed_out=best.gap > gap)


def _better(model: Model, best: Solution, power: Floats, bound: float) -> Solution:
    """`best`, updated with another power vector and another bound."""
    value = best.value
    if power is not best.power:
        value, heard = achieved(model.network, power, model.x, model.shannon, model.accuracy)
        if value < 0:  # an unfinished search has left too many links on: turn all of them down
            on, scales = power > 0, 0.5 ** np.arange(1, 30)
            values = [model.earnings(t * power, t * np.where(on, heard, 0)).sum() for t in scales]
            power = power * scales[np.argmax(values)]
            value, _ = achieved(model.network, power, model.x, model.shannon, model.accuracy)
    if value <= best.value:
        power, value = best.power, best.value
    return Solution(power, value, certified(value, min(bound, best.upper_bound)))


def _polish(model: Model, graph: Graph, power: Floats, deadline: float) -> Floats:
    """Local search, in which the pairs that the graph omits act as constant noise and prices.

    In a dense network those constants move with the powers, so the search is repeated with
    their running mean until they settle.
    """
    net, n = model.network, len(power)
    noise, price = np.zeros(n), np.zeros(n)
    links = Links(net.weights.copy(), net.own_gains.copy(), noise, price, model.x, model.shannon)
    for turn in range(1, 13):
        if len(graph.other) < n * (n - 1):
            heard = np.mean(model.heard(power), axis=0)
            change = _excess(heard, graph.matrix(graph.heard) @ power) - noise
            if turn > 1 and model.x * np.median(abs(change)) < 0.02:
                break
            slope = model.slope(power, heard)
            near = graph.matrix(graph.sent) @ (net.weights * slope)
            noise += change / turn
            price += (_excess(np.mean(model.prices(slope), axis=0), near) - price) / turn
        elif turn > 1:
            break
        if turn > 1 and time.monotonic() > deadline:
            break
        power = ascend(graph, links, power, deadline)
    return np.where(net.jammed(power), 0.0, power)  # a jammed link has no rate to lose


def _excess(total: Floats, part: Floats) -> Floats:
    """total - part, or 0 where rounding has swallowed the difference."""
    return np.where(total > part * (1 + 1e-9), total - part, 0.0)
