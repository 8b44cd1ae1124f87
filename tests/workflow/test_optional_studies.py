"""The optional targets `intervals` and `extensions`."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import QuantileRegressor
from sklearn.preprocessing import scale
from workflow_runs import snakemake

import omegapath as op
from omegapath.paper.figures.extensions import lasso_influence
from omegapath.paper.houses import design, king_county_data
from omegapath.paper.simulate import draw, simulate
from omegapath.paper.sources import packaged_sales
from omegapath.paper.studies.extensions import trace_lasso_influence
from omegapath.paper.studies.intervals import simulated_intervals


def test_the_intervals_target(tmp_path):
    snakemake(tmp_path, "--cores", "1", "intervals")
    assert (tmp_path / "figures/interval_comparison.png").exists()
    table = pd.read_csv(tmp_path / "results/tables/interval_coverage.csv")
    assert table["data"].value_counts().to_dict() == {"simulated": 3, "King County": 3}
    simulated = table[table["data"] == "simulated"].set_index("method")
    assert (
        simulated["coverage"]["fitted quantiles"] < 0.7 < 0.85 < simulated["coverage"]["jackknife+"]
    )
    assert simulated["width"]["jackknife+"] < simulated["width"]["split conformal"]


def test_mapie_is_given_what_split_conformal_needs():
    trials = simulated_intervals(simulate(1, 300, 4, 1)["data"], 100, coverage=0.9, held_out=0.3)[
        "trials"
    ]
    X, y, _ = draw(1, 300, 4, 0)
    fits = (
        op.fit(X[:70], y[:70], tau, op.loo_cv(X[:70], y[:70], tau).best_lam) for tau in (0.05, 0.95)
    )
    lower, upper = (fit.predict(X) for fit in fits)
    scores = np.sort(np.maximum(lower - y, y - upper)[70:100])
    # The 28th of 30 is the least that guarantees 90%. Some versions of MAPIE take the next.
    widths = (upper - lower)[100:].mean() + 2 * scores[27:29]
    assert np.isclose(trials.set_index("method")["width"]["split conformal"], widths).any()


def test_the_lasso_figure_shows_what_refits_give():
    sample = king_county_data(str(packaged_sales()))["sample"]
    tables = trace_lasso_influence(sample)
    assert len(lasso_influence(**tables).axes) == 6
    X, y = design(sample)
    top = tables["cases"].query("tau == 0.95").nlargest(1, "cooks_distance").iloc[0]
    X, kept = scale(X), np.arange(200) != top["case"]
    refit = QuantileRegressor(quantile=0.95, alpha=top["lam"] / 199).fit(X[kept], y[kept])
    assert refit.predict(X[~kept])[0] == pytest.approx(top["loo_prediction"])
    selected = tables["predictors"].query("tau == 0.95")["coef"] != 0
    assert top["changes"] == ((np.abs(refit.coef_) > 1e-9) != selected).sum()
