"""The range in which the search for a penalty begins."""

from dataclasses import dataclass

import numpy as np

from omegapath.problem.reduction import Reduction

MOST_PENALTIES = 60


@dataclass(frozen=True)
class Lattice:
    """Log-spaced penalties, of which steps 0 to ``count - 1`` make the range."""

    highest: float
    ratio: float
    count: int

    def at(self, step: int) -> float:
        return self.highest / self.ratio**step


def default_lattice(reduction: Reduction) -> Lattice:
    """From where all the cases together barely move the fit, to where one case's pull decides."""
    problem, weights, inputs = reduction.problem, reduction.case_weights, reduction.inputs
    shares = weights / weights.sum()
    variances = np.array([(column - column @ shares) ** 2 @ shares for column in problem.XT[1:]])
    if not variances.any():
        return Lattice(1.0, 2.0, 1)
    pull = 0.25 if inputs.classes is not None else float(-inputs.lo[0] * inputs.hi[0])
    unit = pull / problem.y_size
    highest = 10.0 * unit * weights.sum() * variances.sum()
    lowest = (
        0.1 * unit * np.median(inputs.weights[inputs.weights > 0]) * variances[variances > 0].min()
    )
    lowest = max(lowest, highest * (1e-24 if reduction.factor is None else 1e-7))
    count = int(np.clip(np.ceil(4 * np.log10(highest / lowest)), 20, MOST_PENALTIES))
    return Lattice(float(highest), float((highest / lowest) ** (1.0 / (count - 1))), count)
