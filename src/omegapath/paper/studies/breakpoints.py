"""The number of breakpoints on an ω-path."""

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.simulate import Simulation, each_replicate
from omegapath.paper.studies.grids import Grid, breakpoint_range, log_grid


def count_breakpoints(data: Simulation, taus: list[float], lams: Grid) -> dict[str, pd.DataFrame]:
    """Return each replicate's mean count over cases and penalties, on two grids.

    Table 2's caption gives a fixed range; the paper's text spans the full data's λ-breakpoints.
    `sd_over_penalties` is the spread, along the grid, of the mean over the cases.
    """
    rows = []
    for replicate, X, y in each_replicate(data):
        for tau in taus:
            spanning = np.geomspace(*breakpoint_range(X, y, tau), lams["size"])
            for name, grid in {"caption": log_grid(lams), "text": spanning}.items():
                counts = op.loo_cv(X, y, tau=tau, lams=grid).n_breakpoints
                setting = *X.shape, tau, name, replicate, grid[0], grid[-1]
                rows.append((*setting, counts.mean(), counts.mean(axis=1).std(ddof=1)))
    columns = ["n", "p", "tau", "grid", "replicate", "min_lam", "max_lam"]
    return {"counts": pd.DataFrame(rows, columns=[*columns, "breakpoints", "sd_over_penalties"])}
