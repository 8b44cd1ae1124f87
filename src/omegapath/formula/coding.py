"""How columns become the terms of the model: learnt from one table, and applied to any."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import product

import numpy as np

from omegapath.formula.expression import Cells
from omegapath.formula.factors import Factor, NoValueError
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Products
from omegapath.reader.table import key, listing, quote

INTERCEPT = "(intercept)"
MAX_FEATURES = 20_000
MAX_DESIGN_CELLS = 100_000_000
_LARGEST = 1e100  # of a scaled term in a new row


class TooLargeError(ValueError):
    """The coded table would not fit within the limits."""


@dataclass(frozen=True)
class Block:
    """The terms that one part of a formula gives: all the products of its factors' terms."""

    factors: tuple[Factor, ...]

    @property
    def label(self) -> str:
        return ":".join(factor.label for factor in self.factors)

    @property
    def spellings(self) -> list[str]:
        return [self.label, ":".join(factor.written or factor.label for factor in self.factors)]

    @property
    def columns(self) -> list[str]:
        return [*{name: None for factor in self.factors for name in factor.expression.columns}]

    @property
    def width(self) -> int:
        return math.prod(factor.width for factor in self.factors)

    @property
    def terms(self) -> list[str]:
        return [":".join(names) for names in product(*(factor.terms for factor in self.factors))]

    def code(self, cells: Cells) -> np.ndarray:
        def multiplied(left: np.ndarray, right: np.ndarray) -> np.ndarray:
            width = left.shape[1] * right.shape[1]
            return (left[:, :, None] * right[:, None, :]).reshape(len(left), width)

        with np.errstate(all="ignore"):
            return reduce(multiplied, (factor.code(cells) for factor in self.factors))


def main_effects(features: Iterable[Feature]) -> list[Block]:
    return [Block((Factor.of(feature),)) for feature in features]


def formula_blocks(products: Products, features: Iterable[Feature], cells: Cells) -> list[Block]:
    named = {feature.name: feature for feature in features}
    factors = {each: Factor.learn(each, named, cells) for each in products.variables}
    categories = {variable for variable, factor in factors.items() if factor.levels}
    return [
        Block(tuple(replace(factors[each], keeps_first_level=full) for each, full in block))
        for block in products.blocks(categories)
    ]


@dataclass(frozen=True)
class Coding:
    """The columns that are read, the terms that they give, and each term's centre and scale."""

    features: list[Feature]
    blocks: list[Block]
    center: np.ndarray
    scale: np.ndarray

    @classmethod
    def learn(
        cls,
        features: list[Feature],
        blocks: list[Block],
        cells: Cells,
        weights: np.ndarray | None,
        *,
        standardize: bool,
    ) -> "Coding":
        """Return the coding of these blocks, whose `cells` are complete."""
        blocks = [block for block in blocks if block.width]
        rows, width = len(next(iter(cells.values()))), sum(block.width for block in blocks)
        if width > MAX_FEATURES or rows * width > MAX_DESIGN_CELLS:
            raise TooLargeError(
                f"The model is too large: {rows:,} rows by {width:,} features, against limits of "
                f"{MAX_FEATURES:,} features and {MAX_DESIGN_CELLS:,} cells."
            )
        coding = cls(features, blocks, np.zeros(width), np.ones(width))
        X = coding.apply(cells, rows)
        if not (is_finite := np.isfinite(X)).all():
            term = int(np.argmin(is_finite.all(axis=0)))
            raise NoValueError(coding.terms[term], np.flatnonzero(~is_finite[:, term]))
        return cls(features, blocks, *_moments(X, weights)) if standardize and width else coding

    @cached_property
    def terms(self) -> list[str]:
        return [term for block in self.blocks for term in block.terms]

    @cached_property
    def block_of_term(self) -> list[Block]:
        return [block for block in self.blocks for _ in range(block.width)]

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
        X, reasons = self.apply(cells, rows), np.full(rows, "", object)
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
        """Return the places of a term, or else of a part of the formula, or else of a column."""
        for same in (str, key):
            wanted = same(name)
            for names_of in (
                lambda term, _: [term],
                lambda _, block: block.spellings,
                lambda _, block: block.columns,
            ):
                pairs = enumerate(zip(self.terms, self.block_of_term, strict=True))
                if found := [at for at, pair in pairs if wanted in map(same, names_of(*pair))]:
                    return found
        raise ValueError(
            f"There is no term {quote(name)}. The terms are {listing(self.terms, 12)}."
        )


def _moments(X: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means and standard deviations; a constant column has scale 1.

    Overwrites X.
    """
    # Measuring from a counted row leaves a constant column exactly 0, with no rounding to scale up.
    origin = X[0 if weights is None else weights.argmax()]
    center = origin + np.average(X - origin, axis=0, weights=weights)
    X -= center
    span = np.abs(X).max(axis=0)
    span[span == 0] = 1
    X /= span
    scale = span * np.sqrt(np.average(np.square(X, out=X), axis=0, weights=weights))
    return center, np.where(scale > 0, scale, 1.0)
