"""Standard errors and tests of the unpenalised coefficients, in the table's own units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

import omegapath as op
from omegapath.display.text import joined, listing
from omegapath.formula.coding import Coding
from omegapath.method.inference.joint import ErrorMethod, JointEstimates, joint_estimates
from omegapath.method.smoothing.covariance import SmoothEstimates
from omegapath.method.smoothing.smooth_fit import SmoothFit
from omegapath.models.design import Design

USUAL_LEVEL = 0.95


@dataclass(frozen=True)
class Estimates:
    """The coefficients at one τ, the intercept first.

    `note` says why an error is missing or adjusted. `adjustment` is "widened", "corrected" or "".
    """

    estimate: np.ndarray
    standard_error: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_value: np.ndarray
    note: tuple[str, ...]
    adjustment: tuple[str, ...]

    @classmethod
    def without_errors(cls, estimate: np.ndarray, why: str) -> Self:
        none = np.full(len(estimate), np.nan)
        return cls(estimate, none, none, none, none, (why,) * len(estimate), ("",) * len(estimate))


class Uncertainty:
    """The one source of every table's, figure's and test's standard errors.

    Its fits are unpenalised, at any τ, whatever the model's own penalty is. A smooth keeps its
    penalty: `smooth_fit` gives the fit at a τ, for a model that has one.
    """

    def __init__(
        self,
        design: Design,
        coding: Coding,
        se: ErrorMethod,
        smooth_fit: Callable[[float], SmoothFit] | None = None,
    ) -> None:
        self._smooth_fit = smooth_fit
        self.method = "bootstrap" if se.name == "bootstrap" else "sandwich"
        self._se = se
        self._design = design
        self._coding = coding
        self._units = np.r_[1, coding.scale]  # a scaled coefficient over that in the table's units
        self._results: dict[float, op.Bootstrap] = {}
        self._joints: dict[tuple[float, ...], JointEstimates | SmoothEstimates] = {}

    @property
    def has_enough_cases(self) -> bool:
        return len(self._design.counted) >= 2 * self.coefficient_count

    @property
    def coefficient_count(self) -> int:
        """A smooth counts as its straight line."""
        bends = sum(len(curve.bends) for curve in self._coding.curves)
        return self._design.X.shape[1] - bends + self._design.spec.fit_intercept

    def at(self, tau: float, level: float = USUAL_LEVEL) -> Estimates:
        """Return the estimates at one τ. Only they are kept, and not the arrays behind them."""
        if tau not in self._results:
            (self._results[tau],) = self._compute([tau]).results
        result = self._results[tau]
        lower, upper = result.conf_int(level).T / self._units
        return Estimates(
            estimate=np.r_[result.fit.intercept, result.fit.coef] / self._units,
            standard_error=result.standard_errors / self._units,
            lower=lower,
            upper=upper,
            p_value=result.p_values,
            note=result.notes,
            adjustment=result._adjustments,
        )

    def at_each(self, taus: Sequence[float], level: float) -> dict[float, Estimates]:
        """Return the estimates by τ, and keep what a test of them will need."""
        if not self._results.keys() >= set(taus):
            self._joint(taus)
        return {tau: self.at(tau, level) for tau in taus}

    def covariance(self, taus: Sequence[float]) -> np.ndarray:
        """Return that of every coefficient at the first τ, then at the second, and so on."""
        units = np.tile(self._units, len(taus))
        return self._joint(taus).covariance / units / units[:, None]

    def bias(self, taus: Sequence[float]) -> np.ndarray | None:
        """Return the part of the covariance that allows for the smooths' bias, if there are any."""
        joint = self._joint(taus)
        units = np.tile(self._units, len(taus))
        return joint.bias / units / units[:, None] if isinstance(joint, SmoothEstimates) else None

    def degrees_of_freedom(self, taus: Sequence[float]) -> int:
        """Return those of the t distribution: the fewest at any of the quantiles."""
        if not self._results.keys() >= set(taus):
            self._joint(taus)
        return min(self._results[tau].degrees_of_freedom for tau in taus)

    def errors_of(
        self, taus: Sequence[float], tau: float, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return those of `rows` times the coefficients at one of `taus`, and why any is NaN."""
        return self._joint(taus).errors_of(rows / self._units, list(taus).index(tau))

    def test(
        self,
        taus: Sequence[float],
        across: np.ndarray,
        rows: np.ndarray,
        values: np.ndarray | None = None,
    ) -> op.WaldTest:
        """Test that `rows` times the coefficients is `values`, or 0.

        Each row of `across` combines the coefficients at `taus`: it picks one τ, or compares two.
        """
        restrictions = np.kron(across, rows / self._units)
        wanted = 0.0 if values is None else np.tile(values, len(across))
        return self._joint(taus).test(restrictions, wanted)

    def test_equal_slopes(self, taus: Sequence[float], terms: Sequence[int]) -> op.WaldTest:
        """Test those of some terms that have a standard error at every τ. `note` names the rest.

        A τ at which none of them has one is left out, if two others remain.
        """
        if len(taus) < 2:
            raise ValueError("a test of equal slopes needs at least 2 quantiles")
        joint = self._joint(taus)
        places = 1 + np.array(terms)
        has_error = np.isfinite([result.standard_errors[places] for result in joint.results])
        is_usable = has_error.any(axis=1)
        is_testable = has_error[is_usable].all(axis=0)
        if is_usable.sum() < 2 or not is_testable.any():
            return joint.test_equal_slopes(terms)  # which gives the reason

        across = np.diff(np.eye(len(taus))[is_usable], axis=0)
        test = self.test(taus, across, np.eye(len(self._units))[places[is_testable]])
        notes = []
        if not is_usable.all():
            skipped = joined([f"{tau:g}" for tau in np.array(taus)[~is_usable]])
            notes.append(f"The test leaves out τ = {skipped}, where no term has a standard error.")
        if not is_testable.all():
            names = listing([self._coding.terms[place - 1] for place in places[~is_testable]], 8)
            notes.append(f"The test leaves out {names}, for lack of a standard error at some τ.")
        return replace(test, note=" ".join(filter(None, [*notes, test.note])))

    def _joint(self, taus: Sequence[float]) -> JointEstimates | SmoothEstimates:
        key = tuple(taus)
        if key not in self._joints:
            self._joints[key] = self._compute(taus)
            self._results.update(zip(taus, self._joints[key].results, strict=True))
        return self._joints[key]

    def _compute(self, taus: Sequence[float]) -> JointEstimates | SmoothEstimates:
        if self._smooth_fit is not None:
            return smooth_estimates(list(map(self._smooth_fit, taus)), self._coding, self._se)
        design = uncentred(self._design, self._coding)
        return joint_estimates(
            design.X,
            design.y,
            taus,
            design.weights,
            design.groups,
            fit_intercept=design.spec.fit_intercept,
            method=self._se,
            threads=design.jobs,
        )


def uncentred(design: Design, coding: Coding) -> Design:
    """Return the design whose intercept is the fit at the table's own origin."""
    return replace(design, X=design.X + coding.center / coding.scale)


def smooth_estimates(fits: list[SmoothFit], coding: Coding, se: ErrorMethod) -> SmoothEstimates:
    """Return those of the scaled terms, with the intercept at the table's own origin."""
    ordinary = np.flatnonzero([block.smooth is None for block in coding.block_of_term])
    return SmoothEstimates(fits, coding.center / coding.scale, ordinary, se)
