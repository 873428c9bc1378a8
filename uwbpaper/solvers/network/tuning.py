"""The tuning constants of `schedule`. They decide how fast a gap closes, never whether it holds.

Each search keeps the few constants of its own kernels at the top of its file.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """One constant a field, with its reason."""

    # Clusters
    first_size_shannon: int = 8
    """The first limit on a cluster is what its search solves in about a millisecond: boxes, ..."""
    first_size_quadratic: int = 24
    """... `solve_exact`, ..."""
    first_size_on_off: int = 32
    """... and dolls. An on/off network this small is first tried whole, without narrowing."""
    least_growth: int = 4
    """Each round, the limit grows by this many links, ..."""
    growth: float = 0.25
    """... or by this share if that is more. The work is exponential, so larger steps overshoot."""
    merged_per_pass: int = 8
    """One in this many pairs of clusters, the tightest, may merge before all are weighed again."""

    # How the target gap is spent
    search_share: float = 1 / 10
    """The share of the gap by which the clusters' searches may together fall short."""
    coupling_share: float = 1 / 50
    """The share of it for couplings so weak that they do not count in forming clusters."""
    on_off_exact_below: float = 1e-3
    """A small allowance does not speed up the dolls, so up to the default gap they are exact."""
    sum_share: float = 1 / 4
    """The share of the gap for the error of far sums in a large network, ..."""
    sum_accuracy: tuple[float, float] = (1e-4, 1e-3)
    """... within these limits: finer sums cost too much, and `value` is promised to 0.1%."""
    rough_sums: float = 100
    """Narrowing and polishing hardly feel the far sums' error, and allow this much more."""

    # Narrowing and polishing
    narrowing_rounds: int = 30
    """The most rounds of narrowing. Each costs four sums over the network."""
    narrowing_progress: float = 0.8
    """Narrowing ends when a round leaves more than this share of the intervals' total width."""
    polish_rounds: int = 12
    """The most times that the local search is repeated with fresh noise from far links."""
    settled_noise: float = 0.02
    """That noise has settled when it typically moves by less than this share of thermal noise."""

    # Time
    first_polish_share: float = 1 / 2
    """The share of the time limit after which the first local search has to give way."""
    reserved_sums: int = 4
    """A step that has begun is finished, so time is kept back for this many sums, ..."""
    reserved_share: float = 1 / 20
    """... and this share of the time limit, ..."""
    reserved_seconds: float = 0.5
    """... but at most this much of it."""
    exact_share: float = 1 / 4
    """After this share of the time, the exact searches pause for kicks and the crowds' bounds."""
    wide_gap: float = 0.05
    """A gap above this is the mark of a crowd, whose own bound then takes over at once."""
    late_share: float = 3 / 4
    """Otherwise it gets a late try, after this share of the time, ..."""
    coarse_gap: float = 0.01
    """... if the gap is above this, which is about the best that those bounds prove."""
    halves_from: float = 1.6
    """Merging seldom ends in even halves, so for levels a network of between this many and two
    clusters is cut in the middle."""

    # Kicks
    kick_share: float = 1 / 4
    """The most of the time limit that goes to kicks, if the gap is above `coarse_gap` ..."""
    narrow_kick_share: float = 1 / 20
    """... and if it is below, when they have little to gain."""
    patience: float = 1 / 4
    """Kicks end once this many a link, times `max_cluster`, have failed in a row."""
    kick_progress: float = 1e-5
    """A gain below this share of the value counts as a failure: powers can creep for ever."""
    window: int = 128
    """The links that are kicked together. A kick's cost grows with them, its effect does not."""
    kicks_a_window: int = 256
    """Enough to repay the cost of setting up a window, and few enough to watch the clock."""
    audible: int = 2048
    """A window hears this many of the nearest active links, which caps its cost and memory."""

    # One radio
    gateway: int = 128
    """A node with more links than this is a gateway, whose pairs of links are too many to list."""
    shortlist: int = 32
    """The links of a gateway that can be put into clusters."""
    few_pairs: int = 300_000
    """With no more pairs at shared nodes than this, which take 10 MB, all links are listed."""

    # Halos
    halos_above: int = 128
    """A network of up to this many links is better served by the exact search of the whole."""
    halo_cluster: int = 64
    """The first limit on a cluster. Large clusters with small halos prove most in a given time."""
    halo: int = 10
    """The copies that a cluster gets. Each lengthens its search as much as a link of its own."""
    searches_a_cluster: int = 60
    """A cluster is halved if there would not be time for this many such searches of each."""
    steps_a_halo: int = 10
    """The steps after which the halos are chosen again, by the links that are on by then."""
    seniority: float = 2.0
    """A new copy has its price still to find, so it must beat an old one by this factor."""
    halo_allowance: float = 0.02
    """The share of the present gap by which the searches may fall short; it spares many ties."""
    step_length: float = 2.0
    """The first step, in units of the one that would just close the gap if all were linear, ..."""
    step_decay: float = 0.99
    """... and the share that each later step keeps, since the gap cannot be closed entirely."""
    momentum: float = 0.8
    """The share of its last direction that a price keeps, which damps its zigzag."""
    node_step: float = 0.3
    """A node's price moves in units of this share of what its best link earns alone."""
    activity_memory: float = 0.9
    """A link's activity is a running mean of whether it was on, which keeps this share a step."""
    least_activity: float = 0.01
    """Even a link that is never on counts as this active, since it may come on at other prices."""
    settling_steps: int = 30
    """Prices have settled when this many steps, which span three choices of halos, ..."""
    halo_progress: float = 0.01
    """... have closed less than this share of the gap."""

    # Crowded nodes
    most_pairs: int = 1_500_000
    """So many take 200 MB to list. With more, even nodes that are no gateways get a shortlist."""
    busy: int = 12
    """A node with more links can be crowded. A window takes so many, and spans ten such nodes."""
    candidates: int = 2
    """The local search takes so many: the one that is on, and its challenger. More gain nothing."""
    tireless_from: int = 512
    """From this `max_cluster`, the default, the last kicks use up a time limit, come what may."""


TUNING = Tuning()
