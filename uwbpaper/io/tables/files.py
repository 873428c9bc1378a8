"""From a file or standard input to bytes and text, within a limit of size."""

import codecs
import gzip
import io
import math
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from .options import warn

MAX_BYTES = 2**30
STANDARD = Path("-")
"""Stands for standard input or output."""

ZIP, NUMPY, MATLAB, _GZIP = b"PK\x03\x04", b"\x93NUMPY", b"MATLAB 5.0", b"\x1f\x8b"
"""How the binary files that can be read begin."""

_KINDS = {
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 7.3": "an HDF5 file of MATLAB 7.3 (there, use save -v7)",
    MATLAB: "a MATLAB file, which only --gains reads",
    NUMPY: "a NumPy array, which only --gains reads",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    ZIP: "a workbook or an archive, such as .npz",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "an SQLite database",
    _GZIP: "packed with gzip twice",
    b"BZh91AY": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
} | {bytes([128, protocol]): "a pickle, which is never opened" for protocol in range(2, 6)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE|!--|[A-Za-z][\w:.-]*[\s>/])")
_FENCE = re.compile(r"\s*(```|~~~)\w* *\n")
_WINDOWS_1252 = {k: bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(128, 160)}


class File(NamedTuple):
    """An input: what messages call it, and its content, unpacked."""

    name: str
    data: bytes


def shown(path: Path) -> Path:
    """What messages call an input."""
    return Path("standard input") if path == STANDARD else path


def read_file(path: Path, lines: float = math.inf) -> File:
    """The file, unpacked if it is gzip. It is measured piece by piece before it is kept."""
    name = str(shown(path))
    try:
        with open(0 if path == STANDARD else path, "rb", closefd=path != STANDARD) as file:
            raw = file if file.seekable() else io.BytesIO(file.read(MAX_BYTES + 1))
            start, packed, size, count = raw.tell(), raw.read(2) == _GZIP, 0, 0
            raw.seek(start)
            source = gzip.GzipFile(fileobj=raw) if packed else raw
            while piece := source.read(2**22):
                size, count = size + len(piece), count + piece.count(b"\n")
                if size > MAX_BYTES or count > lines:
                    excess = "1 GiB" if size > MAX_BYTES else f"{lines:,} lines"
                    state = " unpacked" if packed else ""
                    raise ValueError(f"{name}: over {excess}{state}, the limit")
            raw.seek(start)
            return File(name, (gzip.GzipFile(fileobj=raw) if packed else raw).read(size))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{name}: a damaged gzip file ({error})") from None
    except OSError as error:
        raise ValueError(f"{name}: cannot be read: {error.strerror}") from None


def refuse_foreign(file: File, advice: str) -> None:
    """Name a file of a known kind that is not text."""
    kind = next((kind for start, kind in _KINDS.items() if file.data.startswith(start)), None)
    if kind:
        raise ValueError(f"{file.name} is {kind}; {advice}")


def decode(file: File, encoding: str | None, advice: str) -> str:
    """The text of a file, with plain line ends. XML is refused, with the `advice`."""
    codec = _codec(file.data, encoding)
    try:
        text, guessed = file.data.decode(codec or "utf-8"), False
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is unknown") from None
    except UnicodeDecodeError as error:
        if codec:
            raise ValueError(f"{file.name}: byte {error.start} is not valid {codec}") from None
        text, guessed = file.data.decode("latin-1").translate(_WINDOWS_1252), True
    if "\0" in text:
        raise ValueError(f"{file.name}: not a text table, JSON or a workbook, as it has NULs")
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    text = _unfenced(text)
    if _XML.match(text) and (text.startswith("<?xml") or text[-1000:].rstrip().endswith(">")):
        cause = "XML, such as GraphML, KML or HTML, which is not read"
        raise ValueError(f"{file.name} is {cause}; {advice}")
    if guessed:
        warn(
            f"{file.name} is not Unicode and was read as Windows-1252. Numbers are not affected; "
            "if names look wrong, give the encoding (--encoding cp1250, cp1251, ...)"
        )
    return text


def _unfenced(text: str) -> str:
    """The text without a fence of Markdown around all of it. Its lines keep their numbers."""
    if (opening := _FENCE.match(text)) and text.count(opening[1]) == 2:
        inside, _, after = text[opening.end() :].rpartition(opening[1])
        if not after.strip():
            return opening[0].count("\n") * "\n" + inside
    return text


def _codec(data: bytes, encoding: str | None) -> str | None:
    """What a byte-order mark says, or else the user, or else the zero bytes of UTF-16."""
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    codec, start = next(marked, encoding), data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if codec is None and max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return codec
