"""The settings of the study that ``--set`` can change."""

import math
from collections.abc import Iterable

DEFAULTS: dict[str, float] = {"networks": 20, "links": 96, "side": 56.0, "alpha": 3.0, "seed": 0}
"""The paper's settings; `side` and `alpha` are inferred from its tables."""

_LEAST = {"networks": 2, "links": 2, "side": 1.0, "alpha": 2.1, "seed": 0}


def parse(assignments: Iterable[str]) -> dict[str, float]:
    """Turn NAME=VALUE texts into checked values."""
    settings = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise ValueError(f"--set {assignment}: write it as NAME=VALUE")
        if name not in DEFAULTS:
            raise ValueError(f"--set {name}: unknown parameter; choose from {', '.join(DEFAULTS)}")
        kind = type(DEFAULTS[name])
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not _LEAST[name] <= value < math.inf:
            wanted = "an integer" if kind is int else "a number"
            raise ValueError(
                f"--set {name} must be {wanted}, at least {_LEAST[name]}, not {text!r}"
            )
        settings[name] = value
    return settings


def changed(settings: dict[str, float]) -> str:
    """The settings that are not the paper's, in words; empty if there are none."""
    return ", ".join(f"{k} = {value:g}" for k, value in settings.items() if value != DEFAULTS[k])
