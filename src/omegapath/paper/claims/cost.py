"""Claims about grids, breakpoints and the orders of the two paths' costs."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from omegapath.paper.claims.checks import (
    CONFIDENCE,
    Check,
    Outcome,
    Z,
    always,
    listed,
    on_average,
    outcome,
    rounds_to,
    span,
)
from omegapath.paper.claims.verdicts import NOT_RUN, Claim, Finding, Results

_GROWS_WITH_P = "N_ω grows almost in proportion to p, so the ω-path's cost is nearer to p² than p."


def grids_locate_the_minimiser(results: Results) -> Finding:
    checks, steps, excess = [], {}, {}
    for size, rows in results.grids.groupby("grid_size"):
        replicates = rows.groupby("replicate")
        step = np.log(replicates["lam"].max() / replicates["lam"].min()) / (size - 1)
        best = rows.loc[replicates["loo"].idxmin()].set_index("replicate")
        distances = np.log(best["lam"] / best["exact_lam"]).abs() / step
        steps[size], excess[size] = distances.mean(), (best["loo"] / best["exact_loo"] - 1).mean()
        quantity = "The distance from the grid's minimiser to the exact one, in grid steps"
        checks.append(
            on_average(f"{size} points locate the minimiser", quantity, distances, below=1)
        )
    evidence = (
        f"With {listed(steps)} points, the grid's minimiser is on average "
        f"{listed(steps.values(), '{:.2f}')} grid steps from the exact one, and scores "
        f"{listed(excess.values(), '{:.1%}')} above it."
    )
    return Finding(checks, evidence)


def breakpoints_are_few(results: Results) -> Finding:
    table = results.breakpoints
    shares = table["mean"] / table[["n", "p"]].min(axis=1)
    small = always("N_ω is under half of n and of p", shares < 0.5, "settings of Table 2")
    checks, powers = [small], []
    for varied, cause in [("n", "Slow growth with n is not ruled out."), ("p", _GROWS_WITH_P)]:
        exponents = _exponents(results.lengths, varied, results.lengths["omega_breakpoints"])
        claim, quantity = f"N_ω does not grow with {varied}", f"Its exponent in {varied}"
        checks.append(on_average(claim, quantity, exponents, below=0.25, cause=cause))
        powers.append(f"{varied}^{exponents.mean():.2f}")
    counts = results.large_lam["breakpoints"]
    at_most = always("At large λ, at most one breakpoint lies in (0, 1)", counts <= 1, "paths")
    exactly = always(
        "At large λ, exactly one does",
        counts == 1,
        "paths",
        "At large λ it is 0 or 1, counted as in Table 2, which only helps the paper's argument.",
    )
    evidence = (
        f"A path has {span(table['mean'], '{:.1f}')} breakpoints in Table 2's designs. With n far "
        f"above p, the number grows as {listed(powers)}. At large λ it is at most 1 on "
        f"{at_most.ours}, and 1 on {exactly.ours}."
    )
    return Finding([*checks, at_most, exactly], evidence)


def orders_of_cost(results: Results) -> Finding:
    lengths = results.lengths
    # Each of the n cases walks its segments, at the paper's O(np) apiece.
    per_segment = lengths["n"] ** 2 * lengths["p"]
    paths = {
        "ω-path": ((lengths["omega_breakpoints"] + 1) * per_segment, {"n": 2, "p": 1}),
        "λ-path": (lengths["lambda_segments"] * per_segment, {"n": 3, "p": 1}),
    }
    checks, orders = [], []
    for path, (work, printed) in paths.items():
        powers = []
        for varied, power in printed.items():
            exponents = _exponents(lengths, varied, work)
            powers.append(f"{varied}^{exponents.mean():.2f}")
            checks.append(
                on_average(
                    f"The {path}'s work grows no faster than {varied}^{power}",
                    f"The exponent in {varied} of segments × np, which should round to {power}",
                    exponents,
                    below=power + 0.5,
                    cause=_GROWS_WITH_P if (path, varied) == ("ω-path", "p") else "",
                )
            )
        orders.append(f"{' '.join(powers)} for the {path}")
    return Finding(checks, f"At np operations a segment, the work grows as {listed(orders)}.")


def _exponents(lengths: pd.DataFrame, varied: str, values: pd.Series) -> pd.Series:
    """Return each replicate's slope of log(value) on log(n) or log(p)."""
    rows = lengths.assign(value=np.log(values.where(values > 0)))[lengths["varied"] == varied]
    logs = rows.pivot(index="replicate", columns=varied, values="value")
    centred = np.log(logs.columns.to_numpy(float))
    centred -= centred.mean()
    return logs @ centred / (centred @ centred)


def table_2(results: Results) -> Finding:
    """Judge the means on the caption's grid. The text's grid and the brackets only inform."""
    table, replicates = results.breakpoints.dropna(subset="paper_mean"), results.paper["replicates"]
    if table.empty:
        return NOT_RUN
    means, agreeing = {}, {}
    for grid, rows in table.groupby("grid"):
        means[grid] = [_mean_check(row, replicates) for row in rows.itertuples()]
        ratios = span(rows["mean"] / rows["paper_mean"], "{:.1f}")
        count = sum(check.confirms for check in means[grid])
        agreeing[grid] = f"{count} of {len(rows)} means agree (ours are {ratios} times the paper's)"
    brackets = [_bracket_check(row, replicates) for row in table.itertuples()]
    evidence = f"On the caption's grid, {agreeing['caption']}; on the text's, {agreeing['text']}."
    return Finding(means["caption"], evidence, [*means["text"], *brackets])


def _mean_check(row: Any, papers_replicates: int) -> Check:
    near = abs(row.mean - row.paper_mean) <= Z * np.sqrt(row.se**2 + row.sd**2 / papers_replicates)
    cause = (
        "The caption's λ range is not the one that the text describes, which comes closer. No grid "
        "that we know explains the rest."
    )
    if (row.n, row.p, row.tau) == (50, 300, 0.3):
        cause = "One entry at n = 50 is printed twice, probably by a slip."
    return Check(
        f"Mean, {_setting(row)}",
        f"{row.paper_mean:.3f}",
        f"{row.mean:.3f}",
        f"Matches if equal to 3 decimals; within error if inside the {CONFIDENCE:.0%} interval for "
        "another run of the paper's size, given the spread of our replicates.",
        _printed_number(rounds_to(row.mean, row.paper_mean, 3), near),
        cause,
    )


def _bracket_check(row: Any, papers_replicates: int) -> Check:
    variance_ratio = row.sd**2 / (row.paper_se**2 * papers_replicates)
    quantile = special.fdtr(row.replicates - 1, papers_replicates - 1, variance_ratio)
    return Check(
        f"Standard error, {_setting(row)}",
        f"{row.paper_se:.3f}",
        f"{row.se:.3f}",
        "Matches if equal to 3 decimals; within error if the ratio of the implied variances is "
        f"inside the F distribution's {CONFIDENCE:.0%} interval.",
        _printed_number(rounds_to(row.se, row.paper_se, 3), abs(quantile - 0.5) <= CONFIDENCE / 2),
    )


def _printed_number(equal: bool, near: bool) -> Outcome:
    return Outcome.WITHIN_ERROR if near and not equal else outcome(equal)


def _setting(row: Any) -> str:
    return f"{row.grid}'s grid, n = {row.n}, p = {row.p}, τ = {row.tau:g}"


CLAIMS = [
    Claim(
        "Grids of 20 and 50 penalties both locate the minimiser of the CV curve.",
        "Section 4.1.2, Figure 5",
        "the grids' resolution",
        "resolution",
        "fig05_grid_resolution",
        grids_locate_the_minimiser,
    ),
    Claim(
        "An ω-path has few breakpoints: N_ω = O(1), and N_ω = 1 at large λ.",
        "Section 4.1.2",
        "the number of breakpoints",
        "growth",
        "path_lengths",
        breakpoints_are_few,
    ),
    Claim(
        "Exact LOO CV costs O(N_λ n²p) by the ω-path, and O(n³p) by the λ-path.",
        "Section 4.1.2",
        "the complexity orders",
        "growth",
        "path_lengths",
        orders_of_cost,
    ),
    Claim(
        "On λ in [0.01, 100], the mean numbers of ω-breakpoints are those of Table 2.",
        "Table 2",
        "Table 2's breakpoint counts",
        "breakpoints",
        "table2_breakpoints",
        table_2,
    ),
]
