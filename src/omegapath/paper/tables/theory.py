"""The errors of the paper's theory against refits."""

import pandas as pd

from omegapath.paper.tables.formats import Table

_ERRORS = {
    "loo_error": "LOO fit",
    "path_error": "Theorem 1",
    "bend": "Lemma 1",
    "slope_error": "Prop. 1",
    "formula_error": "Prop. 2",
    "distance_error": "Prop. 3",
    "leverage_error": "Leverage",
}


def theory_errors(paths: pd.DataFrame, segments: pd.DataFrame, ridge: pd.DataFrame) -> Table:
    setting = ["n", "p", "lam"]
    errors = pd.concat([paths, segments, ridge]).reindex(columns=[*setting, *_ERRORS])
    counts = paths.groupby(setting)["completed"].agg(paths="size", completed="sum")
    data = counts.join(errors.groupby(setting).max()).reset_index()
    display = {
        "n": data["n"],
        "p": data["p"],
        "λ": data["lam"].map("{:g}".format),
        "Paths": data["paths"],
        "Completed": data["completed"],
        **{
            heading: data[column].map("{:.0e}".format).where(data[column].notna(), "–")
            for column, heading in _ERRORS.items()
        },
    }
    return Table(data, pd.DataFrame(display), keys=3)
