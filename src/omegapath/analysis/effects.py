"""How sure the coefficients are, and how they change with the quantile and with the penalty."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.analysis.coding import Coding
from omegapath.analysis.model import Model

THIN_TAIL = 5  # cases or groups beyond the quantile for each coefficient; fewer defeat the sandwich
_DRAWN_CASES = 20_000
_DRAWN_CASES_PER_TERM = 100
# A fit costs about cases × terms². These are the most for 200 resamples, and for a fine grid.
_MOST_RESAMPLED, _MOST_FINELY_DRAWN = 2e6, 2e7
# The τ-path has a few breakpoints a case, so with more cases than this separate fits are cheaper.
_MOST_PATH_CASES = 400
_PATH_PENALTIES = 25


@dataclass(frozen=True)
class TauCurves:
    """The slopes at each of `taus`, in the table's units: arrays of shape (taus, terms)."""

    taus: np.ndarray
    slopes: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    is_thin: np.ndarray  # by τ
    lam: float | None  # None where they are unpenalised, and have bands
    cases: int
    is_sampled: bool


def is_thin(model: Model, tau: float) -> bool:
    units = model.counted if model.groups is None else pd.unique(model.groups[model.counted])
    return len(units) * min(tau, 1 - tau) < THIN_TAIL * (model.X.shape[1] + 1)


def infer(model: Model, coding: Coding, tau: float) -> pd.DataFrame:
    """Return the unpenalised estimates with 95% intervals, the intercept first.

    In a thin tail the bootstrap is consulted too, and the larger standard error stands. It does not
    replace the sandwich, which knows better when a rare level has no standard error.
    """
    table = _intervals(model, coding, tau, "sandwich")
    if table["lower"].notna().any() and is_thin(model, tau) and _work(model) <= _MOST_RESAMPLED:
        resampled = _intervals(model, coding, tau, "bootstrap")
        is_wider = ~(resampled["standard_error"] <= table["standard_error"])
        is_wider &= table["lower"].notna()
        table.loc[is_wider] = resampled.loc[is_wider]
    elif is_thin(model, tau):
        table.loc[table["note"] == "", "note"] = (
            "Few cases lie beyond this quantile, so the intervals are probably too short."
        )
    return table


def tau_curves(model: Model, coding: Coding, asked: list[float], lam: float) -> TauCurves:
    """Return the unpenalised slopes with their bands; with too few cases, those at `lam`."""
    sample = _drawn(model)
    count = 19 if _work(sample) <= _MOST_FINELY_DRAWN else 7
    taus = np.linspace(min(0.05, *asked), max(0.95, *asked), count)
    thin, cases = np.array([is_thin(sample, tau) for tau in taus]), len(sample.counted)
    if _has_enough_cases(sample):
        tables = [_intervals(sample, coding, tau, "sandwich") for tau in taus]
        slopes, lower, upper = (
            np.array([table[name][1:] for table in tables])
            for name in ("estimate", "lower", "upper")
        )
        return TauCurves(taus, slopes, lower, upper, thin, None, cases, sample is not model)

    slopes, lower, upper = np.full((3, count, model.X.shape[1]), np.nan)
    with suppress(op.CertificationError):
        if _is_path_cheaper(model):
            path = op.tau_path(model.X, model.y, lam, sample_weight=model.weights, **model.form)
            fits = map(path.at, taus)
        else:
            fits = map(model.fit, taus, [lam] * count)
        slopes = np.array([fit.coef for fit in fits]) / coding.scale
    return TauCurves(taus, slopes, lower, upper, thin, lam, cases, False)


def penalty_paths(model: Model, tau: float, scored: np.ndarray, chosen: float) -> pd.DataFrame:
    """Return the slopes of the scaled features, a column for each term, by penalty."""
    lams = scored[scored > 0]
    if not len(lams):
        return pd.DataFrame()
    low, high = lams.min(), lams.max()
    if len(lams) == 1:
        low, high = low / 30, high * 30
    sample, paths = _drawn(model), {}
    for lam in sorted({*np.geomspace(low, high, _PATH_PENALTIES), chosen or low}):
        with suppress(op.CertificationError):
            paths[lam] = sample.fit(tau, lam * (sample.total_weight / model.total_weight)).coef
    return pd.DataFrame(paths).T


def _drawn(model: Model) -> Model:
    return model.sample(max(_DRAWN_CASES, _DRAWN_CASES_PER_TERM * model.X.shape[1]))


def _work(model: Model) -> float:
    return len(model.y) * (model.X.shape[1] + 1) ** 2


def _is_path_cheaper(model: Model) -> bool:
    cases, width = model.X.shape
    if model.is_sparse:  # each term that enters or leaves is a breakpoint too
        return max(cases, width) <= _MOST_PATH_CASES / 4
    return cases <= _MOST_PATH_CASES


def _has_enough_cases(model: Model) -> bool:
    return len(model.counted) >= 2 * (model.X.shape[1] + 1)


def _intervals(model: Model, coding: Coding, tau: float, method: str) -> pd.DataFrame:
    terms = model.X.shape[1] + 1
    table = pd.DataFrame(
        np.nan, range(terms), ["estimate", "standard_error", "lower", "upper"]
    ).assign(method="")
    if not _has_enough_cases(model):
        return table.assign(
            note=f"There are too few cases: {len(model.counted):,} for {terms:,} coefficients. "
            "An unpenalised fit needs at least twice as many cases as coefficients."
        )
    # The intercept's standard error is that of the table's own origin, so the centring is undone.
    model = replace(model, X=model.X + coding.center / coding.scale)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No standard error")  # the reasons are in the table
        try:
            result = _estimate(model, tau, method)
        except (op.CertificationError, ValueError) as error:
            return table.assign(note=f"The unpenalised fit failed: {error}")
    estimates = np.r_[result.fit.intercept, result.fit.coef]
    numbers = np.c_[estimates, result.standard_errors, result.conf_int(0.95)]
    table.iloc[:, :4] = numbers / np.r_[1, coding.scale][:, None]
    return table.assign(method=np.where(table["lower"].isna(), "", method), note=result.reasons)


def _estimate(model: Model, tau: float, method: str) -> op.Bootstrap:
    if method == "sandwich":
        return op.sandwich(model.X, model.y, tau, model.weights, model.groups)
    return op.bootstrap(model.X, model.y, tau, sample_weight=model.weights, groups=model.groups)
