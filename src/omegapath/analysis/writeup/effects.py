"""The effects in sentences. Each is unpenalised, and is quoted only where it is clear of 0."""

import math
from typing import NamedTuple

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects
from omegapath.analysis.linked import LinkedTerms
from omegapath.analysis.slope_changes import SlopeChange, SlopeChanges
from omegapath.analysis.writeup import linked
from omegapath.analysis.writeup.figures import Panel
from omegapath.analysis.writeup.wording import amount_of, at_taus, change_in, p_value, response_of
from omegapath.display.numbers import amount
from omegapath.display.text import count, joined

_MOST_SENTENCES = 6
_MOST_NAMED = 12
_MOST_QUOTED = 4
_LEVEL = 0.05
_LOGS = {"log": math.log, "log2": math.log2, "log10": math.log10}


class Finding(NamedTuple):
    text: str
    panels: tuple[Panel, ...] = ()


def may_be_chance(effects: Effects, groups: list[LinkedTerms]) -> str:
    """Warn if some effect looks clear, but none is clear enough for the number of looks."""
    plain = [term for term in range(len(effects.is_single)) if effects.dependence.is_plain(term)]
    tests = [each.profile.p_values for each in groups if each.profile]
    p_values = np.concatenate([effects.p_value[:, 1:][:, plain].ravel(), *tests])
    p_values = p_values[np.isfinite(p_values)]
    clear = int(np.count_nonzero(p_values < _LEVEL))
    if not clear or p_values.min() * len(p_values) <= _LEVEL:
        return ""
    return (
        f"Of {len(p_values):,} intervals and tests at 95%, {clear:,} {_exclude(clear)} 0. With no "
        f"real effects, {_by_chance(len(p_values))} would. None is clear enough to stand out among "
        "so many (Bonferroni's bound), so what follows may be chance."
    )


def overview(effects: Effects, groups: list[LinkedTerms]) -> str:
    """Say how many intervals exclude 0, beside how many would by chance."""
    if not effects.is_single.any():
        return ""
    made = int(effects.has_interval[:, 1:][:, effects.is_single].sum())
    clear = int(effects.is_clear[:, 1:][:, effects.is_single].sum())
    outside = "" if effects.is_single.all() else " outside the smooths"
    if not made:
        why = "the table of coefficients says why"
        return f"No coefficient{outside} has a confidence interval: {why}."
    if not clear:
        where = " at any τ" if len(effects.taus) > 1 else ""
        single = "single " if groups else ""
        return f"No {single}term{outside} has a 95% interval that excludes 0{where}."
    if made == 1:
        return ""
    sentence = f"Of the terms' {made:,} intervals at 95%{outside}, {clear:,} {_exclude(clear)} 0."
    if clear == made:
        return sentence
    return f"{sentence} With no real effects, {_by_chance(made)} would."


def _exclude(number: int) -> str:
    return "excludes" if number == 1 else "exclude"


def _by_chance(looks: int) -> str:
    return f"about {_LEVEL * looks:,.0f}" if _LEVEL * looks >= 0.95 else "1 in 20"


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
    lacking = np.flatnonzero(~has_interval.any(axis=0) & effects.is_single)
    if len(lacking):
        names = [dataset.terms[term] for term in sorted(lacking, key=lambda term: -sizes[term])]
        said.append(f"There is no interval, and so no verdict, for {joined(names, 4)}.")
    return " ".join([*said, "inference.csv says why."]) if said else ""


def findings(
    dataset: Dataset, effects: Effects, groups: list[LinkedTerms], told: set[int]
) -> list[Finding]:
    """Return the clear effects, largest first, and then the rest. The `told` terms have none."""
    plain = []
    first = 0
    for block in dataset.coding.blocks:
        terms = list(range(first, first + block.width))
        first += block.width
        untold = [term for term in terms if term not in told]
        if effects.dependence.is_plain(terms[0]) and effects.is_clear[:, 1:][:, untold].any():
            plain.append((effects.size(terms), block.label, untold))
    plain.sort(key=lambda each: -each[0])
    leading = [
        (size, Finding(_of_block(dataset, effects, terms)))
        for size, _, terms in plain[:_MOST_SENTENCES]
    ]
    unclear = []
    unstudied = []
    for group in groups:
        if group.profile is None:
            unstudied.append(group.feature.name)
            continue
        finding = Finding(linked.sentence(dataset, group), _panels(group, groups))
        if group.profile.is_clear:
            leading.append((group.size, finding))
        else:
            unclear.append(finding)

    found = [finding for _, finding in sorted(leading, key=lambda each: -each[0])]
    if plain[_MOST_SENTENCES:]:
        names = joined([label for _, label, _ in plain[_MOST_SENTENCES:]], _MOST_NAMED)
        found.append(Finding(f"An interval also excludes 0 for {names}."))
    found += unclear
    if unstudied:
        names = joined(unstudied, _MOST_NAMED)
        text = f"Of the columns in curves or interactions, these move the fit least: {names}."
        found.append(Finding(f"{text} For their effects, give --focus."))
    return found


def _panels(group: LinkedTerms, groups: list[LinkedTerms]) -> tuple[Panel, ...]:
    """A category needs none of its own if a partner has a curve for each of its levels."""
    variations = [each.profile.variation for each in groups if each.profile]
    is_drawn = any(each and each.curves and each.partner == group.feature for each in variations)
    curve = group.profile.curve if group.profile else None
    if curve is None or (is_drawn and not curve.is_continuous):
        return ()
    return tuple(linked.panels(group))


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
        is_named = is_plain or block.smooth is not None
        by_name.setdefault(block.label if is_named else ":".join(block.columns), change)
    subject = "effect of {} differs" if len(by_name) == 1 else "effects of {} differ"
    said = [f"The {subject.format(joined(by_name, _MOST_NAMED))} between the quantiles{allowing}."]
    plain = [each for each in by_name.values() if effects.dependence.is_plain(each.term)]
    return said + [_of_slope_change(dataset, effects, each) for each in plain[:_MOST_QUOTED]]


def _of_slope_change(dataset: Dataset, effects: Effects, change: SlopeChange) -> str:
    step, size = _step(dataset, change.term)
    low, high = (
        f"{change_in(dataset, size * effects.estimate[at, change.term + 1])} at τ = "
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
        return amount(slope, 3) if is_baseline else change_in(dataset, size * slope)

    changes = joined(
        [f"{change(effects.estimate[at, column])} at τ = {taus[at]:g}" for at in quoted]
    )
    if len(quoted) == 1 and has_interval[quoted[0]]:
        lower = change(effects.lower[quoted[0], column])
        upper = change(effects.upper[quoted[0], column])
        changes += f" (95% interval {lower} to {upper})"
    response = dataset.response
    said = [f"{step} goes with a change in {response_of(dataset)} of {changes}."]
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


def _of_block(dataset: Dataset, effects: Effects, terms: list[int]) -> str:
    clearest = max(terms, key=lambda term: effects.strength([term]))
    said = of_term(dataset, effects, clearest)
    more = int(effects.is_clear[:, 1:][:, terms].any(axis=0).sum()) - 1
    if more:
        label = dataset.coding.block_of_term[clearest].label
        where = " at some τ" if len(effects.taus) > 1 else ""
        said += f" An interval also excludes 0{where} for {count(more, 'other level')} of {label}."
    return said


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
    return f"A rise of {amount_of(kind, size)} in {label}", size
