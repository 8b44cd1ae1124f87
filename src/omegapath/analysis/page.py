"""The HTML report: the results, cut and rounded for reading."""

import textwrap
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from omegapath import report
from omegapath.analysis import figures, findings
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.predictions import Predictions
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.wording import interval, percent, unusual_values
from omegapath.models import drawing
from omegapath.reader.files import STANDARD_INPUT
from omegapath.reader.table import listing

_TEMPLATE = Path(__file__).with_name("report.html")
_SHOWN_TERMS = 60
_DRAWN_TERMS = 18
_SHOWN_PREDICTIONS = 10
_SHOWN_DROPPED = 100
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


def html_report(
    dataset: Dataset,
    settings: Settings,
    study: Study,
    predictions: Predictions | None,
    troubles: list[str],
) -> str:
    quantiles = study.quantiles
    slopes = _largest_slopes(dataset, study, _SHOWN_TERMS)
    terms = np.r_[0, 1 + slopes]
    drawn = _largest_slopes(dataset, study, _DRAWN_TERMS)
    return report.render(
        _TEMPLATE,
        title=f"Quantile regression of {dataset.response.name}",
        dataset=dataset,
        settings=settings,
        file_name=_table_name(settings.table),
        study=study,
        findings=findings.findings(dataset, study),
        cautions=[*findings.cautions(dataset, study), *troubles],
        overview=findings.overview(dataset, study),
        images=figures.draw_all(dataset, study, drawn),
        has_lone_predictor=drawing.lone_predictor(study.fitted) is not None,
        drawn_points=drawing.DRAWN_POINTS,
        coefficients=[
            _coefficients(dataset, study, q, terms) for q in quantiles if study.inference
        ],
        is_cut=len(slopes) < len(dataset.terms),
        predictions=predictions,
        predicted=predictions and _without_blanks(predictions.table.head(_SHOWN_PREDICTIONS)),
        tops=[_top_table(dataset, settings, q) for q in quantiles],
        deletions=[_deletion_table(dataset, q, terms) for q in quantiles],
        dropped=_without_blanks(dataset.dropped.head(_SHOWN_DROPPED)).rename(columns=str.title),
        columns=_column_table(dataset.columns),
        facts=_facts(settings, quantiles),
    )


def _without_blanks(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table != "").any()]


def _table_name(source: str) -> str:
    return "standard input" if source == STANDARD_INPUT else Path(source).name


def _column_table(columns: pd.DataFrame) -> pd.DataFrame:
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


def _largest_slopes(dataset: Dataset, study: Study, count: int) -> np.ndarray:
    """Return the positions of the terms that move the fit most, or else are selected most."""
    if not study.inference:
        return np.empty(0, dtype=int)
    selected = np.nan_to_num([quantile.selection[1:] for quantile in study.quantiles]).max(axis=0)
    sizes = drawing.effect_sizes(study.fitted, dataset)
    return np.sort(np.lexsort((-selected, -sizes))[:count])


def _without_rounding(dataset: Dataset, fit: pd.Series) -> np.ndarray:
    """Show as 0 what moves the fit by no more than rounding."""
    reach = np.r_[1, dataset.coding.scale * np.ptp(dataset.X, axis=0)][: len(fit)]
    return np.where(fit.abs() * reach > 1e-12 * np.median(np.abs(dataset.y)), fit, 0)


def _coefficients(
    dataset: Dataset, study: Study, quantile: Quantile, terms: np.ndarray
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table, and its footnotes."""
    inference = study.inference[quantile.tau]
    table = pd.DataFrame(
        {
            "Term": quantile.coefficients.index,
            "Coefficient": _without_rounding(dataset, quantile.coefficients),
            "Unpenalised": _without_rounding(dataset, inference["estimate"]),
        }
    ).iloc[terms]
    inference = inference.iloc[terms]
    has_none = inference["lower"].isna()
    notes, remarks = (list(inference["note"][which].unique()) for which in (has_none, ~has_none))
    table["95% interval"] = [
        f"none (note {notes.index(line.note) + 1})"
        if np.isnan(line.lower)
        else interval(line.lower, line.upper)
        for line in inference.itertuples()
    ]
    if inference["estimate"].isna().all():
        table = table.drop(columns=["Unpenalised", "95% interval"])
    if study.paths:
        table["Selected"] = ["" if np.isnan(s) else percent(s) for s in quantile.selection[terms]]
    if "95% interval" in table:
        notes = [f"Note {number}. {note}" for number, note in enumerate(notes, start=1)]
    return table, [*notes, *filter(None, remarks)]


def _top_table(dataset: Dataset, settings: Settings, quantile: Quantile) -> pd.DataFrame:
    table = _without_blanks(quantile.top[list(_TOP_COLUMNS)]).rename(columns=_TOP_COLUMNS)
    if quantile.has_leverage and quantile.top["leverage"].any():
        shown = quantile.top["leverage"].map(report.format_cell)
        table["Leverage"] = shown.mask(quantile.top["side"] == "elbow", "on the fit")
    else:
        table = table.drop(columns="Leverage", errors="ignore")
    cases = quantile.top["case"]
    if settings.kernel != "precomputed":
        table["Unusual predictors"] = [unusual_values(dataset, case) for case in cases]
    if settings.l1_ratio:
        table["Without it"] = [_selection_change(quantile, case) for case in cases]
    return table


def _selection_change(quantile: Quantile, case: int) -> str:
    before, after = (fit.iloc[1:] != 0 for fit in (quantile.coefficients, quantile.deletions[case]))
    changes = {"In": before.index[after > before], "Out": before.index[after < before]}
    told = [f"{way}: {listing(terms, 3)}." for way, terms in changes.items() if len(terms)]
    return " ".join(told) or "The same terms."


def _deletion_table(dataset: Dataset, quantile: Quantile, terms: np.ndarray) -> pd.DataFrame:
    rows = quantile.top.set_index("case")["row"]
    fits = {"All cases": quantile.coefficients}
    fits |= {f"Without row {rows[case]}": fit for case, fit in quantile.deletions.items()}
    columns = {title: _without_rounding(dataset, fit) for title, fit in fits.items()}
    return pd.DataFrame({"Term": quantile.coefficients.index, **columns}).iloc[terms]


def _setting(value: object) -> str:
    return report.format_cell(value, digits=12)


def _facts(settings: Settings, quantiles: list[Quantile]) -> dict[str, str]:
    chosen = {
        name.replace("_", "-"): ", ".join(map(_setting, np.atleast_1d(value).tolist()))
        for name, value in asdict(settings).items()
        if value not in (None, (), [])
    }
    if settings.predict:
        chosen["predict"] = _table_name(settings.predict)
    elif not settings.save_model:
        del chosen["coverage"], chosen["side"]
    return chosen | {
        "table": _table_name(settings.table),
        "worst KKT violation": f"{max(q.kkt_violation for q in quantiles):.1e}",
        "omegapath": version("omegapath"),
    }
