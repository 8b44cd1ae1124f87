"""Claims about GACV, grids, breakpoints and influence graphs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from omegapath.paper.scorecard.verdicts import CONFIDENCE, Claim, Z, judge, mean_claim, rounds_to

_ROUNDING = 1e-9
_EXTREME_TAU = 0.1


def gacv_claims(curves: pd.DataFrame, choices: pd.DataFrame) -> Iterator[Claim]:
    gaps = (curves["gacv"] / curves["loo"] - 1).abs()
    errors = gaps.groupby([curves["replicate"], curves["tau"]]).mean().unstack()
    for milder, harsher in pairwise(_towards_the_tails(curves)):
        yield mean_claim(
            "GACV against exact LOO",
            f"GACV is less accurate at τ = {harsher:g} than at {milder:g}",
            "GACV worsens as τ gets extreme",
            "The rise in |GACV / LOO − 1|, averaged over the grid",
            errors[harsher] - errors[milder],
        )
    for tau, rows in choices.groupby("tau"):
        if min(tau, 1 - tau) <= _EXTREME_TAU + _ROUNDING:
            risks = rows.pivot(index="replicate", columns="criterion", values="risk")
            yield mean_claim(
                "GACV against exact LOO",
                f"GACV picks a worse λ than exact LOO at τ = {tau:g}",
                "The two can pick very different penalties",
                "The true expected check loss at GACV's λ over that at LOO's, less 1",
                risks["gacv"] / risks["loo"] - 1,
            )


def flipped_claims(cases: pd.DataFrame) -> Iterator[Claim]:
    flipped = cases[cases["flipped"]]
    in_elbow = flipped["residual"] == 0
    yield Claim(
        "Flipped cases",
        "Flipped cases lie in the elbow set",
        "All of them",
        f"{in_elbow.sum():,} of {len(flipped):,}",
        "Matches if there are flipped cases and, in every replicate, all have a zero residual.",
        judge(in_elbow.any() and in_elbow.all()),
    )
    taus = _towards_the_tails(cases)
    mildest, harshest = taus[0], taus[-1]
    if mildest == harshest or harshest > 0.5:  # the paper speaks of the lower tail only
        return
    groups = [cases["replicate"], cases["tau"]]
    skewness = cases["loo_residual"].where(cases["flipped"]).groupby(groups).skew().unstack()
    yield mean_claim(
        "Flipped cases",
        f"Their LOO residuals are more left-skewed at τ = {harshest:g} than at {mildest:g}",
        "More left-skewed as τ gets extreme",
        "The fall in the sample skewness",
        skewness[mildest] - skewness[harshest],
    )
    in_d = (cases["scenario"] == "d").astype(float).where(cases["flipped"])
    negative = in_d.groupby(groups).mean().unstack()
    yield mean_claim(
        "Flipped cases",
        f"Scenario (d) is commoner than (b) at τ = {harshest:g}",
        "(d) is commoner at extreme τ",
        "The share of flipped cases in scenario (d), less one half",
        negative[harshest] - 0.5,
    )


def resolution_claims(grids: pd.DataFrame) -> Iterator[Claim]:
    for size, rows in grids.groupby("grid_size"):
        excess = (rows["loo"] / rows["exact_loo"] - 1).groupby(rows["replicate"]).min()
        yield mean_claim(
            "Grid resolution",
            f"{size} grid points locate the CV minimum",
            "20 and 50 are both enough",
            "The grid's best score over the complete curve's minimum, less 1",
            excess,
            below=0.01,
        )


def breakpoint_claims(table: pd.DataFrame, paper: dict[str, Any]) -> Iterator[Claim]:
    """Judge Table 2 on both grids. Designs that the paper lacks have nothing to be judged by."""
    for row in table.dropna(subset="paper_mean").sort_values("grid", kind="stable").itertuples():
        setting = f"n = {row.n}, p = {row.p}, τ = {row.tau:g}"
        cause = ""
        if (row.n, row.p, row.tau) == (50, 300, 0.3):
            cause = (
                "At n = 50, the paper prints its τ = 0.1 entry again for τ = 0.3, probably a slip."
            )
        elif row.grid == "caption":
            cause = "The caption's λ range is not the one that the paper's text describes."
        yield Claim(
            f"Table 2: mean ω-breakpoints, {row.grid}'s grid",
            setting,
            f"{row.paper_mean:.3f}",
            f"{row.mean:.3f}",
            f"Matches if equal to 3 decimals; within error if inside the {CONFIDENCE:.0%} "
            "interval from both standard errors, the paper's taken as printed.",
            judge(
                rounds_to(row.mean, row.paper_mean, 3),
                abs(row.mean - row.paper_mean) <= Z * np.hypot(row.se, row.paper_se),
            ),
            cause,
        )
        low, high = stats.f.interval(CONFIDENCE, row.replicates - 1, paper["replicates"] - 1)
        variance_ratio = row.sd**2 / (row.paper_se**2 * paper["replicates"])
        yield Claim(
            f"Table 2: standard errors, {row.grid}'s grid",
            setting,
            f"{row.paper_se:.3f}",
            f"{row.se:.3f} (standard deviation {row.sd:.3f})",
            "Matches if equal to 3 decimals; within error if the ratio of the implied variances "
            f"is inside the F distribution's {CONFIDENCE:.0%} interval.",
            judge(rounds_to(row.se, row.paper_se, 3), low <= variance_ratio <= high),
            "The printed figures look more like standard deviations than standard errors.",
        )


def graph_claims(ridge_graphs: pd.DataFrame, segments: pd.DataFrame) -> Iterator[Claim]:
    curves = ridge_graphs.pivot(index="case", columns="omega", values="influence").to_numpy()
    slack = _ROUNDING * curves.max(axis=1, keepdims=True)
    shapes = {
        "fall as ω rises": (np.diff(curves) <= slack).all(axis=1),
        "are convex": (np.diff(curves, 2) >= -slack).all(axis=1),
    }
    for shape, holds in shapes.items():
        yield Claim(
            "Shape of influence graphs",
            f"Ridge graphs {shape}",
            "All of them",
            f"{holds.sum()} of {len(holds)}",
            "Matches if true of every graph in Fig 8 at every stored ω, up to rounding.",
            judge(holds.all()),
        )
    flat = segments["movement"][segments["full_elbow"]] <= _ROUNDING
    yield Claim(
        "Shape of influence graphs",
        "Quantile graphs are flat while the elbow set is full",
        "Always",
        f"{flat.sum():,} of {len(flat):,} segments",
        "Matches if Fig 15's paths have such segments and no fitted value moves within any.",
        judge(flat.any() and flat.all()),
    )


def _towards_the_tails(table: pd.DataFrame) -> list[float]:
    return sorted(table["tau"].unique(), key=lambda tau: abs(tau - 0.5))
