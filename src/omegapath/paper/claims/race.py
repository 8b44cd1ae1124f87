"""Claims about the two paths' relative cost. Seconds do not carry across machines; ratios may."""

import numpy as np
import pandas as pd

from omegapath.paper.claims.checks import CONFIDENCE, Check, Z, on_average, outcome, span
from omegapath.paper.claims.verdicts import NOT_RUN, Claim, Finding, Results
from omegapath.paper.tables.runtime import DESIGN, PAPERS_LAMBDA_GRID, printed_runtimes

# Two implementations of the same pair of algorithms cannot be expected to agree more closely.
_FACTOR = 1.5
_TIE = 1.2  # a ratio of segments within this factor of 1
_SHARED_COST = (
    "Times depend on the implementation. Both of our paths certify every fit, a shared cost that "
    "pulls the ratios towards 1."
)
_SLOW_RIVAL = (
    "The paper's larger wins at p = 50 may come from how its λ-path stores its history. That rests "
    "on two replicates timed outside this workflow."
)
_MEASURES = {"seconds_per_case": "time", "segments_per_case": "segments"}


def omega_scales_better(results: Results) -> Finding:
    finest = results.timings["grid_size"].max()
    ratios = _log_ratios(results.timings, finest).query(f"grid_size == {finest}")
    checks, trends = [], []
    for p, rows in ratios.groupby("p"):
        smallest, largest = rows["n"].min(), rows["n"].max()
        if smallest == largest:
            continue
        by_n = rows.pivot(index=["tau", "replicate"], columns="n", values=list(_MEASURES.values()))
        for measure in _MEASURES.values():
            changes = by_n[measure, largest] - by_n[measure, smallest]
            checks += [
                on_average(
                    f"The ω-path gains in {measure} from n = {smallest} to {largest}, at p = {p}, "
                    f"τ = {tau:g}",
                    "The change in log(ω-path / λ-path), on the finest grid",
                    values,
                    below=0,
                )
                for tau, values in changes.groupby("tau")
            ]
        means = np.exp(by_n.mean())
        trends.append(
            f"At p = {p}, from n = {smallest} to {largest}, ω-path / λ-path goes from "
            f"{means['time', smallest]:.2f} to {means['time', largest]:.2f} in time, and from "
            f"{means['segments', smallest]:.2f} to {means['segments', largest]:.2f} in segments."
        )
    return Finding(checks, " ".join(trends)) if checks else NOT_RUN


def runtime_ratios(results: Results) -> Finding:
    """Judge the settings of Tables 3 and 4 that were run. The segments only inform.

    The paper times its λ-path on one grid, so each of our ratios has that denominator too.
    """
    if PAPERS_LAMBDA_GRID not in set(results.timings["grid_size"]):
        return NOT_RUN
    ratios = _log_ratios(results.timings, PAPERS_LAMBDA_GRID)
    printed = printed_runtimes(results.paper).set_index([*DESIGN, "method", "grid_size"])
    checks: dict[str, list[Check]] = {measure: [] for measure in _MEASURES.values()}
    ours, theirs = [], []
    for (n, p, tau, size), rows in ratios.groupby([*DESIGN, "grid_size"]):
        entrants = [(n, p, tau, "omega", size), (n, p, tau, "lambda", PAPERS_LAMBDA_GRID)]
        if entrants[0] not in printed.index:
            continue
        means, deviations = printed.loc[entrants].to_numpy().T
        ratio = means[0] / means[1]
        variance = np.square(deviations / means).sum() / results.paper["replicates"]
        for measure, found in checks.items():
            name = f"Ratio of {measure}, n = {n}, p = {p}, τ = {tau:g}, {size} penalties"
            found.append(_ratio_check(name, rows[measure], ratio, variance, tall=n > p))
        ours.append(np.exp(rows["time"].mean()))
        theirs.append(ratio)
    if not ours:
        return NOT_RUN
    near = {measure: sum(check.confirms for check in found) for measure, found in checks.items()}
    same_winner = ((np.array(ours) < 1) == (np.array(theirs) < 1)).sum()
    evidence = (
        f"Of {len(ours)} ratios ω-path / λ-path, {near['time']} are within a factor of {_FACTOR} "
        f"in time, and {near['segments']} in segments. Our time ratios run from "
        f"{span(ours, '{:.2f}')}, the paper's from {span(theirs, '{:.2f}')}, and the same "
        f"path wins in {same_winner}."
    )
    return Finding(checks["time"], evidence, checks["segments"])


def _ratio_check(
    name: str, logs: pd.Series, printed: float, printed_variance: float, *, tall: bool
) -> Check:
    excess = abs(logs.mean() - np.log(printed)) - np.log(_FACTOR)
    cause = _SLOW_RIVAL if tall and np.log(printed) < min(0, logs.mean()) else _SHARED_COST
    return Check(
        name,
        f"{printed:.2f}",
        f"{np.exp(logs.mean()):.2f}",
        f"Matches if the geometric mean is within a factor of {_FACTOR}; undecided if its "
        f"{CONFIDENCE:.0%} interval reaches that band.",
        outcome(excess <= 0, excess > Z * np.sqrt(logs.sem() ** 2 + printed_variance)),
        cause,
    )


def largest_win(results: Results) -> list[tuple[str, str]]:
    """Return a heading and a paragraph on the paper's best ratio for its finest grid, if run."""
    printed = printed_runtimes(results.paper).query(f"grid_size == {PAPERS_LAMBDA_GRID}")
    if printed.empty:
        return []
    times = printed.pivot(index=DESIGN, columns="method", values="paper_seconds_per_case")
    theirs = times["omega"] / times["lambda"]
    n, p, tau = theirs.idxmin()
    timings = results.timings.query(f"n == {n} and p == {p} and tau == {tau}")
    if PAPERS_LAMBDA_GRID not in set(timings["grid_size"]):
        return []
    costs = timings.groupby(["method", "grid_size"])[list(_MEASURES)].mean()
    ratios = (costs.loc["omega"] / costs.loc["lambda"]).rename(columns=_MEASURES)
    time, segments = ratios.loc[PAPERS_LAMBDA_GRID]
    if abs(np.log(segments)) > np.log(_TIE):
        return []
    heading = (
        f"With {PAPERS_LAMBDA_GRID} penalties, the {1 / theirs.min():.1f}-fold win at n = {n} is a "
        "tie in work."
    )
    text = (
        f"At p = {p} and τ = {tau:g}, the paper's ω-path takes {theirs.min():.2f} of the λ-path's "
        f"time. Ours walks {segments:.2f} times as many linear segments, and takes {time:.1f} of "
        "the time."
    )
    for size, (time, segments) in ratios[(ratios < 1 / _TIE).all(axis=1)].iterrows():
        text += (
            f" When both paths score only {size} penalties the ω-path does win, with "
            f"{segments:.2f} of the segments and {time:.1f} of the time."
        )
    return [(heading, text)]


def _log_ratios(timings: pd.DataFrame, lambda_grid: int) -> pd.DataFrame:
    """Return log(ω-path on each grid / λ-path on this one), in time and segments, by replicate."""
    costs = timings.rename(columns=_MEASURES).set_index(
        ["method", *DESIGN, "replicate", "grid_size"]
    )
    logs = np.log(costs[list(_MEASURES.values())])
    rivals = logs.loc["lambda"].xs(lambda_grid, level="grid_size")
    return (logs.loc["omega"] - rivals).reset_index()


CLAIMS = [
    Claim(
        "The ω-path gains on the λ-path as n grows.",
        "Section 4.1.2, Figures 6 and 7",
        "the ω-path's better scaling",
        "runtime",
        "fig06_runtime_tall",
        omega_scales_better,
    ),
    Claim(
        "The two paths' runtimes stand in the ratios of Tables 3 and 4.",
        "Section 4.1.2, Tables 3 and 4",
        "the runtime ratios",
        "runtime",
        "runtime_tall_comparison",
        runtime_ratios,
        is_printed=True,
    ),
]
