import copy
import pickle

import numpy as np
import pytest
from helpers import RATES, awkward

import uwbpaper as uwb

PAIR = [[1, 0.5], [0.25, 2]]


def test_rows_are_transmitters():
    network = uwb.Network.from_gains(PAIR)
    assert uwb.shannon_rates(network, [1, 1], 1) == pytest.approx(np.log1p([1 / 1.25, 2 / 1.5]))
    assert network.weights.tolist() == [0.5, 0.5] and "2 links" in repr(network)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("seed", range(20))
def test_the_gains_of_a_network_give_its_results(seed, rate):
    placed, x = awkward(seed)
    network = uwb.Network.from_gains(placed.gains, placed.weights)
    power = np.random.default_rng(seed).random(len(placed))
    assert RATES[rate](network, power, x) == pytest.approx(RATES[rate](placed, power, x))
    assert uwb.quadratic_form(network)[1] == pytest.approx(uwb.quadratic_form(placed)[1], rel=1e-12)
    assert np.array_equal(network.jammed(power), placed.jammed(power))
    ours, theirs = (uwb.schedule(each, x, rate, gap=1e-7) for each in (network, placed))
    assert ours.value == pytest.approx(theirs.value, rel=1e-6) and ours.gap <= 1e-7


@pytest.mark.parametrize("rate", RATES)
def test_a_large_matrix(rate):
    placed = uwb.random_network(400, 114, seed=0)
    ours = uwb.schedule(uwb.Network.from_gains(placed.gains), 1, rate)
    theirs = uwb.schedule(placed, 1, rate)
    assert ours.gap <= 1e-3 and theirs.value <= ours.upper_bound <= theirs.upper_bound * 1.002


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("on_off", [False, True])
def test_units_and_dead_links_make_no_difference(rate, on_off):
    gains = np.random.default_rng(1).exponential(size=(6, 6))
    gains[2, 2] = 0
    plain = uwb.schedule(uwb.Network.from_gains(gains), 0.5, rate, 1e-6, on_off=on_off)
    watts = uwb.schedule(uwb.Network.from_gains(gains * 1e-13), 5e12, rate, 1e-6, on_off=on_off)
    assert watts.value == pytest.approx(plain.value * 1e-13, rel=1e-5, abs=0)
    assert watts.power[2] == 0 and watts.gap <= 1e-6
    assert uwb.schedule(uwb.Network.from_gains([]), 1, rate, on_off=on_off).value == 0


@pytest.mark.parametrize(
    "call",
    [
        lambda net: uwb.shift_algorithm(net, 1, 2, 2),
        lambda net: uwb.shift_algorithm(net, 1, 2, 2, rate="shannon", time_limit=1),
        lambda net: uwb.plain_shift(net, 1, 2, 2),
        lambda net: uwb.soft_shift(net, 1, 2),
        lambda net: uwb.shifting.squares(net, 2, 2, (0, 0)),
    ],
)
def test_shifting_says_that_it_needs_positions(call):
    with pytest.raises(ValueError, match="needs positions"):
        call(uwb.Network.from_gains(PAIR))


def test_it_is_immutable_and_can_be_copied():
    given = np.array(PAIR)
    network = uwb.Network.from_gains(given, [1, 2], ["a", "b"], ["b", ("c", 1)])
    given[0, 0] = 9
    for each in (network, copy.deepcopy(network), pickle.loads(pickle.dumps(network))):
        assert each.gains.tolist() == PAIR and each.nodes.tolist() == [[0, 1], [1, 2]]
        assert isinstance(each, uwb.Network) and not hasattr(each, "tx")
        assert not each.gains.flags.writeable
        with pytest.raises(AttributeError):
            each.weights = None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2, 3]],), "gains must be a square matrix"),
        (([[1, -70], [1, 1]],), r"gains\[0, 1\] is -70"),
        (([[1, np.nan], [1, 1]],), "NaN"),
        (([[np.inf]],), "finite on the diagonal"),
        (([[1e-50]],), "between 1e-40 and 1e40"),
        (([[1j]],), r"abs\(H\) \*\* 2"),
        ((PAIR, [1]), "weights must have one entry per link"),
        ((PAIR, None, [1]), "senders must have one label per link"),
        ((PAIR, None, None, 5), "receivers must be a list"),
        ((PAIR, None, [1, 2], [3, 2]), "link 1 the same node"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        uwb.Network.from_gains(*arguments)


@pytest.mark.parametrize("name", ["on_off", "one_radio"])
def test_a_word_is_no_flag(name):
    with pytest.raises(ValueError, match=f"{name} must be True or False"):
        uwb.schedule(uwb.Network.from_gains(PAIR), 1, **{name: "no"})
