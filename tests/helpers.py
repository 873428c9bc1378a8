"""Instances and independent references that several test files use."""

import collections
import csv
import functools
import gzip
import itertools
import json
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from benchmarks import peers
from scipy import optimize

import uwbpaper as uwb

ROOT = Path(__file__).parents[1]
RELEASES = {"1bd4c9e": 15, "225d241": 17, "ee1ce9e": 19, "fe8cfac": 19, "7150b12": 19}
"""The commit of each release, with the number of its chapters."""
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
RATES = {"shannon": uwb.shannon_rates, "quadratic": uwb.quadratic_rates}


def shared(name):
    """A file of the reference data that may lie beside the checkout."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the reference data {name} is not beside the checkout")
    return path


def released(name, release):
    """The text of a file as it was in a release."""
    done = subprocess.run(["git", "show", f"{release}:{name}"], cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip(f"the checkout's history does not hold {name} of {release}")
    return done.stdout.decode()


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def tags(cell):
    return set(cell.metadata.get("tags", []))


def chapter_code(path):
    """A notebook's code as one program, which draws on no screen."""
    code = [cell.source for cell in code_cells(path)]
    return "\n\n".join(["import matplotlib; matplotlib.use('agg')", *code])


def nbval(notebook, folder, *flags):
    """Run nbval on a notebook that stands alone in `folder`, as a downloaded one does."""
    nbformat.write(notebook, folder / "chapter.ipynb")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "chapter.ipynb"]
    command += flags
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@functools.cache
def reference_networks(size):
    """Pairs of a "small" or "large" network and its values, found without the fast solvers.

    The reference data beside the checkout adds to them, if it is there.
    """
    if size == "small":
        pairs = [_by_enumeration(n, x) for n in (3, 5, 7) for x in (0.1, 1)]
    else:
        pairs = [_by_plain_methods(*each) for each in [(1, 6, 1), (0.1, 2, 4), (0.03, 3, 2)]]
    if (path := ROOT.parent / "shared" / "cases" / "networks.json").exists():
        for case in json.loads(path.read_text())[size]:
            network = uwb.Network(case["tx"], case["rx"], case["weights"], case["alpha"])
            pairs.append((network, case))
    return pairs


def _by_enumeration(n, x):
    network = uwb.random_network(n, 1.5 * n**0.5, 2.5, seed=n)
    return network, {"x": x, "optimum": uwb.algorithm_a(*uwb.quadratic_form(network), x).value}


def _by_plain_methods(x, l, D):
    """The optimum by SciPy's integer programming, and S_A as the paper states it."""
    drawn, weights = uwb.random_network(32, 32, seed=l), np.linspace(1, 2, 32)  # equal ones tie
    network = uwb.Network(drawn.tx, drawn.rx, weights)
    h, A = uwb.quadratic_form(network)
    p, plain = peers.highs(h, A, x, 600)[1], uwb.plain_shift(network, x, l, D)
    values = {"I_SA": plain.local_value, "I_LB": plain.value, "I_UB": plain.upper_bound}
    return network, {"x": x, "l": l, "D": D, "optimum": h @ p - x / 2 * p @ A @ p, **values}


def awkward(seed, most=8):
    """(network, x) with uneven lengths, negative coordinates, zero weights and maybe relays."""
    rng = np.random.default_rng(seed)
    n, dimensions = rng.integers(2, most + 1), rng.choice([2, 2, 3])
    rx = rng.uniform(-1, 1, (n, dimensions)) * rng.uniform(0.3, 1.2) * n**0.5
    step = rng.normal(size=rx.shape)
    lengths = 10 ** rng.uniform(rng.choice([0, -0.3, -3]), 0, (n, 1))
    tx = rx + lengths * step / np.linalg.norm(step, axis=1, keepdims=True)
    for _ in range(rng.choice([0, 0, 1, 3])):
        j, i = rng.choice(n, 2, replace=False)
        tx[j] = rx[i]
    weights = rng.uniform(0.1, 2, n) * (rng.random(n) > 0.1)
    return uwb.Network(tx, rx, weights, rng.uniform(2.1, 4.5)), 10 ** rng.uniform(-2.5, 1)


def measured(seed, most=8):
    """(network, x) with fading gains among a few nodes, which several links share."""
    rng = np.random.default_rng(seed)
    n, nodes = rng.integers(2, most + 1), rng.integers(3, 12)
    senders = rng.integers(nodes, size=n)
    receivers = (senders + rng.integers(1, nodes, n)) % nodes
    gains = rng.exponential(size=(n, n)) ** 2 * np.where(np.eye(n), 1, 10 ** rng.uniform(-2, 0))
    gains[(senders[:, None] == receivers) & (rng.random() < 0.5)] = np.inf
    weights = rng.uniform(0.1, 2, n) * ((rng.random(n) > 0.1) | (np.arange(n) == 0))
    return uwb.Network.from_gains(gains, weights, senders, receivers), 10 ** rng.uniform(-2, 1.5)


def all_slots(network, one_radio):
    """Every on/off power vector, or those in which no node takes part twice."""
    for slot in itertools.product([0.0, 1.0], repeat=len(network)):
        ends = network.nodes[:, np.flatnonzero(slot)].ravel().tolist()
        if not one_radio or len(set(ends)) == len(ends):
            yield np.array(slot)


def trento():
    return uwb.read_links(*(shared(f"outside/trento_plant/{t}.csv") for t in ("links", "nodes")))


def grenoble():
    """Read without the module: signals over a noise of -100 dBm, with weights of 1."""
    heard = collections.defaultdict(list)
    with gzip.open(shared("outside/grenoble/grenoble.k7.gz"), "rt") as file:
        for row in csv.DictReader(itertools.islice(file, 1, None)):
            heard[int(row["src"]), int(row["dst"])].append(10 ** (float(row["mean_rssi"]) / 10))
    ends = np.loadtxt(shared("outside/grenoble/links.csv"), int, delimiter=",", skiprows=1).T
    gains = [
        [np.inf if a == b else np.mean(heard.get((a, b), 0)) for b in ends[1]] for a in ends[0]
    ]
    return uwb.Network.from_gains(np.multiply(gains, 1e10), np.ones(len(gains)), *ends)


def sum_rate(network, power, x, rate="quadratic"):
    counted = network.weights > 0
    return network.weights[counted] @ RATES[rate](network, power, x)[counted]


def optimum(network, x, rate="quadratic"):
    if rate == "quadratic":
        return uwb.solve_exact(*uwb.quadratic_form(network), x)
    return uwb.solve_shannon(network.gains, network.weights, x, gap=1e-6)


def best_by_sampling(values, n, seed):
    """The best of a grid, of random points and of SciPy from several starts.

    `values` maps an array of power vectors, one to a row, to their objective values.
    """
    rng = np.random.default_rng(seed)
    axis = np.linspace(0, 1, max(2, int(20_000 ** (1 / n))))
    grid = np.stack(np.meshgrid(*[axis] * n), axis=-1).reshape(-1, n)
    points = np.vstack([grid, rng.random((2000, n)) ** 4 * (rng.random((2000, n)) < 0.6)])
    sampled = values(points)
    starts = [*points[np.argsort(sampled)[-3:]], *rng.random((5, n))]
    runs = (
        optimize.minimize(lambda p: -values(p[None])[0], s, bounds=[(0, 1)] * n) for s in starts
    )
    return max(sampled.max(), *(values(run.x[None])[0] for run in runs))
