"""The path solvers: each case's ω-path, and the λ-paths with and without each case."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.method.paths.vertices import vertices
from omegapath.paper.houses import SINGLE_PREDICTOR, TAUS, design
from omegapath.paper.paths.events import Events, find_events
from omegapath.paper.paths.stored import COEFFICIENT
from omegapath.paper.simulate import Simulation

Paths = dict[str, pd.DataFrame]


def simulated_omega_paths(
    data: Simulation, penalties: pd.DataFrame, replicate: int, taus: list[float]
) -> Paths:
    """Return one replicate's ω-paths, at the largest of the plausible penalties."""
    X, y = _replicate(data, replicate)
    lam = penalties["lam"].max()
    return {"paths": pd.concat(omega_paths(X, y, tau, lam) for tau in taus)}


def house_omega_paths(sample: pd.DataFrame, lams: list[float], is_single: bool) -> Paths:
    """Return the houses' ω-paths, with a penalty for each quantile."""
    X, y = _houses(sample, is_single)
    settings = zip(TAUS, lams, strict=True)
    return {"paths": pd.concat(omega_paths(X, y, tau, lam) for tau, lam in settings)}


def simulated_lambda_paths(data: Simulation, replicate: int, tau: float) -> Paths:
    """Return one replicate's λ-path, and its λ-path without each case."""
    X, y = _replicate(data, replicate)
    return {"paths": lambda_paths(X, y, tau, [None, *range(len(y))])}


def house_lambda_paths(sample: pd.DataFrame, is_single: bool) -> Paths:
    """Return the λ-path of all the houses, at each quantile."""
    X, y = _houses(sample, is_single)
    return {"paths": pd.concat(lambda_paths(X, y, tau, [None]) for tau in TAUS)}


def omega_paths(X: pd.DataFrame, y: np.ndarray, tau: float, lam: float) -> pd.DataFrame:
    """Return the breakpoints of each case's path from ω = 1 to 0."""
    rows = X.to_numpy()
    paths = [_omega_path(rows, y, tau, lam, case) for case in range(len(y))]
    table = _table(paths, X.columns)
    influence = op.influence(rows, y, tau=tau, lam=lam)
    return table.assign(sigma=influence.sigma, leverage=influence.leverage[table["case"]])


def lambda_paths(
    X: pd.DataFrame, y: np.ndarray, tau: float, left_out: list[int | None]
) -> pd.DataFrame:
    """Return the breakpoints from λ = ∞ to 0, without each of these cases. None leaves out none."""
    paths = [_lambda_path(X.to_numpy(), y, tau, case) for case in left_out]
    return _table(paths, X.columns).astype({"case": "Int64", "residual": float})


class _Path(NamedTuple):
    place: dict[str, Any]  # the columns that say where each row lies
    events: Events
    measures: dict[str, Any]
    coefs: np.ndarray


def _omega_path(X: np.ndarray, y: np.ndarray, tau: float, lam: float, case: int) -> _Path:
    positions, coefs = vertices(op.case_path(X, y, case, tau=tau, lam=lam))
    residuals = y - coefs[:, :1] - coefs[:, 1:] @ X.T
    events = find_events(positions, residuals / np.abs(y).max())
    shifts = residuals[events.vertices] - residuals[0]
    following = np.vstack([shifts[1:], shifts[-1]])
    place = {"tau": tau, "lam": lam, "omega": np.abs(positions[events.vertices]), "case": case}
    measures = {
        "residual": residuals[events.vertices, case],
        "shift": np.square(shifts).mean(axis=1),
        "shift_midway": np.square((shifts + following) / 2).mean(axis=1),
    }
    return _Path(place, events, measures, coefs[events.vertices])


def _lambda_path(X: np.ndarray, y: np.ndarray, tau: float, case: int | None) -> _Path:
    is_kept = np.arange(len(y)) != case
    positions, coefs = vertices(op.lambda_path(X[is_kept], y[is_kept], tau=tau))
    # Below the last breakpoint the fit is constant.
    positions = np.append(positions, np.inf)
    coefs = np.vstack([coefs, coefs[-1]])
    residuals = y - coefs[:, :1] - coefs[:, 1:] @ X.T
    events = find_events(positions, np.where(is_kept, residuals / np.abs(y).max(), 1.0))
    with np.errstate(divide="ignore"):
        place = {"tau": tau, "lam": 1 / positions[events.vertices], "case": case}
    residual = None if case is None else residuals[events.vertices, case]
    return _Path(place, events, {"residual": residual}, coefs[events.vertices])


def _table(paths: list[_Path], predictors: pd.Index) -> pd.DataFrame:
    """Join the paths. A DataFrame for each would take longer than solving it."""
    columns: dict[str, list[Any]] = defaultdict(list)
    for path in paths:
        for name, values in path.place.items():
            columns[name].extend(np.broadcast_to(values, len(path.coefs)))
        columns["event"].extend(path.events.kinds.tolist())
        columns["joining"].extend(path.events.joining)
        columns["leaving"].extend(path.events.leaving)
        for name, values in path.measures.items():
            columns[name].extend(np.broadcast_to(values, len(path.coefs)))
    names = ["intercept", *(COEFFICIENT + predictors)]
    fits = pd.DataFrame(np.vstack([path.coefs for path in paths]), columns=names)
    return pd.DataFrame(columns).join(fits)


def _replicate(data: Simulation, replicate: int) -> tuple[pd.DataFrame, np.ndarray]:
    X = data["X"][replicate]
    names = [f"x{number + 1}" for number in range(X.shape[1])]
    return pd.DataFrame(X, columns=names), data["y"][replicate]


def _houses(sample: pd.DataFrame, is_single: bool) -> tuple[pd.DataFrame, np.ndarray]:
    X, y = design(sample)
    if is_single:
        return X[[SINGLE_PREDICTOR]], y
    return X, y
