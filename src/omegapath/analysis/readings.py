"""The unpenalised effects, arranged to be read: by term and τ, and by curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.links import find_links
from omegapath.analysis.profiles import Entanglement, Profile
from omegapath.formula.features import Feature
from omegapath.method.inference.joint import JointEstimates, WaldTest
from omegapath.models import inference
from omegapath.models.design import Design

_MOST_CURVES = 6


@dataclass(frozen=True)
class Tangle:
    """A column whose terms move together."""

    feature: Feature
    terms: list[int]
    partners: list[str]
    profile: Profile | None
    p_values: dict[float, float]  # by τ, of the test that all its terms are 0; NaN if there is none


class Effects:
    """Arrays have a row for each τ, rising, and a column for the intercept and each term."""

    def __init__(self, dataset: Dataset, design: Design, tables: dict[float, pd.DataFrame]) -> None:
        self._dataset, self._design = dataset, design
        self.taus = sorted(tables)
        self.central = min(tables, key=lambda tau: abs(tau - 0.5))
        self.estimate, self.lower, self.upper, self.p_value, errors, self.note = (
            np.array([tables[tau][name] for tau in self.taus])
            for name in ("estimate", "lower", "upper", "p_value", "standard_error", "note")
        )
        self.estimate = dataset.without_rounding(self.estimate)
        self.has_interval = np.isfinite(self.lower)
        self.is_clear = (self.lower > 0) | (self.upper < 0)
        with np.errstate(all="ignore"):
            self.t = np.nan_to_num(np.abs(self.estimate / errors))
        self.entanglement = Entanglement(dataset, find_links(dataset))

    @property
    def has_clear_term(self) -> bool:
        return bool(self.is_clear[:, 1:].any())

    def strength(self, terms: list[int]) -> float:
        return float(self.t[:, 1:][:, terms].max())

    def tangles(self, first: list[int]) -> list[Tangle]:
        """Return them with those of these terms first, and then the clearest."""
        entanglement, found = self.entanglement, list[Tangle]()
        features = {each.name: each for each in entanglement.tangled()}
        terms = {name: entanglement.terms(name) for name in features}
        names = sorted(
            terms, key=lambda n: (set(first).isdisjoint(terms[n]), -self.strength(terms[n]))
        )
        known = {
            t: row for t, row in zip(self.taus, self.estimate, strict=True) if np.isfinite(row[0])
        }
        for name in names:
            profile, p_values = None, {}
            if sum(bool(each.profile) for each in found) < _MOST_CURVES and self.central in known:
                profile = entanglement.profile(features[name], known, self.central)
            if profile:
                p_values = self.all_zero(terms[name])
            found.append(
                Tangle(features[name], terms[name], entanglement.partners(name), profile, p_values)
            )
        return found

    def all_zero(self, terms: list[int]) -> dict[float, float]:
        picks = np.eye(len(self.taus))
        return {
            tau: self._test(pick[None], terms).p_value
            for tau, pick in zip(self.taus, picks, strict=True)
        }

    def equal_slopes(self, terms: list[int]) -> tuple[list[float], WaldTest | None]:
        """Return the quantiles at which these terms have intervals, and the test across them."""
        usable = self.has_interval[:, 1:][:, terms].all(axis=1)
        taus = np.array(self.taus)[usable].tolist()
        differences = np.diff(np.eye(len(self.taus))[usable], axis=0)
        return taus, self._test(differences, terms) if len(differences) else None

    def _test(self, across: np.ndarray, terms: list[int]) -> WaldTest:
        return self._joint.test(np.kron(across, np.eye(self.estimate.shape[1])[1:][terms]))

    @cached_property
    def _joint(self) -> JointEstimates:
        return inference.joint(self._design, self._dataset.coding, self.taus)
