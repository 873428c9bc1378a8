"""A quick choice of powers and a quick bound, for links that there is no time to search."""

import numpy as np

from ...checks import Floats
from ...rates import HUGE
from ..core.compiled import jit
from ..core.field import decay, squared_distance
from ..core.link import JAMMED, damage, link_rate, response
from ..core.problem import Problem

_MOST_ON = 1_000  # keeps the work linear in the number of links


def alone(weight: Floats, gain: Floats, noise: Floats | float, x: float, shannon: bool) -> Floats:
    """The most that each link earns if no other is on. Links only hurt each other."""
    power = response(weight, gain, noise, 0.0, x, shannon)
    return weight * link_rate(power * gain, noise, x, shannon)


def greedy(
    tx: Floats,
    rx: Floats,
    weight: Floats,
    gain: Floats,
    noise: Floats,
    alpha: float,
    x: float,
    shannon: bool,
) -> tuple[float, Floats]:
    """Each link in turn takes its best response to those before it. Gives (value, powers)."""
    problem = Problem.without_matrix(gain, weight, x=x, shannon=shannon, on_off=False)
    heard = noise.copy()
    power = _choose(problem, tx, rx, alpha, heard)
    on = power > 0
    return float(weight[on] @ link_rate((power * gain)[on], heard[on], x, shannon)), power


@jit
def _choose(problem: Problem, tx: Floats, rx: Floats, alpha: float, heard: Floats) -> Floats:
    """The powers. `heard` arrives as the noise, and gains the interference at the active links."""
    weight, gain, x, shannon = problem.weight, problem.gain, problem.x, problem.shannon
    n, count = len(gain), 0
    power, sent, back, on = np.zeros(n), np.empty(n), np.empty(n), np.empty(n, np.int64)
    for j in range(n):
        if count == _MOST_ON:
            break
        for k in range(count):
            sent[k] = squared_distance(tx, j, rx, on[k])
            back[k] = squared_distance(tx, on[k], rx, j)
        decay(sent[:count], alpha)
        decay(back[:count], alpha)
        price = loudest = 0.0
        for k in range(count):
            i, sent[k] = on[k], min(sent[k], HUGE)
            heard[j] += power[i] * min(back[k], HUGE)
            # The derivative overstates a loss, so a link that comes on raises the sum.
            slope = damage(power[i] * gain[i], heard[i], 0.0, x, shannon)
            price, loudest = price + weight[i] * sent[k] * slope, max(loudest, sent[k])
        power[j] = response(weight[j], gain[j], heard[j], price, x, shannon) * (loudest < JAMMED)
        if power[j] > 0:
            for k in range(count):
                heard[on[k]] += power[j] * sent[k]
            on[count], count = j, count + 1
    return power
