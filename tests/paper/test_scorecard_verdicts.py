"""Every criterion must be able to fail: each is fed evidence for and against its claim."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from omegapath.paper.scorecard import king_county, runtime, simulations
from omegapath.paper.scorecard.verdicts import Verdict, mean_claim

MATCHES, WITHIN_ERROR, DIFFERS = Verdict
NOISE = np.array([-1.0, 1.0] * 10)  # the mean's 99% interval is ±0.656


def verdicts(claims):
    return [claim.verdict for claim in claims]


@pytest.mark.parametrize(
    ("mean", "below", "expected"),
    [
        (0.66, None, MATCHES),
        (0.65, None, WITHIN_ERROR),
        (-0.65, None, WITHIN_ERROR),
        (-0.66, None, DIFFERS),
        (4, 5, MATCHES),
        (5, 5, WITHIN_ERROR),
        (6, 5, DIFFERS),
    ],
)
def test_mean_over_replicates(mean, below, expected):
    assert mean_claim("", "", "", "", pd.Series(mean + NOISE), below=below).verdict == expected


def test_undefined_quantity_settles_nothing():
    claim = mean_claim("", "", "", "", pd.Series([5, np.nan]))
    assert (claim.verdict, "too few" in claim.ours) == (WITHIN_ERROR, True)


@pytest.mark.parametrize(("worse", "better", "expected"), [(2, 1.1, MATCHES), (1.1, 2, DIFFERS)])
def test_gacv(worse, better, expected):
    curves = pd.DataFrame(
        {"replicate": [0, 0, 1, 1], "tau": [0.1, 0.5] * 2, "loo": 1, "gacv": [worse, better] * 2}
    )
    choices = curves.assign(tau=0.1, criterion=["gacv", "loo"] * 2, risk=curves["gacv"])
    assert verdicts(simulations.gacv_claims(curves, choices)) == [expected] * 2


@pytest.mark.parametrize(
    ("residual", "harsh", "expected"), [(0, [-9, -1, -1, 1], MATCHES), (1, [9, 1, 1, -1], DIFFERS)]
)
def test_flipped_cases(residual, harsh, expected):
    loo = np.array([*harsh, -2, -1, 1, 2] * 2)
    cases = pd.DataFrame({"replicate": np.repeat([0, 1], 8), "tau": np.repeat([0.1, 0.5] * 2, 4)})
    cases = cases.assign(
        residual=residual, loo_residual=loo, flipped=True, scenario=np.where(loo < 0, "d", "b")
    )
    assert verdicts(simulations.flipped_claims(cases)) == [expected] * 3


@pytest.mark.parametrize(("best", "expected"), [(1.005, MATCHES), (1.02, DIFFERS)])
def test_grid_resolution(best, expected):
    grids = {"replicate": [0, 0, 1, 1], "grid_size": 20, "loo": [best, 2] * 2, "exact_loo": 1}
    assert verdicts(simulations.resolution_claims(pd.DataFrame(grids))) == [expected]


@pytest.mark.parametrize(
    ("mean", "se", "expected"),
    [(5.0004, 0.4, MATCHES), (6.2, 0.3, WITHIN_ERROR), (6.2, 0.1, DIFFERS)],
)
def test_breakpoints(mean, se, expected):
    row = {"n": 100, "p": 50, "tau": 0.1, "grid": "text", "paper_mean": 5, "paper_se": 0.4}
    row |= {"mean": mean, "se": se, "sd": se * 20**0.5, "replicates": 20}
    claims = simulations.breakpoint_claims(pd.DataFrame([row]), {"replicates": 20})
    assert verdicts(claims) == [expected] * 2


@pytest.mark.parametrize(
    ("graph", "movement", "expected"),
    [
        ([4, 1, 0], 0, [MATCHES] * 3),
        ([4, 3, 0], 0, [MATCHES, DIFFERS, MATCHES]),
        ([4, 0, 1], 1e-6, [DIFFERS, MATCHES, DIFFERS]),
    ],
)
def test_graph_shapes(graph, movement, expected):
    graphs = pd.DataFrame({"case": 0, "omega": [0, 0.5, 1], "influence": graph})
    segments = pd.DataFrame({"full_elbow": [True, False], "movement": [movement, 1]})
    assert verdicts(simulations.graph_claims(graphs, segments)) == expected


def timings(n, omega_seconds):
    return pd.concat(
        pd.DataFrame(
            {"replicate": range(20), "seconds_per_case": seconds * (1 + NOISE / 10)}
        ).assign(n=n, p=50, tau=0.5, method=method, grid_size=50)
        for method, seconds in [("omega", omega_seconds), ("lambda", 1.0)]
    )


@pytest.mark.parametrize(
    ("ratio", "expected"), [(2.9, MATCHES), (3.1, WITHIN_ERROR), (4, DIFFERS), (1, DIFFERS)]
)
def test_runtime_ratio(ratio, expected):
    printed = {"n": 100, "p": 50, "tau": 0.5, "lambda": [5, 0], "omega": {20: [4, 0], 50: [10, 0]}}
    paper = {"replicates": 20, "runtimes": [printed]}
    assert verdicts(runtime.ratio_claims(timings(100, ratio), paper)) == [expected]


@pytest.mark.parametrize(("later", "expected"), [(0.5, MATCHES), (2, DIFFERS)])
def test_runtime_scaling(later, expected):
    both = pd.concat([timings(100, 1), timings(300, later)])
    assert verdicts(runtime.scaling_claims(both)) == [expected]


@pytest.mark.parametrize(
    ("coefficient", "p_values", "expected"),
    [
        (1.004, [0.02, 0.08], [MATCHES] * 6),
        (1.0, [0.03, 0.045], [MATCHES, WITHIN_ERROR, MATCHES, WITHIN_ERROR, WITHIN_ERROR, MATCHES]),
        (1.006, [0.5, 0.5], [DIFFERS] * 5 + [MATCHES]),
    ],
)
def test_coefficient_tables(coefficient, p_values, expected):
    printed = {"table": 6, "tau": 0.1, "bold": ["x"], "features": {"x": [1, 0.02, 1, 0.08]}}
    ours = {
        "tau": 0.1,
        "feature": "x",
        "deleted_case": [None, 3],
        "deleted_in_paper": [False, True],
    }
    ours |= {"coefficient": coefficient, "p_value": p_values, "resamples": 200}
    ours["standard_error"] = coefficient / stats.t.isf(np.divide(p_values, 2), 185)
    paper = {"king_county": [printed], "bootstrap_resamples": 200}
    claims = king_county.table_claims(pd.DataFrame(ours).assign(degrees_of_freedom=185), paper)
    assert verdicts(claims) == expected


@pytest.mark.parametrize(("sign", "median", "expected"), [(1, 0.1, MATCHES), (-1, 9, DIFFERS)])
def test_influential_houses(sign, median, expected):
    cases = {
        "tau": [0.1, 0.5, 0.95],
        "residual": [-sign, 0, sign],
        "cooks_distance": [1, median, 1],
    }
    assert verdicts(king_county.influence_claims(pd.DataFrame(cases), "")) == [expected] * 3
