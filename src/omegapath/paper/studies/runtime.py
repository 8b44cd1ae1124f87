"""CPU time of exact leave-one-out by the ω-path and by the λ-path."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import omegapath as op
from omegapath.paper.provenance import hardware
from omegapath.paper.simulate import Simulation, each_replicate
from omegapath.paper.studies.grids import breakpoint_range

_TOLERANCE = 1e-6


def time_paths(
    data: Simulation, taus: list[float], grid_sizes: list[int]
) -> dict[str, pd.DataFrame]:
    """Return the seconds per case of each method. Raises if the methods' scores disagree.

    Each timing is a whole `loo_cv` call on one thread, so the ω-path pays for its full-data fits.
    """
    _, n, p = data["X"].shape
    # A discarded first round loads the kernels, and with them the BLAS that is then limited.
    list(_race(data["X"][0], data["y"][0], taus[0], grid_sizes[:1]))
    with threadpool_limits(1):
        rows = [
            (n, p, tau, replicate, method, size, seconds / n)
            for replicate, X, y in each_replicate(data)
            for tau in taus
            for method, size, seconds in _race(X, y, tau, grid_sizes)
        ]
    columns = ["n", "p", "tau", "replicate", "method", "grid_size", "seconds_per_case"]
    return {"timings": pd.DataFrame(rows, columns=columns).assign(hardware=hardware())}


def _race(
    X: np.ndarray, y: np.ndarray, tau: float, grid_sizes: list[int]
) -> Iterator[tuple[str, int, float]]:
    """Time the ω-path on each grid, and the λ-path, as in the paper, on the finest."""
    lam_range = breakpoint_range(X, y, tau)
    finest = max(grid_sizes)
    scores = {}
    for method, size in [*(("omega", size) for size in grid_sizes), ("lambda", finest)]:
        lams = np.geomspace(*lam_range, size)
        start = time.process_time()
        scores[method, size] = op.loo_cv(X, y, tau=tau, lams=lams, method=method).scores
        yield method, size, time.process_time() - start
    gap = np.abs(scores["omega", finest] / scores["lambda", finest] - 1).max()
    if not gap <= _TOLERANCE:
        raise RuntimeError(
            f"the ω-path's and λ-path's scores disagree by {gap:.2g} (relative) at "
            f"n = {X.shape[0]}, p = {X.shape[1]}, τ = {tau}, on {finest} penalties"
        )
