"""General solvers on their best formulation of Eq. (3): its KKT conditions as a MILP.

With Q = xA, a KKT point has Qp + mu - nu = h, where mu_i > 0 needs p_i = 1 and nu_i > 0 needs
p_i = 0. There the objective equals (h'p + sum(mu)) / 2, which is linear. Two binaries per link
enforce the complementarity, with the smallest constants that the box allows.
"""

import importlib.util
import time

import numpy as np
from scipy import optimize, sparse

GAP = 1e-9


def kkt_milp(h, A, x):
    """(objective, matrix, row lows, row highs, variable highs, integrality), to maximise.

    The variables are p, mu, nu, [p is 1] and [p is 0].
    """
    n, scale = len(h), np.abs(h).max()
    h, Q = h / scale, x * A / scale
    off = Q - np.diag(np.diag(Q))
    mu_max = np.maximum(h - np.diag(Q) - np.minimum(off, 0).sum(axis=1), 0)
    nu_max = np.maximum(np.maximum(off, 0).sum(axis=1) - h, 0)
    eye, diag, zeros, ones = sparse.eye_array(n), sparse.diags_array, np.zeros(n), np.ones(n)
    matrix = sparse.block_array(
        [
            [sparse.csr_array(Q), eye, -eye, None, None],
            [None, eye, None, -diag(mu_max), None],
            [None, None, eye, None, -diag(nu_max)],
            [-eye, None, None, eye, None],
            [eye, None, None, None, eye],
        ],
        format="csr",
    )
    high = np.concatenate([h, zeros, zeros, zeros, ones])
    low = np.concatenate([h, np.full(4 * n, -np.inf)])
    objective = np.concatenate([h, ones, zeros, zeros, zeros]) / 2
    tops = np.concatenate([ones, mu_max, nu_max, mu_max > 0, nu_max > 0])
    return objective, matrix, low, high, tops, np.arange(5 * n) >= 3 * n


def highs(h, A, x, time_limit):
    """(seconds in the solver, power, whether it finished)."""
    objective, matrix, low, high, tops, integer = kkt_milp(h, A, x)
    start = time.perf_counter()
    result = optimize.milp(
        -objective,
        constraints=optimize.LinearConstraint(matrix, low, high),
        bounds=optimize.Bounds(0, tops),
        integrality=integer,
        options={"mip_rel_gap": GAP, "time_limit": time_limit},
    )
    seconds = time.perf_counter() - start
    return seconds, 0 * h if result.x is None else result.x[: len(h)], result.status == 0


def gurobi(h, A, x, time_limit):
    """(seconds in `optimize` alone, power, whether it finished). Building the model is free."""
    import gurobipy as gp

    objective, matrix, low, high, tops, integer = kkt_milp(h, A, x)
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
        model.Params.MIPGap, model.Params.TimeLimit = GAP, time_limit
        v = model.addMVar(len(tops), ub=tops, vtype=np.where(integer, "B", "C"))
        model.addMConstr(matrix, v, np.where(low == high, "=", "<"), high)
        model.setMObjective(None, objective, 0.0, sense=gp.GRB.MAXIMIZE)
        model.update()
        times = []
        while len(times) < 5 and sum(times) < 0.05:  # a short solve is repeated, as ours is
            model.reset()
            start = time.perf_counter()
            model.optimize()
            times.append(time.perf_counter() - start)
        return min(times), v.X[: len(h)], model.Status == gp.GRB.OPTIMAL


def available():
    peers = {"HiGHS": highs}
    if importlib.util.find_spec("gurobipy"):
        peers["Gurobi"] = gurobi
    return peers
