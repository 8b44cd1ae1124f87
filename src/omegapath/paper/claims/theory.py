"""The theorem, the lemmas and the propositions."""

from functools import partial

import pandas as pd

from omegapath.paper.claims.checks import Check, always, outcome
from omegapath.paper.claims.verdicts import Claim, Finding, Results

TOLERANCE = 1e-6
COMPLETES = "Algorithm 1 reaches ω = 0"


def _agrees(claim: str, errors: pd.Series, unit: str) -> Check:
    errors = errors.dropna()
    ours = f"largest relative error {errors.max():.0e} on {len(errors):,} {unit}"
    verdict = outcome(errors.max() <= TOLERANCE, errors.max() > TOLERANCE)
    criterion = f"Matches if no error against the refits exceeds {TOLERANCE:g}."
    return Check(claim, "Exact", ours if len(errors) else f"no {unit}", criterion, verdict)


def _errors(segments: pd.DataFrame, column: str) -> pd.Series:
    """A column is absent if Algorithm 1 reached no segment."""
    return segments.get(column, pd.Series(dtype=float))


def exact_loo(results: Results) -> Finding:
    check = _agrees("LOO predictions equal refits", results.theory_paths["loo_error"], "LOO fits")
    return Finding([check], f"Against Clarabel's refits: {check.ours}.")


def theorem_1(results: Results) -> Finding:
    errors = _errors(results.theory_segments, "path_error")
    correct = _agrees("Algorithm 1's segments equal refits", errors, "segments")
    whole = always(
        COMPLETES,
        results.theory_paths["completed"],
        "paths",
        "As printed, the algorithm has no step for an empty elbow set, which is common at large λ "
        "even in general position. The intercept must then jump, as it does in the authors' code "
        "and in our solver.",
    )
    evidence = f"As printed, against refits: {correct.ours}. It reaches ω = 0 on {whole.ours}."
    return Finding([correct, whole], evidence)


def lemma_1(results: Results) -> Finding:
    bends = results.theory_segments["bend"]
    check = _agrees("Three refits within a segment lie on a line", bends, "segments")
    return Finding([check], f"Refits between breakpoints lie on a line: {check.ours}.")


def lemma_2(results: Results) -> Finding:
    segments = results.theory_segments
    size = segments["elbow_size"]
    small = always("At most p + 1 elbow cases", size <= segments["p"] + 1, "segments")
    regular = always("Their rows are independent", segments["elbow_rank"] == size, "segments")
    evidence = f"In refits, the bound holds on {small.ours}, and independence on {regular.ours}."
    return Finding([small, regular], evidence)


def proposition_1(results: Results) -> Finding:
    segments = results.theory_segments
    errors = _errors(segments, "slope_error")
    slopes = _agrees("The slopes b₀, b and h equal the refits'", errors, "segments")
    later = segments["case_in_elbow"][segments["start"] < 1]
    stays_out = always("The weighted case is out of the elbow set", ~later, "later segments")
    evidence = f"Slopes against refits: {slopes.ours}. The case is out on {stays_out.ours}."
    return Finding([slopes, stays_out], evidence)


def proposition_2(results: Results) -> Finding:
    ridge = results.theory_ridge
    formula = _agrees("The formula equals least squares refits", ridge["formula_error"], "graphs")
    shape = ridge["convex"] & ridge["decreasing"]
    convex = always("The refitted graphs are convex and decreasing", shape, "refitted graphs")
    evidence = f"Formula against refits: {formula.ours}. Convex and decreasing: {convex.ours}."
    return Finding([formula, convex], evidence)


def propositions_3_and_4(results: Results) -> Finding:
    segments = results.theory_segments
    errors = _errors(segments, "distance_error")
    formula = _agrees(
        "The formula, with Proposition 1's h over λ, equals refits", errors, "segments"
    )
    movements = segments["movement"][segments["elbow_size"] == segments["p"] + 1]
    flat = always("Refits stand still", movements <= TOLERANCE, "segments with a full elbow set")
    evidence = (
        f"Formula against refits, with Proposition 1's h divided by λ: {formula.ours}. Refits "
        f"stand still on {flat.ours}."
    )
    return Finding([formula, flat], evidence)


def leverage_formula(results: Results) -> Finding:
    errors = _errors(results.theory_segments, "leverage_error")
    check = _agrees("The formula equals the refits' rate of change at ω = 1", errors, "paths")
    return Finding([check], f"Against differences of refits: {check.ours}.")


_claim = partial(Claim, study="theory", exhibit="theory_errors")
CLAIMS = [
    _claim(
        "The ω-path gives every leave-one-out fit exactly.",
        "Abstract, Section 2",
        "exact leave-one-out by the ω-path",
        judge=exact_loo,
    ),
    _claim(
        "Algorithm 1 solves the weighted problem at every ω, for data in general position.",
        "Theorem 1",
        "Theorem 1",
        judge=theorem_1,
    ),
    _claim("The solution is piecewise linear in ω.", "Lemma 1", "Lemma 1", judge=lemma_1),
    _claim(
        "The elbow set has at most p + 1 cases, and their rows are linearly independent.",
        "Lemma 2",
        "Lemma 2",
        judge=lemma_2,
    ),
    _claim(
        "The path's slopes are b₀, b and h, and the weighted case never rejoins the elbow set.",
        "Proposition 1",
        "Proposition 1",
        judge=proposition_1,
    ),
    _claim(
        "Ridge regression's influence graph has a closed form, and is convex and decreasing.",
        "Proposition 2",
        "Proposition 2",
        judge=proposition_2,
    ),
    _claim(
        "A quantile influence graph is piecewise quadratic, and flat while the elbow set is full.",
        "Proposition 3, Proposition 4",
        "Propositions 3 and 4",
        judge=propositions_3_and_4,
    ),
    _claim(
        "At ω = 1 the fit moves at a rate given by the generalised leverage and residual.",
        "Sections 5.1 and 5.2",
        "the leverage formula",
        judge=leverage_formula,
    ),
]
