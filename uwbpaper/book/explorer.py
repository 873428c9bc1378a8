"""The data behind the shift explorer."""

import itertools
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ..io.plots import POWER
from ..shifting import squares
from ..simulation import LAYOUTS, XS, sample
from ..solvers.local import LocalProblems
from ..solvers.shift import shift_algorithm
from ..solvers.value import achieved


def explorer_data(settings: dict[str, Any]) -> dict[str, Any]:
    """Every shift of the study's first network. Shift (h, v) has the index h (l + 1) + v."""
    (network,) = sample(**settings | {"networks": 1})
    cases = {}
    for x in XS:
        local = LocalProblems(network, x)
        for D, l in LAYOUTS:
            shifts = []
            for h, v in itertools.product(range(l + 1), repeat=2):
                labels = squares(network, l, D, (h, v))
                power = local.power(labels)
                shifts.append(
                    {
                        "local": round(local.total(labels)[0], 6),
                        "achieved": round(achieved(network, power, x, False)[0], 6),
                        "percent": np.maximum(np.round(100 * power), power > 0)
                        .astype(int)
                        .tolist(),
                    }
                )
            best = shift_algorithm(network, x, l, D).shift
            cases[f"{D:g},{l},{x:g}"] = {"shifts": shifts, "best": best}
    return {
        "side": settings["side"],
        "tx": network.tx.round(3).tolist(),
        "rx": network.rx.round(3).tolist(),
        "layouts": LAYOUTS,
        "xs": XS,
        "colours": [to_hex(POWER(k / 100)) for k in range(101)],
        "cases": cases,
    }
