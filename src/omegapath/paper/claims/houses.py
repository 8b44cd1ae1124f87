"""Claims about the King County sample and its influential houses."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from omegapath.display.tidy import influence_ranks, most_influential
from omegapath.paper.claims.checks import CONFIDENCE, Check, listed, outcome
from omegapath.paper.claims.coefficients import SEVERAL
from omegapath.paper.claims.verdicts import NOT_RUN, Claim, Finding, Results

_TOP = 5  # as many as the paper's Figure 11 deletes
_MOSTLY = 0.8
_ROUNDING = 1e-9  # of the largest value
_SAME_SCALE = 3
_AS_GOOD = 0.01  # of the least validation loss
_KNOWN_CAUSES = {
    8: "The authors start their paths from an inexact solver's fit, which misses most of the elbow "
    "set at τ = 0.95. From that start we get their house too."
}


def sample_counts(results: Results) -> Finding:
    sample = results.sample
    counts = {
        "waterfront": ("on the waterfront", sample["waterfront"] > 0),
        "poor_condition": ("in poor condition", sample["condition"] <= 2),
        # Table 5's class. The text's "more than 6" is listed among the slips.
        "many_bedrooms": ("with 6 or more bedrooms", sample["bedrooms"] >= 6),
    }
    checks = [
        Check(
            f"Houses {name}",
            str(results.paper["sample"][key]),
            str(members.sum()),
            "Matches if the counts are equal.",
            outcome(members.sum() == results.paper["sample"][key]),
        )
        for key, (name, members) in counts.items()
    ]
    found = listed(f"{members.sum()} {name}" for name, members in counts.values())
    return Finding(checks, f"Of the {len(sample)} houses: {found}.")


def influential_sides(results: Results) -> Finding:
    models = {
        "one predictor": (results.single_cases, ["right"]),
        "all predictors": (results.multiple_cases, ["elbow", "right"]),
    }
    checks, sentences = [], []
    for model, (cases, upper_sides) in models.items():
        by_tau = dict(iter(cases.groupby("tau")))
        low = _side_check(f"τ = 0.1, {model}", by_tau[0.1], ["left"])
        high = _side_check(f"τ = 0.95, {model}", by_tau[0.95], upper_sides)
        means = by_tau[0.5].groupby("side")["cooks_distance"].mean()
        factor = means.max() / means.min()
        alike = Check(
            f"The three sets are alike at τ = 0.5, {model}",
            "Of the same scale",
            f"A factor of {factor:.1f}",
            f"Matches if their mean Cook's distances are within a factor of {_SAME_SCALE}.",
            outcome(factor <= _SAME_SCALE),
        )
        checks += [low, alike, high]
        sentences.append(
            f"With {model}: {low.ours} at τ = 0.1, and {high.ours} at 0.95; at 0.5 the sets' mean "
            f"distances are within a factor of {factor:.1f}."
        )
    return Finding(checks, " ".join(sentences))


def _side_check(setting: str, cases: pd.DataFrame, sides: list[str]) -> Check:
    there = cases["side"][influence_ranks(cases) <= _TOP].isin(sides)
    words = {"left": "below", "elbow": "on", "right": "above"}
    ties = " (with ties)" if len(there) > _TOP else ""
    place = f"{' or '.join(words[side] for side in sides)} the fit"
    return Check(
        f"Influential houses lie {place} at {setting}",
        f"Mostly {place}",
        f"{there.sum()} of the top {len(there)} houses{ties} lie {place}",
        f"Matches if {_MOSTLY:.0%} of the top {_TOP} do, ties included.",
        outcome(there.mean() >= _MOSTLY),
    )


def extremes_are_influential(results: Results) -> Finding:
    checks, percentiles, correlations = [], [], []
    for tau, cases in results.single_cases.groupby("tau"):
        distances = (cases["predictor"] - cases["predictor"].median()).abs()
        extremeness = _levels(distances).rank(pct=True)
        top = influence_ranks(cases) <= _TOP
        percentiles.append(extremeness[top].mean())
        claim = f"The top {_TOP} houses, ties included, have extreme predictors at τ = {tau:g}"
        checks.append(_association(claim, top, extremeness)[0])
    for tau, cases in results.multiple_cases.groupby("tau"):
        claim = f"Cook's distance rises with leverage at τ = {tau:g}"
        measures = cases["cooks_distance"], cases["leverage"]
        check, correlation = _association(claim, *map(_levels, measures))
        checks.append(check)
        correlations.append(correlation)
    evidence = (
        f"At τ = 0.1, 0.5 and 0.95, the top houses' predictor is more extreme than "
        f"{listed(percentiles, '{:.0%}')} of houses', and Cook's distance has a rank correlation "
        f"with leverage of {listed(correlations, '{:z.2f}')}."
    )
    return Finding(checks, evidence)


def _levels(values: pd.Series) -> pd.Series:
    """Number the distinct values from the least. Those that differ only by rounding are one."""
    ordered = values.sort_values()
    rises = ordered.diff() > _ROUNDING * ordered.abs().max()
    return rises.cumsum().reindex(values.index)


def _association(claim: str, first: pd.Series, second: pd.Series) -> tuple[Check, float]:
    constant = min(first.nunique(), second.nunique()) < 2
    correlation, p_value = (0.0, 1.0) if constant else stats.spearmanr(first, second)
    clear = p_value < 1 - CONFIDENCE
    check = Check(
        claim,
        "A positive association",
        f"Rank correlation {correlation:z.2f}, p-value {p_value:.2g}",
        f"Matches if positive, and undecided unless significant at {1 - CONFIDENCE:.0%}.",
        outcome(clear and correlation > 0, clear and correlation < 0),
        "" if clear else "In 200 houses, not every association is clear of chance.",
    )
    return check, correlation


def leverage_depends_on_tau(results: Results) -> Finding:
    leverage = results.multiple_cases.pivot(index="case", columns="tau", values="leverage")
    house = leverage[0.95].idxmax()
    share = leverage[0.1][house] / (leverage[0.1].max() or 1)
    rank = _levels(leverage[0.1]).rank(ascending=False, method="min")[house]
    ours = (
        f"House {house}, first in leverage at τ = 0.95, has rank {rank:.0f} at τ = 0.1, with "
        f"{share:.0%} of the largest leverage there."
    )
    criterion = "Matches if it has at most half of the largest leverage at τ = 0.1."
    claim = "The house of highest leverage at τ = 0.95 is moderate at τ = 0.1"
    return Finding([Check(claim, "Moderate", ours, criterion, outcome(share <= 0.5))], ours)


def median_is_most_robust(results: Results) -> Finding:
    largest = results.single_cases.groupby("tau")["cooks_distance"].max()
    distances = listed(largest, "{:#.2g}")
    ours = f"The largest Cook's distance is {distances} at τ = {listed(largest.index)}."
    criterion = "Matches if the largest Cook's distance is smallest at τ = 0.5."
    verdict = outcome(largest[0.5] < largest.drop(0.5).min())
    return Finding([Check("The median moves least", "Least", ours, criterion, verdict)], ours)


def selected_penalties(results: Results) -> Finding:
    """The paper prints no penalty, so the authors' are judged by the loss that they cost."""
    losses, checks, best, excess = results.losses, [], [], []
    for printed in results.paper["king_county"]:
        chosen = losses[(losses["tau"] == printed["tau"]) & losses["selected"]].iloc[0]
        best.append(chosen["lam"])
        excess.append(chosen["authors_loss"] / chosen["loss"] - 1)
        checks.append(
            Check(
                f"The authors' λ does as well as the best one, τ = {printed['tau']:g}",
                f"Not printed; their analysis has {printed['lam']:.3g}",
                f"{chosen['lam']:.3g}, against which theirs loses {excess[-1]:z.2%}",
                f"Matches if its validation loss is at most {_AS_GOOD:.0%} above the least.",
                outcome(excess[-1] <= _AS_GOOD),
            )
        )
    theirs = listed((printed["lam"] for printed in results.paper["king_county"]), "{:.3g}")
    evidence = (
        f"At τ = 0.1, 0.5 and 0.95, exact fits select λ = {listed(best, '{:.3g}')}. The authors' "
        f"analysis has {theirs}, which the paper does not print. These cost "
        f"{listed(excess, '{:z.2%}')} more validation loss."
    )
    return Finding(checks, evidence)


def deleted_houses(results: Results) -> Finding:
    checks, sentences = [], []
    for each in _deletions(results):
        ours = f"house {each.house}, of rank {each.rank}"
        if each.rank > 1:
            ours += (
                f" (distance {each.distance:.2g}, against {each.largest:.3g} for house {each.top})"
            )
        sentences.append(f"Table {each.table} deletes {ours}")
        checks.append(
            Check(
                f"Table {each.table} deletes the house of largest Cook's distance",
                "Rank 1",
                ours.capitalize(),
                "Matches if the house whose removal gives the printed LOO column ranks first, at "
                "the authors' λ.",
                outcome(each.rank == 1),
                _KNOWN_CAUSES.get(each.table, ""),
            )
        )
    return Finding(checks, f"{'; '.join(sentences)}.") if checks else NOT_RUN


def wrong_houses(results: Results, changes: dict[float, int]) -> list[tuple[str, str]]:
    """Return a heading and a paragraph for each table that does not delete the top house.

    `changes` counts at each τ the features whose significance changes without the top house.
    """
    findings = []
    for each in _deletions(results):
        if each.rank == 1:
            continue
        heading = f"Table {each.table} deletes the wrong house"
        sentences = [
            f"It leaves out house {each.house}, of rank {each.rank} by Cook's distance, where the "
            f"most influential is house {each.top}."
        ]
        if changes[each.tau] >= SEVERAL:
            heading += ", but its point stands"
            sentences.append(
                f"Without house {each.top}, {changes[each.tau]} features still change significance."
            )
        if each.table in _KNOWN_CAUSES:
            sentences.append(_KNOWN_CAUSES[each.table])
        findings.append((f"{heading}.", " ".join(sentences)))
    return findings


class _Deletion(NamedTuple):
    """The house that a table deletes, beside the most influential one."""

    tau: float
    table: int
    house: int
    rank: int
    distance: float
    top: int
    largest: float


def _deletions(results: Results) -> Iterator[_Deletion]:
    """Skip a table whose houses were ranked at a penalty other than the authors'."""
    cases = results.multiple_cases
    for printed in results.paper["king_county"]:
        houses, deleted = cases[cases["tau"] == printed["tau"]], printed["deleted_case"]
        if np.isclose(houses["lam"].iloc[0], printed["lam"], rtol=1e-4, atol=0):
            top, by_case = most_influential(houses, 1)["case"].item(), houses.set_index("case")
            rank, distances = influence_ranks(by_case)[deleted], by_case["cooks_distance"]
            setting = printed["tau"], printed["table"]
            yield _Deletion(*setting, deleted, rank, distances[deleted], top, distances[top])


CLAIMS = [
    Claim(
        "The sample has one waterfront house, none in poor condition and two with 6+ bedrooms.",
        "Appendix, Figure 14",
        "the sample's counts",
        "king_county",
        "fig14_exploration",
        sample_counts,
    ),
    Claim(
        "Influential houses lie below the fit at τ = 0.1, anywhere at 0.5, and not below at 0.95.",
        "Section 5, Figures 10, 13 and 15",
        "the influential houses' sides",
        "king_county",
        "fig13_multiple_predictor_influence",
        influential_sides,
    ),
    Claim(
        "Influence goes with an extreme predictor, and with high generalised leverage.",
        "Section 5, Figures 10 and 12",
        "the link of influence to leverage",
        "king_county",
        "fig12_residual_leverage",
        extremes_are_influential,
    ),
    Claim(
        "The houses' ranking by generalised leverage changes with τ.",
        "Section 5.2, Figure 12",
        "leverage's dependence on τ",
        "king_county",
        "fig12_residual_leverage",
        leverage_depends_on_tau,
    ),
    Claim(
        "With one predictor, the median fit is the most robust.",
        "Section 5.1, Figure 11",
        "the median's robustness",
        "king_county",
        "fig11_single_predictor_loo",
        median_is_most_robust,
    ),
    Claim(
        "Each quantile's penalty is selected by its loss on the validation houses.",
        "Section 5.2",
        "the choice of the King County penalties",
        "king_county",
        "top_houses_by_penalty",
        selected_penalties,
    ),
    Claim(
        "Each LOO column deletes the house of largest Cook's distance.",
        "Section 5.2, Tables 6–8",
        "the choice of the deleted houses",
        "king_county",
        "top_houses_by_penalty",
        deleted_houses,
    ),
]
