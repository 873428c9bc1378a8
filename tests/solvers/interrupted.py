"""Interrupt every solver at random moments, and print how each call ended.

python tests/solvers/interrupted.py [TIMES]
"""

import collections
import json
import signal
import sys
import time
from functools import partial

import numpy as np

import uwbpaper as uwb
from uwbpaper.solvers.core.field import gain_matrix
from uwbpaper.solvers.core.link import form

LATEST = 0.03  # seconds; by then, each search has been in and out of its kernels


def calls():
    paper, small = uwb.random_network(seed=1), uwb.random_network(6, 3, seed=1)
    dense, wide = uwb.random_network(60, 5, seed=1), uwb.random_network(320, 15, seed=1)
    star = uwb.Network(wide.tx, np.zeros_like(wide.rx))
    large, links = uwb.random_network(5001, 400, seed=1), np.arange(6)
    h, A = uwb.quadratic_form(small)
    limit = {"time_limit": 2 * LATEST}
    return {
        "nodes": lambda: uwb.Network(paper.tx, paper.rx).nodes,
        "squares": partial(uwb.shifting.squares, paper, 2, 2, (0, 0)),
        "gain_matrix": partial(gain_matrix, small.tx, small.rx, 3.0, links),
        "form": partial(form, small.gains.copy(), small.weights.copy()),
        "plain_shift": partial(uwb.plain_shift, small, 1, 1, 2),
        "solve_exact, small": partial(uwb.solve_exact, h, A, 1),
        "solve_exact": partial(uwb.solve_exact, *uwb.quadratic_form(dense), 0.01, **limit),
        "solve_exact, in a thread": partial(uwb.solve_exact, *uwb.quadratic_form(wide), 1, **limit),
        "solve_shannon": partial(uwb.solve_shannon, dense.gains, dense.weights, 1, **limit),
        "schedule": partial(uwb.schedule, dense, 1, **limit),
        "schedule, quadratic": partial(uwb.schedule, paper, 1, "quadratic", **limit),
        "schedule, on/off": partial(uwb.schedule, dense, 1, on_off=True, **limit),
        "schedule, star": partial(uwb.schedule, star, 1, one_radio=True, **limit),
        "schedule, tree": partial(uwb.schedule, large, 1, time_limit=0),
        "shift_algorithm": partial(uwb.shift_algorithm, paper, 1, 3, 2, prune=True),
        "shift_algorithm, greedy": partial(uwb.shift_algorithm, paper, 1, 3, 2, time_limit=0),
        "soft_shift": partial(uwb.soft_shift, paper, 1, 2),
        "frame": partial(uwb.frame, dense, 1, **limit),
        "frame, proportional": partial(uwb.frame, small, 1, "proportional"),
    }


def ending(call, delay):
    """The name of the exception with which the call ends, if it is repeated until a signal."""
    try:
        signal.setitimer(signal.ITIMER_REAL, delay)
        while signal.getitimer(signal.ITIMER_REAL)[0] > 0:
            call()
        time.sleep(1)  # a signal that is still on its way
    except BaseException as error:
        return type(error).__name__
    return "lost"


def main(times):
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    rng, endings = np.random.default_rng(0), {}
    for name, call in calls().items():
        call()
        started = time.perf_counter()
        call()
        span = min(time.perf_counter() - started + 1e-4, LATEST)
        delays = rng.uniform(1e-5, span, min(int(times * LATEST / span), 20 * times))
        endings[name] = collections.Counter(ending(call, delay) for delay in delays)
        print(name, dict(endings[name]), file=sys.stderr)
    print(json.dumps(endings))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
