"""Path gains, and sums of them over a whole network without an n x n matrix (Chapter 14)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...checks import Floats, Ints
from .arguments import LOUDEST
from .compiled import inlined, inner, jit, lean

_LEAF = 16  # sources in a leaf of the tree; for fewer, lumping costs as much as adding them up
_BLOCK = 16  # neighbouring targets that walk the tree together, so that the loops are vector code
_BATCH = 2048  # targets per compiled call, so that Ctrl-C is heard
_END = -1


@inner
def squared_distance(a: Floats, j: int, b: Floats, i: int) -> float:
    """From the point a[j] to the point b[i], in two or three dimensions."""
    total = (a[j, 0] - b[i, 0]) ** 2 + (a[j, 1] - b[i, 1]) ** 2
    if a.shape[1] == 3:
        total += (a[j, 2] - b[i, 2]) ** 2
    return total


@inner
def decay(squared: Floats, alpha: float) -> None:
    """Turn squared distances into gains, in place. Square roots are far cheaper than powers."""
    if alpha == 3:
        for i in range(len(squared)):
            squared[i] = 1 / (squared[i] * math.sqrt(squared[i]))
    elif alpha == 5:
        for i in range(len(squared)):
            squared[i] = 1 / (squared[i] ** 2 * math.sqrt(squared[i]))
    else:
        for i in range(len(squared)):
            squared[i] = squared[i] ** (-alpha / 2)


@jit
def gain_matrix(tx: Floats, rx: Floats, alpha: float, links: Ints) -> Floats:
    """gains[j, i] = distance(tx[j], rx[i]) ** -alpha among the given links."""
    gains = np.empty((len(links), len(links)))
    for j in range(len(links)):
        for i in range(len(links)):
            gains[j, i] = squared_distance(tx, links[j], rx, links[i])
        decay(gains[j], alpha)
    return gains


class _Sources(NamedTuple):
    """The sources that send. A tree has them in the order of its leaves."""

    points: Floats  # shape (m, 3)
    strength: Floats
    group: Ints
    ceiling: Floats
    one_ceiling: bool  # whether all have the same


class _Targets(NamedTuple):
    """Some targets, with an array for each axis. The kernels add to `low` and `high`."""

    x: Floats
    y: Floats
    z: Floats
    group: Ints
    low: Floats
    high: Floats


class _Tree(NamedTuple):
    """Nested bunches of sources, one entry a bunch. Bunch k is halved into 2k + 1 and 2k + 2."""

    start: Ints  # a bunch holds the sources from `start` up to `stop`
    stop: Ints
    strength: Floats  # their sum
    centre: Floats  # their centroid, shape (bunches, 3)
    radius: Floats
    moment: Floats  # the sum of strength times squared distance from the centre


def field(
    sources: Floats,
    targets: Floats,
    strength: Floats,
    alpha: float,
    groups: Ints | None = None,
    tolerance: float = 0.0,
    ceiling: float | Floats = math.inf,
) -> tuple[Floats, Floats]:
    """Bound, at each target i, the sum of strength[j] * gain over the sources j of other groups.

    Source i and target i belong to link i, which is a group of its own unless `groups` says
    otherwise. A distant bunch of sources is replaced by its centroid when Taylor's remainder
    is below `tolerance`; the remainder goes into the bounds. With no tolerance, both bounds
    are the exact sum. No gain counts for more than `ceiling`, which may differ by source.
    """
    n, alpha = len(targets), float(alpha)
    low, high = np.zeros(n), np.zeros(n)
    live = np.flatnonzero(strength > 0)
    if len(live) == 0:
        return low, high
    groups = np.arange(n) if groups is None else np.unique(groups, return_inverse=True)[1]
    sources, targets, strength = _in_space(sources), _in_space(targets), np.array(strength, float)
    ceilings, one_ceiling = np.full(len(sources), ceiling, float), np.ndim(ceiling) == 0
    order = np.arange(n)
    if tolerance > 0:
        tree = _grow_tree(sources, strength, live)
        # From this far outside a bunch, its remainder is below the tolerance.
        far = (alpha * (alpha + 2) / 2 * tree.moment / tolerance) ** (1 / (alpha + 2))
        # No lump may be so near that a ceiling applies.
        far = np.maximum(far, min(ceilings[live].min(), LOUDEST) ** (-1 / alpha))
        own = _own_groups(sources, targets, groups, live)
        order = KDTree(targets, balanced_tree=False).indices
    senders = _Sources(sources[live], strength[live], groups[live], ceilings[live], one_ceiling)
    for first in range(0, n, _BATCH):
        batch = order[first : first + _BATCH]
        x, y, z = targets[batch].T.copy()
        some = _Targets(x, y, z, groups[batch], low[batch], high[batch])
        if tolerance > 0:
            _add_by_tree(senders, tree, far, some, own.take(batch, axis=1), alpha)
        else:
            _add_all(senders, some, alpha, np.empty(len(batch)))
        low[batch], high[batch] = some.low, some.high
    return low, high


def _in_space(points: Floats) -> Floats:
    """The points with three coordinates each."""
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded


@lean
def _add_all(sources: _Sources, targets: _Targets, alpha: float, gain: Floats) -> None:
    """Add what each source sends to each target. `gain` is room for one number a target."""
    for j in range(len(sources.strength)):
        _add_source(sources, j, sources.strength[j], targets, alpha, gain)


@inlined
def _add_source(
    sources: _Sources, j: int, sent: float, targets: _Targets, alpha: float, gain: Floats
) -> None:
    x, y, z, group, low, high = targets
    a, b, c = sources.points[j, 0], sources.points[j, 1], sources.points[j, 2]
    own_group, ceiling = sources.group[j], sources.ceiling[j]
    for i in range(len(x)):
        gain[i] = (x[i] - a) ** 2 + (y[i] - b) ** 2 + (z[i] - c) ** 2
    decay(gain, alpha)
    for i in range(len(x)):  # with no branch, this is vector code
        heard = sent * (gain[i] if gain[i] < ceiling else ceiling)
        heard = heard if group[i] != own_group else 0.0
        low[i] += heard
        high[i] += heard


# The rest is for large networks only.


def _own_groups(sources: Floats, targets: Floats, groups: Ints, live: Ints) -> Floats:
    """Where each target's own sources are: within what reach, and first and last in `live`."""
    least, most = np.full_like(sources, np.inf), np.full_like(sources, -np.inf)
    np.minimum.at(least, groups, sources)
    np.maximum.at(most, groups, sources)
    corner = np.maximum(most[groups] - targets, targets - least[groups])
    first, last = np.full(len(groups), len(live)), np.full(len(groups), -1)
    np.minimum.at(first, groups[live], np.arange(len(live)))
    np.maximum.at(last, groups[live], np.arange(len(live)))
    return np.array([np.linalg.norm(corner, axis=1) * (1 + 1e-9), first[groups], last[groups]])


def _grow_tree(points: Floats, strength: Floats, members: Ints) -> _Tree:
    """The tree of these members, which are put into the order of its leaves, in place."""
    depth = max(0, math.ceil(math.log2(len(members) / _LEAF)))
    bunches = 2 ** (depth + 1) - 1
    start, stop = np.zeros((2, bunches), np.int64)
    total, radius, moment = np.zeros((3, bunches))
    tree = _Tree(start, stop, total, np.zeros((bunches, 3)), radius, moment)
    stop[0] = len(members)
    _fill_tree(tree, points, strength, members)
    return tree


@lean
def _fill_tree(tree: _Tree, points: Floats, strength: Floats, members: Ints) -> None:
    """Measure each bunch, and halve it across the axis along which it reaches furthest."""
    for k in range(len(tree.start)):
        start, stop = tree.start[k], tree.stop[k]
        for m in range(start, stop):
            tree.strength[k] += strength[members[m]]
        for axis in range(3):  # as an offset, so that sources at one place get the radius 0
            origin, offset = points[members[start], axis], 0.0
            for j in members[start:stop]:
                offset += strength[j] / tree.strength[k] * (points[j, axis] - origin)
            tree.centre[k, axis] = origin + offset
        widest, width = 0, 0.0
        for m in range(start, stop):
            j, squared = members[m], 0.0
            for axis in range(3):
                offset = abs(points[j, axis] - tree.centre[k, axis])
                squared += offset * offset
                if offset > width:
                    widest, width = axis, offset
            tree.radius[k] = max(tree.radius[k], math.sqrt(squared))
            tree.moment[k] += strength[j] * squared
        left, right, middle = 2 * k + 1, 2 * k + 2, (start + stop) // 2
        if right < len(tree.start):
            _halve(members[start:stop], points, widest)
            tree.start[left], tree.stop[left] = start, middle
            tree.start[right], tree.stop[right] = middle, stop


@inner
def _halve(members: Ints, points: Floats, axis: int) -> None:
    """Hoare's selection: put the lower half along `axis` first, in place.

    np.argpartition would do, but takes longer to compile than all the rest of `schedule`.
    """
    first, last, middle = 0, len(members) - 1, len(members) // 2
    while first < last:
        pivot, i, j = points[members[middle], axis], first, last
        while i <= j:
            while points[members[i], axis] < pivot:
                i += 1
            while points[members[j], axis] > pivot:
                j -= 1
            if i <= j:
                members[i], members[j] = members[j], members[i]
                i, j = i + 1, j - 1
        if j < middle:
            first = i
        if middle < i:
            last = j


@jit
def _add_by_tree(
    sources: _Sources, tree: _Tree, far: Floats, targets: _Targets, own: Floats, alpha: float
) -> None:
    """Walk down the tree with each block of targets: lump a bunch if it is far, else open it.

    A bunch is far if it is over far[k] away, and holds no source of a target's own group.
    """
    room = np.empty((2, _BLOCK))
    for first in range(0, len(targets.x), _BLOCK):
        part = slice(first, first + _BLOCK)
        x, y, z = targets.x[part], targets.y[part], targets.z[part]
        reach, earliest, latest = own[0, part], own[1, part], own[2, part]
        block = _Targets(x, y, z, targets.group[part], targets.low[part], targets.high[part])
        squared, spare = room[0, : len(x)], room[1, : len(x)]
        k = 0  # the root
        while k != _END:
            a, b, c = tree.centre[k, 0], tree.centre[k, 1], tree.centre[k, 2]
            radius, limit, start, stop = tree.radius[k], far[k], tree.start[k], tree.stop[k]
            too_close = may_hold_own = 0
            for i in range(len(x)):
                squared[i] = (x[i] - a) ** 2 + (y[i] - b) ** 2 + (z[i] - c) ** 2
                too_close += squared[i] <= (radius + limit) ** 2
                in_reach = squared[i] <= (radius + reach[i]) ** 2
                may_hold_own += in_reach & (earliest[i] < stop) & (start <= latest[i])
            if too_close + may_hold_own == 0:
                _add_lumped(tree, k, block, alpha, squared, spare)
            elif may_hold_own == 0 and radius == 0 and sources.one_ceiling:  # one node's links
                _add_source(sources, start, tree.strength[k], block, alpha, spare)
            elif 2 * k + 2 < len(far):  # open it, and begin with its right half
                k = 2 * k + 2
                continue
            else:  # a leaf
                for j in range(start, stop):
                    _add_source(sources, j, sources.strength[j], block, alpha, spare)
            k = _next_bunch(k)


@inlined
def _next_bunch(k: int) -> int:
    """Where the walk goes on once all of bunch k has been added."""
    while k % 2 == 1:  # a left half is the last of its parent's two
        k //= 2
    return k - 1 if k > 0 else _END


@inlined
def _add_lumped(
    tree: _Tree, k: int, targets: _Targets, alpha: float, squared: Floats, nearest: Floats
) -> None:
    """Add bunch k as one source at its centroid, `squared` away. Both arrays are overwritten.

    The linear term of Taylor's series vanishes about the centroid. The Hessian of r^-alpha has
    eigenvalues between -alpha and alpha(alpha + 1), times r^-(alpha + 2).
    """
    total, radius, moment = tree.strength[k], tree.radius[k], tree.moment[k]
    for i in range(len(squared)):
        nearest[i] = (math.sqrt(squared[i]) - radius) ** 2
    decay(squared, alpha)
    decay(nearest, alpha + 2)
    for i in range(len(squared)):
        lumped, slack = total * squared[i], alpha / 2 * moment * nearest[i]
        targets.low[i] += max(lumped - slack, 0.0)
        targets.high[i] += lumped + (alpha + 1) * slack
