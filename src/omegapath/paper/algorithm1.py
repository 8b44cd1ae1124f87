"""The paper's Algorithm 1, as printed and in its notation, to be read beside the appendix.

It is a reference for the replication's checks. It has none of the engine's care for ties, rounding
or an empty elbow set. `X1` is the paper's X̃ = (1, X), and `i_star` its i*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.linalg import solve

_STEPS_A_CASE = 50  # far beyond any true path; a wrong start can cycle


class StuckError(ArithmeticError):
    """The algorithm has reached a state for which the paper gives no next step."""


class Segment(NamedTuple):
    """The path on [omega_next, omega]: its values at `omega`, its slopes and its elbow set."""

    omega: float
    omega_next: float
    beta0: float
    beta: np.ndarray
    r: np.ndarray
    b0: float  # the slope of λβ₀
    b: np.ndarray  # of θ on the elbow set
    h: np.ndarray  # of λr
    E: np.ndarray  # a mask over the cases


def omega_path(
    X: np.ndarray,
    y: np.ndarray,
    tau: float,
    lam: float,
    i_star: int,
    beta0: float,
    beta: np.ndarray,
    zero: float = 1e-8,
    jump: bool = False,
    duals: np.ndarray | None = None,
) -> Iterator[Segment]:
    """Yield the segments from the full-data fit (beta0, beta) at ω = 1 down to ω = 0.

    The paper's test r = 0 is taken as |r| ≤ `zero`. Two options do what the authors' code does and
    the paper does not print. With `jump`, an empty elbow set on the way does not stop the path: the
    intercept moves until a case joins. With a solver's `duals`, line 3 takes the elbow set's from
    there.
    """
    X1 = np.column_stack([np.ones(len(y)), X])

    # Lines 2 and 3: the three sets, and the duals.
    r = y - beta0 - X @ beta
    L, E, R = r < -zero, np.abs(r) <= zero, r > zero
    r[E] = 0.0
    theta = np.where(L, tau - 1, tau)
    if duals is None:
        theta[E] = solve(_gram(X1, E), lam * (y[E] - beta0) - X1[E] @ (X1[~E].T @ theta[~E]))
    else:
        theta[E] = duals[E]
    omega = 1.0

    # Lines 5 to 13: an elbow case holds the fit still, until its shrinking bound meets its dual.
    if E[i_star]:
        omega = theta[i_star] / (tau - (theta[i_star] < 0))
        yield Segment(1.0, omega, beta0, beta, r, 0.0, np.zeros(E.sum()), 0 * r, E.copy())
        E[i_star], L[i_star], R[i_star] = False, theta[i_star] < 0, theta[i_star] > 0

    for _ in range(_STEPS_A_CASE * len(y)):
        if omega <= 0:  # line 14
            return

        if jump and not E.any():
            i = np.where(R if L[i_star] else L, np.abs(r), np.inf).argmin()
            beta0, r = beta0 + r[i], r - r[i]
            E[i], R[i], L[i] = True, False, False

        # Line 15: the slopes of Proposition 1.
        g, x_star, ones = tau - L[i_star], X1[i_star], np.ones(E.sum())
        gram = _gram(X1, E)
        b0 = g * (1 - ones @ solve(gram, X1[E] @ x_star)) / (ones @ solve(gram, ones))
        b = -solve(gram, b0 * ones + g * X1[E] @ x_star)
        h = -b0 - X1 @ (X1[E].T @ b + g * x_star)

        # Line 16: where a dual first meets a bound, and where a residual first meets zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            to_bound = _reachable((np.array([[tau], [tau - 1]]) - theta[E]) / b, omega)
            to_zero = _reachable(np.where(E, np.nan, -lam * r / h), omega)
        step = max(to_bound.max(), to_zero.max(), -omega)  # line 17's max(ω, 0)
        yield Segment(omega, omega + step, beta0, beta, r, b0, b, h, E.copy())

        # Line 17: move to that breakpoint.
        omega += step
        theta[E] += step * b
        beta0 = beta0 + step * b0 / lam
        beta = beta + step * (X[E].T @ b + g * X[i_star]) / lam
        r = r + step * h / lam

        # Lines 18 to 26: update the three sets.
        if step == to_bound.max():
            bound, member = np.unravel_index(to_bound.argmax(), to_bound.shape)
            i = np.flatnonzero(E)[member]
            E[i], R[i], L[i] = False, bound == 0, bound == 1  # rules (a) and (b)
            theta[i], r[i] = tau - L[i], 0.0
        elif step == to_zero.max():
            i = to_zero.argmax()
            E[i], R[i], L[i] = True, False, False  # rule (c)
    raise StuckError("the three sets cycle")


def _gram(X1: np.ndarray, E: np.ndarray) -> np.ndarray:
    if not E.any():
        raise StuckError("the elbow set is empty")
    return X1[E] @ X1[E].T


def _reachable(steps: np.ndarray, omega: float) -> np.ndarray:
    """Keep the changes of ω that lie in [−ω, 0), and put −∞ for the rest."""
    return np.where((-omega <= steps) & (steps < 0), steps, -np.inf)
