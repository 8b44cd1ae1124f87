"""How few houses change the significance of each feature in bold in Tables 6–8."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from omegapath.method.influence.finding import Finding
from omegapath.method.influence.set_search import smallest_set
from omegapath.paper.houses import SIGNIFICANCE, design
from omegapath.paper.simulate import derived_seed
from omegapath.paper.studies.king_county import bootstrapped
from omegapath.problem.inputs import Inputs

_ROUNDS = 6


def fewest_houses(
    sample: pd.DataFrame, coefficients: pd.DataFrame, paper: dict[str, Any], seed: int
) -> dict[str, pd.DataFrame]:
    """Return each bold feature's set, with its estimate and p-value before and after."""
    X, y = design(sample)
    rows = []
    for printed in paper["king_county"]:
        for feature in printed["bold"]:
            fits = coefficients[
                (coefficients.tau == printed["tau"]) & (coefficients.feature == feature)
            ]
            full = fits[fits["deleted_case"].isna()].iloc[0]
            row = {"table": printed["table"], **full[["tau", "feature", "coefficient", "p_value"]]}
            for houses, after in _attempts(X, y, full, fits.dropna(subset="deleted_case"), seed):
                if (after.p_value < SIGNIFICANCE) != (full.p_value < SIGNIFICANCE):
                    row |= {"size": len(houses), "houses": " ".join(map(str, houses))}
                    row |= {"coefficient_after": after.coefficient, "p_value_after": after.p_value}
                    break
            rows.append(row)
    columns = ["table", "tau", "feature", "coefficient", "p_value", "size", "houses"]
    return {"sets": pd.DataFrame(rows, columns=[*columns, "coefficient_after", "p_value_after"])}


def _attempts(
    X: pd.DataFrame, y: np.ndarray, full: pd.Series, singles: pd.DataFrame, seed: int
) -> Iterator[tuple[list[int], pd.Series]]:
    """Yield sets with the bootstrap without them: the tables' own deletions, then the search's.

    A bootstrap at each step would take hours. So the search holds the standard error fixed, and a
    set that the bootstrap does not confirm sends it back to go further.
    """
    for _, single in singles.iloc[::-1].iterrows():  # the paper's house first
        yield [int(single.deleted_case)], single
    inputs = Inputs.of(X, y, full.tau)
    column, critical = (
        X.columns.get_loc(full.feature),
        stdtrit(full.degrees_of_freedom, 1 - SIGNIFICANCE / 2),
    )
    boundary = critical * full.standard_error
    further, margin = (min, 0.99) if full.p_value < SIGNIFICANCE else (max, 1.01)

    def threshold(weights: np.ndarray) -> float:
        return boundary

    for _ in range(_ROUNDS):
        finding = Finding(inputs, 0.0, column, np.arange(len(y)), threshold)
        if (houses := smallest_set(finding, len(y) // 3)) is None:
            return
        kept = np.delete(np.arange(len(y)), houses)
        stream = derived_seed(seed, "fewest houses", full.tau, *houses.tolist())
        after = bootstrapped(X.iloc[kept], y[kept], full.tau, stream, full.resamples).iloc[column]
        yield houses.tolist(), after
        boundary = further(critical * after.standard_error, margin * abs(after.coefficient))
