"""PDHG against HiGHS, and its many LPs at once against one at a time."""

import numpy as np
import pytest
from scipy import optimize, sparse

from metrocrew.models.colgen.master.pdhg import Lp, pdhg, pdhg_values
from metrocrew.models.colgen.master.sparse import Sparse


def random_lp(rng, rows=40, columns=200):
    """Set partitioning, with a last row that counts the columns."""
    holds = np.hstack([np.eye(rows), rng.random((rows, columns - rows)) < 0.06])
    matrix, costs = np.vstack([holds, np.ones(columns)]), rng.uniform(50, 100, columns)
    parts = (Sparse.of(sparse.csc_array(each)) for each in (np.eye(rows + 1), matrix))
    lower, upper = np.append(np.ones(rows), 20), np.append(np.ones(rows), np.inf)
    return Lp(*parts, costs, lower, upper, 1e4), matrix


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_optimum(seed):
    lp, matrix = random_lp(np.random.default_rng(seed))
    exact = optimize.milp(lp.costs, constraints=(matrix, lp.lower, lp.upper))
    x, y = np.zeros(len(lp.costs)), np.zeros(len(lp.lower))
    for _ in range(20):
        x, y, _, infeasibility, value = pdhg(lp, x, y, 30.0, 300)
    assert value == pytest.approx(exact.fun, rel=1e-4) and infeasibility < 0.01


@pytest.mark.parametrize("count", [1, 16, 21])
def test_each_lane_solves_its_own_lp(count):
    rng = np.random.default_rng(count)
    lp, _ = random_lp(rng)
    costs, x = lp.costs * rng.uniform(0.5, 2, (count, 200)), rng.random((count, 200)) / 10
    lower, upper = np.tile(lp.lower, (count, 1)), np.tile(lp.upper, (count, 1))
    lower[:, -1] = rng.integers(15, 30, count)
    y, weights = rng.normal(size=41), rng.uniform(5, 50, count)
    together = pdhg_values(lp._replace(costs=costs, lower=lower, upper=upper), x, y, weights, 60)
    alone = [
        pdhg(lp._replace(costs=costs[k], lower=lower[k]), x[k], y, weights[k], 60).value
        for k in range(count)
    ]
    assert together == pytest.approx(alone, rel=1e-4)
