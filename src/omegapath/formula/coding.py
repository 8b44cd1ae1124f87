"""How columns become the terms of the model: learnt from one table, and applied to any."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import permutations, product

import numpy as np

from omegapath.display.text import listing, quote
from omegapath.formula.expansion import MAX_TERMS
from omegapath.formula.expression import Cells, Expression
from omegapath.formula.factors import Factor, NoValueError
from omegapath.formula.features import Feature
from omegapath.formula.smooths import SmoothBasis
from omegapath.reader.table import key

INTERCEPT = "(intercept)"
MAX_FEATURES = MAX_TERMS
MAX_DESIGN_CELLS = 100_000_000
_LARGEST = 1e100  # of a scaled term in a new row
_MOST_REORDERED = 4  # factors of an interaction that may be named in any order


class TooLargeError(ValueError):
    """The coded table would not fit within the limits."""


@dataclass(frozen=True)
class Block:
    """The terms that one part of a formula gives: all the products of its factors' terms."""

    factors: tuple[Factor, ...]

    @property
    def smooth(self) -> Factor | None:
        """The factor of an s(). It comes last, after its by= category if it has one."""
        last = self.factors[-1]
        return last if isinstance(last.basis, SmoothBasis) else None

    @property
    def curve_labels(self) -> list[str]:
        """A smooth has one curve, or one for each level of its category."""
        if self.smooth is None:
            return []
        if len(self.factors) == 1:
            return [self.label]
        return [f"{self.label}:{level}" for level in self.factors[0].levels]

    @property
    def label(self) -> str:
        if self.smooth is not None:
            return self.smooth.label
        return ":".join(factor.label for factor in self.factors)

    @property
    def spellings(self) -> list[str]:
        """Its label, and its name as the formula wrote it, with the factors in any order."""
        if self.smooth is not None:
            variable = self.smooth.expression.column
            short = [] if variable is None else [f"s({variable})"]
            return list(dict.fromkeys([self.label, *short]))
        labels = [factor.label for factor in self.factors]
        written = [factor.written or factor.label for factor in self.factors]
        return list(dict.fromkeys([*_in_any_order(labels), *_in_any_order(written)]))

    @property
    def columns(self) -> list[str]:
        names = (name for factor in self.factors for name in factor.expression.columns)
        return list(dict.fromkeys(names))

    @property
    def width(self) -> int:
        return math.prod(factor.width for factor in self.factors)

    @property
    def terms(self) -> list[str]:
        return [":".join(parts) for parts in self.term_parts()]

    def term_parts(self) -> Iterator[tuple[str, ...]]:
        if self.smooth is not None:
            numbers = range(1, self.smooth.width + 1)
            return ((f"{label}[{number}]",) for label in self.curve_labels for number in numbers)
        return product(*(factor.terms for factor in self.factors))

    def code(self, cells: Cells) -> np.ndarray:
        with np.errstate(all="ignore"):
            return reduce(_all_products, (factor.code(cells) for factor in self.factors))


@dataclass(frozen=True)
class Curve:
    """One fitted function of a smooth. Its first term is a straight line, and the rest bend it."""

    label: str
    places: range  # of its terms
    lam: float | None  # as the formula fixes it

    @property
    def bends(self) -> range:
        return self.places[1:]


def main_effects(features: Iterable[Feature]) -> list[Block]:
    return [Block((Factor.of(feature),)) for feature in features]


def columns_told_apart(blocks: Iterable[Block]) -> list[str]:
    """Return the columns whose exact values matter: in a category, or in a test of equality."""
    names = []
    for block in blocks:
        for factor in block.factors:
            expression = factor.expression
            names += expression.columns if factor.levels else _compared_columns(expression)
    return list(dict.fromkeys(names))


def _compared_columns(node: Expression) -> list[str]:
    if node.operation in ("==", "!=", "in"):
        return node.columns
    return [name for argument in node.arguments for name in _compared_columns(argument)]


@dataclass(frozen=True)
class Coding:
    """The columns that are read, the terms that they give, and each term's centre and scale."""

    features: list[Feature]
    blocks: list[Block]
    center: np.ndarray
    scale: np.ndarray
    has_intercept: bool = True

    @classmethod
    def learn(
        cls,
        features: list[Feature],
        blocks: list[Block],
        cells: Cells,
        weights: np.ndarray | None,
        *,
        standardize: bool,
        has_intercept: bool = True,
    ) -> "Coding":
        """Return the coding of these blocks, whose `cells` are complete.

        Without an intercept the terms are not centred, as that would change the model.
        """
        blocks = [block for block in blocks if block.width]
        rows = len(next(iter(cells.values())))
        width = sum(block.width for block in blocks)
        if width > MAX_FEATURES or rows * width > MAX_DESIGN_CELLS:
            raise TooLargeError(
                f"The model is too large: {rows:,} rows by {width:,} features, against limits of "
                f"{MAX_FEATURES:,} features and {MAX_DESIGN_CELLS:,} cells."
            )
        coding = cls(features, blocks, np.zeros(width), np.ones(width), has_intercept)
        X = coding.apply(cells, rows)
        is_finite = np.isfinite(X)
        if not is_finite.all():
            term = int(np.argmin(is_finite.all(axis=0)))
            raise NoValueError(coding.terms[term], np.flatnonzero(~is_finite[:, term]))
        if not (standardize and width):
            return coding
        center = _means(X, weights) if has_intercept else coding.center
        X -= center
        return replace(coding, center=center, scale=_root_mean_squares(X, weights))

    @cached_property
    def terms(self) -> list[str]:
        return [term for block in self.blocks for term in block.terms]

    @cached_property
    def block_of_term(self) -> list[Block]:
        return [block for block in self.blocks for _ in range(block.width)]

    @cached_property
    def curves(self) -> list[Curve]:
        curves = []
        start = 0
        for block in self.blocks:
            basis = block.factors[-1].basis
            if isinstance(basis, SmoothBasis):
                for number, label in enumerate(block.curve_labels):
                    first = start + number * basis.width
                    curves.append(Curve(label, range(first, first + basis.width), basis.lam))
            start += block.width
        return curves

    @property
    def predictors(self) -> list[Feature]:
        """The features that give a term. A category with one level gives none."""
        used = {name for block in self.blocks for name in block.columns}
        return [feature for feature in self.features if feature.name in used]

    def apply(self, cells: Cells, rows: int | None = None) -> np.ndarray:
        """Return the scaled terms of any table's columns. A model of no columns needs `rows`."""
        if not self.blocks:
            return np.empty((rows or 0, 0))
        X = np.hstack([block.code(cells) for block in self.blocks], dtype=float)
        X -= self.center
        X /= self.scale
        return X

    def apply_to_new(self, cells: Cells, rows: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the scaled terms, and for each row why it has none, or else ""."""
        X = self.apply(cells, rows)
        reasons = np.full(rows, "", object)
        is_faulty = ~(np.abs(X) < _LARGEST)
        for row in np.flatnonzero(is_faulty.any(axis=1)):
            term = int(is_faulty[row].argmax())
            block = self.block_of_term[term]
            if np.isfinite(X[row, term]):
                reasons[row] = f"{block.label} is too large to compute with"
            elif len(block.factors) == 1 and block.factors[0].levels:
                reasons[row] = f"{block.label} has a level that the fitted table lacks"
            else:
                reasons[row] = f"{block.label} has no value"
        return X, reasons

    def original_units(self, intercept: float, coef: np.ndarray) -> np.ndarray:
        """Return the intercept, then the slopes, for the terms as the table has them."""
        slopes = coef / self.scale
        return np.concatenate([[intercept - slopes @ self.center], slopes])

    def terms_of(self, column: str) -> list[int]:
        """Return the places of the terms that a column has a part in."""
        return [place for place, block in enumerate(self.block_of_term) if column in block.columns]

    def find(self, name: str) -> list[int]:
        """Return the places of a term, or else of a part of the formula, or else of a column.

        Letter case and spaces count only where some name matches exactly.
        """
        for places in self._places_by_name:
            if name in places:
                return list(places[name])
        wanted = key(name)
        for places in self._places_by_name:
            found = {place for other in places if key(other) == wanted for place in places[other]}
            if found:
                return sorted(found)
        raise ValueError(
            f"There is no term {quote(name)}. The terms are {listing(self.terms, 12)}."
        )

    def names_in(self, text: str) -> list[str]:
        """Return the names that `find` knows and that occur in a text, spaces aside."""
        squeezed = "".join(text.split())
        names = dict.fromkeys(name for places in self._places_by_name for name in places)
        return [name for name in names if "".join(name.split()) in squeezed]

    @cached_property
    def _places_by_name(self) -> list[dict[str, list[int]]]:
        """The places of the terms under each name of a term, of a block, and of a column."""
        of_terms: dict[str, list[int]] = {}
        of_blocks: dict[str, list[int]] = {}
        of_columns: dict[str, list[int]] = {}
        start = 0
        for block in self.blocks:
            places = range(start, start + block.width)
            start = places.stop
            for place, parts in zip(places, block.term_parts(), strict=True):
                for name in _in_any_order(parts):
                    of_terms.setdefault(name, []).append(place)
            for name in block.spellings:
                of_blocks.setdefault(name, []).extend(places)
            for name in block.columns:
                of_columns.setdefault(name, []).extend(places)
        for curve in self.curves:
            of_blocks.setdefault(curve.label, list(curve.places))
        return [of_terms, of_blocks, of_columns]


def _in_any_order(parts: Sequence[str]) -> list[str]:
    orders = permutations(parts) if len(parts) <= _MOST_REORDERED else [tuple(parts)]
    return list(dict.fromkeys(":".join(order) for order in orders))


def _all_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    width = left.shape[1] * right.shape[1]
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), width)


def _means(X: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    # Measuring from a counted row leaves a constant column exactly 0, with no rounding to scale up.
    origin = X[0 if weights is None else weights.argmax()]
    return origin + np.average(X - origin, axis=0, weights=weights)


def _root_mean_squares(X: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Return them, with 1 for a column of zeros. Overwrites X."""
    span = np.abs(X).max(axis=0)
    span[span == 0] = 1
    X /= span  # so that the squares cannot overflow
    scale = span * np.sqrt(np.average(np.square(X, out=X), axis=0, weights=weights))
    return np.where(scale > 0, scale, 1.0)
