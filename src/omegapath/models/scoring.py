"""Where the responses of new rows lie among their predicted quantiles."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from omegapath.display.text import quote
from omegapath.formula.features import Feature
from omegapath.models import frames
from omegapath.models.fitted import Fitted
from omegapath.models.prediction import Prediction
from omegapath.problem.losses import check_loss

_ROUNDING = 1e-13  # of a row's largest quantile: a response this near to a quantile lies on it


@dataclass(frozen=True)
class Responses:
    observed: np.ndarray  # in their own units
    y: np.ndarray  # as they are fitted; NaN for the logarithm of a negative number, say


def read_responses(fitted: Fitted, frame: pd.DataFrame) -> Responses:
    response = fitted.response
    cells = {name: _numbers(fitted, frame, name) for name in response.fitted.columns}
    return Responses(response.observed.evaluate(cells), response.fitted.evaluate(cells))


def read_weights(fitted: Fitted, frame: pd.DataFrame) -> np.ndarray | None:
    """Return the column that weighted the fit, if the new rows have it."""
    name = fitted.source.weights
    if not name or not frames.has(frame, name):
        return None
    weights = _numbers(fitted, frame, name)
    if (weights < 0).any() or np.isinf(weights).any():
        raise ValueError(f"The weights in {quote(name)} must be finite, and not negative.")
    return weights


def centiles(fitted: Fitted, prediction: Prediction, responses: Responses) -> np.ndarray:
    """Return the least τ whose quantile is not below the response, with 0 and 1 beyond them all.

    Between two fitted quantiles, the fitted scale is taken as straight in the normal score of τ.
    """
    from scipy.special import ndtr, ndtri  # slow to import

    taus = np.sort(fitted.taus)
    if len(taus) < 2:
        raise ValueError("A centile needs at least 2 fitted quantiles. Give several values of tau.")
    sides = _sides(fitted, prediction, responses)
    above = np.count_nonzero(sides > 0, axis=1)
    high = np.clip(above, 1, len(taus) - 1)
    low = high - 1
    rows = np.arange(len(above))
    quantiles = prediction.sorted_fits
    with np.errstate(all="ignore"):
        share = (responses.y - quantiles[rows, low]) / (
            quantiles[rows, high] - quantiles[rows, low]
        )
    scores = ndtri(taus)
    found = ndtr(scores[low] + share * (scores[high] - scores[low]))
    found = np.clip(found, np.nextafter(taus[low], 1), taus[high])
    found[above == 0] = 0.0
    found[above == len(taus)] = 1.0
    is_on = sides == 0
    found = np.where(is_on.any(axis=1), taus[is_on.argmax(axis=1)], found)
    return np.where(np.isnan(sides).any(axis=1), np.nan, found)


def is_scored(
    prediction: Prediction, responses: Responses, weights: np.ndarray | None
) -> np.ndarray:
    is_known = prediction.is_made & np.isfinite(responses.y)
    return is_known if weights is None else is_known & ~np.isnan(weights)


def scores(
    fitted: Fitted, prediction: Prediction, responses: Responses, weights: np.ndarray | None
) -> pd.DataFrame:
    rows = is_scored(prediction, responses, weights)
    shares = np.ones(rows.sum()) if weights is None else weights[rows]
    if not shares.any():
        raise ValueError(
            f"No row of new can be scored. Each needs a prediction, a value of "
            f"{fitted.response.label} and, in a weighted model, some weight."
        )
    residuals = responses.y[rows, None] - prediction.sorted_fits[rows]
    is_covered = _sides(fitted, prediction, responses)[rows] <= 0
    places = [sorted(fitted.taus).index(tau) for tau in fitted.taus]
    losses = [
        check_loss(residuals[:, at], tau) for at, tau in zip(places, fitted.taus, strict=True)
    ]
    return pd.DataFrame(
        {
            "tau": fitted.taus,
            "loss": np.average(losses, axis=1, weights=shares),
            "coverage": np.average(is_covered[:, places], axis=0, weights=shares),
            "cases": np.count_nonzero(shares),
        }
    )


def _sides(fitted: Fitted, prediction: Prediction, responses: Responses) -> np.ndarray:
    """Return 1, 0 or -1 for a response above, on or below each of its rising quantiles."""
    quantiles = fitted.response.in_own_units(prediction.sorted_fits)
    sizes = np.abs(np.where(np.isfinite(quantiles), quantiles, 0.0)).max(axis=1, keepdims=True)
    gaps = responses.observed[:, None] - quantiles
    return np.where(np.abs(gaps) <= _ROUNDING * sizes, 0.0, np.sign(gaps))


def _numbers(fitted: Fitted, frame: pd.DataFrame, name: str) -> np.ndarray:
    is_exact = name in fitted.source.layout.exact_names([name])
    column = frame[frames.find(frame, name, "new", is_exact=is_exact)]
    kind = frames.type_of(column)
    return frames.read_like(column, Feature(name, "number" if kind == "category" else kind))[0]
