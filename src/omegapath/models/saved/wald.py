"""Wald tests of a loaded model, from its saved covariance alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from omegapath.display.text import joined, listing
from omegapath.method.inference.joint import RESAMPLES
from omegapath.method.inference.wald import (
    BOOTSTRAP_WALD,
    WALD,
    WaldTest,
    chi_squared,
    f_test,
    independent_restrictions,
    with_interval,
)
from omegapath.method.smoothing.wald import smooth_test
from omegapath.models.covariance import Covariance
from omegapath.models.fitted import Fitted
from omegapath.models.inference import Estimates

_UNCHECKED = (
    "A saved model cannot check this test by rank scores, as the fitted one does. Unchecked, a "
    "test of many equations rejects too often."
)


@dataclass(frozen=True)
class SavedUncertainty:
    """It stands in for `Uncertainty`, whose methods these are."""

    fitted: Fitted
    estimates: list[Estimates]
    saved: Covariance

    def covariance(self, taus: Sequence[float]) -> np.ndarray:
        joint = self.saved.between(taus)
        return joint.in_full(joint.matrix, np.nan)

    def test(
        self,
        taus: Sequence[float],
        across: np.ndarray,
        rows: np.ndarray,
        values: np.ndarray | None = None,
    ) -> WaldTest:
        is_tested = across.any(axis=0)
        tested = np.array(taus)[is_tested].tolist()
        tables = [self.estimates[self.fitted.taus.index(tau)] for tau in tested]
        estimates = np.concatenate([table.estimate for table in tables])
        # On the scaled terms, so that rounding does not hide a restriction.
        units = np.tile(np.r_[1, self.fitted.coding.scale], len(tested))
        restrictions, wanted = independent_restrictions(
            np.kron(across[:, is_tested], rows) / units,
            0.0 if values is None else np.tile(values, len(across)),
            len(estimates),
        )
        restrictions = restrictions * units
        count = len(restrictions)
        freedom = self._freedom(count, len(tested))
        method = BOOTSTRAP_WALD if self.fitted.se.name == "bootstrap" else WALD
        refused = WaldTest(np.nan, freedom, np.nan, method=method)

        joint = self.saved.between(tested)
        lacking = np.flatnonzero(restrictions.any(axis=0) & ~joint.is_known)
        if len(lacking):
            at, term = divmod(int(lacking[0]), len(self.fitted.terms))
            name = self.fitted.terms[term]
            why = f"{name} has no standard error at τ = {tested[at]:g}. {tables[at].note[term]}"
            return replace(refused, reason=why)
        matrix = joint.in_full(joint.matrix, 0.0)
        if joint.bias is not None:
            scales = np.outer(units, units)
            test = smooth_test(
                estimates * units,
                matrix * scales,
                joint.in_full(joint.bias, 0.0) * scales,
                restrictions / units,
                wanted,
                self.saved.fewest_degrees,
            )
            return replace(test, method=method)
        combined = restrictions @ estimates
        covariance = restrictions @ matrix @ restrictions.T
        statistic = chi_squared(combined - wanted, covariance)
        if statistic is None or freedom[1] < 1:
            why = f"The saved covariance is too near to singular to test {count} equations at once."
            return replace(refused, reason=why)
        draws = self._draws(count)
        if draws is not None:
            statistic *= (draws - count) / (draws - 1)
        test = f_test(statistic / count, freedom, method)
        if count == 1:
            return with_interval(test, float(combined[0]), float(np.sqrt(covariance[0, 0])))
        return replace(test, note=_UNCHECKED) if self.fitted.se.name == "auto" else test

    def test_equal_slopes(self, taus: Sequence[float], terms: Sequence[int]) -> WaldTest:
        if len(taus) < 2:
            raise ValueError("a test of equal slopes needs at least 2 quantiles")
        places = 1 + np.array(terms)
        has_error = np.isfinite([each.standard_error[places] for each in self.estimates])
        is_usable = has_error.any(axis=1)
        is_testable = has_error[is_usable].all(axis=0)
        if is_usable.sum() < 2 or not is_testable.any():  # the test then gives the reason
            is_usable = np.ones(len(taus), bool)
            is_testable = np.ones(len(places), bool)
        across = np.diff(np.eye(len(taus))[is_usable], axis=0)
        test = self.test(taus, across, np.eye(len(self.fitted.terms))[places[is_testable]])
        notes = []
        if not is_usable.all():
            skipped = joined([f"{tau:g}" for tau in np.array(taus)[~is_usable]])
            notes.append(f"The test leaves out τ = {skipped}, where no term has a standard error.")
        if not is_testable.all():
            names = listing([self.fitted.terms[place] for place in places[~is_testable]], 8)
            notes.append(f"The test leaves out {names}, for lack of a standard error at some τ.")
        return replace(test, note=" ".join([*notes, test.note]).strip())

    def _freedom(self, restrictions: int, quantiles: int) -> tuple[int, int]:
        draws = self._draws(restrictions)
        if draws is not None:
            return restrictions, max(0, draws - restrictions)
        if quantiles > 1:
            return restrictions, quantiles * self.saved.cases - restrictions
        return restrictions, self.saved.fewest_degrees

    def _draws(self, restrictions: int) -> int | None:
        """Return the number of groups or resamples whose spread is the covariance, if it is one."""
        draws = [] if self.fitted.source.groups is None else [self.saved.fewest_degrees + 1]
        if self.fitted.se.name == "bootstrap" and restrictions > 1:
            draws.append(RESAMPLES)
        return min(draws, default=None)
