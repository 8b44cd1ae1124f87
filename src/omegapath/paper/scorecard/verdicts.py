"""The scorecard's rows, and the rules that turn evidence into a verdict."""

from enum import StrEnum
from typing import NamedTuple

import pandas as pd
from scipy import stats

# One level for every Monte Carlo interval: by chance alone, about 1 row in 100 will differ.
CONFIDENCE = 0.99
Z = stats.norm.ppf((1 + CONFIDENCE) / 2)


class Verdict(StrEnum):
    MATCHES = "matches"
    WITHIN_ERROR = "within Monte Carlo error"
    DIFFERS = "differs"


class Claim(NamedTuple):
    """A row of the scorecard. `cause` is the known reason, if any, why the row may differ."""

    topic: str
    claim: str
    paper: str
    ours: str
    criterion: str
    verdict: Verdict
    cause: str = ""


def judge(matches: bool, within_error: bool = False) -> Verdict:
    """Return the best verdict whose condition holds."""
    if matches:
        return Verdict.MATCHES
    return Verdict.WITHIN_ERROR if within_error else Verdict.DIFFERS


def rounds_to(ours: float, printed: float, decimals: int) -> bool:
    """Say whether our number would be printed as the paper's."""
    return abs(ours - printed) <= 0.5 * 10**-decimals + 1e-9


def mean_claim(
    topic: str,
    claim: str,
    paper: str,
    quantity: str,
    values: pd.Series,
    *,
    below: float | None = None,
) -> Claim:
    """Judge a claim that a quantity's mean over replicates is positive, or is below a bound."""
    side = "above 0" if below is None else f"below {below:g}"
    criterion = (
        f"{quantity}. Matches if the mean's {CONFIDENCE:.0%} interval lies {side}; "
        "within error if it lies on both sides."
    )
    values = values.dropna()
    if len(values) < 2:  # the interval is the whole line
        ours = "Defined in too few replicates to judge"
        return Claim(topic, claim, paper, ours, criterion, Verdict.WITHIN_ERROR)
    mean = values.mean()
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * values.sem()
    lead = mean if below is None else below - mean
    ours = f"{mean:.3g} ± {margin:.2g} over {len(values)} replicates"
    return Claim(topic, claim, paper, ours, criterion, judge(lead > margin, lead >= -margin))
