"""Which new rows the fitted cases say anything about.

Where the terms are collinear among the cases, as when two levels never occur together, many
coefficients give the same fit. They agree on a new row only if it is a combination of the cases.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from omegapath.formula.expression import Cells
from omegapath.formula.features import number_label
from omegapath.models.cases import Cases
from omegapath.models.fitted import Fitted

# Singular values are those of columns that are scaled by the size that sets their rounding.
_DEPENDENT = 1e-12
_CLEARLY_INDEPENDENT = 1e-5  # large enough for the cross products, which square it, to show
_OUTSIDE = 1e-7  # the share of a row's length that may lie outside the span, for rounding
_MOST_PENALISED_TERMS = 2000  # beyond which finding their span can take longer than the fit
_BLOCK_CELLS = 2**22


@dataclass(frozen=True)
class RowSpan:
    """The combinations of the cases' rows, in the intercept and some terms."""

    terms: np.ndarray  # their places
    has_intercept: bool
    sizes: np.ndarray  # what each column is divided by
    directions: np.ndarray  # orthonormal rows
    is_complement: bool  # they span what the cases do not, because that takes fewer

    def excludes(self, X: np.ndarray) -> np.ndarray:
        """Tell which rows are no combination of the cases."""
        rows = _columns(X, self.terms, self.has_intercept) / self.sizes
        outside = rows @ self.directions.T
        if not self.is_complement:
            outside = rows - outside @ self.directions
        return np.linalg.norm(outside, axis=1) > _OUTSIDE * np.linalg.norm(rows, axis=1)


@dataclass(frozen=True)
class Support:
    """A span is None if it holds every row."""

    weightless_levels: dict[str, tuple[str, ...]]  # by column, those that have no weight
    unpenalised: RowSpan | None  # outside it, a prediction is arbitrary
    penalised: RowSpan | None  # outside it, only the penalty settles a prediction

    @classmethod
    def of(cls, fitted: Fitted, cases: Cases) -> Self:
        levels = _weightless_levels(cases)
        if not fitted.is_linear:
            return cls(levels, None, None)
        # Between a smooth's cases it is the penalty's job to settle the curve.
        bends = [place for curve in cases.coding.curves if curve.lam != 0 for place in curve.bends]
        terms = np.delete(np.arange(len(cases.terms)), bends)
        if any(each.lam == 0 for each in fitted.fits):
            return cls(levels, _span(cases, terms), None)
        # With more terms than cases every row leans on the penalty, which is why there is one.
        is_wide = len(terms) >= min(cases.is_counted.sum(), _MOST_PENALISED_TERMS)
        penalised = None if is_wide else _span(cases, terms)
        return cls(levels, _span(cases, terms[~cases.is_penalized[terms]]), penalised)

    def weightless(self, cells: Cells) -> Iterator[tuple[str, str, np.ndarray]]:
        """Yield each column and level that has no weight, with the rows that have it."""
        for name, levels in self.weightless_levels.items():
            for level in levels:
                is_text = cells[name].dtype == object
                yield name, level, cells[name] == (level if is_text else float(level))


def _weightless_levels(cases: Cases) -> dict[str, tuple[str, ...]]:
    is_counted = cases.is_counted
    if is_counted.all():
        return {}
    factors = (factor for block in cases.coding.blocks for factor in block.factors)
    categories = {factor.expression.column for factor in factors if factor.levels}
    found = {}
    for feature in cases.coding.predictors:
        cells = cases.cells[feature.name]
        if feature.levels:
            counted = set(cells[is_counted])
            found[feature.name] = tuple(level for level in feature.levels if level not in counted)
        elif feature.name in categories or feature.type == "boolean":
            found[feature.name] = tuple(map(number_label, np.setdiff1d(cells, cells[is_counted])))
    return {name: levels for name, levels in found.items() if levels}


def _span(cases: Cases, terms: np.ndarray) -> RowSpan | None:
    if not len(terms):
        return None
    coding = cases.coding
    counted = np.flatnonzero(cases.is_counted)
    width = len(terms) + coding.has_intercept
    step = max(4 * width, _BLOCK_CELLS // width)

    def blocks() -> Iterator[np.ndarray]:
        for first in range(0, len(counted), step):
            yield _columns(cases.X[counted[first : first + step]], terms, coding.has_intercept)

    sizes = _sizes(cases, terms, blocks())
    root = np.sqrt(len(counted))
    if len(counted) >= width:
        scaled_blocks = (block / (root * sizes) for block in blocks())
        products = sum(block.T @ block for block in scaled_blocks)
        if np.linalg.eigvalsh(products)[0] > _CLEARLY_INDEPENDENT**2:
            return None

    triangle = np.empty((0, width))
    for block in blocks():
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, block / (root * sizes)]), mode="r"))
    is_tall = len(triangle) == width
    _, values, directions = np.linalg.svd(triangle, full_matrices=False)
    rank = np.count_nonzero(values > _DEPENDENT)
    if rank == width:
        return None
    kept = directions[rank:] if is_tall else directions[:rank]
    return RowSpan(terms, coding.has_intercept, sizes, kept, is_complement=is_tall)


def _sizes(cases: Cases, terms: np.ndarray, blocks: Iterator[np.ndarray]) -> np.ndarray:
    """Return each column's largest size, before it was centred. That sets its rounding."""
    coding = cases.coding
    sizes = np.max([np.abs(block).max(axis=0) for block in blocks], axis=0)
    sizes[-len(terms) :] += np.abs(coding.center / coding.scale)[terms]
    return np.where(sizes > 0, sizes, 1.0)


def _columns(X: np.ndarray, terms: np.ndarray, has_intercept: bool) -> np.ndarray:
    if has_intercept:
        return np.column_stack([np.ones(len(X)), X[:, terms]])
    return X[:, terms]
