"""``make bench``: measure speed, scale and quality, and store the figures for the book to show.

Name some sections to run only those. Each is stored as soon as it is done. A row whose peer or
data is missing here keeps its stored figures.

To measure another checkout, put it on PYTHONPATH and give --store another file.
"""

import argparse
import json
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import measuring
import peers
import powers
import races
import sizes
import switch_peers

import uwbpaper as uwb

STORE = Path(uwb.__file__).parent / "data" / "benchmarks.json"
SECTIONS = {  # what measures each, and the keys that tell its rows apart
    "speed": (races.speed, ("peer", "links", "x")),
    "switching": (races.switching, ("kind", "peer")),
    "hard": (sizes.hard, ("network", "x", "task")),
    "scale": (sizes.scale, ("method", "links")),
    "gateways": (sizes.gateways, ("gateways", "tags", "on_off")),
    "stars": (sizes.stars, ("hubs", "rate", "on_off")),
    "crowded": (sizes.crowded, ("kind",)),
    "city": (sizes.city, ("on_off",)),
    "layouts": (powers.layouts, ("rival",)),
    "fading": (powers.fading, ("links",)),
}


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
    )


def versions():
    packages = ["numba", "scipy"] + ["gurobipy"] * ("Gurobi" in peers.available())
    packages += ["pyscipopt"] * ("SCIP" in switch_peers.available())
    return {"Python": platform.python_version()} | {name: version(name) for name in packages}


def measure(section):
    rows = []
    for row in SECTIONS[section][0]():
        rows.append({k: float(f"{v:.4g}") if isinstance(v, float) else v for k, v in row.items()})
        print(rows[-1], flush=True)
    return rows


def store(path, section, rows):
    """Put these rows in the place of their stored ones."""
    results, keys = json.loads(path.read_text()) if path.exists() else {}, SECTIONS[section][1]
    results |= {"hardware": hardware(), "peer_limit": races.PEER_LIMIT}
    results["versions"] = results.get("versions", {}) | versions()
    old, new = (
        {tuple(row[key] for key in keys): row for row in each}
        for each in (results.get(section, []), rows)
    )
    for name in old:
        if name not in new:
            print(f"{section}: {name} was not measured, and keeps its stored figures")
    results[section] = list((old | new).values())
    path.write_text(json.dumps(results, indent=1) + "\n")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--store", type=Path, default=STORE, help="default: the book's own file")
    asked = parser.parse_args()
    if unknown := set(asked.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    for section in asked.sections or SECTIONS:
        store(asked.store, section, measure(section))
    print(f"Stored in {asked.store}. `make refresh` puts the book's own file into its chapters.")
    if measuring.missed:
        sys.exit("Missed: " + "; ".join(measuring.missed))


if __name__ == "__main__":
    main()
