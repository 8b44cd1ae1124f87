"""What changes between the scenarios of the robustness study."""

from typing import NamedTuple

import pandas as pd

from omegapath.paper.claims.checks import listed


class Outcomes(NamedTuple):
    """One claim in all the scenarios."""

    claim: str
    topic: str
    verdicts: pd.DataFrame  # scenario, verdict and evidence
    varying_checks: dict[str, pd.DataFrame]


class Comparison(NamedTuple):
    designs: pd.DataFrame
    summary: str
    claims: list[Outcomes]


def between_scenarios(verdicts: pd.DataFrame, checks: pd.DataFrame) -> Comparison:
    claims = [
        Outcomes(rows["claim"].iloc[0], topic, rows, _varying(checks[checks["topic"] == topic]))
        for topic, rows in verdicts.groupby("topic", sort=False)
    ]
    designs = verdicts[["scenario", "design"]].drop_duplicates().rename(columns=str.capitalize)
    return Comparison(designs, _summary(claims), claims)


def _varying(checks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return a table for each check whose outcome varies, under the check and its criterion."""
    headings = {"scenario": "Scenario", "ours": "We find", "outcome": "Outcome"}
    tables = {}
    for check, rows in checks.groupby("check", sort=False):
        if rows["outcome"].nunique() > 1:
            title = f"*{check}.* {rows['criterion'].iloc[0]}"
            tables[title] = rows[list(headings)].rename(columns=headings)
    return tables


def _summary(claims: list[Outcomes]) -> str:
    changed = [each.topic for each in claims if each.verdicts["verdict"].nunique() > 1]
    summary = (
        f"Of the {len(claims)} claims that rest on simulations and on no printed number, "
        f"{len(claims) - len(changed)} get the same verdict in every scenario."
    )
    if changed:
        summary += f" The verdict changes for {listed(changed)}."
    return summary
