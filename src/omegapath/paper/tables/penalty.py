"""The one-predictor analysis at the paper's penalty and at a faint one."""

import pandas as pd

from omegapath.display.tidy import influence_ranks
from omegapath.paper.tables.formats import Table, fixed

_MOST_NAMED = 6


def two_penalties(cases: pd.DataFrame) -> Table:
    data = pd.DataFrame(_summary(rows) for _, rows in cases.groupby(["tau", "penalty"]))
    data = data.sort_values(["tau", "lam"], ascending=[True, False], ignore_index=True)
    display = {
        "τ": data["tau"].map("{:g}".format),
        "λ": data["lam"].map("{:g}".format),
        "Slope": fixed(data["slope"], 2),
        "Slope with no penalty": fixed(data["unpenalised_slope"], 2),
        "Most influential houses": data["top_houses"].map(_named),
        "Their Cook's distance": fixed(data["largest_distance"], 4),
    }
    return Table(data, pd.DataFrame(display), keys=2)


def _summary(houses: pd.DataFrame) -> dict[str, object]:
    fit = houses[["tau", "penalty", "lam", "intercept", "slope", "unpenalised_slope"]].iloc[0]
    leaders = houses["case"][influence_ranks(houses) == 1]
    return {
        **fit,
        "top_houses": " ".join(map(str, leaders)),
        "largest_distance": houses["cooks_distance"].max(),
    }


def _named(top_houses: str) -> str:
    houses = top_houses.split()
    return f"{len(houses)} tie" if len(houses) > _MOST_NAMED else ", ".join(houses)
