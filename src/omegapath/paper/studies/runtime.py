"""The cost of exact leave-one-out by the ω-path and by the λ-path, in CPU time and in segments."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from omegapath.paper import race
from omegapath.paper.provenance import hardware
from omegapath.paper.simulate import Simulation, each_replicate
from omegapath.paper.studies.grids import breakpoint_range

_TOLERANCE = 1e-6  # on a prediction, relative to the response's spread


def time_paths(
    data: Simulation, taus: list[float], grid_sizes: list[int], cases: int
) -> dict[str, pd.DataFrame]:
    """Return each method's cost per case. Raises if the methods' predictions disagree.

    The cost is averaged over a replicate's first `cases` cases, which are as random as the rest.
    """
    _, n, p = data["X"].shape
    timed = np.arange(min(cases, n))
    # A discarded first round loads the engine, and with it the BLAS that is then limited.
    _heat(data["X"][0], data["y"][0], taus[0], grid_sizes[:1], timed[:2])
    with threadpool_limits(1):
        rows = [
            (n, p, tau, replicate, *entrant, run.seconds, run.segments)
            for replicate, X, y in each_replicate(data)
            for tau in taus
            for entrant, run in _heat(X, y, tau, grid_sizes, timed).items()
        ]
    columns = ["n", "p", "tau", "replicate", "method", "grid_size"]
    timings = pd.DataFrame(rows, columns=[*columns, "seconds_per_case", "segments_per_case"])
    return {"timings": timings.assign(hardware=hardware())}


def _heat(
    X: np.ndarray, y: np.ndarray, tau: float, grid_sizes: list[int], cases: np.ndarray
) -> dict[tuple[str, int], race.Run]:
    """Run both paths on each grid, so that in every comparison they certify the same fits."""
    smallest, largest = breakpoint_range(X, y, tau)
    runs = {
        (method, size): path(X, y, tau, np.geomspace(largest, smallest, size), cases)
        for size in grid_sizes
        for method, path in [("omega", race.by_omega), ("lambda", race.by_lambda)]
    }

    # A walk that broke off did less than its share, so both sides run again without that case.
    whole = np.vstack([run.is_certified for run in runs.values()]).all(axis=0)
    if 0.5 <= whole.mean() < 1:
        return _heat(X, y, tau, grid_sizes, cases[whole])
    gaps = np.vstack(
        [runs["omega", size].predictions - runs["lambda", size].predictions for size in grid_sizes]
    )
    gap = np.abs(gaps).max() / y.std() if whole.all() else np.inf
    if gap > _TOLERANCE:
        raise RuntimeError(
            f"the ω-path's and λ-path's predictions disagree by {gap:.2g} (relative) at "
            f"n = {X.shape[0]}, p = {X.shape[1]}, τ = {tau}"
        )
    return runs
