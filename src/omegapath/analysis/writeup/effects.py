"""The effects in sentences. Each is unpenalised, and is quoted only where it is clear of 0."""

import math

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects, LinkedTerms
from omegapath.analysis.slope_changes import SlopeChange, SlopeChanges
from omegapath.analysis.writeup.wording import at_taus, p_value, value_of
from omegapath.display.numbers import amount, signed
from omegapath.display.text import count, joined, plural

_MOST_SENTENCES = 6
_MOST_NAMED = 12
_MOST_QUOTED = 4
_LEVEL = 0.05
_LOGS = {"log": math.log, "log2": math.log2, "log10": math.log10}


def overview(effects: Effects) -> str:
    """Say how many intervals exclude 0, beside how many would by chance."""
    made = int(effects.has_interval[:, 1:].sum())
    clear = int(effects.is_clear[:, 1:].sum())
    if not made:
        return "No coefficient has a confidence interval: the table of coefficients says why."
    if not clear:
        where = " at any τ" if len(effects.taus) > 1 else ""
        return f"No term has a 95% interval that excludes 0{where}."
    if made == 1:
        return ""
    verb = "excludes" if clear == 1 else "exclude"
    sentence = f"Of the terms' {made:,} intervals at 95%, {clear:,} {verb} 0."
    chance = f"about {_LEVEL * made:,.0f}" if _LEVEL * made >= 0.95 else "1 in 20"
    if np.nanmin(effects.p_value[:, 1:]) * made > _LEVEL:
        return (
            f"{sentence} With no real effects, {chance} would. None is clear enough to stand out "
            "among so many (Bonferroni's bound), so what follows may be chance."
        )
    return f"{sentence} With no real effects, {chance} would." if clear < made else sentence


def gaps(dataset: Dataset, effects: Effects, sizes: np.ndarray) -> str:
    """Say where there are no intervals, so that silence is not taken for no effect.

    `sizes` is how far each term moves the fit.
    """
    has_interval = effects.has_interval[:, 1:]
    if not has_interval.any():
        return ""
    said = []
    is_bare = ~has_interval.any(axis=1)
    if is_bare.any():
        said.append(f"No term has an interval {at_taus(np.array(effects.taus)[is_bare])}.")
    lacking = np.flatnonzero(~has_interval.any(axis=0))
    if len(lacking):
        names = [dataset.terms[term] for term in sorted(lacking, key=lambda term: -sizes[term])]
        said.append(f"There is no interval, and so no verdict, for {joined(names, 4)}.")
    return " ".join([*said, "inference.csv says why."]) if said else ""


def sentences(
    dataset: Dataset, effects: Effects, linked: list[LinkedTerms], told: set[int]
) -> list[str]:
    """Return one for each of the clearest blocks and curves, except those of the `told` terms."""
    found = []
    first = 0
    for block in dataset.coding.blocks:
        terms = list(range(first, first + block.width))
        first += block.width
        untold = [term for term in terms if term not in told]
        if effects.dependence.is_plain(terms[0]) and effects.is_clear[:, 1:][:, untold].any():
            found.append((effects.strength(untold), block.label, untold))
    found.sort(key=lambda each: -each[0])
    said = [_of_block(dataset, effects, terms) for _, _, terms in found[:_MOST_SENTENCES]]
    curved = [each for each in linked if told.isdisjoint(each.terms)]
    said += [of_linked(dataset, effects, each) for each in curved if each.profile]
    partnered = {name for each in linked if each.profile for name in each.partners}
    others = [each for each in curved if not each.profile and each.feature.name not in partnered]
    if len(others) == 1:
        said.append(of_linked(dataset, effects, others[0]))
    elif others:
        names = joined([each.feature.name for each in others], _MOST_NAMED)
        said.append(f"{names} enter through terms that move together, so none has one effect.")
    rest = [label for _, label, _ in found[_MOST_SENTENCES:]]
    if rest:
        said.append(f"Less clearly, an interval also excludes 0 for {joined(rest, _MOST_NAMED)}.")
    return said


def of_slope_changes(
    dataset: Dataset, effects: Effects, changes: SlopeChanges, *, has_focus: bool
) -> list[str]:
    """Say which effects differ between the quantiles, or that none clearly does."""
    if not changes.comparisons:
        return []
    allowing = ""
    if changes.comparisons > 1:
        allowing = f", allowing for the {changes.comparisons:,} comparisons (Bonferroni's bound)"
    if not changes.clear:
        other = "other " if has_focus else ""
        return [f"No {other}effect differs clearly between the quantiles{allowing}."]
    by_name: dict[str, SlopeChange] = {}
    for change in changes.clear:
        block = dataset.coding.block_of_term[change.term]
        is_plain = effects.dependence.is_plain(change.term)
        by_name.setdefault(block.label if is_plain else ":".join(block.columns), change)
    subject = "effect of {} differs" if len(by_name) == 1 else "effects of {} differ"
    said = [f"The {subject.format(joined(by_name, _MOST_NAMED))} between the quantiles{allowing}."]
    plain = [each for each in by_name.values() if effects.dependence.is_plain(each.term)]
    return said + [_of_slope_change(dataset, effects, each) for each in plain[:_MOST_QUOTED]]


def _of_slope_change(dataset: Dataset, effects: Effects, change: SlopeChange) -> str:
    step, size = _step(dataset, change.term)
    low, high = (
        f"{_change(dataset, size * effects.estimate[at, change.term + 1])} at τ = "
        f"{effects.taus[at]:g}"
        for at in (change.low, change.high)
    )
    return f"{step} goes with {low}, but {high} ({p_value(change.p_value)} for the difference)."


def of_term(dataset: Dataset, effects: Effects, term: int, *, is_whole: bool = False) -> str:
    """Quote a plain term where its interval excludes 0, or if `is_whole`, at every τ."""
    is_baseline = dataset.is_baseline(term)
    step, size = _step(dataset, term)
    column = term + 1
    taus = np.array(effects.taus)
    clear = effects.is_clear[:, column]
    has_interval = effects.has_interval[:, column]
    quoted = np.flatnonzero(np.isfinite(effects.estimate[:, column]) if is_whole else clear)
    most = _MOST_QUOTED + 1 if is_whole else _MOST_QUOTED
    is_cut = len(quoted) > most
    if is_cut:
        quoted = np.unique([quoted[0], effects.t[:, column].argmax(), quoted[-1]])

    def change(slope: float) -> str:
        return amount(slope, 3) if is_baseline else _change(dataset, size * slope)

    changes = joined(
        [f"{change(effects.estimate[at, column])} at τ = {taus[at]:g}" for at in quoted]
    )
    if len(quoted) == 1 and has_interval[quoted[0]]:
        lower = change(effects.lower[quoted[0], column])
        upper = change(effects.upper[quoted[0], column])
        changes += f" (95% interval {lower} to {upper})"
    response = dataset.response
    name = response.name if response.is_logged else response.label
    said = [f"{step} goes with a change in {name} of {changes}."]
    if is_baseline:
        said = [f"The intercept of {response.label} for {dataset.terms[term]} is {changes}."]
    verdicts = {
        "excludes 0": clear & (is_whole or is_cut),
        "includes 0": has_interval & ~clear,
    }
    parts = [
        f"{verdict} {at_taus(taus[which])}" for verdict, which in verdicts.items() if which.any()
    ]
    if parts and len(taus) > 1:
        said.append(f"Its interval {', and '.join(parts)}.")
    lacking = ~has_interval & (is_whole | effects.has_interval[:, 1:].any(axis=1))
    if lacking.any():
        said.append(f"It has no interval {at_taus(taus[lacking])}.")
    return " ".join(said)


def of_linked(dataset: Dataset, effects: Effects, group: LinkedTerms) -> str:
    name = group.feature.name
    profile = group.profile
    if group.partners:
        partners = joined(group.partners, _MOST_NAMED)
        said = f"The model lets the effect of {name} vary with {partners}, so it has no one value"
    elif profile and profile.companions:
        companions = joined(profile.companions, _MOST_NAMED)
        said = f"{name} moves together with {companions}, which follows from it"
    else:
        said = f"{name} enters through {count(len(group.terms), 'term')} that move together"
    if profile is None:
        return f"{said}."
    taus = np.array(list(group.p_values))
    p_values = np.array(list(group.p_values.values()))
    if (p_values < _LEVEL).any():
        test = f"Its terms together differ from 0 {at_taus(taus[p_values < _LEVEL])}."
    elif np.isfinite(p_values).any():
        return (
            f"{said}, and it is drawn as a curve. Its terms together do not differ clearly from 0."
        )
    else:
        test = "There is no test of its terms together, so the curve may be chance."
    if group.partners:
        return f"{said}: see its curves. {test}"
    return f"{said}, so it has a curve and no slope. {_shape(dataset, effects, group)} {test}"


def _shape(dataset: Dataset, effects: Effects, group: LinkedTerms) -> str:
    assert group.profile is not None
    grid = group.profile.grid
    curve = group.profile.curves[effects.central]

    def point(at: int | np.integer, prefix: str = "") -> str:
        return f"{amount(curve[at], 3)} at {prefix}{value_of(group.feature, grid[at], 3)}"

    steps = {0: "is " + point(0, f"{group.feature.name} = ")}
    margin = 0.02 * np.ptp(curve)
    if curve.max() > max(curve[0], curve[-1]) + margin:
        steps[int(curve.argmax())] = f"peaks at {point(curve.argmax())}"
    if curve.min() < min(curve[0], curve[-1]) - margin:
        steps[int(curve.argmin())] = f"falls to {point(curve.argmin())}"
    steps[len(grid) - 1] = f"is {point(-1)}"
    has_others = len(dataset.coding.predictors) > 1 + len(group.profile.companions)
    others = "with the other columns typical, " if has_others else ""
    return (
        f"At τ = {effects.central:g}, {others}"
        f"{dataset.response.name} {joined([steps[at] for at in sorted(steps)])}."
    )


def _of_block(dataset: Dataset, effects: Effects, terms: list[int]) -> str:
    clearest = max(terms, key=lambda term: effects.strength([term]))
    said = of_term(dataset, effects, clearest)
    more = int(effects.is_clear[:, 1:][:, terms].any(axis=0).sum()) - 1
    if more:
        label = dataset.coding.block_of_term[clearest].label
        where = " at some τ" if len(effects.taus) > 1 else ""
        said += f" An interval also excludes 0{where} for {count(more, 'other level')} of {label}."
    return said


def _change(dataset: Dataset, shift: float) -> str:
    """Return a change in the fit as one in the response: a percentage, if that was logged."""
    if dataset.response.is_logged:
        with np.errstate(over="ignore"):
            return f"{signed(100 * np.expm1(shift))}%"
    return signed(shift)


def _step(dataset: Dataset, term: int) -> tuple[str, float]:
    """Return a change in a term that means something, in words and in the term's units."""
    coding = dataset.coding
    (factor,) = coding.block_of_term[term].factors
    label = factor.label
    expression = factor.expression
    if factor.levels:
        level = coding.terms[term].removeprefix(f"{label}=")
        return f"{label} = {level}, against {factor.levels[0]},", 1.0
    if expression.operation in _LOGS and expression.arguments[0].column:
        return f"10% more {expression.arguments[0].column}", _LOGS[expression.operation](1.1)
    values = factor.code(dataset.cells)[:, 0]
    kinds = {each.name: each.type for each in coding.features}
    kind = kinds[expression.column] if expression.column else "number"
    if kind == "boolean":
        return f"{label} = yes, against no,", 1.0
    distinct = np.unique(values)
    if kind == "number" and len(distinct) == 2:
        low, high = distinct
        return f"{label} = {high:g}, against {low:g},", float(high - low)
    size = 10.0 ** math.floor(math.log10(values.std() or 1))
    size = max(size, 1.0) if not (values % 1).any() else size
    if kind in ("date", "duration"):
        unit = plural(size, "day" if kind == "date" else "second")
        return f"A rise of {size:,g} {unit} in {label}", size
    return f"A rise of {size:,.10g} in {label}", size
