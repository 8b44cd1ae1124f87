"""Judge each of the paper's claims against the stored results."""

from typing import Any

import pandas as pd

from omegapath.paper.scorecard import king_county, runtime, simulations
from omegapath.paper.scorecard.verdicts import Claim, Verdict


def scorecard(paper: dict[str, Any], **results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return a row per claim, grouped by study and topic. Only "runtime" rows rest on timings."""
    studies = {
        "gacv": [
            *simulations.gacv_claims(results["gacv_curves"], results["gacv_choices"]),
            *simulations.flipped_claims(results["flipped_cases"]),
        ],
        "resolution": [*simulations.resolution_claims(results["grids"])],
        "breakpoints": [*simulations.breakpoint_claims(results["breakpoints"], paper)],
        "runtime": [
            *runtime.scaling_claims(results["timings"]),
            *runtime.ratio_claims(results["timings"], paper),
        ],
        "influence": [*simulations.graph_claims(results["ridge_graphs"], results["segments"])],
        "king_county": [
            *king_county.sample_claims(results["sample"], paper),
            *king_county.choice_claims(results["losses"], results["multiple_cases"], paper),
            *king_county.influence_claims(results["single_cases"], "one predictor"),
            *king_county.influence_claims(results["multiple_cases"], "all predictors"),
            *king_county.table_claims(results["coefficients"], paper),
        ],
    }
    rows = [(study, *claim) for study, claims in studies.items() for claim in claims]
    table = pd.DataFrame(rows, columns=["study", *Claim._fields])
    table["cause"] = table["cause"].where(table["verdict"] == Verdict.DIFFERS, "")
    return {"scorecard": pd.concat(claims for _, claims in table.groupby("topic", sort=False))}
