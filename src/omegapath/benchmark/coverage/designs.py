"""Simulated designs for the tests' size and power. In each, the first column has a slope of 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from omegapath.benchmark.coverage.populations import Draw
from omegapath.engine.core.arrays import Floats

Generator = np.random.Generator


@dataclass(frozen=True)
class Design:
    """The null is that all later columns have a slope of 0, or the same slope at each τ.

    Under the alternative, ``effect`` times each of them is added to the response. For equal slopes
    the errors are multiplied by exp(``effect`` times the first of them).
    """

    name: str
    n: int
    tested: Callable[[Generator, int], Floats]
    effect: float
    taus: tuple[float, ...] = (0.5,)
    errors: Callable[[Generator, Floats], Floats] = lambda rng, X: rng.standard_normal(len(X))
    is_rounded: bool = False
    group_size: int | None = None
    is_of_equal_slopes: bool = False

    def draw(self, generator: Generator, effect: float) -> Draw:
        tested = self.tested(generator, self.n)
        X = np.column_stack([generator.standard_normal(self.n), tested])
        errors = self.errors(generator, X)
        groups = None
        if self.group_size is not None:
            groups = np.arange(self.n) // self.group_size
            shared = generator.standard_normal((self.n, X.shape[1] + 1))[groups]
            X += shared[:, 1:]
            errors += shared[:, 0]
        if self.is_of_equal_slopes:
            y = X.sum(axis=1) + errors * np.exp(effect * X[:, 1])
        else:
            y = X[:, 0] + effect * X[:, 1:].sum(axis=1) + errors
        if self.is_rounded:
            X[:, 0] = np.round(X[:, 0])
            y = np.round(3 * y)
        return Draw(X, y, None, groups)


def _slopes(count: int) -> Callable[[Generator, int], Floats]:
    return lambda rng, n: rng.standard_normal((n, count))


def _levels(count: int) -> Callable[[Generator, int], Floats]:
    return lambda rng, n: np.eye(count)[rng.integers(count, size=n), 1:]


def _lognormal(rng: Generator, X: Floats) -> Floats:
    return rng.lognormal(size=len(X))


def _spread_by(column: int) -> Callable[[Generator, Floats], Floats]:
    return lambda rng, X: np.exp(0.7 * X[:, column]) * rng.standard_normal(len(X))


_QUARTILES = (0.25, 0.5, 0.75)

DESIGNS = [
    Design("10 slopes", 500, _slopes(10), 0.06),
    Design("30 slopes", 2000, _slopes(30), 0.02),
    Design("A factor of 8 levels", 800, _levels(8), 0.45),
    Design("The same", 800, _levels(8), 0.6, (0.9,)),
    Design("5 levels, a rounded response", 1000, _levels(5), 0.3, is_rounded=True),
    Design("5 slopes, lognormal errors", 500, _slopes(5), 0.03, (0.1,), _lognormal),
    Design("5 slopes, another column sets the spread", 500, _slopes(5), 0.06, errors=_spread_by(0)),
    Design("5 slopes, one of which sets the spread", 500, _slopes(5), 0.06, errors=_spread_by(1)),
    Design("5 slopes, 40 groups", 400, _slopes(5), 0.15, group_size=10),
    Design("5 slopes at once at each τ", 500, _slopes(5), 0.08, _QUARTILES),
    Design("5 equal slopes", 500, _slopes(5), 0.2, _QUARTILES, is_of_equal_slopes=True),
    Design("The same", 500, _slopes(5), 0.2, (0.1, 0.5, 0.9), is_of_equal_slopes=True),
]
