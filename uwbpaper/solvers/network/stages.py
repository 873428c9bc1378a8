"""The stages of `schedule`. Each improves the powers or the bound, and yields what it has found."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...checks import Floats, Ints
from ...solution import Solution
from ..core.clock import now
from ..core.value import achieved, certified, far_tolerance
from ..search import dolls
from ..search.ascent import Graph
from . import gateways
from .certificate import Box, cluster_bound, tighten
from .clustering import clusters, couplings, halves
from .halos import Halos
from .kicking import Kicker
from .model import Model
from .neighbours import near_graph
from .polishing import _polish_by_nodes, polish
from .tuning import TUNING


class Stages:
    """One run: its target `gap`, its `largest` cluster, its `deadline`, and the best so far.

    A stage works only while `_may_go_on`, hands what it finds to `_offer_power` or `_offer_bound`,
    and yields `best`. If narrowing is cut short then no later stage may go on, so none of them
    misses `box` or `coupling`.
    """

    graph: Graph
    """The pairs that matter, from the first guess on, or with crowded nodes from narrowing on."""
    box: Box
    coupling: sparse.csr_array
    """The intervals, and what parting each pair of links may cost, from narrowing on."""

    def __init__(self, model: Model, gap: float, largest: int, deadline: float) -> None:
        self.model, self.gap, self.largest = model, gap, largest
        self.started, self.deadline = now(), deadline
        self.rough = dataclasses.replace(model, accuracy=TUNING.rough_sums * model.accuracy)
        """The model with coarser far sums, for all steps but the value and the bound."""
        self.alone = model.alone()
        """What each link earns if no other is on."""
        self.best = Solution(np.zeros(len(self.alone)), 0.0, float(self.alone.sum()))
        self.size = min(_first_size(model), largest)
        """The limit on a cluster in the next exact round."""
        self.last_labels: Ints | None = None
        """The clusters of the last exact round that was finished."""
        self.has_bound = False
        """Whether any round has given a cluster bound yet."""
        self.fully_grown = False
        """Whether the clusters have grown as far as they may, which ends the exact rounds."""
        self.to_beat = 0.0
        """The most that the caller's powers may achieve, if `value` is only a lower bound."""
        self.crowded_nodes = gateways._has_crowded_nodes(model.network)
        self.failed_kicks = 0
        """How many kicks in a row have gained nothing."""
        self.one_sum = 0.0
        """The seconds that it took to find the value of the latest powers."""

    # The stages

    def first_guess(self, start: Floats | None) -> Iterator[Solution]:
        """Local search from silence and from `start`, and the bounds that cost next to nothing."""
        model, n = self.model, len(self.alone)
        if start is not None:
            start = np.where(model.jammed(start), 0.0, start)  # such a link has no rate to lose
            self._offer_power(start)
            if far_tolerance(model.network, model.x, model.accuracy) > 0:
                self.to_beat = self.best.value * (1 + model.accuracy)
        if model.on_off and n <= self.size and self._solve_outright():
            yield self.best
            return

        until = self.after(TUNING.first_polish_share)
        if self.crowded_nodes:
            self._search_by_nodes(np.zeros(n), until)
        if not (self.crowded_nodes and model.one_radio):
            self.graph = self._graph(self.alone)
            self._polish(np.zeros(n), until)
        if start is not None and now() < until:
            self._polish(start, until)
        if model.one_radio:
            self._offer_bound(float(gateways.node_prices(model.network, self.alone).sum()))
        # A step that has begun is finished, so some time is kept back.
        spare = min(TUNING.reserved_share * (self.deadline - self.started), TUNING.reserved_seconds)
        self.deadline -= TUNING.reserved_sums * self.one_sum + spare
        yield self.best

    def narrow(self) -> None:
        """Narrow the intervals, and weigh the pairs of links for the clusters."""
        most = np.ones(len(self.alone))
        if self.model.one_radio and self._may_go_on(self.deadline):
            most = gateways.worth_a_try(self.model.network, self.alone, self.best.value)
            if self.crowded_nodes or not most.all():  # fewer links get more distant neighbours
                self.graph = self._graph(self.alone * most)
        if self._may_go_on(self.deadline):
            self.box = tighten(self.rough, self.deadline, most)
        if self._may_go_on(self.deadline):
            negligible = TUNING.coupling_share * self.gap * self.best.value
            self.coupling = couplings(self.model, self.box, self.graph, negligible)

    def exact_rounds(self, until: float) -> Iterator[Solution]:
        """The main loop: cluster, bound, polish, grow.

        The links are grouped into clusters of `size`, and each is solved on its own. Their optima
        add up to a bound, and their powers, once polished, are a candidate for the best. Larger
        clusters leave out less interference, so `size` grows until the gap is met.

        A round that is cut short is taken again by the next call. The very first may run on past
        `until`, since all later choices go by its gap.
        """
        while not self.fully_grown:
            round_ends = until if self.has_bound else self.deadline
            if not self._may_go_on(round_ends):
                return
            labels = self._clusters(self.size)
            if self.last_labels is None or not np.array_equal(labels, self.last_labels):
                finished = self._bound_and_polish(labels, round_ends, boxes_end=until)
                yield self.best
                if not finished:
                    return
            self.last_labels, self.fully_grown = labels, self.size == self.largest
            self.size = self._grown(self.size)

    def kicks(self, until: float) -> Iterator[Solution]:
        """Kick and repair, until the time is up or the kicks have long been failing."""
        if not self._may_go_on(until):
            return
        n, kicker = len(self.alone), Kicker(self.rough, self.best.power)
        patience = TUNING.patience * self.largest * n
        if self.fully_grown and self.largest >= TUNING.tireless_from and until < math.inf:
            patience = math.inf
        while self.failed_kicks < patience and self._may_go_on(until):
            count = math.ceil(min(max(n, TUNING.kicks_a_window), patience - self.failed_kicks))
            kicker.kick(count, until)
            value = self.best.value
            self._offer_power(np.where(self.model.jammed(kicker.power), 0.0, kicker.power))
            if self.best.value > value:
                yield self.best
            gained = self.best.value > value * (1 + TUNING.kick_progress)
            self.failed_kicks = 0 if gained else self.failed_kicks + count

    def level_rounds(self) -> Iterator[Solution]:
        """The main loop again, with the level bound where a brief try of the boxes fails."""
        size, last_labels = self.size, None
        while self._may_go_on(self.deadline):
            if TUNING.halves_from * size < len(self.alone) <= 2 * size:
                labels = halves(self.coupling)
            else:
                labels = self._clusters(size)
            if last_labels is None or not np.array_equal(labels, last_labels):
                self._bound_and_polish(labels, self.deadline, boxes_end=now(), levels=True)
                yield self.best
            if size == self.largest:
                return
            size, last_labels = self._grown(size), labels

    def halo_rounds(self) -> Iterator[Solution]:
        """Move the prices until they settle, and choose the halos afresh every few steps."""
        if not self._may_go_on(self.deadline):
            return
        labels = self._clusters(min(TUNING.halo_cluster, self.largest))
        halos = Halos(self.model, self.box, self.graph, labels)
        bounds = [math.inf]  # the least bound of the halos, after each step
        seconds = (self.deadline - now()) / (TUNING.searches_a_cluster * len(halos.clusters) + 1)
        while self._may_go_on(self.deadline):
            bound = halos.step(self.best.value, bounds[-1], seconds, self.deadline)
            bounds.append(min(bound, bounds[-1]))
            if bound < self.best.upper_bound:
                self._offer_bound(bound)
                yield self.best
            if _settled(bounds, self.best.value):
                return
            if halos.too_hard and now() < self.deadline:
                halos.split_hard_clusters(self.coupling)
            elif halos.steps % TUNING.steps_a_halo == 0 and now() < self.deadline:
                halos.choose_halos()

    # What they share

    @property
    def proven(self) -> bool:
        return self.best.gap <= self.gap

    @property
    def needs_crowd_bound(self) -> bool:
        """Whether there is a bound for a crowd of such links, and a gap wide enough for it."""
        if self.fully_grown or self.best.gap <= TUNING.coarse_gap:
            return False
        return len(self.alone) > TUNING.halos_above if self.model.on_off else self.model.shannon

    def after(self, share: float) -> float:
        """The time at which this share of the limit is up."""
        return self.started + share * (self.deadline - self.started)

    def _may_go_on(self, until: float) -> bool:
        """Whether there is both something left to prove and time to prove it."""
        # Even if the links' own earnings meet the target, one quick round proves far more.
        first_round = not (self.has_bound or self.model.one_radio) and self.best.gap > 0
        return (first_round or not self.proven) and now() < min(until, self.deadline)

    def _grown(self, size: int) -> int:
        return min(size + max(TUNING.least_growth, int(TUNING.growth * size)), self.largest)

    def _graph(self, earnings: Floats) -> Graph:
        net = self.model.network
        if self.model.one_radio:
            return near_graph(net, one_radio=True, links=gateways.shortlist(net, earnings))
        return near_graph(net)

    def _clusters(self, size: int) -> Ints:
        return clusters(self.coupling, self.box, size, self.largest, self.deadline)

    def _solve_outright(self) -> bool:
        """Give the dolls a few milliseconds for the whole network, less than narrowing takes."""
        whole = self.model.problem(np.arange(len(self.alone)))
        found = dolls.search(whole, allowance=0.0, deadline=-math.inf)
        if not found.timed_out:
            if found.value >= self.best.value:
                self.best = found
            self._offer_bound(found.value)
        return not found.timed_out

    def _bound_and_polish(
        self, labels: Ints, round_ends: float, boxes_end: float, levels: bool = False
    ) -> bool:
        """One round on these clusters. Says whether no search was cut short.

        All searches stop at `round_ends`, those over boxes already at `boxes_end`, and polishing
        at the run's `deadline`. With `levels`, a cluster that the boxes give up gets that bound.
        """
        if now() >= self.deadline:  # clustering has used up the time
            return False
        model, start = self.model, self.best.power
        allowance = _allowance(model, self.gap) * self.best.value
        bound, power = cluster_bound(
            model, self.box, labels, start, allowance, round_ends, boxes_end, levels=levels
        )
        by_boxes = model.shannon and not model.on_off
        finished = now() < (min(round_ends, boxes_end) if by_boxes else round_ends)
        if now() < self.deadline:
            self._polish(power, self.deadline)
        self._offer_bound(bound)
        self.has_bound = True
        return finished

    def _polish(self, power: Floats, until: float) -> None:
        """Offer what the local search makes of `power`."""
        if self.crowded_nodes and self.model.one_radio:
            self._search_by_nodes(power, until)
        else:
            self._offer_power(polish(self.rough, self.graph, power, until))

    def _search_by_nodes(self, power: Floats, until: float) -> None:
        """Choose each node's candidates afresh, for as long as that leads to better powers."""
        while True:
            value, power = self.best.value, _polish_by_nodes(self.rough, power, until)
            self._offer_power(power)
            if now() > until or self.best.value <= value * (1 + TUNING.kick_progress):
                return

    def _offer_power(self, power: Floats) -> None:
        """Take `power` as the best if it achieves more."""
        model, to_beat = self.model, max(self.best.value, self.to_beat)
        if self.crowded_nodes:  # there a fine sum is slow, and a rough one often says enough
            at_most = model.earnings(power, self.rough.heard(power)[0]).sum()
            if 0 <= at_most < to_beat:
                return
        began = now()
        value, heard = achieved(model.network, power, model.x, model.shannon, model.accuracy)
        self.one_sum = now() - began
        if -math.inf < value < 0 and not model.on_off:  # too many links have been left on
            # Only the quadratic rate can be negative, and turning all powers down cures that.
            heard, scales = np.where(power > 0, heard, 0), 0.5 ** np.arange(1, 30)
            values = [model.earnings(scale * power, scale * heard).sum() for scale in scales]
            power = power * scales[np.argmax(values)]
            value, _ = achieved(model.network, power, model.x, model.shannon, model.accuracy)
        if value > to_beat:
            self.best = Solution(power, value, certified(value, self.best.upper_bound))

    def _offer_bound(self, bound: float) -> None:
        """Take `bound` if it is lower. It must hold for all powers that the model allows."""
        power, value = self.best.power, self.best.value
        self.best = Solution(power, value, certified(value, min(bound, self.best.upper_bound)))


def _settled(bounds: list[float], value: float) -> bool:
    """Whether the last steps of the prices have hardly narrowed the gap."""
    if len(bounds) <= TUNING.settling_steps:
        return False
    gained = bounds[-TUNING.settling_steps] - bounds[-1]
    return gained <= TUNING.halo_progress * (bounds[-1] - value)


def _first_size(model: Model) -> int:
    if model.on_off:
        return TUNING.first_size_on_off
    return TUNING.first_size_shannon if model.shannon else TUNING.first_size_quadratic


def _allowance(model: Model, gap: float) -> float:
    """The share of the value by which the clusters' searches may together fall short."""
    if model.on_off:  # more than nothing, or ties would be searched
        return max(gap - TUNING.on_off_exact_below, 1e-13)
    return TUNING.search_share * gap
