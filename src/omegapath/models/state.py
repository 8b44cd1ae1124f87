"""All that a `Regression` holds. Each part is computed once, or else comes from a saved file."""

from dataclasses import replace
from typing import Self

import numpy as np

from omegapath.models import frames
from omegapath.models.covariance import Covariance
from omegapath.models.effects.combinations import LinearModel
from omegapath.models.fitted import Fitted
from omegapath.models.inference import USUAL_LEVEL, Estimates, Uncertainty
from omegapath.models.intervals import Interval, IntervalRequest, subgroups_of
from omegapath.models.new_rows import NewRows
from omegapath.models.prediction import Prediction, predict_rows
from omegapath.models.saved.schema import Saved
from omegapath.models.saved.wald import SavedUncertainty
from omegapath.models.support import Support
from omegapath.models.training import Training

_PENALISED = "A penalised coefficient has no standard error. For one, fit with lam=0."
_USUAL_INTERVAL = IntervalRequest(0.9)


class ModelState:
    def __init__(self, fitted: Fitted, training: Training | None) -> None:
        self.fitted = fitted
        self.training = training
        self.intervals: dict[IntervalRequest, Interval] = {}
        self._estimates: dict[float, list[Estimates]] = {}  # by confidence level
        self._support: Support | None = None
        self._covariance: Covariance | None = None

    @classmethod
    def restored(cls, saved: Saved, training: Training | None = None) -> Self:
        state = cls(saved.fitted, training)
        if training is not None:
            training.remember(saved.fitted)
        state.intervals = {interval.request: interval for interval in saved.intervals}
        state._estimates = {USUAL_LEVEL: saved.estimates}
        state._covariance = saved.covariance
        if training is None:  # or else the rows give it, which an early pickle does not hold
            state._support = saved.support
        return state

    def saved(self, intervals: list[Interval]) -> Saved:
        estimates = self.estimates()
        covariance = self._covariance if self.training is None else self.covariance()
        return Saved(self.fitted, estimates, self.support, intervals, covariance)

    def intervals_to_save(self, request: IntervalRequest) -> list[Interval]:
        """Return that interval first, and then the others that have been made."""
        first = {}
        # A loaded model can make no interval, so by default it keeps those that it has.
        if self.training is not None or request != _USUAL_INTERVAL:
            first[request] = self.interval(request)
        return list((first | self.intervals).values())

    def trained(self, purpose: str) -> Training:
        """Return the fitted rows, or raise an error that names what needed them."""
        if self.training is None:
            raise ValueError(
                f"{purpose} needs the fitted rows, which a saved model does not keep. "
                "Fit it again with regression."
            )
        return self.training

    @property
    def support(self) -> Support:
        if self._support is None:
            self._support = Support.of(self.fitted, self.trained("A prediction").cases)
        return self._support

    def estimates(self, level: float = USUAL_LEVEL) -> list[Estimates]:
        """Return the model's own coefficients at each τ, with errors if they are unpenalised."""
        if level not in self._estimates:
            self._estimates[level] = self._estimate(level)
        return self._estimates[level]

    def covariance(self) -> Covariance | None:
        """Return that of the unpenalised fits, if there are any."""
        taus = [each.tau for each in self.fitted.fits if each.lam == 0]
        if self._covariance is None and taus:
            if self.training is None:
                raise ValueError(
                    "This model was saved by an earlier release, which kept no covariance. Bands, "
                    "effects, contrasts, tests and other confidence levels need one. Fit it again "
                    "with regression, and save it."
                )
            tables = dict(zip(self.fitted.taus, self.estimates(), strict=True))
            self._covariance = Covariance.of(self.training, {tau: tables[tau] for tau in taus})
        return self._covariance

    def uncertainty(self) -> Uncertainty | SavedUncertainty:
        """Return what gives the covariance of all the fits, and tests on them."""
        if any(each.lam for each in self.fitted.fits):
            raise ValueError(
                "A penalised fit has no covariance and no tests. Fit a linear model with lam=0."
            )
        if self.training is not None:
            return self.training.uncertainty
        covariance = self.covariance()
        assert covariance is not None
        return SavedUncertainty(self.fitted, self.estimates(), covariance)

    def linear(self, purpose: str) -> LinearModel:
        """Return what effects are computed from, or raise an error that names what needed it."""
        fitted = self.fitted
        if not fitted.is_linear:
            raise ValueError(
                f"{purpose} needs coefficients, which a fit with the {fitted.kernel} kernel does "
                "not have. For a curve with bands, fit s(x) with no kernel."
            )
        return LinearModel(fitted, self.estimates(), self.support, self.covariance(), self.training)

    def interval(self, request: IntervalRequest, subgroups: np.ndarray | None = None) -> Interval:
        """Return that interval. The cases' `subgroups` are by default those in the data."""
        if request in self.intervals:
            return self.intervals[request]
        training = self.training
        if training is None:
            held = "; ".join(map(str, self.intervals)) or "none"
            raise ValueError(
                f"This saved model has no interval for {request}. It has {held}. "
                "Fit it again, and give those arguments to save."
            )
        if request.within is not None and subgroups is None:
            frame = training.cases.used.frame
            subgroups = subgroups_of(frame[frames.find(frame, request.within)])
        self.intervals[request] = training.interval(self.fitted, request, subgroups)
        return self.intervals[request]

    def predict(self, rows: NewRows, interval: Interval | None) -> Prediction:
        return predict_rows(self.fitted, self.support, rows, interval)

    def _estimate(self, level: float) -> list[Estimates]:
        training = self.training
        if training is None:
            return self._saved_at(level)
        taus = [each.tau for each in self.fitted.fits if each.lam == 0]
        unpenalised = training.uncertainty.at_each(taus, level)
        tables = []
        for quantile in self.fitted.fits:
            table = unpenalised.get(quantile.tau)
            if table is None:
                table = Estimates.without_errors(self.fitted.coefficients(quantile), _PENALISED)
            tables.append(replace(table, estimate=training.cases.without_rounding(table.estimate)))
        return tables

    def _saved_at(self, level: float) -> list[Estimates]:
        from scipy.special import stdtrit  # slow to import

        covariance = self.covariance()
        freedom = {} if covariance is None else covariance.degrees_of_freedom
        tables = []
        for tau, table in zip(self.fitted.taus, self.estimates(), strict=True):
            reach = stdtrit(freedom.get(tau, np.nan), 0.5 + 0.5 * level) * table.standard_error
            tables.append(
                replace(table, lower=table.estimate - reach, upper=table.estimate + reach)
            )
        return tables
