"""How inexact solvers give house 139 and the authors' penalties. Needs the extra `causes`.

The authors start each ω-path from a conic solver's fit and duals, and take |r| ≤ 1e-5 as the elbow
set. Such a solver's errors depend on rounding, so the trials are repeated over several orders of
the rows, and over the numbers next to λ.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

from omegapath.paper.algorithm1 import StuckError, omega_path
from omegapath.paper.houses import TAUS, design
from omegapath.paper.simulate import derived_seed
from omegapath.paper.studies.grids import OMEGAS, Grid

_AUTHORS_START = ("ECOS", 1e-5)  # a solver, and what counts as zero
_STARTS = [_AUTHORS_START, ("ECOS", 0.1), ("CLARABEL", 1e-5)]
_NUDGES = (-4, -3, -2, -1, 1, 2, 3, 4)  # of λ, in units of its last bit
_OPTIONS: dict[str, dict[str, Any]] = {
    "ECOS": {},
    "CLARABEL": {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12},
    "SCS": {"eps": 1e-4, "max_iters": 2500, "use_quad_obj": False},
}


class _Solution(NamedTuple):
    """What a conic solver returns, or NaN if it fails."""

    beta0: float
    beta: np.ndarray
    duals: np.ndarray

    def residuals(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return y - self.beta0 - X @ self.beta


def trace_causes(
    sample: pd.DataFrame,
    validation: pd.DataFrame,
    cases: pd.DataFrame,
    paper: dict[str, Any],
    seed: int,
    row_orders: int,
    lams: Grid,
) -> dict[str, pd.DataFrame]:
    """Return the top houses from each start, and the penalty that each solver selects.

    `cases` and `graphs` are the houses' influence from the authors' start, in the sample's order.
    """
    (X, y), (X_new, y_new) = (map(np.asarray, design(houses)) for houses in (sample, validation))
    grid, houses, penalties, authors = _grid(lams), [], [], []
    deleted = {table["tau"]: table["deleted_case"] for table in paper["king_county"]}
    for number, order in enumerate(_row_orders(len(y), row_orders, seed)):
        trials = [(*start, 0) for start in _STARTS]
        trials += [(*_AUTHORS_START, nudge) for nudge in _NUDGES if number == 0]
        for (tau, exact), (solver, zero, nudge) in product(cases.groupby("tau"), trials):
            lam, sigma = exact[["lam", "sigma"]].iloc[0]
            # The config's penalties are rounded grid points.
            lam = next(iter(grid[np.isclose(grid, lam, rtol=1e-4, atol=0)]), lam)
            lam += nudge * np.spacing(lam)
            start = _solve(X[order], y[order], tau, lam, solver)
            drawn = number == nudge == 0 and (solver, zero) == _AUTHORS_START
            omegas = OMEGAS if drawn else OMEGAS[:1]
            graphs = _squared_shifts(X[order], y[order], tau, lam, start, zero, omegas)
            graphs /= (X.shape[1] + 1) * sigma**2
            residuals = start.residuals(X, y)
            setting = {"order": number, "nudge": nudge, "tau": tau, "solver": solver, "zero": zero}
            elbow = {
                "elbow_found": (np.abs(residuals) <= zero).sum(),
                "elbow_exact": (exact["side"] == "elbow").sum(),
            }
            houses.append(setting | elbow | _ranking(pd.Series(graphs[:, 0], order), deleted[tau]))
            if drawn:
                authors.append(_tidy(graphs, residuals, zero, tau))
        for tau, solver in product(TAUS, ("SCS", "CLARABEL")):
            fits = (_solve(X[order], y[order], tau, lam, solver) for lam in grid)
            residuals = np.array([fit.residuals(X_new, y_new) for fit in fits])
            losses = np.maximum(tau * residuals, (tau - 1) * residuals).mean(axis=1)
            penalties.append((number, tau, solver, grid[np.nanargmin(losses)]))
    authors_cases, authors_graphs = map(pd.concat, zip(*authors, strict=True))
    return {
        "houses": pd.DataFrame(houses),
        "penalties": pd.DataFrame(penalties, columns=["order", "tau", "solver", "lam"]),
        "cases": authors_cases,
        "graphs": authors_graphs,
    }


def _grid(lams: Grid) -> np.ndarray:
    """Return the penalties as R's exp(seq(log(max), log(min), length.out = size)) does.

    ECOS feels their last bit, and that of NumPy's `geomspace` changes with the processor.
    """
    top, bottom = math.log(lams["max"]), math.log(lams["min"])
    step = (bottom - top) / (lams["size"] - 1)
    return np.array([math.exp(top + index * step) for index in range(lams["size"])])


def _row_orders(n: int, count: int, seed: int) -> Iterator[np.ndarray]:
    """Yield the sample's own order, then random ones."""
    generator = np.random.default_rng(derived_seed(seed, "row orders"))
    yield np.arange(n)
    yield from (generator.permutation(n) for _ in range(count - 1))


def _solve(X: np.ndarray, y: np.ndarray, tau: float, lam: float, solver: str) -> _Solution:
    """Solve the appendix's program, with two slacks a case."""
    beta0, beta = cp.Variable(), cp.Variable(X.shape[1])
    xi, zeta = cp.Variable(len(y)), cp.Variable(len(y))
    r = y - beta0 - X @ beta
    size = cp.sum_squares(beta) if solver == "CLARABEL" else cp.square(cp.norm(beta, 2))
    objective = tau * cp.sum(xi) + (1 - tau) * cp.sum(zeta) + lam / 2 * size
    above, below = r <= xi, -zeta <= r
    problem = cp.Problem(cp.Minimize(objective), [xi >= 0, zeta >= 0, above, below])
    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        problem.solve(solver=solver, **_OPTIONS[solver])
    if beta0.value is None or beta.value is None:
        return _Solution(np.nan, np.full(X.shape[1], np.nan), np.full(len(y), np.nan))
    return _Solution(float(beta0.value), beta.value, above.dual_value - below.dual_value)


def _squared_shifts(
    X: np.ndarray,
    y: np.ndarray,
    tau: float,
    lam: float,
    start: _Solution,
    zero: float,
    omegas: np.ndarray,
) -> np.ndarray:
    """Return Σ(f̂ − f̂_ω)² by Algorithm 1, a row a case, or NaN where that gets stuck."""
    shifts, residuals = np.full((len(y), len(omegas)), np.nan), start.residuals(X, y)
    for case in range(len(y)):
        with suppress(StuckError, np.linalg.LinAlgError):
            path = omega_path(X, y, tau, lam, case, *start[:2], zero, jump=True, duals=start.duals)
            for segment in list(path):
                # Each later segment overwrites the weights below its own beginning.
                reached = omegas <= segment.omega
                moved = np.outer(omegas[reached] - segment.omega, segment.h) / lam
                shifts[case, reached] = np.square(segment.r + moved - residuals).sum(axis=1)
    return shifts


def _ranking(distances: pd.Series, papers_case: int) -> dict[str, Any]:
    """Return the three top houses, and the place of the one that the paper's table deletes."""
    top = [*distances.dropna().nlargest(3).items(), *[(None, np.nan)] * 3]
    return {
        "stuck_paths": distances.isna().sum(),
        "top_case": top[0][0],
        "cooks_distance": top[0][1],
        "papers_case": papers_case,
        "papers_distance": distances[papers_case],
        "papers_rank": distances.rank(ascending=False)[papers_case],
        "second_case": top[1][0],
        "second_distance": top[1][1],
        "third_case": top[2][0],
        "third_distance": top[2][1],
    }


def _tidy(
    graphs: np.ndarray, residuals: np.ndarray, zero: float, tau: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables of cases and of graphs that Figure 13 is drawn from."""
    numbers = np.arange(len(residuals))
    sides = np.select([residuals < -zero, residuals > zero], ["left", "right"], "elbow")
    cases = {"tau": tau, "case": numbers, "side": sides, "cooks_distance": graphs[:, 0]}
    points = {
        "tau": tau,
        "case": np.repeat(numbers, len(OMEGAS)),
        "omega": np.tile(OMEGAS, len(numbers)),
        "influence": graphs.ravel(),
    }
    return pd.DataFrame(cases), pd.DataFrame(points)
