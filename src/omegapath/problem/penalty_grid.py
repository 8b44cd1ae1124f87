"""The default grid of penalties."""

import numpy as np

from omegapath.engine.state import Floats
from omegapath.problem.reduction import Reduction

MOST_PENALTIES = 60


def default_grid(reduction: Reduction) -> Floats:
    """From where all the cases together barely move the fit, to where one case's pull decides."""
    problem, weights = reduction.problem, reduction.case_weights
    features = problem.X[:, 1:] - np.average(problem.X[:, 1:], axis=0, weights=weights)
    variances = np.average(features**2, axis=0, weights=weights)
    if not variances.any():
        return np.ones(1)
    inputs = reduction.inputs
    pull = 0.25 if inputs.classes is not None else float(-inputs.lo[0] * inputs.hi[0])
    unit = pull / problem.y_size
    highest = 10.0 * unit * weights.sum() * variances.sum()
    lowest = 0.1 * unit * np.median(inputs.weights[inputs.weights > 0]) * variances.min()
    lowest = max(lowest, highest * (1e-24 if inputs.kernel is None else 1e-7))
    count = np.clip(np.ceil(4 * np.log10(highest / lowest)), 20, MOST_PENALTIES)
    return np.geomspace(highest, lowest, int(count))
