"""How near a grid of penalties comes to the minimum of the complete CV curve."""

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.simulate import Simulation, each_replicate
from omegapath.paper.studies.grids import breakpoint_range


def complete_cv_curves(
    data: Simulation, tau: float, grid_sizes: list[int]
) -> dict[str, pd.DataFrame]:
    """Return each replicate's scores on the grids, beside the minimum of its complete curve."""
    grids = []
    for replicate, X, y in each_replicate(data):
        lam_range = breakpoint_range(X, y, tau)
        curve = op.cv_curve(X, y, tau=tau, lam_range=lam_range)
        for size in grid_sizes:
            lams = np.geomspace(*lam_range, size)
            scores = {"replicate": replicate, "grid_size": size, "lam": lams, "loo": curve.at(lams)}
            exact = {"exact_lam": curve.best_lam, "exact_loo": curve.scores.min()}
            grids.append(pd.DataFrame(scores | exact))
    return {"grids": pd.concat(grids)}
