"""Between the model and the world. Chapter 15 shows it at work, and book/solve.md is its manual.

Each part imports only from those listed before it, and none from the solvers:

    units      of length
    budget     decibels and bits, to and from the paper's units
    signals    handling Ctrl-C and its kin for a while
    publish    writing a set of files completely or not at all
    tables/    from the bytes of a file to rows of cells
    networks/  from rows of cells to a network
    plots      pictures of networks, and the style of the book's figures
"""

from .. import _moved

globals()["__getattr__"] = _moved.old_names(__name__)
