"""Tell the results to a reader: a few lines for the terminal, and the HTML report."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from omegapath import report
from omegapath.analysis import figures
from omegapath.analysis.design import Design
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import Quantile

_TEMPLATE = Path(__file__).with_name("report.html")
_SHOWN_TERMS = 60
_SHOWN_DROPPED = 100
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


def terminal_summary(design: Design, quantiles: list[Quantile]) -> str:
    rows, width = design.X.shape
    table = _overview(design, quantiles).map(report.format_cell)
    table.columns = ["tau", "lambda", *table.columns[2:]]
    return (
        f"{design.response!r}: {rows:,} cases, {width:,} features\n{table.to_string(index=False)}"
    )


def html_report(design: Design, settings: Settings, quantiles: list[Quantile]) -> str:
    weights = np.ones(len(design.y)) if design.weights is None else design.weights
    shares = weights / weights.sum()
    has_ids = design.cases["id"].ne("").any()
    unused = [] if has_ids else ["id"]
    terms = _largest_terms(design, quantiles)
    return report.render(
        _TEMPLATE,
        title=f"Quantile regression of {design.response}",
        design=design,
        settings=settings,
        file_name=Path(settings.table).name,
        quantiles=quantiles,
        overview=_overview(design, quantiles),
        images=figures.draw_all(
            quantiles, grouped=design.groups is not None, effective_cases=1 / (shares @ shares)
        ),
        coefficients=_by_term({f"τ = {q.tau:g}": q.coefficients for q in quantiles}, terms),
        tops=[
            q.top[list(_TOP_COLUMNS)].drop(columns=unused).rename(columns=_TOP_COLUMNS)
            for q in quantiles
        ],
        deletions=[_deletion_table(q, terms) for q in quantiles],
        dropped=design.dropped.head(_SHOWN_DROPPED).drop(columns=unused).rename(columns=str.title),
        facts=_facts(settings, quantiles),
    )


def _overview(design: Design, quantiles: list[Quantile]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "τ": q.tau,
            "λ": q.lam,
            "LOO loss" if design.groups is None else "Grouped CV loss": q.score,
            "Coverage": q.coverage[1],
            "Most influential": _case_name(q.top.iloc[0]),
            "Cook's distance": q.top["cooks_distance"].iloc[0],
        }
        for q in quantiles
    )


def _case_name(case: pd.Series) -> str:
    name = "".join(c if c.isprintable() else " " for c in case["id"][:40])
    return f"row {case['row']}" + (f" ({name})" if name else "")


def _largest_terms(design: Design, quantiles: list[Quantile]) -> np.ndarray:
    """Return the positions of the intercept and of the terms that move the fit most."""
    slopes = np.abs([quantile.coefficients.to_numpy()[1:] for quantile in quantiles]).max(axis=0)
    if len(slopes) <= _SHOWN_TERMS:
        return np.arange(len(slopes) + 1)
    effects = slopes * design.scale * design.X.std(axis=0)
    return np.sort([0, *(1 + np.argsort(-effects, kind="stable")[:_SHOWN_TERMS])])


def _by_term(columns: dict[str, pd.Series], terms: np.ndarray) -> pd.DataFrame:
    names = next(iter(columns.values())).index
    values = {title: column.to_numpy() for title, column in columns.items()}
    return pd.DataFrame({"Term": names, **values}).iloc[terms]


def _deletion_table(quantile: Quantile, terms: np.ndarray) -> pd.DataFrame:
    rows = quantile.top.set_index("case")["row"]
    without = {f"Without row {rows[case]}": fit for case, fit in quantile.deletions.items()}
    return _by_term({"All cases": quantile.coefficients, **without}, terms)


def _facts(settings: Settings, quantiles: list[Quantile]) -> dict[str, str]:
    chosen = {
        name.replace("_", "-"): ", ".join(map(str, value))
        if isinstance(value, list | tuple)
        else str(value)
        for name, value in asdict(settings).items()
        if value not in (None, (), [])
    }
    return chosen | {
        "table": Path(settings.table).name,
        "worst KKT violation": f"{max(q.kkt_violation for q in quantiles):.1e}",
        "omegapath": version("omegapath"),
    }
