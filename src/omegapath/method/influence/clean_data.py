"""One coefficient's t-value, and simulated data with the same one and nothing odd in them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.inference.sample import Sample
from omegapath.method.inference.sandwich import Sandwich
from omegapath.problem.inputs import Inputs

_MOST_DETACHED = 0.1  # the share of the cases at each end
_LIGHT_TAILS = 8  # the most interquartile ranges in the range of a column with no long tail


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


def standard_error(
    inputs: Inputs, column: int, groups: Ints | None, *, corrects: bool = True
) -> Uncertainty:
    sample = Sample(inputs.X, inputs.y, inputs.hi[0], inputs.weights, groups, inputs.fit_intercept)
    term = column + 1
    # Only this term's error is widened, as the others could need fits of their own.
    result = Sandwich(sample).checked([term], corrects=corrects).described(sample, "")
    return Uncertainty(
        float(result.fit.coef[column]),
        float(result.standard_errors[term]),
        float(result.p_values[term]),
        result.degrees_of_freedom,
        result.reasons[term],
        sample.design_effect,
    )


def without_detached(x: Floats, generator: np.random.Generator) -> Floats:
    """Return a column with any detached values, such as a code of 999, redrawn from the others.

    They would otherwise pass for usual. They lie beyond a gap that is wider than the whole range of
    the others. A column with a long tail has such gaps by nature, and stays as it is.
    """
    ordered = np.sort(x)
    tail = int(_MOST_DETACHED * len(x))
    core = ordered[-1 - tail] - ordered[tail]
    wide = np.flatnonzero(np.diff(ordered) > core)
    low = ordered[wide[wide < tail].max(initial=-1) + 1]
    high = ordered[wide[wide >= tail].min(initial=len(x) - 1)]
    is_attached = (low <= x) & (x <= high)
    first, third = np.quantile(x[is_attached], [0.25, 0.75])
    if not 0 < high - low <= _LIGHT_TAILS * (third - first):
        return x
    distances = np.maximum(low - x, x - high)
    if np.any(distances[~is_attached] <= high - low):
        return x
    return np.where(is_attached, x, generator.choice(x[is_attached], len(x)))


def clean_samples(
    inputs: Inputs,
    column: int,
    groups: Ints | None,
    t_value: float,
    count: int,
    generator: np.random.Generator,
    *,
    corrects: bool = True,
) -> Iterator[Inputs]:
    """The same design with normal errors, and the coefficient set to give exactly this t-value.

    The column is the real one. An effect of a skewed column rests on fewer cases, however clean.
    """
    x = without_detached(inputs.X[:, column], generator)
    X = inputs.X.copy()
    X[:, column] = x
    n = len(inputs.y)
    units = np.arange(n)
    shared_error = 0.0
    if groups is not None:
        units = groups
        sizes = np.bincount(groups)
        excess = standard_error(inputs, column, groups).design_effect - 1.0
        # The signs of normal errors with a correlation ρ have one of (2/π)·arcsin ρ.
        shared_error = np.sin(
            0.5 * np.pi * min(1.0, excess / max(float(sizes @ sizes) / n - 1.0, 1.0))
        )

    for _ in range(count):
        of_units, of_cases = generator.standard_normal((2, n))
        errors = np.sqrt(shared_error) * of_units[units] + np.sqrt(1.0 - shared_error) * of_cases
        noise = replace(inputs, X=X, y=errors)
        own = standard_error(noise, column, groups, corrects=corrects)
        if not own.reason:
            # Adding a multiple of the column moves its estimate alone, and not its standard error.
            yield replace(noise, y=noise.y + (t_value * own.error - own.estimate) * x)
