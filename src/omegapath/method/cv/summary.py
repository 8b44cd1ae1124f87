"""One cross validation, from validated inputs to the fields of its result."""

from typing import Any

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.cv.scorer import HeldOut, PenaltyScorer, Training
from omegapath.method.cv.search import search_penalties
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.penalty_grid import MOST_PENALTIES
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.memory import require_memory
from omegapath.runtime.threads import Progress
from omegapath.solver.certified import Audit

_TIED = 1.0 + 1e-12  # scores that differ only by rounding tie, whichever route computed them


def first_best(scores: Floats) -> int:
    """The position of the lowest score, or of the first that ties with it."""
    return int(np.argmax(scores <= scores.min() * _TIED))


@one_blas_thread()
def cross_validate(
    inputs: Inputs, groups: Ints | None, lams: Any, method: Any, n_jobs: Any, progress: bool
) -> tuple[dict[str, Any], Floats]:
    """The fields of `HeldOutScores`, and GACV."""
    n = len(inputs.y)
    threads = checks.threads(n_jobs)
    method = checks.choice("method", method, ("omega", "lambda"))
    groups = inputs.deletable_groups(groups)
    if lams is not None:
        lams = checks.grid("lams", lams) + 0.0  # -0.0 becomes 0.0
        inputs.checked_penalty(lams.min(), "lams")
    n_lams = MOST_PENALTIES if lams is None else len(lams)
    require_memory(f"a grid of {n_lams:,} lams for {n:,} cases", 48 * n * n_lams)

    audit = Audit()
    with Progress(progress) as bar:

        def new_scorer(lam: float) -> PenaltyScorer:
            reduction = Reduction(inputs.at_penalty(lam))
            return PenaltyScorer(reduction, groups, method, threads, bar, audit)

        scorer = new_scorer(1.0 if lams is None else lams.max())
        scorers = [scorer]
        if lams is None:
            lams = search_penalties(scorer)
        elif inputs.is_ridge or lams.all() or not lams.any():
            scorer.score(lams.tolist())
        else:  # λ = 0 is solved as a ridge, in other coordinates
            scorer.score(lams[lams > 0].tolist())
            scorers.append(new_scorer(0.0))
            scorers[-1].score([0.0])
    held_out: dict[float, HeldOut] = {}
    training: dict[float, Training] = {}
    for each in scorers:
        held_out |= each.held_out
        training.update(zip(each.held_out, each.training(list(each.held_out)), strict=True))
    results = [held_out[lam] for lam in lams.tolist()]
    scores = np.array([fits.score for fits in results])
    predictions = np.array([fits.predictions for fits in results])
    errors = scorer.standard_errors(results)
    best = first_best(scores)
    within_one_error = scores <= scores.min() * _TIED + errors[best]
    fields = {
        "lams": lams,
        "scores": scores,
        "standard_errors": errors,
        "best_lam": float(lams[best]),
        "lam_1se": float(lams[within_one_error].max()),
        "predictions": predictions,
        "feature_names": inputs.names,
        "n_breakpoints": np.array([fits.breakpoints for fits in results]),
        **audit.fields(),
    }
    return fields, np.array([training[lam].gacv for lam in lams.tolist()])
