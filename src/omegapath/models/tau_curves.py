"""The slopes at many quantiles, for a figure."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

import omegapath as op
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted
from omegapath.models.inference import Uncertainty
from omegapath.models.training import Training

_DRAWN_CASES = 50_000
_DRAWN_CASES_PER_TERM = 100
_GRID_SIZES = {2e7: 19, 1e8: 7, np.inf: 3}  # by the most work of one fit
# The τ-path has a few breakpoints a case, so with more cases than this separate fits are cheaper.
_MOST_PATH_CASES = 400


@dataclass(frozen=True)
class TauCurves:
    """The slopes at each of `taus`, in the table's units: arrays of shape (taus, terms)."""

    taus: np.ndarray
    slopes: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    lam: float | None  # None where they are unpenalised, and have bands
    cases: int
    is_sampled: bool


def tau_curves(fitted: Fitted, training: Training) -> TauCurves:
    """Return the unpenalised slopes with their bands; with too few cases, the penalised ones."""
    design = training.design
    sample = drawn_sample(design)
    is_sampled = sample is not design
    count = next(size for most, size in _GRID_SIZES.items() if sample.work <= most)
    taus = _grid(fitted.taus, count)
    cases = len(sample.counted)
    size = _drawn_size(design)
    slopes, lower, upper = np.full((3, len(taus), design.X.shape[1]), np.nan)
    if not training.uncertainty.has_enough_cases:
        lam = fitted.central.lam
        with suppress(op.CertificationError):
            slopes = _penalised_slopes(training.design_at(0.5), taus, lam) / fitted.coding.scale
        return TauCurves(taus, slopes, lower, upper, lam, cases, is_sampled=False)

    for step, tau in enumerate(taus):
        # The model keeps the fits behind its own tables, and those of the grid need not be kept.
        is_shared = tau in fitted.taus and not is_sampled
        uncertainty = training.uncertainty
        if not is_shared:
            uncertainty = Uncertainty(sample, fitted.coding, fitted.se)
        if not is_shared and fitted.coding.curves:
            smooth_fit = partial(training.design_at(tau).sample(size).smooth_fit, lam=0.0)
            uncertainty = Uncertainty(sample, fitted.coding, fitted.se, smooth_fit)
        with suppress(op.CertificationError):
            estimates = uncertainty.at(tau)
            slopes[step] = estimates.estimate[1:]
            lower[step] = estimates.lower[1:]
            upper[step] = estimates.upper[1:]
    return TauCurves(taus, slopes, lower, upper, None, cases, is_sampled)


def _penalised_slopes(design: Design, taus: np.ndarray, lam: float) -> np.ndarray:
    if not _is_path_cheaper(design):
        return np.array([design.fit(tau, lam).coef for tau in taus])
    design, lam = design.plain(lam)
    path = op.tau_path(
        design.X, design.y, lam, sample_weight=design.weights, **design.spec.keywords
    )
    return np.array([path.at(tau).coef for tau in taus])


def drawn_sample(design: Design) -> Design:
    return design.sample(_drawn_size(design))


def _drawn_size(design: Design) -> int:
    return max(_DRAWN_CASES, _DRAWN_CASES_PER_TERM * design.X.shape[1])


def _grid(asked: list[float], count: int) -> np.ndarray:
    """Return even steps, with each asked τ in place of its neighbour, to agree with the tables."""
    even, step = np.linspace(min(0.05, *asked), max(0.95, *asked), count, retstep=True)
    is_apart = np.abs(even[:, None] - asked).min(axis=1) >= step / 2
    return np.sort(np.r_[even[is_apart], asked])


def _is_path_cheaper(design: Design) -> bool:
    cases, width = design.X.shape
    if design.spec.has_l1:  # each term that enters or leaves is a breakpoint too
        return max(cases, width) <= _MOST_PATH_CASES / 4
    return cases <= _MOST_PATH_CASES
