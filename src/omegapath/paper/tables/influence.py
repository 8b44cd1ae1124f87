"""What the paper says of Figures 8 and 9, over replicates."""

import pandas as pd

from omegapath.paper.tables.formats import Table, fixed

_SHARES = {
    "crossing_pairs": "Pairs of graphs that cross (%)",
    "has_elbow_twins": "Replicates with elbow twins (%)",
    "extreme_residual_leads": "Replicates where an extreme residual leads (%)",
}
_SETS = {
    "left": "Mean distance, left",
    "elbow": "Mean distance, elbow",
    "right": "Mean distance, right",
}


def influence_replicates(
    ridge: pd.DataFrame, quantile: pd.DataFrame, extremes: pd.DataFrame
) -> Table:
    leads = extremes.groupby("lam")["extreme_residual_leads"].mean()
    ridge = ridge.assign(extreme_residual_leads=ridge["lam"].map(leads))
    models = pd.concat(
        [ridge.assign(model="Ridge"), quantile.assign(model=quantile["tau"].map("τ = {:g}".format))]
    )
    data = models.groupby(["model", "lam"], sort=False)[[*_SHARES, *_SETS]].mean().reset_index()
    data = data.sort_values("lam", kind="stable")
    display = {
        "Model": data["model"],
        "λ": data["lam"].map("{:g}".format),
        **{heading: fixed(100 * data[column], 0) for column, heading in _SHARES.items()},
        **{heading: fixed(data[column], 3) for column, heading in _SETS.items()},
    }
    return Table(data, pd.DataFrame(display), keys=2)
