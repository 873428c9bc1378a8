"""Import paths of earlier releases, which programs and downloaded chapters still use."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MODULES = {
    "ascent": "solvers.ascent",
    "budget": "io.budget",
    "certificate": "solvers.certificate",
    "compiled": "solvers.compiled",
    "exact": "solvers.exact",
    "field": "solvers.field",
    "local": "solvers.local",
    "plots": "io.plots",
    "scheduling": "solvers.scheduling",
    "shannon": "solvers.shannon",
}
NAMES = {
    ("rates", "solvers.link"): "form link_rate damage response",
    ("rates", "solvers.value"): "EXACT_UP_TO link_rates achieved far_tolerance",
    ("shifting", "solvers.shift"): "shift_algorithm ShiftSolution",
}


def moved_name(module: str, name: str) -> Any:
    """What `name` meant in `module`, loaded from its new home only when it is asked for."""
    for (old, new), names in NAMES.items():
        if module == f"{__package__}.{old}" and name in names.split():
            return getattr(import_module(f"{__package__}.{new}"), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class MovedModules(MetaPathFinder, Loader):
    """Makes the import of an old path give the very module that has replaced it."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        return ModuleSpec(name, self) if package == __package__ and old in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        new = MODULES[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"{__package__}.{new}")
