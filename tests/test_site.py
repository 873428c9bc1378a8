"""The built book, in a browser."""

import functools
import http.server
import re
import shutil
import threading
from urllib.parse import unquote, urldefrag

import nbformat
import pytest
from docutils.nodes import make_id
from helpers import ROOT, released
from playwright.sync_api import expect, sync_playwright

import uwbpaper as uwb
from uwbpaper.book.reproduce import reproduce

BROWSER = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not BROWSER, reason="no chromium or google-chrome on the path")

PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
FIRST_PAGES = [name for name in PAGES if name < "notebooks/16"]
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
def site(tmp_path_factory):
    """The book with its stored outputs; nbval shows that those are current."""
    return reproduce(tmp_path_factory.mktemp("site"), only=["05_lemma_2"], strict=True).parent


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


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


@pytest.fixture
def visit(browser, bases):
    """Opens pages. Any request that leaves the site or fails, or script error, fails the test."""
    contexts, faults = [], []

    def visit(name, screen):
        def guard(route):
            if route.request.url.startswith(bases[screen]):
                return route.continue_()
            faults.append(f"request to {route.request.url}")
            return route.abort()

        contexts.append(browser.new_context(**SCREENS[screen]))
        page = contexts[-1].new_page()
        page.route("**/*", guard)
        page.on("response", lambda r: r.status < 400 or faults.append(f"{r.status} {r.url}"))
        # Browsers let no page read a file, so search results from files come without excerpts.
        harmless = ["Failed to fetch"] * (screen == "phone")
        page.on("pageerror", lambda e: e.message in harmless or faults.append(e.message))
        page.goto(f"{bases[screen]}{name}.html")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("name", PAGES)
def test_page(name, screen, visit, site, bases):
    page = visit(name, screen)
    assert page.evaluate(FAULTS) == []
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(bases[screen]):
            path, anchor = map(unquote, urldefrag(link.removeprefix(bases[screen])))
            assert (site / path).is_file(), link
            assert not anchor or f'id="{anchor}"' in (site / path).read_text("utf-8"), link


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


@pytest.mark.parametrize("name", FIRST_PAGES)
def test_the_addresses_of_the_first_release_still_lead_somewhere(name, site):
    text = released(f"{name}.ipynb" if name.startswith("notebooks") else f"{name}.md")
    anchors = re.findall(r'"anchor": "(.*)"', text)
    if name.startswith("notebooks"):
        cells = nbformat.reads(text, 4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    titles = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", text), re.MULTILINE)
    anchors += [make_id(title) for title in titles] + re.findall(r":label: (.*)", text)
    page = (site / f"{name}.html").read_text("utf-8")
    assert anchors and [anchor for anchor in anchors if f'id="{anchor}"' not in page] == []


def test_a_confirmed_verdict_is_one_line_that_unfolds(visit):
    page = visit("notebooks/01_problem", "phone")
    confirmed, corrected = page.locator("#check-eq-1"), page.locator("#check-definition-of-x")
    assert confirmed.bounding_box()["height"] < 40
    expect(corrected.locator("p")).to_be_visible()
    confirmed.locator("summary").tap()
    expect(confirmed.locator("p")).to_contain_text("Mbit/s", use_inner_text=True)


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
    first, *rest = nbformat.reads(download, 4).cells
    assert "%pip install" in first.source and rest == stored.cells[1:]
