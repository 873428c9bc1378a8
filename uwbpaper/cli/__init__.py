"""The command line, which Chapter 15 uses and book/solve.md describes.

This file parses the arguments, and imports nothing heavy, so that --help is instant. `reproduce`
is in book/. The modules here make up `solve`, and each imports only from those above it:

    options       which options go together
    advice        what to suggest when a gap stays wide, or links get nothing
    watch         progress and Ctrl-C
    pictures      the images of --plot
    findings      what all reports share
    report        one slot, as summary, JSON and CSV
    frame_report  the same for a frame
    stack         the same for a stack of channels, and solving it on all cores
    solve         read, search, write and print
"""

import argparse
import atexit
import contextlib
import functools
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..book.settings import DEFAULTS
from ..io.signals import ENDING, handling
from ..io.units import METRES

_SIGNALS = (signal.SIGINT, *ENDING)
_FRAGILE = ("importlib._bootstrap", "llvmlite", "joblib.externals")
"""Importing, loading machine code and starting processes must not be cut short: a signal waits."""

_SOLVE = """\
examples, on the files in book/examples:
  uwbpaper solve links.csv --x 0.1 --out powers.csv --plot map.png
  uwbpaper solve links.csv --psd-dbm-mhz -41.3 --bandwidth-mhz 500 \\
      --noise-figure-db 6 --path-loss-db 48.7
  uwbpaper solve links.csv --x 0.1 --method shift --l 6 --D 2
  uwbpaper solve wanted.csv --rssi pairs.csv --noise-dbm -95 --on-off --one-radio
  uwbpaper solve mesh.json --x 0.1 --both-ways --skip-unplaced
  uwbpaper solve --gains gains.csv --x 1 --json
  uwbpaper solve warehouse_links.csv --nodes warehouse_nodes.csv --x 0.1 --fair --slots 100

LINKS has the columns tx_x, tx_y, rx_x, rx_y and optionally tx_z, rx_z, weight, name.
With --nodes it has from and to instead, and NODES has node (or id), x, y and optionally z.
With --rssi it has from and to as well, and PAIRS has from, to and dbm.
lat and lon may replace x and y. Other usual titles are known, and --column gives any further ones.
Tables are text, JSON or .xlsx, and may be packed with gzip. The file - is standard input or output.
A graph in JSON (NetworkX, NetJSON, a mesh's map) or the lines of GeoJSON need no --nodes.
MATRIX may be a stack of channels (.npy, .mat): each gets the time limit, and a row in --out.
A node never sends and receives at once. Without --one-radio or --fair, each of its outgoing links
has its own power limit. Rates are in nat/s/Hz divided by x, and are also given in bit/s/Hz.
"""
_REPRODUCE = f"""\
examples:
  uwbpaper reproduce
  uwbpaper reproduce --out alpha4 --set alpha=4 --set networks=100
  uwbpaper reproduce --only 08_simulations
  uwbpaper reproduce --pdf

settings and their defaults: {", ".join(f"{name}={value:g}" for name, value in DEFAULTS.items())}
"""


def _file(name: str) -> Path:
    """A file's path. Path would shorten ./- to -, which is the standard input or output."""
    return Path(name).absolute() if name != "-" and Path(name) == Path("-") else Path(name)


def build_parser() -> argparse.ArgumentParser:
    """The parser of both commands."""
    raw = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="uwbpaper",
        description="Weighted sum-rate maximization in UWB networks.",
        epilog="examples:\n  uwbpaper solve links.csv --x 0.1\n  uwbpaper reproduce",
        formatter_class=raw,
    )
    parser.add_argument("--version", action="version", version=f"uwbpaper {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, epilog: str) -> argparse.ArgumentParser:
        style: dict[str, Any] = {"formatter_class": raw, "allow_abbrev": False}
        return commands.add_parser(name, help=text, description=text, epilog=epilog, **style)

    solve = command("solve", "choose the powers of your own network, with a proven gap", _SOLVE)
    add = solve.add_argument_group("input").add_argument
    add("links", type=_file, nargs="?", metavar="LINKS", help="table of up to a million links")
    add("--nodes", type=_file, help="table of nodes, for links given as from, to")
    add("--column", action="append", metavar="ROLE=TITLE", help="as in x=east; z= ignores heights")
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep only such links; may repeat")
    add("--merge-repeats", action="store_true", help="a link that is listed again counts once")
    add("--both-ways", action="store_true", help="add the opposite of each link")
    unplaced = "leave out links that have an end without a position, or no length"
    add("--skip-unplaced", action="store_true", help=unplaced)
    add("--unit", choices=METRES, help="unit of length; a link budget assumes m without one")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , where a file leaves it open")
    add("--encoding", help="code page of a file that is not Unicode (default: cp1252)")
    add = solve.add_argument_group("measured gains, in place of positions").add_argument
    add("--rssi", type=_file, metavar="PAIRS", help="table of sender, receiver and dBm")
    add("--noise-dbm", type=float, metavar="N", help="for --rssi: the receivers' noise")
    add("--unheard-dbm", type=float, metavar="U", help="level of unlisted pairs (default: none)")
    add("--gains", type=_file, metavar="MATRIX", help=".npy, .mat, JSON, text; rows transmit")
    add("--transpose", action="store_true", help="for --gains: rows are receivers")
    add("--variable", metavar="NAME", help="for --gains: the matrix in a .mat file")
    axis = "for --gains: the axis that counts the channels of a stack, if its shape leaves it open"
    add("--channel-axis", choices=("first", "middle", "last"), help=axis)
    add = solve.add_argument_group("radio: --x, or a link budget").add_argument
    add("--x", type=float, help="SNR of the longest link at full power, as a ratio")
    add("--alpha", type=float, help="path loss exponent (default: 3)")
    add("--power-dbm", type=float, metavar="P", help="full transmit power")
    add("--psd-dbm-mhz", type=float, metavar="S", help="or its spectral density")
    add("--bandwidth-mhz", type=float, metavar="W", help="bandwidth")
    add("--noise-figure-db", type=float, metavar="F", help="receiver noise figure")
    add("--path-loss-db", type=float, metavar="L", help="path loss at 1 m")
    add = solve.add_argument_group("real radios and fair frames").add_argument
    add("--on-off", action="store_true", help="each link is off or at full power")
    add("--one-radio", action="store_true", help="a node is in one active link at most")
    fair = "a frame of such slots that serves every link (alone: max-min)"
    add("--fair", nargs="?", const="max-min", choices=("max-min", "proportional"), help=fair)
    add("--slots", type=int, metavar="N", help="round the frame to N equal slots")
    add = solve.add_argument_group("method").add_argument
    add("--method", choices=("schedule", "shift"), default="schedule", help="shift: the paper's")
    add("--rate", choices=("shannon", "quadratic"), help="default: shannon; for shift, quadratic")
    add("--gap", type=float, help="stop at this proven gap (default: 0.001; for --fair, 0.01)")
    add("--time-limit", type=float, default=60.0, metavar="S", help="seconds (default: 60)")
    add("--l", type=int, help="for shift: the side of a square, in strip widths")
    add("--D", type=float, help="for shift: the strip width, in longest links")
    add = solve.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--out", type=_file, metavar="FILE", help="write each link's power, SINR and rate as CSV")
    add("--plot", type=_file, metavar="FILE", help="draw the network or frame (.png, .svg or .pdf)")

    add = command("reproduce", "run the notebooks and build the book", _REPRODUCE).add_argument
    add("--out", type=Path, default=Path("_build"), metavar="DIR", help="default: _build")
    many: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add("--set", metavar="NAME=VALUE", help="change a setting", **many)
    add("--only", metavar="NOTEBOOK", help="run these, by name or number; keep the rest", **many)
    add("--pdf", action="store_true", help="also write the whole book as book.pdf; needs TeX")
    add("--strict", action="store_true", help="fail on any warning")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 1 if it fails, 2 for bad input, 130 if stopped."""
    options = build_parser().parse_args(arguments)
    if arguments is None:  # the process ends with the command, and must get to end its workers
        atexit.register((rest := contextlib.ExitStack()).close)
        rest.enter_context(handling(_SIGNALS, lambda *_: None))
    try:
        with _stoppable():
            _run(options)
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, RuntimeError, OSError, MemoryError) as error:
        _complain(f"error: {str(error) or 'out of memory'}")
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt as stop:
        _complain(f"interrupted {stop}".rstrip())
        return 130
    return 0


def _run(options: argparse.Namespace) -> None:
    if options.command == "solve":
        from .solve import run

        run(options)
    else:
        from ..book.reproduce import reproduce

        index = reproduce(
            options.out, options.set, options.only, pdf=options.pdf, strict=options.strict
        )
        also = f" or {options.out / 'book.pdf'}" if options.pdf else ""
        print(f"Open {index.as_uri()}{also}")


@contextlib.contextmanager
def _stoppable() -> Iterator[None]:
    """Make each of _SIGNALS end the block with KeyboardInterrupt, wherever it arrives."""
    came, usual_hook = list[int](), sys.unraisablehook
    send = signal.raise_signal if os.name == "nt" else functools.partial(os.kill, os.getpid())

    def stop(number: int, frame: Any) -> None:
        if isinstance(sys.exception(), KeyboardInterrupt):  # let the tidying up finish
            return
        came.append(number)
        while frame and frame.f_code is not main.__code__:
            if frame.f_globals.get("__name__", "").startswith(_FRAGILE):
                return threading.Timer(0.02, send, [number]).start()
            frame = frame.f_back
        raise KeyboardInterrupt

    def swallowed(lost: Any) -> None:  # in a finalizer, from which no exception gets out
        if came and lost.exc_type is KeyboardInterrupt:
            return threading.Timer(0.02, send, came[-1:]).start()
        usual_hook(lost)

    sys.unraisablehook = swallowed
    try:
        with handling(_SIGNALS, stop):
            yield
    except Exception:
        if came:  # a library has made another error of it
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook


def _complain(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone
        print(f"uwbpaper: {text}", file=sys.stderr)
