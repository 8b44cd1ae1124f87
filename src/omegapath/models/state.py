"""All that a `Regression` holds. Each part is computed once, or else comes from a saved file."""

from dataclasses import replace
from typing import Self

import numpy as np

from omegapath.models import frames
from omegapath.models.fitted import Fitted
from omegapath.models.inference import USUAL_LEVEL, Estimates
from omegapath.models.intervals import Interval, IntervalRequest, subgroups_of
from omegapath.models.new_rows import NewRows
from omegapath.models.prediction import Prediction, predict_rows
from omegapath.models.saved.schema import Saved
from omegapath.models.support import Support
from omegapath.models.training import Training

_PENALISED = "A penalised coefficient has no standard error. For one, fit with lam=0."


class ModelState:
    def __init__(self, fitted: Fitted, training: Training | None) -> None:
        self.fitted = fitted
        self.training = training
        self.intervals: dict[IntervalRequest, Interval] = {}
        self._estimates: dict[float, list[Estimates]] = {}  # by confidence level
        self._support: Support | None = None

    @classmethod
    def restored(cls, saved: Saved, training: Training | None = None) -> Self:
        state = cls(saved.fitted, training)
        if training is not None:
            training.remember(saved.fitted)
        state.intervals = {interval.request: interval for interval in saved.intervals}
        state._estimates = {USUAL_LEVEL: saved.estimates}
        if training is None:  # or else the rows give it, which an early pickle does not hold
            state._support = saved.support
        return state

    def saved(self, intervals: list[Interval]) -> Saved:
        return Saved(self.fitted, self.estimates(), self.support, intervals)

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
        training = self.trained("Another confidence level")
        taus = [each.tau for each in self.fitted.fits if each.lam == 0]
        unpenalised = training.uncertainty.at_each(taus, level)
        tables = []
        for quantile in self.fitted.fits:
            table = unpenalised.get(quantile.tau)
            if table is None:
                table = Estimates.without_errors(self.fitted.coefficients(quantile), _PENALISED)
            tables.append(replace(table, estimate=training.cases.without_rounding(table.estimate)))
        return tables
