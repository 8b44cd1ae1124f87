"""The HTML report."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.predictions import Predictions
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.writeup import cautions, figures, findings, focus, linked, tables, wording
from omegapath.display import report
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
    clearest = _places(study, tables.leading_terms(study, _SHOWN_TERMS))
    largest = tables.leading_terms(study, _SHOWN_TERMS, is_kept=True)
    kept = _places(study, largest)
    shown = None if predictions is None else predictions.table.head(_SHOWN_PREDICTIONS)
    return report.render(
        _TEMPLATE,
        title=f"Quantile regression of {dataset.response.name}",
        dataset=dataset,
        settings=settings,
        file_name=_table_name(settings.table),
        study=study,
        grouping=wording.grouping(dataset),
        focus=focus.sections(dataset, study),
        effect_findings=findings.of_effects(dataset, study),
        curves_caption=linked.caption(dataset),
        averages=linked.table(study.linked),
        smoothing=tables.smoothing(study),
        single_count=len(tables.single_terms(study)),
        slope_findings=findings.of_slope_changes(dataset, study),
        fit_findings=findings.of_fit(dataset, study),
        cautions=[*cautions.cautions(dataset, study), *troubles],
        asides=cautions.asides(study),
        overview=tables.overview(dataset, study),
        images=figures.draw_all(dataset, study, _drawn_terms(dataset, study)),
        has_lone_predictor=study.model.has_lone_predictor,
        has_skill=any(each.assessment.has_skill for each in study.quantiles),
        drawn_points=len(study.model.sampled_cases()),
        estimates=effects and tables.estimates(dataset, effects, clearest),
        coefficients=tables.coefficients(dataset, study, kept) if study.inference else None,
        hidden_terms=tables.hidden_terms(study, largest),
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


def _places(study: Study, terms: list[int]) -> list[int]:
    """Return the rows of a table of coefficients: the intercept, if any, and then these terms."""
    intercept = [0] if study.fitted.coding.has_intercept else []
    return [*intercept, *(term + 1 for term in terms)]


def _drawn_terms(dataset: Dataset, study: Study) -> list[int]:
    effects = study.effects
    if effects is None:
        return tables.leading_terms(study, _DRAWN_TERMS // 3)
    # A term of a curve means nothing alone.
    curved = {term for each in study.linked if each.is_one_curve for term in each.terms}
    for term, block in enumerate(dataset.coding.block_of_term):
        if any(factor.basis and factor.width > 1 for factor in block.factors):
            curved.add(term)
    terms = [term for term in tables.single_terms(study) if term not in curved]
    terms.sort(key=lambda term: -effects.strength([term]))
    return sorted(terms[:_DRAWN_TERMS])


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
