"""What a report needs of a `Regression`, beyond its public methods."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.display.tidy.charts import Chart
from omegapath.formula.coding import Block, Coding
from omegapath.formula.expression import Expression, column
from omegapath.formula.factors import Factor
from omegapath.method.selection.selector import Tuning
from omegapath.models import charts, influence
from omegapath.models.assessment import Assessment, assess
from omegapath.models.covariance import Covariance
from omegapath.models.effects.combinations import LinearModel
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.inference import USUAL_LEVEL, Estimates, Uncertainty
from omegapath.models.intervals import Interval, IntervalRequest
from omegapath.models.model import Regression
from omegapath.models.new_rows import NewRows
from omegapath.models.penalty_paths import penalty_paths
from omegapath.models.prediction import Prediction, crossing
from omegapath.models.saved import archive
from omegapath.models.support import Support
from omegapath.models.tau_curves import TauCurves, tau_curves
from omegapath.models.training import Training
from omegapath.models.tuning import Tuned


class Workings:
    """A view of one model, which shares all that the model has computed.

    Terms go by their places in the coding. A loaded model has only `fitted`, `intervals`, `predict`
    and `to_bytes`.
    """

    def __init__(self, model: Regression) -> None:
        self._state = model._state

    @property
    def fitted(self) -> Fitted:
        return self._state.fitted

    @property
    def intervals(self) -> list[Interval]:
        return list(self._state.intervals.values())

    def interval(self, request: IntervalRequest, subgroups: np.ndarray | None) -> Interval:
        return self._state.interval(request, subgroups)

    def predict(self, rows: NewRows, interval: Interval | None) -> Prediction:
        return self._state.predict(rows, interval)

    def to_bytes(self) -> bytes:
        """Return what `Regression.save` writes, with every interval that has been made."""
        return archive.to_bytes(self._state.saved(self.intervals))

    @property
    def _training(self) -> Training:
        return self._state.trained("A report")

    @property
    def tuning(self) -> Tuning:
        return self._training.tuning

    @property
    def is_long(self) -> bool:
        """Whether each quantile takes long enough to tell of it."""
        return self._training.design.is_long

    @property
    def unit_count(self) -> int:
        """How many groups, or else cases, have some weight."""
        return self._training.design.unit_count

    def tuned(self, quantile: QuantileFit) -> Tuned:
        return self._training.tuned(quantile.tau)

    def assessment(self, quantile: QuantileFit) -> Assessment:
        design = self._training.design_at(quantile.tau).at_gamma(quantile.gamma)
        held_out = self.tuned(quantile).held_out
        return assess(design, quantile.tau, held_out, self.tuning, quantile.fit)

    def influence(self, quantile: QuantileFit) -> tuple[op.Influence, pd.DataFrame]:
        """Return the influence of the cases, and its table in the response's own units."""
        return influence.of_cases(self._training, quantile)

    def influential_set(
        self, term: int, tau: float, lam: float, target: str, max_share: float
    ) -> op.InfluentialSet:
        return influence.influential_set(
            self._training, term, tau, lam, target, max_share=max_share
        )

    @property
    def uncertainty(self) -> Uncertainty:
        return self._training.uncertainty

    def unpenalised(self) -> dict[float, Estimates]:
        """Return by τ the estimates with no penalty, or else NaN with a note that says why."""
        taus = sorted(self.fitted.taus)
        if self.uncertainty.has_enough_cases:
            # All at once, so that a test between them fits nothing again. If one fails, the others
            # are still had one by one.
            with suppress(op.CertificationError, ValueError):
                return self.uncertainty.at_each(taus, USUAL_LEVEL)
        return {tau: self._unpenalised_at(tau) for tau in taus}

    def _unpenalised_at(self, tau: float) -> Estimates:
        uncertainty = self.uncertainty
        none = np.full(len(self.fitted.terms), np.nan)
        if not uncertainty.has_enough_cases:
            return Estimates.without_errors(
                none,
                f"There are too few cases: {len(self._training.design.counted):,} for "
                f"{uncertainty.coefficient_count:,} coefficients. An unpenalised fit needs at "
                "least twice as many cases as coefficients.",
            )
        try:
            return uncertainty.at(tau)
        except (op.CertificationError, ValueError) as error:
            return Estimates.without_errors(none, f"The unpenalised fit failed: {error}")

    def unpenalised_model(
        self, tables: dict[float, Estimates], formulas: dict[str, Expression]
    ) -> LinearModel:
        """Return the model of these `unpenalised` tables, with its quantiles rising.

        `formulas` give the columns that were computed from others, and so must move with them.
        """
        training = self._training
        known = {tau: each for tau, each in tables.items() if np.isfinite(each.estimate).all()}
        fits = [replace(each, lam=0.0) for each in self.fitted.rising if each.tau in known]
        fitted = replace(self.fitted, fits=fits, coding=_substituted(self.fitted.coding, formulas))
        rising = {tau: known[tau] for tau in fitted.taus}
        support = Support.of(fitted, training.cases)
        covariance = Covariance.of(training, rising)
        return LinearModel(fitted, list(rising.values()), support, covariance, training)

    def tau_curves(self) -> TauCurves:
        return tau_curves(self.fitted, self._training)

    def penalty_paths(self, quantile: QuantileFit) -> pd.DataFrame:
        scored = self.tuned(quantile).cv["lam"].to_numpy()
        return penalty_paths(self._training.design, quantile.tau, scored, quantile.lam)

    def crossings(self) -> np.ndarray:
        """Tell the cases whose fitted quantiles cross."""
        y = self._training.cases.y
        return crossing(np.column_stack([y - each.fit.residuals for each in self.fitted.rising]))

    @cached_property
    def effect_sizes(self) -> np.ndarray:
        """How far a standard deviation of each term moves the fits, on average."""
        return charts.effect_sizes(self.fitted, self._training.cases)

    @property
    def has_lone_predictor(self) -> bool:
        return charts.lone_predictor(self.fitted) is not None

    def sampled_cases(self) -> np.ndarray:
        """Return the places of every case, or of as many as a chart can show."""
        return charts.sampled_cases(self._training.cases)

    def fitted_median(self) -> np.ndarray:
        return charts.fitted_median(self.fitted, self._training)

    def data_chart(self, rows: np.ndarray, median: np.ndarray) -> Chart:
        return charts.data(self.fitted, self._training.cases, rows, median)

    def slope_chart(self, curves: TauCurves, term: int) -> Chart:
        return charts.slope(self.fitted, curves, term)


def _substituted(coding: Coding, formulas: dict[str, Expression]) -> Coding:
    def rewritten(factor: Factor) -> Factor:
        if factor.levels:  # a level is matched exactly, and a formula gives it only nearly
            return factor
        expression = factor.expression.with_columns(lambda name: formulas.get(name, column(name)))
        return replace(factor, expression=expression)

    blocks = [Block(tuple(map(rewritten, block.factors))) for block in coding.blocks]
    return replace(coding, blocks=blocks)
