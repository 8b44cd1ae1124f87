"""The map of the solution over (λ, ω), against geometry by SciPy and refits by Clarabel."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from reference import refit_predictions, simulate, with_weight
from scipy.spatial import ConvexHull

from omegapath.paper.bilevel import bilevel_path
from omegapath.paper.figures.bilevel import bilevel_path as bilevel_figure
from omegapath.paper.simulate import draw
from omegapath.paper.simulate import simulate as generate
from omegapath.paper.studies.bilevel import map_bilevel_path
from omegapath.paper.studies.trilevel import map_trilevel_path

SETTINGS = {
    "tall": (31, 3, 0.5, (0.1, 30)),
    "nτ is whole, so the elbow set empties at ω = 1": (20, 3, 0.3, (0.01, 1e4)),
    "the intercept jumps inside": (23, 2, 0.1, (1, 1e3)),
    "wide": (12, 20, 0.7, (0.1, 300)),
}


@pytest.fixture(scope="module", params=SETTINGS.values(), ids=SETTINGS.keys())
def mapped(request):
    n, p, tau, lam_range = request.param
    X, y = simulate(n, p)
    case = int(y.argmin())
    return X, y, tau, case, lam_range, bilevel_path(X, y, tau, case, lam_range)


def test_the_polygons_tile_the_rectangle(mapped):
    """They lie inside it, no two overlap, and their areas add up to its own."""
    *_, (low, high), regions = mapped
    hulls = [ConvexHull((region.vertices - [low, 0]) / [high - low, 1]) for region in regions]
    assert len(hulls) > 5
    assert all(np.abs(hull.points - 0.5).max() <= 0.5 + 1e-12 for hull in hulls)
    assert sum(hull.volume for hull in hulls) == pytest.approx(1, abs=1e-11)

    def an_edge_separates(first, second):
        heights = second.points @ first.equations[:, :2].T + first.equations[:, 2]
        return heights.min(axis=0).max() > -1e-10

    for first, second in combinations(hulls, 2):
        assert an_edge_separates(first, second) or an_edge_separates(second, first)


def test_a_point_in_each_polygon_equals_a_refit(mapped):
    X, y, tau, case, _, regions = mapped
    generator = np.random.default_rng(0)
    for region in regions:
        point = generator.dirichlet(np.ones(len(region.vertices))) @ region.vertices
        [coef], (lam, omega) = region.coef(point[np.newaxis]), point
        expected = refit_predictions(X, y, tau, lam, with_weight(len(y), case, omega))
        np.testing.assert_allclose(coef[0] + X @ coef[1:], expected, atol=1e-6)


def test_tied_data_are_refused():
    X, y = simulate(10, 2)
    with pytest.raises(ValueError, match="not in general position"):
        bilevel_path(np.vstack([X, X]), np.append(y, y), 0.5, 0, (0.1, 10))


def test_the_figure_has_the_influence_of_refits_and_breakpoints_on_the_maps_corners():
    tables = map_bilevel_path(generate(3, 22, 2, 1)["data"], tau=0.3, lams={"min": 0.5, "max": 50})
    corners, surface, breakpoints = tables.values()
    (X, y, _), case = draw(3, 22, 2, 0), corners["case"].iloc[0]
    rows = surface[surface["influence"] > 1e-3].sample(5, random_state=0)
    shifts = [
        refit_predictions(X, y, 0.3, lam, with_weight(22, case, omega))
        - refit_predictions(X, y, 0.3, lam)
        for lam, omega in zip(rows["lam"], rows["omega"], strict=True)
    ]
    scales = np.square(shifts).sum(axis=1) / rows["influence"]
    np.testing.assert_allclose(scales, scales.iloc[0], rtol=1e-5)

    edges = breakpoints[breakpoints["path"] != "omega"]
    assert set(edges["path"]) == {"full", "loo"}
    for point in edges[["lam", "omega"]].to_numpy():
        assert np.abs(corners[["lam", "omega"]] - point).sum(axis=1).min() < 1e-8
    assert (
        f"{corners['polygon'].nunique()} polygons" in bilevel_figure(**tables).axes[0].get_title()
    )


def test_refits_are_affine_in_the_dual_and_not_in_the_weight():
    data = generate(3, 17, 2, 1)["data"]
    case = pd.DataFrame({"case": [data["y"][0].argmin()]})
    errors = map_trilevel_path(data, case, 1, [0.3, 0.7], {"min": 0.5, "max": 20})["errors"]
    assert len(errors) > 20 and {-1, 1} <= set(errors["side"])
    exact = errors[["formula_error", "off_affine_in_dual"]]
    assert exact.median(axis=None) < 1e-10
    assert exact.max(axis=None) < 1e-5  # near a cell's face, Clarabel keeps only half its digits
    assert errors["objective_excess"].max() < 1e-11
    assert errors["off_affine_in_weight"].max() > 1e-4
