"""Table 2."""

from typing import Any

import pandas as pd

from omegapath.paper.tables.formats import Table, bracketed


def table2_breakpoints(counts: pd.DataFrame, paper: dict[str, Any]) -> Table:
    design = ["p", "n", "tau"]
    ours = counts.groupby([*design, "grid"])["breakpoints"].agg(
        mean="mean", se="sem", sd="std", replicates="size"
    )
    printed = pd.DataFrame(paper["breakpoints"]).set_index(design).add_prefix("paper_")
    data = ours.reset_index().join(printed, on=design)

    caption, text = (data[data["grid"] == grid].reset_index() for grid in ("caption", "text"))
    display = {
        "n": caption["n"],
        "p": caption["p"],
        "τ": caption["tau"],
        "Caption's grid": bracketed(caption["mean"], caption["se"], 3),
        "Text's grid": bracketed(text["mean"], text["se"], 3),
        "Paper": bracketed(caption["paper_mean"], caption["paper_se"], 3),
    }
    return Table(data, pd.DataFrame(display), keys=3)
