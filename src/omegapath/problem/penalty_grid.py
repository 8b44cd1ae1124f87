"""The range in which the search for a penalty begins."""

from dataclasses import dataclass

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.problem.reduction import Reduction
from omegapath.solver.paths.largest_penalty import first_entry

MOST_PENALTIES = 60


@dataclass(frozen=True)
class Lattice:
    """Log-spaced penalties, of which steps 0 to ``count - 1`` make the range."""

    highest: float
    ratio: float
    count: int
    has_top: bool = False  # no larger penalty changes the fit
    is_whole: bool = False  # nor does any other

    def at(self, step: int) -> float:
        return self.highest / self.ratio**step


def default_lattice(reduction: Reduction) -> Lattice:
    """From where all the cases together barely move the fit, to where one case's pull decides."""
    program = reduction.program
    weights = reduction.case_weights
    inputs = reduction.inputs
    shares = weights / weights.sum()
    penalty = reduction.penalty
    variances = _variances(program.XT, shares, inputs.fit_intercept)
    variances[0] = variances[len(variances) - penalty.n_unpenalised :] = 0.0
    if penalty.l1 is not None:
        variances[penalty.l1 == 0] = 0.0
    if not variances.any() or penalty.is_none:
        return Lattice(1.0, 2.0, 1, is_whole=True)
    pull = 0.25 if inputs.classes is not None else float(-inputs.lo[0] * inputs.hi[0])
    one_case = 0.1 * pull * np.median(inputs.weights[inputs.weights > 0])
    varies = variances > 0
    lowest = one_case * variances[varies].min() / program.y_size
    per_decade = 4
    if penalty.l1 is None:
        highest = 10.0 * pull * weights.sum() * variances.sum() / program.y_size
    else:
        highest = first_entry(program, penalty.l1)
        per_decade = 6
        weakest = (np.sqrt(variances[varies]) / penalty.l1[varies]).min()
        lowest = min(one_case * weakest, highest / 100)
    lowest = max(lowest, highest * (1e-24 if reduction.factor is None else 1e-7))
    count = int(np.clip(np.ceil(per_decade * np.log10(highest / lowest)), 20, MOST_PENALTIES))
    ratio = float((highest / lowest) ** (1.0 / (count - 1)))
    return Lattice(float(highest), ratio, count, has_top=penalty.l1 is not None)


def _variances(columns: Floats, shares: Floats, about_the_mean: bool) -> Floats:
    blocks = np.array_split(columns, min(len(columns), 1 + columns.size // 2**18))
    deviations = (block - about_the_mean * (block @ shares)[:, None] for block in blocks)
    return np.concatenate([block**2 @ shares for block in deviations])
