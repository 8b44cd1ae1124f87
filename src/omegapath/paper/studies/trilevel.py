"""One of the paper's open problems: the exact path in (τ, λ, ω), checked against refits."""

from itertools import product

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.bilevel import Region, bilevel_path
from omegapath.paper.cells import Cell, solve_cell
from omegapath.paper.refit import weighted_refit
from omegapath.paper.simulate import Simulation, derived_seed
from omegapath.paper.studies.grids import Grid

_POINTS_A_CELL = 8  # twice as many as fix an affine function of three variables
_FARTHEST_TAU = 0.05  # from the map's


def map_trilevel_path(
    data: Simulation, bilevel: pd.DataFrame, seed: int, taus: list[float], lams: Grid
) -> dict[str, pd.DataFrame]:
    """Return the map at each τ of the case that `bilevel` maps, and the errors of its cells.

    That case may never lie above the fit, so the cells of the highest response are checked too.
    """
    X, y = data["X"][0], data["y"][0]
    drawn = int(bilevel["case"].iloc[0])
    generator = np.random.default_rng(derived_seed(seed, "trilevel"))
    corners, errors = [], []
    for case, tau in product(dict.fromkeys([drawn, int(y.argmax())]), taus):
        regions = bilevel_path(X, y, tau, case, (lams["min"], lams["max"]))
        for number, region in enumerate(regions):
            keys = {"tau": tau, "polygon": number, "case": case, "side": region.sides[case]}
            errors.append(keys | _errors(X, y, case, tau, region, generator))
            if case == drawn:
                vertices = pd.DataFrame(region.vertices, columns=["lam", "omega"])
                corners.append(vertices.assign(**keys))
    return {"polygons": pd.concat(corners), "errors": pd.DataFrame(errors)}


def _errors(
    X: np.ndarray,
    y: np.ndarray,
    case: int,
    tau: float,
    region: Region,
    generator: np.random.Generator,
) -> dict[str, float]:
    """Refit inside one cell, off the map's τ. Errors are in fitted values, over y's spread."""
    cell = solve_cell(X, y, case, region.sides)
    assert cell is not None  # the region was made from it
    points = np.array([_point_in(cell, region, tau, generator) for _ in range(_POINTS_A_CELL)])
    X1 = np.column_stack([np.ones(len(y)), X]) / y.std()
    refit_coefs = np.array([weighted_refit(X, y, t, lam, case, w) for t, lam, w in points])
    cell_coefs = np.array([cell.coef(*point) for point in points])
    refits = refit_coefs @ X1.T
    objectives = [_objectives(X, y, case, points, coefs) for coefs in (cell_coefs, refit_coefs)]
    taus, lams, omegas = points.T
    duals = omegas * (taus - (region.sides[case] < 0))
    return {
        "refits": len(points),
        "formula_error": np.abs(cell_coefs @ X1.T - refits).max(),
        "objective_excess": (objectives[0] / objectives[1] - 1).max(),
        "off_affine_in_dual": _off_affine(refits, taus, lams, duals),
        "off_affine_in_weight": _off_affine(refits, taus, lams, omegas),
    }


def _objectives(
    X: np.ndarray, y: np.ndarray, case: int, points: np.ndarray, coefs: np.ndarray
) -> np.ndarray:
    """Return the penalised loss of each fit at its own (τ, λ, ω). The lower one is the better."""
    values = []
    for (tau, lam, omega), coef in zip(points, coefs, strict=True):
        losses = op.check_loss(y - coef[0] - X @ coef[1:], tau)
        losses[case] *= omega
        values.append(losses.sum() + lam / 2 * coef[1:] @ coef[1:])
    return np.array(values)


def _point_in(
    cell: Cell, region: Region, tau: float, generator: np.random.Generator
) -> tuple[float, float, float]:
    """Draw a point of the polygon, and move it along τ for as far as it stays in the cell."""
    lam, omega = generator.dirichlet(np.ones(len(region.vertices))) @ region.vertices
    step = generator.uniform(-1, 1) * min(_FARTHEST_TAU, tau, 1 - tau)
    while tau + step != tau and not cell.holds_at(tau + step, lam, omega):
        step /= 2
    return tau + step, lam, omega


def _off_affine(fitted: np.ndarray, taus: np.ndarray, lams: np.ndarray, third: np.ndarray) -> float:
    """Return how far the fits are from the nearest whose multiple by λ is affine in the three."""
    basis = np.column_stack([np.ones(len(lams)), taus, lams, third]) / lams[:, np.newaxis]
    return float(np.abs(fitted - basis @ np.linalg.lstsq(basis, fitted)[0]).max())
