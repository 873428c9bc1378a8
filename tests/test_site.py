"""The built book, in a browser."""

import functools
import http.server
import itertools
import os
import re
import shutil
import subprocess
import sys
import threading
from urllib.parse import unquote, urldefrag

import nbformat
import numpy as np
import pytest
from docutils.nodes import make_id
from helpers import NOTEBOOKS, RELEASES, ROOT, released

import uwbpaper as uwb
from uwbpaper import enumeration
from uwbpaper.book import still

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
BROWSERS = ("chromium-headless-shell", "chromium", "google-chrome")  # the first is the quickest
BROWSER = next(filter(None, map(shutil.which, BROWSERS)), None)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not BROWSER, reason=f"none of {', '.join(BROWSERS)} is on the path"),
]


def pages(contents):
    return re.findall(r"(?:root|file): (\S+)", contents)


PAGES = pages((ROOT / "_toc.yml").read_text())
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 800}},
    "phone": {"viewport": {"width": 375, "height": 667}, "has_touch": True},
}
FAULTS = r"""async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  if (all(".math").length) await MathJax.startup.promise;
  all("details").forEach((folded) => (folded.open = true));
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, mjx-container, script").forEach((node) => node.remove());
  const report = (fault, nodes) => nodes.map((n) => `${fault}: ${n.outerHTML.slice(0, 150)}`);
  const root = document.documentElement;
  const edge = document.querySelector("article").getBoundingClientRect().right;
  const cut = (n) =>
    n.scrollWidth > n.clientWidth + 1 || n.getBoundingClientRect().right > edge + 1;
  return [
    ...report("unrendered", all(".math").filter((m) => !m.querySelector("mjx-container"))),
    ...report("failed maths", all('mjx-merror, mjx-container [style*="color: red"]')),
    ...report("broken image", all("img").filter((i) => !i.naturalWidth)),
    ...report("no alt text", all("article img").filter((i) => !/\w \w/.test(i.alt))),
    ...report("not a vector", all("article img").filter((i) => !i.src.endsWith(".svg"))),
    ...report("hidden label", all("article summary[aria-label]")),
    ...all("article :is(div.math, div:has(> table), table, pre, img, p, li)").filter(cut)
      .map((n) => `cut off: ${n.scrollWidth} px, ${n.textContent.slice(0, 80)}`),
    ...(prose.textContent.match(/.{0,30}(\$|:::|\{\{|\{prf|\\[a-z(]|\*\*|`|\| ---).{0,30}/g) ?? []),
    ...(root.scrollWidth > root.clientWidth ? ["the page scrolls sideways"] : []),
  ];
}"""


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """`jupyter-book build .`, from the stored outputs; nbval shows that those are current."""
    out = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [".", "--path-output", out, "-n", "-W", "--keep-going", "-q"]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(out / "kernels")}
    done = subprocess.run(command, cwd=ROOT, env=cold, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return out


@pytest.fixture(scope="module")
def site(build):
    return build / "_build" / "html"


@pytest.fixture(scope="module")
def browser():
    """It can look up no name, so a request that would leave the site goes nowhere."""
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=[offline])


@pytest.fixture(scope="module")
def bases(site):
    """The desktop reads the site from a server, under a sub-path; the phone reads the files."""
    handler = functools.partial(QuietHandler, directory=site.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {
            "desktop": f"http://127.0.0.1:{server.server_port}/html/",
            "phone": f"{site.as_uri()}/",
        }
        server.shutdown()


@pytest.fixture(scope="module")
def tabs(browser, bases):
    """For each screen, one tab and a list of its faults. A new tab costs more than most pages."""

    def watched(screen):
        tab, faults = browser.new_context(**SCREENS[screen]).new_page(), []
        inside = (bases[screen], "data:")
        tab.on("request", lambda r: r.url.startswith(inside) or faults.append(f"asks for {r.url}"))
        tab.on("response", lambda r: r.status < 400 or faults.append(f"{r.status} {r.url}"))
        tab.on("requestfailed", lambda r: "NOT_FOUND" in r.failure and faults.append(f"no {r.url}"))
        # Browsers let no page read a file, so search results from files come without excerpts.
        harmless = ["Failed to fetch"] * (screen == "phone")
        tab.on("pageerror", lambda e: e.message in harmless or faults.append(e.message))
        return tab, faults

    return {screen: watched(screen) for screen in SCREENS}


@pytest.fixture
def visit(tabs, bases):
    """Opens pages. Any request that leaves the site or fails, or script error, fails the test."""

    def visit(name, screen):
        tab, _ = tabs[screen]
        tab.goto("about:blank")  # or the last page would be laid out again, at the new size
        tab.set_viewport_size(SCREENS[screen]["viewport"])
        tab.goto(f"{bases[screen]}{name}.html")
        return tab

    yield visit
    found = [fault for _, faults in tabs.values() for fault in faults]
    for _, faults in tabs.values():
        faults.clear()
    assert found == []


@functools.cache
def anchors_in(path):
    return set(re.findall(r'id="([^"]*)"', path.read_text("utf-8")))


def test_building_it_compiles_nothing(build):
    assert list((build / "kernels").rglob("*.nb[ic]")) == []


@pytest.mark.parametrize("name", PAGES)
def test_page(name, visit, site, bases):
    """Its maths is set once, and then has to fit both screens."""
    page = visit(name, "phone")
    assert page.evaluate(FAULTS) == []
    page.set_viewport_size(SCREENS["desktop"]["viewport"])
    assert page.evaluate(FAULTS) == []
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith("file:"):
            path, anchor = map(unquote, urldefrag(link.removeprefix(bases["phone"])))
            assert (site / path).is_file(), link
            assert not anchor or anchor in anchors_in(site / path), link


def test_the_watch_on_a_tab_finds_faults(visit, tabs, site):
    page, (_, faults) = visit("book/bibliography", "phone"), tabs["phone"]
    page.evaluate("""async () => {
      setTimeout(() => { throw new Error("a slip"); });
      for (const src of ["missing.png", "../../outside.png"]) {
        await new Promise((onerror) => Object.assign(new Image(), { onerror, src }));
      }
    }""")
    found, faults[:] = faults[:], []
    missing, outside = site / "book" / "missing.png", site.parent / "outside.png"
    assert {"a slip", f"no {missing.as_uri()}", f"asks for {outside.as_uri()}"} <= set(found)


def test_the_page_check_finds_faults(visit):
    page = visit("book/notation", "phone")
    page.evaluate(r"""async () => {
      await MathJax.startup.promise;
      const add = (html) => document.querySelector("article").insertAdjacentHTML("beforeend", html);
      add('<span class="math">\\(\\frac{1}\\)</span><span class="math">\\(\\nosuch\\)</span>');
      await MathJax.typesetPromise();
      add('<span class="math">x</span><img src="data:," alt="a.png"><p>:::{note}</p>');
      add('<table style="width: 500px"><tr><td>a wide table</td></tr></table>');
      add('<details><summary aria-label="Toggle">Show</summary></details>');
      document.body.insertAdjacentHTML("beforeend", '<div style="width: 900px">wide</div>');
    }""")
    found = "\n".join(page.evaluate(FAULTS))
    assert found.count("failed maths") == 2
    for fault in ("unrendered", "broken image", "no alt text", ":::{note}", "sideways"):
        assert fault in found
    assert all(fault in found for fault in ("px, a wide table", "not a vector", "hidden label"))


@pytest.mark.parametrize("release", RELEASES)
def test_the_addresses_of_a_release_still_lead_somewhere(release, site):
    lost = []
    for name in pages(released("_toc.yml", release)):
        chapter = name.startswith("notebooks")
        text = released(f"{name}.ipynb" if chapter else f"{name}.md", release)
        anchors = re.findall(r'"anchor": "(.*)"', text)
        if chapter:
            cells = nbformat.reads(text, 4).cells
            text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        titles = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", text), re.MULTILINE)
        anchors += [make_id(title) for title in titles]
        anchors += re.findall(r'(?::label: |:name: |<a id=")([\w-]+)', text)
        assert anchors, name
        lost += [f"{name}#{a}" for a in anchors if a not in anchors_in(site / f"{name}.html")]
    assert lost == []


def test_a_renamed_section_keeps_its_old_address(site):
    page = (site / "notebooks" / "17_no_strips.html").read_text("utf-8")
    for old, title in (
        ("a-sharper-bound-on-outside-interference", "Appendix A"),
        ("why-alpha-has-to-exceed-2", "Appendix B"),
    ):
        assert re.search(rf'id="{old}"></span><section[^>]*>\s*<h2>{title}', page)


def test_a_confirmed_verdict_is_one_line_that_unfolds(visit):
    page = visit("notebooks/01_problem", "phone")
    confirmed, corrected = page.locator("#check-eq-1"), page.locator("#check-definition-of-x")
    assert confirmed.bounding_box()["height"] < 40
    expect(corrected.locator("p")).to_be_visible()
    confirmed.locator("summary").tap()
    expect(confirmed.locator("p")).to_contain_text("Mbit/s", use_inner_text=True)


def test_a_fold_without_output_says_what_it_holds(site):
    page = (site / "notebooks" / "05_lemma_2.html").read_text("utf-8")
    assert "Show the check: the numbers of the text<" in page and "Show the check<" in page


def test_notation_leads_to_the_api_and_the_api_to_the_source(visit):
    page = visit("book/notation", "desktop")
    page.locator("article a", has_text="shannon_rates").click()
    page.locator('[id="uwbpaper.shannon_rates"] .viewcode-link').click()
    expect(page.locator("#shannon_rates")).to_contain_text("np.log1p(sinr) / x")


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
    page = visit("book/explorer", "desktop")
    page.select_option("#layout", label="no strips")
    page.click("#best")
    best = uwb.soft_shift(uwb.simulation.sample(1)[0], 1, 14)
    assert tuple(int(page.input_value(slider)) for slider in ("#h", "#v")) == best.shift
    expect(page.locator("#readout")).to_contain_text(f"Achieved: {best.value:.3f}")
    expect(page.locator("#readout")).to_contain_text(f"Local sum: {best.local_value:.3f}")
    expect(page.locator("#map .square").first).to_have_attribute("width", "14")
    cases = page.evaluate("Object.values(window.SHIFTS.patterns.at(-1).cases)")
    assert all(s["achieved"] > s["local"] - 1e-6 for case in cases for s in case["shifts"])


def test_the_explorer_by_touch(visit):
    page = visit("book/explorer", "phone")
    page.locator("#shifts rect").nth(3 * 14 + 5).tap()
    assert [page.input_value(slider) for slider in ("#h", "#v")] == ["3", "5"]
    page.tap("#best")
    expect(page.locator("#readout")).to_contain_text("100.0%")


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


def test_the_two_link_explorer_computes_what_the_module_does(visit):
    rng, pairs = np.random.default_rng(0), []
    for _ in range(200):
        tx, rx = rng.uniform(0, rng.choice([1, 3]), (2, 2, 2)).tolist()
        weights = (rng.integers(0, 21, 2) / 20).tolist()  # as the sliders give them, with 0
        pairs.append({"tx": tx, "rx": rx, "weights": weights, "x": 10 ** rng.uniform(-2, 1)})
    powers = rng.random((5, 2))
    results = visit("book/two_links", "desktop").evaluate(
        """([pairs, powers]) => pairs.map((pair) => ({
          ...TwoLinks.algorithmA(pair),
          optimum: TwoLinks.shannonOptimum(pair),
          shannon: powers.map(TwoLinks.shannon(pair)),
          quadratic: powers.map(TwoLinks.quadratic(pair)),
        }))""",
        [pairs, powers.tolist()],
    )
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
    reasons = {shown.get("reason") for found in results for shown in found["candidates"]}
    assert reasons == {None, "singular", "a saddle", "outside"}
    assert any(0 < min(found["optimum"]["power"]) < 1 for found in results)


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


def test_the_two_link_explorer_keeps_its_letters_apart_and_in_the_picture(visit):
    page = visit("book/two_links", "desktop")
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
    page = visit("book/two_links", screen)
    page.evaluate("MathJax.startup.promise")
    page.eval_on_selector("#plane", "n => n.scrollIntoView({block: 'center', behavior: 'instant'})")
    boxes = [page.locator(f"#{end} .disk").bounding_box() for end in ("T2", "R2")]
    start, other = (np.array([b["x"] + b["width"] / 2, b["y"] + b["height"] / 2]) for b in boxes)
    unit = start[0] - other[0]  # link 2 is 1 long
    path = [(start + unit * np.array([-0.1, -0.25]) * k).tolist() for k in range(3)]
    scrolled = page.evaluate("scrollY")
    if screen == "desktop":
        page.mouse.move(*path[0])
        page.mouse.down()
        page.mouse.move(*path[-1], steps=2)
        page.mouse.up()
    else:  # Playwright itself can only tap
        finger = page.context.new_cdp_session(page)
        for kind, (x, y) in zip(("touchStart", "touchMove", "touchMove"), path, strict=True):
            finger.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator("#T2")).to_have_attribute("aria-label", re.compile(r"0\.80,.1\.60"))
    assert page.evaluate("scrollY") == scrolled
    expect_two_links(page, uwb.Network([[0, 0], [0.8, 1.6]], still.PAIR.rx, [1, 0.9]), still.X)


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize(("words", "first"), [("Lemma 1", "4. Lemma 1"), ("WMMSE", "12. Simple")])
def test_search(words, first, screen, visit):
    page = visit("book/index", screen)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill(words)
    page.keyboard.press("Enter")
    page.locator("#search-results a").first.click()
    expect(page.locator("article h1")).to_contain_text(first)


def test_the_phone_menu(visit):
    page = visit("book/index", "phone")
    chapter = page.locator(".bd-sidebar-primary a", has_text="7. Theorem 1")
    expect(chapter).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").tap()
    chapter.tap()
    expect(page.locator("article h1")).to_contain_text("Theorem 1")


def test_a_chapter_can_be_downloaded(visit):
    link = visit("notebooks/04_lemma_1", "desktop").locator("a.btn-download-source-button")
    download = link.page.request.get(link.evaluate("a => a.href")).text()
    stored = nbformat.read(ROOT / "notebooks" / "04_lemma_1.ipynb", 4)
    title, note, *rest = nbformat.reads(download, 4).cells
    assert "pip install" in note.source and [title, *rest] == [stored.cells[0], *stored.cells[2:]]


def test_the_boxes_have_the_numbers_that_the_notebooks_give_them(site):
    for path in NOTEBOOKS:
        prose = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
        stored = re.findall(r'<a id="([\w-]+)"></a>\*\*(\w+ \d+) \(', prose)
        page = (site / "notebooks" / f"{path.stem}.html").read_text("utf-8")
        built = re.findall(r'id="([\w-]+)">\s*<p[^>]*><span class="caption-number">(\w+ \d+)', page)
        assert stored and built == stored
        assert page.count('<div class="proof admonition"') == prose.count("**Proof.**")


def test_each_part_of_the_paper_leads_to_its_check_and_its_function(visit):
    page = visit("book/finder", "desktop")
    items = page.locator("article tbody td:first-child").all_inner_texts()
    wanted = ["Eq. (1)", "Eq. (2)", "Eq. (3)", "Eqs. (4)–(6)", "Eq. (7)", "Algorithm A"]
    wanted += ["Lemma 1", "Lemma 2", "Theorem 1", "Figure 1", "Figure 2"]
    assert {*wanted, "Table I", "Table II", "Table III"} <= {each.split(",")[0] for each in items}
    row = page.locator("article tr", has_text="Lemma 2")
    expect(row).to_contain_text("lemma_2.csv")
    expect(row.locator("a").last).to_have_attribute("href", re.compile("theory.guaranteed_ratio"))
    row.locator("a").first.click()
    assert page.url.endswith("05_lemma_2.html#check-lemma-2")
