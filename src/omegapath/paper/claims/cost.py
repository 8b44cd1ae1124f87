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

_ORDERS = [("ω-path", "n", 2), ("ω-path", "p", 1), ("λ-path", "n", 3), ("λ-path", "p", 1)]
_ASSUMED = "The paper's order follows from its assumption that N_ω is O(1), but N_ω grows with {}."
_NEAR_BRACKET = 0.1  # of the printed value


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
    counts = results.large_lam["breakpoints"]
    at_most = always("At large λ, at most one breakpoint lies in (0, 1)", counts <= 1, "paths")
    evidence = (
        f"A path has {span(table['mean'], '{:.1f}')} breakpoints in Table 2's designs. At large λ "
        f"it has at most one on {at_most.ours}, and none on {(counts == 0).sum():,}."
    )
    return Finding([small, at_most], evidence)


def orders_of_cost(results: Results) -> Finding:
    lengths = results.lengths
    # Each of the n cases walks its segments, at the paper's O(np) apiece.
    per_segment = lengths["n"] ** 2 * lengths["p"]
    work = {
        "ω-path": (lengths["omega_breakpoints"] + 1) * per_segment,
        "λ-path": lengths["lambda_segments"] * per_segment,
    }
    checks = [
        on_average(
            f"The {path}'s work grows no faster than {varied}^{power}",
            f"The exponent in {varied} of segments × np, which should round to {power}",
            _exponents(lengths, varied, work[path]),
            below=power + 0.5,
            cause=_ASSUMED.format(varied) if path == "ω-path" else "",
        )
        for path, varied, power in _ORDERS
    ]
    orders = listed(f"{_order(lengths, values)} for the {path}" for path, values in work.items())
    evidence = (
        f"At np operations a segment, the work grows as {orders}. The paper assumes N_ω = O(1); "
        f"with n far above p, N_ω grows as {_order(lengths, lengths['omega_breakpoints'])}."
    )
    return Finding(checks, evidence)


def _order(lengths: pd.DataFrame, values: pd.Series) -> str:
    return " ".join(f"{varied}^{_exponents(lengths, varied, values).mean():.2f}" for varied in "np")


def _exponents(lengths: pd.DataFrame, varied: str, values: pd.Series) -> pd.Series:
    """Return each replicate's slope of log(value) on log(n) or log(p)."""
    rows = lengths.assign(value=np.log(values.where(values > 0)))[lengths["varied"] == varied]
    logs = rows.pivot(index="replicate", columns=varied, values="value")
    centred = np.log(logs.columns.to_numpy(float))
    centred -= centred.mean()
    return logs @ centred / (centred @ centred)


def table_2(results: Results) -> Finding:
    """Judge the means on the text's grid. The caption's grid and the brackets only inform."""
    table, replicates = _printed_once(results), results.paper["replicates"]
    if table.empty:
        return NOT_RUN
    text, caption = (table[table["grid"] == grid] for grid in ("text", "caption"))
    checks = [_mean_check(row, replicates) for row in text.itertuples()]
    details = [_mean_check(row, replicates) for row in caption.itertuples()]
    gaps = [
        f"{row.mean / row.paper_mean:.2f} times the paper's at n = {row.n}, τ = {row.tau:g}"
        for row, check in zip(text.itertuples(), checks, strict=True)
        if not check.confirms
    ]
    agreeing = agreement_by_grid(results)
    evidence = (
        f"On the grid that the text describes, {agreeing['text']} of {len(text)} means agree. "
        + (f"Ours is {'; '.join(gaps)}. " if gaps else "")
        + f"On the caption's grid {agreeing['caption']} agree, and ours are "
        f"{span(caption['mean'] / caption['paper_mean'], '{:.1f}')} times the paper's."
    )
    details += [_bracket_check(row, replicates) for row in table.itertuples()]
    details += [_spread_check(row, replicates) for row in text.itertuples()]
    return Finding(checks, f"{evidence} {_of_the_brackets(text, replicates)}", details)


def _of_the_brackets(table: pd.DataFrame, replicates: int) -> str:
    ratios = (table["spread_bracket"] / table["paper_se"]).groupby(table["p"])
    by_p = listed(f"{span(each, '{:.2f}')} times them at p = {p}" for p, each in ratios)
    return (
        f"The printed brackets are {span(table['paper_se'] / table['se'], '{:.1f}')} times our "
        f"standard errors. The spread over the penalties, divided by √{replicates}, is {by_p}."
    )


def agreement_by_grid(results: Results) -> dict[str, int]:
    """Count the means of Table 2 that agree with ours, on each grid."""
    replicates = results.paper["replicates"]
    return {
        grid: sum(_mean_check(row, replicates).confirms for row in rows.itertuples())
        for grid, rows in _printed_once(results).groupby("grid")
    }


def repeats_an_entry(table: pd.DataFrame, paper: dict[str, Any]) -> np.ndarray:
    """Say of each setting whether the paper prints an earlier one's mean and bracket for it."""
    printed = pd.DataFrame(paper["breakpoints"]).set_index(["n", "p", "tau"])
    return table.set_index(["n", "p", "tau"]).index.isin(printed.index[printed.duplicated()])


def _printed_once(results: Results) -> pd.DataFrame:
    table = results.breakpoints.dropna(subset="paper_mean")
    return table[~repeats_an_entry(table, results.paper)]


def _mean_check(row: Any, papers_replicates: int) -> Check:
    near = abs(row.mean - row.paper_mean) <= Z * np.sqrt(row.se**2 + row.sd**2 / papers_replicates)
    cause = "Unexplained: no grid or reading that we tried gives the printed means."
    if row.grid == "caption":
        cause = "The caption's range of λ is not the one that the text describes."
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


def _spread_check(row: Any, papers_replicates: int) -> Check:
    return Check(
        f"The bracket as a spread over the penalties, {_setting(row)}",
        f"{row.paper_se:.3f}",
        f"{row.spread_bracket:.3f}",
        "Matches if the standard deviation over the penalties of the mean over the cases, divided "
        f"by √{papers_replicates}, is within {_NEAR_BRACKET:.0%}. This reading was found by trial.",
        outcome(abs(row.spread_bracket / row.paper_se - 1) <= _NEAR_BRACKET),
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
        "An ω-path has few breakpoints for the problem's size, and no more than one at large λ.",
        "Section 4.1.2",
        "the number of breakpoints",
        "growth",
        "path_lengths",
        breakpoints_are_few,
    ),
    Claim(
        "Exact LOO CV costs O(N_λ n²p) by the ω-path, against O(n³p) by the λ-path.",
        "Section 4.1.2",
        "the complexity orders",
        "growth",
        "path_lengths",
        orders_of_cost,
    ),
    Claim(
        "The mean numbers of ω-breakpoints are those of Table 2.",
        "Table 2",
        "Table 2's breakpoint counts",
        "breakpoints",
        "table2_breakpoints",
        table_2,
        is_printed=True,
    ),
]
