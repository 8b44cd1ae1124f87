"""Tables 5 to 8, and I."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from omegapath.paper.houses import SIGNIFICANCE, variables
from omegapath.paper.tables.formats import Table, fixed

_VARIABLES = {
    "basement": ("Has a basement", "dummy for yes"),
    "bathrooms": ("Bathrooms", "as is"),
    "bedrooms": ("Bedrooms", "dummy for 3 or more"),
    "condition": ("State of repair", "dummy for good"),
    "grade": ("Construction grade", "as is"),
    "grade2": ("Grade, squared", "as is"),
    "sqft_living": ("Living area, √(sq ft)", "square root"),
    "sqft_living15": ("Living area of 15 neighbours, √(sq ft)", "square root"),
    "view": ("View score, 0 to 4", "dummy for above 0"),
    "waterfront": ("On the waterfront", "left out"),
    "yr_built": ("Year built", "five dummies against ≥2001"),
    "zone": ("Zip code 98039 (1), 98004 (2) or other (3)", "left out"),
}


def table5_variables(sample: pd.DataFrame) -> Table:
    rows = []
    for name, values in variables(sample).items():
        if values.dtype == "category":
            counts = values.value_counts(sort=False)
            kind, seen = "categorical", ", ".join(f"{level} ({n})" for level, n in counts.items())
        else:
            kind, seen = "numeric", f"{values.min():.3g} to {values.max():.3g}"
        rows.append((name, kind, *_VARIABLES[name], seen))
    data = pd.DataFrame(rows, columns=["variable", "type", "description", "coding", "sample"])
    return Table(data, data.rename(columns=str.capitalize))


def _coefficient_table(coefficients: pd.DataFrame, paper: dict[str, Any], tau: float) -> Table:
    data = with_printed_values(coefficients[coefficients["tau"] == tau], paper)
    by_feature = data.set_index("feature")
    full = by_feature[by_feature["deleted_case"].isna()]
    columns = {"Full data": _cells(full), "Paper's p": fixed(full["paper_p_value"], 2)}
    for case, loo in by_feature.groupby("deleted_case", sort=False):
        roles = {"most influential": "most_influential", "as in the paper": "deleted_in_paper"}
        role = ", ".join(text for text, flag in roles.items() if loo[flag].all())
        crosses = (loo["p_value"] < SIGNIFICANCE) != (full["p_value"] < SIGNIFICANCE)
        columns[f"Without house {case} ({role})"] = _cells(loo) + np.where(crosses, "†", "")
        if loo["deleted_in_paper"].all():
            bold = np.where(loo["bold_in_paper"], "†", "")
            columns[f"Paper's p, without {case}"] = fixed(loo["paper_p_value"], 2) + bold
    return Table(data, pd.DataFrame(columns).reset_index(names="Feature"))


def fewest_houses(sets: pd.DataFrame) -> Table:
    after = sets[["coefficient_after", "p_value_after"]].set_axis(
        ["coefficient", "p_value"], axis=1
    )
    found = sets["size"].notna()
    # A column of lone houses is read back as numbers.
    houses = sets["houses"].astype(str).str.removesuffix(".0").str.replace(" ", ", ")
    columns = {
        "τ": sets["tau"].map("{:g}".format),
        "Feature": sets["feature"],
        "Full data": _cells(sets),
        "Size": fixed(sets["size"], 0),
        "Houses deleted": houses.where(found, "none found"),
        "Without them": _cells(after.fillna(0)).where(found, "–"),
    }
    return Table(sets, pd.DataFrame(columns), keys=2)


def with_printed_values(coefficients: pd.DataFrame, paper: dict[str, Any]) -> pd.DataFrame:
    """Add the paper's coefficient, p-value and bold type to the fits that it prints."""
    rows = [
        (table["tau"], deleted, feature, *numbers[start : start + 2], feature in table["bold"])
        for table in paper["king_county"]
        for feature, numbers in table["features"].items()
        for deleted, start in [(None, 0), (table["deleted_case"], 2)]
    ]
    names = ["paper_coefficient", "paper_p_value", "bold_in_paper"]
    printed = pd.DataFrame(rows, columns=["tau", "deleted_case", "feature", *names])
    whole_numbers = {"deleted_case": "Int64"}
    return coefficients.astype(whole_numbers).merge(printed.astype(whole_numbers), how="left")


def p_value_text(p_value: float) -> str:
    """Return three decimals, or as many as show on which side of 0.05 the value lies."""
    decimals = next((d for d in range(3, 9) if round(p_value, d) != SIGNIFICANCE), 3)
    return f"{p_value:.{decimals}f}"


def _cells(fit: pd.DataFrame) -> pd.Series:
    return fixed(fit["coefficient"], 2) + " (" + fit["p_value"].map(p_value_text) + ")"


table6_coefficients_tau10 = partial(_coefficient_table, tau=0.1)
table7_coefficients_tau50 = partial(_coefficient_table, tau=0.5)
table8_coefficients_tau95 = partial(_coefficient_table, tau=0.95)
