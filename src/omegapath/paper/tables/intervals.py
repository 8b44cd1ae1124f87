"""The prediction intervals' coverage, width and time."""

import pandas as pd

from omegapath.paper.tables.formats import Table, bracketed, fixed


def interval_coverage(simulated: pd.DataFrame, houses: pd.DataFrame) -> Table:
    trials = pd.concat([simulated, houses])
    data = trials.groupby(["data", "n", "p", "nominal", "method"], sort=False, as_index=False).agg(
        coverage=("coverage", "mean"),
        coverage_error=("coverage", "sem"),
        width=("width", "mean"),
        width_error=("width", "sem"),
        seconds=("seconds", "median"),
    )
    display = {
        "Data": data["data"],
        "n": data["n"],
        "p": data["p"],
        "Method": data["method"],
        "Coverage": bracketed(data["coverage"], data["coverage_error"], 3),
        "Mean width": bracketed(data["width"], data["width_error"], 2),
        "Seconds": fixed(data["seconds"], 2),
    }
    return Table(data, pd.DataFrame(display), keys=4)
