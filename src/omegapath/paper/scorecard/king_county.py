"""Claims about the King County analysis."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from omegapath.paper.houses import variables
from omegapath.paper.scorecard.verdicts import CONFIDENCE, Claim, Z, judge, rounds_to
from omegapath.paper.tables.king_county import SIGNIFICANCE
from omegapath.tidy import most_influential

_TOP_HOUSES = 5  # as many as the paper's Fig 11 deletes
_P_VALUE_ERROR = (
    f"the {CONFIDENCE:.0%} interval that normal theory gives for a bootstrap standard error's "
    "Monte Carlo noise"
)


def table_claims(coefficients: pd.DataFrame, paper: dict[str, Any]) -> Iterator[Claim]:
    """Judge Tables 6–8. Their LOO columns are compared with fits that lack the same house."""
    for printed in paper["king_county"]:
        rows = coefficients[coefficients["tau"] == printed["tau"]].set_index("feature")
        rows = _with_p_value_bounds(rows, paper["bootstrap_resamples"])
        full, loo = rows[rows["deleted_case"].isna()], rows[rows["deleted_in_paper"]]
        for feature, numbers in printed["features"].items():
            name = f"Table {printed['table']}, {feature}"
            yield from _estimate_claims(f"{name}, full data", full.loc[feature], *numbers[:2])
            yield from _estimate_claims(f"{name}, LOO", loo.loc[feature], *numbers[2:])
        yield from _significance_claims(full, loo, printed)


def _with_p_value_bounds(rows: pd.DataFrame, papers_resamples: int) -> pd.DataFrame:
    """Add the p-values that another bootstrap, of the paper's size, could have given."""
    # The log of a standard deviation from B normal draws has variance 1 / 2B.
    noise = np.exp(Z * np.sqrt(0.5 / rows["resamples"] + 0.5 / papers_resamples))
    t = (rows["coefficient"] / rows["standard_error"]).abs()
    return rows.assign(
        p_low=2 * stats.t.sf(t * noise, rows["degrees_of_freedom"]),
        p_high=2 * stats.t.sf(t / noise, rows["degrees_of_freedom"]),
    )


def _estimate_claims(
    name: str, ours: pd.Series, coefficient: float, p_value: float
) -> Iterator[Claim]:
    yield Claim(
        "Tables 6–8: coefficients",
        name,
        f"{coefficient:.2f}",
        f"{ours['coefficient']:.4f}",
        "Matches if equal to 2 decimals.",
        judge(rounds_to(ours["coefficient"], coefficient, 2)),
    )
    nearest = np.clip(p_value, ours["p_low"], ours["p_high"])
    yield Claim(
        "Tables 6–8: p-values",
        name,
        f"{p_value:.2f}",
        f"{ours['p_value']:.3f} ({ours['p_low']:.3f} to {ours['p_high']:.3f})",
        f"Matches if equal to 2 decimals; within error if inside {_P_VALUE_ERROR}.",
        judge(rounds_to(ours["p_value"], p_value, 2), rounds_to(nearest, p_value, 2)),
        "The bootstrap is random, so about 1 in 100 p-values falls outside by chance.",
    )


def _significance_claims(
    full: pd.DataFrame, loo: pd.DataFrame, printed: dict[str, Any]
) -> Iterator[Claim]:
    topic = "Tables 6–8: changes of significance"
    criterion = (
        f"Matches if our p-values cross {SIGNIFICANCE} where the paper's bold type says; within "
        f"error if the exceptions have a p-value whose distance from it is inside {_P_VALUE_ERROR}."
    )
    crosses = (full["p_value"] < SIGNIFICANCE) != (loo["p_value"] < SIGNIFICANCE)
    unsure = [(fit["p_low"] < SIGNIFICANCE) & (fit["p_high"] > SIGNIFICANCE) for fit in (full, loo)]
    borderline = unsure[0] | unsure[1]
    for feature in printed["bold"]:
        _, before, _, after = printed["features"][feature]
        yield Claim(
            topic,
            f"Table {printed['table']}, {feature} changes",
            f"{before:.2f} → {after:.2f}",
            f"{full['p_value'][feature]:.3f} → {loo['p_value'][feature]:.3f}",
            criterion,
            judge(crosses[feature], borderline[feature]),
        )
    others = crosses.index[crosses].difference(printed["bold"])
    yield Claim(
        topic,
        f"Table {printed['table']}, features not in bold that change",
        "No feature",
        ", ".join(others) or "No feature",
        criterion,
        judge(others.empty, borderline[others].all()),
    )


def choice_claims(
    losses: pd.DataFrame, cases: pd.DataFrame, paper: dict[str, Any]
) -> Iterator[Claim]:
    for printed in paper["king_county"]:
        tau, deleted = printed["tau"], printed["deleted_case"]
        chosen = losses["lam"][(losses["tau"] == tau) & losses["selected"]].item()
        yield Claim(
            "Selected penalties",
            f"The best λ on the validation houses, τ = {tau:g}",
            f"{printed['lam']:.4g}",
            f"{chosen:.4g}",
            "Matches if it is the grid point that the authors' analysis selects.",
            judge(np.isclose(chosen, printed["lam"], rtol=1e-4, atol=0)),
            "The authors chose with a low-accuracy solver; ours is exact.",
        )
        houses = cases[cases["tau"] == tau]
        ranking = most_influential(houses, len(houses))["case"].tolist()
        yield Claim(
            "The deleted houses",
            f"Table {printed['table']} deletes the house of largest Cook's distance",
            f"House {deleted}",
            f"House {ranking[0]}; the paper's has rank {ranking.index(deleted) + 1}",
            "Matches if the house whose removal gives the printed LOO column ranks first.",
            judge(ranking[0] == deleted),
            f"The printed LOO column is the fit without house {deleted}, which is not the most "
            "influential; the table here shows both.",
        )


def influence_claims(cases: pd.DataFrame, model: str) -> Iterator[Claim]:
    for tau, side, sign in [(0.1, "below", -1), (0.95, "above", 1)]:
        signs = np.sign(most_influential(cases[cases["tau"] == tau], _TOP_HOUSES)["residual"])
        yield Claim(
            "Influential houses",
            f"They lie {side} the fit at τ = {tau:g}, with {model}",
            f"Mostly {side}",
            f"{(signs < 0).sum()} below, {(signs == 0).sum()} on, {(signs > 0).sum()} above",
            f"Matches if more of the top {_TOP_HOUSES} lie on that side than on the other.",
            judge(sign * signs.sum() > 0),
        )
    largest = cases.groupby("tau")["cooks_distance"].max()
    yield Claim(
        "Influential houses",
        f"The median fit is the most robust, with {model}",
        "Extreme quantiles are more sensitive",
        "; ".join(f"{distance:.3g} at τ = {tau:g}" for tau, distance in largest.items()),
        "Matches if the largest Cook's distance is smallest at τ = 0.5.",
        judge(largest.idxmin() == 0.5),
    )


def sample_claims(sample: pd.DataFrame, paper: dict[str, Any]) -> Iterator[Claim]:
    levels = variables(sample)
    counts = {
        "waterfront": ("Waterfront houses", levels["waterfront"] == "yes"),
        "poor_condition": ("Houses in poor condition", levels["condition"] == "poor"),
        "many_bedrooms": (
            "Houses with 6 or more bedrooms, Table 5's class (the text says more than 6)",
            levels["bedrooms"] == "≥6",
        ),
    }
    for key, (claim, members) in counts.items():
        printed, count = paper["sample"][key], members.sum()
        criterion = "Matches if the counts are equal."
        yield Claim(
            "The sample", claim, str(printed), str(count), criterion, judge(count == printed)
        )
