"""The figure style, and the picture of a network."""

from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize

from ..checks import Floats

# The colours of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PINK, SKY, GREY = "#CC79A7", "#56B4E9", "#767676"
POWER = ListedColormap(colormaps["viridis"](np.linspace(0.85, 0, 256)))

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PINK, SKY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "figure.figsize": (6.0, 3.8),
    "font.size": 12,
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.linewidth": 2,
    "savefig.dpi": 110,
    "svg.hashsalt": "uwbpaper",
}


def draw_links(ax: Axes, tx: Floats, rx: Floats, power: Floats | None = None) -> None:
    """Draw links from above, with a dot at each receiver.

    With `power`, a link that is on takes its colour from a colour bar, and one that is off is
    thin, grey and hollow.
    """
    on = np.ones(len(tx), bool) if power is None else power > 0
    lines = np.stack([tx[:, :2], rx[:, :2]], axis=1)
    size = min(1.0, (200 / max(len(tx), 1)) ** 0.35)
    ax.add_collection(LineCollection(list(lines[~on]), colors=GREY, linewidths=0.6 * size))
    ax.scatter(
        rx[~on, 0], rx[~on, 1], s=14 * size**2, c="white", edgecolors=GREY, linewidths=0.8 * size
    )
    colours = BLUE if power is None else POWER(power[on])
    ax.add_collection(LineCollection(list(lines[on]), colors=colours, linewidths=1.8 * size))
    ax.scatter(rx[on, 0], rx[on, 1], s=16 * size**2, color=colours, zorder=3)
    if power is not None:
        scale = LineCollection([], cmap=POWER, norm=Normalize(0, 1))
        ax.figure.colorbar(scale, ax=ax, label="power (grey and hollow: off)", shrink=0.8)
    ax.set_aspect("equal")
    ax.autoscale_view()
