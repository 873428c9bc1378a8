"""What the reports of one slot, of a frame and of a stack have in common."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ..checks import Floats, Ints
from ..io.budget import LinkBudget, bit_per_s_hz
from ..io.networks.deployment import Deployment, Ends
from ..io.tables.table import TITLES_LISTED, listing
from ..solution import Result

UNIT = "nat/s/Hz divided by x"
"""The unit of the book's rates, Eqs. (1) and (2), and so of every value and bound."""

Found = TypeVar("Found", bound=Result)


@dataclass(frozen=True)
class Findings(Generic[Found]):
    """What `uwbpaper solve` has found. Each kind of report adds `summary`, `data` and `csv`."""

    site: Deployment
    solution: Found
    x: float
    rate: str
    budget: LinkBudget | None
    interrupted: bool = field(default=False, kw_only=True)
    advice: Sequence[str] = field(default=(), kw_only=True)
    """What would narrow the gap."""

    def cautions(self) -> list[str]:
        """What makes the result doubtful."""
        return []

    @cached_property
    def snr(self) -> Floats:
        """Each link's SNR at full power."""
        return self.x * self.site.network.own_gains

    @cached_property
    def ends(self) -> Ends:
        """Each link's sender and receiver: by name, or else by position, or else by number."""
        site, network = self.site, self.site.network
        if site.ends:
            return site.ends
        if site.scale is None:
            numbers = range(1, len(network) + 1)
            return [f"tx {k}" for k in numbers], [f"rx {k}" for k in numbers]
        senders, receivers = (
            [f"({', '.join(f'{v:.12g}' for v in place)})" for place in places.tolist()]
            for places in site.origin + site.scale * np.array([network.tx, network.rx])
        )
        return senders, receivers

    def _summary(self, found: dict[str, str], details: dict[str, str], rivals: str) -> str:
        """The lines on the input, `found`, the gap and `details`. The bound covers `rivals`."""
        result, lines = self.solution, self._input_lines() | found
        bound = f"{result.upper_bound:.6g} {UNIT}"
        lines["Proven gap"] = f"{result.gap:.3%} (no {rivals} exceeds {bound})"
        if not math.isfinite(result.gap):
            lines["Proven gap"] = "none, since links conflict"
        if self.interrupted:
            lines["Time limit"] = "cut short by Ctrl-C; the gap still holds"
        elif result.timed_out:
            lines["Time limit"] = "reached; the gap still holds"
        else:
            lines["Time limit"] = "not reached"
        if self.advice:
            lines["To narrow the gap"] = f";\n{'':19}or ".join(self.advice)
        lines |= details
        if self.site.ignored:
            lines["Ignored columns"] = listing(self.site.ignored, most=TITLES_LISTED)
        return "\n".join(f"{name + ':':<19}{text}" for name, text in lines.items())

    def _input_lines(self) -> dict[str, str]:
        site, network = self.site, self.site.network
        links = "1 link" if len(network) == 1 else f"{len(network)} links"
        if site.scale is None:
            span = " to ".join(f"{_decibels(snr):.1f}" for snr in (self.snr.min(), self.snr.max()))
            lines = {"Network": f"{links}, with measured gains"} | site.notes
            return lines | {"x": f"{self.x:.4g} (SNR of the links: {span} dB)"}
        unit = site.unit or ("m (assumed)" if self.budget else "file units")
        lines = {
            "Network": f"{links} in {network.tx.shape[1]}D, alpha = {network.alpha:g}",
            "Scale": f"the longest link, {site.scale:.6g} {unit}, is scaled to 1",
        } | site.notes
        return lines | {"x": f"{self.x:.4g} (SNR of the longest link: {_decibels(self.x):.1f} dB)"}

    def _rate_lines(self, shannon: Floats) -> dict[str, str]:
        """The sums of these Shannon rates, in the units of engineers."""
        sums = np.array([shannon.sum(), self.site.network.weights @ shannon])
        total, weighted = bit_per_s_hz(sums, self.x)
        lines = {"Shannon rates": f"{total:.4g} bit/s/Hz in all, weighted {weighted:.4g} bit/s/Hz"}
        if self.budget:
            total, weighted = self.budget.mbit_per_s(sums, self.x)
            lines["Speeds"] = f"{total:.4g} Mbit/s in all, weighted {weighted:.4g} Mbit/s"
        return lines

    def _sums(self, shannon: Floats, bound: float) -> dict[str, Any]:
        """The sums of these Shannon rates in bit/s/Hz, and the `bound` if it speaks of them."""
        weighted = self.site.network.weights @ shannon
        covered = self.rate == "shannon" and math.isfinite(bound)
        return {
            "total_bit_per_s_hz": float(bit_per_s_hz(shannon.sum(), self.x)),
            "weighted_bit_per_s_hz": float(bit_per_s_hz(weighted, self.x)),
            "upper_bound_bit_per_s_hz": float(bit_per_s_hz(bound, self.x)) if covered else None,
        }

    def _data(self, power: Floats, shannon: Floats) -> dict[str, Any]:
        """What every JSON has. It has null in place of an infinite number."""
        found, site = self.solution, self.site
        data = {name: getattr(found, name) for name in ("value", "upper_bound", "gap")}
        data = {name: value if math.isfinite(value) else None for name, value in data.items()}
        data |= {
            "timed_out": found.timed_out,
            "links_on": int(np.count_nonzero(power)),
            "rate": self.rate,
            "rate_unit": UNIT,
            "x": self.x,
            "alpha": None if site.scale is None else site.network.alpha,
            "longest_link": site.scale,
            "names": site.names,
            "power": power.tolist(),
            "bit_per_s_hz": bit_per_s_hz(shannon, self.x).tolist(),
        }
        if self.budget:
            data["mbit_per_s"] = self.budget.mbit_per_s(shannon, self.x).tolist()
        data |= {"interrupted": self.interrupted, "advice": list(self.advice), "unit": site.unit}
        return data | {"notes": site.notes, "ignored_columns": site.ignored} | site.facts

    def _csv(
        self, links: Ints, power: Floats, rates: dict[str, Floats], more: dict[str, Any]
    ) -> bytes:
        """A row for each of `links`. The last of `rates` is Shannon's; `more` follow them."""

        def names(every: list[str]) -> Iterable[str]:
            """An apostrophe keeps a spreadsheet from running a name as a formula."""
            chosen = (every[i] for i in links)
            return (f"'{n}" if n.startswith(("=", "+", "-", "@")) else n for n in chosen)

        *_, shannon = rates.values()
        sinr = np.expm1(self.x * shannon).tolist()
        table: dict[str, Any] = {"name": names(self.site.names), "power": power.tolist()}
        table |= {"sinr": sinr} | {name: values.tolist() for name, values in rates.items()}
        if self.budget:
            table["mbit_per_s"] = self.budget.mbit_per_s(shannon, self.x).tolist()
        table |= {"sender": names(self.ends[0]), "receiver": names(self.ends[1])}
        table |= {"sinr_db": [_decibels(each) if each else "" for each in sinr]} | more
        return as_csv(table | {"bit_per_s_hz": bit_per_s_hz(shannon, self.x).tolist()})


def as_csv(columns: Mapping[str, Iterable[Any]]) -> bytes:
    """A table with these titles and columns."""
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
    # Excel reads UTF-8 only after a byte-order mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio else -math.inf
