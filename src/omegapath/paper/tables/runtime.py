"""Tables 3 and 4."""

from typing import Any

import pandas as pd

from omegapath.paper.tables.formats import Table, bracketed, fixed

DESIGN = ["n", "p", "tau"]
PATHS = {"lambda": "λ", "omega": "ω"}
PAPERS_LAMBDA_GRID = 50


def runtime_table(timings: pd.DataFrame, paper: dict[str, Any]) -> Table:
    entrant = ["method", "grid_size"]
    data = timings.groupby([*DESIGN, *entrant], as_index=False).agg(
        mean_seconds_per_case=("seconds_per_case", "mean"),
        sd_seconds_per_case=("seconds_per_case", "std"),
        replicates=("replicate", "size"),
        hardware=("hardware", "first"),
        mean_segments_per_case=("segments_per_case", "mean"),
    )
    data = _with_ratios(data.merge(printed_runtimes(paper), how="left"))
    times, papers, segments, ratios = {}, {}, {}, {}
    for (method, size), rows in data.set_index(DESIGN).groupby(entrant):
        name = f"{PATHS[method]}, N = {size}"
        mean, sd = (1000 * rows[f"{figure}_seconds_per_case"] for figure in ("mean", "sd"))
        times[f"Our ms: {name}"] = bracketed(mean, sd, 2)
        papers[f"Paper's ms: {name}"] = fixed(1000 * rows["paper_seconds_per_case"], 1)
        segments[f"Segments: {name}"] = fixed(rows["mean_segments_per_case"], 0)
        if method == "omega":
            cells = bracketed(rows["time_ratio"], rows["paper_ratio"], 2)
            ratios[f"Time ω/λ (paper's), N = {size}"] = cells
    display = pd.DataFrame(times | papers | segments | ratios).reset_index()
    return Table(data, display.rename(columns={"tau": "τ"}))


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
    return pd.DataFrame(rows, columns=[*DESIGN, "method", "grid_size", *figures])


def _with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """Add the ω-path's cost over the λ-path's. As in the paper, list the latter on one grid.

    Our ratios compare runs on the same grid. The paper timed its λ-path on one grid only.
    """
    table = table.set_index([*DESIGN, "grid_size"])
    omega, lam = (table[table["method"] == method] for method in ("omega", "lambda"))
    papers_lambda = lam["paper_seconds_per_case"].groupby(DESIGN).transform("max")
    omega = omega.assign(
        time_ratio=omega["mean_seconds_per_case"] / lam["mean_seconds_per_case"],
        segments_ratio=omega["mean_segments_per_case"] / lam["mean_segments_per_case"],
        paper_ratio=omega["paper_seconds_per_case"] / papers_lambda,
    )
    finest = lam[lam.index.get_level_values("grid_size") == lam.index.unique("grid_size").max()]
    rows = (
        pd.concat([finest, omega])
        .reset_index("grid_size")
        .set_index(["method", "grid_size"], append=True)
    )
    return rows.sort_index().reset_index()
