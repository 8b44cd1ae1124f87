"""Centiles and scores of new rows, influence graphs, and the table for a paper."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import mean_pinball_loss

import omegapath as op

TAUS = [0.9, 0.1, 0.5]


@pytest.fixture
def model(workers):
    return op.regression("log(wage) ~ school * region + years", workers[:150], tau=TAUS)


def test_a_response_on_a_predicted_quantile_has_its_tau(model, workers):
    new = workers[150:]
    predicted = model.predict(new)
    for tau in TAUS:
        assert (model.centile(new.assign(wage=predicted[f"q{tau}"])) == tau).all()
        assert ((model.centile(new) <= tau) == (new.wage <= predicted[f"q{tau}"])).all()


def test_centiles_are_normal_between_the_quantiles_and_0_or_1_beyond(model, workers):
    row = workers.iloc[[200] * 5]
    low, middle, high = model.predict(row)[["q0.1", "q0.5", "q0.9"]].iloc[0]
    with pytest.warns(UserWarning, match="wage is missing in 1 of 5 rows"):
        found = model.centile(
            row.assign(wage=[-1, 0.99 * low, (middle * high) ** 0.5, 2 * high, None])
        )
    halfway = stats.norm.cdf(stats.norm.ppf(0.9) / 2)
    assert found.tolist() == pytest.approx([0, 0, halfway, 1, np.nan], nan_ok=True)


def test_a_centile_needs_two_quantiles_and_the_response(model, workers):
    with pytest.raises(ValueError, match="at least 2 fitted quantiles"):
        op.regression("wage ~ school", workers).centile(workers)
    with pytest.raises(ValueError, match="new has no column 'wage'"):
        model.centile(workers.drop(columns="wage"))


def test_scores_are_the_weighted_loss_and_share_of_the_predictions(workers):
    model = op.regression("log(wage) ~ school", workers[:150], tau=TAUS, weights="w")
    new = workers[150:]
    predicted = model.predict(new)
    with pytest.warns(UserWarning, match="Left out 1 of 91 rows"):
        scores = model.score(pd.concat([new, new[:1].assign(wage=0.0)]))
    assert scores.tau.tolist() == TAUS
    for row in scores.itertuples():
        quantile = predicted[f"q{row.tau}"]
        loss = mean_pinball_loss(
            np.log(new.wage), np.log(quantile), alpha=row.tau, sample_weight=new.w
        )
        share = np.average(new.wage <= quantile, weights=new.w)
        assert [row.loss, row.coverage, row.cases] == pytest.approx([loss, share, 90])
    with pytest.warns(UserWarning, match="the score is not"):
        model.score(new.drop(columns="w"))


def test_an_influence_graph_ends_at_the_cases_cooks_distance(workers):
    model = op.regression("wage ~ school + region", workers.set_axis(workers.index + 1000))
    distances = model.influence().cooks_distance
    lines = model.plot_influence().axes[0].lines[1:]
    heights = [line.get_ydata()[0] for line in lines]
    named = [int(line.get_label().removeprefix("Row ")) for line in lines]
    assert heights == pytest.approx(distances.nlargest(5).tolist())
    assert heights == pytest.approx(distances[named].tolist())


def test_latex_takes_labels_digits_and_terms(model):
    labels = {"school": "School & college", "region=north": "North", "region": "Area"}
    text = model.to_latex(labels=labels, digits=1, terms=["years", "region"])
    names = [line.split(" & ")[0] for line in text.splitlines()[4:] if line.endswith(r"\\")]
    names = list(filter(None, names))
    assert names[:3] == ["years", "North", "Area=south"]
    assert r"School \& college:North" in names
    assert f"years & ${model.coef.loc['years', 0.9]:.1f}$" in text
    assert "Not shown: 2 other terms." in text
    with pytest.raises(ValueError, match="no term 'regoin'"):
        model.to_latex(labels={"regoin": "Area"})
    with pytest.raises(ValueError, match="digits must be"):
        model.to_latex(digits=-1)


def test_a_smooth_prints_as_one_line(workers):
    model = op.regression("wage ~ s(years, by=sector, k=5) + school", workers)
    lines = [line for line in repr(model).splitlines() if line.startswith("s(years")]
    degrees = [f"{each:.1f}" for each in model.smoothing.degrees_of_freedom]
    assert [line.split()[-1] for line in lines] == degrees
    assert [ax.get_title() for ax in model.plot().axes] == ["sector=public", "school"]
    assert "Tenure:private, df" in model.to_latex(labels={"s(years, by=sector, k=5)": "Tenure"})
