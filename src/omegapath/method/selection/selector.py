"""Choose the penalty λ, and a kernel's scale γ, by their held-out loss."""

from dataclasses import dataclass

from omegapath.method.selection.gamma_search import Score, best_of, search_gamma, usual_gamma
from omegapath.method.selection.validation import Curve, Validation
from omegapath.problem.spec import Spec


@dataclass(frozen=True)
class Tuning:
    """What there is to choose from.

    None in place of a tuple asks for a search, and a γ of None is the kernel's default. A tie
    goes to the first of the penalties. With ``one_se`` the choice is the largest penalty whose
    score is within one standard error of the best.
    """

    lams: tuple[float, ...] | None
    gammas: tuple[float | None, ...] | None = (None,)
    one_se: bool = False

    @property
    def falling_lams(self) -> list[float] | None:
        """The penalties in the order that gives a tie to the simpler fit."""
        return None if self.lams is None else sorted(set(self.lams), reverse=True)

    @property
    def chooses_gamma(self) -> bool:
        return self.gammas is None or len(set(self.gammas)) > 1

    @property
    def chooses(self) -> bool:
        return self.chooses_gamma or self.lams is None or len(set(self.lams)) > 1


@dataclass(frozen=True, eq=False)
class Selection:
    lam: float
    spec: Spec  # with the chosen γ
    curve: Curve  # at the chosen γ
    curves: list[Curve]  # at each γ that was scored, the least first


def select(validation: Validation, tau: float, tuning: Tuning) -> Selection:
    """Score what there is to choose from, and choose."""
    curves: dict[float | None, Curve] = {}

    def score(gamma: float | None) -> float:
        curves[gamma] = validation.at_gamma(gamma).curve(tau, tuning.lams)
        return curves[gamma].scores.min()

    gamma = choose_gamma(validation, tuning, score)
    if gamma not in curves:
        score(gamma)
    curve = curves[gamma]
    lam = curve.best_lam
    if tuning.one_se:
        if curve.cv is None:
            raise ValueError("the one-standard-error rule needs each case to be held out once")
        lam = curve.cv.lam_1se
    rising = sorted(curves.values(), key=lambda each: each.gamma or 0.0)
    return Selection(lam, validation.spec.at_gamma(gamma), curve, rising)


def choose_gamma(validation: Validation, tuning: Tuning, score: Score) -> float | None:
    """The γ that is best by any score. Nothing is scored if there is only one."""
    if tuning.gammas is None:
        return search_gamma(usual_gamma(validation.X, validation.spec.kernel), score)
    if not tuning.chooses_gamma:
        return tuning.gammas[0]
    return best_of([gamma for gamma in tuning.gammas if gamma is not None], score)
