"""What inexact solvers make of the King County analysis."""

from typing import Any

import numpy as np
import pandas as pd

from omegapath.paper.tables.formats import Table, fixed


def causes_houses(houses: pd.DataFrame) -> Table:
    trials = houses.assign(as_in_paper=houses["top_case"] == houses["papers_case"])
    start = ["tau", "solver", "zero"]
    by_rounding = trials[trials["order"] == 0].groupby(start)["as_in_paper"]
    data = _tally(trials[trials["nudge"] == 0].drop(columns="nudge"), start).join(
        by_rounding.agg(roundings="size", roundings_as_in_paper="sum"), on=start
    )
    display = {
        "τ": data["tau"],
        "Start": data["solver"],
        "Zero": data["zero"].map("{:g}".format),
        "Elbow houses found": data["elbow_found"].astype(str)
        + " of "
        + data["elbow_exact"].astype(str),
        "Stuck paths": data["stuck_paths"],
        "Top house": _house(data["top_case"], data["cooks_distance"]),
        "Second": _house(data["second_case"], data["second_distance"]),
        "Third": _house(data["third_case"], data["third_distance"]),
        "Paper's house": _house(data["papers_case"], data["papers_distance"]),
        "Its rank": fixed(data["papers_rank"], 0),
        "Roundings of λ that rank it first": _out_of(data, "roundings").where(
            data["roundings"] > 1, "–"
        ),
        "Orders that rank it first": _out_of(data, "orders"),
    }
    return Table(data, pd.DataFrame(display), keys=3)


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
        "Orders that give the authors'": _out_of(data, "orders"),
    }
    return Table(data, pd.DataFrame(display), keys=2)


def _tally(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the trials in the sample's own order, with counts over all the orders."""
    counts = trials.groupby(keys)["as_in_paper"].agg(orders="size", orders_as_in_paper="sum")
    return trials[trials["order"] == 0].drop(columns="order").join(counts, on=keys)


def _house(cases: pd.Series, distances: pd.Series) -> pd.Series:
    return fixed(cases, 0) + " (" + fixed(distances, 2) + ")"


def _out_of(data: pd.DataFrame, trials: str) -> pd.Series:
    return data[f"{trials}_as_in_paper"].astype(str) + " of " + data[trials].astype(str)
