"""Nodes with one radio and many links, in memory that grows with the links (Chapter 11).

A node serves one link at a time, so all its links together earn no more than its best one. That
amount is the node's price.
"""

import numpy as np

from ...checks import Floats, Ints
from ...network import Network
from ..core.value import ROUNDING
from .tuning import TUNING


def node_prices(network: Network, earnings: Floats) -> Floats:
    """A price for each node. If no link earns more than `earnings`, their sum bounds the total."""
    prices = np.zeros(network.nodes.max() + 1)
    np.maximum.at(prices, _busier_end(network), earnings)
    return prices


def worth_a_try(network: Network, earnings: Floats, value: float) -> Floats:
    """1 for each link, or 0 if no powers that have it on can reach `value`."""
    prices = node_prices(network, earnings)
    bound_if_on = prices.sum() - prices[_busier_end(network)] + earnings
    return np.where(bound_if_on < value - ROUNDING * prices.sum(), 0.0, 1.0)


def shortlist(network: Network, earnings: Floats) -> Ints:
    """The links whose pairs are listed: all of them, or else the best at each busy node."""
    links_at = np.bincount(network.nodes.ravel())
    if links_at @ links_at <= TUNING.few_pairs:
        return np.arange(len(network))
    ordinary = links_at[links_at <= TUNING.gateway]
    if ordinary @ ordinary <= TUNING.most_pairs:
        return _best_at_nodes(network, earnings, TUNING.shortlist, busy_above=TUNING.gateway)
    room = max(TUNING.most_pairs // len(network), TUNING.busy)
    return _best_at_nodes(network, earnings, room, busy_above=room)


def _has_crowded_nodes(network: Network) -> bool:
    """Whether the local search would spend its time on the pairs of links at one node."""
    links_at = np.bincount(network.nodes.ravel())
    busy = links_at[links_at > TUNING.busy]
    return bool(links_at.max() > TUNING.gateway or busy @ busy > TUNING.few_pairs)


def _best_at_nodes(network: Network, merit: Floats, room: int, busy_above: int) -> Ints:
    """The links between quiet nodes, and the others best first, while both their nodes have room.

    A node is busy if it has over `busy_above` links, and then has `room` for so many.
    """
    links_at = np.bincount(network.nodes.ravel())
    busy = links_at > busy_above
    left = np.where(busy, room, links_at).tolist()
    listed = ~np.any(busy[network.nodes], axis=0)
    waiting = np.flatnonzero(~listed & (merit > 0))
    if len(waiting) < 2:  # too few for a graph
        waiting = np.flatnonzero(~listed)
    waiting = waiting[np.argsort(-merit[waiting], kind="stable")]
    for link, sender, receiver in zip(waiting, *network.nodes[:, waiting].tolist(), strict=True):
        if left[sender] > 0 and left[receiver] > 0:
            listed[link] = True
            left[sender] -= 1
            left[receiver] -= 1
    return np.flatnonzero(listed)


def _busier_end(network: Network) -> Ints:
    """For each link, the node that pays for it: the one with more links."""
    (sender, receiver), links_at = network.nodes, np.bincount(network.nodes.ravel())
    return np.where(links_at[sender] > links_at[receiver], sender, receiver)
