"""The basis of s(x): natural cubic splines, rotated so that their roughness is a ridge penalty."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from omegapath.formula.expression import FormulaError

LONE_KNOTS = 20  # by default, for a formula's only smooth
SHARED_KNOTS = 10  # and for each of several
FEWEST_KNOTS = 3
MOST_KNOTS = 200
_SAME_VALUE = 1e-12  # values that differ by a smaller share of their size differ only by rounding
# The power of the knots' spacing that weights the curvature. With 3, a bend between two knots costs
# the same however far apart they are.
_STIFFENING = 3.0
_EVEN_SHARE = 0.25  # of the knots, so that a thin tail has some, and can bend
_MOST_WIDENED = 2.0  # by averaging with its neighbours, so that a stray value stiffens only one gap


@dataclass(frozen=True)
class SmoothBasis:
    """The first term is a straight line, and the others are *bends*. Each has a mean of 0.

    A curve's roughness is the sum of the squares of its bends' coefficients. Every term is
    straight beyond the outer knots.
    """

    knots: tuple[float, ...]
    values: np.ndarray  # a row for each knot, and a column for each term
    lam: float | None = None  # as the formula fixes it

    @classmethod
    def learn(cls, x: np.ndarray, weights: np.ndarray, options: dict[str, Any]) -> Self:
        """`options` has k, and may have lam. Cases without weight play no part."""
        distinct, totals = _distinct(x[weights > 0], weights[weights > 0])
        if len(distinct) < FEWEST_KNOTS:
            held = "is the same in every row" if len(distinct) == 1 else "has only 2 values"
            raise FormulaError(
                f"the variable {held}, and a curve needs {FEWEST_KNOTS}. Write it without s()."
            )
        if not np.isfinite(distinct[-1] - distinct[0]):
            raise FormulaError("the values are too far apart to compute with.")
        knots = _knots(distinct, totals, min(_knot_count(options["k"]), len(distinct)))
        values = _rotated(knots, distinct, totals / totals.sum())
        return cls(tuple(knots.tolist()), values, _fixed_lam(options.get("lam")))

    @property
    def width(self) -> int:
        return len(self.knots) - 1

    def apply(self, x: np.ndarray) -> np.ndarray:
        terms = np.full((len(x), self.width), np.nan)
        is_known = np.isfinite(x)
        terms[is_known] = _natural_splines(np.array(self.knots), self.values, x[is_known])
        return terms


def _distinct(x: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct values in order, and the weight of each."""
    order = np.argsort(x)
    rising = x[order]
    is_new = np.r_[True, np.diff(rising) > _SAME_VALUE * np.abs(rising[1:])]
    return rising[is_new], np.add.reduceat(weights[order], np.flatnonzero(is_new))


def _knots(distinct: np.ndarray, totals: np.ndarray, count: int) -> np.ndarray:
    """Return quantiles of the cases, mixed with some that are spread evenly over their range.

    No one value counts for more than one knot's share.
    """
    if count == len(distinct):
        return distinct
    falling = np.sort(totals)[::-1]
    remaining = np.cumsum(falling[::-1])[::-1]
    # The share that is left for each other knot, once so many values have one of their own.
    shares = remaining[:count] / np.arange(count, 0, -1)
    counted = np.minimum(totals, shares[np.argmax(falling[:count] <= shares)])
    middles = np.cumsum(counted) - 0.5 * counted
    ranks = (middles - middles[0]) / np.ptp(middles)
    places = (1 - _EVEN_SHARE) * ranks + _EVEN_SHARE * (distinct - distinct[0]) / np.ptp(distinct)
    inner = np.interp(np.linspace(0, 1, count)[1:-1], places, distinct)
    return np.r_[
        distinct[0], _thinned(inner.clip(distinct[1], distinct[-2]), distinct), distinct[-1]
    ]


def _thinned(knots: np.ndarray, distinct: np.ndarray) -> np.ndarray:
    """Merge the knots that lie between the same two values, as no case tells them apart."""
    slots = np.searchsorted(distinct, knots) + np.searchsorted(distinct, knots, side="right")
    return np.array([np.median(knots[slots == slot]) for slot in np.unique(slots)])


def _knot_count(k: Any) -> int:
    if not (isinstance(k, float | int) and FEWEST_KNOTS <= k <= MOST_KNOTS and k == int(k)):
        raise FormulaError(f"k must be a whole number from {FEWEST_KNOTS} to {MOST_KNOTS}.")
    return int(k)


def _fixed_lam(lam: Any) -> float | None:
    if lam is None:
        return None
    if not (isinstance(lam, float | int) and 0 <= lam < np.inf):
        raise FormulaError("lam must be one finite number that is not negative.")
    return float(lam)


def _natural_splines(knots: np.ndarray, values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return, at x, the natural splines that take each column of values at the knots."""
    from scipy.interpolate import CubicSpline  # slow to import

    reach = knots[-1] - knots[0]
    splines = CubicSpline((knots - knots[0]) / reach, values, bc_type="natural")
    places = (x - knots[0]) / reach
    inside = np.clip(places, 0.0, 1.0)
    terms = splines(inside)
    beyond = np.flatnonzero(places != inside)
    terms[beyond] += (places - inside)[beyond, None] * splines(inside[beyond], 1)
    return terms


def _rotated(knots: np.ndarray, x: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the line and the bends at the knots, made uncorrelated over the cases.

    The widest bend comes first. Its standard deviation is 1, so roughness has no units of x.
    """
    reach = knots[-1] - knots[0]
    mean = shares @ x
    lines = np.column_stack([np.ones(len(knots)), (knots - mean) / reach])
    values = np.column_stack([lines, _unit_bends((knots - knots[0]) / reach)])
    rows = np.sqrt(shares)[:, None] * _natural_splines(knots, values, x)
    triangle = np.asarray(np.linalg.qr(rows, mode="r"))
    bends = values[:, 2:] - lines @ np.linalg.solve(triangle[:2, :2], triangle[:2, 2:])
    _, spreads, directions = np.linalg.svd(triangle[2:, 2:])
    bends = bends @ directions.T / spreads[0]
    bends *= np.where(bends[0] < 0, -1.0, 1.0)
    return np.column_stack([knots - mean, bends])


def _unit_bends(knots: np.ndarray) -> np.ndarray:
    """Return splines, by their values at knots from 0 to 1, whose roughness matrix is I.

    Roughness is ∫ w f″², where w grows with the knots' spacing. So a curve may bend sharply where
    the values crowd, and is stiff where they are few.
    """
    gaps = np.diff(knots)
    padded = np.r_[gaps[0], gaps, gaps[-1]]
    spacing = np.exp(np.convolve(np.log(padded), [0.25, 0.5, 0.25], "valid"))
    spacing = np.minimum(spacing, _MOST_WIDENED * gaps)
    masses = gaps * (len(gaps) * spacing) ** _STIFFENING
    # f″ is linear between the knots and 0 at the ends, so its inner values fix it.
    neighbours = np.diag(masses[1:-1] / 6, 1)
    roughness = np.diag((masses[:-1] + masses[1:]) / 3) + neighbours + neighbours.T
    inner = np.linalg.inv(np.linalg.cholesky(roughness)).T
    curvatures = np.pad(inner, ((1, 1), (0, 0)))

    steps = gaps[:, None]
    turns = steps * (curvatures[:-1] + curvatures[1:]) / 2
    slopes = np.cumsum(turns, axis=0) - turns
    rises = steps * slopes + steps**2 * (2 * curvatures[:-1] + curvatures[1:]) / 6
    return np.pad(np.cumsum(rises, axis=0), ((1, 0), (0, 0)))
