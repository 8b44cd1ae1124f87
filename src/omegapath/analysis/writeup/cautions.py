"""What should give the reader pause: a sentence for each kind, whatever the number of quantiles."""

import shlex

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.serial import Serial
from omegapath.analysis.study import Quantile, Study
from omegapath.analysis.writeup.wording import at_taus
from omegapath.display.numbers import percent
from omegapath.display.text import joined

_NEAR_COVERAGE = 0.025  # a miss that is too small to matter, however sure
_FEWEST_BLOCKS = 10  # that are worth advising
_MANY_CROSSINGS = 0.02  # as a share of the cases


def cautions(dataset: Dataset, study: Study) -> list[str]:
    sentences = [_poor_skill(study), _poor_coverage(study)]
    if study.serial is not None:
        sentences.insert(0, _serial(dataset, study.serial))
    crossed = study.model.crossings()
    if crossed.mean() >= _MANY_CROSSINGS:
        sentences.append(_crossings(crossed))
    return list(filter(None, sentences))


def asides(study: Study) -> list[str]:
    """Return what is worth a line in the report, but is too slight to lead it."""
    sentences = grid_warnings(study)
    crossed = study.model.crossings()
    if 0 < crossed.mean() < _MANY_CROSSINGS:
        sentences.append(_crossings(crossed))
    return sentences


def grid_warnings(study: Study) -> list[str]:
    alike: dict[tuple[str, str], list[Quantile]] = {}
    for quantile in study.rising:
        if quantile.grid_edge is not None:
            alike.setdefault(quantile.grid_edge, []).append(quantile)
    sentences = []
    for (edge, advice), quantiles in alike.items():
        taus = joined(f"{each.tau:g}" for each in quantiles)
        value = f", {quantiles[0].best_lam:.4g}," if len(quantiles) == 1 else ""
        sentences.append(
            f"At tau = {taus} the best lambda{value} is at the {edge} edge of the grid: {advice}."
        )
    return sentences


def _serial(dataset: Dataset, serial: Serial) -> str:
    evidence = f"{serial.correlation:.2f} between the signs of neighbours"
    if not serial.shows_in_neighbours:
        evidence = (
            f"their signs vary {serial.inflation:.1f} times as much between blocks of "
            f"{serial.span} as by chance"
        )
    units = "cases" if dataset.groups is None else "groups"
    said = (
        f"The residuals are correlated in time, along {serial.column} ({evidence}). The standard "
        f"errors, intervals and held-out scores assume independent {units}, so they are likely to "
        "be too sure."
    )
    if serial.blocks < _FEWEST_BLOCKS:
        return f"{said} It has too few periods for --groups by blocks of time to mend that."
    option = shlex.quote(f"{serial.column}:{serial.span.spelling}")
    instead = "" if dataset.groups is None else " in place of these groups"
    return (
        f"{said} Give --groups {option}{instead}: the errors then allow for dependence within each "
        f"of {serial.blocks:,} blocks of time, and whole blocks are held out. A forecast's "
        "interval can still fall short, if the future is unlike the past."
    )


def _crossings(crossed: np.ndarray) -> str:
    return (
        f"The fitted quantiles cross for {crossed.sum():,} of the {len(crossed):,} cases, so at "
        "least one of them is wrong there. Predictions for new rows are sorted."
    )


def _coverage_miss(quantile: Quantile) -> float | None:
    """Return the share that is too far from τ, if one is."""
    tau = quantile.tau
    held_out = quantile.assessment
    scatter = np.sqrt(tau * (1 - tau) / held_out.effective_cases)
    margin = max(2 * scatter, min(_NEAR_COVERAGE, tau / 4, (1 - tau) / 4))
    if held_out.below > tau + margin:
        return held_out.below
    return held_out.at_or_below if held_out.at_or_below < tau - margin else None


def _poor_skill(study: Study) -> str:
    poor = [each for each in study.rising if not each.assessment.has_skill]
    if not poor:
        return ""
    scores = np.array([each.assessment.pseudo_r2 for each in poor])
    errors = np.array([each.assessment.pseudo_r2_error for each in poor])
    verb = "may be" if any(each.assessment.may_have_skill for each in poor) else "is"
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
    shares = {quantile.tau: _coverage_miss(quantile) for quantile in study.rising}
    misses = [(tau, share) for tau, share in shares.items() if share is not None]
    if not misses:
        return ""
    (tau, share), *others = misses
    place, fault = ("below", "high") if share > tau else ("at or below", "low")
    sentence = (
        f"At τ = {tau:g} the coverage is far from {percent(tau)}: {percent(share)} of held-out "
        f"responses lie {place} the fit, so it is too {fault} for new cases."
    )
    also = joined([f"from {percent(tau)} at τ = {tau:g} ({percent(at)})" for tau, at in others])
    return f"{sentence} Likewise the coverage is far {also}." if others else sentence
