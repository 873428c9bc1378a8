"""Import paths of earlier releases, which programs and downloaded chapters still use.

Today's code never imports by an old path. When a module or a name moves, add it to MOVED.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED: dict[str, str | dict[str, str]] = {
    # A module that has moved whole: its new path, which may itself have moved.
    "ascent": "solvers.ascent",
    "budget": "io.budget",
    "certificate": "solvers.certificate",
    "compiled": "solvers.compiled",
    "exact": "solvers.exact",
    "field": "solvers.field",
    "plots": "io.plots",
    "scheduling": "solvers.scheduling",
    "shannon": "solvers.shannon",
    "solvers.clock": "solvers.core.clock",
    "solvers.compiled": "solvers.core.compiled",
    "solvers.frames": "solvers.fair.frames",
    "solvers.greedy": "solvers.shifts.greedy",
    "solvers.levels": "solvers.search.levels",
    "solvers.link": "solvers.core.link",
    "solvers.local": "solvers.shifts.local",
    "solvers.shift": "solvers.shifts.shift",
    "solvers.soft": "solvers.shifts.soft",
    "solvers.value": "solvers.core.value",
    # A module whose names have parted: each new home, with the names that went there. "*" stands
    # for all the others, and "old=new" for a name that has changed. If the module itself is still
    # there, it ends with ``globals()["__getattr__"] = _moved.old_names(__name__)``.
    "checks": {
        "solvers.core.arguments": (
            "relative_gap cell_count is_shannon gain_matrix require_own channel"
        ),
        "solvers.core.clock": "deadline",
        "solvers.core.gain_network": "nodes=node_numbers",
    },
    "io.files": {"io._released": "read_bytes refuse_binary decode", "io.tables.files": "*"},
    "io.links": {
        "io._released": "read_deployment read_link_list LinkList",
        "io.networks.links": "*",
        "io.networks.linklist": "*",
    },
    "io.matrix": {"io._released": "read_matrix", "io.networks.matrix": "*"},
    "io.measured": {"io._released": "read_rssi read_gains", "io.networks.measured": "*"},
    "io.numbers": {"io._released": "NOT_LENGTHS", "io.tables.numbers": "*"},
    "io.positions": {"io._released": "axes_of read_positions", "io.networks.positions": "*"},
    "io.records": {"io._released": "Score pages=json_pages", "io.tables.records": "*"},
    "io.sheet": {
        "io._released": "read_sheet",
        "io.tables.table": "*",
        "io.tables.titles": "*",
        "io.tables.text": "*",
        "io.tables.files": "*",
        "io.tables.body": "*",
    },
    "io.table": {"io._released": "required remarks", "io.tables.table": "*"},
    "io.text": {"io._released": "table", "io.tables.text": "*"},
    "io.titles": {"io._released": "check_chosen score advice", "io.tables.titles": "*"},
    "io.workbook": {"io._released": "pages=workbook_pages", "io.tables.workbook": "*"},
    "enumeration": {"solvers.search.exhaustive": "solve_on_off ON_OFF_LIMIT"},
    "local": {"shifting": "STRIP", "solvers.local": "*"},
    "network": {"solvers.core.gain_network": "GainNetwork NoPositions"},
    "rates": {
        "solvers.link": "form link_rate damage response",
        "solvers.value": "EXACT_UP_TO link_rates achieved far_tolerance",
    },
    "shifting": {"solvers.shift": "shift_algorithm ShiftSolution"},
    "solvers.ascent": {
        "solvers._released": "Links near_graph",
        "solvers.search.ascent": "*",
    },
    "solvers.certificate": {
        "solvers.network.certificate": "*",
        "solvers.network.clustering": "couplings clusters",
        "solvers._released": "Model",
    },
    "solvers.dolls": {"solvers._released": "Switches warm_up", "solvers.search.dolls": "*"},
    "solvers.exact": {
        "solvers._released": "solve_briefly",
        "solvers.search.cases": "INTERIOR SLACK",
        "solvers.search.exact": "*",
    },
    "solvers.field": {"rates": "HUGE", "solvers.core.field": "*"},
    "solvers.gains": {
        "solvers._released": "MAX_PAIRS sharing_a_node gains_among summed",
        "solvers.core.gains": "*",
    },
    "solvers.scheduling": {"solvers._released": "WIDE warm_up", "solvers.network.scheduling": "*"},
    "solvers.shannon": {
        "solvers._released": "warm_up",
        "solvers.core.problem": "Problem",
        "solvers.network.channel": "solve_shannon",
        "solvers.search.boxes": "*",
    },
    "solvers.sharing": {"solvers.fair.rounding": "whole_slots", "solvers.fair.sharing": "*"},
    "theory": {"solvers.shifts.sharp": "cell_power half_plane sharp_beta soft_ratio"},
}


def old_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`, which loads what has left it only when that is asked for.

    Set it through `globals()`. A type checker that sees a `__getattr__` accepts any misspelt name.
    """
    path = module.removeprefix(f"{__package__}.")

    def find(name: str) -> Any:
        if f"{path}.{name}" in MOVED:
            return _load(f"{path}.{name}")
        homes = MOVED.get(path, {})
        assert isinstance(homes, dict)
        for home, names in homes.items():
            for entry in names.split():
                old, _, new = entry.partition("=")
                if name == old:
                    return getattr(_load(home), new or old)
        for home, names in homes.items():
            if "*" in names.split() and not name.startswith("__") and hasattr(_load(home), name):
                return getattr(_load(home), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _load(path: str) -> ModuleType:
    return import_module(f"{__package__}.{path}")


class MovedModules(MetaPathFinder, Loader):
    """Imports an old path: as the very module that has replaced it, or as a list of its names."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        return ModuleSpec(name, self) if package == __package__ and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        if isinstance(new, str):
            sys.modules[module.__name__] = _load(new)
            return
        vars(module)["__getattr__"] = old_names(module.__name__)
        for home, names in new.items():  # listed for dir() and for "import *"
            listed = [entry.partition("=")[0] for entry in names.split() if entry != "*"]
            if "*" in names:
                listed += [name for name in vars(_load(home)) if not name.startswith("_")]
            vars(module).update({name: getattr(module, name) for name in listed})
