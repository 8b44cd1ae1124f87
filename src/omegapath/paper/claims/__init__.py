"""Judge each of the paper's claims against the stored results.

A claim is a function that makes checks. The checks are the rows of scorecard.csv, and decide the
claim's row in claims.csv. Only the claims of the study "runtime" rest on timings.
"""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from omegapath.paper.claims import coefficients, cost, gacv, graphs, houses, race, theory
from omegapath.paper.claims.checks import Check
from omegapath.paper.claims.verdicts import Claim

SECTIONS: dict[str, list[Claim]] = {
    "Theory": theory.CLAIMS,
    "GACV": gacv.CLAIMS,
    "Cost": [*cost.CLAIMS, *race.CLAIMS],
    "Influence graphs": graphs.CLAIMS,
    "King County": [*houses.CLAIMS, *coefficients.CLAIMS],
}
CLAIMS = [claim for claims in SECTIONS.values() for claim in claims]


def judge_claims(**inputs: Any) -> dict[str, pd.DataFrame]:
    """Return a row for each claim, and a row for each check behind them."""
    results, claims, checks = SimpleNamespace(**inputs), [], []
    for claim in CLAIMS:
        finding = claim.judge(results)
        claims.append((claim.text, claim.where, finding.verdict, finding.evidence, finding.cause))
        checks += [
            (claim.study, claim.topic, *check._replace(cause=check.shortfall))
            for check in [*finding.checks, *finding.details]
        ]
    return {
        "claims": pd.DataFrame(claims, columns=["claim", "where", "verdict", "evidence", "cause"]),
        "scorecard": pd.DataFrame(checks, columns=["study", "topic", *Check._fields]),
    }
