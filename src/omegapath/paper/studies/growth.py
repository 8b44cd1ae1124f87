"""How the lengths of the two paths grow with n and p, which decides the orders of their costs."""

from itertools import product

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.simulate import draw

_GRID_SIZE = 10
_LARGE = 1e6  # times the full data's largest λ-breakpoint
# With nτ an integer, as in the paper's designs, and with neither nτ nor (n − 1)τ one.
_LARGE_LAM_DESIGNS = [(50, 30), (53, 30), (50, 300)]


def measure_growth(
    seed: int, replicates: int, tau: float, by_n: dict, by_p: dict, taus: list[float]
) -> dict[str, pd.DataFrame]:
    """Return each replicate's path lengths as n or p varies, and the ω-breakpoints at a large λ."""
    sweeps = [
        *(("n", n, by_n["p"]) for n in by_n["n"]),
        *(("p", by_p["n"], p) for p in by_p["p"]),
    ]
    lengths = []
    for (varied, n, p), replicate in product(sweeps, range(replicates)):
        X, y, _ = draw(seed, n, p, replicate)
        knots = op.lambda_path(X, y, tau=tau).lams
        lams = np.geomspace(knots.max(), knots[knots > 0].min(), _GRID_SIZE)
        breakpoints = op.loo_cv(X, y, tau=tau, lams=lams).n_breakpoints.mean()
        lengths.append((varied, n, p, replicate, breakpoints, len(knots) + 1))

    large = []
    for (n, p), quantile, replicate in product(_LARGE_LAM_DESIGNS, taus, range(replicates)):
        X, y, _ = draw(seed, n, p, replicate)
        lam = _LARGE * op.lambda_path(X, y, tau=quantile).lams.max()
        counts = op.loo_cv(X, y, tau=quantile, lams=[lam]).n_breakpoints[0]
        large += [(n, p, quantile, replicate, count) for count in counts]

    columns = ["varied", "n", "p", "replicate", "omega_breakpoints", "lambda_segments"]
    return {
        "lengths": pd.DataFrame(lengths, columns=columns),
        "large_lam": pd.DataFrame(large, columns=["n", "p", "tau", "replicate", "breakpoints"]),
    }
