"""A quick choice of powers and a quick bound, for links that there is no time to search."""

import numpy as np

from ...checks import Floats
from ...rates import HUGE
from ..core.compiled import jit
from ..core.field import decay, squared_distance
from ..core.link import JAMMED, damage, link_rate, response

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
    power, heard = np.zeros(len(gain)), noise.copy()
    _choose(tx, rx, weight, gain, heard, power, alpha, x, shannon)
    on = power > 0
    return float(weight[on] @ link_rate((power * gain)[on], heard[on], x, shannon)), power


@jit
def _choose(
    tx: Floats,
    rx: Floats,
    weight: Floats,
    gain: Floats,
    heard: Floats,
    power: Floats,
    alpha: float,
    x: float,
    shannon: bool,
) -> None:
    """Fill in `power`, which is 0, and add to `heard`, which is the noise."""
    n, count = len(gain), 0
    sent, back, on = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for j in range(n):
        if count == _MOST_ON:
            break
        for k in range(count):
            sent[k], back[k] = (
                squared_distance(tx, j, rx, on[k]),
                squared_distance(tx, on[k], rx, j),
            )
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
