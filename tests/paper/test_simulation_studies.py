import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from ideal_results import PAPER
from scipy import stats
from sklearn.linear_model import Ridge

import omegapath as op
from omegapath.paper.simulate import derived_seed, draw, each_replicate, simulate
from omegapath.paper.studies import breakpoints, gacv, illustrations, influence, resolution
from omegapath.paper.tables.breakpoints import table2_breakpoints


def simulated(n, p, replicates):
    return simulate(seed=1, n=n, p=p, replicates=replicates)["data"]


def test_simulated_parts_are_standard_normal():
    X, y, coefficients = draw(seed=1, n=2000, p=300, replicate=0)
    for part in (X[:, 0], X[0], coefficients, y - coefficients[0] - X @ coefficients[1:]):
        assert stats.kstest(part, "norm").pvalue > 0.001


def test_streams_depend_on_the_seed_and_parameters_alone():
    np.testing.assert_array_equal(simulated(20, 3, 2)["y"], simulated(20, 3, 5)["y"][:2])
    jobs = [(1, 20, 3, 0), (2, 20, 3, 0), (1, 21, 3, 0), (1, 20, 4, 0), (1, 20, 3, 1)]
    assert len({draw(*job)[0][0, 0] for job in jobs}) == len(jobs)
    assert len({derived_seed(*job) for job in jobs}) == len(jobs)


def test_scenarios_have_the_errors_of_table_1():
    residuals = np.array([-1.0, 0.0, 1.0, 0.0, 1.0, -1.0, 0.0])
    loo_residuals = np.array([2.0, 3.0, -4.0, -5.0, 6.0, -7.0, 0.0])
    cases = gacv.classify(residuals, loo_residuals, tau=0.1)
    assert list(cases["scenario"]) == ["a", "b", "c", "d", "none", "none", "none"]
    assert list(cases["flipped"]) == 4 * [True] + 3 * [False]
    assert list(cases["error"]) == pytest.approx([-2, -0.1 * 3, -4, -0.9 * 5, 0, 0, 0])


def test_gacv_makes_no_choice_where_it_is_undefined():
    grid = {"min": 1e-4, "max": 1e-3, "size": 3}
    results = gacv.gacv_scores(simulated(10, 30, 1), [0.5], grid)
    assert results["curves"]["gacv"].isna().all()
    assert list(results["choices"]["lam"].isna()) == [False, True]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_figure_3_cases_have_equal_distances_by_statsmodels(seed):
    results = illustrations.illustration_data(seed)
    points = results["points"]
    distances = sm.OLS(points["y"], sm.add_constant(points["x"])).fit().get_influence()
    a, b = results["graphs"].pivot(index="case", columns="omega", values="influence").to_numpy()
    assert list(distances.cooks_distance[0][-2:]) == pytest.approx([a[0], a[0]])
    assert b[0] == pytest.approx(a[0])
    assert (a[1:-1] > b[1:-1]).all()


def test_grid_scores_on_the_complete_curve_are_the_omega_paths():
    data = simulated(20, 20, 1)
    results = resolution.complete_cv_curves(data, tau=0.5, grid_sizes=[7])
    grid = results["grids"]
    direct = op.loo_cv(data["X"][0], data["y"][0], tau=0.5, lams=grid["lam"].to_numpy())
    np.testing.assert_allclose(grid["loo"], direct.scores, rtol=1e-7)
    assert grid["exact_loo"].iloc[0] <= direct.scores.min()


@pytest.mark.parametrize(
    ("n", "p", "by_the_authors_code"),
    [
        (100, 50, [5.6, 10.2, 12.8]),
        (300, 50, [7.9, 17.0, 18.8]),
        (50, 300, [0.9, 1.1, 1.3]),
        (150, 300, [1.2, 1.4, 1.5]),
    ],
)
def test_breakpoints_on_the_captions_range(n, p, by_the_authors_code):
    """The references are means of 6 other replicates, of 50 cases each, to one decimal."""
    grid = {"min": 0.01, "max": 100, "size": 10}
    counts = breakpoints.count_breakpoints(simulated(n, p, 3), [0.1, 0.3, 0.5], grid)["counts"]
    ours = counts[counts["grid"] == "caption"].groupby("tau")["breakpoints"].mean()
    assert list(ours) == pytest.approx(by_the_authors_code, rel=0.25)


def test_the_spread_over_the_penalties_gives_the_papers_brackets_at_p_300():
    grid = {"min": 0.01, "max": 100, "size": 50}
    counts = breakpoints.count_breakpoints(simulated(50, 300, 4), [0.1, 0.5], grid)["counts"]
    table = table2_breakpoints(counts, PAPER).data.query("grid == 'text'")
    assert list(table["spread_bracket"]) == pytest.approx([0.109, 0.119], rel=0.1)


def test_summary_of_graphs():
    graphs = np.array([[4, 1, 0], [3.9, 3.8, 3], [1, 0.5, 0], [2, 0.25, 0]])
    summary = influence.summarise(graphs, residuals=np.array([0, 0, -1, 2]))
    assert summary == {
        "crossing_pairs": pytest.approx(2 / 6),
        "has_elbow_twins": True,
        "extreme_residual_leads": False,
        **{"left": 1, "elbow": 3.95, "right": 2, "not_elbow": 1.5},
    }


def test_figure_9s_penalty_is_the_least_that_fills_its_panels():
    data = simulated(50, 30, 10)

    def filled(lam):
        signs = [np.sign(op.fit(X, y, 0.1, lam).residuals) for _, X, y in each_replicate(data)]
        return sum(min((each == side).sum() for side in (-1, 0, 1)) >= 2 for each in signs)

    *smaller, chosen = influence.plausible_penalties(data, [0.1])
    assert filled(chosen) >= 9
    assert smaller and all(1 <= filled(lam) < 9 for lam in smaller)


def test_how_often_an_extreme_residual_leads_in_ridge_against_refits():
    found = influence.ridge_graphs(
        simulated(12, 3, 2), simulated(12, 3, 15), pd.DataFrame({"lam": [2.0]})
    )
    expected = []
    for _, X, y in each_replicate(simulated(12, 3, 15)):
        fitted = Ridge(alpha=2).fit(X, y).predict(X)
        refits = [Ridge(alpha=2).fit(np.delete(X, i, 0), np.delete(y, i)) for i in range(12)]
        top = np.argmax([np.square(refit.predict(X) - fitted).sum() for refit in refits])
        expected.append(top in np.argsort(y - fitted)[[0, -1]])
    assert found["extremes"]["extreme_residual_leads"].tolist() == expected


def test_the_plotted_replicate_is_the_one_asked_for():
    data = simulated(15, 3, 2)
    penalties = pd.DataFrame({"lam": [1.0]})
    ridge = influence.ridge_graphs(data, data, penalties, plotted=1)["cases"]
    X, y = data["X"][1], data["y"][1]
    np.testing.assert_allclose(ridge["residual"], y - Ridge(alpha=1).fit(X, y).predict(X))
