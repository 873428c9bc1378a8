"""From a .npy, .mat, JSON or text file to an array of numbers. Nothing is unpickled."""

import contextlib
import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # it loads its parts on first use

from ...checks import Floats
from . import records
from .files import MATLAB, MAX_BYTES, NUMPY, File, decode, refuse_foreign
from .numbers import read_numbers
from .options import ReadOptions, warn
from .table import COMMENT, Fault, Sheet, rows_named
from .text import lines_of, split_lines

MAX_LINKS = 5_000
"""The most rows of a matrix."""
_NUMBER = re.compile(r"[-+−]?([.,]?\d|inf|nan)", re.IGNORECASE)
_NO_NUMBERS = ("cell", "struct", "char", "function", "object")
_Rows = list[tuple[int, list[str]]]


def read_array(file: File, options: ReadOptions) -> tuple[Any, list[str]]:
    """A matrix or a stack of them, and remarks on what was chosen or left out."""
    advice = "save the matrix as .npy, .mat or text"
    if not file.data.startswith((NUMPY, MATLAB)):
        refuse_foreign(file, advice)
    if is_matlab(file):
        return _from_matlab(file, options.variable)
    if options.variable is not None:
        raise ValueError(f"--variable applies only to a .mat file, and {file.name} is none")
    if file.data.startswith(NUMPY):
        return _parsed(file, np.load, allow_pickle=False), []
    text = decode(file, options.encoding, advice)
    if (value := records.parse(file.name, text)) is not None:
        return _from_json(file.name, value), []
    return _from_text(file.name, text, options.decimal)


def is_matlab(file: File) -> bool:
    """Whether MATLAB wrote the file. Its version 4 has no mark, so there the name decides."""
    binary = b"\0" in file.data and not file.data.startswith(NUMPY)
    return file.data.startswith(b"MATLAB") or (file.name.lower().endswith(".mat") and binary)


def _parsed(file: File, parser: Callable[..., Any], **options: Any) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parser(io.BytesIO(file.data), **options)
    except Exception as error:  # both parsers let many kinds of error through
        pickled = "it holds Python objects, which are never unpickled"
        cause = pickled if "pickle" in str(error) else f"the file is damaged ({error})"
        raise ValueError(f"{file.name}: {cause}") from None


def _variables(stream: io.BytesIO) -> tuple[list[Any], int]:
    """Each variable's name, shape and class; and how many are objects, which SciPy cannot list."""
    if scipy.io.matlab.matfile_version(stream)[0] == 0:  # version 4 has no objects
        return scipy.io.whosmat(stream), 0
    listed, parts = [], [part for name, part in scipy.io.matlab.varmats_from_mat(stream) if name]
    for part in parts:
        with contextlib.suppress(TypeError):
            listed += scipy.io.whosmat(part)
    return listed, len(parts) - len(listed)


def _from_matlab(file: File, variable: str | None) -> tuple[Any, list[str]]:
    """The variable with this name, or else the only one that has the shape of gains."""
    listed, objects = _parsed(file, _variables)
    shapes = {name: shape for name, shape, kind in listed if kind not in _NO_NUMBERS}
    matrices = [n for n, shape in shapes.items() if len(shape) == 2 and shape[0] == shape[1] > 1]
    stacks = [n for n, shape in shapes.items() if len(shape) > max(2, len(set(shape)))]
    scalars = [n for n, shape in shapes.items() if shape == (1, 1)]  # most often a setting
    fitting = matrices or stacks or scalars
    name = fitting[0] if variable is None and len(fitting) == 1 and not objects else variable
    if name not in shapes:
        found = [f"{n} ({' x '.join(map(str, size))} {kind})" for n, size, kind in listed]
        found += [f"objects such as strings or tables ({objects}, not read)"] if objects else []
        cure = "name {} with --variable" if fitting else "save the gains as {} of plain numbers"
        cure = cure.format("a square matrix or a stack")
        raise ValueError(f"{file.name} holds {', '.join(found) or 'nothing'}; {cure}")
    if variable is None and matrices and stacks:
        warn(f"{file.name}: {name} is read. For the stack, give --variable {stacks[0]}")
    if 8 * np.prod(shapes[name], dtype=float) > MAX_BYTES:  # the file may be sparse, or packed
        raise ValueError(f"{file.name}: {name} takes over 1 GiB unpacked, the limit")
    values = _parsed(file, scipy.io.loadmat, variable_names=[name])[name]
    return values.toarray() if hasattr(values, "toarray") else values, [f"the variable is {name}"]


def _from_json(source: str, value: Any) -> Floats:
    """A list of lists of numbers."""
    if isinstance(value, list) and all(isinstance(row, list) for row in value):
        infinite = [[np.inf if gain == "Infinity" else gain for gain in row] for row in value]
        for number, row in enumerate(infinite, 1):
            if len(row) != len(value) or not all(type(gain) in (int, float) for gain in row):
                cause = f"it must be {len(value)} numbers, without quotes"
                if any(isinstance(gain, list) for gain in row):
                    cause = "this is a stack, which has to be saved as .npy or .mat"
                raise ValueError(f"{source}, row {number}: {cause}")
        with contextlib.suppress(OverflowError):
            return np.array(infinite, float)
    raise ValueError(f"{source}: as JSON, the gains must be a list of rows, each a list of numbers")


def _from_text(source: str, text: str, decimal: str | None) -> tuple[Floats, list[str]]:
    """Rows of numbers, perhaps with titles above them, and then perhaps before them too."""
    too_many = ValueError(f"{source}: too many rows; the limit of a matrix is {MAX_LINKS:,}")
    if text.count("\n") > 10 * MAX_LINKS:
        raise too_many
    lines = list(lines_of(source, text))
    comments = [number for number, line in enumerate(lines, 1) if COMMENT.match(line)]
    lines = ["\n" if COMMENT.match(line) else line for line in lines]
    separator = _separator(source, lines)
    rows = []
    for number, raw in split_lines(source, lines, 1, separator):
        if joined := "\0".join(str(cell).strip() for cell in raw).rstrip("\0"):
            rows.append((number, joined.split("\0")))
    rows, remarks = _without_titles(source, rows)
    if comments:
        remarks.append(f"comments are left out ({rows_named(comments)})")
    if len(rows) > MAX_LINKS:
        raise too_many

    infinite = [[cell.casefold() == "inf" for cell in cells] for _, cells in rows]
    finite: Any = [(k, ["0" if c.casefold() == "inf" else c for c in cells]) for k, cells in rows]
    sheet = Sheet(source, 0, ["gain"] * len(rows), finite, separator)
    uneven: list[Fault] = [(row, None) for row in sheet.rows if len(row[1]) != len(rows)]
    if uneven:
        (_, cells), _ = uneven[0]
        cause = f"{len(cells)} cells in a matrix of {len(rows)} rows, which must be square"
        raise sheet.complaint(uneven, "; ".join([cause, *remarks]))
    gains = np.array(read_numbers(sheet, range(len(rows)), decimal), float).T
    return np.where(infinite, np.inf, gains), remarks


def _separator(source: str, lines: list[str]) -> str:
    """What stands between the numbers of the last row. A comma may be a decimal mark."""
    last = next((line.strip() for line in reversed(lines) if line.strip(',;|" \t\n')), None)
    if last is None:
        raise ValueError(f"{source}: it is empty")
    spaced = "," not in last or re.search(r"\d +[-+\d]", last)
    return next((mark for mark in "\t;|" if mark in last), " " if spaced else ",")


def _without_titles(source: str, rows: _Rows) -> tuple[_Rows, list[str]]:
    """The rows of numbers, and a remark on the titles that were taken off."""
    (first, top), body = rows[0], rows[1:]
    side = [cells[0] for _, cells in body]
    if any(map(_NUMBER.match, top)):  # numbers are titles only if both edges have the same
        if top[0]:
            return rows, []
        if sorted(top[1:]) != sorted(side):
            cause = "the cell is empty, and the first row and column are not the same titles"
            raise ValueError(f"{source}, row {first}, column 1: {cause}")
    if any(len(cells) != len(rows) for _, cells in body):
        return body, ["the first row is taken for titles"]
    top = top[len(top) - len(side) :]
    if top != side and sorted(top) == sorted(side):
        raise ValueError(f"{source}: the rows and the columns list the links in different orders")
    body = [(number, cells[1:]) for number, cells in body]
    return body, ["the first row and column are taken for titles"]
