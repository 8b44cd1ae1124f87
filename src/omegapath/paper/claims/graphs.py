"""What the paper says of Figures 8 and 9. It shows one draw, at a penalty that it does not give."""

from typing import Any

import pandas as pd

from omegapath.paper.claims.checks import Check, Outcome, listed, on_average, span
from omegapath.paper.claims.verdicts import Claim, Finding, Results

_FEW = 0.1


def ridge_graphs_are_simpler(results: Results) -> Finding:
    ridge, quantile = _indexed(results.ridge_summaries), _indexed(results.quantile_summaries)
    crossing = quantile["crossing_pairs"].groupby(["lam", "replicate"]).mean()
    twins = quantile["has_elbow_twins"].groupby(["lam", "replicate"]).any()
    share = "The share of pairs of graphs that cross"
    checks = [
        _at_every_penalty("Few ridge graphs cross", share, ridge["crossing_pairs"], below=_FEW),
        _at_every_penalty(
            "More quantile graphs do",
            f"{share}, less that for ridge",
            crossing - ridge["crossing_pairs"],
            above=0,
        ),
        _at_every_penalty(
            "Some elbow cases have equal Cook's distances but different graphs",
            "Whether a replicate has such twins at any τ",
            twins,
            above=_FEW,
        ),
    ]
    evidence = (
        f"{_penalties(ridge)}, {_percent(ridge['crossing_pairs'])} of pairs of ridge graphs cross, "
        f"and {_percent(crossing)} of quantile pairs; {_percent(twins)} of replicates have elbow "
        "cases of equal Cook's distance and unlike graphs."
    )
    return Finding(checks, evidence)


def extreme_residuals_lead_in_ridge(results: Results) -> Finding:
    ridge, quantile = (
        _indexed(summaries)["extreme_residual_leads"]
        for summaries in (results.ridge_extremes, results.quantile_summaries)
    )
    quantity = "Whether the most positive or most negative residual has the largest distance"
    checks = [
        _at_every_penalty(
            "An extreme residual leads in ridge regression", quantity, ridge, above=0.5
        ),
        _at_every_penalty(
            "It does not in quantile regression",
            f"{quantity}, averaged over τ",
            quantile.groupby(["lam", "replicate"]).mean(),
            below=0.5,
        ),
    ]
    evidence = (
        f"{_penalties(ridge)}, an extreme residual has the largest Cook's distance in "
        f"{_percent(ridge)} of ridge fits, and in {_percent(quantile)} of quantile fits."
    )
    return Finding(checks, evidence)


def elbow_and_left_cases_matter(results: Results) -> Finding:
    summaries = _indexed(results.quantile_summaries)
    comparisons = [
        ("elbow", "not_elbow", "Elbow", "the others"),
        ("left", "right", "Left", "right"),
    ]
    checks, ratios = [], []
    for larger, smaller, name, other_name in comparisons:
        rows = summaries if larger == "elbow" else summaries.query("tau < 0.5")
        checks += [
            _at_every_penalty(
                f"{name} cases are more influential than {other_name} at τ = {tau:g}",
                "The difference in their mean Cook's distances",
                each[larger] - each[smaller],
                above=0,
                cause="The paper reads this off one draw, at a λ that it does not give.",
            )
            for tau, each in rows.groupby("tau")
        ]
        means = rows.groupby(["lam", "tau"]).mean()
        by_tau = (means[larger] / means[smaller]).groupby("tau")
        ratios.append(listed(f"{span(each, '{:.2g}')} at τ = {tau:g}" for tau, each in by_tau))
    evidence = (
        f"{_penalties(summaries)}, elbow cases' mean Cook's distance over the others' is "
        f"{ratios[0]}. Left cases' over right cases' is {ratios[1]}."
    )
    return Finding(checks, evidence)


def _at_every_penalty(claim: str, quantity: str, values: pd.Series, **bound: Any) -> Check:
    """Confirm or refute only what comes out the same at each of the plausible penalties."""
    checks = {
        lam: on_average(claim, quantity, each, **bound) for lam, each in values.groupby("lam")
    }
    first, *others = checks.values()
    merged = first._replace(
        ours="; ".join(f"λ = {lam:g}: {check.ours}" for lam, check in checks.items()),
        criterion=f"{first.criterion} Also undecided if the penalties disagree.",
    )
    outcomes = [{check.verdict, *check.within_reach} for check in checks.values()]
    possible = set.intersection(*outcomes)
    if len(set.union(*outcomes)) > 1:
        possible.add(Outcome.UNDECIDED)
    if any(check.verdict != first.verdict for check in others):
        cause = "The outcome depends on λ, which the paper does not give."
        merged = merged._replace(verdict=Outcome.UNDECIDED, cause=cause)
    return merged._replace(within_reach=frozenset(possible - {merged.verdict}))


def _indexed(summaries: pd.DataFrame) -> pd.DataFrame:
    return summaries.set_index(["lam", "replicate"])


def _penalties(table: pd.DataFrame | pd.Series) -> str:
    return f"At λ = {listed(table.index.unique('lam'), '{:g}')}"


def _percent(values: pd.Series) -> str:
    return span(values.groupby("lam").mean(), "{:.0%}")


CLAIMS = [
    Claim(
        "Ridge graphs seldom cross, while quantile graphs can differ at equal Cook's distances.",
        "Section 4.2, Figures 8 and 9",
        "the crossing of graphs",
        "influence",
        "influence_replicates",
        ridge_graphs_are_simpler,
    ),
    Claim(
        "The most extreme residuals are the most influential in ridge but not quantile regression.",
        "Section 4.2, Figures 8 and 9",
        "the role of extreme residuals",
        "influence",
        "influence_replicates",
        extreme_residuals_lead_in_ridge,
    ),
    Claim(
        "Elbow cases are the more influential at every τ, and left cases at small τ.",
        "Section 4.2, Figure 9",
        "the influence of elbow and left cases",
        "influence",
        "influence_replicates",
        elbow_and_left_cases_matter,
    ),
]
