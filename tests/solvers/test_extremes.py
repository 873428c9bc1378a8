"""At the ends of floating point, a solver's bound holds or the input is refused with a reason.

The references are computed with decimals, whose exponents neither overflow nor underflow.
"""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import uwbpaper as uwb

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = 120
NAMES = ("x ", "h ", "A ", "gains ", "weights ", "tx and rx ", "link ", "network's ")
ROUNDING = Decimal("1e-9")
LEAST_FLOAT = Decimal("1e-300")
NEVER = Decimal("1e100000")  # stands for an infinite gain


def exactly(values):
    return np.vectorize(lambda v: NEVER if v == math.inf else Decimal(v), otypes=[object])(values)


def magnitudes(rng, shape, widest):
    """Positive numbers of any size up to 10^±widest: all alike, or each for itself."""
    ends = [-widest, 0, widest]
    common = rng.choice([rng.uniform(-widest, widest), *ends])
    each = rng.uniform(-1, 1, shape) * rng.choice([1, 10, 2 * widest])
    return 10.0 ** np.clip(common + each, -widest, widest)


def assert_certificate(found, achieved, rival):
    """`found` claims what its powers achieve, and its bound covers the best known value."""
    assert abs(Decimal(found.value) - achieved) <= ROUNDING * abs(achieved) + LEAST_FLOAT
    assert math.isfinite(found.upper_bound)
    assert Decimal(found.upper_bound) >= rival * (1 - ROUNDING) - LEAST_FLOAT


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(values)


def quadratic_value(h, A, x, p):
    value = fractions(h) @ p - Fraction(x) / 2 * (p @ fractions(A) @ p)
    return Decimal(value.numerator) / value.denominator


def stationary_points(h, A, x):
    """The candidates of Algorithm A, by Gauss's elimination in fractions."""
    n = len(h)
    for case in itertools.product([0.0, 1.0, None], repeat=n):
        rows = np.column_stack([Fraction(x) * fractions(A), fractions(h)])
        for i in range(n):
            if case[i] is not None:
                rows[i] = fractions(np.append(np.eye(n)[i], case[i]))
        for i in range(n):
            if rows[i, i] == 0:
                break
            rows[i] /= rows[i, i]
            for j in set(range(n)) - {i}:
                rows[j] -= rows[j, i] * rows[i]
        else:
            if all(0 <= p <= 1 for p in rows[:, -1]):
                yield rows[:, -1]


def extreme_form(seed):
    rng = np.random.default_rng(seed)
    n, widest = rng.integers(1, 4), rng.choice([40, 150, 308])
    h = magnitudes(rng, n, widest) * rng.choice([1, 1, 1, -1], n)
    A = np.triu(magnitudes(rng, (n, n), widest) * rng.choice([1, 1, 1, 0, -1], (n, n)))
    return h, A + np.triu(A, 1).T, float(magnitudes(rng, (), rng.choice([3, 40, widest])))


def rates(gains, power, x, rate):
    gains, p, x = exactly(gains), exactly(power), Decimal(x)
    for i in range(len(p)):
        signal = p[i] * gains[i, i]
        heard = sum(p[j] * gains[j, i] for j in range(len(p)) if j != i)
        z = x * signal / (1 + x * heard)
        if rate == "quadratic":
            yield signal - x * signal * (signal / 2 + heard)
        else:
            yield (z if z < Decimal("1e-14") else (1 + z).ln()) / x


def sum_rate(gains, weights, power, x, rate):
    return sum(w * r for w, r in zip(exactly(weights), rates(gains, power, x, rate), strict=True))


def best_known(gains, weights, x, rate, on_off):
    """The best of all powers that are 0, 1, or give a link the SNR 1."""
    with np.errstate(all="ignore"):
        soft = np.minimum(1 / (x * np.diag(gains)), 1)
    choices = [{0.0, 1.0} if on_off else {0.0, 1.0, each} for each in soft]
    return max(sum_rate(gains, weights, p, x, rate) for p in itertools.product(*choices))


def extreme_channel(seed):
    rng = np.random.default_rng(seed)
    n, wild = rng.integers(1, 5), rng.random(3) < 0.1
    gains = magnitudes(rng, (n, n), rng.choice([3, 40, 120, 308]))
    gains[rng.random((n, n)) < 0.1] = rng.choice([0, np.inf])
    np.fill_diagonal(gains, magnitudes(rng, n, 308 if wild[0] else rng.choice([3, 40])))
    weights = magnitudes(rng, n, 308 if wild[1] else rng.choice([1, 60]))
    return gains, weights, float(magnitudes(rng, (), 308 if wild[2] else rng.choice([3, 40])))


def extreme_network(seed):
    rng = np.random.default_rng(seed)
    n, alpha, wild = rng.integers(1, 5), rng.choice([0.5, 2.5, 3, 6, 30]), rng.random(2) < 0.1
    steps = magnitudes(rng, (n, 1), 38 / alpha) * rng.normal(size=(n, 2))
    rx = steps[:, ::-1] * 10 ** rng.uniform(-3, 3, (n, 1))
    tx = rx + steps
    if n > 1 and rng.random() < 0.4:  # a transmitter all but stands on a receiver
        tx[0], rx[0] = steps[0], 0
        tx[1], rx[1] = steps[1] * 10 ** rng.uniform(-200, 0), steps[1]
    weights = magnitudes(rng, n, 308 if wild[0] else rng.choice([1, 60]))
    x = float(magnitudes(rng, (), 308 if wild[1] else rng.choice([3, 40])))
    return uwb.Network(tx, rx, weights, alpha), x


def for_accepted(check, seeds):
    """Run a check on each seed. Most must be accepted, and a refusal must name its argument."""
    refused = 0
    for seed in range(seeds):
        try:
            check(seed)
        except ValueError as error:
            assert str(error).startswith(NAMES), (seed, error)
            refused += 1
    assert 0 < refused < 0.6 * seeds


@pytest.mark.parametrize("solver", [uwb.algorithm_a, uwb.solve_exact])
def test_quadratic_forms(solver):
    def check(seed):
        h, A, x = extreme_form(seed)
        with np.errstate(over="ignore"):  # a candidate of algorithm_a may lie infinitely far out
            found = solver(h, A, x)
        # Terms of opposite signs can cancel, so rounding is measured against their sizes.
        rival = max(
            quadratic_value(h, A, x, p) - ROUNDING * quadratic_value(abs(h), -abs(A), x, p)
            for p in stationary_points(h, A, x)
        )
        assert_certificate(found, quadratic_value(h, A, x, fractions(found.power)), rival)

    for_accepted(check, SEEDS)


@pytest.mark.parametrize("solver", [uwb.algorithm_a, uwb.solve_exact])
@pytest.mark.parametrize("x", [2, 1e40])
def test_the_largest_float_keeps_two_links_apart(solver, x):
    found = solver([1, 1], np.nan_to_num([[1, np.inf], [np.inf, 1]]), x)
    assert found.value == found.upper_bound == pytest.approx(0.5 / x, rel=1e-12, abs=0)


def scheduled(rate, on_off):
    def solver(gains, weights, x):
        network = uwb.Network.from_gains(gains, weights)
        return uwb.schedule(network, x, rate, time_limit=0.05, on_off=on_off)

    return pytest.param(solver, rate, on_off, id=f"schedule-{rate}-{on_off}")


@pytest.mark.parametrize(
    ("solver", "rate", "on_off"),
    [
        (uwb.solve_on_off, "shannon", True),
        (uwb.solve_shannon, "shannon", False),
        *(scheduled(*each) for each in itertools.product(["shannon", "quadratic"], [False, True])),
    ],
)
def test_channels(solver, rate, on_off):
    def check(seed):
        gains, weights, x = extreme_channel(seed)
        found = solver(gains, weights, x)
        achieved = sum_rate(gains, weights, found.power, x, rate)
        assert_certificate(found, achieved, best_known(gains, weights, x, rate, on_off))

    for_accepted(check, SEEDS)


@pytest.mark.parametrize(
    ("solver", "rate"),
    [
        (lambda net, x, side: uwb.schedule(net, x, time_limit=0.05), "shannon"),
        (lambda net, x, side: uwb.shift_algorithm(net, x, 2, side), "quadratic"),
        (lambda net, x, side: uwb.shift_algorithm(net, x, 2, side, rate="shannon"), "shannon"),
        (lambda net, x, side: uwb.soft_shift(net, x, 2, side), "quadratic"),
    ],
    ids=["schedule", "shift_algorithm", "shift_algorithm-shannon", "soft_shift"],
)
def test_networks(solver, rate):
    def check(seed):
        net, x = extreme_network(seed)
        found = solver(net, x, max(abs(net.rx).max(), 1e-3) / 2)
        achieved = sum_rate(net.gains, net.weights, found.power, x, rate)
        if found.value > -math.inf or achieved > -1e300:  # strips let a relay's links both be on
            rival = best_known(net.gains, net.weights, x, rate, on_off=False)
            assert_certificate(found, achieved, rival)

    for_accepted(check, SEEDS)


@pytest.mark.parametrize("fairness", ["max-min", "proportional"])
def test_frames(fairness):
    def check(seed):
        gains, weights, x = extreme_channel(seed)
        found = uwb.frame(uwb.Network.from_gains(gains, weights), x, fairness, time_limit=None)
        means = exactly(found.shares) @ [[*rates(gains, p, x, "shannon")] for p in found.powers]
        parts = exactly(weights) / exactly(weights).sum()
        achieved = min(means / parts) / len(parts)
        if fairness == "proportional":
            achieved = (parts @ [each.ln() for each in means]).exp()
        assert_certificate(found, achieved, best_known(gains, found.prices, x, "shannon", True))
        assert found.gap <= 0.01 and found.rounded(10).value > 0

    for_accepted(check, SEEDS // 2)
