"""Proposition 2 against weighted least squares refits."""

from typing import Any

import numpy as np

_OMEGAS = np.linspace(0, 1, 21)[:-1]  # the formula is undefined at ω = 1
_ROUNDING = 1e-9


def ridge_errors(X: np.ndarray, y: np.ndarray, lam: float, case: int) -> dict[str, Any]:
    """Return the formula's relative error on one graph, and the shape of the refitted graph."""
    n, p = X.shape
    X1, penalty_rows = np.column_stack([np.ones(n), X]), np.sqrt(lam) * np.eye(p, p + 1, 1)

    def refit(omega: float) -> np.ndarray:
        roots = np.where(np.arange(n) == case, np.sqrt(omega), 1.0)
        rows = np.vstack([roots[:, np.newaxis] * X1, penalty_rows])
        return X1 @ np.linalg.lstsq(rows, np.append(roots * y, np.zeros(p)))[0]

    fitted = refit(1.0)
    graph = np.array([np.square(fitted - refit(omega)).sum() for omega in _OMEGAS])

    H = X1 @ np.linalg.solve(X1.T @ X1 + penalty_rows.T @ penalty_rows, X1.T)
    pull = (y - H @ y)[case] ** 2 * np.square(H[:, case]).sum()
    formula = pull / (1 / (1 - _OMEGAS) - H[case, case]) ** 2
    slack = _ROUNDING * graph.max()
    return {
        "formula_error": np.abs(formula - graph).max() / graph.max(),
        "decreasing": (np.diff(graph) <= slack).all(),
        "convex": (np.diff(graph, 2) >= -slack).all(),
    }
