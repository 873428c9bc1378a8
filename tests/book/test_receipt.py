"""A plain build's receipt lists what the build wrote, whatever a system means by `st_ctime`."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from uwbpaper.book.manifest import as_built
from uwbpaper.book.site import _leave_a_receipt

LONG_AGO = (10**9, 10**9)


@pytest.fixture(autouse=True, params=["this system", "Windows"])
def system(request, monkeypatch):
    """On Windows, `st_ctime` is the time of creation, and so stays when a file is rewritten."""

    def stat(path, real=Path.stat, **how):
        found = real(path, **how)
        fields = {name: getattr(found, name) for name in dir(found) if name.startswith("st_")}
        return SimpleNamespace(**fields | {"st_ctime": 0.0, "st_ctime_ns": 0})

    if request.param == "Windows":
        monkeypatch.setattr(Path, "stat", stat)


def build(site, work):
    """The names in the receipt, after a build that does `work`."""
    handlers = {}

    def connect(event, handler, priority):
        handlers[event] = handler

    app = SimpleNamespace(outdir=site, connect=connect)
    _leave_a_receipt(app)
    work()
    handlers["build-finished"](app, None)
    return set(as_built(site))


def copy(path, text):
    """Write a file with the time of its source, as Sphinx does with those that it copies."""
    path.write_text(text)
    os.utime(path, LONG_AGO)


@pytest.mark.parametrize("write", [Path.write_text, copy])
def test_a_second_build_keeps_what_it_rewrites_and_what_it_leaves(write, tmp_path):
    page, other = tmp_path / "page", tmp_path / "other"
    assert build(tmp_path, lambda: write(other, "one")) == {"other"}
    assert build(tmp_path, lambda: write(page, "one")) == {"other", "page"}
    assert build(tmp_path, lambda: write(page, "two")) == {"other", "page"}
    assert build(tmp_path, other.unlink) == {"page"}


def test_a_page_from_before_the_receipt_is_listed_once_it_is_written_again(tmp_path):
    copy(page := tmp_path / "page", "the same")
    assert build(tmp_path, lambda: None) == set()
    assert build(tmp_path, lambda: page.write_text("the same")) == {"page"}


def test_the_users_files_and_edits_are_never_listed(tmp_path):
    page, mine = tmp_path / "page", tmp_path / "mine"
    copy(mine, "mine")
    assert build(tmp_path, lambda: page.write_text("built")) == {"page"}
    page.write_text("edits")
    assert build(tmp_path, lambda: mine.chmod(0o600)) == set()
