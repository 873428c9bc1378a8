"""The Sphinx extension that lets prose pages quote the executed notebooks."""

import html
import json
import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from . import layout
from .explorer import explorer_data
from .page import RECORD
from .reproduce import versions
from .settings import DEFAULTS, changed


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.add_config_value("uwbpaper_settings", {}, "env")
    app.connect("config-inited", _read_notebooks)
    app.connect("config-inited", _link_repository)
    app.connect("html-page-context", _decorate)
    app.connect("build-finished", _write_explorer)
    layout.connect(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def records(notebook: Path) -> list[dict[str, Any]]:
    """What a notebook has recorded through `uwbpaper.book.page`."""
    shown = layout.outputs(json.loads(notebook.read_text(encoding="utf-8")))
    return [output["data"][RECORD] for _, output in shown if RECORD in output["data"]]


def _read_notebooks(app: Sphinx, config: Config) -> None:
    facts: dict[str, str] = {}
    claims, settings = [], {}
    for notebook in sorted(Path(app.srcdir, "notebooks").glob("*.ipynb")):
        for record in records(notebook):
            facts |= record.get("facts", {})
            if "settings" in record:
                settings[f"notebooks/{notebook.stem}"] = record["settings"]
            if claim := record.get("claim"):
                address = f"../notebooks/{notebook.stem}.html#{claim['anchor']}"
                link = f'<a href="{address}">Check in Chapter {int(notebook.stem[:2])}</a>'
                claims.append(claim | {"link": link})
    verdicts = [claim["verdict"] for claim in claims]
    counts = {v: verdicts.count(v) for v in ("confirmed", "corrected", "partial", "failed")}
    rows = (
        f"- {layout.badge(c)} **{c['place']}.** {c['statement']} {c['evidence']} {c['link']}"
        for c in claims
    )
    config.uwbpaper_settings = settings
    config.myst_substitutions = facts | {
        "tally": ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count),
        "ledger": "\n\n".join(rows),
        "evidence": {c["place"]: f"*Evidence.* {c['evidence']} {c['link']}." for c in claims},
        "versions": "\n".join(
            [
                "| Package | Version |",
                "|---|---|",
                *(f"| {p} | {v} |" for p, v in versions().items()),
            ]
        ),
    }


def _link_repository(app: Sphinx, config: Config) -> None:
    """On GitHub Actions, point the repository and launch buttons at the repository being built."""
    server, repository = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    if server and repository:
        config.html_theme_options |= {
            "repository_url": f"{server}/{repository}",
            "repository_branch": os.environ.get("GITHUB_REF_NAME", "main"),
            "repository_provider": "github",
            "use_repository_button": True,
            "use_issues_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def _settings(config: Config, page: str = "") -> dict[str, float]:
    """A chapter's own settings; for any other page, every change that some chapter has."""
    chapters = config.uwbpaper_settings
    own = [chapters[page]] if page in chapters else chapters.values()
    return DEFAULTS | {k: v for each in own for k, v in each.items() if v != DEFAULTS[k]}


def _decorate(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if changes := changed(_settings(app.config, page)):
        context["theme_announcement"] = html.escape(
            f"These settings are not the paper's: {changes}.", quote=False
        )
    if page == "book/explorer":
        app.add_js_file("explorer-data.js", loading_method="defer")
        app.add_js_file("explorer.js", loading_method="defer")


def _write_explorer(app: Sphinx, error: Exception | None) -> None:
    if error is None and "book/explorer" in app.env.found_docs:
        data = json.dumps(explorer_data(_settings(app.config)), separators=(",", ":"))
        Path(app.outdir, "_static", "explorer-data.js").write_text(f"window.SHIFTS = {data};\n")
