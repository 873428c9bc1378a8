"""Which options of ``uwbpaper solve`` go together."""

import dataclasses
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import checks
from ..io.budget import LinkBudget
from ..io.tables.files import STANDARD
from ..io.tables.options import ReadOptions
from ..solvers.core import clock
from ..solvers.fair.frames import MAX_SLOTS

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")
_POSITIONAL = "nodes unit skip_unplaced alpha power_dbm psd_dbm_mhz noise_figure_db path_loss_db"
_NEEDS = {
    "rssi": "links noise_dbm",
    "gains": "x",
    "noise_dbm": "rssi",
    "unheard_dbm": "rssi",
    "transpose": "gains",
    "variable": "gains",
    "channel_axis": "gains",
    "slots": "fair",
    "column": "links",
    "where": "links",
}
_EXCLUDES = {"rssi": f"gains x {_POSITIONAL}", "gains": f"merge_repeats both_ways {_POSITIONAL}"}


def check_options(options: Namespace) -> LinkBudget | None:
    """Refuse what can be refused without reading a file, and return the link budget, if any."""
    given = {name for name, value in vars(options).items() if value is not None}
    given -= {name for name, value in vars(options).items() if value is False}
    if not given & {"links", "gains"}:
        raise ValueError("give a table of LINKS, or a matrix with --gains")
    for name, others in _EXCLUDES.items():
        if name in given and (surplus := given & {*others.split()}):
            raise ValueError(f"{_flag(min(surplus))} does not apply with {_flag(name)}")
    for name, others in _NEEDS.items():
        if name in given and (missing := {*others.split()} - given):
            raise ValueError(f"{_flag(name)} needs {_flag(min(missing))}")
    if options.x is not None:
        checks.positive("--x", options.x)
    if not given & {"rssi", "gains"}:
        budget = _budget(options)
    else:  # of a radio only the bandwidth is left to know
        budget = LinkBudget(0, options.bandwidth_mhz, 0, 0) if "bandwidth_mhz" in given else None
    _check_method(options, given)
    _check_outputs(options)
    clock.deadline(options.time_limit)
    return budget


def check_stack(options: Namespace) -> None:
    """Refuse what applies only to one network, now that --gains has turned out to be a stack."""
    if options.fair or options.plot:
        flag = "--fair" if options.fair else "--plot"
        raise ValueError(f"{flag} needs one matrix, and --gains is a stack; save one channel alone")


def reading_options(options: Namespace) -> ReadOptions:
    """The options that the readers take. Each has the name of its flag."""
    given: dict[str, Any] = vars(options) | {"columns": chosen_columns(options.column), "where": {}}
    for text in options.where or []:
        title, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"--where {text}: give COLUMN=VALUE, such as type=wifi")
        given["where"].setdefault(title.strip(), []).append(value)
    return ReadOptions(**{each.name: given[each.name] for each in dataclasses.fields(ReadOptions)})


def chosen_columns(assignments: list[str] | None) -> dict[str, str]:
    """The title that --column gives to each role."""
    chosen = dict[str, str]()
    for text in assignments or []:
        role, equals, title = (part.strip() for part in text.partition("="))
        if not equals or role in chosen:
            raise ValueError(f"--column {text}: give each role once, as ROLE=TITLE, such as x=east")
        chosen[role] = title
    return chosen


def _flag(name: str) -> str:
    return "LINKS" if name == "links" else f"--{name.replace('_', '-')}"


def _budget(options: Namespace) -> LinkBudget | None:
    powers = [p for p in (options.power_dbm, options.psd_dbm_mhz) if p is not None]
    rest = {
        "--bandwidth-mhz": options.bandwidth_mhz,
        "--noise-figure-db": options.noise_figure_db,
        "--path-loss-db": options.path_loss_db,
    }
    missing = [flag for flag, value in rest.items() if value is None]
    if options.x is not None:
        if powers or len(missing) < len(rest):
            raise ValueError("give --x or a link budget, not both")
        return None
    if len(powers) == 2:
        raise ValueError("give --power-dbm or --psd-dbm-mhz, not both")
    if not powers:
        missing.insert(0, "--power-dbm (or --psd-dbm-mhz)")
    if missing:
        raise ValueError(f"give --x, or complete the link budget with {', '.join(missing)}")
    make = LinkBudget if options.power_dbm is not None else LinkBudget.from_density
    return make(powers[0], *rest.values())


def _check_method(options: Namespace, given: set[str]) -> None:
    if options.fair and options.rate == "quadratic":
        raise ValueError("--fair shares out Shannon rates, so leave out --rate quadratic")
    if options.slots is not None and not 1 <= options.slots <= MAX_SLOTS:
        raise ValueError(f"--slots must lie between 1 and {MAX_SLOTS:,}, not {options.slots}")
    if options.method == "shift":
        if given & {"rssi", "gains"}:
            raise ValueError("--method shift needs positions, which measured gains do not give")
        if surplus := given & {"on_off", "one_radio", "fair"}:
            raise ValueError(f"{_flag(min(surplus))} does not apply to --method shift")
        if options.l is None or options.D is None:
            raise ValueError("--method shift needs --l and --D")
        if options.gap is not None:
            raise ValueError("--gap does not apply to --method shift, whose gap follows from --l")
    elif options.l is not None or options.D is not None:
        raise ValueError("--l and --D apply only to --method shift")


def _check_outputs(options: Namespace) -> None:
    inputs = options.links, options.nodes, options.rssi, options.gains
    if inputs.count(STANDARD) > 1:
        raise ValueError("only one input can be -, the standard input")
    if (options.out, options.plot).count(STANDARD) + options.json > 1:
        raise ValueError("only one of --json, --out - and --plot - can have the standard output")
    if options.plot not in (None, STANDARD) and options.plot.suffix[1:].lower() not in _PICTURES:
        raise ValueError(f"--plot {options.plot}: the name must end in .png, .svg or .pdf")
    if options.out and options.out.suffix.lower() in (".xlsx", ".xls"):
        raise ValueError(f"--out {options.out}: the output is CSV, so name it .csv")
    files = (Path("/dev/stdin") if path == STANDARD else path for path in inputs if path)
    taken = [("an input", path) for path in files]
    for flag, path in (("--out", options.out), ("--plot", options.plot)):
        if path in (None, STANDARD):
            continue
        for role, other in taken:
            both = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both and path.samefile(other)):
                raise ValueError(f"{flag} {path} would overwrite {role}")
        if path.exists() and not path.is_file():
            raise ValueError(f"{flag} {path} is not a regular file")
        if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            raise ValueError(f"{flag} {path} is write-protected")
        folder = path.resolve().parent
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise ValueError(f"{flag} {path}: the folder {folder} is missing or not writable")
        taken.append((f"the file of {flag}", path))
