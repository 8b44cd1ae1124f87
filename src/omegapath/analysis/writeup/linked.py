"""A column that enters through a curve or an interaction: in sentences, charts and a table."""

import math

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.linked import LEVEL, LinkedTerms, Profile, Variation
from omegapath.analysis.writeup.figures import Panel, panel
from omegapath.analysis.writeup.tables import SideBySide, with_intervals
from omegapath.analysis.writeup.wording import amount_of, at_taus, change_in, p_value, response_of
from omegapath.display.numbers import amount
from omegapath.display.text import count, joined
from omegapath.models.interface import (
    Averages,
    Line,
    chart_of,
    lines_by_tau,
    value_text,
    with_shared_limits,
)

_MOST_NAMED = 12
_MOST_QUOTED = 4
_TURN = 0.3  # a curve's lesser travel, up or down, over its greater
_MOST_TABLED = 12  # levels of one column


def sentence(dataset: Dataset, group: LinkedTerms) -> str:
    profile = group.profile
    assert profile is not None
    average = _average(dataset, profile)
    about = [_form(group, profile), _test(profile)]
    is_doubtful = not profile.is_clear and np.isfinite(profile.p_values).any()
    if profile.variation is not None:
        detail = _variation(dataset, profile, profile.variation)
    else:
        detail = "" if is_doubtful else _shape(dataset, group, profile)
    if profile.variation is None and detail and _turns(profile):
        said = [*about, detail, average, "The curve both rises and falls, which an average hides."]
    elif profile.is_clear and _has_average(profile):
        said = [average, *about, detail]
    else:
        said = [*about, average, detail]
    return " ".join(filter(None, said))


def panels(group: LinkedTerms) -> list[Panel]:
    profile = group.profile
    if profile is None or profile.curve is None:
        return []
    model = profile.model
    variation = profile.variation
    title = ""
    if variation is not None:
        held = value_text(variation.partner, profile.curve.held[variation.partner.name])
        title = f"At {variation.partner.name} = {held}"
    charts = [chart_of(model, title, lines_by_tau(model, profile.curve))]
    if variation is not None and variation.curves:
        lines = [
            Line(value_text(variation.partner, value), curve, profile.central)
            for value, curve in variation.curves.items()
        ]
        title = f"By {variation.partner.name}, at τ = {model.fitted.central.tau:g}"
        if len(model.fitted.taus) == 1:  # the first chart would only repeat one of these lines
            charts.clear()
        charts.append(chart_of(model, title, lines))
    return [panel(with_shared_limits([chart])[0]) for chart in charts]


def caption(dataset: Dataset) -> str:
    said = (
        "Each curve is a fitted quantile, over the middle 96% of the cases. Its band is a 95% "
        "interval at each point, where there is one."
    )
    if len(dataset.coding.predictors) > 1:
        said += " Every other column is typical: at its median, or its commonest level."
    return said


def table(groups: list[LinkedTerms]) -> SideBySide | None:
    """Return their average effects, on the fitted scale and for one unit."""
    names = []
    parts = []
    taus = []
    for group in groups:
        if group.profile is None or not _has_average(group.profile):
            continue
        averages = group.profile.averages
        assert averages is not None
        taus = group.profile.model.fitted.taus
        places = np.sort(np.argsort(-_strengths(averages), kind="stable")[:_MOST_TABLED])
        names += [averages.changes[place].label for place in places]
        found = averages.combined
        arrays = (found.estimate, found.lower, found.upper, found.note)
        parts.append([values[:, places] for values in arrays])
    if not names:
        return None
    estimate, lower, upper, note = (np.hstack(each) for each in zip(*parts, strict=True))
    return with_intervals(taus, names, estimate, lower, upper, note)


def _has_average(profile: Profile) -> bool:
    averages = profile.averages
    return averages is not None and bool(np.isfinite(averages.combined.estimate).any())


def _turns(profile: Profile) -> bool:
    """Tell a curve that goes well up and well down, at the central τ."""
    if profile.curve is None or not _has_average(profile):
        return False
    steps = np.nan_to_num(np.diff(profile.curve.bands.estimate[profile.central]))
    rise = steps[steps > 0].sum()
    fall = -steps[steps < 0].sum()
    return bool(min(rise, fall) > _TURN * max(rise, fall))


def _form(group: LinkedTerms, profile: Profile) -> str:
    name = group.feature.name
    if group.partners:
        return (
            f"The model lets the effect of {name} vary with {joined(group.partners, _MOST_NAMED)}."
        )
    if group.companions:
        companions = joined(group.companions, _MOST_NAMED)
        return f"{name} moves together with {companions}, which follows from it."
    if any(profile.model.coding.block_of_term[term].smooth for term in group.terms):
        return f"{name} enters as a smooth curve."
    return f"{name} enters through {count(len(group.terms), 'term')} that move together."


def _test(profile: Profile) -> str:
    taus = np.array(profile.model.fitted.taus)
    p_values = profile.p_values
    is_tested = np.isfinite(p_values)
    if not is_tested.any():
        return "There is no test of its effect as a whole."
    is_clear = p_values < LEVEL
    if is_clear.any():
        said = f"Tested as a whole, its effect is clear {at_taus(taus[is_clear])}"
        said += f" ({_p_values(p_values[is_clear])})"
        if (is_tested & ~is_clear).any():
            said += f", but not {at_taus(taus[is_tested & ~is_clear])}"
    else:
        said = f"Tested as a whole, its effect is not clear ({_p_values(p_values[is_tested])})"
    if not is_tested.all():
        said += f"; there is no test {at_taus(taus[~is_tested])}"
    doubts: dict[str, list[float]] = {}
    for tau, test in zip(taus, profile.tests, strict=True):
        if test is not None and test.note:
            doubts.setdefault(test.note, []).append(tau)
    remarks = [f"Of the test {at_taus(where)}: {note}" for note, where in doubts.items()]
    return " ".join([f"{said}.", *remarks])


def _p_values(values: np.ndarray) -> str:
    texts = [p_value(value) for value in values]
    if len(set(texts)) == 1:
        return texts[0]
    if len(texts) > _MOST_QUOTED:
        return f"from {p_value(values.min())} to {p_value(values.max())}"
    return joined(texts)


def _average(dataset: Dataset, profile: Profile) -> str:
    averages = profile.averages
    if averages is None:
        return "It has no slope to average."
    place = int(_strengths(averages).argmax())
    change = averages.changes[place]
    found = averages.combined
    estimates = found.estimate[:, place]
    if np.isnan(estimates).all():
        return "The cases do not determine its average effect, as some combinations never occur."
    taus = np.array(profile.model.fitted.taus)
    quoted = np.arange(len(taus))
    if len(taus) > _MOST_QUOTED:
        quoted = np.unique([0, profile.central, len(taus) - 1])
    words, size = _step(dataset, averages, place)
    changes = joined(
        f"{change_in(dataset, size * estimates[at])} at τ = {taus[at]:g}" for at in quoted
    )
    lower = found.lower[:, place]
    upper = found.upper[:, place]
    if len(taus) == 1 and np.isfinite(lower[0]):
        ends = " to ".join(change_in(dataset, size * end[0]) for end in (lower, upper))
        changes += f" (95% interval {ends})"
    response = response_of(dataset)
    said = f"On average over the cases, {words} goes with a change in {response} of {changes}."
    remarks = [said, change.note]
    if len(averages.changes) > 1:
        remarks.append(f"That is the clearest of its {len(averages.changes):,} differences.")
    includes_zero = (lower <= 0) & (upper >= 0)
    if len(taus) > 1 and includes_zero.any():
        remarks.append(f"The average's interval includes 0 {at_taus(taus[includes_zero])}.")
    if np.isnan(lower).any():
        remarks.append(f"The average has no interval {at_taus(taus[np.isnan(lower)])}.")
    return " ".join(filter(None, remarks))


def _variation(dataset: Dataset, profile: Profile, variation: Variation) -> str:
    partner = variation.partner
    at = f"At τ = {profile.model.fitted.central.tau:g}"
    said = []
    if profile.averages is not None and variation.averages is not None:
        place = int(_strengths(profile.averages).argmax())
        _, size = _step(dataset, profile.averages, place)
        estimates = variation.averages.combined.estimate[profile.central]
        estimates = estimates.reshape(len(variation.values), -1)[:, place]
        known = np.flatnonzero(np.isfinite(estimates))
        if len(known) > _MOST_QUOTED:
            known = np.unique([np.nanargmin(estimates), np.nanargmax(estimates)])
        phrases = [
            f"{change_in(dataset, size * estimates[k])} with {partner.name} set to "
            f"{value_text(partner, variation.values[k])}"
            for k in known
        ]
        if len(phrases) > 1:
            said.append(f"{at} the change is {joined(phrases)}.")
    test = variation.test
    if test is not None and np.isfinite(test.p_value):
        verdict = "clear" if test.p_value < LEVEL else "not clear"
        interaction = f"interaction with {partner.name} is {verdict} ({p_value(test.p_value)})"
        said.append(f"At that τ, the {interaction}." if said else f"{at}, the {interaction}.")
        said.append(test.note)
    return " ".join(filter(None, said))


def _shape(dataset: Dataset, group: LinkedTerms, profile: Profile) -> str:
    if profile.curve is None or not profile.curve.is_continuous:
        return ""
    heights = profile.curve.bands.estimate[profile.central]
    grid = profile.curve.grid[np.isfinite(heights)]
    heights = heights[np.isfinite(heights)]
    if len(heights) < 2:
        return ""

    def point(at: int | np.integer, prefix: str = "") -> str:
        return f"{amount(heights[at], 3)} at {prefix}{value_text(group.feature, grid[at], 3)}"

    steps = {0: "is " + point(0, f"{group.feature.name} = ")}
    margin = 0.02 * np.ptp(heights)
    if heights.max() > max(heights[0], heights[-1]) + margin:
        steps[int(heights.argmax())] = f"peaks at {point(heights.argmax())}"
    if heights.min() < min(heights[0], heights[-1]) - margin:
        steps[int(heights.argmin())] = f"falls to {point(heights.argmin())}"
    steps[len(grid) - 1] = f"is {point(-1)}"
    has_others = len(profile.model.coding.predictors) > 1
    others = "with the other columns typical, " if has_others else ""
    return (
        f"At τ = {profile.model.fitted.central.tau:g}, {others}the fitted "
        f"{dataset.response.name} {joined([steps[at] for at in sorted(steps)])}."
    )


def _strengths(averages: Averages) -> np.ndarray:
    """Return each change's largest t-value, or -1 for one that has no estimate."""
    found = averages.combined
    with np.errstate(all="ignore"):
        t = np.nan_to_num(np.abs(found.estimate / found.standard_error))
    return np.where(np.isnan(found.estimate), -1.0, t).max(axis=0)


def _step(dataset: Dataset, averages: Averages, place: int) -> tuple[str, float]:
    """Return a change in words, and in the column's units. A slope's is small beside its spread."""
    change = averages.changes[place]
    feature = change.feature
    if not change.is_slope:
        level = value_text(feature, change.value)
        reference = value_text(feature, change.reference)
        if feature.levels or feature.type == "boolean":
            return f"{feature.name} = {level}, against {reference},", 1.0
        return f"{change.label}, against {change.reference_label},", 1.0
    values = dataset.cells[feature.name]
    size = 10.0 ** math.floor(math.log10(values.std() / 2 or 1))
    size = size if (values % 1).any() else max(size, 1.0)
    return f"a rise of {amount_of(feature.type, size)} in {feature.name}", size
