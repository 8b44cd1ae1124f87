"""Tables 3 and 4."""

import pandas as pd

from omegapath.paper.tables.formats import Table, bracketed

_METHODS = {"lambda": "λ-path", "omega": "ω-path"}


def runtime_table(timings: pd.DataFrame) -> Table:
    design = ["n", "p", "tau"]
    data = timings.groupby([*design, "method", "grid_size"], as_index=False).agg(
        mean_seconds_per_case=("seconds_per_case", "mean"),
        sd_seconds_per_case=("seconds_per_case", "std"),
        replicates=("replicate", "size"),
        hardware=("hardware", "first"),
    )
    columns = {
        f"{_METHODS[method]}, N = {size}": bracketed(
            1000 * rows["mean_seconds_per_case"], 1000 * rows["sd_seconds_per_case"], 3
        )
        for (method, size), rows in data.set_index(design).groupby(["method", "grid_size"])
    }
    return Table(data, pd.DataFrame(columns).reset_index().rename(columns={"tau": "τ"}))
