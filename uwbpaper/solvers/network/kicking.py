"""Kick and repair on a whole network, one window of near links at a time (Chapter 11).

The links outside a window enter as noise, and as a price for disturbing them. The price is the
tangent to a convex rate, so what gains in a window gains at least as much in the whole network.
"""

import numpy as np

from ...checks import Floats, Ints
from ...rates import HUGE
from ..core.clock import now
from ..core.gains import gains_between
from ..core.link import damage
from ..search.ascent import ascend, complete_graph
from ..search.kicks import kicked
from .gateways import _best_at_nodes, _has_crowded_nodes
from .model import Model
from .tuning import TUNING


class Kicker:
    """Good powers, and the kicks that improve them. The random choices are always the same."""

    def __init__(self, model: Model, power: Floats) -> None:
        self.model, self.power = model, power.copy()
        self.heard = np.mean(model.heard(power), axis=0)
        """The interference at each active link. At a silent one it may be out of date."""
        self.rng = np.random.default_rng(0)
        self._alone, self._crowded_nodes = model.alone(), _has_crowded_nodes(model.network)

    def kick(self, count: int, deadline: float) -> None:
        """Make `count` kicks, or as many as there is time for. `power` never gets worse."""
        for done in range(0, count, TUNING.kicks_a_window):
            if now() > deadline:
                return
            window, outside = self._choose_window()
            self._improve(window, outside, min(count - done, TUNING.kicks_a_window), deadline)

    def _choose_window(self) -> tuple[Ints, Ints]:
        """The links nearest to a random one, and the active links that they can hear."""
        net, links = self.model.network, np.arange(len(self.power))
        if self._crowded_nodes:  # or one node's loudest links would fill every window
            draw = self._alone / self.rng.exponential(size=len(links))  # in proportion to that
            links = _best_at_nodes(net, draw, TUNING.busy, busy_above=TUNING.busy)
            links = np.union1d(links, np.flatnonzero(self.power))
        centre = links[self.rng.integers(len(links), size=1)]
        closeness = np.maximum(gains_between(net, centre, links), gains_between(net, links, centre))
        closeness[links == centre] = np.inf
        ranked = links[np.argsort(-closeness, kind="stable")]
        window, rest = ranked[: TUNING.window], ranked[TUNING.window :]
        return window, rest[self.power[rest] > 0][: TUNING.audible]

    def _improve(self, window: Ints, outside: Ints, count: int, deadline: float) -> None:
        model, net, before = self.model, self.model.network, self.power[window]
        inward = np.minimum(gains_between(net, outside[:, None], window, model.one_radio), HUGE)
        outward = np.minimum(gains_between(net, window[:, None], outside, model.one_radio), HUGE)
        signal = self.power[outside] * net.own_gains[outside]
        slope = damage(signal, self.heard[outside], 0.0, model.x, model.shannon)
        noise, price = self.power[outside] @ inward, outward @ (net.weights[outside] * slope)

        problem = model.problem(window, noise, price)
        graph = complete_graph(problem.cross)
        after = ascend(graph, problem, kicked(graph, problem, before, count, self.rng), deadline)

        self.power[window] = after
        self.heard[window] = noise + after @ problem.cross
        self.heard[outside] = np.maximum(self.heard[outside] + (after - before) @ outward, 0.0)
