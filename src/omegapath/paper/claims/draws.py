"""How the one data set in each simulated figure compares with what the paper says of its own.

These sentences end the figures' captions. They decide no claim, as claims rest on many replicates.
"""

import numpy as np
import pandas as pd

from omegapath.display.tidy import influence_ranks
from omegapath.paper.claims.checks import listed
from omegapath.paper.claims.gacv import VERY_DIFFERENT, is_extreme
from omegapath.paper.claims.verdicts import Results

_ORDINALS = ["first", "second", "third", "fourth", "fifth"]


def describe_draws(results: Results, replicate: int) -> pd.DataFrame:
    """Return a remark for each figure of the plotted replicate."""

    def plotted(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["replicate"] == replicate]

    remarks = {
        "fig02_loo_vs_gacv": _of_choices(plotted(results.gacv_choices)),
        "fig04_flipped_residuals": _of_flips(plotted(results.flipped_cases)),
        "fig05_grid_resolution": _of_grids(plotted(results.grids)),
        "fig08_ridge_influence": _of_ridge_graphs(results.ridge_cases),
        "fig09_quantile_influence": _of_quantile_graphs(results.quantile_cases),
    }
    return pd.DataFrame(remarks.items(), columns=["exhibit", "remark"])


def _of_choices(choices: pd.DataFrame) -> str:
    lams = choices.pivot(index="tau", columns="criterion", values="lam").dropna()
    factors = lams.max(axis=1) / lams.min(axis=1)
    close = [tau for tau in factors.index if is_extreme(tau) and factors[tau] <= VERY_DIFFERENT]
    if not close:
        return ""
    return (
        f"Unlike in the paper's draw, the two penalties are close at τ = {listed(close)}: they "
        f"differ by a factor of {listed(factors[close], '{:.1f}')}."
    )


def _of_flips(cases: pd.DataFrame) -> str:
    flips = cases[cases["flipped"]]
    skewness = flips.groupby("tau")["loo_residual"].skew().dropna()
    if len(skewness) < 2 or skewness.index.min() > 0.5:
        return ""
    lowest, mildest = skewness.index.min(), min(skewness.index, key=lambda tau: abs(tau - 0.5))
    sentences = []
    if lowest != mildest and skewness[lowest] >= skewness[mildest]:
        sentences.append(
            f"Unlike in the paper's draw, they are no more left-skewed at τ = {lowest:g} than at "
            f"{mildest:g}: the skewness is {skewness[lowest]:z.2f}, against "
            f"{skewness[mildest]:z.2f}."
        )
    scenarios = flips["scenario"][flips["tau"] == lowest]
    downwards, upwards = (scenarios == "d").sum(), (scenarios == "b").sum()
    if downwards <= upwards:
        sentences.append(
            f"Where the paper has more of scenario (d) than (b) at τ = {lowest:g}, this draw has "
            f"{downwards} and {upwards}."
        )
    return " ".join(sentences)


def _of_grids(grids: pd.DataFrame) -> str:
    missed = []
    for size, rows in grids.groupby("grid_size"):
        step = np.log(rows["lam"].max() / rows["lam"].min()) / (size - 1)
        best = rows.loc[rows["loo"].idxmin()]
        if abs(np.log(best["lam"] / best["exact_lam"])) > step:
            missed.append(size)
    if not missed:
        return ""
    return (
        "Unlike in the paper's draw, the exact minimiser is over a grid step from that of "
        f"{listed(missed)} points."
    )


def _of_ridge_graphs(cases: pd.DataFrame) -> str:
    places = {}
    for side, name in [("left", "negative"), ("right", "positive")]:
        panel = cases[cases["side"] == side]
        if len(panel):
            places[name] = influence_ranks(panel)[panel["residual"].abs().idxmax()]
    penalty = f"Here λ = {cases['lam'].iloc[0]:g}."
    if set(places.values()) == {1}:
        return f"{penalty} As in the paper's draw, each bold curve is the highest of its panel."
    ranks = listed(f"{_place(at)} among the {name} residuals" for name, at in places.items())
    return f"{penalty} In the paper's draw the bold curves are the highest. Ours are {ranks}."


def _of_quantile_graphs(cases: pd.DataFrame) -> str:
    led_by_extremes, weak_elbows = [], []
    for tau, rows in cases.groupby("tau", sort=False):
        extremes = [rows["residual"].idxmin(), rows["residual"].idxmax()]
        if (influence_ranks(rows)[extremes] == 1).any():
            led_by_extremes.append(tau)
        is_elbow = rows["side"] == "elbow"
        if rows["cooks_distance"][is_elbow].mean() < rows["cooks_distance"][~is_elbow].mean():
            weak_elbows.append(tau)
    sentences = [f"Here λ = {cases['lam'].iloc[0]:g}."]
    if led_by_extremes:
        sentences.append(
            f"Unlike in the paper's draw, a bold curve is highest at τ = {listed(led_by_extremes)}."
        )
    if weak_elbows:
        sentences.append(
            "The paper finds the elbow cases the more influential. In our draw they are on "
            f"average the less influential at τ = {listed(weak_elbows)}."
        )
    return " ".join(sentences)


def _place(rank: int) -> str:
    return _ORDINALS[rank - 1] if rank <= len(_ORDINALS) else f"number {rank}"
