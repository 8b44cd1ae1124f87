"""What changes between the scenarios of the robustness study."""

from typing import NamedTuple

import pandas as pd

from omegapath.display.text import count
from omegapath.paper.claims.checks import listed


class Change(NamedTuple):
    """A claim whose verdict varies, and the checks of it whose outcome does."""

    claim: str
    topic: str
    verdicts: pd.DataFrame  # scenario, verdict and is_borderline
    checks: dict[str, pd.DataFrame]


class Comparison(NamedTuple):
    designs: pd.DataFrame
    summary: str
    changes: list[Change]
    steady: dict[str, list[str]]  # the topics that have the same verdict everywhere, by verdict


def between_scenarios(verdicts: pd.DataFrame, checks: pd.DataFrame) -> Comparison:
    changes = []
    steady: dict[str, list[str]] = {}
    for topic, rows in verdicts.groupby("topic", sort=False):
        if rows["verdict"].nunique() == 1:
            steady.setdefault(rows["verdict"].iloc[0], []).append(topic)
        else:
            varying = _varying(checks[checks["topic"] == topic])
            changes.append(Change(rows["claim"].iloc[0], topic, rows, varying))
    designs = verdicts[["scenario", "design"]].drop_duplicates().rename(columns=str.capitalize)
    return Comparison(designs, _summary(steady, changes, len(designs)), changes, steady)


def _varying(checks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return a table for each check whose outcome varies, under the check and its criterion."""
    headings = {"scenario": "Scenario", "ours": "We find", "outcome": "Outcome"}
    tables = {}
    for check, rows in checks.groupby("check", sort=False):
        if rows["outcome"].nunique() > 1:
            title = f"*{check}.* {rows['criterion'].iloc[0]}"
            tables[title] = rows[list(headings)].rename(columns=headings)
    return tables


def _summary(steady: dict[str, list[str]], changes: list[Change], n_scenarios: int) -> str:
    n_steady = sum(map(len, steady.values()))
    summary = (
        f"Of the {n_steady + len(changes)} claims that rest on simulations and on no printed "
        f"number, {n_steady} get the same verdict in {count(n_scenarios, 'scenario')}."
    )
    if changes:
        summary += f" The verdict changes for {listed(change.topic for change in changes)}."
    return summary
