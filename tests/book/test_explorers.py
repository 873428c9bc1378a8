"""The two explorers, in a browser, and what their pages tell the reader to try."""

import itertools
import json
import re

import numpy as np
import pytest
from browsing import MARKS, SCREENS
from helpers import ROOT, chapter_code

import uwbpaper as uwb
from uwbpaper import enumeration
from uwbpaper.book import still

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = MARKS


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def scroll_to(page, selector):
    page.eval_on_selector(selector, "n => n.scrollIntoView({block: 'center', behavior: 'instant'})")
    return page.evaluate("scrollY")


def drag(page, screen, *path):
    """Along points of the screen, with the desktop's mouse or a finger on the phone."""
    first, *rest = (point.tolist() for point in path)
    if screen == "desktop":
        page.mouse.move(*first)
        page.mouse.down()
        for point in rest:
            page.mouse.move(*point)
        page.mouse.up()
        return
    finger = page.context.new_cdp_session(page)  # Playwright itself can only tap
    for kind, (x, y) in [("touchStart", first), *(("touchMove", point) for point in rest)]:
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    finger.detach()


def explorer(visit, screen="desktop"):
    """The shift explorer as it opens. It is loaded only if another page is showing."""
    page = visit("book/explorer", screen, fresh=False)
    page.eval_on_selector_all(
        "#explorer :is(select, input)",
        """(controls) => {
          controls.forEach((c) => (c.options ? (c.selectedIndex = 0) : (c.value = 0)));
          controls[0].dispatchEvent(new Event("input"));
        }""",
    )
    return page


def two_links(visit, screen="desktop"):
    """The same for the two-link explorer."""
    page = visit("book/two_links", screen, fresh=False)
    page.dispatch_event("#reset", "click")
    return page


def move_end(page, end, way, screen="desktop"):
    """Drag an end of a link, by a `way` in link lengths."""
    scroll_to(page, "#plane")
    start, unit = (
        centre(page, f"#{end} .disk"),
        page.locator("#plane").evaluate("n => 100 * n.getScreenCTM().a"),
    )
    step = unit * np.multiply(way, [1, -1])
    drag(page, screen, start, start + step)


def expect_the_same_after_back(page, settings, readout):
    opening = page.inner_text(readout)
    for control, value in settings.items():
        (page.select_option if control in ("#layout", "#snr") else page.fill)(control, value)
    left = page.inner_text(readout)
    page.goto("about:blank")
    page.go_back()
    for control, value in settings.items():
        expect(page.locator(control)).to_have_value(value)
    expect(page.locator(readout)).to_have_text(left, use_inner_text=True)
    assert left != opening


def test_the_explorer_by_keyboard(visit):
    page = visit("book/explorer", "desktop")
    page.select_option("#layout", label="D = 2, l = 6")
    page.select_option("#snr", "0.1")
    before = page.inner_html("#map")
    page.press("#h", "ArrowRight")
    page.press("#map", "ArrowDown")
    assert [page.input_value(slider) for slider in ("#h", "#v")] == ["1", "6"]
    assert page.inner_html("#map") != before

    page.press("#best", "Enter")
    best = uwb.shift_algorithm(uwb.simulation.sample(1)[0], 0.1, l=6, D=2)
    assert tuple(int(page.input_value(slider)) for slider in ("#h", "#v")) == best.shift
    expect(page.locator("#readout")).to_contain_text(f"Achieved: {best.value:.3f}")
    expect(page.locator("#readout")).to_contain_text(f"Local sum: {best.local_value:.3f}")
    expect(page.locator("#map .on")).to_have_count(int((best.power > 0).sum()))
    assert page.url.endswith("explorer.html")


def test_the_explorer_without_strips(visit):
    page = explorer(visit)
    page.select_option("#layout", label="no strips")
    page.click("#best")
    best = uwb.soft_shift(uwb.simulation.sample(1)[0], 1, 14)
    assert tuple(int(page.input_value(slider)) for slider in ("#h", "#v")) == best.shift
    expect(page.locator("#readout")).to_contain_text(f"Achieved: {best.value:.3f}")
    expect(page.locator("#readout")).to_contain_text(f"Local sum: {best.local_value:.3f}")
    expect(page.locator("#map .square").first).to_have_attribute("width", "14")


def test_the_explorer_by_touch(visit):
    page = explorer(visit, "phone")
    page.locator("#shifts rect").nth(3 * 14 + 5).tap()
    assert [page.input_value(slider) for slider in ("#h", "#v")] == ["3", "5"]
    page.tap("#best")
    expect(page.locator("#readout")).to_contain_text("100.0%")


def test_the_explorer_after_back(visit):
    settings = {"#layout": "2", "#snr": "0.1", "#h": "3", "#v": "5"}
    expect_the_same_after_back(explorer(visit, "phone"), settings, "#readout")


def expect_shift(page, h, v):
    expect(page.locator("#h")).to_have_value(str(h))
    expect(page.locator("#v")).to_have_value(str(v))


@pytest.mark.parametrize("screen", SCREENS)
def test_the_squares_follow_a_drag(screen, visit):
    page = explorer(visit, screen)
    page.select_option("#layout", label="D = 2, l = 6")
    scrolled, start = scroll_to(page, "#map"), centre(page, "#map")
    cell = page.locator("#map .square").first.evaluate("n => n.getBBox().width * n.getCTM().a / 6")
    drag(page, screen, start, *(start + cell * np.array(way) for way in [(-3, 0), (-9, -3)]))
    expect_shift(page, -9 % 7, 3)
    assert page.evaluate("scrollY") == scrolled
    if screen == "desktop":
        page.mouse.move(*start)  # the button is up
    else:
        drag(page, screen, *(start - [0, 40 * k] for k in range(4)))
        page.wait_for_function("(before) => scrollY > before", arg=scrolled)
    expect_shift(page, -9 % 7, 3)


@pytest.fixture(scope="module")
def shifts(site):
    """What the shift explorer draws from."""
    script = (site / "_static" / "explorer-data.js").read_text()
    return json.loads(script.removeprefix("window.SHIFTS = ").rstrip(";\n"))


def column(pattern, x, key):
    return np.array([shift[key] for shift in pattern["cases"][x]["shifts"]])


def in_squares(shifts, pattern):
    """For each shift, the links whose receivers lie in squares."""
    corners = np.array(list(itertools.product(range(pattern["period"]), repeat=2)))
    cells = np.array(shifts["rx"]) / pattern["cell"] - corners[:, None]
    return (cells % pattern["period"] < pattern["inside"]).all(axis=2)


def test_to_try_at_a_small_x_the_emptiest_strips_win(shifts):
    for pattern in shifts["patterns"]:
        inside = in_squares(shifts, pattern).sum(axis=1)
        assert min((column(pattern, "0.001", "percent") == 100).sum(axis=1) / inside) > 0.98
        h, v = pattern["cases"]["0.001"]["best"]
        assert inside[h * pattern["period"] + v] == inside.max()


def test_to_try_at_x_1_links_make_way_for_close_rivals(shifts):
    network = uwb.Network(shifts["tx"], shifts["rx"])
    A = uwb.quadratic_form(network)[1]
    rivals = np.outer(np.diag(A), np.diag(A)) < A**2  # their objective is a saddle
    for pattern in shifts["patterns"][:-1]:
        on = column(pattern, "1", "percent") > 0
        off = in_squares(shifts, pattern) & ~on
        assert (off & (on @ rivals)).sum(axis=1).min() >= 2


def test_to_try_at_x_1_the_squares_lose_less_than_a_tenth(shifts, visit):
    strips = shifts["patterns"][:-1]
    losses = [1 - column(each, "1", "achieved") / column(each, "1", "local") for each in strips]
    assert [each["cell"] for each in strips] == [1, 1.4, 2]
    assert min(map(min, losses)) > 0.01
    assert 0.1 > max(losses[0]) > max(losses[1]) > max(losses[2])

    page = explorer(visit)
    for slider, value in zip(("#h", "#v"), divmod(losses[0].argmax(), 14), strict=True):
        page.fill(slider, str(value))
    expect(page.locator("#readout")).to_contain_text(f"(−{max(losses[0]):.1%})")


def test_to_try_without_strips_the_promise_is_kept_and_the_shift_matters_less(shifts):
    *strips, touching = shifts["patterns"]
    assert touching["cell"] * touching["inside"] == touching["cell"] * touching["period"] == 14
    for x in touching["cases"]:
        assert min(column(touching, x, "achieved") - column(touching, x, "local")) > -1e-6
        for key in ("local", "achieved"):
            spread = [np.ptp(v := column(p, x, key)) / max(v) for p in (touching, *strips)]
            assert spread[0] < min(spread[1:]) / 2


def weighted(rates, network, x, powers):
    return np.array([network.weights @ rates(network, p, x) for p in powers])


def nine_candidates(network, x):
    """Steps 1 to 3 of Algorithm A on the module's h and A, as (power or None, accepted)."""
    h, A = uwb.quadratic_form(network)
    for case in enumeration.cases(2):
        m, p = np.equal(case, enumeration.INTERIOR), np.equal(case, enumeration.FULL) * 1.0
        if np.linalg.det(A[m][:, m]) == 0:
            yield None, False
            continue
        p[m] = np.linalg.solve(A[m][:, m], (h - x * A @ p)[m]) / x
        definite = np.all(np.linalg.eigvalsh(A[m][:, m]) > 0)
        yield p, definite and np.all((p[m] > 0) & (p[m] < 1))


def expect_two_links(page, network, x):
    """The words, the table, the stars and both paintings are those of this network."""
    best = uwb.algorithm_a(*uwb.quadratic_form(network), x)
    true = uwb.solve_shannon(network.gains, network.weights, x, gap=1e-7)
    achieved = weighted(uwb.shannon_rates, network, x, [best.power])[0]
    numbers = re.findall(r"\d+\.\d+", page.inner_text("#verdict"))
    said = [*best.power, best.value, achieved, 100 * achieved / true.value, true.value, *true.power]
    digits = [2, 2, 3, 3, 1, 3, 2, 2]
    assert numbers == [f"{number:.{k}f}" for number, k in zip(said, digits, strict=True)]

    rows = page.locator("#candidates tbody tr").all_inner_texts()
    for row, (p, accepted) in zip(rows, nine_candidates(network, x), strict=True):
        assert f"({p[0]:.2f},\xa0{p[1]:.2f})" in row and ("rejected" in row) != accepted
    expect(page.locator("#candidates .best")).to_contain_text(f"{best.value:.3f}, the best")
    expect(page.locator("#quadratic :is(.accepted, .rejected)")).to_have_count(9)

    for name, rates, top in (
        ("shannon", uwb.shannon_rates, true),
        ("quadratic", uwb.quadratic_rates, best),
    ):
        star = page.get_attribute(f"#{name} .optimum", "transform")
        right, down = (float(number) / 100 for number in re.findall(r"[\d.]+", star))
        assert [right, 1 - down] == pytest.approx(top.power, abs=1e-3)
        pixels = list(itertools.product(range(3, 240, 18), repeat=2))
        colours = page.eval_on_selector(
            f"#{name}-heights",
            """(canvas, pixels) => pixels.map((at) =>
              canvas.getContext("2d").getImageData(...at, 1, 1).data[2])""",
            pixels,
        )
        powers = [((column + 0.5) / 240, 1 - (row + 0.5) / 240) for column, row in pixels]
        bands = np.digitize(weighted(rates, network, x, powers) / top.value, still.BANDS)
        key = dict(zip(bands, colours, strict=True))  # one colour a band, darker for a higher one
        assert [key[band] for band in bands] == colours
        blues = [key[band] for band in sorted(key) if band > 0]
        assert len(blues) > 4 and np.all(np.diff(blues) < 0)


def test_the_two_link_explorer_by_keyboard(visit):
    page = visit("book/two_links", "desktop")
    expect_two_links(page, still.PAIR, still.X)  # it opens as the PDF shows it
    page.focus("#T1")
    # Tab leads on to T2, R1, R2, x and the two weights.
    for key, times in (("Up", 4), ("Left", 2), ("Up", 4), ("Left", 1), ("Left", 1), ("Right", 1)):
        page.keyboard.press("Tab")
        for _ in range(times):
            page.keyboard.press(f"Arrow{key}")
    moved = uwb.Network([[0, 0], [1, 1.5]], [[0.8, 0], [0, 1.5]], [0.95, 0.95])
    expect_two_links(page, moved, 1)
    assert page.url.endswith("two_links.html")

    for _ in range(10):  # towards R1, which stops it
        page.press("#T1", "ArrowRight")
    assert "(0.50,\xa00.00)" in page.get_attribute("#T1", "aria-label")
    for link in (1, 2):
        page.press(f"#weight-{link}", "Home")
    expect(page.locator("#verdict")).to_contain_text("Both weights are 0")
    page.press("#reset", "Enter")
    expect_two_links(page, still.PAIR, still.X)


def test_the_two_link_explorer_computes_what_the_module_does(visit):
    rng, pairs = np.random.default_rng(0), []
    for _ in range(200):
        tx, rx = rng.uniform(0, rng.choice([1, 3]), (2, 2, 2)).tolist()
        weights = (rng.integers(0, 21, 2) / 20).tolist()  # as the sliders give them, with 0
        pairs.append({"tx": tx, "rx": rx, "weights": weights, "x": 10 ** rng.uniform(-2, 1)})
    powers = rng.random((5, 2))
    text = two_links(visit).evaluate(  # Playwright is slow to pass many objects
        """([pairs, powers]) => JSON.stringify(JSON.parse(pairs).map((pair) => ({
          ...TwoLinks.algorithmA(pair),
          optimum: TwoLinks.shannonOptimum(pair),
          shannon: powers.map(TwoLinks.shannon(pair)),
          quadratic: powers.map(TwoLinks.quadratic(pair)),
        })))""",
        [json.dumps(pairs), powers.tolist()],
    )
    results, distances = json.loads(text), []
    for pair, found in zip(pairs, results, strict=True):
        net, x = uwb.Network(pair["tx"], pair["rx"], pair["weights"]), pair["x"]
        assert found["shannon"] == pytest.approx(weighted(uwb.shannon_rates, net, x, powers))
        assert found["quadratic"] == pytest.approx(weighted(uwb.quadratic_rates, net, x, powers))
        for shown, (p, accepted) in zip(found["candidates"], nine_candidates(net, x), strict=True):
            assert shown["power"] == (None if p is None else pytest.approx(p))
            value = weighted(uwb.quadratic_rates, net, x, [p])[0] if accepted else None
            assert shown.get("value") == pytest.approx(value)
        best = uwb.algorithm_a(*uwb.quadratic_form(net), x)
        assert found["best"]["value"] == pytest.approx(best.value)
        true, claimed = uwb.solve_shannon(net.gains, net.weights, x, gap=1e-7), found["optimum"]
        assert claimed["value"] == pytest.approx(true.value)
        assert weighted(uwb.shannon_rates, net, x, [claimed["power"]]) == pytest.approx(true.value)
        if "value" in found["candidates"][-1]:  # both are interior, so they keep their distance
            distances.append(np.linalg.norm(net.rx[0] - net.rx[1]) / net.lengths.min())
    assert min(distances) > uwb.theory.separation(3)
    reasons = {shown.get("reason") for found in results for shown in found["candidates"]}
    assert reasons == {None, "singular", "a saddle", "outside"}
    assert any(0 < min(found["optimum"]["power"]) < 1 for found in results)


def test_the_two_link_explorer_keeps_its_letters_apart_and_in_the_picture(visit):
    page = two_links(visit)
    letters = """(texts) => texts.map((text) => {
      const picture = text.ownerSVGElement.getBoundingClientRect();
      const box = text.getBoundingClientRect();
      return [box.x + box.width / 2 - picture.x, box.y + box.height / 2 - picture.y]
        .map((at) => at / picture.width);
    })"""
    for key in ("Home", "End"):  # the candidates crowd beyond one corner, and then in another
        page.press("#x", key)
        at = np.array(page.eval_on_selector_all("#quadratic g text", letters))
        assert len(at) == 9 and np.abs(at - 0.5).max() < 0.475
        assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(at, 2)) > 0.05


@pytest.mark.parametrize("screen", SCREENS)
def test_the_two_link_explorer_by_mouse_and_by_touch(screen, visit):
    page = two_links(visit, screen)
    scrolled, start = scroll_to(page, "#plane"), centre(page, "#T2 .disk")
    unit = start[0] - centre(page, "#R2 .disk")[0]  # link 2 is 1 long
    drag(page, screen, *(start + unit * np.array([-0.1, -0.25]) * k for k in range(3)))
    expect(page.locator("#T2")).to_have_attribute("aria-label", re.compile(r"0\.80,.1\.60"))
    assert page.evaluate("scrollY") == scrolled
    expect_two_links(page, uwb.Network([[0, 0], [0.8, 1.6]], still.PAIR.rx, [1, 0.9]), still.X)

    # R1 comes as near to T1 as it may. It is drawn later, and its reach covers T1's centre.
    move_end(page, "R1", [-0.7, 0], screen)
    move_end(page, "T1", [-0.5, 0], screen)
    expect(page.locator("#T1")).to_have_attribute("aria-label", re.compile(r"-0\.50,.0\.00"))
    expect(page.locator("#R1")).to_have_attribute("aria-label", re.compile(r"\(0\.30,.0\.00"))
    expect(page.locator("#T1")).to_be_focused()


def test_the_two_link_explorer_after_back(visit):
    settings = {"#x": "3", "#weight-1": "0.5"}
    expect_the_same_after_back(two_links(visit, "phone"), settings, "#verdict")


def test_a_small_power_is_not_printed_as_zero(visit):
    page = two_links(visit)
    move_end(page, "R1", [-0.7, 0])
    page.press("#weight-2", "Home")
    page.press("#x", "End")  # at x = 10, a lone link of length 0.3 gets the power 0.3³/10
    expect(page.locator("#verdict")).to_contain_text("the powers (0.003, 0.00)")


READINGS = """() => {
  const $ = (id) => document.getElementById(id);
  const rows = [...$("candidates").tBodies[0].rows];
  const cells = rows.map((row) => [...row.cells].map((cell) => cell.textContent));
  const [truth, model] = ["shannon", "quadratic"].map((name) => new Uint32Array(
    $(`${name}-heights`).getContext("2d").getImageData(0, 0, 240, 240).data.buffer));
  const numbers = $("verdict").textContent.match(/[\\d.]*\\d/g).map(Number);
  return {
    x: Number($("x-now").value),
    results: Object.fromEntries(cells.map((row) => [row[0], row[3]])),
    best: $("candidates").querySelector(".best td").textContent,
    power: numbers.slice(0, 2),
    share: numbers[4],
    optimum: numbers.slice(6),
    unlike: truth.filter((colour, k) => colour !== model[k]).length / truth.length,
  };
}"""


def slide(page, slider, key, times):
    """What the explorer shows after each of some presses of a key."""
    return [page.press(slider, key) or page.evaluate(READINGS) for _ in range(times)]


def test_to_try_the_star_jumps_between_the_summits_of_chapter_3(visit):
    code = chapter_code(ROOT / "notebooks" / "03_algorithm_a.ipynb")
    for numbers in (still.PAIR.tx, still.PAIR.rx, still.PAIR.weights, np.array(still.X)):
        assert re.sub(r"\.0\b", "", str(numbers.tolist())) in code
    h, A = uwb.quadratic_form(still.PAIR)
    candidates = [p for p, _ in nine_candidates(still.PAIR, still.X)]
    point = dict(zip("abcdefghi", candidates, strict=True))
    for summit in (point["c"], point["g"]):  # level along the edge, and falling into the square
        slope = h - still.X * A @ summit
        assert slope[summit > 0] == pytest.approx([0]) and slope[summit == 0] < 0
    assert np.all((point["i"] - point["c"]) * (point["i"] - point["g"]) < 0)

    page = two_links(visit)
    opening = page.evaluate(READINGS)
    assert opening["results"]["i"] == "rejected: a saddle"
    stars = [each["best"] for each in [opening, *slide(page, "#weight-1", "ArrowLeft", 4)]]
    assert re.fullmatch("g+c+", "".join(stars))


def test_to_try_sliding_x_down_and_up(visit):
    page = two_links(visit)
    opening, (lowest,) = page.evaluate(READINGS), slide(page, "#x", "Home", 1)
    assert opening["unlike"] > 0.5 and lowest["unlike"] < 0.01
    assert lowest["power"] == lowest["optimum"] == [1, 1]

    page.fill("#x", "19")
    upwards = slide(page, "#x", "ArrowRight", 11)
    assert [upwards[0]["x"], upwards[-1]["x"]] == [1, 10]
    assert np.all(np.diff([each["share"] for each in upwards]) < 0)
    for each in upwards[1:]:
        assert 0 < each["power"][0] < 1 and each["power"][1] == 0 and each["optimum"][0] == 1


def test_to_try_parting_the_links_and_shortening_one(visit):
    page = two_links(visit)
    for end in ("T2", "R2"):
        move_end(page, end, [0, 0.9])  # to the top
    apart = page.evaluate(READINGS)
    assert apart["best"] == "i" and all(0 < p < 1 for p in apart["power"])

    page.click("#reset")
    page.fill("#x", "10")
    before = page.evaluate(READINGS)
    move_end(page, "R1", [-0.7, 0])
    after = page.evaluate(READINGS)
    assert after["x"] == 0.1 and before["share"] == 100 and after["share"] < 50
    assert before["unlike"] < 0.1 and after["unlike"] > 0.5
