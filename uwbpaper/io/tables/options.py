"""What a user can say about the files, and how a reader says that it is in doubt."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ... import checks
from ..units import METRES
from .titles import ROLES, Chosen

AXES = ("first", "middle", "last")


class InputWarning(UserWarning):
    """A file was read, but something in it was left out or could mean something else."""


def warn(message: object) -> None:
    """Issue an InputWarning, from the line that called the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("uwbpaper."):
        level, frame = level + 1, frame.f_back
    warnings.warn(str(message), InputWarning, level)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Every option of the readers. ``uwbpaper solve --help`` explains each, under the same name."""

    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    columns: Chosen = field(default_factory=dict)
    """The title of the column that has a role (--column)."""
    merge_repeats: bool = False
    both_ways: bool = False
    skip_unplaced: bool = False
    transpose: bool = False
    variable: str | None = None
    channel_axis: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    """For some titles, the value that a link must have, or a list of those that it may have."""

    def __post_init__(self) -> None:
        for name in ("merge_repeats", "both_ways", "skip_unplaced", "transpose"):
            checks.flag(name, getattr(self, name))
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.unit not in (None, *METRES):
            raise ValueError(f"unit must be one of {', '.join(METRES)}, not {self.unit!r}")
        if not (isinstance(self.where, Mapping) and all(isinstance(t, str) for t in self.where)):
            raise ValueError(f"where must map titles to values, not be {self.where!r}")
        if not isinstance(self.columns, Mapping):
            raise ValueError(f"columns must map roles to titles, not be {self.columns!r}")
        for role, title in self.columns.items():
            if role not in ROLES or not isinstance(title, str):
                cause = f"cannot have {role}={title}; the roles are {', '.join(ROLES)}"
                raise ValueError(f"columns (--column) {cause}")


USUAL = ReadOptions()
