"""Table 2."""

from typing import Any

import numpy as np
import pandas as pd

from omegapath.paper.design import comparable
from omegapath.paper.tables.formats import Table, bracketed, fixed

_SETTING = ["p", "n", "tau"]


def table2_breakpoints(
    counts: pd.DataFrame, paper: dict[str, Any], simulation: dict[str, Any] | None = None
) -> Table:
    entries = comparable(paper, simulation)["breakpoints"]
    printed = pd.DataFrame(entries, columns=[*_SETTING, "mean", "se"]).set_index(_SETTING)
    data = mean_counts(counts).join(printed.add_prefix("paper_"), on=_SETTING)
    # The reading of the paper's brackets that fits them best.
    data["spread_bracket"] = data["sd_over_penalties"] / np.sqrt(paper["replicates"])

    caption, text = (data[data["grid"] == grid].reset_index() for grid in ("caption", "text"))
    display = {
        "n": caption["n"],
        "p": caption["p"],
        "τ": caption["tau"],
        "Caption's grid": bracketed(caption["mean"], caption["se"], 3),
        "Text's grid": bracketed(text["mean"], text["se"], 3),
    }
    if entries:
        display["Paper"] = bracketed(caption["paper_mean"], caption["paper_se"], 3)
        display[f"Spread over λ, over √{paper['replicates']}"] = fixed(text["spread_bracket"], 3)
    return Table(data, pd.DataFrame(display), keys=3)


def mean_counts(counts: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each setting and grid, over the replicates."""
    return counts.groupby([*_SETTING, "grid"], as_index=False).agg(
        mean=("breakpoints", "mean"),
        se=("breakpoints", "sem"),
        sd=("breakpoints", "std"),
        replicates=("breakpoints", "size"),
        sd_over_penalties=("sd_over_penalties", "mean"),
    )
