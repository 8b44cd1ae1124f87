"""Tables 3 and 4, and their comparisons with the paper's."""

import math
from typing import Any

import pandas as pd

from omegapath.paper.design import comparable
from omegapath.paper.tables.formats import Table, bracketed, fixed

DESIGN = ["n", "p", "tau"]
PATHS = {"lambda": "λ", "omega": "ω"}
PAPERS_LAMBDA_GRID = 50
_ENTRANT = ["method", "grid_size"]
_RATIOS = {
    "our time": "time_ratio_as_printed",
    "paper's time": "paper_ratio",
    "segments": "segments_ratio",
}


def runtime_table(
    timings: pd.DataFrame, paper: dict[str, Any], simulation: dict[str, Any] | None = None
) -> Table:
    data = timings.groupby([*DESIGN, *_ENTRANT], as_index=False).agg(
        mean_seconds_per_case=("seconds_per_case", "mean"),
        sd_seconds_per_case=("seconds_per_case", "std"),
        replicates=("replicate", "size"),
        hardware=("hardware", "first"),
        mean_segments_per_case=("segments_per_case", "mean"),
    )
    printed = printed_runtimes(comparable(paper, simulation))
    data = _with_ratios(data.merge(printed, how="left"))
    # Two digits of the shortest time.
    decimals = max(4, 1 - math.floor(math.log10(data["mean_seconds_per_case"].min() or 1)))
    times = {
        f"{PATHS[method]}-path (N_λ = {size})": bracketed(
            rows["mean_seconds_per_case"], rows["sd_seconds_per_case"], decimals
        )
        for (method, size), rows in data.set_index(DESIGN).groupby(_ENTRANT)
    }
    return _by_design(data, times)


def runtime_comparison(table: pd.DataFrame) -> Table:
    has_papers = table["paper_ratio"].notna().any()
    papers, segments, ratios = {}, {}, {}
    for (method, size), rows in table.set_index(DESIGN).groupby(_ENTRANT):
        name = f"{PATHS[method]}-path, N_λ = {size}"
        if has_papers:
            papers[f"Paper's ms, {name}"] = fixed(1000 * rows["paper_seconds_per_case"], 1)
        segments[f"Segments, {name}"] = fixed(rows["mean_segments_per_case"], 0)
        if method == "omega":
            for measure, column in _RATIOS.items():
                if rows[column].notna().any():
                    ratios[f"ω/λ in {measure}, N_λ = {size}"] = fixed(rows[column], 2)
    return _by_design(table, papers | segments | ratios)


def _by_design(data: pd.DataFrame, columns: dict[str, pd.Series]) -> Table:
    display = pd.DataFrame(columns).reset_index().rename(columns={"tau": "τ"})
    return Table(data, display, keys=len(DESIGN))


def printed_runtimes(paper: dict[str, Any]) -> pd.DataFrame:
    """Return the paper's Tables 3 and 4, with a row for each design, method and grid size."""
    rows = [
        (row["n"], row["p"], row["tau"], method, size, *seconds)
        for row in paper["runtimes"]
        for method, grids in [
            ("lambda", {PAPERS_LAMBDA_GRID: row["lambda"]}),
            ("omega", row["omega"]),
        ]
        for size, seconds in grids.items()
    ]
    figures = ["paper_seconds_per_case", "paper_sd_seconds_per_case"]
    printed = pd.DataFrame(rows, columns=[*DESIGN, "method", "grid_size", *figures])
    return printed.astype(dict.fromkeys(figures, float))


def _with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Add the ω-path's cost over the λ-path's. As in the paper, list the latter on one grid.

    `time_ratio` and `segments_ratio` compare runs on the same grid. The paper timed its λ-path on
    its finest grid only, and `time_ratio_as_printed` has that denominator too.
    """
    table = table.set_index([*DESIGN, "grid_size"])
    omega, lam = (table[table["method"] == method] for method in ("omega", "lambda"))
    papers_lambda = lam["paper_seconds_per_case"].groupby(DESIGN).transform("max")
    finest = lam[lam.index.get_level_values("grid_size") == lam.index.unique("grid_size").max()]
    finest_seconds = finest["mean_seconds_per_case"].droplevel("grid_size")
    omega = omega.assign(
        time_ratio=omega["mean_seconds_per_case"] / lam["mean_seconds_per_case"],
        segments_ratio=omega["mean_segments_per_case"] / lam["mean_segments_per_case"],
        paper_ratio=omega["paper_seconds_per_case"] / papers_lambda,
        time_ratio_as_printed=omega["mean_seconds_per_case"] / finest_seconds,
    )
    rows = (
        pd.concat([finest, omega])
        .reset_index("grid_size")
        .set_index(["method", "grid_size"], append=True)
    )
    return rows.sort_index().reset_index()
