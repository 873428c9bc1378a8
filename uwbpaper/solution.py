"""What every solver returns."""

from dataclasses import dataclass, field

import numpy as np

from .checks import Floats


class Result:
    """A value with a proven bound. Subclasses are frozen dataclasses."""

    value: float
    upper_bound: float
    timed_out: bool

    def __post_init__(self) -> None:
        for name, values in self.__dict__.items():
            if isinstance(values, np.ndarray):
                self.__dict__[name] = own = values.copy()  # the caller's array stays the caller's
                own.setflags(write=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.__post_init__()  # a copied or unpickled array is writable again

    @property
    def gap(self) -> float:
        """1 - value/upper_bound. At most this share of the optimum is missed."""
        return 1 - self.value / self.upper_bound if self.upper_bound > 0 else 0.0

    def _rows(self) -> dict[str, str]:
        rows = {"value": f"{self.value:.6g}", "upper bound": f"{self.upper_bound:.6g}"}
        rows["gap"] = f"{self.gap:.3%}"
        if self.timed_out:
            rows["time limit"] = "reached"
        return rows

    def __repr__(self) -> str:
        rows = ", ".join(f"{name}: {text}" for name, text in self._rows().items())
        return f"<{type(self).__name__} {rows}>"

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{name}</th><td>{text}</td></tr>" for name, text in self._rows().items())
        return f"<table>{''.join(rows)}</table>"


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """A power vector, with proof of how good it is. Immutable."""

    power: Floats
    """Each link's power, between 0 and 1, in the order of the links."""
    value: float
    """The weighted sum rate that `power` achieves on the whole network."""
    upper_bound: float
    """No power vector achieves more than this, up to floating-point rounding."""
    timed_out: bool = field(default=False, kw_only=True)
    """Whether the time limit cut the search short. The bound holds either way."""

    def _rows(self) -> dict[str, str]:
        links_on = f"{np.count_nonzero(self.power)} of {len(self.power)}"
        return {"links on": links_on} | super()._rows()
