"""How long each solver takes, as a share of twice its time limit plus a second.

python tests/benchmarks/limits.py [LIMIT]    takes about two minutes and 4 GB for half a second
"""

import itertools
import sys
from functools import partial

import instances

import uwbpaper as uwb
from uwbpaper.solvers.core import clock

CASES = [  # links, links per unit of area, alpha, x
    (40, 4, 3, 1),
    (200, 0.5, 3, 1),
    (250, 10, 3, 1),
    (1_000, 0.5, 2.5, 100),
    (5_000, 0.03, 2.5, 0.01),
    (5_000, 1, 2.5, 1e4),
    (10_000, 0.03, 3, 1),
    (10_000, 0.03, 2.5, 1e4),
    (10_000, 1, 2.1, 0.001),
    (10_000, 1, 4, 1),
]
GATEWAYS = [(1, 3_500, 0), (1, 10_000, 0), (10, 1_000, 3)]  # how many, their tags, their distance
STARS = [(83, 120, 3), (100, 100, 1), (333, 30, 2)]  # the same, on a grid


def solvers(net, x):
    for rate in ("shannon", "quadratic"):
        yield "schedule", partial(uwb.schedule, net, x, rate)
        for l in (13, 60):
            yield "shift_algorithm", partial(uwb.shift_algorithm, net, x, l, 1, rate=rate)
    yield "schedule", partial(uwb.schedule, net, x, on_off=True, one_radio=True)
    for m in (10, 60):
        yield "soft_shift", partial(uwb.soft_shift, net, x, m)
    for fairness in ("max-min", "proportional") * (len(net) <= 300):
        yield "frame", partial(uwb.frame, net, x, fairness)
    yield "solve_exact", partial(uwb.solve_exact, *uwb.quadratic_form(net), x)
    yield "solve_shannon", partial(uwb.solve_shannon, net.gains, net.weights, x)
    yield "schedule, from gains", partial(uwb.schedule, uwb.Network.from_gains(net.gains), x)


def runs():
    for case in CASES:
        n, density, alpha, x = case
        for name, solve in solvers(uwb.random_network(n, (n / density) ** 0.5, alpha, seed=0), x):
            yield case, name, solve
    for case, on_off, x in itertools.product(GATEWAYS, (True, False), (0.1, 1e3)):
        solve = partial(uwb.schedule, instances.gateways(*case), x, on_off=on_off, one_radio=True)
        yield (*case, x), "schedule, gateways", solve
    for case, on_off, x in itertools.product(STARS, (True, False), (0.1, 1e3)):
        solve = partial(uwb.schedule, instances.stars(*case), x, on_off=on_off, one_radio=True)
        yield (*case, x), "schedule, stars", solve
    for kind, one_radio in itertools.product(instances.ONE_NODE, (True, False)):
        solve = partial(uwb.schedule, instances.one_node(kind, 10_000), 1, one_radio=one_radio)
        yield (kind, one_radio), "schedule, one node", solve


def main(limit):
    worst = {}
    for case, name, solve in runs():
        started = clock.now()  # it stands still during compilation
        solve(time_limit=limit)
        share = (clock.now() - started) / (2 * limit + 1)
        worst[name] = max(worst.get(name, ()), (share, case))
    for name, (share, case) in worst.items():
        print(f"{name:<22}{share:5.0%} at worst, on {case}")
    return max(worst.values())[0] > 1


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 0.5))
