"""How a reader installs what a chapter needs, and the buttons that run it elsewhere.

The book does not know its own address, except while GitHub Actions builds it.
"""

import json
import os
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

TAG = "install"
"""Marks the note on installing."""

_IN_A_CHECKOUT = (
    '*To run this chapter,* first run `pip install ".[chapters]"` in the top folder of the '
    "book's repository. A grey line of code is a folded cell: click it to open it."
)
# nbconvert ignores a cell's `source_hidden`, but keeps this style. Other viewers drop it.
_FOLDS = (
    '<style>:is([class*="celltag_hide-"], .celltag_remove-input, .celltag_setup)'
    ":not(:focus-within) .jp-InputArea .highlight "
    "{ max-height: 1.4em; overflow: hidden; opacity: 0.6; cursor: pointer }</style>"
)


def connect(app: Sphinx) -> None:
    """Register with Sphinx."""
    app.connect("config-inited", _add_buttons)
    app.connect("build-finished", _fill_in_downloads)


def repository() -> str | None:
    """The address of the repository that is being built."""
    server, name = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    return f"{server}/{name}" if server and name else None


def install_note(address: str | None = None) -> str:
    """The note after a chapter's opening. Without an address, it is the one that is stored."""
    return f"{_install_line(address) if address else _IN_A_CHECKOUT}\n\n{_FOLDS}"


def _install_line(address: str) -> str:
    where = f"{address}@{commit}" if (commit := os.environ.get("GITHUB_SHA")) else address
    line = f'%pip install "uwbpaper[chapters] @ git+{where}"'
    note = "To run this chapter, in Jupyter or on Colab, first run this line in a cell:"
    return f"{note}\n\n```text\n{line}\n```"


def _add_buttons(app: Sphinx, config: Config) -> None:
    if address := repository():
        config.html_theme_options |= {
            "repository_url": address,
            "repository_branch": os.environ.get("GITHUB_REF_NAME", "main"),
            "repository_provider": "github",
            "use_repository_button": True,
            "use_issues_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "colab_url": "https://colab.research.google.com",
                "notebook_interface": "jupyterlab",
            },
        }


def _fill_in_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None and (address := repository()):
        for path in Path(app.outdir, "_sources").rglob("*.ipynb"):
            notebook = json.loads(path.read_bytes())
            for cell in notebook["cells"]:
                if TAG in cell["metadata"].get("tags", []):
                    cell["source"] = install_note(address)
            path.write_text(json.dumps(notebook, indent=1), encoding="utf-8")
