"""Tell the results to a reader: a few lines for the terminal, and the HTML report."""

import textwrap
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from omegapath import report
from omegapath.analysis import figures
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import Quantile
from omegapath.reader.files import STANDARD_INPUT

_TEMPLATE = Path(__file__).with_name("report.html")
_SHOWN_TERMS = 60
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
    "global_influence": "Area under graph",
}


def terminal_summary(dataset: Dataset, quantiles: list[Quantile]) -> str:
    table = _overview(dataset, quantiles).map(report.format_cell)
    table.columns = ["tau", "lambda", *table.columns[2:]]
    return f"{dataset.response!r}: {dataset.size}\n{table.to_string(index=False)}"


def html_report(dataset: Dataset, settings: Settings, quantiles: list[Quantile]) -> str:
    weights = np.ones(len(dataset.y)) if dataset.weights is None else dataset.weights
    shares = weights / weights.sum()
    has_ids = dataset.cases["id"].ne("").any()
    unused = [] if has_ids else ["id"]
    terms = _largest_terms(dataset, quantiles)
    return report.render(
        _TEMPLATE,
        title=f"Quantile regression of {dataset.response}",
        dataset=dataset,
        settings=settings,
        file_name=_table_name(settings),
        quantiles=quantiles,
        overview=_overview(dataset, quantiles),
        images=figures.draw_all(
            quantiles, grouped=dataset.groups is not None, effective_cases=1 / (shares @ shares)
        ),
        coefficients=_by_term(
            dataset, {f"τ = {q.tau:g}": q.coefficients for q in quantiles}, terms
        ),
        tops=[
            q.top[list(_TOP_COLUMNS)].drop(columns=unused).rename(columns=_TOP_COLUMNS)
            for q in quantiles
        ],
        deletions=[_deletion_table(dataset, q, terms) for q in quantiles],
        dropped=dataset.dropped.head(_SHOWN_DROPPED).drop(columns=unused).rename(columns=str.title),
        columns=_column_table(dataset.columns),
        facts=_facts(settings, quantiles),
    )


def _table_name(settings: Settings) -> str:
    return "standard input" if settings.table == STANDARD_INPUT else Path(settings.table).name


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


def _overview(dataset: Dataset, quantiles: list[Quantile]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "τ": q.tau,
            "λ": q.lam,
            "LOO loss" if dataset.groups is None else "Grouped CV loss": q.score,
            "Coverage": q.coverage[1],
            "Most influential": _top_case(q),
            "Cook's distance": q.cases["cooks_distance"].max(),
        }
        for q in quantiles
    )


def _top_case(quantile: Quantile) -> str:
    if quantile.top.empty:
        return "none"
    row, name = quantile.top.iloc[0][["row", "id"]]
    name = "".join(c if c.isprintable() else " " for c in name)
    return f"row {row} ({name[:30]}{'...' * (len(name) > 30)})" if name else f"row {row}"


def _largest_terms(dataset: Dataset, quantiles: list[Quantile]) -> np.ndarray:
    """Return the positions of the intercept and of the terms that move the fit most."""
    slopes = np.abs([quantile.coefficients.to_numpy()[1:] for quantile in quantiles]).max(axis=0)
    if len(slopes) <= _SHOWN_TERMS:
        return np.arange(len(slopes) + 1)
    effects = slopes * dataset.coding.scale * dataset.X.std(axis=0)
    return np.sort([0, *(1 + np.argsort(-effects, kind="stable")[:_SHOWN_TERMS])])


def _by_term(dataset: Dataset, columns: dict[str, pd.Series], terms: np.ndarray) -> pd.DataFrame:
    """Set fits side by side, showing as 0 what moves the fit by no more than rounding."""
    names = next(iter(columns.values())).index
    reach = np.r_[1, dataset.coding.scale * np.ptp(dataset.X, axis=0)][: len(names)]
    rounding = 1e-12 * np.median(np.abs(dataset.y))
    values = {
        title: np.where(fit.abs() * reach > rounding, fit, 0) for title, fit in columns.items()
    }
    return pd.DataFrame({"Term": names, **values}).iloc[terms]


def _deletion_table(dataset: Dataset, quantile: Quantile, terms: np.ndarray) -> pd.DataFrame:
    rows = quantile.top.set_index("case")["row"]
    without = {f"Without row {rows[case]}": fit for case, fit in quantile.deletions.items()}
    return _by_term(dataset, {"All cases": quantile.coefficients, **without}, terms)


def _facts(settings: Settings, quantiles: list[Quantile]) -> dict[str, str]:
    chosen = {
        name.replace("_", "-"): ", ".join(map(str, np.atleast_1d(value)))
        for name, value in asdict(settings).items()
        if value not in (None, (), [])
    }
    return chosen | {
        "table": _table_name(settings),
        "worst KKT violation": f"{max(q.kkt_violation for q in quantiles):.1e}",
        "omegapath": version("omegapath"),
    }
