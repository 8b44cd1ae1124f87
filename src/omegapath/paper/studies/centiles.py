"""Smooth centile curves of price, from every King County sale."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import omegapath as op

_POINTS = 200


def fit_centiles(sales: pd.DataFrame, taus: Sequence[float]) -> dict[str, pd.DataFrame]:
    """Fit log price on a smooth of log area. Quantiles carry over to the original units."""
    houses = sales[["sqft_living", "price"]]
    model = op.regression("log(price) ~ s(log(sqft_living))", houses, taus)
    area = houses["sqft_living"]
    grid = pd.DataFrame({"sqft_living": np.geomspace(area.min(), area.max(), _POINTS)})
    curves = model.bands(grid).join(grid).sort_values(["tau", "sqft_living"])
    return {"houses": houses, "curves": curves, "smoothing": model.smoothing}
