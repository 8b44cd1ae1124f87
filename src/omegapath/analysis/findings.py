"""What the analysis found, and what should give the reader pause, in sentences."""

import numpy as np
import pandas as pd

from omegapath import report
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.wording import amount, case_name, count, percent
from omegapath.models.drawing import effect_sizes
from omegapath.models.fitted import crossing

_NAMED_TERMS = 3
_NEAR_COVERAGE = 0.025  # a miss that is too small to matter, however sure
_NO_GAIN = 0.005  # a pseudo-R² that is of no use, however sure


def overview(dataset: Dataset, study: Study) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "τ": q.tau,
            "λ": q.lam,
            "LOO loss" if dataset.groups is None else "Grouped CV loss": q.assessment.loss,
            "Coverage": q.assessment.at_or_below,
            "Most influential": "none" if q.top.empty else case_name(q.top.iloc[0]),
            "Cook's distance": q.cases["cooks_distance"].max(),
            "Pseudo-R²": q.assessment.pseudo_r2,
        }
        for q in study.quantiles
    )


def terminal_summary(dataset: Dataset, study: Study) -> str:
    table = overview(dataset, study).map(report.format_cell)
    table.columns = ["tau", "lambda", *table.columns[2:-1], "Pseudo-R2"]
    lines = [f"{dataset.response.name!r}: {dataset.size}", table.to_string(index=False)]
    lines += [f"Caution: {text.replace('τ', 'tau')}" for text in cautions(dataset, study)]
    return "\n".join(lines)


def findings(dataset: Dataset, study: Study) -> list[str]:
    sentences = [_skill(study), _calibration(study)]
    if study.inference:
        slopes = effect_sizes(study.fitted, dataset)
        largest = np.argsort(-slopes, kind="stable")[:_NAMED_TERMS]
        sentences += [
            _effect(dataset, study, term)
            for term in largest
            if slopes[term] > 0 and _is_plain(dataset, term)
        ]
    if study.paths:
        sentences += map(_selection, study.quantiles)
    return [*filter(None, sentences), _influence(study)]


def cautions(dataset: Dataset, study: Study) -> list[str]:
    sentences = [_poor_skill(q) for q in study.quantiles]
    sentences += [_poor_coverage(q) for q in study.quantiles]
    fitted = np.column_stack([dataset.y - q.fit.residuals for q in study.rising])
    if crossed := np.count_nonzero(crossing(fitted)):
        sentences.append(
            f"The fitted quantiles cross for {crossed:,} of the {len(fitted):,} cases, so at least "
            "one of them is wrong there. Predictions for new rows are sorted."
        )
    return list(filter(None, sentences))


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _skill(study: Study) -> str:
    scores = [(q.assessment.pseudo_r2, q.tau) for q in study.quantiles]
    if np.isnan(scores).any():
        return ""
    return (
        "The held-out pseudo-R² is "
        + _listed([f"{round(score, 2) + 0.0:.2f} at τ = {tau:g}" for score, tau in scores])
        + ". That is the share of a constant's loss that the model saves on cases it has not seen."
    )


def _calibration(study: Study) -> str:
    shares = [f"{percent(q.assessment.at_or_below)} at τ = {q.tau:g}" for q in study.quantiles]
    verdict = "" if any(map(_poor_coverage, study.quantiles)) else ", in keeping with τ"
    if verdict and any(
        q.assessment.at_or_below - q.assessment.below > 0.01 for q in study.quantiles
    ):
        verdict += " given the responses that tie with the fit"
    return f"The share of held-out responses at or below the fit is {_listed(shares)}{verdict}."


def _is_plain(dataset: Dataset, term: int) -> bool:
    """Tell a column that enters the model as it stands, and in no other way."""
    block, response = dataset.coding.block_of_term[term], dataset.response
    is_alone = len(dataset.coding.terms_of(block.columns[0])) == block.width
    is_column = block.label == block.columns[0]
    return is_alone and is_column and (response.is_logged or not response.is_transformed)


def _effect(dataset: Dataset, study: Study, term: int) -> str:
    def change(quantile: Quantile) -> str:
        slope = quantile.coefficients.iloc[term + 1]
        if dataset.response.is_logged and slope < 10:
            return "+" * int(slope > 0) + f"{amount(100 * np.expm1(slope), 3)}%"
        return "+" * int(slope > 0) + amount(slope, 3) + " in its log" * dataset.response.is_logged

    (factor,) = dataset.coding.block_of_term[term].factors
    (feature,) = (each for each in dataset.coding.features if each.name == factor.label)
    level = dataset.terms[term].removeprefix(f"{feature.name}=")
    kind = "category" if factor.levels else feature.type
    step = {
        "category": f"{feature.name} = {level}, against {''.join(factor.levels[:1])},",
        "boolean": f"{feature.name} = yes, against no,",
        "date": f"A day later in {feature.name}",
    }.get(kind, f"One unit more of {feature.name}")
    shown = {q.tau: q for q in (study.rising[0], study.central, study.rising[-1])}
    changes = _listed([f"{change(q)} at τ = {tau:g}" for tau, q in shown.items()])
    others = ", other things equal" * (len(dataset.coding.features) > 1)
    sentence = f"{step} goes with a change in {dataset.response.name} of {changes}{others}."
    lower, upper = study.inference[study.central.tau].iloc[term + 1][["lower", "upper"]]
    if lower <= 0 <= upper:
        sentence += f" At τ = {study.central.tau:g} its unpenalised 95% interval includes 0."
    return sentence


def _selection(quantile: Quantile) -> str:
    is_kept, shares = quantile.fit.coef != 0, quantile.selection[1:]
    sentence = (
        f"At τ = {quantile.tau:g} the fit keeps {is_kept.sum():,} of {count(len(shares), 'term')}."
    )
    leaving, entering = (shares[is_kept] < 1).sum(), (shares[~is_kept] > 0).sum()
    if not leaving and not entering:
        return f"{sentence} Deleting any one case leaves that selection as it is."
    return (
        f"{sentence} Of those, {is_kept.sum() - leaving:,} stay whichever case is deleted; "
        f"of the others, {entering:,} can enter."
    )


def _influence(study: Study) -> str:
    quantile = max(study.quantiles, key=lambda q: q.cases["cooks_distance"].max())
    if quantile.top.empty:
        return "No single case moves the fit when it is deleted."
    case = quantile.top.iloc[0]
    return (
        f"The most influential case is {case_name(case)}, with a Cook's distance of "
        f"{amount(case['cooks_distance'], 3)} at τ = {quantile.tau:g}."
    )


def _poor_skill(quantile: Quantile) -> str:
    score, error = quantile.assessment.pseudo_r2, quantile.assessment.pseudo_r2_error
    if score > max(2 * error, _NO_GAIN):
        return ""
    verb = "may be" if score > max(error, _NO_GAIN) else "is"
    evidence = (
        f": its held-out pseudo-R2 is {score + 0.0:.3f}, with a standard error of {error:.3f}"
    )
    if score > 0.1:  # a large gain that a few cases cannot confirm
        verb = "may be"
    return (
        f"At τ = {quantile.tau:g} the model {verb} no better than a constant"
        f"{evidence * bool(np.isfinite(score))}."
    )


def _poor_coverage(quantile: Quantile) -> str:
    tau, held_out = quantile.tau, quantile.assessment
    scatter = np.sqrt(tau * (1 - tau) / held_out.effective_cases)
    margin = max(2 * scatter, min(_NEAR_COVERAGE, tau / 4, (1 - tau) / 4))
    if held_out.below > tau + margin:
        share, fault = f"{percent(held_out.below)} of held-out responses lie below", "high"
    elif held_out.at_or_below < tau - margin:
        share = f"{percent(held_out.at_or_below)} of held-out responses lie at or below"
        fault = "low"
    else:
        return ""
    return (
        f"At τ = {tau:g} the coverage is far from {percent(tau)}: {share} the fit, "
        f"so it is too {fault} for new cases."
    )
