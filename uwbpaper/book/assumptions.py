"""What Chapters 6 and 7 assume of a network."""

import numpy as np

from .. import checks
from ..network import Network, require_network


def require_assumptions(network: Network) -> None:
    """Refuse a network of which the bound on outside interference says nothing."""
    require_network(network)
    if network.rx.shape[1] != 2:
        raise ValueError("the network must be planar: give tx and rx two coordinates each")
    checks.steep(network.alpha)
    if (longest := network.lengths.max(initial=0)) > 1 + 1e-9:  # 1, but for rounding
        raise ValueError(
            f"links must be at most 1 long, but link {network.lengths.argmax()} is {longest:.10g} "
            "long: divide tx and rx by network.lengths.max(), which makes that the unit"
        )
    if np.isin(*network.nodes).any():
        raise ValueError(
            "gains must be finite, but a transmitter stands on a receiver: move one of them"
        )
