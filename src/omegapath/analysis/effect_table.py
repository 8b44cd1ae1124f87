"""The unpenalised effects, arranged to be read: by term and τ, and by curve."""

from dataclasses import dataclass

import numpy as np

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.links import find_links
from omegapath.analysis.profiles import Dependence, Profile
from omegapath.formula.features import Feature
from omegapath.models.interface import Estimates, Workings

_MOST_CURVES = 6


@dataclass(frozen=True)
class LinkedTerms:
    """The terms that move together when one column changes."""

    feature: Feature
    terms: list[int]
    partners: list[str]  # the columns that its effect depends on
    profile: Profile | None
    p_values: dict[float, float]  # by τ, of the test that all its terms are 0; NaN if there is none

    @property
    def is_one_curve(self) -> bool:
        return self.profile is not None and not self.partners


class Effects:
    """Arrays have a row for each τ, rising, and a column for the intercept and each term."""

    def __init__(self, dataset: Dataset, model: Workings, tables: dict[float, Estimates]) -> None:
        self._uncertainty = model.uncertainty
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
        self.dependence = Dependence(dataset, find_links(dataset))

    @property
    def has_clear_term(self) -> bool:
        return bool(self.is_clear[:, 1:].any())

    def strength(self, terms: list[int]) -> float:
        """Return the largest t-value of these terms, at any τ."""
        return float(self.t[:, 1:][:, terms].max())

    def linked(self, first: list[int]) -> list[LinkedTerms]:
        """Return those that hold any of these terms, and then the others, the clearest first."""
        dependence = self.dependence
        features = dependence.linked_columns()
        terms = {feature.name: dependence.terms(feature.name) for feature in features}

        def rank(feature: Feature) -> tuple[bool, float]:
            return set(first).isdisjoint(terms[feature.name]), -self.strength(terms[feature.name])

        by_tau = zip(self.taus, self.estimate, strict=True)
        known = {tau: row for tau, row in by_tau if np.isfinite(row[0])}
        found = []
        curves = 0
        for feature in sorted(features, key=rank):
            own = terms[feature.name]
            profile = None
            p_values = {}
            if curves < _MOST_CURVES and self.central in known:
                profile = dependence.profile(feature, known, self.central)
            if profile is not None:
                curves += 1
                p_values = self._all_zero(own)
            partners = dependence.partners(feature.name)
            found.append(LinkedTerms(feature, own, partners, profile, p_values))
        return found

    def equal_slopes(self, terms: list[int]) -> tuple[list[float], op.WaldTest | None]:
        """Return the quantiles at which these terms have intervals, and the test across them."""
        usable = self.has_interval[:, 1:][:, terms].all(axis=1)
        taus = np.array(self.taus)[usable].tolist()
        differences = np.diff(np.eye(len(self.taus))[usable], axis=0)
        return taus, self._test(differences, terms) if len(differences) else None

    def difference(self, term: int, low: int, high: int) -> op.WaldTest:
        """Test that a term is the same at two places among the quantiles."""
        picks = np.eye(len(self.taus))
        return self._test(picks[[high]] - picks[[low]], [term])

    def _all_zero(self, terms: list[int]) -> dict[float, float]:
        picks = np.eye(len(self.taus))
        return {
            tau: self._test(pick[None], terms).p_value
            for tau, pick in zip(self.taus, picks, strict=True)
        }

    def _test(self, across: np.ndarray, terms: list[int]) -> op.WaldTest:
        rows = np.eye(self.estimate.shape[1])[1:][terms]
        return self._uncertainty.test(self.taus, across, rows)
