"""What the chapters of the proof assume of a network."""

import numpy as np

from .. import checks
from ..network import Network, require_network


def require_finite_gains(network: Network) -> None:
    """Refuse a network in which some link sends from where another receives."""
    require_network(network)
    if (relays := np.isin(*network.nodes)).any():
        raise ValueError(
            f"gains must be finite, but tx[{relays.argmax()}] stands on a receiver: move every "
            "such transmitter a little towards its own receiver, as in tx + 0.01 * (rx - tx)"
        )


def require_assumptions(network: Network) -> None:
    """Refuse a network of which Chapter 6's bound on outside interference says nothing."""
    require_finite_gains(network)
    if network.rx.shape[1] != 2:
        raise ValueError("the network must be planar: give tx and rx two coordinates each")
    checks.steep(network.alpha)
    if (longest := network.lengths.max(initial=0)) > 1 + 1e-9:  # 1, but for rounding
        raise ValueError(
            f"links must be at most 1 long, but one is {longest:.10g} long: divide tx and rx by "
            "unit = network.lengths.max(), and x by unit**alpha, which keeps every link's SNR"
        )
