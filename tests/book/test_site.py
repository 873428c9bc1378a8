"""The built book, in a browser. The explorers have a file of their own."""

import functools
import inspect
import json
import re
from urllib.parse import unquote, urldefrag

import nbformat
import pytest
from browsing import MARKS, SCREENS
from docutils.nodes import make_id
from helpers import NOTEBOOKS, RELEASES, ROOT, released
from test_api_page import ENTRIES

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = MARKS


def pages(contents):
    return re.findall(r"(?:root|file): (\S+)", contents)


PAGES = pages((ROOT / "_toc.yml").read_text())
FAULTS = r"""async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  if (all(".math").length) await MathJax.startup.promise;
  all("details").forEach((folded) => (folded.open = true));
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, mjx-container, script").forEach((node) => node.remove());
  const report = (fault, nodes) => nodes.map((n) => `${fault}: ${n.outerHTML.slice(0, 150)}`);
  const root = document.documentElement;
  const right = (n) => n.getBoundingClientRect().right;
  const edge = right(document.querySelector("article"));
  const cut = (n) => n.scrollWidth > n.clientWidth + 1 || right(n) > edge + 1;
  const clipped = (m) => right(m) > right(m.closest("span.math")) + 1; // the theme hides the rest
  const size = (n) => parseFloat(getComputedStyle(n).fontSize);
  const tooLarge = (h) => all(`article h${h.tagName[1] - 1}`).some((up) => size(up) <= size(h));
  const formulas = [...(window.MathJax?.startup?.document.math ?? [])].map((each) => each.math);
  return [
    ...report("heading too large", all("article :is(h2, h3, h4)").filter(tooLarge)),
    ...formulas.filter((tex) => /\d,\d{3}/.test(tex)).map((tex) => `split number: ${tex}`),
    ...report("unrendered", all(".math").filter((m) => !m.querySelector("mjx-container"))),
    ...report("failed maths", all('mjx-merror, mjx-container [style*="color: red"]')),
    ...report("broken image", all("img").filter((i) => !i.naturalWidth)),
    ...report("no alt text", all("article img").filter((i) => !/\w \w/.test(i.alt))),
    ...report("not a vector", all("article img").filter((i) => !i.src.endsWith(".svg"))),
    ...report("hidden label", all("article summary[aria-label]")),
    ...all("article :is(div.math, div:has(> table), table, pre, img, p, li)").filter(cut)
      .map((n) => `cut off: ${n.scrollWidth} px, ${n.textContent.slice(0, 80)}`),
    ...all("article span.math mjx-math").filter(clipped)
      .map((m) => `end lost: ${m.parentNode.textContent}`),
    ...(prose.textContent.match(/.{0,30}(\$|:::|\{\{|\{prf|\\[a-z(]|\*\*|`|\| ---).{0,30}/g) ?? []),
    ...(root.scrollWidth > root.clientWidth ? ["the page scrolls sideways"] : []),
  ];
}"""


def texts(notebook, kind=None):
    """The sources of a notebook's cells. nbformat would take its time to validate them."""
    cells = json.loads(notebook)["cells"]
    return "\n".join("".join(c["source"]) for c in cells if kind in (None, c["cell_type"]))


@functools.cache
def anchors_in(path):
    return set(re.findall(r'id="([^"]*)"', path.read_text("utf-8")))


def test_building_it_compiles_nothing(site_build):
    assert list((site_build / "kernels").rglob("*.nb[ic]")) == []


@pytest.mark.parametrize("name", PAGES)
def test_page(name, visit, site, bases):
    """Its maths is set once, and then has to fit both screens."""
    page = visit(name, "phone", maths=True)
    assert page.evaluate(FAULTS) == []
    page.set_viewport_size(SCREENS["desktop"]["viewport"])
    assert page.evaluate(FAULTS) == []
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith("file:"):
            path, anchor = map(unquote, urldefrag(link.removeprefix(bases["phone"])))
            assert (site / path).is_file(), link
            assert not anchor or anchor in anchors_in(site / path), link


def test_the_watch_on_a_tab_finds_faults(visit, tabs, site):
    page, faults = visit("book/bibliography", "phone"), tabs["phone"].faults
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
    page = visit("book/finder", "phone", maths=True)
    page.evaluate(r"""async () => {
      await MathJax.startup.promise;
      const add = (html) => document.querySelector("article").insertAdjacentHTML("beforeend", html);
      add('<span class="math">\\(\\frac{1}\\)</span><span class="math">\\(\\nosuch\\)</span>');
      add('<p><span class="math">\\(4,536 + a + b + c + d + e + f + g + h + i\\)</span></p>');
      await MathJax.typesetPromise();
      add('<h2>Section</h2><h3 style="font-size: 1.5rem">Subsection</h3>');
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
    assert all(fault in found for fault in ("end lost: 4,536", "split number", "heading too large"))


@pytest.mark.parametrize("release", RELEASES)
def test_the_addresses_of_a_release_still_lead_somewhere(release, site):
    lost = []
    for name in pages(released("_toc.yml", release)):
        chapter = name.startswith("notebooks")
        text = released(f"{name}.ipynb" if chapter else f"{name}.md", release)
        anchors = re.findall(r'"anchor": "(.*)"', text)
        if chapter:
            text = texts(text, "markdown")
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


def test_an_old_address_hides_no_present_one(site):
    for name, moved in json.loads((ROOT / "book" / "moved.json").read_bytes()).items():
        page = (site / f"{name}.html").read_text("utf-8")
        assert [old for old in moved if page.count(f' id="{old}"') > 1] == []


def test_a_confirmed_verdict_is_one_line_that_unfolds(visit):
    page = visit("notebooks/01_problem", "phone")
    confirmed, corrected = page.locator("#check-eq-1"), page.locator("#check-definition-of-x")
    assert confirmed.bounding_box()["height"] < 40
    expect(corrected.locator("p")).to_be_visible()
    confirmed.locator("summary").tap()
    expect(confirmed.locator("p")).to_contain_text("Mbit/s", use_inner_text=True)


@pytest.mark.parametrize("screen", SCREENS)
def test_the_ledger_leads_to_an_open_verdict_above_its_own_table(visit, screen):
    page = visit("book/claims", screen)
    page.locator("article li", has_text="Table II, sum rates").locator("a").click()
    verdict = page.locator("#check-table-ii-sum-rates")
    expect(verdict.locator("p")).to_be_in_viewport()
    caption = verdict.locator("xpath=following::table[1]/preceding::em[1]")
    expect(caption).to_contain_text("Table II:")


def test_a_fold_without_output_says_what_it_holds(site):
    page = (site / "notebooks" / "05_lemma_2.html").read_text("utf-8")
    assert "Show the check: the numbers of the text<" in page and "Show the check<" in page


def test_notation_leads_to_the_api_and_the_api_to_the_source(visit):
    page = visit("book/notation", "desktop")
    page.locator("article a", has_text="shannon_rates").click()
    page.locator('[id="uwbpaper.shannon_rates"] .viewcode-link').click()
    expect(page.locator("#shannon_rates")).to_contain_text("def shannon_rates(")


def test_the_api_and_its_source_link_to_each_other(site):
    page = (site / "book" / "api.html").read_text("utf-8")
    entry = r'(?s)class="py (?:class|function|method|property)">.*?<dt[^>]* id="(.*?)"(.*?)</dt>'
    entries = dict(re.findall(entry, page))
    assert set(entries) == {name for name, each in ENTRIES.items() if not inspect.ismodule(each)}
    assert [name for name, text in entries.items() if "viewcode-link" not in text] == []
    sources = "".join(path.read_text("utf-8") for path in (site / "_modules").rglob("*.html"))
    back = set(re.findall(r'"viewcode-back" href="[^"]*api.html#(.*?)"', sources))
    assert back and back <= anchors_in(site / "book" / "api.html")


def test_a_copy_button_leaves_out_prompts_and_output(visit):
    page = visit("book/solve", "desktop")
    page.context.grant_permissions(["clipboard-read"])
    for shown, copied in (
        (">>> if a:\n...     b\n1\n", "if a:\n    b"),
        ("$ a \\\n  b\n1\n\n2\n$ c\n", "a \\\n  b\nc"),
        ("a\n\nb\n", "a\n\nb"),
    ):
        page.eval_on_selector("#codecell0", "(pre, text) => (pre.textContent = text)", shown)
        page.locator("button.copybtn").first.click()
        assert page.evaluate("navigator.clipboard.readText()") == copied


@pytest.mark.parametrize(
    ("screen", "words", "first"),
    [("phone", "Lemma 1", "4. Lemma 1"), ("desktop", "WMMSE", "12. Simple")],
)
def test_the_search_box(screen, words, first, visit):
    page = visit("book/index", screen)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill(words)
    page.keyboard.press("Enter")
    page.locator("#search-results a").first.click()
    expect(page.locator("article h1")).to_contain_text(first)


# For each query, the start of the address of each first result, and words of the first excerpt.
SEARCHES = {
    "NP-hard": (["notebooks/18_", "book/known"], "NP-hard"),
    "PTAS": (["notebooks/07_"], "PTAS"),
    "bit/s/Hz": (["book/solve"], "bit/s/Hz"),
    "Mbit/s": ([], "Mbit/s"),
    "Lemma 1": (["notebooks/04_"], "Lemma 1 (shifting)"),
    "Lemma 2": (["notebooks/05_"], "xβ < 1"),
    "Theorem 1": (["notebooks/07_"], "Theorem 1 (a polynomial"),
    "Algorithm A": (["notebooks/03_"], "Algorithm A"),
    "Eq. (7)": (["notebooks/06_"], "Eq. (7)"),
    "Figure 1": (["notebooks/04_"], "Figure 1"),
    "Table II": (["notebooks/08_"], "Table II:"),
    "WMMSE": (["notebooks/12_"], "WMMSE"),
}
FIRST_RESULTS = """async ([words, count]) => {
  // Each excerpt costs the reading of a page, so the later results go without.
  const [fetchPage, fetched] = [window.fetch, []];
  window.fetch = (url) => fetched.push(url) > count ? new Promise(() => {}) : fetchPage(url);
  document.querySelector("#search-results").replaceChildren();
  Search.performSearch(words);
  while (!Search.status.innerText) await new Promise((go) => setTimeout(go, 20));
  window.fetch = fetchPage;
}"""


def test_what_the_search_finds_first(visit):
    page = visit("search", "desktop")
    for words, (addresses, excerpt) in SEARCHES.items():
        page.evaluate(FIRST_RESULTS, [words, max(len(addresses), 1)])
        results = page.locator("#search-results li")
        for k, address in enumerate(addresses):
            expect(results.nth(k).locator("a"), words).to_have_attribute(
                "href", re.compile(f"^{address}")
            )
            expect(results.nth(k).locator("p"), words).not_to_contain_text(
                re.compile(r"Contents|\.pdf|\\")
            )
        expect(results.first.locator("p"), words).to_contain_text(excerpt)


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
        prose = texts(path.read_bytes())
        stored = re.findall(r'<a id="([\w-]+)"></a>\*\*(\w+ \d+) \(', prose)
        page = (site / "notebooks" / f"{path.stem}.html").read_text("utf-8")
        built = re.findall(r'id="([\w-]+)">\s*<p[^>]*><span class="caption-number">(\w+ \d+)', page)
        assert stored and built == stored
        assert page.count('<div class="proof admonition"') == prose.count("**Proof.**")


def test_a_server_delivers_all_that_the_maths_needs(visit):
    assert visit("book/finder", "desktop", maths=True).evaluate(FAULTS) == []


def test_each_part_of_the_paper_leads_to_its_check_and_its_function(visit):
    page = visit("book/finder", "desktop", fresh=False)
    items = page.locator("article tbody td:first-child").all_inner_texts()
    wanted = ["Eq. (1)", "Eq. (2)", "Eq. (3)", "Eqs. (4)–(6)", "Eq. (7)", "Algorithm A"]
    wanted += ["Lemma 1", "Lemma 2", "Theorem 1", "Figure 1", "Figure 2"]
    assert {*wanted, "Table I", "Table II", "Table III"} <= {each.split(",")[0] for each in items}
    row = page.locator("article tr", has_text="Lemma 2")
    expect(row).to_contain_text("lemma_2.csv")
    expect(row.locator("a").last).to_have_attribute("href", re.compile("theory.guaranteed_ratio"))
    row.locator("a").first.click()
    assert page.url.endswith("05_lemma_2.html#check-lemma-2")
