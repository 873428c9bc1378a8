"""The pairs of links that the local search and the clustering look at."""

import math

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...checks import Floats, Ints
from ...network import Network
from ..core.gain_network import GainNetwork
from ..core.gains import gains_among, gains_between
from ..search.ascent import SMALL, Graph, complete_graph

_FEWEST = 16  # neighbours that each link gets, however large the network
_PAIRS = 400_000  # beyond that, a crowd gets more while the whole graph stays about this small


def near_graph(network: Network, one_radio: bool = False, links: Ints | None = None) -> Graph:
    """The pairs that matter most: all of them up to 256 links, else the nearest 16 or more.

    With `one_radio` the pairs that share a node are among them, and jam each other. A larger
    network's graph can be limited to some `links`, and the others then have no neighbours.
    """
    n = len(network)
    if n <= SMALL:
        return complete_graph(gains_among(network, np.arange(n), one_radio))
    links = np.arange(n) if links is None else links
    count = len(links)
    loudest = _loudest(_part(network, links), min(count, max(_FEWEST, _PAIRS // n)))
    i, j = np.repeat(np.arange(count), loudest.size // count), loudest.ravel()
    pairs = sparse.csr_array((np.ones(len(i), bool), (i, j)), shape=(count, count))
    if one_radio:
        ends = np.tile(np.arange(count), 2), network.nodes[:, links].ravel()
        at_node = sparse.csr_array((np.ones(2 * count, bool), ends))
        pairs = pairs + at_node @ at_node.T
    j, i = (links[each] for each in (pairs + pairs.T).nonzero())
    j, i = j[j != i], i[j != i]
    sent, heard = gains_between(network, j, i, one_radio), gains_between(network, i, j, one_radio)
    return Graph.of(n, j, i, sent, heard)


def _part(network: Network, links: Ints) -> Network:
    """The network of these links, in this order."""
    if np.array_equal(links, np.arange(len(network))):
        return network
    weights = network.weights[links]
    if isinstance(network, GainNetwork):
        return Network.from_gains(gains_among(network, links), weights, *network.nodes[:, links])
    return Network(network.tx[links], network.rx[links], weights, network.alpha)


def _loudest(network: Network, most: int) -> Ints:
    """For each receiver, a row of up to `most` transmitters that it hears best."""
    if isinstance(network, GainNetwork):
        return _largest_in_columns(network.gains, most)
    # A tree is slow to choose among equals. So it gets no more links of one sender than are
    # wanted, and each receiver asks once for all its links.
    (sender, receiver), rx = network.nodes, network.rx
    order = np.argsort(sender, kind="stable")
    surplus = order[most:][sender[order[most:]] == sender[order[:-most]]]
    listed = np.delete(np.arange(len(network)), surplus)
    tree, sample = KDTree(network.tx[listed]), slice(None, None, 1 + len(network) // 500)
    crowd = tree.query_ball_point(rx[sample], 3 * network.lengths[sample], return_length=True)
    _, asks, answer = np.unique(receiver, return_index=True, return_inverse=True)
    return listed[tree.query(rx[asks], int(np.clip(4 * crowd.mean(), _FEWEST, most)))[1][answer]]


def _largest_in_columns(gains: Floats, most: int) -> Ints:
    """They lie in the bands of rows with the largest maxima, which are far quicker to find."""
    n = len(gains)
    width = max(1, math.isqrt(n // most))
    tops = np.array([gains[j : j + width].max(axis=0) for j in range(0, n, width)]).T.copy()
    bands = np.argpartition(tops, -most)[:, -most:, None]
    rows = (width * bands + np.arange(width)).reshape(n, -1) % n
    heard = np.take_along_axis(gains.T, rows, 1)
    return np.take_along_axis(rows, np.argpartition(heard, -most)[:, -most:], 1)
