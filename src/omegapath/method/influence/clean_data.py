"""One coefficient's t-value, and simulated data with the same one and nothing odd in them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.inference.sample import Sample
from omegapath.method.inference.sandwich import Sandwich
from omegapath.problem.inputs import Inputs

_MOST_LEVELS = 10  # a column with more distinct values is continuous


@dataclass(frozen=True)
class Uncertainty:
    """One coefficient's entries in the result of `sandwich`."""

    estimate: float
    error: float
    p_value: float
    freedom: int
    reason: str
    design_effect: float

    @property
    def t_value(self) -> float:
        return self.estimate / self.error

    def reach(self, level: float) -> float:
        """Half the length of its confidence interval."""
        from scipy.special import stdtrit  # slow to import

        return float(stdtrit(self.freedom, 0.5 + 0.5 * level) * self.error)


def standard_error(inputs: Inputs, column: int, groups: Ints | None) -> Uncertainty:
    sample = Sample(inputs.X, inputs.y, inputs.hi[0], inputs.weights, groups, inputs.fit_intercept)
    estimator = Sandwich(sample)
    term = column + 1
    # Only this term's error is computed, as the others could need fits of their own.
    result = estimator.described(estimator.spread(np.eye(sample.p + 1)[[term]]))
    return Uncertainty(
        float(result.fit.coef[column]),
        float(result.standard_errors[term]),
        float(result.p_values[term]),
        result.degrees_of_freedom,
        result.reasons[term],
        sample.design_effect,
    )


def clean_samples(
    inputs: Inputs,
    column: int,
    groups: Ints | None,
    t_value: float,
    count: int,
    generator: np.random.Generator,
) -> Iterator[Inputs]:
    """The same design with normal errors, and the coefficient set to give exactly this t-value.

    A continuous column is drawn afresh too, as its outliers would otherwise pass for usual.
    """
    x = inputs.X[:, column]
    n = len(inputs.y)
    is_continuous = len(np.unique(x)) > _MOST_LEVELS
    units = np.arange(n)
    shared_x = 0.0
    shared_error = 0.0
    if groups is not None:
        units = groups
        sizes = np.bincount(groups)
        shared_x = float(np.var((np.bincount(groups, x) / sizes)[groups]) / np.var(x))
        excess = standard_error(inputs, column, groups).design_effect - 1.0
        # The signs of normal errors with a correlation ρ have one of (2/π)·arcsin ρ.
        shared_error = np.sin(
            0.5 * np.pi * min(1.0, excess / max(float(sizes @ sizes) / n - 1.0, 1.0))
        )

    def normal(shared: float) -> Floats:
        of_units, of_cases = generator.standard_normal((2, n))
        return np.sqrt(shared) * of_units[units] + np.sqrt(max(0.0, 1.0 - shared)) * of_cases

    for _ in range(count):
        X = inputs.X.copy()
        X[:, column] = normal(shared_x) if is_continuous else x
        noise = replace(inputs, X=X, y=normal(shared_error))
        own = standard_error(noise, column, groups)
        if not own.reason:
            # Adding a multiple of the column moves its estimate alone, and not its standard error.
            yield replace(noise, y=noise.y + (t_value * own.error - own.estimate) * X[:, column])
