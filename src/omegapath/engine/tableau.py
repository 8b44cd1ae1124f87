"""Slopes from one shared tableau, for problems with nearly as many features as cases.

There a private copy of the QR factors costs more than a whole deletion. Instead, row ``i`` of the
tableau holds the full-data response to a unit change in case ``i``'s input: its fitted value if it
is a member, else its dual. The first ``n`` entries are the outputs (minus the dual for a member,
else the fitted value) and the rest are the coefficients. A change of basis is a *sweep*, which
swaps one case's input and output; a walk stores its few sweeps and applies them on demand.

Sweeps square the condition number, so a result that is not near-exact is redone with QR updates.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg.blas import dtrsm

from .jit import compiled, inlined
from .state import Basis, Floats, Ints, Work
from .vectors import add_scaled, set_scaled


class Tableau(NamedTuple):
    responses: Floats  # (n, n + width); no rows when the walk is to use QR updates
    swept_row: Floats  # each swept case's row just before its sweep
    swept_case: Ints
    swept_sign: Floats  # +1 for a case that entered the basis, -1 for one that left
    sweeps: Ints  # one element
    pushed_row: Floats  # the current row of the case whose dual is being pushed

    @classmethod
    def allocate(cls, responses: Floats, most_sweeps: int) -> Self:
        rows, cases = np.empty((most_sweeps, responses.shape[1])), np.empty(most_sweeps, np.int64)
        signs, sweeps = np.empty(most_sweeps), np.zeros(1, np.int64)
        return cls(responses, rows, cases, signs, sweeps, np.empty(responses.shape[1]))


def build_responses(X: Floats, basis: Basis, lam: float) -> Floats:
    """The responses for a problem whose first cases are the members, in order."""
    (n, width), size = X.shape, basis.size[0]
    axes = basis.Q.copy()
    axes[:, 0] = -(axes @ X[0])  # the intercept keeps the anchor's fit still
    responses = np.empty((n, n + width))
    lifts = responses[:size, n:]  # row e raises the fit at member e alone
    if size > 1:
        triangle, spanning = basis.R[: size - 1, : size - 1], axes[: size - 1]
        lifts[1:] = dtrsm(1.0, triangle.T, spanning.T, side=1, lower=1).T  # R⁻¹ @ spanning
    lifts[0] = -lifts[1:].sum(axis=0)
    lifts[0, 0] += 1.0
    np.matmul(lifts[:, 1:], lifts[:, 1:].T, out=responses[:size, :size])
    responses[:size, :size] *= -lam
    if size < n:
        free = axes[size - 1 :] / np.sqrt(lam)
        coords = X[size:] @ free.T
        np.matmul(coords, coords.T, out=responses[size:, size:n])
        np.matmul(coords, free, out=responses[size:, n:])
        np.matmul(lifts, X[size:].T, out=responses[:size, size:n])
        responses[size:, :size] = responses[:size, size:n].T
    return responses


@compiled
def current_row(tableau: Tableau, case: int, row: Floats) -> None:
    set_scaled(row, 1.0, tableau.responses[case])
    for index in range(tableau.sweeps[0]):
        _apply_sweep(tableau, index, case, row)


@compiled
def sweep(tableau: Tableau, case: int, sign: float, pushed: int) -> bool:
    """Move a case into or out of the basis. Returns False if that cannot be done here."""
    index = tableau.sweeps[0]
    if index == len(tableau.swept_case):
        return False
    current_row(tableau, case, tableau.swept_row[index])
    tableau.swept_case[index], tableau.swept_sign[index] = case, sign
    tableau.sweeps[0] += 1
    _apply_sweep(tableau, index, pushed, tableau.pushed_row)
    return sign * tableau.swept_row[index, case] > 0.0


@compiled
def read_slopes(row: Floats, sign: float, basis: Basis, work: Work) -> None:
    """Set the slopes for a unit change, of the given sign, in the input that a row answers."""
    n = len(work.residual_slope)
    set_scaled(work.residual_slope, -sign, row)
    set_scaled(work.coef_slope, sign, row[n:])
    for slot in range(basis.size[0]):
        work.dual_slope[slot] = work.residual_slope[basis.members[slot]]


@inlined
def _apply_sweep(tableau: Tableau, index: int, case: int, row: Floats) -> None:
    swept, sign = tableau.swept_case[index], tableau.swept_sign[index]
    swept_row = tableau.swept_row[index]
    pivot = swept_row[swept]
    if swept == case:
        set_scaled(row, sign / pivot, swept_row)
        row[swept] = -1.0 / pivot
    else:
        factor = row[swept] / pivot
        add_scaled(row, -factor, swept_row)
        row[swept] = sign * factor
