"""The effects in sentences. Each is unpenalised, and is quoted only where it is clear of 0."""

import math

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.readings import Effects, Tangle
from omegapath.analysis.writeup.wording import amount, at_taus, count, listed, signed, value_of

_MOST_SENTENCES, _MOST_NAMED, _MOST_QUOTED = 6, 12, 4
_LEVEL = 0.05
_LOGS = {"log": math.log, "log2": math.log2, "log10": math.log10}


def overview(effects: Effects) -> str:
    """Say how many intervals exclude 0, beside how many would by chance."""
    made, clear = int(effects.has_interval[:, 1:].sum()), int(effects.is_clear[:, 1:].sum())
    if not made:
        return "No coefficient has a confidence interval: the table of coefficients says why."
    if not clear:
        return f"No term has a 95% interval that excludes 0{' at any τ' * (len(effects.taus) > 1)}."
    if made == 1:
        return ""
    sentence = f"Of the terms' {made:,} intervals at 95%, {clear:,} exclude{'s' * (clear == 1)} 0."
    chance = f"about {_LEVEL * made:,.0f}" if _LEVEL * made >= 0.95 else "1 in 20"
    if np.nanmin(effects.p_value[:, 1:]) * made > _LEVEL:
        return (
            f"{sentence} With no real effects, {chance} would. None is clear enough to stand out "
            "among so many (Bonferroni's bound), so what follows may be chance."
        )
    return sentence + f" With no real effects, {chance} would." * (clear < made)


def gaps(dataset: Dataset, effects: Effects, sizes: np.ndarray) -> str:
    """Say where there are no intervals, so that silence is not taken for no effect.

    `sizes` is how far each term moves the fit.
    """
    has_interval = effects.has_interval[:, 1:]
    if not has_interval.any():
        return ""
    said = []
    if (is_bare := ~has_interval.any(axis=1)).any():
        said.append(f"No term has an interval {at_taus(np.array(effects.taus)[is_bare])}.")
    if len(lacking := np.flatnonzero(~has_interval.any(axis=0))):
        names = [dataset.terms[term] for term in sorted(lacking, key=lambda term: -sizes[term])]
        said.append(f"There is no interval, and so no verdict, for {_named(names, 4)}.")
    return " ".join([*said, "inference.csv says why."]) * bool(said)


def sentences(
    dataset: Dataset, effects: Effects, tangles: list[Tangle], told: set[int]
) -> list[str]:
    """Return one for each of the clearest blocks and curves, except those of the `told` terms."""
    coding, found = dataset.coding, []
    first = 0
    for block in coding.blocks:
        terms, first = list(range(first, first + block.width)), first + block.width
        untold = [term for term in terms if term not in told]
        if effects.entanglement.is_plain(terms[0]) and effects.is_clear[:, 1:][:, untold].any():
            found.append((effects.strength(untold), block.label, untold))
    found.sort(key=lambda each: -each[0])
    said = [_of_block(dataset, effects, terms) for _, _, terms in found[:_MOST_SENTENCES]]
    curved = [each for each in tangles if told.isdisjoint(each.terms)]
    said += [of_tangle(dataset, effects, each) for each in curved if each.profile]
    partnered = {name for each in tangles if each.profile for name in each.partners}
    others = [each for each in curved if not each.profile and each.feature.name not in partnered]
    if len(others) == 1:
        said.append(of_tangle(dataset, effects, others[0]))
    elif others:
        names = _named([each.feature.name for each in others])
        said.append(f"{names} enter through terms that move together, so none has one effect.")
    if rest := [label for _, label, _ in found[_MOST_SENTENCES:]]:
        said.append(f"Less clearly, an interval also excludes 0 for {_named(rest)}.")
    return said


def of_term(dataset: Dataset, effects: Effects, term: int, *, is_whole: bool = False) -> str:
    """Quote a plain term where its interval excludes 0, or if `is_whole`, at every τ."""
    step, size = _step(dataset, term)
    column, taus = term + 1, np.array(effects.taus)
    clear, has_interval = effects.is_clear[:, column], effects.has_interval[:, column]
    quoted = np.flatnonzero(np.isfinite(effects.estimate[:, column]) if is_whole else clear)
    if is_cut := len(quoted) > _MOST_QUOTED + is_whole:
        quoted = np.unique([quoted[0], effects.t[:, column].argmax(), quoted[-1]])

    def change(slope: float) -> str:
        if dataset.response.is_logged:
            with np.errstate(over="ignore"):
                return f"{signed(100 * np.expm1(size * slope))}%"
        return signed(size * slope)

    changes = listed(
        [f"{change(effects.estimate[at, column])} at τ = {taus[at]:g}" for at in quoted]
    )
    if len(quoted) == 1 and has_interval[quoted[0]]:
        lower, upper = (change(ends[quoted[0], column]) for ends in (effects.lower, effects.upper))
        changes += f" (95% interval {lower} to {upper})"
    response = dataset.response
    name = response.name if response.is_logged else response.label
    said = [f"{step} goes with a change in {name} of {changes}."]
    verdicts = {
        "excludes 0": clear & (is_whole or is_cut),
        "includes 0": has_interval & ~clear,
    }
    parts = [
        f"{verdict} {at_taus(taus[which])}" for verdict, which in verdicts.items() if which.any()
    ]
    if parts and len(taus) > 1:
        said.append(f"Its interval {', and '.join(parts)}.")
    if (lacking := ~has_interval & (is_whole | effects.has_interval[:, 1:].any(axis=1))).any():
        said.append(f"It has no interval {at_taus(taus[lacking])}.")
    return " ".join(said)


def of_tangle(dataset: Dataset, effects: Effects, tangle: Tangle) -> str:
    name, profile = tangle.feature.name, tangle.profile
    if tangle.partners:
        partners = _named(tangle.partners)
        said = f"The model lets the effect of {name} vary with {partners}, so it has no one value"
    elif profile and profile.companions:
        said = f"{name} moves together with {_named(profile.companions)}, which follows from it"
    else:
        said = f"{name} enters through {count(len(tangle.terms), 'term')} that move together"
    if profile is None:
        return f"{said}."
    taus, p_values = np.array(list(tangle.p_values)), np.array(list(tangle.p_values.values()))
    if (p_values < _LEVEL).any():
        test = f"Its terms together differ from 0 {at_taus(taus[p_values < _LEVEL])}."
    elif np.isfinite(p_values).any():
        return (
            f"{said}, and it is drawn as a curve. Its terms together do not differ clearly from 0."
        )
    else:
        test = "There is no test of its terms together, so the curve may be chance."
    if tangle.partners:
        return f"{said}: see its curves. {test}"
    return f"{said}, so it has a curve and no slope. {_shape(dataset, effects, tangle)} {test}"


def _shape(dataset: Dataset, effects: Effects, tangle: Tangle) -> str:
    assert tangle.profile is not None
    grid, curve = tangle.profile.grid, tangle.profile.curves[effects.central]

    def point(at: int | np.integer) -> str:
        return f"{amount(curve[at], 3)} at {value_of(tangle.feature, grid[at], 3)}"

    steps, margin = (
        {0: f"is {point(0)}".replace(" at ", f" at {tangle.feature.name} = ")},
        0.02 * np.ptp(curve),
    )
    if curve.max() > max(curve[0], curve[-1]) + margin:
        steps[int(curve.argmax())] = f"peaks at {point(curve.argmax())}"
    if curve.min() < min(curve[0], curve[-1]) - margin:
        steps[int(curve.argmin())] = f"falls to {point(curve.argmin())}"
    steps[len(grid) - 1] = f"is {point(-1)}"
    others = len(dataset.coding.predictors) > 1 + len(tangle.profile.companions)
    return (
        f"At τ = {effects.central:g}, {'with the other columns typical, ' * others}"
        f"{dataset.response.name} {listed([steps[at] for at in sorted(steps)])}."
    )


def _of_block(dataset: Dataset, effects: Effects, terms: list[int]) -> str:
    clearest = max(terms, key=lambda term: effects.strength([term]))
    said = of_term(dataset, effects, clearest)
    if more := int(effects.is_clear[:, 1:][:, terms].any(axis=0).sum()) - 1:
        label, where = (
            dataset.coding.block_of_term[clearest].label,
            " at some τ" * (len(effects.taus) > 1),
        )
        said += f" An interval also excludes 0{where} for {count(more, 'other level')} of {label}."
    return said


def _step(dataset: Dataset, term: int) -> tuple[str, float]:
    """Return a change in a term that means something, in words and in the term's units."""
    coding = dataset.coding
    (factor,) = coding.block_of_term[term].factors
    label, expression = factor.label, factor.expression
    if factor.levels:
        level = coding.terms[term].removeprefix(f"{label}=")
        return f"{label} = {level}, against {factor.levels[0]},", 1.0
    if expression.operation in _LOGS and (inner := expression.arguments[0].column):
        return f"10% more {inner}", _LOGS[expression.operation](1.1)
    values = factor.code(dataset.cells)[:, 0]
    kinds = {each.name: each.type for each in coding.features}
    kind = kinds[expression.column] if expression.column else "number"
    if kind == "boolean":
        return f"{label} = yes, against no,", 1.0
    if kind == "number" and len(both := np.unique(values)) == 2:
        return f"{label} = {both[1]:g}, against {both[0]:g},", float(both[1] - both[0])
    size = 10.0 ** math.floor(math.log10(values.std() or 1))
    size = max(size, 1.0) if not (values % 1).any() else size
    if kind in ("date", "duration"):
        unit = ("day" if kind == "date" else "second") + "s" * (size != 1)
        return f"A rise of {size:,g} {unit} in {label}", size
    return f"A rise of {size:,.10g} in {label}", size


def _named(names: list[str], most: int = _MOST_NAMED) -> str:
    return listed([*names[:most], *[f"{len(names) - most:,} more"] * (len(names) > most)])
