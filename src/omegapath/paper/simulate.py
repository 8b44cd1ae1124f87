"""The paper's simulated data: a linear model in which everything is standard normal."""

import zlib
from collections.abc import Iterator, Mapping

import numpy as np

Simulation = Mapping[str, np.ndarray]


def draw(seed: int, n: int, p: int, replicate: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return X, y and the true coefficients, intercept first.

    Each replicate has its own stream, so asking for more replicates changes none of the others.
    """
    rng = np.random.default_rng([seed, n, p, replicate])
    X = rng.standard_normal((n, p))
    coefficients = rng.standard_normal(p + 1)
    # Not `X @`: the last bits of a BLAS product depend on the processor.
    signal = coefficients[0] + (X * coefficients[1:]).sum(axis=1)
    return X, signal + rng.standard_normal(n), coefficients


def simulate(seed: int, n: int, p: int, replicates: int) -> dict[str, Simulation]:
    """Return the arrays X, y and coefficients, with the replicate as their first axis."""
    draws = zip(*(draw(seed, n, p, replicate) for replicate in range(replicates)), strict=True)
    return {"data": dict(zip(("X", "y", "coefficients"), map(np.stack, draws), strict=True))}


def each_replicate(data: Simulation) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield each replicate's number, X and y."""
    return zip(range(len(data["y"])), data["X"], data["y"], strict=True)


def derived_seed(seed: int, *parameters: object) -> int:
    """Return a seed that depends on the config's seed and these parameters alone."""
    return zlib.crc32(" ".join(map(str, (seed, *parameters))).encode())
