"""What a power vector achieves on a network of any size, and what bounds it from above."""

import numpy as np

from ...checks import Floats
from ...network import Network
from ...rates import weighted_sum
from .gain_network import GainNetwork
from .gains import summed
from .link import link_rate

EXACT_UP_TO = 5_000
"""The largest network for which solvers add up all n² interference terms one by one."""
ROUNDING = 1e-10
"""The share by which rounding may put a bound below a value that it is meant to equal."""
# First guesses at how finely `field` has to sum. Its errors are bounded whatever they are.
_BUNCHES = 100  # roughly how many bunches add their error at one receiver
_FINER = 4  # one sum that is finer than asked is cheaper than two
_REFINE = 8  # if it was too coarse all the same, the next is so much finer


def certified(value: float, bound: float) -> float:
    """`bound`, raised to `value` if only rounding has put it lower. Anything more is a fault."""
    if not bound >= value - ROUNDING * abs(value):
        raise RuntimeError(
            f"a bound of {bound:.12g} lies below the value {value:.12g} that it should cover; "
            "this is a fault in uwbpaper, and not in the input"
        )
    return max(value, bound)


def link_rates(
    network: Network, power: Floats, interference: Floats, x: float, shannon: bool
) -> Floats:
    """Each link's rate under the given interference. A silent link has rate 0 whatever it hears."""
    return link_rate(power * network.own_gains, np.where(power > 0, interference, 0), x, shannon)


@np.errstate(over="ignore")  # under a gain like 1e300, a rate is rightly 0 or minus infinity
def achieved(
    network: Network, power: Floats, x: float, shannon: bool, accuracy: float = 1e-3
) -> tuple[float, Floats]:
    """The weighted sum rate of `power`, and the interference at each receiver.

    Above EXACT_UP_TO links the interference is an upper bound, and the sum rate a lower bound
    that is within the share `accuracy` of the truth.
    """
    tolerance = far_tolerance(network, x, accuracy / _FINER)
    share = accuracy / (_FINER * _BUNCHES)
    while True:
        low, high = summed(network, power, tolerance=tolerance, share=share)
        least = weighted_sum(network.weights, link_rates(network, power, high, x, shannon))
        if tolerance == 0:
            return least, high
        most = weighted_sum(network.weights, link_rates(network, power, low, x, shannon))
        if most == least or most - least <= accuracy * min(abs(least), abs(most)):
            return least, high
        tolerance, share = tolerance / _REFINE, share / _REFINE


def far_tolerance(network: Network, x: float, accuracy: float) -> float:
    """The tolerance for `field` that moves rates by roughly the share `accuracy`."""
    exact = len(network) <= EXACT_UP_TO or isinstance(network, GainNetwork)
    return 0.0 if exact else accuracy / (_BUNCHES * x)
