"""The report's tables: the results, cut and rounded for reading."""

import textwrap
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.writeup.wording import case_name, unusual_values
from omegapath.display import report
from omegapath.display.numbers import amount, interval, percent
from omegapath.display.text import count, listing
from omegapath.formula.coding import INTERCEPT

_SHOWN_COLUMNS = 200
_SHOWN_CHARACTERS = 70
_TOP_COLUMNS = {
    "row": "Row",
    "id": "Id",
    "response": "Response",
    "fitted": "Fitted",
    "loo_prediction": "LOO prediction",
    "leverage": "Leverage",
    "cooks_distance": "Cook's distance",
}


class Cell(NamedTuple):
    number: str
    beneath: str = ""
    is_bold: bool = False


class SideBySide(NamedTuple):
    """A row for each term, and a column for each τ."""

    taus: list[float]
    rows: list[tuple[str, list[Cell]]]
    notes: list[str]


def overview(dataset: Dataset, study: Study) -> pd.DataFrame:
    freedoms = {
        fit.tau: round(sum(each.degrees_of_freedom for each in fit.smoothing), 1)
        for fit in study.fitted.fits
    }
    table = pd.DataFrame(
        {
            "τ": q.tau,
            "λ": q.lam,
            "γ": q.gamma,
            "Smooth df": freedoms[q.tau],
            "LOO loss" if dataset.groups is None else "Grouped CV loss": q.loss,
            "Coverage": q.assessment.at_or_below,
            "Most influential": _most_influential(q),
            "Cook's distance": q.cases["cooks_distance"].max(),
            "Pseudo-R²": q.assessment.pseudo_r2,
        }
        for q in study.quantiles
    )
    unused = [] if study.model.tuning.chooses_gamma else ["γ"]
    if not dataset.coding.curves:
        unused.append("Smooth df")
    elif not (study.model.tuning.chooses or table["λ"].any()):
        unused.append("λ")  # that of the ordinary terms, whose 0 would suggest no smoothing
    return table.drop(columns=unused)


def _most_influential(quantile: Quantile) -> str:
    if quantile.top.empty:
        return "none"
    name = case_name(quantile.top.iloc[0])
    return name if quantile.ties == 1 else f"{name}, tied with {count(quantile.ties - 1, 'other')}"


def hidden_terms(study: Study, shown: list[int]) -> str:
    """Say which terms a table of the model's coefficients leaves out. It has those `shown`."""
    if not study.inference:
        return ""
    singles = single_terms(study)
    is_kept = np.ones(len(singles), bool)
    if study.paths:
        is_kept = study.model.effect_sizes[singles] > 0
    said = []
    if len(shown) < is_kept.sum():
        which = " that a fit here keeps" if study.paths else ""
        said.append(
            f"Of the {is_kept.sum():,} terms{which}, the {len(shown)} that move the fits most are "
            "shown."
        )
    elif not is_kept.all():
        said.append("Terms that no fit here keeps are not shown.")
    return " ".join([*said, "coefficients.csv has every term."]) if said else ""


def single_terms(study: Study) -> list[int]:
    """Return the places of all the terms but those of smooths, which mean nothing one by one."""
    return [at for at, block in enumerate(study.fitted.coding.block_of_term) if not block.smooth]


def leading_terms(study: Study, most: int, *, is_kept: bool = False) -> list[int]:
    """Return the places of the terms that are clearest, or that move the fit most.

    With `is_kept`, or with no unpenalised fit, a term that no fit keeps is not among them.
    """
    if not study.inference:
        return []
    singles = np.array(single_terms(study), int)
    sizes = study.model.effect_sizes
    largest = singles[np.argsort(-sizes[singles], kind="stable")]
    if study.effects and not is_kept:
        strengths = study.effects.t[:, 1:].max(axis=0)
        clearest = singles[np.lexsort((-sizes[singles], -strengths[singles]))]
        return sorted(pd.unique(np.ravel([clearest, largest], order="F"))[:most].tolist())
    return sorted(term for term in largest[:most].tolist() if sizes[term] or not study.paths)


def estimates(dataset: Dataset, effects: Effects, places: list[int]) -> SideBySide:
    """`places` count the intercept as 0."""
    names = [INTERCEPT, *dataset.terms]
    arrays = (effects.estimate, effects.lower, effects.upper, effects.note)
    shown = [names[place] for place in places]
    return with_intervals(effects.taus, shown, *(values[:, places] for values in arrays))


def with_intervals(
    taus: list[float],
    names: list[str],
    estimate: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    note: np.ndarray,
) -> SideBySide:
    """Each array has a row for each τ, and a column for each name."""
    reasons: dict[str, int] = {}  # and the numbers of their notes
    rows = []
    is_any_widened = False
    is_clear = (lower > 0) | (upper < 0)
    for place, name in enumerate(names):
        cells = []
        for at in range(len(taus)):
            if np.isfinite(lower[at, place]):
                beneath = interval(lower[at, place], upper[at, place])
                if note[at, place] and lower[at, place] < upper[at, place]:
                    beneath += " †"
                    is_any_widened = True
            else:
                beneath = f"note {reasons.setdefault(note[at, place], len(reasons) + 1)}"
            is_bold = bool(is_clear[at, place]) and name != INTERCEPT
            cells.append(Cell(amount(estimate[at, place], 3), beneath, is_bold))
        rows.append((name, cells))
    notes = [f"Note {number}: no interval. {reason}" for reason, number in reasons.items()]
    if is_any_widened:
        notes.append("† Widened or corrected. The note in inference.csv says why.")
    return SideBySide(taus, rows, notes)


def smoothing(study: Study) -> SideBySide:
    """Return each curve's degrees of freedom."""
    fits = study.fitted.rising
    rows = [
        (curve.label, [Cell(f"{each.smoothing[at].degrees_of_freedom:.1f}") for each in fits])
        for at, curve in enumerate(study.fitted.coding.curves)
    ]
    return SideBySide([each.tau for each in fits], rows, [])


def coefficients(dataset: Dataset, study: Study, places: list[int]) -> SideBySide:
    """Those of the penalised fits, with how often the lasso keeps each."""
    values = [dataset.without_rounding(q.coefficients.to_numpy()) for q in study.rising]
    rows = []
    for place in places:
        cells = []
        for quantile, fit in zip(study.rising, values, strict=True):
            share = quantile.selection[place]
            beneath = "" if np.isnan(share) else f"kept in {percent(share)}"
            cells.append(Cell(amount(fit[place], 3), beneath))
        rows.append((study.fitted.terms[place], cells))
    return SideBySide([q.tau for q in study.rising], rows, [])


def without_blanks(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table != "").any()]


def column_table(columns: pd.DataFrame) -> pd.DataFrame:
    """Return columns.csv for the page: those in use first, ranges rounded, levels cut short."""

    def held(line: Any) -> str:
        if line.minimum:
            ends = [line.minimum, line.maximum]
            if line.type != "date":
                ends = [report.format_cell(float(end), digits=6) for end in ends]
            return " to ".join(ends)
        levels = textwrap.shorten(line.levels, _SHOWN_CHARACTERS, placeholder=" …")
        return levels if levels == line.levels else f"{levels} ({line.distinct:,} in all)"

    shown = columns.sort_values("role", key=lambda role: role == "unused", kind="stable")
    shown = shown.head(_SHOWN_COLUMNS)
    return pd.DataFrame(
        {
            "Column": shown["column"],
            "Role": shown["role"],
            "Type": shown["type"],
            "Range or levels": [held(line) for line in shown.itertuples()],
            "Missing": shown["missing"],
        }
    )


def top_table(dataset: Dataset, study: Study, quantile: Quantile) -> pd.DataFrame:
    table = without_blanks(quantile.top[list(_TOP_COLUMNS)]).rename(columns=_TOP_COLUMNS)
    if quantile.has_leverage and quantile.top["leverage"].any():
        shown = quantile.top["leverage"].map(report.format_cell)
        table["Leverage"] = shown.mask(quantile.top["side"] == "elbow", "on the fit")
    else:
        table = table.drop(columns="Leverage", errors="ignore")
    cases = quantile.top["case"]
    features = dataset.coding.predictors
    if study.paths:  # a column that the lasso drops has no part in this fit
        blocks = compress(dataset.coding.block_of_term, quantile.fit.coef != 0)
        kept = {name for block in blocks for name in block.columns}
        features = [feature for feature in features if feature.name in kept]
    if features and study.fitted.kernel != "precomputed":
        table["Unusual predictors"] = [unusual_values(dataset, features, case) for case in cases]
    rounding = 1e-12 * np.abs(dataset.observed).mean()
    for name in table.columns.intersection(["Fitted", "LOO prediction"]):
        table[name] = table[name].mask(table[name].abs() < rounding, 0.0)
    if study.paths:
        table["Without it"] = [_selection_change(quantile, case) for case in cases]
    return table


def _selection_change(quantile: Quantile, case: int) -> str:
    before = quantile.coefficients.iloc[1:] != 0
    after = quantile.deletions[case].iloc[1:] != 0
    leaving = before.index[before & ~after]
    entering = int((after & ~before).sum())
    changes = []
    if len(leaving):
        changes.append(f"Out: {listing(leaving, 3)}.")
    if entering:
        changes.append(f"In: {count(entering, 'other term')}.")
    return " ".join(changes) or "The same terms."


def deletion_table(dataset: Dataset, quantile: Quantile, places: list[int]) -> pd.DataFrame:
    rows = quantile.top.set_index("case")["row"]
    fits = {"All cases": quantile.coefficients}
    fits |= {f"Without row {rows[case]}": fit for case, fit in quantile.deletions.items()}
    columns = {title: dataset.without_rounding(fit.to_numpy()) for title, fit in fits.items()}
    return pd.DataFrame({"Term": quantile.coefficients.index, **columns}).iloc[places]
