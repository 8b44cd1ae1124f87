"""The paper's theory against refits that know nothing of paths.

Every error is relative to the response's standard deviation, but for the duals', which has no unit.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, pairwise, product
from typing import Any

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.algorithm1 import Segment, StuckError, omega_path
from omegapath.paper.refit import weighted_refit
from omegapath.paper.simulate import Simulation, each_replicate
from omegapath.paper.studies.ridge_theory import ridge_errors

_SHORTEST = 1e-4  # on a shorter segment, a refit cannot tell which cases are in the elbow set
_ZERO = 1e-8  # a refit's residual this small, relatively, is in the elbow set


def check_theory(
    data: list[Simulation], taus: list[float], lams: list[float], cases: int
) -> dict[str, pd.DataFrame]:
    """Return the errors on each ω-path, on each of its segments, and on each ridge graph."""
    paths, segments, ridge = [], [], []
    replicates = chain.from_iterable(map(each_replicate, data))
    for (replicate, X, y), lam in product(replicates, lams):
        chosen = range(min(cases, len(y)))
        setting = {"n": X.shape[0], "p": X.shape[1], "replicate": replicate, "lam": lam}
        ridge += [{**setting, "case": case, **ridge_errors(X, y, lam, case)} for case in chosen]
        for tau in taus:
            fit = op.fit(X, y, tau=tau, lam=lam)
            predictions = op.loo_cv(X, y, tau=tau, lams=[lam]).predictions[0]
            for case in chosen:
                path = _Path(X, y, tau, lam, case, fit)
                keys = {**setting, "tau": tau, "case": case}
                paths.append(keys | path.end_errors(predictions[case]))
                segments += [keys | errors for errors in path.segment_errors()]
    tables = {"paths": paths, "segments": segments, "ridge": ridge}
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


@dataclass
class _Path:
    """One case's ω-path by Algorithm 1, as far as it gets, and refits to compare it with."""

    X: np.ndarray
    y: np.ndarray
    tau: float
    lam: float
    case: int
    fit: Any

    def __post_init__(self) -> None:
        self.X1 = np.column_stack([np.ones(len(self.y)), self.X])
        self.arguments = self.X, self.y, self.tau, self.lam, self.case
        self.printed: list[Segment] = []
        with suppress(StuckError):
            for segment in omega_path(*self.arguments, self.fit.intercept, self.fit.coef):
                self.printed.append(segment)

    def refit(self, omega: float) -> np.ndarray:
        """Return Clarabel's intercept and slopes."""
        return weighted_refit(*self.arguments, omega)

    def error(self, differences: Any) -> float:
        return float(np.abs(differences).max() / self.y.std())

    def end_errors(self, loo_prediction: float) -> dict[str, Any]:
        return {
            "completed": bool(self.printed) and self.printed[-1].omega_next <= 0,
            "loo_error": self.error(loo_prediction - self.X1[self.case] @ self.refit(0.0)),
        }

    def segment_errors(self) -> Iterator[dict[str, Any]]:
        """Refit at three weights inside each segment. The engine, which never stops, finds them."""
        knots = op.case_path(self.X, self.y, self.case, tau=self.tau, lam=self.lam).omegas
        for start, end in pairwise(knots):
            if start - end < _SHORTEST:
                continue
            omegas = np.linspace(start, end, 5)[1:-1]
            coefs = np.array([self.refit(omega) for omega in omegas])
            residuals = self.y - coefs @ self.X1.T
            elbow = np.abs(residuals).max(axis=0) <= _ZERO * self.y.std()
            errors = {
                "start": start,
                "end": end,
                "bend": self.error(np.diff(residuals, 2, axis=0)),
                "movement": self.error(residuals[-1] - residuals[0]),
                "elbow_size": elbow.sum(),
                "elbow_rank": np.linalg.matrix_rank(self.X1[elbow]) if elbow.any() else 0,
                "case_in_elbow": elbow[self.case],
            }
            if start == 1 and len(self.fit.elbow):
                moved = self._sensitivity() * (omegas[-1] - omegas[0])
                errors["leverage_error"] = self.error(residuals[-1] - residuals[0] + moved)
            for index, segment in enumerate(self.printed):
                if segment.omega_next <= omegas[1] < segment.omega:
                    errors |= self._printed_errors(index, omegas, coefs, residuals)
            yield errors

    def _printed_errors(
        self, m: int, omegas: np.ndarray, coefs: np.ndarray, residuals: np.ndarray
    ) -> dict[str, float]:
        """Compare segment m of Algorithm 1 with the refits: Theorem 1, Propositions 1 and 3."""
        now, lam = self.printed[m], self.lam
        along = np.outer(omegas - now.omega, now.h) / lam

        step, change = omegas[-1] - omegas[0], coefs[-1] - coefs[0]
        # The refits' duals follow from X̃ᵀθ = (0, λβ). Off the elbow, only the case's own moves.
        pushed = 0.0 if now.E[self.case] else step * (self.tau - (residuals[1, self.case] < 0))
        pull = np.append(0, lam * change[1:]) - pushed * self.X1[self.case]
        dual_change = np.linalg.lstsq(self.X1[now.E].T, pull)[0]
        slope_errors = [
            self.error(change[0] - step * now.b0 / lam),
            np.abs(dual_change - step * now.b).max(),
            self.error(residuals[-1] - residuals[0] - step * now.h / lam),
        ]

        earlier = sum((past.omega_next - past.omega) * past.h / lam for past in self.printed[:m])
        distances = np.sqrt(np.square([along + earlier, residuals - self.fit.residuals]).mean(-1))
        return {
            "path_error": self.error(now.r + along - residuals),
            "slope_error": max(slope_errors),
            "distance_error": self.error(distances[0] - distances[1]),
        }

    def _sensitivity(self) -> np.ndarray:
        """Return ∂f̂(xᵢ)/∂ω at ω = 1 by Section 5.1's formula, whose diagonal is the leverage."""
        X1, x_star, rows = self.X1, self.X1[self.case], self.X1[self.fit.elbow]
        lift = rows.T @ np.linalg.inv(rows @ rows.T)
        q, P = lift.sum(axis=1), lift @ rows
        hat = (X1 @ q - 1) * (q @ x_star - 1) / (q @ q) + X1 @ (x_star - P @ x_star)
        return hat / self.lam * (self.tau - (self.fit.residuals[self.case] < 0))
