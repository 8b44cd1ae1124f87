"""Table 1."""

import pandas as pd

from omegapath.paper.tables.formats import Table, fixed

# r is the full-data residual and r′ the LOO residual.
_SCENARIOS = pd.DataFrame(
    [
        ("a", "r < 0 < r′", "τr′ + (1−τ)r", "(τ−1)(r′−r)", "−|r′|"),
        ("b", "r = 0 < r′", "τr′", "0", "−τ|r′|"),
        ("c", "r′ < 0 < r", "(τ−1)r′ − τr", "τ(r′−r)", "−|r′|"),
        ("d", "r′ < 0 = r", "(τ−1)r′", "0", "−(1−τ)|r′|"),
    ],
    columns=["scenario", "signs", "true_difference", "approximation", "approximation_error"],
)


def table1_gacv_error(cases: pd.DataFrame) -> Table:
    taus = pd.DataFrame({"tau": sorted(cases["tau"].unique(), reverse=True)})
    seen = cases.groupby(["scenario", "tau"])["error"].agg(count="size", mean_error="mean")
    data = _SCENARIOS.merge(taus, how="cross").join(seen, on=["scenario", "tau"])
    data["count"] = data["count"].fillna(0).astype(int)

    display = _SCENARIOS.set_axis(["Scenario", "Signs", "True change", "GACV's", "Error"], axis=1)
    for tau, rows in data.groupby("tau", sort=False):
        cells = rows["count"].astype(str) + " (" + fixed(rows["mean_error"], 2) + ")"
        display[f"τ = {tau:g}"] = cells.to_numpy()
    return Table(data, display)
