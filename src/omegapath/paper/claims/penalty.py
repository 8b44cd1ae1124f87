"""The claim that the one-predictor analysis has a negligible penalty."""

import pandas as pd

from omegapath.display.tidy import influence_ranks
from omegapath.paper.claims.checks import Check, listed, outcome
from omegapath.paper.claims.verdicts import Claim, Finding, Results

_SAME_SLOPE = 0.05  # of the slope with no penalty
_CAUSE = "The penalty λβ²/2 grows with the slope's square, and the data are not standardised."


def penalty_is_negligible(results: Results) -> Finding:
    shrinkages = {}
    changes = []
    for tau, cases in results.penalty_cases.groupby("tau"):
        paper = cases[cases["penalty"] == "paper"]
        faint = cases[cases["penalty"] == "faint"]
        shrinkages[tau] = 1 - paper["slope"].iloc[0] / paper["unpenalised_slope"].iloc[0]
        if not _leaders(paper) & _leaders(faint):
            changes.append(f"from {_named(paper)} to {_named(faint)} at τ = {tau:g}")
    largest = max(map(abs, shrinkages.values()))
    lead = f"passes {'; '.join(changes)}" if changes else "stays where it is"
    checks = [
        Check(
            "The penalty leaves every slope as it is",
            "Negligible",
            f"A slope changes by up to {largest:.1%}",
            f"Matches if each is within {_SAME_SLOPE:.0%} of the slope with no penalty.",
            outcome(largest <= _SAME_SLOPE),
            _CAUSE,
        ),
        Check(
            "A faint penalty keeps each quantile's most influential house",
            "Negligible",
            f"The lead {lead}",
            "Matches if, at each τ, some house ranks first at both penalties.",
            outcome(not changes),
            _CAUSE,
        ),
    ]
    lams = results.penalty_cases.groupby("penalty")["lam"].first()
    evidence = (
        f"At τ = {listed(shrinkages)}, λ = {lams['paper']:g} shrinks the slope by "
        f"{listed(shrinkages.values(), '{:z.0%}')}. At λ = {lams['faint']:g} the lead in influence "
        f"{lead}."
    )
    return Finding(checks, evidence)


def _leaders(cases: pd.DataFrame) -> set[int]:
    return set(cases["case"][influence_ranks(cases) == 1])


def _named(cases: pd.DataFrame) -> str:
    houses = sorted(_leaders(cases))
    if len(houses) == 1:
        return f"house {houses[0]}"
    return f"a tie of {len(houses)} houses"


CLAIMS = [
    Claim(
        "The penalty of the one-predictor analysis is negligible.",
        "Section 5.1",
        "the negligible penalty",
        "king_county",
        "two_penalties",
        penalty_is_negligible,
    )
]
