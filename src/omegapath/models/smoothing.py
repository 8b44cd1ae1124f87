"""A model's smooths: the λ of each curve, and the fit that they give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from omegapath.formula.coding import Coding
from omegapath.method.selection.balance import balanced
from omegapath.method.selection.smoothness import SmoothnessSearch
from omegapath.method.smoothing.densities import typical_size
from omegapath.method.smoothing.smooth_fit import SmoothFit
from omegapath.models.design import Design
from omegapath.models.fitted import Smoothness
from omegapath.problem.losses import weighted_quantile

Lams = tuple[float, ...]  # one for each curve

# A curve's λ for each unit of the cases' weight. Beyond this it is straight to within rounding.
_STRAIGHT = 1e12


class Smoother:
    """A curve's penalty is λ/2 times its roughness, over the response's typical deviation.

    So λ has no units. The `lam` of these methods is the penalty of the ordinary terms.
    """

    def __init__(self, design: Design, coding: Coding) -> None:
        self._design = design
        self._curves = coding.curves
        self._scale = coding.scale
        self._is_tuned = np.array([curve.lam is None for curve in self._curves])
        self._given = np.array([curve.lam or 0.0 for curve in self._curves])
        self._searches: dict[float, SmoothnessSearch] = {}
        self._fits: dict[tuple[float, Lams, float], SmoothFit] = {}

    def choose(self, tau: float, lam: float) -> Lams:
        if not self._is_tuned.any():
            return self._shared(0.0)
        shared = self._shared(self._search(lam).choose(tau))
        if self._is_tuned.sum() == 1:
            return shared
        bends = [curve.bends for curve in self._curves if curve.lam is None]
        factors = np.ones(len(shared))
        factors[self._is_tuned] = balanced(self.design(shared).smooth_fit(tau, lam), bends)
        return tuple((factors * shared).tolist())

    def gentle(self) -> Lams:
        """Return a guess that needs no fit, at which to start tuning the ordinary terms."""
        return self._shared(self._search(0.0).gentle if self._is_tuned.any() else 0.0)

    def design(self, lams: Sequence[float]) -> Design:
        return replace(self._design, fixed=self._penalties(lams))

    def fit(self, tau: float, lams: Lams, lam: float) -> SmoothFit:
        key = (tau, lams, lam)
        if key not in self._fits:
            self._fits[key] = self.design(lams).smooth_fit(tau, lam)
        return self._fits[key]

    def described(self, lams: Lams, fit: SmoothFit) -> tuple[Smoothness, ...]:
        freedom = fit.degrees_of_freedom[1:]
        pairs = zip(lams, self._curves, strict=True)
        return tuple(Smoothness(lam, float(freedom[curve.places].sum())) for lam, curve in pairs)

    def _shared(self, lam: float) -> Lams:
        return tuple(np.where(self._is_tuned, lam, self._given).tolist())

    def _search(self, lam: float) -> SmoothnessSearch:
        if lam not in self._searches:
            design = self._design
            fixed = self.design(self._given.tolist()).penalties(lam)
            shape = self._penalties(self._is_tuned.astype(float).tolist())
            validation = replace(
                design.validation,
                spec=replace(design.spec, penalty_weights=shape),
                fixed=fixed if fixed.any() else None,
            )
            self._searches[lam] = SmoothnessSearch(validation)
        return self._searches[lam]

    def _penalties(self, lams: Sequence[float]) -> np.ndarray:
        """Return that of each scaled term."""
        penalties = np.zeros(len(self._scale))
        most = max(1.0, _STRAIGHT * self._design.total_weight)
        for curve, lam in zip(self._curves, lams, strict=True):
            penalties[curve.bends] = min(lam, most) / self._scale[curve.bends] ** 2
        return penalties / self._deviation

    @cached_property
    def _deviation(self) -> float:
        y = self._design.y
        shares = self._design.shares
        deviations = np.abs(y - weighted_quantile(y, shares, 0.5))
        return weighted_quantile(deviations, shares, 0.5) or typical_size(deviations, shares)
