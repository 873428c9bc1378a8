"""Weighted sum-rate maximization in UWB networks, after Kim, Li and Negi.

The modules directly in this folder are the paper, in plain NumPy. Read them in this order:

    network      links, gains and random networks
    rates        Eqs. (1)-(6)
    enumeration  Algorithm A, and a branch and bound that skips most of its cases
    shifting     the squares, and the shift algorithm S_A
    theory       the constants of Theorem 1

`solution` and `checks` serve them, and `simulation` is Section V. The rest goes beyond the paper:
solvers/ is the engine, io/ reads and draws, cli/ is the command, and book/ builds the book.

The names in ``__all__`` are the public API. They load on first use, so that the command line
starts without importing NumPy, and the paper works without Numba.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from . import _moved, _signals

__version__ = "0.3.2"

_HOMES = {  # __init__.pyi tells editors and type checkers the same
    "Network": "network",
    "random_network": "network",
    "shannon_rates": "rates",
    "quadratic_rates": "rates",
    "quadratic_form": "rates",
    "algorithm_a": "enumeration",
    "branch_and_bound": "enumeration",
    "plain_shift": "shifting",
    "Solution": "solution",
    "solve_exact": "solvers.search.exact",
    "solve_on_off": "solvers.search.exhaustive",
    "solve_shannon": "solvers.network.channel",
    "schedule": "solvers.network.scheduling",
    "shift_algorithm": "solvers.shifts.shift",
    "soft_shift": "solvers.shifts.soft",
    "frame": "solvers.fair.frames",
    "read_links": "io.networks.links",
    "InputWarning": "io.tables.options",
    "LinkBudget": "io.budget",
    "bit_per_s_hz": "io.budget",
}
__all__ = sorted([*_HOMES, "simulation", "theory"])

sys.meta_path.append(_moved.MovedModules())


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        with _signals.held():
            globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
        with _signals.held():
            return import_module(f".{name}", __name__)  # a module, such as `theory`
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
