"""What should give the reader pause: a sentence for each kind, whatever the number of quantiles."""

import numpy as np

from omegapath.analysis.assessment import NO_GAIN
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.writeup.wording import at_taus, listed, percent
from omegapath.models.fitted import crossing

_NEAR_COVERAGE = 0.025  # a miss that is too small to matter, however sure
_MANY_CROSSINGS = 0.02  # as a share of the cases


def cautions(dataset: Dataset, study: Study) -> list[str]:
    crossed, is_common = crossings(dataset, study)
    sentences = [_poor_skill(study), _poor_coverage(study), crossed * is_common]
    return list(filter(None, sentences))


def crossings(dataset: Dataset, study: Study) -> tuple[str, bool]:
    """Return the sentence, if any cross, and whether enough do for it to be a caution."""
    fitted = np.column_stack([dataset.y - q.fit.residuals for q in study.rising])
    crossed = int(np.count_nonzero(crossing(fitted)))
    sentence = (
        f"The fitted quantiles cross for {crossed:,} of the {len(fitted):,} cases, so at least "
        "one of them is wrong there. Predictions for new rows are sorted."
    )
    return sentence * bool(crossed), crossed >= _MANY_CROSSINGS * len(fitted)


def grid_warnings(study: Study) -> list[str]:
    alike: dict[tuple[str, str], list[Quantile]] = {}
    for quantile in study.rising:
        if edge := quantile.grid_edge:
            alike.setdefault(edge, []).append(quantile)
    return [
        f"At tau = {listed([f'{q.tau:g}' for q in quantiles])} the best lambda"
        + f", {quantiles[0].best_lam:.4g}," * (len(quantiles) == 1)
        + f" is at the {edge} edge of the grid: {advice}."
        for (edge, advice), quantiles in alike.items()
    ]


def _coverage_miss(quantile: Quantile) -> float | None:
    """Return the share that is too far from τ, if one is."""
    tau, held_out = quantile.tau, quantile.assessment
    scatter = np.sqrt(tau * (1 - tau) / held_out.effective_cases)
    margin = max(2 * scatter, min(_NEAR_COVERAGE, tau / 4, (1 - tau) / 4))
    if held_out.below > tau + margin:
        return held_out.below
    return held_out.at_or_below if held_out.at_or_below < tau - margin else None


def _poor_skill(study: Study) -> str:
    if not (poor := [q for q in study.rising if not q.assessment.has_skill]):
        return ""
    scores, errors = np.array(
        [(q.assessment.pseudo_r2, q.assessment.pseudo_r2_error) for q in poor]
    ).T
    # A large gain that a few cases cannot confirm is not ruled out.
    verb = "may be" if (scores > np.minimum(np.maximum(errors, NO_GAIN), 0.1)).any() else "is"
    where = at_taus([q.tau for q in poor])
    sentence = f"A{where[1:]} the model {verb} no better than a constant at predicting new cases"
    if not np.isfinite(scores).all():
        return f"{sentence}."
    if len(poor) == 1:
        evidence = f"{scores[0] + 0.0:.3f}, with a standard error of {errors[0]:.3f}"
    else:
        evidence = f"at most {scores.max() + 0.0:.3f}, with standard errors of "
        evidence += f"{errors.min():.3f} to {errors.max():.3f}"
    sentence += f": its held-out pseudo-R2 is {evidence}."
    if study.effects and study.effects.has_clear_term:
        sentence += " An effect can be real and yet too small to help with one case."
    return sentence


def _poor_coverage(study: Study) -> str:
    misses = [(q.tau, share) for q in study.rising if (share := _coverage_miss(q)) is not None]
    if not misses:
        return ""
    (tau, share), *others = misses
    place, fault = ("below", "high") if share > tau else ("at or below", "low")
    sentence = (
        f"At τ = {tau:g} the coverage is far from {percent(tau)}: {percent(share)} of held-out "
        f"responses lie {place} the fit, so it is too {fault} for new cases."
    )
    also = listed([f"from {percent(tau)} at τ = {tau:g} ({percent(at)})" for tau, at in others])
    return sentence + f" Likewise the coverage is far {also}." * bool(others)
