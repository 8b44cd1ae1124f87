"""The paper's 400 houses and the predictors made from their columns."""

import numpy as np
import pandas as pd

from omegapath.paper.r_sampler import r_sample
from omegapath.paper.sales import read_sales

TAUS = (0.1, 0.5, 0.95)
SIGNIFICANCE = 0.05
SINGLE_PREDICTOR = "sqrtSqft_living15"
_SAMPLE_SIZE = 200
_ERA_ENDS = (1920, 1940, 1960, 1980, 2000)
_ZONES = {98039: "1", 98004: "2"}


def king_county_data(file: str) -> dict[str, pd.DataFrame]:
    """Return the sales of 2014, the paper's training sample and its validation sample."""
    sales = read_sales(file)
    drawn = sales.iloc[r_sample(len(sales), 2 * _SAMPLE_SIZE, seed=1)].reset_index(drop=True)
    return {"sales": sales, "sample": drawn[:_SAMPLE_SIZE], "validation": drawn[_SAMPLE_SIZE:]}


def response(houses: pd.DataFrame) -> np.ndarray:
    """Return the square root of the price."""
    return np.sqrt(houses["price"].to_numpy())


def design(houses: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the 14 unstandardised predictors, named as in Tables 6–8, and the response."""
    era = np.searchsorted(_ERA_ENDS, houses["yr_built"])
    eras = {f"yr_built_{end}": era == index for index, end in enumerate(_ERA_ENDS)}
    predictors = {
        "basement": houses["sqft_basement"] > 0,
        "bathrooms": houses["bathrooms"],
        "condition_good": houses["condition"] >= 4,
        **dict(reversed(eras.items())),
        "grade": houses["grade"],
        "grade2": houses["grade"] ** 2,
        "sqrtSqft_living15": np.sqrt(houses["sqft_living15"]),
        "sqrtSqft_living": np.sqrt(houses["sqft_living"]),
        # As in the authors' coding, a house with no bedrooms counts as 1.
        "bedrooms_3": ~houses["bedrooms"].isin([1, 2]),
        "view": houses["view"] > 0,
    }
    return pd.DataFrame(predictors).astype(float), response(houses)


def variables(houses: pd.DataFrame) -> pd.DataFrame:
    """Return the 12 variables of Table 5, before rare levels are merged or dropped."""
    eras = ["≤1920", *(f"{end - 19}–{end}" for end in _ERA_ENDS[1:]), "≥2001"]
    columns = {
        "basement": _classes(houses["sqft_basement"], [0], ["no", "yes"]),
        "bathrooms": houses["bathrooms"],
        "bedrooms": _classes(houses["bedrooms"], [2, 5], ["≤2", "3–5", "≥6"]),
        "condition": _classes(houses["condition"], [2, 3], ["poor", "average", "good"]),
        "grade": houses["grade"],
        "grade2": houses["grade"] ** 2,
        "sqft_living": np.sqrt(houses["sqft_living"]),
        "sqft_living15": np.sqrt(houses["sqft_living15"]),
        "view": houses["view"],
        "waterfront": _classes(houses["waterfront"], [0], ["no", "yes"]),
        "yr_built": _classes(houses["yr_built"], list(_ERA_ENDS), eras),
        "zone": pd.Categorical(houses["zipcode"].map(_ZONES).fillna("3"), ["1", "2", "3"]),
    }
    return pd.DataFrame(columns)


def _classes(values: pd.Series, upper_ends: list[int], labels: list[str]) -> pd.Series:
    return pd.cut(values, [-np.inf, *upper_ends, np.inf], labels=labels)
