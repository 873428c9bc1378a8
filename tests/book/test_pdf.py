"""The PDF that `make release` has built, in a run that fails on a lost character or link."""

import re

import pytest
from helpers import ROOT

pypdf = pytest.importorskip("pypdf")
pytestmark = pytest.mark.release


@pytest.fixture(scope="module")
def out():
    folder = ROOT / "_build" / "release"
    assert (folder / "book.pdf").exists(), "run these tests with make release"
    return folder


@pytest.fixture(scope="module")
def book(out):
    return pypdf.PdfReader(out / "book.pdf")


@pytest.fixture(scope="module")
def text(book):
    return "\n".join(page.extract_text() for page in book.pages)


def test_it_has_every_chapter_and_box(book, text):
    parts = [entry for entry in book.outline if isinstance(entry, list)]
    titles = [entry.title for part in parts for entry in part if not isinstance(entry, list)]
    chapters = sorted((ROOT / "notebooks").glob("*.ipynb"))
    numbers = [int(title.partition(".")[0]) for title in titles if title[0].isdigit()]
    assert numbers == [int(path.name[:2]) for path in chapters] and "Errata" in titles
    sources = "".join(path.read_text("utf-8") for path in chapters)
    assert len(re.findall(r"^Proof\.", text, re.MULTILINE)) == sources.count("**Proof.**")
    last = sources.count("</a>**Proposition ")
    assert re.findall(r"Proposition (\d*) ?\(", text) == [str(k + 1) for k in range(last)]


def test_no_markup_and_no_folded_code_is_left(text):
    assert (
        re.findall(r".*(?:\$(?! uwb)|:::|\{\{|\{prf|\\[a-z]{3}|<span|<details|%pip.*ADD).*", text)
        == []
    )
    assert "plt.subplots" not in text and "def shannon_rates" in text


def test_its_figures_are_vectors(book):
    pictures = [
        each.get_object()
        for page in book.pages
        for each in page["/Resources"].get("/XObject", {}).values()
    ]
    stored = sum(p.read_text("utf-8").count('"svg":') for p in (ROOT / "notebooks").glob("*.ipynb"))
    assert [picture["/Subtype"] for picture in pictures] == ["/Form"] * (stored + 2)


def test_a_link_to_a_proposition_leads_to_its_page(book):
    links = [note.get_object() for page in book.pages for note in page.get("/Annots", [])]
    aims = {link["/A"]["/D"] for link in links if "/D" in link.get("/A", {})}
    assert len(aims) > 100 and aims <= set(book.named_destinations)
    tops = (book.named_destinations[aim] for aim in aims)
    below = [
        text
        for top in tops
        for text, height in lines_of(book.pages[book.get_destination_page_number(top)])
        if 0 < top.top - height < 45
    ]
    assert any(line.startswith("Theorem 1 (") for line in below)


def lines_of(page):
    found = []
    page.extract_text(visitor_text=lambda text, cm, tm, *_: found.append((text, cm[5] + tm[5])))
    return found


def test_the_site_links_to_it(out):
    assert (out / "html" / "book.pdf").read_bytes() == (out / "book.pdf").read_bytes()
    for page in ("book/index", "notebooks/07_theorem_1"):
        assert 'href="../book.pdf"' in (out / "html" / f"{page}.html").read_text("utf-8")
