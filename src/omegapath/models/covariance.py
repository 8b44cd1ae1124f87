"""The covariance of the estimates as plain numbers, which outlive the fitted rows.

It leaves out each coefficient that has no standard error. The covariances of one that rests on a
single case would give away that case's predictors, so a saved file must not hold them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from omegapath.models.inference import Estimates, Uncertainty
from omegapath.models.training import Training

_MOST_JOINED = 1000  # coefficients, over all the quantiles; their covariance then takes 4 MB


@dataclass(frozen=True)
class Joint:
    """That of every coefficient at the first τ, then at the second, and so on."""

    taus: tuple[float, ...]
    is_known: np.ndarray  # by coefficient, whether it has a standard error
    matrix: np.ndarray  # of those that do
    bias: np.ndarray | None  # the part of it that allows for smoothing

    def of(self, taus: Sequence[float]) -> "Joint":
        by_tau = np.arange(len(self.is_known)).reshape(len(self.taus), -1)
        places = by_tau[[self.taus.index(tau) for tau in taus]].ravel()
        is_known = self.is_known[places]
        kept = np.cumsum(self.is_known)[places[is_known]] - 1
        block = np.ix_(kept, kept)
        bias = None if self.bias is None else self.bias[block]
        return Joint(tuple(taus), is_known, self.matrix[block], bias)

    def in_full(self, matrix: np.ndarray, missing: float) -> np.ndarray:
        """Return its matrix or its bias, with a row and a column for every coefficient."""
        full = np.full((len(self.is_known), len(self.is_known)), missing)
        full[np.ix_(self.is_known, self.is_known)] = matrix
        return full


@dataclass(frozen=True)
class Covariance:
    joints: list[Joint]  # one for all the quantiles, or if that is too large, one for each
    degrees_of_freedom: dict[float, int]  # by τ
    cases: int  # that have some weight

    @classmethod
    def of(cls, training: Training, tables: dict[float, Estimates]) -> Self:
        uncertainty = training.uncertainty
        taus = list(tables)
        sets = [tuple(taus)]
        if len(taus) * (len(training.cases.terms) + 1) > _MOST_JOINED:
            sets = [(tau,) for tau in taus]
        joints = [_joint(uncertainty, each, tables) for each in sets]
        cases = int(training.cases.is_counted.sum())
        freedom = dict.fromkeys(taus, uncertainty.degrees_of_freedom(sets[0]))
        if training.cases.coding.curves:  # a smooth uses up more of them at some quantiles
            freedom = {tau: uncertainty.degrees_of_freedom([tau]) for tau in taus}
        return cls(joints, freedom, cases)

    @property
    def fewest_degrees(self) -> int:
        return min(self.degrees_of_freedom.values())

    def between(self, taus: Sequence[float]) -> Joint:
        for joint in self.joints:
            if set(taus) <= set(joint.taus):
                return joint.of(taus)
        raise ValueError(
            f"A saved model of more than {_MOST_JOINED:,} coefficients keeps no covariance between "
            "its quantiles. Test at one tau, or fit it again with regression."
        )


def _joint(
    uncertainty: Uncertainty, taus: tuple[float, ...], tables: dict[float, Estimates]
) -> Joint:
    is_known = np.isfinite([tables[tau].standard_error for tau in taus]).ravel()
    if not is_known.any():  # as with more terms than cases, whose matrix would be vast
        return Joint(taus, is_known, np.empty((0, 0)), None)
    matrix = uncertainty.covariance(taus)
    is_known &= np.isfinite(matrix.diagonal())
    block = np.ix_(is_known, is_known)
    bias = uncertainty.bias(taus)
    return Joint(taus, is_known, matrix[block], None if bias is None else bias[block])
