import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from omegapath.display import plots
from omegapath.display.report import format_cell
from omegapath.display.tidy import influence_ranks, most_influential

CV = pd.DataFrame(
    {"lam": [10, 1, 0.1, 0.01], "loo": [3, 1, 1 - 1e-14, 4], "gacv": [3, 2, 1, np.nan]}
)


def cv_figure():
    with plots.style():
        figure, [[ax]] = plots.subplots()
        plots.cv_curve(ax, CV)
    return figure, ax


def test_cv_curve_marks_each_minimiser_and_leaves_a_gap():
    _, ax = cv_figure()
    markers = [line.get_xydata().tolist() for line in ax.lines if len(line.get_xdata()) == 1]
    assert markers == [[[1, 1]], [[0.1, 1]]]
    (gacv,) = (line for line in ax.lines if line.get_label() == "GACV")
    np.testing.assert_array_equal(gacv.get_ydata(), [np.nan, 1, 2, 3])


def test_saved_figures_have_the_same_bytes_on_any_date(tmp_path, monkeypatch):
    names = ["f.pdf", "f.png", "f.svg"]
    for folder, date in [("a", "0"), ("b", "1000000000")]:
        monkeypatch.setenv("SOURCE_DATE_EPOCH", date)
        plots.save(cv_figure()[0], *(tmp_path / folder / name for name in names))
    for name in names:
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_distances_equal_to_rounding_keep_case_order():
    cases = pd.DataFrame({"case": range(4), "cooks_distance": [0.1, 0.3, 0.1 + 0.2, 0.7]})
    assert most_influential(cases, 3)["case"].tolist() == [3, 1, 2]
    assert influence_ranks(cases).tolist() == [4, 2, 2, 1]


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.123456, "0.1235"), (123456.7, "123457"), (-0.0, "0"), (np.nan, "–"), (np.inf, "∞")],
)
def test_report_cells(value, text):
    assert format_cell(value) == text


def test_labels_cover_no_point_and_no_other_label():
    x, y = np.random.default_rng(0).standard_normal((2, 200))
    cases = pd.DataFrame({"case": range(200), "x": x, "y": y, "cooks_distance": 1.0})
    with plots.style():
        figure, [[ax]] = plots.subplots(width=3, height=3.3)
        central = np.argsort(np.hypot(x, y))[:3]
        plots.shaded_scatter(ax, cases, "x", "y", labels={case: case for case in central})
        figure.draw_without_rendering()
        boxes = [Text.get_window_extent(label) for label in ax.texts]
    points = ax.transData.transform(cases[["x", "y"]])
    assert [(box.count_contains(points), box.count_overlaps(boxes)) for box in boxes] == [
        (0, 1)
    ] * 3


@pytest.mark.parametrize("width", [3.2, 5.4])
def test_long_titles_wrap_outside_their_formulas(tmp_path, width):
    with plots.style(width):
        figure, [axes] = plots.subplots(1, 4)
        for ax in axes:
            ax.set_title(r"$\tau = 0.95$, residuals below zero (183)")
        plots.save(figure, tmp_path / "f.png")
        figure.draw_without_rendering()
        boxes = [ax.title.get_window_extent() for ax in axes]
    assert axes[0].get_title().startswith("$\\tau = 0.95$\n")
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 4
    assert boxes[-1].x1 <= figure.bbox.x1 == width * figure.dpi
