"""The paper's Monte Carlo study, on the local cores or on any executor."""

import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Sequence, Sized
from typing import Any, TypeVar

import joblib
import numpy as np

from . import checks
from .network import Network, random_network
from .rates import quadratic_rates, shannon_rates
from .shifting import squares
from .solvers.shifts.shift import shift_algorithm

__all__ = ["LAYOUTS", "XS", "sample", "study", "sweep"]

LAYOUTS = ((1.0, 13), (1.4, 9), (2.0, 6))
"""(D, l) of Tables I, II and III."""
XS = (1.0, 0.1, 0.01, 0.001)
"""The values of x in each table."""

Item = TypeVar("Item")
Result = TypeVar("Result")


def sample(
    networks: int = 20, links: int = 96, side: float = 56.0, alpha: float = 3.0, seed: int = 0
) -> list[Network]:
    """The networks of a study. Network k has the seed (seed, k), whatever their number.

    Parameters
    ----------
    networks
        How many to make.
    links, side, alpha
        The `n`, `side` and `alpha` of `random_network`.
    seed
        An integer of at least 0.

    Returns
    -------
    list of Network

    Examples
    --------
    >>> uwb.simulation.sample(networks=1)
    [<Network of 96 links in 2D, alpha = 3>]
    """
    networks, seed = checks.whole("networks", networks, 1), checks.whole("seed", seed, 0)
    links = checks.whole("links", links, 0)
    return [random_network(links, side, alpha, (seed, k)) for k in range(networks)]


def sweep(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    workers: int | None = None,
    executor: Any = None,
) -> list[Result]:
    """``[function(item) for item in items]``, computed in parallel.

    Parameters
    ----------
    function, items
        What to call, and the one argument of each call.
    workers
        The number of local processes, by default one per core.
    executor
        In place of `workers`, anything with a ``submit`` method, such as a Dask client or an
        executor from `concurrent.futures`.

    Returns
    -------
    list
        The results, in the order of `items`.

    Examples
    --------
    >>> uwb.simulation.sweep(len, uwb.simulation.sample(networks=2), workers=1)
    [96, 96]
    """
    checks._function("function", function)
    _require_list("items", items)
    if executor is None:
        jobs = -1 if workers is None else checks.whole("workers", workers, 1)
        return list(joblib.Parallel(jobs)(joblib.delayed(function)(item) for item in items))
    if workers is not None or not hasattr(executor, "submit"):
        raise ValueError("executor must have a submit method, and replaces workers")
    # Dask would call a random function only once for equal items.
    apart = {"pure": False} if "pure" in inspect.signature(executor.submit).parameters else {}
    futures = [executor.submit(function, item, **apart) for item in items]
    return [future.result() for future in futures]


def study(
    networks: Sequence[Network] | None = None,
    layouts: Sequence[tuple[float, int]] = LAYOUTS,
    xs: Sequence[float] = XS,
    *,
    workers: int | None = None,
    executor: Any = None,
) -> list[dict[str, float]]:
    """Section V: one row for each network, (D, l) and x, ready for `pandas.DataFrame`.

    Parameters
    ----------
    networks
        They default to ``sample()``.
    layouts, xs
        The pairs (D, l), and the values of x. They default to those of the paper's tables.
    workers, executor
        As in `sweep`. Rows do not depend on them.

    Returns
    -------
    list of dict
        A row holds `network`, `D`, `l`, `x`, the tables' columns `I_SA`, `I_LB`, `I_UB`,
        `min_local` (min c̃/c″) and `min_true` (min c̃/c), and S_A's `mean_bound` and
        `largest_problem`.

    Examples
    --------
    >>> pair = uwb.Network(tx=[[0, 0], [1, 2]], rx=[[1, 0], [0, 2]])
    >>> rows = uwb.simulation.study([pair], layouts=[(2, 2)], xs=[1, 0.1], workers=1)
    >>> [round(row["I_LB"], 4) for row in rows]
    [0.4, 0.9375]
    """
    networks = sample() if networks is None else networks
    for name, values in {"networks": networks, "layouts": layouts, "xs": xs}.items():
        _require_list(name, values)
    layouts = list(layouts)
    if not all(isinstance(each, Sized) and len(each) == 2 for each in layouts):
        raise ValueError(f"layouts must be a list of pairs (D, l), not {layouts!r}")
    task = functools.partial(_rows, layouts=layouts, xs=list(xs))
    rows = sweep(task, enumerate(networks), workers=workers, executor=executor)
    return list(itertools.chain(*rows))


def _require_list(name: str, values: Any) -> None:
    if not np.iterable(values):
        raise ValueError(f"{name} must be a list, not {values!r}")


def _rows(
    item: tuple[int, Network], layouts: Sequence[tuple[float, int]], xs: Sequence[float]
) -> list[dict[str, float]]:
    (index, network), rows = item, []
    for (D, l), x in itertools.product(layouts, xs):
        found = shift_algorithm(network, x, l, D)
        power, on = found.power, found.power > 0
        quadratic = quadratic_rates(network, power, x)[on]
        local = quadratic_rates(network, power, x, squares=squares(network, l, D, found.shift))[on]
        rows.append(
            {"network": index, "D": D, "l": l, "x": x}
            | {"I_SA": found.local_value, "I_LB": found.value, "I_UB": found.upper_bound}
            | {"min_local": float(min(quadratic / local, default=1))}
            | {"min_true": float(min(quadratic / shannon_rates(network, power, x)[on], default=1))}
            | {"mean_bound": found.mean_bound, "largest_problem": found.largest_problem}
        )
    return rows
