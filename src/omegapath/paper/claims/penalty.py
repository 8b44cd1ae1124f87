"""The claim that the one-predictor analysis has a negligible penalty."""

import pandas as pd

from omegapath.display.tidy import influence_ranks
from omegapath.paper.claims.checks import Check, listed, outcome
from omegapath.paper.claims.verdicts import Claim, Finding, Results

_SAME_SLOPE = 0.05  # of the slope with no penalty
_CAUSE = "The penalty λβ²/2 grows with the slope's square, and the data are not standardised."


def penalty_is_negligible(results: Results) -> Finding:
    checks, shrinkages, changes = [], {}, []
    for tau, cases in results.penalty_cases.groupby("tau"):
        paper = cases[cases["penalty"] == "paper"]
        faint = cases[cases["penalty"] == "faint"]
        slope, unpenalised = paper[["slope", "unpenalised_slope"]].iloc[0]
        shrinkages[tau] = 1 - slope / unpenalised
        keeps_a_leader = bool(_leaders(paper) & _leaders(faint))
        checks += [
            Check(
                f"The penalty leaves the slope as it is at τ = {tau:g}",
                "Negligible",
                f"{slope:.2f}, against {unpenalised:.2f} with no penalty",
                f"Matches if they are within {_SAME_SLOPE:.0%}.",
                outcome(abs(shrinkages[tau]) <= _SAME_SLOPE),
                _CAUSE,
            ),
            Check(
                f"A faint penalty keeps the most influential house at τ = {tau:g}",
                "Negligible",
                f"At the paper's penalty, {_named(paper)}; at the faint one, {_named(faint)}",
                "Matches if some house ranks first at both penalties.",
                outcome(keeps_a_leader),
                _CAUSE,
            ),
        ]
        if not keeps_a_leader:
            changes.append(f"from {_named(paper)} to {_named(faint)} at τ = {tau:g}")
    lams = results.penalty_cases.groupby("penalty")["lam"].first()
    evidence = (
        f"At τ = {listed(shrinkages)}, λ = {lams['paper']:g} shrinks the slope by "
        f"{listed(shrinkages.values(), '{:z.1%}')}. At λ = {lams['faint']:g} the lead in influence "
    )
    evidence += f"passes {'; '.join(changes)}." if changes else "stays where it is."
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
