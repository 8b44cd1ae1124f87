"""The HTML report."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.predictions import Predictions
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.writeup import cautions, figures, findings, focus, tables
from omegapath.display import report
from omegapath.models import charts
from omegapath.reader.files import STANDARD_INPUT

_TEMPLATE = Path(__file__).with_name("report.html")
_SHOWN_TERMS = 60
_DRAWN_TERMS = 18
_SHOWN_PREDICTIONS = 10
_SHOWN_DROPPED = 100


def html_report(
    dataset: Dataset,
    settings: Settings,
    study: Study,
    predictions: Predictions | None,
    troubles: list[str],
) -> str:
    effects = study.effects
    clearest, kept = (
        [
            0,
            *(
                term + 1
                for term in tables.leading_terms(dataset, study, _SHOWN_TERMS, is_kept=flag)
            ),
        ]
        for flag in (False, True)
    )
    drawn = tables.leading_terms(dataset, study, len(dataset.terms))
    if effects:  # a term of a curve means nothing alone
        curves = (each for each in study.tangles if each.profile and not each.partners)
        curved = {term for each in curves for term in each.terms}
        drawn = sorted(set(drawn) - curved, key=lambda term: -effects.strength([term]))
        drawn = sorted(drawn[:_DRAWN_TERMS])
    else:
        drawn = tables.leading_terms(dataset, study, _DRAWN_TERMS // 3)
    crossed, is_common = cautions.crossings(dataset, study)
    shown = None if predictions is None else predictions.table.head(_SHOWN_PREDICTIONS)
    return report.render(
        _TEMPLATE,
        title=f"Quantile regression of {dataset.response.name}",
        dataset=dataset,
        settings=settings,
        file_name=_table_name(settings.table),
        study=study,
        focus=focus.sections(dataset, study),
        effect_findings=findings.of_effects(dataset, study),
        fit_findings=findings.of_fit(dataset, study),
        cautions=[*cautions.cautions(dataset, study), *troubles],
        asides=[*cautions.grid_warnings(study), *[crossed] * bool(crossed and not is_common)],
        overview=tables.overview(dataset, study),
        images=figures.draw_all(dataset, study, drawn),
        has_lone_predictor=charts.lone_predictor(study.fitted) is not None,
        has_skill=any(each.assessment.has_skill for each in study.quantiles),
        drawn_points=charts.DRAWN_POINTS,
        estimates=effects and tables.estimates(dataset, effects, clearest),
        coefficients=tables.coefficients(dataset, study, kept) if study.inference else None,
        predictions=predictions,
        predicted=None if shown is None else tables.without_blanks(shown),
        tops=[tables.top_table(dataset, study, q) for q in study.rising],
        deletions=[tables.deletion_table(dataset, q, kept) for q in study.rising],
        dropped=tables.without_blanks(dataset.dropped.head(_SHOWN_DROPPED)).rename(
            columns=str.title
        ),
        columns=tables.column_table(dataset.columns),
        facts=_facts(settings, study.quantiles),
    )


def _table_name(source: str) -> str:
    return "standard input" if source == STANDARD_INPUT else Path(source).name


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
