"""The chapters' own `lemma_1`, `lemma_2` and `theorem_1`, on networks that a reader might bring."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from helpers import NOTEBOOKS, awkward, code_cells, optimum, tags

import uwbpaper as uwb
from uwbpaper.book.examples import corridor, no_good_shift

CHAPTERS = {"lemma_1": 4, "lemma_2": 5, "theorem_1": 7}
CALLS = {
    "lemma_1": {"x": 1, "l": 2, "D": 2},
    "lemma_2": {"x": 1, "l": 2, "D": 2, "beta": 0.125},
    "theorem_1": {"x": 1, "epsilon": 0.5},
}
each_statement = pytest.mark.parametrize("name", CHAPTERS)


@functools.cache
def statement(name):
    """The function, from its chapter's first cells and those that only define something."""
    names = {}
    for cell in code_cells(NOTEBOOKS[CHAPTERS[name] - 1]):
        if tags(cell) & {"parameters", "setup"}:
            exec(cell.source.partition("\nbegin(")[0], names)
        elif cell.source.startswith(("def outside(", f"def {name}(")):
            exec(cell.source, names)
    return names[name]


@pytest.mark.parametrize("seed", range(30))
def test_the_lemmas_hold_on_awkward_networks(seed):
    network, x = awkward(seed)
    l, D, best = 1 + seed % 3, 0.3 + seed / 10, optimum(network, x).value
    first = statement("lemma_1")(network, x, l, D)
    second = statement("lemma_2")(network, x, l, D, 0.3 / x)
    assert [first.optimum, second.optimum] == pytest.approx([best, best])
    assert first.guaranteed == pytest.approx((l / (l + 1)) ** 2 * best)
    assert second.guaranteed == pytest.approx(0.7**2 * first.guaranteed)
    assert second.promised == pytest.approx(
        uwb.shift_algorithm(network, x, l, D, 0.3 / x).local_value
    )


@pytest.mark.parametrize("alpha", [2.2, 3, 4, 7])
def test_the_theorem_takes_alpha_from_the_network(alpha):
    found = statement("theorem_1")(uwb.random_network(12, 10, alpha, seed=0), 0.3, 0.4)
    assert (found.l, found.D) == uwb.theory.parameters(0.4, alpha)
    assert found.required == pytest.approx(0.6 * found.optimum) and found.achieved > found.required


def test_a_failed_premise_is_reported():
    found = statement("lemma_2")(corridor(), 1, 2, 2, 0.01)
    assert not found.premise and found.loudest > 0.01 and found.achieved < found.promised


@each_statement
@pytest.mark.parametrize("network", [uwb.Network([], []), uwb.Network([[0, 0]], [[1, 0]], [0])])
def test_a_network_that_earns_nothing_is_no_error(name, network):
    assert statement(name)(network, **CALLS[name]).achieved == 0


@each_statement
def test_a_false_statement_raises_with_its_numbers(name, monkeypatch):
    def poor(*arguments, right=uwb.plain_shift, **keywords):
        return replace(right(*arguments, **keywords), value=0.25, local_value=0.5)

    monkeypatch.setattr(uwb, "plain_shift", poor)
    with pytest.raises(AssertionError, match=r"=0\.2?5 reaches \w+=\d"):
        statement(name)(corridor(), **CALLS[name])


def test_a_promise_that_is_not_kept_raises_under_the_premise(monkeypatch):
    run = uwb.plain_shift(corridor(), **CALLS["lemma_2"])
    monkeypatch.setattr(uwb, "plain_shift", lambda *_, **__: replace(run, value=5.0))
    with pytest.raises(AssertionError, match=r"achieved=5\.0 reaches promised=5\.359"):
        statement("lemma_2")(corridor(), **CALLS["lemma_2"])


@pytest.mark.parametrize(
    ("name", "network", "changes", "cause"),
    [
        ("lemma_1", uwb.Network.from_gains(np.eye(2)), {}, "positions"),
        ("lemma_1", corridor(), {"l": 0}, "l must be"),
        ("lemma_2", corridor(), {"beta": 1}, "x \\* beta must be below 1"),
        ("theorem_1", corridor(), {"epsilon": 1}, "epsilon must"),
        ("theorem_1", corridor(), {"x": 0}, "x must"),
        ("theorem_1", np.eye(2), {}, "must be a Network"),
        ("theorem_1", uwb.Network.from_gains(np.eye(2)), {}, "positions"),
        ("theorem_1", uwb.random_network(3, alpha=2), {}, "alpha must be above 2"),
        ("theorem_1", uwb.Network([[0, 0, 0]], [[1, 0, 0]]), {}, "planar"),
        ("theorem_1", uwb.Network([[0, 0]], [[2, 0]]), {}, "one is 2 long"),
        ("theorem_1", uwb.Network([[0, 0], [1, 0]], [[1, 0], [2, 0]]), {}, "finite"),
    ],
)
def test_what_is_not_covered_is_refused(name, network, changes, cause):
    with pytest.raises(ValueError, match=cause):
        statement(name)(network, **CALLS[name] | changes)


def test_the_advice_on_relays_and_on_long_links_works():
    tx, rx = np.array([[0.1, 7], [30, 0.3], [90, 3]]), np.array([[30, 0.3], [41, 9], [70, 1]])
    network, x = uwb.Network(tx + 0.01 * (rx - tx), rx), 5000
    unit = network.lengths.max()
    scaled, scaled_x = uwb.Network(network.tx / unit, network.rx / unit), x / unit**network.alpha
    assert statement("theorem_1")(scaled, scaled_x, 0.5).achieved > 0
    assert optimum(scaled, scaled_x).power == pytest.approx(optimum(network, x).power)


def test_the_fast_algorithm_also_meets_the_tight_factor():
    network = no_good_shift(3, 3.0)
    plain = statement("lemma_2")(network, 2, 3, 3.0, 0.1)
    fast = uwb.shift_algorithm(network, 2, 3, 3.0, 0.1)
    assert 1 <= fast.local_value / plain.guaranteed < 1.001


@pytest.mark.parametrize("seed", range(10))
def test_rounded_gains_cost_what_chapter_7_allows(seed):
    """The inequalities of its proof for an ordinary computer, in one square with K = 2."""
    network, x, s = uwb.random_network(5, 3, seed=seed), 2, 1.5
    rounded = uwb.Network.from_gains(s ** np.ceil(np.log(network.gains) / np.log(s) + 1e-9))
    true, found = (uwb.algorithm_a(*uwb.quadratic_form(each), x, 2) for each in (network, rounded))
    achieved = network.weights @ uwb.quadratic_rates(network, found.power, x)
    assert x * (found.power @ rounded.gains)[found.power > 0].max() <= 1 + 1e-12
    assert achieved >= found.value / s >= true.value / s**2
