"""The table for all the sales of 2014."""

import pandas as pd

from omegapath.display.tidy import minimiser, most_influential
from omegapath.paper.tables.formats import Table, fixed

_SALES_A_QUANTILE = 5


def all_sales_influential(curves: pd.DataFrame, cases: pd.DataFrame, sales: pd.DataFrame) -> Table:
    tables = []
    for tau, curve in curves.groupby("tau"):
        top = most_influential(cases[cases["tau"] == tau], _SALES_A_QUANTILE)
        choices = {
            "tau": tau,
            "loo_lam": minimiser(curve, "loo"),
            "gacv_lam": minimiser(curve, "gacv"),
            "rank": range(1, len(top) + 1),
        }
        influence = top[["case", "residual", "leverage", "cooks_distance"]]
        tables.append(pd.DataFrame(choices, index=top.index).join(influence))
    details = sales[["id", "date", "price", "sqft_living", "grade"]]
    data = pd.concat(tables).join(details, on="case")
    display = {
        "τ": data["tau"],
        "Rank": data["rank"],
        "λ by LOO": data["loo_lam"].map("{:.2g}".format),
        "λ by GACV": data["gacv_lam"].map("{:.2g}".format),
        "Parcel": data["id"].map("{:010}".format),
        "Sold": data["date"],
        "Price ($)": data["price"].map("{:,}".format),
        "Sq ft": data["sqft_living"].map("{:,}".format),
        "Grade": data["grade"],
        "Residual": fixed(data["residual"], 0),
        "Cook's distance": fixed(data["cooks_distance"], 4),
    }
    return Table(data, pd.DataFrame(display), keys=2)
