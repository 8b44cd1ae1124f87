"""One of the paper's open problems: the exact path in (λ, ω), for an influential case."""

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.bilevel import bilevel_path, coefficients_at
from omegapath.paper.simulate import Simulation
from omegapath.paper.studies.grids import OMEGAS, Grid

_PENALTIES = 301  # odd, so that the middle one is the slice's


def map_bilevel_path(data: Simulation, tau: float, lams: Grid) -> dict[str, pd.DataFrame]:
    """Return the map of the case of largest Cook's distance at the range's middle penalty.

    `surface` is that case's influence on a grid, read from the map. `breakpoints` are those of the
    three one-dimensional paths, which are found without it.
    """
    X, y = data["X"][0], data["y"][0]
    n, p = X.shape
    grid = np.geomspace(lams["min"], lams["max"], _PENALTIES)
    middle = grid[_PENALTIES // 2]
    influence = op.influence(X, y, tau, middle)
    case = int(influence.cooks_distance.argmax())
    regions = bilevel_path(X, y, tau, case, (lams["min"], lams["max"]))

    points = np.column_stack([np.repeat(grid, len(OMEGAS)), np.tile(OMEGAS, len(grid))])
    coefs = coefficients_at(regions, points).reshape(len(grid), len(OMEGAS), -1)
    # The solver's own fit at ω = 1, as the intercept may not be unique there.
    full_path = op.lambda_path(X, y, tau)
    full = np.array([np.append(fit.intercept, fit.coef) for fit in map(full_path.at, grid)])
    coefs[:, -1] = full
    # With X̃ = QR, the fitted values move as far as R times the coefficients.
    R = np.linalg.qr(np.column_stack([np.ones(n), X])).R
    shifts = np.square((coefs - full[:, np.newaxis]) @ R.T).sum(axis=2)
    surface = pd.DataFrame(points, columns=["lam", "omega"])
    surface["influence"] = shifts.ravel() / ((p + 1) * influence.sigma**2)

    kept = np.arange(n) != case
    paths = {
        "full": {"lam": full_path.lams, "omega": 1.0},
        "loo": {"lam": op.lambda_path(X[kept], y[kept], tau).lams, "omega": 0.0},
        "omega": {"lam": middle, "omega": op.case_path(X, y, case, tau, middle).omegas},
    }
    breakpoints = pd.concat(pd.DataFrame(path).assign(path=name) for name, path in paths.items())
    corners = pd.concat(
        pd.DataFrame(region.vertices, columns=["lam", "omega"]).assign(polygon=number)
        for number, region in enumerate(regions)
    )
    return {
        "polygons": corners.assign(n=n, p=p, tau=tau, case=case),
        "surface": surface,
        "breakpoints": breakpoints[breakpoints["lam"].between(lams["min"], lams["max"])],
    }
