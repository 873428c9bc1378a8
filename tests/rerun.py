"""Run a chapter from top to bottom, and then each cell once more, from the bottom up.

    python tests/rerun.py notebooks/05_lemma_2.ipynb

It names the cells that fail, or that show something else the second time.
"""

import sys

import matplotlib
import nbformat
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib.figure import Figure


def shown(shell, cell):
    """All that the cell prints and draws, or None if that is a measured time."""
    with capture_output() as captured:
        result = shell.run_cell(cell.source)
    if not result.success:
        error = result.error_in_exec or result.error_before_exec
        sys.exit(f"{opening(cell)} raises {error!r}")
    if "perf_counter" in cell.source:
        return None
    return captured.stdout, captured.stderr, [output.data for output in captured.outputs]


def opening(cell):
    return f"cell [{cell.execution_count}], {cell.source.splitlines()[0]!r},"


def main(path):
    matplotlib.use("agg")
    save = Figure.savefig  # one small picture shows a change as well as the usual two
    Figure.savefig = lambda *to, format, **_: format == "png" and save(*to, format="raw", dpi=30)
    shell = InteractiveShell.instance()
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    first = [(cell, shown(shell, cell)) for cell in cells]
    changed = [cell for cell, before in reversed(first) if shown(shell, cell) != before]
    sys.exit("\n".join(f"{opening(cell)} shows something else" for cell in changed) or 0)


if __name__ == "__main__":
    main(sys.argv[1])
