"""What a chapter keeps in its outputs, for other pages to quote. It imports nothing heavy."""

import json
from pathlib import Path
from typing import Any

RECORD = "application/vnd.uwbpaper+json"
OUTPUT_VARIABLE = "UWBPAPER_OUT"
"""Names the folder that receives figures/ and tables/. Without it, no file is written."""


def outputs(notebook: dict[str, Any]) -> list[tuple[Any, Any]]:
    """Each displayed output, with its cell."""
    return [(c, out) for c in notebook["cells"] for out in c.get("outputs", []) if "data" in out]


def records(notebook: Path) -> list[dict[str, Any]]:
    """What a notebook has recorded through `uwbpaper.book.page`."""
    shown = outputs(json.loads(notebook.read_text(encoding="utf-8")))
    return [output["data"][RECORD] for _, output in shown if RECORD in output["data"]]
