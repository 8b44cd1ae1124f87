"""The generator's designs, and the true risk under each."""

import numpy as np
import pytest
from scipy import stats

import omegapath as op
from omegapath.paper.design import Design
from omegapath.paper.risk import true_risk
from omegapath.paper.simulate import design_of, draw, simulate

DESIGNS = [
    Design(),
    Design(errors="t", df=4),
    Design(errors="lognormal", correlation=-0.6),
    Design(correlation=0.8, heteroscedasticity=0.5),
    Design(errors="t", df=5, correlation=0.5, heteroscedasticity=-0.7),
    Design(errors="lognormal", heteroscedasticity=0.3),
]


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_the_data_have_the_designs_law(design):
    X, y, truth = draw(1, 20_000, 4, 0, design)
    lags = np.abs(np.subtract.outer(range(4), range(4)))
    np.testing.assert_allclose(np.cov(X.T), float(design.correlation) ** lags, atol=0.04)
    errors = (y - truth[0] - X @ truth[1:]) / np.exp(design.heteroscedasticity * X[:, 0])
    laws = {
        "normal": stats.norm(),
        "t": stats.t(design.df),
        "lognormal": stats.lognorm(1, loc=-np.exp(0.5)),
    }
    assert stats.kstest(errors, laws[design.errors].cdf).pvalue > 0.001


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_true_risk_is_the_mean_loss_on_new_cases(design):
    X, y, truth = draw(1, 400_000, 3, 0, design)
    for tau, error in [(0.01, [0.7, -0.5, 0.2, 1.0]), (0.9, [-1, 2, 1, 0]), (0.5, [0.3, 0, 0, 0])]:
        estimate = truth + error
        losses = op.check_loss(y - estimate[0] - X @ estimate[1:], tau)
        risk = true_risk(np.array(error, float), tau, design)
        assert risk == pytest.approx(losses.mean(), abs=4 * stats.sem(losses))


def test_the_data_remember_their_design():
    data = simulate(1, 10, 2, 2, {"errors": "t", "df": 4.5})["data"]
    assert design_of(data) == Design(errors="t", df=4.5)


def test_the_papers_design_draws_what_earlier_releases_drew():
    rng = np.random.default_rng([1, 5, 2, 3])
    X, truth, errors = rng.standard_normal((5, 2)), rng.standard_normal(3), rng.standard_normal(5)
    np.testing.assert_allclose(draw(1, 5, 2, 3)[1], truth[0] + X @ truth[1:] + errors, atol=1e-15)
    assert Design(df=9).is_the_papers and Design(df=9).note == ""
