"""Weighted sum-rate maximization in UWB networks, after Kim, Li and Negi.

The names in ``__all__`` are the public API. They load on first use, so that the
command line starts without importing NumPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import simulation, theory
    from .budget import LinkBudget
    from .enumeration import algorithm_a, solve_on_off
    from .exact import solve_exact
    from .io.links import read_links
    from .network import Network, random_network
    from .rates import quadratic_form, quadratic_rates, shannon_rates
    from .scheduling import schedule
    from .shannon import solve_shannon
    from .shifting import shift_algorithm
    from .solution import Solution

__version__ = "0.1.0"
__all__ = [
    "LinkBudget",
    "Network",
    "Solution",
    "algorithm_a",
    "quadratic_form",
    "quadratic_rates",
    "random_network",
    "read_links",
    "schedule",
    "shannon_rates",
    "shift_algorithm",
    "simulation",
    "solve_exact",
    "solve_on_off",
    "solve_shannon",
    "theory",
]

_HOMES = {
    "budget": ["LinkBudget"],
    "enumeration": ["algorithm_a", "solve_on_off"],
    "exact": ["solve_exact"],
    "io.links": ["read_links"],
    "network": ["Network", "random_network"],
    "rates": ["quadratic_form", "quadratic_rates", "shannon_rates"],
    "scheduling": ["schedule"],
    "shannon": ["solve_shannon"],
    "shifting": ["shift_algorithm"],
    "solution": ["Solution"],
}


def __getattr__(name: str) -> Any:
    if name in ("simulation", "theory"):
        return import_module(f".{name}", __name__)
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
