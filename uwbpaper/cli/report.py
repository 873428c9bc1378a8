"""A solved deployment as a summary, as JSON, as CSV and as a picture."""

import csv
import io
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Floats
from ..io.budget import LinkBudget
from ..io.links import Deployment
from ..solution import Solution
from ..solvers.shift import ShiftSolution
from ..solvers.value import EXACT_UP_TO, achieved, link_rates

STRONG = 0.5
"""From this SNR on, the quadratic rate of a link at full power is over 7% too low."""


@dataclass(frozen=True)
class Report:
    """What `uwbpaper solve` has found."""

    site: Deployment
    solution: Solution
    x: float
    rate: str
    budget: LinkBudget | None

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """Each link's power, SINR and rates. Mbit/s are always true Shannon rates."""
        network, power, x = self.site.network, self.solution.power, self.x
        _, heard = achieved(network, power, x, True)
        true = link_rates(network, power, heard, x, True)
        columns = {"power": power, "sinr": np.expm1(x * true), "rate": true}
        if self.rate == "quadratic":
            columns |= {"rate": link_rates(network, power, heard, x, False), "shannon_rate": true}
        return columns | ({"mbit_per_s": self.budget.mbit_per_s(true, x)} if self.budget else {})

    def cautions(self) -> list[str]:
        """What makes this schedule doubtful."""
        network, names, found = self.site.network, self.site.names, []
        if len(jammed := np.flatnonzero(network.jammed(self.solution.power))):
            found.append(
                f"conflicting links are on: {len(jammed)} of them, such as {names[jammed[0]]!r}, "
                "would receive at a node that is transmitting. Strips with D <= 1 do not keep "
                "such links in one square; use D > 1, or leave out --method shift"
            )
        snr = self.x * network.own_gains
        if self.rate == "quadratic" and snr.max() > STRONG:
            found.append(
                f"{np.sum(snr > STRONG)} of {len(snr)} links are too strong for the quadratic "
                f"approximation: their SNR is above {STRONG}, and reaches {snr.max():.3g} on "
                f"{names[snr.argmax()]!r}. Use --rate shannon"
            )
        return found

    def summary(self) -> str:
        """A few lines for a person."""
        site, found, network = self.site, self.solution, self.site.network
        on, unit = found.power > 0, site.unit or ("m (assumed)" if self.budget else "file units")
        full = np.sum(found.power == 1)
        gap = f"{found.gap:.3%} (no schedule exceeds {found.upper_bound:.6g})"
        lines = {
            "Network": f"{len(network)} links in {network.tx.shape[1]}D, alpha = {network.alpha:g}",
            "Scale": f"the longest link, {site.scale:.6g} {unit}, is scaled to 1",
            "x": f"{self.x:.4g} (SNR of the longest link: {10 * math.log10(self.x):.1f} dB)",
            "Links on": f"{on.sum()} of {len(on)}, {full} of them at full power",
            "Weighted sum rate": f"{found.value:.6g} ({self.rate} rate)",
            "Proven gap": gap if math.isfinite(found.gap) else "none, since links conflict",
            "Time limit": "reached; the gap still holds" if found.timed_out else "not reached",
        }
        if isinstance(found, ShiftSolution):
            lines["Best shift"] = f"{found.shift}, with I_SA = {found.local_value:.6g}"
        if self.budget:
            speeds = self.columns["mbit_per_s"]
            lines["Shannon rates"] = (
                f"{speeds.sum():.4g} Mbit/s in all, weighted {network.weights @ speeds:.4g} Mbit/s"
            )
        if shared := np.sum(np.unique(network.tx[on], axis=0, return_counts=True)[1] > 1):
            lines["Shared senders"] = f"{shared}; each of their links has its own power limit"
        if len(network) > EXACT_UP_TO:
            lines["Accuracy"] = "rates are lower bounds; their weighted sum is within 0.1%"
        if site.ignored:
            lines["Ignored columns"] = ", ".join(site.ignored)
        return "\n".join(f"{name + ':':<19}{text}" for name, text in lines.items())

    def data(self) -> dict[str, Any]:
        """Plain data for JSON, which has null in place of an infinite number."""
        found = self.solution
        data = {name: _finite(getattr(found, name)) for name in ("value", "upper_bound", "gap")}
        details = {
            "timed_out": found.timed_out,
            "links_on": int(np.count_nonzero(found.power)),
            "rate": self.rate,
            "x": self.x,
            "alpha": self.site.network.alpha,
            "longest_link": self.site.scale,
            "names": self.site.names,
            "power": found.power.tolist(),
        }
        if isinstance(found, ShiftSolution):
            details |= {"shift": found.shift, "local_value": found.local_value}
        if self.budget:
            details["mbit_per_s"] = self.columns["mbit_per_s"].tolist()
        return data | details

    def csv(self) -> bytes:
        """One row per link. An apostrophe keeps a spreadsheet from running a name as a formula."""
        names = [f"'{n}" if n.startswith(("=", "+", "-", "@")) else n for n in self.site.names]
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(["name", *self.columns])
        writer.writerows(zip(names, *(c.tolist() for c in self.columns.values()), strict=True))
        # Excel reads UTF-8 only after a byte-order mark.
        return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")

    def picture(self, kind: str) -> bytes:
        """The network from above, in the file's own coordinates."""
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        from ..io.plots import STYLE, draw_links

        site, network, image = self.site, self.site.network, io.BytesIO()
        with rc_context(STYLE):
            figure = Figure(figsize=(7, 6))
            ax = figure.subplots()
            tx, rx = (site.origin + site.scale * ends for ends in (network.tx, network.rx))
            draw_links(ax, tx, rx, self.solution.power)
            unit, on = f" ({site.unit})" if site.unit else "", np.count_nonzero(self.solution.power)
            title = f"{on} of {len(network)} links on; dots are receivers"
            ax.set(xlabel=f"x{unit}", ylabel=f"y{unit}", title=title, adjustable="datalim")
            figure.savefig(image, format=kind, dpi=150)
        return image.getvalue()


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
