"""Tables 5 to 8."""

from functools import partial

import pandas as pd

from omegapath.paper.houses import variables
from omegapath.paper.tables.formats import Table, bracketed

SIGNIFICANCE = 0.05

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


def _coefficient_table(coefficients: pd.DataFrame, tau: float) -> Table:
    data = coefficients[coefficients["tau"] == tau].astype({"deleted_case": "Int64"})
    by_feature = data.set_index("feature")
    full = by_feature[by_feature["deleted_case"].isna()]
    columns = {"Full data": bracketed(full["coefficient"], full["p_value"], 2)}
    for case, loo in by_feature.groupby("deleted_case", sort=False):
        roles = {"most influential": "most_influential", "as in the paper": "deleted_in_paper"}
        role = ", ".join(text for text, flag in roles.items() if loo[flag].all())
        crosses = (loo["p_value"] < SIGNIFICANCE) != (full["p_value"] < SIGNIFICANCE)
        cells = bracketed(loo["coefficient"], loo["p_value"], 2)
        columns[f"Without house {case} ({role})"] = cells.mask(crosses, cells + "†")
    return Table(data, pd.DataFrame(columns).reset_index(names="Feature"))


table6_coefficients_tau10 = partial(_coefficient_table, tau=0.1)
table7_coefficients_tau50 = partial(_coefficient_table, tau=0.5)
table8_coefficients_tau95 = partial(_coefficient_table, tau=0.95)
