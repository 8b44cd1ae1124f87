"""What `bootstrap` and `sandwich` share: their result, and when a standard error means nothing."""

import warnings
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_solve, lstsq

from omegapath.engine.core.arrays import Floats
from omegapath.method import printing
from omegapath.method.fit import Fit, describe
from omegapath.method.inference.identification import Flags, Span
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.problem.scales import size_of
from omegapath.problem.spec import Spec
from omegapath.solver.certified import Audit, Certified
from omegapath.solver.fit.reweighted import Reweighter
from omegapath.solver.fit.solve import solve
from omegapath.storage.pickling import result

WIDENED = "widened"
CORRECTED = "corrected"
MOST_TIES = 0.5  # the share of the cases that a fit may meet, beyond those that any fit does

_OWN_TERM = 1e-6  # the length of a case's part in the directions that no density sees


@result()
class Bootstrap(Certified):
    """An unpenalised fit and its uncertainty, from `bootstrap` or `sandwich`.

    None of it describes a penalised fit. Everything has an entry for each coefficient, the
    intercept first. It prints as a table.

    Attributes
    ----------
    fit : Fit
        The fit at ``lam=0``.
    standard_errors, p_values : ndarray of shape (p + 1,)
        NaN where they would mean nothing. The p-values are two-sided, from a t distribution.
    reasons : tuple of str
        Why each coefficient has no standard error, as a sentence; "" if it has one.
    degrees_of_freedom : int
        Those of the t distribution: ``n − p − 1``, and at most the number of groups less 1.
    """

    fit: Fit
    standard_errors: Floats
    p_values: Floats
    reasons: tuple[str, ...]
    degrees_of_freedom: int
    _cautions: tuple[str, ...] = ()
    _method: str = "Standard errors"
    _adjustments: tuple[str, ...] = ()  # WIDENED, CORRECTED or ""

    @property
    def notes(self) -> tuple[str, ...]:
        """For each coefficient, why it has no standard error or an adjusted one; or else ""."""
        pairs = zip_longest(self.reasons, self._cautions, fillvalue="")
        return tuple(reason or caution for reason, caution in pairs)

    def conf_int(self, level: float = 0.95) -> Floats:
        """Give each coefficient's confidence interval: its estimate ± t × its standard error.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.

        Returns
        -------
        ndarray of shape (p + 1, 2)
            The lower and upper ends, the intercept first. NaN where there is no standard error.
        """
        from scipy.special import stdtrit  # slow to import

        if not 0.0 < checks.number("level", level) < 1.0:
            raise ValueError(f"level must lie strictly between 0 and 1, got {level}")
        reach = stdtrit(self.degrees_of_freedom, 0.5 + 0.5 * level) * self.standard_errors
        return coefficients(self.fit)[:, None] + np.column_stack([-reach, reach])

    def __repr__(self) -> str:
        fit = self.fit
        marks, notes = printing.footnotes(self.notes)
        lower, upper = self.conf_int().T
        heading = printing.heading(
            f"{self._method}, with 95% intervals",
            tau=fit._tau,
            degrees_of_freedom=self.degrees_of_freedom,
        )
        table = printing.table(
            term=printing.term_names(fit.feature_names, len(fit.coef)),
            estimate=coefficients(fit),
            standard_error=self.standard_errors,
            lower=lower,
            upper=upper,
            p_value=np.array([float(f"{p:.3g}") for p in self.p_values]),
            **({"note": marks} if notes else {}),
        )
        return "\n".join([heading, table, *notes])


def coefficients(fit: Fit) -> Floats:
    return np.append(fit.intercept, fit.coef)


def balanced_scores(tau: float, residuals: Floats, weights: Floats, basis: Floats) -> Floats:
    """Return τ above a fit and τ − 1 below it. Cases on it take the values that balance the others.

    Those are their duals, except that tied cases share evenly, whatever their order. The columns of
    ``basis`` are orthonormal, and span the fit's terms.
    """
    scores = tau - 0.5 + 0.5 * np.sign(residuals)
    on_fit = residuals == 0
    imbalance = (weights * scores) @ basis
    if on_fit.any() and imbalance.size:
        columns = weights[on_fit] * basis[on_fit].T
        scores[on_fit] -= lstsq(columns, imbalance, cond=1e-9, lapack_driver="gelsy")[0]
    return scores


def warned(result: Bootstrap) -> Bootstrap:
    """The result, having warned the caller's caller of any missing standard errors."""
    sentences = []
    reasons = np.array(result.reasons)
    labels = printing.term_names(result.fit.feature_names, len(reasons) - 1)
    for reason in filter(None, dict.fromkeys(result.reasons)):
        terms = np.flatnonzero(reasons == reason)
        names = ", ".join(labels[term] if term else "the intercept" for term in terms)
        which = "any coefficient" if len(terms) == len(reasons) else names
        sentences.append(f"No standard error for {which}. {reason}")
    if sentences:
        warnings.warn(" ".join(sentences), stacklevel=3)
    return result


class Sample:
    """The cases of positive weight, their unpenalised fit, and the coefficients ruled out so far.

    ``units`` numbers the independent units: the groups, or else the cases. Samples of the same
    cases at several τ may share their ``span``.
    """

    def __init__(
        self,
        X: ArrayLike,
        y: ArrayLike,
        tau: float,
        sample_weight: ArrayLike | None,
        groups: ArrayLike | None,
        fit_intercept: bool = True,
        span: Span | None = None,
    ) -> None:
        given = Inputs.of(X, y, tau, sample_weight, Spec(fit_intercept=fit_intercept))
        kept = given.weights > 0
        self.n = int(kept.sum())
        self.p = given.X.shape[1]
        self.tau = float(tau)
        self.units = np.arange(self.n)
        self.grouped = groups is not None
        if groups is not None:
            numbers = checks.labels("groups", groups, len(kept))[1]
            self.units = np.unique(given.deletable_groups(numbers)[kept], return_inverse=True)[1]
        self.n_units = int(self.units.max()) + 1
        arrays = ("X", "y", "weights", "lo", "hi")
        self.inputs = replace(given, **{name: getattr(given, name)[kept] for name in arrays})
        self.weights = self.inputs.weights / self.inputs.weights.max()
        self.kept = kept
        self._unseen: dict[bytes, Floats] = {}
        self.reduction = Reduction(given.at_penalty(0.0))
        self._state = self.reduction.new_state()
        self._optimum = solve(self._state, 0.0)
        self.fit = describe(self.reduction, self._optimum, 0.0)
        self.audit = Audit()
        self.audit.include(self.fit)
        self.residuals = self.fit.residuals[kept]
        self.span = span or Span(self.inputs.X, fit_intercept)
        self.residual_size = size_of(self.residuals)
        self.reasons = np.full(self.p + 1, "", object)
        self._plain_reasons = self.reasons.copy()  # those that no directions explain
        self._faulty_directions: dict[str, Floats] = {}  # by reason
        self.tail = min(self.tau, 1.0 - self.tau)
        self.n_coefficients = self.p + int(fit_intercept)
        self.degrees_of_freedom = max(0, min(self.n - self.n_coefficients, self.n_units - 1))
        if not fit_intercept:
            self.rule_out(np.arange(self.p + 1) == 0, "The model has no intercept.")
        self._rule_out_by_design()

    @cached_property
    def scores(self) -> Floats:
        return balanced_scores(self.tau, self.residuals, self.weights, self.span.basis)

    @cached_property
    def score_variances(self) -> Floats:
        """Each case's squared score, or on the fit its mean for a case that falls either way.

        They average τ(1 − τ), and vary with x where the quantile is not linear.
        """
        variances = self.tau * (1.0 - self.tau) - (1.0 - 2.0 * self.tau) * self.scores
        return np.maximum(variances, self.tail**2)

    @property
    def ties(self) -> int:
        """The cases that the fit meets, beyond those that any fit does."""
        return int(np.count_nonzero(self.residuals == 0)) - self.span.rank

    @property
    def chance_count(self) -> float:
        """The standard deviation of the number of cases below the true quantile."""
        return float(np.sqrt(self.n * self.tau * (1.0 - self.tau)))

    def residuals_at(self, shift: float) -> Floats:
        """Return those of the fit at τ + shift."""
        given = self.reduction.inputs
        moved = self.reduction.with_inputs(replace(given, lo=given.lo + shift, hi=given.hi + shift))
        # With many dummies, pivots from the fit at τ cost more than a fresh start does.
        is_sparse = self._state.geometry.sparse_rows is not None
        state = moved.new_state() if is_sparse else self._state.fork(moved.program)
        optimum = solve(state, 0.0)
        self.audit.add(optimum.violation, optimum.repaired)
        return moved.residuals(optimum.coef)[self.kept]

    def reweighter(self) -> Reweighter:
        """Return what refits ``reduction``'s cases under other weights, starting from this fit."""
        return Reweighter(self._state, self._optimum, 0.0)

    def unseen_by(self, densities: Floats) -> Floats:
        """Return the directions of the span that no case of positive density sees."""
        is_seen = densities > 0
        key = is_seen.tobytes()
        if key not in self._unseen:
            self._unseen[key] = self.span.unseen_by(is_seen)
        return self._unseen[key]

    def pulls(self, densities: Floats, contrasts: Floats) -> Floats:
        """Return wᵢxᵢᵀH⁻¹c: how far a unit of each case's score moves each contrast c.

        The contrasts are rows, in the coordinates of the span's basis.
        """
        span = self.span
        masses = self.weights * densities
        unseen = self.unseen_by(densities)
        # H is singular along those directions. Any stiffness there will do, as nothing pulls on it.
        stiffness = masses.mean() or 1.0
        triangle = span.triangle(masses, np.sqrt(stiffness) * unseen.T)
        forces = contrasts.T - unseen @ (contrasts @ unseen).T
        pulls = span.times(cho_solve((triangle, False), forces, check_finite=False))
        pulls *= self.weights[:, None]
        # A case with a term to itself has no effect on the other terms.
        pulls[np.linalg.norm(span.times(unseen), axis=1) > _OWN_TERM] = 0.0
        return pulls

    @cached_property
    def design_effect(self) -> float:
        """How many cases are worth one independent one, as a group tends to fall on one side."""
        if not self.grouped:
            return 1.0
        by_case = np.sum(self.scores**2)
        by_group = np.sum(self.totals(self.scores) ** 2)
        return float(by_group / by_case) if by_group > by_case else 1.0

    def totals(self, values: Floats) -> Floats:
        """The sums of the cases' values within each unit."""
        order = np.argsort(self.units, kind="stable")
        firsts = np.searchsorted(self.units[order], np.arange(self.n_units))
        return np.add.reduceat(values[order], firsts)

    @property
    def is_hopeless(self) -> bool:
        return all(self.reasons)

    def rule_out(self, which: Flags | bool, reason: str) -> None:
        """Give a reason to those of some coefficients that have none yet."""
        self.reasons[which & (self.reasons == "")] = reason
        self._plain_reasons[which & (self._plain_reasons == "")] = reason

    def rule_out_along(self, directions: Floats, reason: str) -> None:
        """Rule out the coefficients that change along some directions of the span."""
        self.reasons[self.span.moved_by(directions) & (self.reasons == "")] = reason
        self._faulty_directions[reason] = directions

    def faults_of(self, rows: Floats) -> np.ndarray:
        """Return why each combination of the coefficients is ruled out, or ""."""
        uses_ruled_out = (rows != 0) & (self._plain_reasons != "")
        first = self._plain_reasons[uses_ruled_out.argmax(axis=1)]
        faults = np.where(uses_ruled_out.any(axis=1), first, "")
        for reason, directions in self._faulty_directions.items():
            faults[self.span.moved_by(directions, rows) & (faults == "")] = reason
        return faults

    def rule_out_ties(self, share: float) -> None:
        """Rule out everything if the fit meets more than a share of the cases that it need not."""
        on_fit = np.count_nonzero(self.residuals == 0)
        rank = self.span.rank
        self.rule_out(
            bool(on_fit - rank > share * (self.n - rank)),
            f"The fit passes exactly through {on_fit:,} of the {self.n:,} cases, so the response "
            "is tied, and not continuous, at this quantile.",
        )

    def described(
        self,
        errors: Floats,
        scarce: np.ndarray,
        adjustments: np.ndarray,
        cautions: np.ndarray,
        method: str,
    ) -> Bootstrap:
        """The result. ``scarce`` has further reasons, which rule out no other combination."""
        from scipy.special import stdtr  # slow to import

        reasons = np.where(self.reasons == "", scarce, self.reasons)
        errors = np.where(reasons == "", errors, np.nan)
        return Bootstrap(
            fit=self.fit,
            standard_errors=errors,
            p_values=2.0 * stdtr(self.degrees_of_freedom, -np.abs(coefficients(self.fit) / errors)),
            reasons=tuple(reasons),
            degrees_of_freedom=self.degrees_of_freedom,
            _cautions=tuple(map(str, cautions)),
            _adjustments=tuple(map(str, np.where(reasons == "", adjustments, ""))),
            _method=f"{method} over {self.n_units:,} groups" if self.grouped else method,
            **self.audit.fields(),
        )

    def _rule_out_by_design(self) -> None:
        self.rule_out(
            self.n < max(2 * self.span.rank, self.n_coefficients + 1),
            f"There are too few cases: {self.n:,} for {self.n_coefficients:,} coefficients. "
            "Standard errors need at least twice as many cases as coefficients.",
        )
        self.rule_out(
            self.span.collinear,
            "The term is constant or collinear with others, so the data do not determine its "
            "coefficient.",
        )
        if self.grouped and not self.is_hopeless:
            self.rule_out_along(
                self.span.seen_by_one(self.units),
                "The coefficient rests on a single group, so its variation between groups is "
                "unknown.",
            )
