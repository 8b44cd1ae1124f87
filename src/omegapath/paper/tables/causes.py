"""What inexact solvers make of the King County analysis."""

from typing import Any

import numpy as np
import pandas as pd

from omegapath.paper.tables.formats import Table, fixed


def causes_houses(houses: pd.DataFrame) -> Table:
    trials = houses.assign(as_in_paper=houses["top_case"] == houses["papers_case"])
    data = _tally(trials, ["tau", "solver", "zero"])
    display = {
        "τ": data["tau"],
        "Start": data["solver"],
        "Zero": data["zero"].map("{:g}".format),
        "Elbow houses found": data["elbow_found"].astype(str)
        + " of "
        + data["elbow_exact"].astype(str),
        "Stuck paths": data["stuck_paths"],
        "Top house": fixed(data["top_case"], 0),
        "Its distance": fixed(data["cooks_distance"], 3),
        "Paper's house": data["papers_case"],
        "Distance of the paper's": fixed(data["papers_distance"], 3),
        "Rank of the paper's": fixed(data["papers_rank"], 0),
        "Orders that give the paper's": _out_of(data),
    }
    return Table(data, pd.DataFrame(display))


def causes_penalties(penalties: pd.DataFrame, paper: dict[str, Any]) -> Table:
    authors = penalties["tau"].map({row["tau"]: row["lam"] for row in paper["king_county"]})
    same = np.isclose(penalties["lam"], authors, rtol=1e-4, atol=0)
    trials = penalties.assign(authors_lam=authors, as_in_paper=same)
    trials["distinct_choices"] = trials.groupby(["tau", "solver"])["lam"].transform("nunique")
    data = _tally(trials, ["tau", "solver"])
    display = {
        "τ": data["tau"],
        "Solver": data["solver"],
        "Its λ": data["lam"].map("{:.3g}".format),
        "Authors' λ": data["authors_lam"].map("{:.3g}".format),
        "Different λ over the orders": data["distinct_choices"],
        "Orders that give the authors'": _out_of(data),
    }
    return Table(data, pd.DataFrame(display))


def _tally(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the trials in the sample's own order, with counts over all the orders."""
    counts = trials.groupby(keys)["as_in_paper"].agg(orders="size", orders_as_in_paper="sum")
    return trials[trials["order"] == 0].drop(columns="order").join(counts, on=keys)


def _out_of(data: pd.DataFrame) -> pd.Series:
    return data["orders_as_in_paper"].astype(str) + " of " + data["orders"].astype(str)
