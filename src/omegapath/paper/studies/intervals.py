"""Past the paper: how well three kinds of interval hold new cases. Needs the extra `intervals`.

All three rest on ridge quantile fits tuned by exact LOO CV, so only their calibration differs.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from mapie.regression import ConformalizedQuantileRegressor
from sklearn.dummy import DummyRegressor
from sklearn.preprocessing import StandardScaler

import omegapath as op
from omegapath.estimators import RidgeQuantileRegressorCV
from omegapath.paper.houses import design
from omegapath.paper.simulate import Simulation, derived_seed

Sample = tuple[np.ndarray, np.ndarray]


def simulated_intervals(
    data: Simulation, n: int, coverage: float, held_out: float
) -> dict[str, pd.DataFrame]:
    """Fit on the first n cases of each replicate, and test on the others."""
    samples = zip(data["X"], data["y"], strict=True)
    trials = pd.DataFrame(_trials(samples, n, coverage, held_out))
    return {"trials": trials.assign(data="simulated")}


def house_intervals(
    sales: pd.DataFrame,
    seed: int,
    n: int,
    replicates: int,
    new_cases: int,
    coverage: float,
    held_out: float,
) -> dict[str, pd.DataFrame]:
    """Fit on n random sales, standardised, and test on other sales."""
    if n + new_cases > len(sales):
        raise ValueError(
            f"{n:,} sales and {new_cases:,} new ones exceed the {len(sales):,} of 2014"
        )
    X, y = map(np.asarray, design(sales))
    generator = np.random.default_rng(derived_seed(seed, "intervals", n))
    draws = (generator.choice(len(y), n + new_cases, replace=False) for _ in range(replicates))
    samples = ((StandardScaler().fit(X[rows[:n]]).transform(X[rows]), y[rows]) for rows in draws)
    trials = pd.DataFrame(_trials(samples, n, coverage, held_out))
    return {"trials": trials.assign(data="King County")}


def _trials(
    samples: Iterable[Sample], n: int, coverage: float, held_out: float
) -> Iterator[dict[str, object]]:
    """Each method's outcome on each sample, whose first n cases are the known ones."""
    methods: dict[str, Callable[..., np.ndarray]] = {
        "fitted quantiles": _fitted_quantiles,
        "split conformal": partial(_split_conformal, held_out=held_out),
        "jackknife+": _jackknife_plus,
    }
    op.compile_kernels()  # so that no method's time includes loading them
    for replicate, (X, y) in enumerate(samples):
        for method, interval in methods.items():
            start = time.process_time()
            lower, upper = interval(X[:n], y[:n], X[n:], coverage).T
            yield {
                "seconds": time.process_time() - start,
                "n": n,
                "p": X.shape[1],
                "replicate": replicate,
                "method": method,
                "nominal": coverage,
                "coverage": np.mean((lower <= y[n:]) & (y[n:] <= upper)),
                "width": np.maximum(upper - lower, 0.0).mean(),
            }


def _tuned_ends(X: np.ndarray, y: np.ndarray, coverage: float) -> list[RidgeQuantileRegressorCV]:
    taus = (1 - coverage) / 2, (1 + coverage) / 2
    return [RidgeQuantileRegressorCV(quantile=tau).fit(X, y) for tau in taus]


def _fitted_quantiles(X: np.ndarray, y: np.ndarray, new: np.ndarray, coverage: float) -> np.ndarray:
    return np.sort(np.column_stack([end.predict(new) for end in _tuned_ends(X, y, coverage)]))


def _split_conformal(
    X: np.ndarray, y: np.ndarray, new: np.ndarray, coverage: float, held_out: float
) -> np.ndarray:
    """MAPIE's conformalised quantile regression, with the jackknife+'s scores."""
    kept = round(len(y) * (1 - held_out))
    centre = DummyRegressor().fit(X, y)  # MAPIE asks for one, and its intervals do not use it
    fits = [*_tuned_ends(X[:kept], y[:kept], coverage), centre]
    model = ConformalizedQuantileRegressor(fits, confidence_level=coverage, prefit=True)
    model.conformalize(X[kept:], y[kept:])
    return model.predict_interval(new, symmetric_correction=True)[1][:, :, 0]


def _jackknife_plus(X: np.ndarray, y: np.ndarray, new: np.ndarray, coverage: float) -> np.ndarray:
    return op.prediction_interval(X, y, coverage).predict(new)
