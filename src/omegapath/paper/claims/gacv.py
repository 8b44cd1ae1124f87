"""Claims about GACV and the flipped cases."""

from itertools import pairwise

import numpy as np
import pandas as pd

from omegapath.paper.claims.checks import always, listed, on_average
from omegapath.paper.claims.verdicts import NOT_RUN, Claim, Finding, Results

_EXTREME_TAU = 0.1 + 1e-9
VERY_DIFFERENT = 3  # a factor between two penalties
_MOST_DECADES = 2  # a longer distance mostly measures how far the grid reaches
_OFTEN = 0.1
_ALMOST_ALWAYS = 0.9


def gacv_worsens(results: Results) -> Finding:
    curves = results.gacv_curves
    gaps = (curves["gacv"] / curves["loo"] - 1).abs()
    errors = gaps.groupby([curves["replicate"], curves["tau"]]).mean().unstack()
    taus = _towards_the_tails(curves)
    checks = [
        on_average(
            f"GACV is less accurate at τ = {harsher:g} than at {milder:g}",
            "The rise in |GACV / LOO − 1|, averaged over the grid",
            errors[harsher] - errors[milder],
            above=0,
        )
        for milder, harsher in pairwise(taus)
    ]
    means = listed(errors[taus].mean(), "{:.0%}")
    return Finding(checks, f"GACV's mean error is {means} of the LOO score at τ = {listed(taus)}.")


def gacv_picks_another_penalty(results: Results) -> Finding:
    """The two criteria differ at the median too, so an extreme quantile must go well beyond it."""
    choices = results.gacv_choices.pivot(index=["tau", "replicate"], columns="criterion")
    taus = _towards_the_tails(results.gacv_choices)
    mildest = taus[0]
    extreme = [tau for tau in taus if is_extreme(tau)]
    if not extreme or is_extreme(mildest):
        return NOT_RUN
    decades = np.log10(choices["lam", "gacv"] / choices["lam", "loo"]).abs().unstack("tau")
    decades = decades.clip(upper=_MOST_DECADES)
    bound = round(np.log10(VERY_DIFFERENT), 3)
    distance = f"The distance between them in powers of ten, up to {_MOST_DECADES}"
    checks = [
        on_average(
            f"The two penalties are {VERY_DIFFERENT} times as far apart at τ = {tau:g} as at "
            f"{mildest:g}",
            f"{distance}, less that at τ = {mildest:g}",
            decades[tau] - decades[mildest],
            above=bound,
            cause=(
                f"At τ = {tau:g} the two are not clearly further apart than at {mildest:g}. The "
                "paper says only that they can be far apart; that the extreme quantile is to "
                "blame is our reading of it."
            ),
        )
        for tau in extreme
    ]
    details = [
        on_average(
            f"The two penalties differ by more than a factor of {VERY_DIFFERENT} at τ = {tau:g}",
            distance,
            decades[tau],
            above=bound,
        )
        for tau in taus
    ]
    tenfold = (decades > 1).mean()
    risks = (choices["risk", "gacv"] / choices["risk", "loo"]).unstack("tau")
    evidence = (
        f"At τ = {listed(taus)}, the two λ are over 10 times apart in "
        f"{listed(tenfold[taus], '{:.0%}')} of replicates, and the true loss at GACV's λ is "
        f"{listed(risks[taus].mean(), '{:.2f}')} times that at LOO's."
    )
    return Finding(checks, evidence + _of_the_grids_edge(results, taus[-1]), details)


def _of_the_grids_edge(results: Results, tau: float) -> str:
    ends = results.gacv_curves["lam"].agg(["min", "max"]).to_numpy()
    choices = results.gacv_choices
    lams = choices["lam"][(choices["tau"] == tau) & (choices["criterion"] == "loo")].to_numpy()
    share = np.isclose(lams[:, np.newaxis], ends, atol=0).any(axis=1).mean()
    if share < _OFTEN:
        return ""
    return (
        f" At τ = {tau:g}, LOO's λ is at the edge of our grid in {share:.0%} of replicates, so the "
        "grid sets how far apart they can be."
    )


def is_extreme(tau: float) -> bool:
    return min(tau, 1 - tau) <= _EXTREME_TAU


def flipped_cases_are_the_elbow(results: Results) -> Finding:
    cases = results.flipped_cases
    elbow, flipped = cases["residual"] == 0, cases["flipped"]
    inside = always("Flipped cases lie in the elbow set", elbow[flipped], "flipped cases")
    shares = flipped[elbow].groupby(cases["replicate"]).mean()
    flip = on_average("Elbow cases flip", "Their share that flips", shares, above=_ALMOST_ALWAYS)
    loo, tau = cases["loo_residual"], cases["tau"]
    printed = -loo.abs() * np.select(
        [cases["scenario"] == name for name in "abcd"], [1, tau, 1, 1 - tau], 0
    )
    as_printed = pd.Series(np.isclose(cases["error"], printed, rtol=1e-9, atol=1e-9))
    table_1 = always("GACV's error is Table 1's, and 0 without a flip", as_printed, "cases")
    evidence = (
        f"{inside.ours} are in the elbow set, and {shares.mean():.1%} of elbow cases flip. "
        f"Table 1 gives the error of {table_1.ours}."
    )
    return Finding([inside, flip, table_1], evidence)


def flips_lean_left(results: Results) -> Finding:
    cases = results.flipped_cases
    taus = _towards_the_tails(cases)
    mildest, harshest = taus[0], taus[-1]
    if mildest == harshest or harshest > 0.5:  # the paper speaks of the lower tail only
        return NOT_RUN
    groups = [cases["replicate"], cases["tau"]]
    skewness = cases["loo_residual"].where(cases["flipped"]).groupby(groups).skew().unstack()
    in_d = (cases["scenario"] == "d").astype(float).where(cases["flipped"])
    share = in_d.groupby(groups).mean().unstack()[harshest]
    skewed = on_average(
        f"LOO residuals are more left-skewed at τ = {harshest:g} than at {mildest:g}",
        "The change in the sample skewness",
        skewness[harshest] - skewness[mildest],
        below=0,
        cause="The residuals shift to the left, but no change in their skewness is established.",
    )
    commoner = on_average(
        f"Scenario (d) is commoner than (b) at τ = {harshest:g}",
        "The share of flipped cases in scenario (d)",
        share,
        above=0.5,
    )
    evidence = (
        f"At τ = {harshest:g}, {share.mean():.0%} of flips are scenario (d). From τ = {mildest:g}, "
        f"the skewness changes by {skewed.ours}."
    )
    return Finding([skewed, commoner], evidence)


def _towards_the_tails(table: pd.DataFrame) -> list[float]:
    return sorted(table["tau"].unique(), key=lambda tau: abs(tau - 0.5))


CLAIMS = [
    Claim(
        "GACV approximates exact LOO CV worse as the quantile gets more extreme.",
        "Section 4.1.1, Figure 2",
        "GACV's failure at extreme quantiles",
        "gacv",
        "fig02_loo_vs_gacv",
        gacv_worsens,
    ),
    Claim(
        "GACV's λ strays far from exact LOO CV's at τ = 0.1 and 0.01, more than at the median.",
        "Section 1, Figure 2",
        "GACV's different penalty",
        "gacv",
        "fig02_loo_vs_gacv",
        gacv_picks_another_penalty,
    ),
    Claim(
        "GACV's error comes from flipped cases, which are the elbow cases.",
        "Section 4.1.1, Table 1",
        "the source of GACV's error",
        "gacv",
        "table1_gacv_error",
        flipped_cases_are_the_elbow,
    ),
    Claim(
        "At extreme τ, flipped cases' LOO residuals are more left-skewed, and more often negative.",
        "Section 4.1.1, Figure 4",
        "the flipped cases' skew",
        "gacv",
        "fig04_flipped_residuals",
        flips_lean_left,
    ),
]
