"""Judge the claims again on other designs, wherever they rest on no printed number."""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from omegapath.paper.claims import SECTIONS
from omegapath.paper.design import Design
from omegapath.paper.tables.breakpoints import mean_counts


def judge_scenario(
    scenario: str, simulation: dict[str, Any], counts: pd.DataFrame, **inputs: Any
) -> dict[str, pd.DataFrame]:
    """Return a row for each such claim, and for each check that decides it."""
    results = SimpleNamespace(breakpoints=mean_counts(counts), **inputs)
    design = ", and ".join(Design(**simulation).departures) or "the paper's design"
    verdicts, checks = [], []
    for section, claims in SECTIONS.items():
        for claim in claims:
            if claim.is_printed or not claim.is_simulated:
                continue
            finding = claim.judge(results)
            keys = {"scenario": scenario, "topic": claim.topic}
            verdicts.append(
                keys
                | {
                    "design": design,
                    "section": section,
                    "claim": claim.text,
                    "verdict": finding.verdict,
                    "evidence": finding.statement,
                    "is_borderline": finding.is_borderline,
                }
            )
            checks += [
                keys
                | {
                    "check": check.claim,
                    "criterion": check.criterion,
                    "ours": check.ours,
                    "outcome": check.verdict,
                }
                for check in finding.checks
            ]
    return {"verdicts": pd.DataFrame(verdicts), "checks": pd.DataFrame(checks)}


def gather_scenarios(verdicts: pd.DataFrame, checks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return all the scenarios' tables, and the documented summary of them."""
    claims = verdicts[["scenario", "claim", "verdict", "evidence"]]
    return {"claims": claims, "verdicts": verdicts, "checks": checks}
