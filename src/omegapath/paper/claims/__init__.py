"""Judge each of the paper's claims against the stored results.

A claim is a function that makes checks. The checks are the rows of scorecard.csv, and decide the
claim's row in claims.csv. Only the claims of the study "runtime" rest on timings.
"""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from omegapath.paper.claims import coefficients, cost, gacv, graphs, houses, penalty, race, theory
from omegapath.paper.claims.draws import describe_draws
from omegapath.paper.claims.slips import list_slips
from omegapath.paper.claims.summary import headlines
from omegapath.paper.claims.verdicts import Claim
from omegapath.paper.design import Design, comparable

SECTIONS: dict[str, list[Claim]] = {
    "Theory": theory.CLAIMS,
    "GACV": gacv.CLAIMS,
    "Cost": [*cost.CLAIMS, *race.CLAIMS],
    "Influence graphs": graphs.CLAIMS,
    "King County": [*houses.CLAIMS, *penalty.CLAIMS, *coefficients.CLAIMS],
}
CLAIMS = [claim for claims in SECTIONS.values() for claim in claims]
_CHECK_COLUMNS = ["study", "topic", "claim", "paper", "ours", "criterion", "verdict", "cause"]
INFORMS = "Does not count towards the verdict. "


def claims_judged_on(design: Design) -> list[Claim]:
    """The paper's printed numbers say nothing of another design."""
    return [claim for claim in CLAIMS if design.is_the_papers or not claim.is_printed]


def judge_claims(
    paper: dict[str, Any], simulation: dict[str, Any], plotted: int, **inputs: Any
) -> dict[str, pd.DataFrame]:
    """Return a row for each claim, check, slip and main finding, and for each figure's draw."""
    results = SimpleNamespace(paper=comparable(paper, simulation), **inputs)
    findings = {claim: claim.judge(results) for claim in claims_judged_on(Design(**simulation))}
    claims, checks = [], []
    for claim, finding in findings.items():
        claims.append((claim.text, claim.where, finding.verdict, finding.statement, finding.cause))
        details = [each._replace(criterion=INFORMS + each.criterion) for each in finding.details]
        checks += [
            {
                **check._asdict(),
                "study": claim.study,
                "topic": claim.topic,
                "cause": check.shortfall,
            }
            for check in [*finding.checks, *details]
        ]
    return {
        "claims": pd.DataFrame(claims, columns=["claim", "where", "verdict", "evidence", "cause"]),
        "scorecard": pd.DataFrame(checks, columns=_CHECK_COLUMNS),
        "slips": list_slips(results),
        "headlines": pd.DataFrame(headlines(results, findings), columns=["heading", "text"]),
        "remarks": describe_draws(results, plotted),
    }
