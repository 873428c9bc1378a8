"""The networks on which powers, real radios and frames are measured."""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from uwbpaper.io.measured import read_rssi  # the path that a release has too

import uwbpaper as uwb

PUBLIC = Path(__file__).parents[3] / "shared" / "outside"
LAYOUT_X = 3e6
ONE_NODE = ("sender", "receiver", "both ways", "identical")


def fading(seed, n=20):
    return uwb.Network.from_gains(np.random.default_rng(seed).exponential(size=(n, n)), np.ones(n))


def mesh(seed, n=20):
    """Each node sends to one of its three nearest. The longest link is 1."""
    rng = np.random.default_rng(seed)
    tx = rng.random((n, 2))
    rx = tx[KDTree(tx).query(tx, 4)[1][np.arange(n), rng.integers(1, 4, n)]]
    longest = np.linalg.norm(tx - rx, axis=1).max()
    return uwb.Network(tx / longest, rx / longest)


def sparse(seed, n=20):
    return uwb.random_network(n, 13.0, seed=seed)


def layout(seed, n=50):
    """Device-to-device pairs, 2 to 65 m long, in a square of 500 m. They go with LAYOUT_X."""
    rng = np.random.default_rng(seed)
    tx = rng.uniform(0, 500, (n, 2)) @ [1, 1j]
    rx = tx + rng.uniform(2, 65, n) * np.exp(2j * np.pi * rng.random(n))
    d = abs(tx[:, None] - rx) / 72
    return uwb.Network.from_gains(np.minimum(d**-2, d**-4), np.ones(n))


def gateways(count, tags, apart=100.0, seed=0):
    """Tags at distances from 0.1 to 1, which send to gateways in a row."""
    rng = np.random.default_rng(seed)
    rx = np.repeat(apart * np.arange(count), tags)
    tx = rx + rng.uniform(0.1, 1, len(rx)) * np.exp(2j * np.pi * rng.random(len(rx)))
    return uwb.Network(np.column_stack([tx.real, tx.imag]), np.column_stack([rx, 0 * rx]))


def stars(hubs, tags, apart=3.0, seed=0, *, down=False):
    """Such gateways on a square grid. With `down`, it is they that send."""
    network, side = gateways(hubs, tags, 0.0, seed), np.ceil(hubs**0.5)
    hub = apart * np.column_stack(np.divmod(np.repeat(np.arange(hubs), tags), side))
    return uwb.Network(hub, hub + network.tx) if down else uwb.Network(hub + network.tx, hub)


def one_node(kind, links):
    """Links that all meet at one node, in each of ONE_NODE's ways."""
    star = gateways(1, links)
    tag, hub, half = star.tx, star.rx, np.arange(links)[:, None] % 2 == 0
    ends = {
        "sender": (hub, tag),
        "receiver": (tag, hub),
        "both ways": (np.where(half, tag, hub), np.where(half, hub, tag)),
        "identical": (hub, hub + np.array([1, 0])),
    }
    return uwb.Network(*ends[kind])


def hard():
    """(name, network, x, task). The public data takes part if it lies beside the checkout."""
    if (folder := PUBLIC / "trento_plant").exists():
        network = uwb.read_links(folder / "links.csv", folder / "nodes.csv")
        for task in ("on/off", "any powers", "max-min", "proportional"):
            yield from (("Trento", network, x, task) for x in (0.005, 0.1, 1))
    if (folder := PUBLIC / "grenoble").exists():
        network = read_rssi(folder / "links.csv", folder / "grenoble.k7.gz", -100).network
        yield from (("Grenoble", network, 1, task) for task in ("on/off", "max-min"))
    yield from ((f"fading {seed + 1}", fading(seed, 50), 1, "on/off") for seed in range(3))
