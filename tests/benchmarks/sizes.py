"""The sections on what our solvers prove about large and hard networks, and at what cost."""

import functools

import instances
import numpy as np
from measuring import RADIOS, on_its_own, peak, promise, timed

import uwbpaper as uwb

SCALED = {
    "shift_algorithm, x = 1": lambda net: uwb.shift_algorithm(net, 1, 13, 1),
    "schedule, Shannon, x = 1": lambda net: uwb.schedule(net, 1, time_limit=None),
    "schedule, Shannon, x = 0.1": lambda net: uwb.schedule(net, 0.1, time_limit=None),
    "schedule, quadratic, x = 1": lambda net: uwb.schedule(net, 1, "quadratic", time_limit=None),
}
TASKS = {
    "on/off": lambda net, x: uwb.schedule(net, x, **RADIOS),
    "any powers": uwb.schedule,
    "max-min": uwb.frame,
    "proportional": lambda net, x: uwb.frame(net, x, "proportional"),
}


def scale():
    for method in SCALED:
        for links in (1_000, 3_000, 10_000, 30_000, 100_000):
            yield {"method": method, "links": links} | on_its_own(at_scale, method, links)


def hard():
    for name, network, x, task in instances.hard():
        yield {"network": name, "x": x, "task": task} | at_default(task, network, x)


def gateways():
    for count, tags in ((1, 3_500), (1, 35_000), (5, 1_000)):
        for on_off in (True, False):
            row = on_its_own(at_gateways, count, tags, on_off)
            kept = row["gap"] <= 0.01 and row["seconds"] <= 3 and row["peak_mb"] <= 500
            promise(kept, f"{count} x {tags} tags are proven to 1% within 3 s and 500 MB")
            yield {"gateways": count, "tags": tags, "on_off": on_off} | row


def stars():
    """Many links into each of many hubs, with one radio a node: a short limit against a long."""
    for hubs, tags, apart in ((84, 120, 3), (100, 100, 1)):
        for rate, x, on_off in (
            ("shannon", 1, True),
            ("shannon", 1, False),
            ("quadratic", 0.1, True),
        ):
            network, rules = (
                instances.stars(hubs, tags, apart),
                {"on_off": on_off, "one_radio": True},
            )
            long, short = (
                uwb.schedule(network, x, rate, time_limit=t, **rules) for t in (10, 0.25)
            )
            promise(short.value >= 0.8 * long.value, f"{hubs} stars get 80% in a quarter second")
            row = {"hubs": hubs, "tags": tags, "rate": rate, "on_off": on_off}
            yield row | {"share": short.value / long.value, "gap": long.gap}


def crowded():
    """Memory for 100,000 links into hubs, and the time for ten times the links at one node."""
    megabytes = on_its_own(at_stars, 834, 120)
    promise(megabytes < 700, "100,000 links into hubs take under 700 MB")
    yield {"kind": "stars", "peak_mb": megabytes}
    for kind in instances.ONE_NODE:
        networks = [instances.one_node(kind, links) for links in (6_000, 10_000, 100_000)]
        run = functools.partial(uwb.schedule, x=1, time_limit=None, max_cluster=1)
        _, few, many = (timed(functools.partial(run, each), 1)[0] for each in networks)
        promise(many <= 15 * few, f"ten times the links at one node ({kind}) take 15 times as long")
        yield {"kind": kind, "seconds": many, "ratio": many / few}


def city():
    """A minute on a city's mesh with one radio a node, if its data lies beside the checkout."""
    if not (path := instances.PUBLIC / "city_mesh" / "links.csv").exists():
        return
    network, x = uwb.read_links(path), 0.1
    for on_off in (True, False):
        found = uwb.schedule(network, x, on_off=on_off, one_radio=True)
        if on_off:
            promise(found.value >= 6.58 and found.gap <= 0.08, "the city gets 6.58, within 8%")
        row = {"links": len(network), "x": x, "on_off": on_off}
        yield row | {"value": found.value, "bound": found.upper_bound, "gap": found.gap}


def at_scale(method, links):
    SCALED[method](uwb.random_network(300, 99, seed=0))
    idle, network = peak(), uwb.random_network(links, 56 * (links / 96) ** 0.5, seed=0)
    seconds, found = timed(lambda: SCALED[method](network), 3)
    return {"seconds": seconds, "peak_mb": peak(), "idle_mb": idle, "gap": found.gap}


def at_default(task, network, x):
    """One run with the default gap and time limit."""
    TASKS[task](uwb.random_network(4, 1.0, seed=0), x)
    seconds, found = timed(lambda: TASKS[task](network, x), 1)
    row = {"seconds": seconds, "gap": found.gap}
    if task == "max-min":  # against one link at a time
        row["gain"] = found.value * np.sum(found.weights * x / np.log1p(x * network.own_gains))
    return row


def at_stars(hubs, tags):
    uwb.schedule(instances.stars(hubs, tags), 1, time_limit=20, **RADIOS)
    return peak()


def at_gateways(count, tags, on_off):
    """The worst of three values of x."""
    rules = {"gap": 0.01, "time_limit": 3, "on_off": on_off, "one_radio": True}
    uwb.schedule(instances.gateways(2, 3_000, apart=3), 10, **rules | {"time_limit": 0.3})
    idle, network = peak(), instances.gateways(count, tags)
    runs = [timed(lambda x=x: uwb.schedule(network, x, **rules), 1) for x in (1e-3, 1, 1e3)]
    seconds, gap = max(each for each, _ in runs), max(found.gap for _, found in runs)
    return {"seconds": seconds, "peak_mb": peak(), "idle_mb": idle, "gap": gap}
