"""What the analysis found, in sentences."""

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.study import Study
from omegapath.analysis.writeup import cautions, effects, focus, tables
from omegapath.analysis.writeup.wording import at_taus, case_name, grouping
from omegapath.display import report
from omegapath.display.numbers import amount
from omegapath.display.text import count, joined

_NAMED_TERMS = 5
_NAMED_TWINS = 3
_ASCII = {"τ": "tau", "λ": "lambda", "γ": "gamma", "²": "2"}


def terminal_summary(dataset: Dataset, study: Study) -> str:
    def plain(text: str) -> str:
        return text.replace("τ = ", "tau = ")

    table = tables.overview(dataset, study).map(report.format_cell)
    for sign, spelling in _ASCII.items():
        table.columns = table.columns.str.replace(sign, spelling)
    heading = f"{dataset.response.name!r}: {dataset.size}"
    if dataset.groups is not None:
        heading += f", in {grouping(dataset)}"
    lines = [heading, table.to_string(index=False)]
    for each in study.focus:
        lines += [f"Focus: {plain(text)}" for text in focus.sentences(dataset, study, each)]
    lines += [f"Caution: {plain(text)}" for text in cautions.cautions(dataset, study)]
    return "\n".join(lines)


def of_effects(dataset: Dataset, study: Study) -> list[effects.Finding]:
    known = study.effects
    if known is None:
        return []
    told = {term for each in study.focus for term in each.terms}
    untold = [group for group in study.linked if all(f.linked is not group for f in study.focus)]
    warning = effects.may_be_chance(known, study.linked)
    closing = [
        "" if warning else effects.overview(known, study.linked),
        effects.gaps(dataset, known, study.model.effect_sizes),
    ]
    found = [
        effects.Finding(warning),
        *effects.findings(dataset, known, untold, told),
        *map(effects.Finding, closing),
    ]
    return [finding for finding in found if finding.text]


def of_slope_changes(dataset: Dataset, study: Study) -> list[str]:
    if study.effects is None or study.slope_changes is None:
        return []
    return effects.of_slope_changes(
        dataset, study.effects, study.slope_changes, has_focus=bool(study.focus)
    )


def of_fit(dataset: Dataset, study: Study) -> list[str]:
    sentences = [
        _skill(study),
        _selection(dataset, study),
        _twins(dataset, study),
        _influence(study),
    ]
    return list(filter(None, sentences))


def _skill(study: Study) -> str:
    scores = [(q.assessment.pseudo_r2, q.tau) for q in study.rising]
    if np.isnan(scores).any():
        return ""
    shown = [f"{round(score, 2) + 0.0:.2f} at τ = {tau:g}" for score, tau in scores]
    if len(shown) > _NAMED_TERMS:
        shown = [f"between {min(scores)[0]:.2f} and {max(scores)[0]:.2f}"]
    sentence = (
        f"The held-out pseudo-R² is {joined(shown)}. That is the share of a constant's loss that "
        "the model saves on cases left out of its fit."
    )
    nested = [q for q in study.rising if q.assessment.folds]
    if nested:
        where = f" {at_taus([q.tau for q in nested])}" if len(nested) < len(scores) else ""
        sentence += (
            f" The best of many penalties could owe much to luck here, so{where} the score is from "
            f"{nested[0].assessment.folds} folds, each predicted by a model tuned without it."
        )
    return sentence


def _selection(dataset: Dataset, study: Study) -> str:
    if not study.paths:
        return ""
    kept = [q.fit.coef != 0 for q in study.rising]
    sizes = joined(
        [f"{k.sum():,} at τ = {q.tau:g}" for k, q in zip(kept, study.rising, strict=True)]
    )
    sentence = f"Of {count(len(dataset.terms), 'term')}, the fit keeps {sizes}."
    if not any(each[dataset.is_penalized].any() for each in kept):
        return sentence
    if not any(q.assessment.has_skill for q in study.quantiles):
        return (
            f"{sentence} They are not findings: the model shows no clear skill, and a lasso keeps "
            "terms from pure noise too. That a term stays whichever case is deleted is no "
            "evidence of a real effect."
        )
    moves = study.model.effect_sizes
    largest = [
        dataset.terms[at] for at in np.argsort(-moves, kind="stable")[:_NAMED_TERMS] if moves[at]
    ]
    if study.effects is None and largest:
        sentence += f" It leans most on {joined(largest)}."
    return (
        f"{sentence} A kept term may only stand in for others like it, and that it stays whichever "
        "case is deleted is no evidence of a real effect."
    )


def _twins(dataset: Dataset, study: Study) -> str:
    """Name the copies among the terms that a fit uses, those that move it most first."""
    if not study.twins:  # as with a kernel, which has no sizes of effects
        return ""
    moves = study.model.effect_sizes
    twins = [terms for terms in study.twins if moves[terms].any()]
    if not twins:
        return ""
    twins.sort(key=lambda terms: -moves[terms].sum())
    first, *others = (
        joined([dataset.terms[term] for term in terms], _NAMED_TERMS) for terms in twins
    )
    sentence = f"{first} are identical in these cases, but for any change of units or sign."
    if others:
        named = "; ".join(others[: _NAMED_TWINS - 1])
        more = len(twins) - _NAMED_TWINS
        rest = f"; and the terms of {count(more, 'more set')}" if more > 0 else ""
        sentence += f" So are {named}{rest}."
    return (
        f"{sentence} The data cannot tell such terms apart, so how the fit shares their effect "
        "between them means nothing."
    )


def _influence(study: Study) -> str:
    quantile = max(study.quantiles, key=lambda q: q.cases["cooks_distance"].max())
    if quantile.top.empty:
        return "No single case moves the fit when it is deleted."
    case = quantile.top.iloc[0]
    distance = f"a Cook's distance of {amount(case['cooks_distance'], 3)} at τ = {quantile.tau:g}"
    if quantile.ties > 1:
        return (
            f"No one case moves the fit most when it is deleted: {quantile.ties:,} cases tie, with "
            f"{distance}. The first of them is {case_name(case)}."
        )
    return f"The case whose deletion moves the fit most is {case_name(case)}, with {distance}."
