"""The path in (τ, λ, ω) against refits."""

import pandas as pd

from omegapath.paper.tables.formats import Table

_SIDES = {-1: "below the fit", 0: "on the fit", 1: "above the fit"}
_ERRORS = {
    "formula_error": "Error of the cell's formula",
    "off_affine_in_dual": "Distance from affine in (τ, λ, u)",
    "off_affine_in_weight": "Distance from affine in (τ, λ, ω)",
}


def trilevel_errors(errors: pd.DataFrame) -> Table:
    by_side = errors.groupby("side")
    counts = by_side["refits"].agg(cells="size", refits="sum")
    data = counts.join(by_side[list(_ERRORS)].max()).reset_index()
    display = {
        "Weighted case": data["side"].map(_SIDES),
        "Cells": data["cells"],
        "Refits": data["refits"],
        **{heading: data[column].map("{:.0e}".format) for column, heading in _ERRORS.items()},
    }
    return Table(data, pd.DataFrame(display))
