"""Can an inexact solver explain house 139 and the authors' penalties? Needs the extra `causes`.

The authors start each ω-path from a conic solver's fit, and take |r| ≤ 1e-5 as the elbow set. Such
a solver's errors depend on the order of the rows, so every trial is repeated over several orders.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from omegapath.paper.algorithm1 import StuckError, omega_path
from omegapath.paper.houses import TAUS, design
from omegapath.paper.simulate import derived_seed
from omegapath.paper.studies.grids import Grid, log_grid

_STARTS = [("ECOS", 1e-5), ("ECOS", 0.1), ("CLARABEL", 1e-5)]  # a solver, and what counts as zero
_OPTIONS: dict[str, dict[str, Any]] = {
    "ECOS": {},
    "CLARABEL": {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12},
    "SCS": {"eps": 1e-4, "max_iters": 2500, "use_quad_obj": False},
}


def trace_causes(
    sample: pd.DataFrame,
    validation: pd.DataFrame,
    cases: pd.DataFrame,
    paper: dict[str, Any],
    seed: int,
    row_orders: int,
    lams: Grid,
) -> dict[str, pd.DataFrame]:
    """Return the top house from each inexact start, and the penalty that each solver selects."""
    (X, y), (X_new, y_new) = (map(np.asarray, design(houses)) for houses in (sample, validation))
    grid, houses, penalties = log_grid(lams), [], []
    deleted = {table["tau"]: table["deleted_case"] for table in paper["king_county"]}
    for number, order in enumerate(_row_orders(len(y), row_orders, seed)):
        for (tau, exact), (solver, zero) in product(cases.groupby("tau"), _STARTS):
            lam, sigma = exact[["lam", "sigma"]].iloc[0]
            # The config's penalties are rounded grid points, and ECOS feels even that rounding.
            lam = next(iter(grid[np.isclose(grid, lam, rtol=1e-4, atol=0)]), lam)
            beta0, beta = _fit(X[order], y[order], tau, lam, solver)
            shifts = _squared_shifts(X[order], y[order], tau, lam, beta0, beta, zero)
            distances = pd.Series(shifts / ((X.shape[1] + 1) * sigma**2), index=order)
            houses.append(
                {
                    "order": number,
                    "tau": tau,
                    "solver": solver,
                    "zero": zero,
                    "elbow_found": (np.abs(y - beta0 - X @ beta) <= zero).sum(),
                    "elbow_exact": (exact["side"] == "elbow").sum(),
                    "stuck_paths": np.isnan(shifts).sum(),
                    "top_case": distances.idxmax() if distances.notna().any() else None,
                    "cooks_distance": distances.max(),
                    "papers_case": deleted[tau],
                    "papers_distance": distances[deleted[tau]],
                    "papers_rank": distances.rank(ascending=False)[deleted[tau]],
                }
            )
        for tau, solver in product(TAUS, ("SCS", "CLARABEL")):
            fits = (_fit(X[order], y[order], tau, lam, solver) for lam in grid)
            residuals = np.array([y_new - beta0 - X_new @ beta for beta0, beta in fits])
            losses = np.maximum(tau * residuals, (tau - 1) * residuals).mean(axis=1)
            penalties.append((number, tau, solver, grid[np.nanargmin(losses)]))
    return {
        "houses": pd.DataFrame(houses),
        "penalties": pd.DataFrame(penalties, columns=["order", "tau", "solver", "lam"]),
    }


def _row_orders(n: int, count: int, seed: int) -> Iterator[np.ndarray]:
    """Yield the sample's own order, then random ones."""
    generator = np.random.default_rng(derived_seed(seed, "row orders"))
    yield np.arange(n)
    yield from (generator.permutation(n) for _ in range(count - 1))


def _fit(
    X: np.ndarray, y: np.ndarray, tau: float, lam: float, solver: str
) -> tuple[float, np.ndarray]:
    """Solve the appendix's program, with two slacks a case. A solver that fails gives NaN."""
    beta0, beta = cp.Variable(), cp.Variable(X.shape[1])
    xi, zeta = cp.Variable(len(y)), cp.Variable(len(y))
    r = y - beta0 - X @ beta
    size = cp.sum_squares(beta) if solver == "CLARABEL" else cp.square(cp.norm(beta, 2))
    objective = tau * cp.sum(xi) + (1 - tau) * cp.sum(zeta) + lam / 2 * size
    problem = cp.Problem(cp.Minimize(objective), [xi >= 0, zeta >= 0, r <= xi, -zeta <= r])
    with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
        problem.solve(solver=solver, **_OPTIONS[solver])
    if beta0.value is None:
        return np.nan, np.full(X.shape[1], np.nan)
    return float(beta0.value), beta.value


def _squared_shifts(
    X: np.ndarray,
    y: np.ndarray,
    tau: float,
    lam: float,
    beta0: float,
    beta: np.ndarray,
    zero: float,
) -> np.ndarray:
    """Return Σ(f̂ − f̂⁽⁻ⁱ⁾)² for each case by Algorithm 1, or NaN where that gets stuck."""
    shifts = np.full(len(y), np.nan)
    for case in range(len(y)):
        with suppress(StuckError, np.linalg.LinAlgError):
            *_, last = omega_path(X, y, tau, lam, case, beta0, beta, zero, jump=True)
            loo_residuals = last.r - last.omega * last.h / lam
            shifts[case] = np.square(loo_residuals - (y - beta0 - X @ beta)).sum()
    return shifts
