"""A frame as a summary, as JSON, as CSV and as a picture."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..io.budget import bit_per_s_hz
from ..solvers.fair.frames import Frame
from ..solvers.fair.sharing import MEANINGS
from .findings import UNIT, Findings


@dataclass(frozen=True)
class FrameReport(Findings[Frame]):
    """What `uwbpaper solve --fair` has found."""

    unrounded: Frame | None = None

    def _spread(self) -> dict[str, float]:
        rates = self.solution.rates[self.solution.weights > 0]
        return {"least": rates.min(), "median": float(np.median(rates)), "total": rates.sum()}

    def summary(self) -> str:
        """A few lines for a person."""
        found, spread = self.solution, self._spread()
        slots, served = len(found.shares), int(np.count_nonzero(found.rates))
        size = f"{slots} {'equal ' if self.unrounded else ''}{'slot' if slots == 1 else 'slots'}"
        lines = {
            "Frame": f"{size}, on/off, with one radio a node",
            "Links served": f"{served} of {len(found.rates)}",
            "Rates": f"{_listed(spread)}, in {UNIT}",
            "In bit/s/Hz": _listed(spread, bit_per_s_hz(1, self.x)),
        }
        if served < len(found.rates):
            lines["Links served"] += "; the others have the weight 0"
        if self.budget:
            lines["In Mbit/s"] = _listed(spread, self.budget.mbit_per_s(1, self.x))
        kind = MEANINGS[found.fairness]
        lines["Value"] = f"{found.value:.6g} ({found.fairness}: {kind}, in {UNIT})"
        if before := self.unrounded:
            lines["Rounding"] = (
                f"costs {1 - found.value / before.value:.2%}, beside slots of any length; "
                "the gap includes that"
            )
        return self._summary(lines, {}, "frame of such on/off slots")

    def data(self) -> dict[str, Any]:
        """Plain data for JSON. A link's `power` is its mean over the frame."""
        found = self.solution
        data = self._data(found.shares @ found.powers, found.rates) | {"fairness": found.fairness}
        data |= {name: getattr(found, name).tolist() for name in ("powers", "shares", "rates")}
        for name, rate in self._spread().items():
            data |= {f"{name}_rate": rate, f"{name}_bit_per_s_hz": bit_per_s_hz(rate, self.x)}
        if before := self.unrounded:
            data["unrounded_value"] = before.value
            data["rounding_cost"] = 1 - found.value / before.value
        return data

    def csv(self) -> bytes:
        """One row for each link that is on in each slot, with its rate while the slot lasts."""
        found = self.solution
        slots, links = np.nonzero(found.powers)
        turns = {"slot": (slots + 1).tolist(), "share": found.shares[slots].tolist()}
        rates = {"rate": found.slot_rates[slots, links]}
        return self._csv(links, np.ones(len(links)), rates, turns)

    def picture(self, kind: str) -> bytes:
        """The timetable."""
        from .pictures import timetable

        return timetable(self.site, self.solution, kind)


def _listed(rates: dict[str, float], factor: float = 1) -> str:
    return ", ".join(f"{name} {factor * rate:.4g}" for name, rate in rates.items())
