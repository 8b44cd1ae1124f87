"""Fit the coded cases, and keep what only the fitted rows can give."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from omegapath.method.inference.joint import ErrorMethod
from omegapath.method.selection.selector import Tuning
from omegapath.method.smoothing.smooth_fit import SmoothFit
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.inference import Uncertainty
from omegapath.models.intervals import Interval, IntervalRequest, make_interval
from omegapath.models.smoothing import Lams, Smoother
from omegapath.models.tuning import Tuned, tune

Progress = Callable[[float], None]  # in a long run, called with each τ once it is fitted


@dataclass(frozen=True)
class Training:
    """What a model has only until it is saved."""

    cases: Cases
    design: Design  # without the smooths' penalties, which `design_at` adds
    tuning: Tuning
    se: ErrorMethod
    _tuned: dict[float, Tuned] = field(default_factory=dict, init=False)
    _smoothness: dict[float, Lams] = field(default_factory=dict, init=False)  # by fitted τ

    @cached_property
    def uncertainty(self) -> Uncertainty:
        smooth_fit = self._smooth_fit if self._has_smooths else None
        return Uncertainty(self.design, self.cases.coding, self.se, smooth_fit)

    def design_at(self, tau: float) -> Design:
        """Return the design, with any smooths as smooth as at the nearest fitted τ."""
        return self._smoother.design(self._lams_near(tau)) if self._has_smooths else self.design

    def tuned(self, tau: float) -> Tuned:
        """Return the held-out scores at τ. A given penalty is scored only if this is called."""
        if tau not in self._tuned:
            self._tuned[tau] = tune(self.design_at(tau), tau, self.tuning)
        return self._tuned[tau]

    def fit(self, tau: float) -> QuantileFit:
        if self._has_smooths:
            self._smoothness[tau] = self._choose_smoothness(tau)
        if self.tuning.chooses:
            tuned = self.tuned(tau)
            lam = tuned.lam
            gamma = tuned.gamma
            loss = tuned.loss
        else:
            assert self.tuning.lams is not None
            assert self.tuning.gammas is not None
            lam = float(self.tuning.lams[0])
            gamma = self.tuning.gammas[0]
            loss = None
        if not self._has_smooths:
            return QuantileFit(tau, lam, gamma, loss, self.design.at_gamma(gamma).fit(tau, lam))
        smooth = self._smooth_fit(tau, lam)
        smoothing = self._smoother.described(self._smoothness[tau], smooth)
        return QuantileFit(tau, lam, gamma, smooth.loss, smooth.fit, smoothing=smoothing)

    def remember(self, fitted: Fitted) -> None:
        """Take the smoothness of fits that were made from these cases and then stored."""
        for quantile in fitted.fits:
            self._smoothness[quantile.tau] = tuple(each.lam for each in quantile.smoothing)

    def interval(
        self, fitted: Fitted, request: IntervalRequest, subgroups: np.ndarray | None
    ) -> Interval:
        lam = fitted.outer.lam
        if not self._has_smooths:
            return make_interval(self.design, self.tuning, lam, request, subgroups)
        # The two ends share their penalties, which lie midway between their own.
        ends = np.array([self._smoother.choose(tau, lam) for tau in request.taus])
        design, lam = self._smoother.design(np.sqrt(ends[0] * ends[-1]).tolist()).plain(lam)
        return make_interval(design, Tuning((lam,)), lam, request, subgroups)

    @property
    def _has_smooths(self) -> bool:
        return bool(self.cases.coding.curves)

    @cached_property
    def _smoother(self) -> Smoother:
        return Smoother(self.design, self.cases.coding)

    def _choose_smoothness(self, tau: float) -> Lams:
        """If the ordinary terms are tuned too, that is done both before this and after."""
        smoother = self._smoother
        if self.tuning.chooses:
            lam = tune(smoother.design(smoother.gentle()), tau, self.tuning).lam
            return smoother.choose(tau, lam)
        assert self.tuning.lams is not None
        return smoother.choose(tau, float(self.tuning.lams[0]))

    def _smooth_fit(self, tau: float, lam: float = 0.0) -> SmoothFit:
        return self._smoother.fit(tau, self._lams_near(tau), lam)

    def _lams_near(self, tau: float) -> Lams:
        return self._smoothness[min(self._smoothness, key=lambda fitted: abs(fitted - tau))]
