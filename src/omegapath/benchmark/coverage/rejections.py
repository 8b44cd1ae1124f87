"""How often tests of several equations reject at 5%, among the samples that have a test."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from omegapath.benchmark.coverage.designs import Design
from omegapath.benchmark.coverage.intervals import LEAST_GIVEN, TAUS
from omegapath.benchmark.coverage.populations import Population
from omegapath.method.inference.joint import ErrorMethod, joint_estimates

_LEVEL = 0.05
_NO_EFFECT = "No effect"


def simulated_rate(design: Design, effect: float, method: str, samples: int) -> float:
    """Return the size of the design's test if ``effect`` is 0, and otherwise its power."""
    generator = np.random.default_rng(0)
    across = np.eye(len(design.taus))
    if design.is_of_equal_slopes:
        across = np.diff(across, axis=0)
    p_values = []
    for seed in range(samples):
        X, y, _, groups = design.draw(generator, effect)
        joint = joint_estimates(X, y, design.taus, groups=groups, method=ErrorMethod(method, seed))
        p_values.append(joint.test(np.kron(across, np.eye(X.shape[1] + 1)[2:])).p_value)
    return _rate(p_values)


def real_sizes(population: Population, method: str, samples: int) -> Iterator[dict[str, Any]]:
    """Test that the slopes, or their changes with τ, are those of the whole table.

    Also test that the median's slopes are 0, having shuffled the rows of X.
    """
    truth = np.concatenate([population.truth(tau) for tau in TAUS])
    picks = np.eye(len(TAUS))
    slopes = np.eye(len(truth) // len(TAUS))[1:]
    nulls = {
        f"The slopes at τ = {tau:g}": np.kron(pick, slopes)
        for tau, pick in zip(TAUS, picks, strict=True)
    }
    nulls["Their changes with τ"] = np.kron(np.diff(picks, axis=0), slopes)
    generator = np.random.default_rng(0)
    shuffler = np.random.default_rng(1)
    p_values: dict[str, list[float]] = {name: [] for name in [*nulls, _NO_EFFECT]}
    for seed in range(samples):
        X, y, weights, groups = population.draw(generator)
        errors = ErrorMethod(method, seed)
        joint = joint_estimates(X, y, TAUS, weights, groups, method=errors)
        for name, rows in nulls.items():
            p_values[name].append(joint.test(rows, rows @ truth).p_value)
        shuffled = joint_estimates(
            shuffler.permutation(X), y, [0.5], weights, groups, method=errors
        )
        p_values[_NO_EFFECT].append(shuffled.test(slopes).p_value)
    for name, found in p_values.items():
        yield {"method": method, "table": population.table, "null": name, "size": _rate(found)}


def _rate(p_values: list[float]) -> float:
    given = [p_value for p_value in p_values if np.isfinite(p_value)]
    if len(given) < LEAST_GIVEN * len(p_values):
        return np.nan
    return float(np.mean(np.less(given, _LEVEL)))
