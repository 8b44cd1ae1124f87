"""The solution over the quantile τ, the penalty λ and one case's weight ω, while no set changes.

Off the fit, the weighted case's dual is u = ωτ above it and u = ω(τ − 1) below it. With the left,
elbow and right sets fixed, θ, λβ₀ and λβ are affine in (τ, λ, u), and so is each optimality
condition. A function is kept as its five coefficients, of 1, τ, λ, ω and ωτ.
"""

from typing import NamedTuple

import numpy as np

_ONE, _TAU, _LAM, _OMEGA, _OMEGA_TAU = np.eye(5)


class Cell(NamedTuple):
    """The solution for one choice of the sets, and where that choice holds."""

    scaled_coef: np.ndarray  # λ(β₀, β), a row for each
    conditions: np.ndarray  # none may be negative

    def at_tau(self, tau: float) -> tuple[np.ndarray, np.ndarray]:
        """Return both at one τ, as coefficients of 1, λ and ω."""
        substitution = np.column_stack([_ONE + tau * _TAU, _LAM, _OMEGA + tau * _OMEGA_TAU])
        return self.scaled_coef @ substitution, self.conditions @ substitution

    def holds_at(self, tau: float, lam: float, omega: float) -> bool:
        return bool((self.conditions @ [1, tau, lam, omega, omega * tau] > 0).all())

    def coef(self, tau: float, lam: float, omega: float) -> np.ndarray:
        """Return (β₀, β)."""
        return self.scaled_coef @ [1, tau, lam, omega, omega * tau] / lam


def solve_cell(X: np.ndarray, y: np.ndarray, case: int, sides: np.ndarray) -> Cell | None:
    """Solve the optimality conditions with these sides. Return None if they fix no solution."""
    elbow = sides == 0
    X1 = np.column_stack([np.ones(len(y)), X])
    if not elbow.any() or np.linalg.matrix_rank(X1[elbow]) < elbow.sum():
        return None
    is_weighted = (np.arange(len(y)) == case)[:, np.newaxis]
    highest = np.where(is_weighted, _OMEGA_TAU, _TAU)
    lowest = highest - np.where(is_weighted, _OMEGA, _ONE)
    duals = np.select([sides[:, np.newaxis] > 0, sides[:, np.newaxis] < 0], [highest, lowest], 0.0)

    # Σθ = 0, and λy = λβ₀ + x·λβ on the elbow set, where λβ = Xᵀθ.
    ones = np.ones((elbow.sum(), 1))
    scaled_y = np.outer(y, _LAM)
    system = np.block([[0, ones.T], [ones, X[elbow] @ X[elbow].T]])
    known = np.vstack([-duals.sum(axis=0), scaled_y[elbow] - X[elbow] @ (X.T @ duals)])
    unknown = np.linalg.solve(system, known)
    duals[elbow] = unknown[1:]
    scaled_coef = np.vstack([unknown[0], X.T @ duals])

    keeps_its_side = sides[:, np.newaxis] * (scaled_y - X1 @ scaled_coef)
    conditions = [keeps_its_side[~elbow], (highest - duals)[elbow], (duals - lowest)[elbow]]
    return Cell(scaled_coef, np.vstack(conditions))
