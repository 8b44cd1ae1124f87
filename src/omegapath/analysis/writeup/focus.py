"""The sections of `--focus`, which lead the report."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.focus import Focus, Search
from omegapath.analysis.study import Study
from omegapath.analysis.writeup import effects, figures, linked, tables
from omegapath.analysis.writeup.wording import p_value
from omegapath.display.numbers import amount, signed
from omegapath.display.text import count, joined
from omegapath.display.tidy.charts import Axis, Chart, Series
from omegapath.display.tidy.palette import ordered_colors

_NAMED_ROWS = 5
_MOST_TOLD = 3  # quantiles at which the sets get a sentence


@dataclass(frozen=True)
class Section:
    name: str
    sentences: list[str]
    averages: tables.SideBySide | None
    estimates: tables.SideBySide
    sets: pd.DataFrame
    panels: list[figures.Panel]
    caption: str


def sections(dataset: Dataset, study: Study) -> list[Section]:
    found = []
    single_terms = set(tables.single_terms(study))
    for each in study.focus:
        places = [term + 1 for term in each.terms if term in single_terms]
        if study.effects:
            estimates = tables.estimates(dataset, study.effects, places)
        else:
            estimates = tables.coefficients(dataset, study, places)
        groups = [each.linked] if each.linked else []
        slopes = "The line is the coefficient at one λ."
        if study.effects:
            slopes = "Against τ, the line is the unpenalised coefficient, with its 95% band."
        fits = "penalised fits" if any(q.lam for q in study.quantiles) else "fits"
        captioned = {
            linked.caption(dataset): [panel for group in groups for panel in linked.panels(group)],
            f"{slopes} Diamonds are the {fits} of this report.": [
                figures.slope_panel(study, term) for term in each.singles
            ],
            "The deletions are those of the set that reverses the sign.": [
                panel for term in each.singles for panel in _deletions(dataset, study, each, term)
            ],
        }
        panels = [panel for some in captioned.values() for panel in some]
        caption = " ".join(text for text, some in captioned.items() if some)
        told = sentences(dataset, study, each)
        sets = _sets_table(dataset, each)
        found.append(
            Section(each.name, told, linked.table(groups), estimates, sets, panels, caption)
        )
    return found


def sentences(dataset: Dataset, study: Study, focus: Focus) -> list[str]:
    said = []
    known = study.effects
    if known is None:
        for term in focus.singles:
            values = [
                f"{signed(q.coefficients.iloc[term + 1])} at τ = {q.tau:g}" for q in study.rising
            ]
            said.append(f"The coefficient of {dataset.terms[term]} is {joined(values)}.")
        caveat = "The cases are too few for an interval."
        if study.central.lam:
            caveat = f"The penalty shrinks it, so it is no estimate of an effect. {caveat}"
        said.append(caveat)
    elif focus.linked:
        said.append(linked.sentence(dataset, focus.linked))
        if focus.singles and _has_products(dataset, focus):
            said.append(
                "A coefficient below holds where the columns that it is paired with are 0, or at "
                "their reference level."
            )
    elif all(map(known.dependence.is_plain, focus.terms)):
        said += [effects.of_term(dataset, known, term, is_whole=True) for term in focus.singles]
    if known and len(study.quantiles) > 1:
        said.append(_difference(focus))
    if 0 < len(focus.singles) < len(focus.terms):
        said.append(
            f"Only {len(focus.singles)} of its {len(focus.terms):,} terms were searched for sets."
        )
    for term in focus.singles:
        said += _rests_on(dataset, study, focus, term)
    return said


def _has_products(dataset: Dataset, focus: Focus) -> bool:
    """A smooth is centred, so beside one a coefficient does not hold where its column is 0."""
    assert focus.linked is not None
    blocks = [dataset.coding.block_of_term[term] for term in focus.linked.terms]
    return not any(block.smooth for block in blocks)


def _difference(focus: Focus) -> str:
    test = focus.equal_slopes
    if test is None or test.reason:
        why = test.reason if test else "That needs intervals at two of them."
        return f"There is no test of whether it differs between quantiles. {why}"
    verdict = "differs" if test.p_value < 0.05 else "shows no clear difference"
    scale = f"between τ = {joined([f'{tau:g}' for tau in focus.tested_taus])}"
    freedom = " and ".join(f"{number:,}" for number in test.degrees_of_freedom)
    return (
        f"The effect of {focus.name} {verdict} {scale}: F = {amount(test.statistic, 3)} on "
        f"{freedom} degrees of freedom, {p_value(test.p_value)}. {test.note}"
    ).rstrip()


def _rests_on(dataset: Dataset, study: Study, focus: Focus, term: int) -> list[str]:
    """Tell the sets at each τ where there is an effect to overturn."""
    searches = [each for each in focus.searches if each.term == term]
    known = study.effects
    taus = list(dict.fromkeys(each.tau for each in searches))
    if known:
        strengths = dict(
            zip(known.taus, known.t[:, term + 1] * known.is_clear[:, term + 1], strict=True)
        )
        taus = sorted((tau for tau in taus if strengths[tau]), key=lambda tau: -strengths[tau])
    units = count(study.model.unit_count, _unit(dataset))
    sign = "reverses its sign" if known or not study.paths else "takes it to 0 or beyond"
    which = f"For {dataset.terms[term]} at" if len(focus.terms) > 1 else "At"
    if focus.linked:  # the sentences before are of the column's whole effect
        which = f"For the coefficient of {dataset.terms[term]} at"
    said = []
    for tau in sorted(taus[:_MOST_TOLD]):
        results = [each.result for each in searches if each.tau == tau]
        missed = []
        for result in results:
            outcome = sign if result.target == "sign" else "makes its interval include 0"
            if result.found:
                deleting = f"deleting {result.size:,} of the {units} {outcome}{cause(result)}"
                said.append(f"{which} τ = {tau:g}, {deleting}.{_yardstick(result)}")
            else:
                missed.append(outcome)
        if missed:
            said.append(
                f"{which} τ = {tau:g}, the search found no set of up to {results[0].limit:,} of "
                f"the {units} whose deletion {' or '.join(missed)}, though one may exist."
            )
    return said


def cause(result: op.InfluentialSet) -> str:
    """Return a clause that says what ended the significance."""
    if result.cause is None:
        return ""
    estimate = _from_to(_ends(result))
    error = _from_to(result.standard_errors)
    if result.cause == "estimate":
        return f", mostly by moving the estimate from {estimate}"
    return (
        f", mostly by raising its standard error from {error}, while the estimate goes from "
        f"{estimate}"
    )


def _yardstick(result: op.InfluentialSet) -> str:
    if not len(result.usual_sizes):
        return ""
    return f" In clean data, {_usual(result)} is usual for an effect this clear."


def _from_to(values: Iterable[float]) -> str:
    return " to ".join(amount(value, 3) for value in values)


def _unit(dataset: Dataset) -> str:
    return "case" if dataset.groups is None else "group"


def _ends(result: op.InfluentialSet) -> np.ndarray:
    """The first estimate and the last, which may be 0 but for rounding."""
    ends = result.estimates[[0, -1]]
    return np.where(np.abs(ends) > 1e-9 * np.abs(ends).max(), ends, 0.0)


def _usual(result: op.InfluentialSet) -> str:
    """Return the range of the simulations' sizes."""
    ends = [
        f"{size:,.0f}" if size <= result.limit else f"over {result.limit:,}"
        for size in result.usual_sizes[[0, -1]]
    ]
    return " to ".join(dict.fromkeys(ends))


def _sets_table(dataset: Dataset, focus: Focus) -> pd.DataFrame:
    def line(search: Search) -> dict[str, object]:
        result = search.result
        aim = "Reverse the sign"
        if result.target == "significance":
            aim = "Lose significance" if result.p_values[0] < 0.05 else "Gain significance"
        members = result.groups
        if members is None:
            members = dataset.rows["row"].to_numpy()[result.cases]
        named = ", ".join(map(str, members[:_NAMED_ROWS]))
        if len(members) > _NAMED_ROWS:
            named += ", …"
        ends = _ends(result)
        return {
            "Term": dataset.terms[search.term],
            "τ": search.tau,
            "To": aim,
            "Delete": f"{result.size:,}" if result.found else f"none found in {result.limit:,}",
            "Usual": _usual(result) if len(result.usual_sizes) else "–",
            "Estimate": _from_to(ends if result.found else ends[:1]),
            "Standard error": _from_to(result.standard_errors) if result.cause else "",
            "Rows" if result.groups is None else "Groups": named or "–",
        }

    table = tables.without_blanks(pd.DataFrame(map(line, focus.searches)))
    return table.drop(columns="Term") if len(focus.terms) == 1 and len(table) else table


def _deletions(dataset: Dataset, study: Study, focus: Focus, term: int) -> list[figures.Panel]:
    colors = dict(
        zip([q.tau for q in study.rising], ordered_colors(len(study.rising)), strict=True)
    )
    series = [
        Series(
            "line",
            each.result.n_deleted,
            each.result.estimates,
            colors[each.tau],
            f"τ = {each.tau:g}",
        )
        for each in focus.searches
        if each.term == term and each.result.target == "sign" and each.result.found
    ]
    if not series:
        return []
    longest = max(np.max(each.x) for each in series)
    ticks = {float(k): str(k) for k in range(int(longest) + 1)} if longest < 6 else None
    x = Axis(f"{_unit(dataset).title()}s deleted", ticks=ticks)
    return [figures.panel(Chart(dataset.terms[term], x, Axis("Estimate", rule=0), series), 140)]
