"""The local problems of shifting: one for each square, solved the first time that it is met."""

import inspect
import math
from collections.abc import Callable, Iterator

import numpy as np

from ...checks import Floats, Ints
from ...network import Network
from ...solution import Solution
from ..core import clock
from ..core.clock import now
from ..core.compiled import jit
from ..core.field import gain_matrix
from ..core.link import _fill_form, form
from ..core.value import certified
from ..network.channel import solve_shannon
from ..search.exact import Workspace, solve_exact, solve_if_easy
from .catalogue import Catalogue, Cuts, at_least
from .greedy import alone, greedy

LocalSolver = Callable[..., Solution]
"""`shift_algorithm` says how it is called."""

LIMIT = 5_000
"""The most links that one square may hold, since a local problem is a dense matrix."""
_EASY = 32  # a square with more links is seldom solved by a brief search
_SET_UP = 5e-8  # roughly the seconds that it takes to set up a pair of links for a search
_SHARES = 4  # at first no square gets over a quarter of the time left, since other shifts wait


class LocalProblems:
    """The squares of a network's shifts, each with its best powers, their value and a bound.

    `beta` is the outside interference that the links plan for: one number, or one for each.
    `sizes` names the caller's arguments that make a square too large. With `bounds_only`, a
    square that there is no time for stays silent. A `catalogue` may hold squares already.
    """

    def __init__(
        self,
        network: Network,
        x: float,
        beta: float | Floats = 0.0,
        shannon: bool = False,
        solver: LocalSolver | None = None,
        time_limit: float | None = None,
        sizes: str = "l and D",
        *,
        bounds_only: bool = False,
        catalogue: Catalogue | None = None,
    ) -> None:
        self.network, self.x, self.shannon = network, float(x), shannon
        self.sizes, self.bounds_only = sizes, bounds_only
        self.discount = np.full(len(network), 1 - x * beta, float)
        self.deadline = clock.deadline(time_limit)
        usual: LocalSolver = solve_shannon if shannon else solve_exact
        self.solver = solver or usual
        self._has_shortcuts = self.solver is usual  # another solver may allow other powers
        self.catalogue = catalogue or Catalogue()
        # A value and a bound for each set of the catalogue, and a power for each of its links.
        # The value is NaN until a set is tried, and -inf while it waits for a long search.
        self._value, self._bound, self._power = np.zeros((3, 0))
        self._unfinished: list[int] = []
        self._room = Workspace.for_links(_EASY)

    @property
    def timed_out(self) -> bool:
        """Whether some square's search has been cut short."""
        return bool(self._unfinished)

    @property
    def time_left(self) -> float | None:
        """The seconds until the deadline, if there is one."""
        return max(self.deadline - now(), 0.0) if self.deadline < math.inf else None

    @property
    def largest(self) -> int:
        """The most links in any problem so far."""
        return self.catalogue.largest

    @property
    def solved(self) -> dict[bytes, tuple[float, float, bytes]]:
        """Only for earlier releases: each problem's value, bound and powers, by its links."""
        spans = map(self.catalogue.span, range(self.catalogue.count))
        return {
            self.catalogue.links[span].tobytes(): (value, bound, self._power[span].tobytes())
            for span, value, bound in zip(spans, self._value, self._bound, strict=False)
        }

    def total(self, labels: Ints) -> tuple[float, float]:
        """The sum of the local values over one shift's squares, and that of their bounds."""
        return next(self.totals(labels[None]))

    def totals(self, labels: Ints) -> Iterator[tuple[float, float]]:
        """`total` for each row of labels."""
        values, bounds = self.sums(self.solve(labels))
        return zip(values.tolist(), bounds.tolist(), strict=True)

    def power(self, labels: Ints) -> Floats:
        """The union of one shift's local solutions; links in strips are silent."""
        return self.power_of(self.solve(labels[None]).squares)

    def power_of(self, squares: Ints) -> Floats:
        """The union of these squares' solutions."""
        sets, power = self.catalogue, np.zeros(len(self.network))
        starts, stops = sets.starts[squares].tolist(), sets.starts[squares + 1].tolist()
        for start, stop in zip(starts, stops, strict=True):
            power[sets.links[start:stop]] = self._power[start:stop]
        return power

    def solve(self, labels: Ints) -> Cuts:
        """Solve the squares of some shifts, each of which has a row of `labels`."""
        cuts = self.catalogue.enter(np.ascontiguousarray(labels, np.int64))
        self.settle(cuts.squares)
        return cuts

    enter = solve  # only for earlier releases

    def bound_open_squares(self) -> None:
        """Only for earlier releases: solve every square of the catalogue."""
        self.settle(np.arange(self.catalogue.count))

    def settle(self, squares: Ints) -> None:
        """Solve those of the squares that are open."""
        sets, net = self.catalogue, self.network
        self._value = at_least(self._value, sets.count, math.nan)
        self._bound = at_least(self._bound, sets.count, math.inf)
        self._power = at_least(self._power, sets.starts[sets.count])
        if self._has_shortcuts and not self.shannon:  # most squares take a microsecond or two
            problem = (net.tx, net.rx, net.weights, net.alpha, self.x, self.discount)
            answers = (self._value, self._bound, self._power)
            _solve_each(problem, sets.links, sets.starts, squares, answers, self._room)
        still_open = squares[~np.isfinite(self._value[squares])]
        if len(still_open):
            self._value[still_open] = -math.inf
            self._unfinished += self._search_each(list(dict.fromkeys(still_open.tolist())), _SHARES)

    def finish(self) -> None:
        """Share the time that is left among the squares that ran out of theirs."""
        while self._unfinished and self.time_left:
            before = len(self._unfinished)
            self._unfinished = self._search_each(self._unfinished, 1)
            if len(self._unfinished) == before:  # the last of them had all the rest of the time
                break

    def sums(self, cuts: Cuts) -> tuple[Floats, Floats]:
        """For each shift, the sum of its settled squares' values, and that of their bounds."""
        return _add_up(cuts, self._value), _add_up(cuts, self._bound)

    def _search_each(self, squares: list[int], shares: int) -> list[int]:
        """Give each square an equal share of the time left. Returns the unfinished ones."""
        unfinished = []
        for done, square in enumerate(squares):
            span = self.catalogue.span(square)
            found = self._search(self.catalogue.links[span], max(shares, len(squares) - done))
            if found.value > self._value[square]:
                self._value[square], self._power[span] = found.value, found.power
            self._bound[square] = min(self._bound[square], found.upper_bound)
            if found.timed_out:
                unfinished.append(square)
        return unfinished

    def _search(self, links: Ints, shares: int) -> Solution:
        """One square, in one of so many shares of the time left."""
        if len(links) > LIMIT:
            raise ValueError(
                f"{self.sizes} put {len(links)} links in one square, and the limit is {LIMIT}; "
                "choose smaller ones, or use schedule"
            )
        net, left, options = self.network, self.time_left, {}
        if left is not None:
            if self._has_shortcuts and left <= _SET_UP * len(links) ** 2:
                return self._guess(links)
            if "time_limit" in inspect.signature(self.solver).parameters:
                options["time_limit"] = left / shares
        gains, weights = gain_matrix(net.tx, net.rx, net.alpha, links), net.weights[links]
        if self.shannon:
            return self.solver(gains, weights, self.x, **options)
        h, A = form(gains, weights)
        return self.solver(h * self.discount[links], A, self.x, **options)

    def _guess(self, links: Ints) -> Solution:
        """For a square that there is no time for: a greedy choice, and the bound of `alone`."""
        net, x, shannon = self.network, self.x, self.shannon
        gain, weight = net.own_gains[links], net.weights[links]
        noise = np.zeros(len(links)) if shannon else (1 - self.discount[links]) / x
        worth = alone(weight, gain, noise, x, shannon)
        value, power = 0.0, np.zeros(len(links))
        if not self.bounds_only:
            k = np.argsort(-worth, kind="stable")  # the best first
            tx, rx = net.tx[links[k]], net.rx[links[k]]
            value, power[k] = greedy(tx, rx, weight[k], gain[k], noise[k], net.alpha, x, shannon)
        return Solution(power, value, certified(value, float(worth.sum())), timed_out=True)


@jit
def _solve_each(
    problem: tuple[Floats, Floats, Floats, float, float, Floats],
    links: Ints,
    starts: Ints,
    squares: Ints,
    answers: tuple[Floats, Floats, Floats],
    room: Workspace,
) -> None:
    """Solve those of the `squares` whose value is NaN. Square k is links[starts[k]:starts[k + 1]].

    One that is too large for `room`, or hard, gets the value -inf.
    """
    tx, rx, weights, alpha, x, discount = problem
    values, bounds, power = answers
    for k in squares:
        if not math.isnan(values[k]):
            continue
        values[k], own = -math.inf, links[starts[k] : starts[k + 1]]
        if len(own) > len(room.d):
            continue
        own_weights, h, A = np.empty(len(own)), np.empty(len(own)), np.empty((len(own), len(own)))
        for i in range(len(own)):
            own_weights[i] = weights[own[i]]
        _fill_form(gain_matrix(tx, rx, alpha, own), own_weights, h, A)
        for i in range(len(own)):
            h[i] *= discount[own[i]]
        value = solve_if_easy(h, A, x, power[starts[k] : starts[k + 1]], room)
        if not math.isnan(value):
            values[k] = bounds[k] = value


@jit
def _add_up(cuts: Cuts, amounts: Floats) -> Floats:
    """For each shift, the sum of amounts[square] over its squares.

    Knuth's two-sum keeps what rounding drops, so that the order of the squares breaks no tie.
    """
    sums = np.empty(len(cuts.starts) - 1)
    for shift in range(len(sums)):
        total = dropped = 0.0
        for k in range(cuts.starts[shift], cuts.starts[shift + 1]):
            before, amount = total, amounts[cuts.squares[k]]
            total = before + amount
            added = total - before
            dropped += (before - (total - added)) + (amount - added)
        sums[shift] = total + dropped if math.isfinite(total) else total
    return sums
