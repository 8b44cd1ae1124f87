"""The unpenalised effects, arranged to be read: by term and τ."""

import numpy as np

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.dependence import Dependence
from omegapath.analysis.links import find_links
from omegapath.models.interface import Estimates, Workings


class Effects:
    """Arrays have a row for each τ, rising, and a column for the intercept and each term."""

    def __init__(self, dataset: Dataset, model: Workings, tables: dict[float, Estimates]) -> None:
        self._uncertainty = model.uncertainty
        self._dataset = dataset
        self.tables = tables
        self.taus = sorted(tables)
        self.central = model.fitted.central.tau
        rising = [tables[tau] for tau in self.taus]
        self.estimate = dataset.without_rounding(np.array([each.estimate for each in rising]))
        self.lower = np.array([each.lower for each in rising])
        self.upper = np.array([each.upper for each in rising])
        self.p_value = np.array([each.p_value for each in rising])
        self.note = np.array([each.note for each in rising], object)
        self.has_interval = np.isfinite(self.lower)
        self.is_clear = (self.lower > 0) | (self.upper < 0)
        self.standard_error = np.array([each.standard_error for each in rising])
        with np.errstate(all="ignore"):
            self.t = np.nan_to_num(np.abs(self.estimate / self.standard_error))
        # One coefficient of a smooth means nothing, so it is neither shown nor counted.
        self.is_single = np.array(
            [not block.smooth for block in dataset.coding.block_of_term], bool
        )
        self.dependence = Dependence(dataset, find_links(dataset))

    @property
    def has_clear_term(self) -> bool:
        return bool(self.is_clear[:, 1:].any())

    def strength(self, terms: list[int]) -> float:
        """Return the largest t-value of these terms, at any τ."""
        return float(self.t[:, 1:][:, terms].max())

    def size(self, terms: list[int]) -> float:
        """Return the standard deviation that these terms give the fits, on average over τ."""
        dataset = self._dataset
        slopes = self.estimate[:, 1:][:, terms] * dataset.coding.scale[terms]
        parts = dataset.X[:, terms] @ slopes.T
        parts -= np.average(parts, axis=0, weights=dataset.weights)
        return float(np.nanmean(np.sqrt(np.average(parts**2, axis=0, weights=dataset.weights))))

    def equal_slopes(
        self, terms: list[int], rows: np.ndarray | None = None
    ) -> tuple[list[float], op.WaldTest | None]:
        """Return the quantiles at which these terms have intervals, and the test across them.

        It compares each term, or else these combinations of them.
        """
        usable = self.has_interval[:, 1:][:, terms].all(axis=1)
        taus = np.array(self.taus)[usable].tolist()
        differences = np.diff(np.eye(len(self.taus))[usable], axis=0)
        if not len(differences):
            return taus, None
        if rows is None or not rows.any():
            return taus, self._test(differences, terms)
        return taus, self._uncertainty.test(self.taus, differences, rows)

    def difference(self, term: int, low: int, high: int) -> op.WaldTest:
        """Test that a term is the same at two places among the quantiles."""
        picks = np.eye(len(self.taus))
        return self._test(picks[[high]] - picks[[low]], [term])

    def all_zero(self, rows: np.ndarray, tau: float) -> op.WaldTest | None:
        """Test that these combinations, if there are any, are all 0 at one τ."""
        across = np.eye(len(self.taus))[[self.taus.index(tau)]]
        return self._uncertainty.test(self.taus, across, rows) if rows.any() else None

    def _test(self, across: np.ndarray, terms: list[int]) -> op.WaldTest:
        rows = np.eye(self.estimate.shape[1])[1:][terms]
        return self._uncertainty.test(self.taus, across, rows)
