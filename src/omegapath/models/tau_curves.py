"""The slopes at many quantiles, for a figure."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

import omegapath as op
from omegapath.formula.coding import Coding
from omegapath.models import inference
from omegapath.models.design import Design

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


def tau_curves(
    design: Design,
    coding: Coding,
    asked: list[float],
    lam: float,
    known: Mapping[float, Any] | None = None,
) -> TauCurves:
    """Return the unpenalised slopes with their bands; with too few cases, those at `lam`.

    `known` has, by τ, any tables of estimate, lower and upper that need not be computed again.
    """
    sample = drawn_sample(design)
    count = next(size for most, size in _GRID_SIZES.items() if sample.work <= most)
    taus, cases = _grid(asked, count), len(sample.counted)
    slopes, lower, upper = np.full((3, len(taus), design.X.shape[1]), np.nan)
    if inference.has_enough_cases(sample):
        for step, tau in enumerate(taus):
            with suppress(op.CertificationError):
                table = known.get(tau) if known and sample is design else None
                if table is None:
                    (result,) = inference.joint(sample, coding, [tau]).results
                    table = vars(inference.Estimates.of(result, coding))
                for curve, name in ((slopes, "estimate"), (lower, "lower"), (upper, "upper")):
                    curve[step] = table[name][1:]
        return TauCurves(taus, slopes, lower, upper, None, cases, sample is not design)

    with suppress(op.CertificationError):
        if _is_path_cheaper(design):
            path = op.tau_path(design.X, design.y, lam, sample_weight=design.weights, **design.form)
            fits = map(path.at, taus)
        else:
            fits = map(design.fit, taus, [lam] * len(taus))
        slopes = np.array([fit.coef for fit in fits]) / coding.scale
    return TauCurves(taus, slopes, lower, upper, lam, cases, False)


def drawn_sample(design: Design) -> Design:
    return design.sample(max(_DRAWN_CASES, _DRAWN_CASES_PER_TERM * design.X.shape[1]))


def _grid(asked: list[float], count: int) -> np.ndarray:
    """Return even steps, with each asked τ in place of its neighbour, to agree with the tables."""
    even, step = np.linspace(min(0.05, *asked), max(0.95, *asked), count, retstep=True)
    is_apart = np.abs(even[:, None] - asked).min(axis=1) >= step / 2
    return np.sort(np.r_[even[is_apart], asked])


def _is_path_cheaper(design: Design) -> bool:
    cases, width = design.X.shape
    if design.is_sparse:  # each term that enters or leaves is a breakpoint too
        return max(cases, width) <= _MOST_PATH_CASES / 4
    return cases <= _MOST_PATH_CASES
