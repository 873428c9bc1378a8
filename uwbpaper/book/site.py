"""The Sphinx extension that lets prose pages quote the executed notebooks."""

import html
import json
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ExtensionError

import uwbpaper

from . import _search, launch, layout, printed
from .build import PDF, collect_less
from .manifest import as_built, write_receipt
from .record import outputs, records
from .reproduce import versions
from .settings import DEFAULTS, changed

_EXPLORER = "book/explorer"
_EXPLORER_CHAPTER = "notebooks/17_no_strips"  # computes what the explorer shows


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    collect_less()
    app.add_config_value("uwbpaper_settings", {}, "env")
    app.add_role("verdict", printed.verdict_role)
    app.connect("builder-inited", _choose_layout, priority=100)  # before MyST reads its settings
    app.connect("source-read", layout.prepare_any)
    app.connect("doctree-read", layout._close_up_thousands)
    launch.connect(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _choose_layout(app: Sphinx) -> None:
    _read_notebooks(app, app.config, on_paper := app.builder.format == "latex")
    if on_paper:
        printed.connect(app, changed(_settings(app.config)))
        return
    layout.connect(app)
    _search._connect(app)
    _leave_a_receipt(app)
    app.connect("html-page-context", _decorate, priority=600)  # after the theme's buttons
    app.connect("build-finished", _write_explorer)
    if Path(app.srcdir, PDF).exists():
        app.config.html_extra_path = [*app.config.html_extra_path, PDF]
        app.config.myst_substitutions["pdf"] = (
            f'The whole book is also <a href="../{PDF}">one PDF</a>.'
        )


def _leave_a_receipt(app: Sphinx) -> None:
    """List what this build writes, so that `reproduce` can tell it from the user's own files."""
    site = Path(app.outdir)

    def stamps() -> set[tuple[Path, int, int]]:  # on Windows, writing does not move st_ctime
        files = {path: path.stat() for path in site.rglob("*") if path.is_file()}
        return {(path, stat.st_mtime_ns, stat.st_size) for path, stat in files.items()}

    def finish(app: Sphinx, error: Exception | None) -> None:
        write_receipt(site, [path for path, *_ in stamps() - foreign])

    # What an earlier build wrote stays ours whatever its stamp, which a copy takes from its source.
    ours = {site / name for name in as_built(site)}
    foreign = {stamp for stamp in stamps() if stamp[0] not in ours}
    app.connect("build-finished", finish, priority=999)  # after everything else that writes


def _read_notebooks(app: Sphinx, config: Config, on_paper: bool) -> None:
    facts, badge = {"pdf": ""}, printed.badge if on_paper else layout.badge
    claims, settings, locations = [], {}, []
    for notebook in sorted(Path(app.srcdir, "notebooks").glob("*.ipynb")):
        chapter = f"Chapter {int(notebook.stem[:2])}"
        for record in records(notebook):
            facts |= record.get("facts", {})
            if "settings" in record:
                settings[f"notebooks/{notebook.stem}"] = record["settings"]
            if claim := record.get("claim"):
                link = _link(f"Check in {chapter}", notebook, claim, on_paper)
                claims.append(claim | {"link": link})
            if location := record.get("location"):
                link = _link(
                    chapter.replace(" ", "\N{NO-BREAK SPACE}"), notebook, claims[-1], on_paper
                )
                locations.append(location | {"link": link})
    verdicts = [claim["verdict"] for claim in claims]
    counts = {v: verdicts.count(v) for v in ("confirmed", "corrected", "partial", "failed")}
    rows = (
        f"- {badge(c)} **{c['place']}.** {c['statement']} {c['evidence']} {c['link']}"
        for c in claims
    )
    config.uwbpaper_settings = settings
    config.myst_substitutions = facts | {
        "tally": ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count),
        "ledger": "\n\n".join(rows),
        "locations": _table_of(locations),
        "evidence": {c["place"]: f"*Evidence.* {c['evidence']} {c['link']}." for c in claims},
        "versions": "\n".join(
            [
                "| Package | Version |",
                "|---|---|",
                *(f"| {p} | {v} |" for p, v in versions().items()),
            ]
        ),
    }


def _link(text: str, notebook: Path, claim: dict[str, str], on_paper: bool) -> str:
    if on_paper:
        return f"{{ref}}`{text} <{claim['anchor']}>`"
    return f'<a href="../notebooks/{notebook.stem}.html#{claim["anchor"]}">{text}</a>'


def _table_of(locations: list[dict[str, Any]]) -> str:
    """Each part of the paper, with its chapter, its functions and its exported file."""
    lines = ["| In the paper | Chapter | Functions | File |", "|---|---|---|---|"]
    for location in locations:
        functions = ", ".join(map(_function, location["functions"]))
        file = f"`{location['file']}`" if location["file"] else ""
        lines.append(f"| {location['item']} | {location['link']} | {functions} | {file} |")
    return "\n".join(lines)


def _function(path: str) -> str:
    """A function of the module links to the API page. One of a chapter has no dots."""
    name = path.rpartition(".")[2]
    if name == path:
        return f"`{name}`"
    listed = f"uwbpaper.{name}" if name in dir(uwbpaper) else path
    return f"{{py:func}}`~{listed}`"


def _settings(config: Config, page: str = "") -> dict[str, float]:
    """A chapter's own settings; for any other page, every change that some chapter has."""
    chapters = config.uwbpaper_settings
    page = _EXPLORER_CHAPTER if page == _EXPLORER else page
    own = [chapters[page]] if page in chapters else chapters.values()
    return DEFAULTS | {k: v for each in own for k, v in each.items() if v != DEFAULTS[k]}


def _decorate(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if changes := changed(_settings(app.config, page)):
        context["theme_announcement"] = html.escape(
            f"These settings are not the paper's: {changes}.", quote=False
        )
    if Path(app.srcdir, PDF).exists():
        button = {"type": "link", "text": "Book, PDF", "icon": "fas fa-book", "label": "book-pdf"}
        button |= {"url": context["pathto"](PDF, 1), "tooltip": "Download the whole book"}
        for group in context.get("header_buttons", []):
            if group.get("label") == "download-buttons":
                group["buttons"].append(button)
    if page == _EXPLORER:
        app.add_js_file("explorer-data.js", loading_method="defer")
        app.add_js_file("explorer.js", loading_method="defer")
    if page == "search":
        app.add_js_file("search.js", loading_method="defer")
    if page == "book/two_links":
        app.add_js_file("two-links-model.js", loading_method="defer")
        app.add_js_file("two-links.js", loading_method="defer")


def _write_explorer(app: Sphinx, error: Exception | None) -> None:
    if error is not None or _EXPLORER not in app.env.found_docs:
        return
    from . import explorer  # this loads the solvers

    chapter = json.loads(Path(app.srcdir, f"{_EXPLORER_CHAPTER}.ipynb").read_bytes())
    for _, output in outputs(chapter):
        if data := explorer.stored(output):
            Path(app.outdir, "_static", "explorer-data.js").write_text(f"window.SHIFTS = {data};\n")
            return
    raise ExtensionError(f"{_EXPLORER_CHAPTER}.ipynb holds no data for the explorer: run it again")
