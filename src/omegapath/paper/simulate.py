"""The generator of every simulated data set: a linear model, under a `Design`."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from omegapath.paper.design import Design

Simulation = Mapping[str, np.ndarray]

LOGNORMAL_MEAN = np.exp(0.5)
_PAPERS = Design()


def draw(
    seed: int, n: int, p: int, replicate: int, design: Design = _PAPERS
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return X, y and the true coefficients, intercept first.

    Each replicate has its own stream, so asking for more replicates changes none of the others.
    All designs share that stream, so that they differ by no more than they must.
    """
    rng = np.random.default_rng([seed, n, p, replicate])
    X = _correlated(rng.standard_normal((n, p)), design.correlation)
    coefficients = rng.standard_normal(p + 1)
    # Not `X @`: the last bits of a BLAS product depend on the processor.
    signal = coefficients[0] + (X * coefficients[1:]).sum(axis=1)
    scale = np.exp(design.heteroscedasticity * X[:, 0])
    return X, signal + scale * _errors(rng, n, design), coefficients


def _correlated(independent: np.ndarray, correlation: float) -> np.ndarray:
    """Make each row a stationary autoregression, whose variance stays 1."""
    if correlation == 0:
        return independent
    X = independent.copy()
    for j in range(1, X.shape[1]):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * independent[:, j]
    return X


def _errors(rng: np.random.Generator, n: int, design: Design) -> np.ndarray:
    if design.errors == "t":
        return rng.standard_t(design.df, n)
    if design.errors == "lognormal":
        return np.exp(rng.standard_normal(n)) - LOGNORMAL_MEAN
    return rng.standard_normal(n)


def simulate(
    seed: int, n: int, p: int, replicates: int, simulation: Mapping[str, Any] | None = None
) -> dict[str, Simulation]:
    """Return the design, and X, y and the coefficients with the replicate as their first axis."""
    design = Design(**(simulation or {}))
    draws = [draw(seed, n, p, replicate, design) for replicate in range(replicates)]
    X, y, coefficients = map(np.stack, zip(*draws, strict=True))
    settings = {name: np.array(value) for name, value in asdict(design).items()}
    return {"data": {"X": X, "y": y, "coefficients": coefficients, **settings}}


def design_of(data: Simulation) -> Design:
    """Return the design that these data were drawn from."""
    return Design(**{field.name: data[field.name].item() for field in fields(Design)})


def each_replicate(data: Simulation) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield each replicate's number, X and y."""
    return zip(range(len(data["y"])), data["X"], data["y"], strict=True)


def derived_seed(seed: int, *parameters: object) -> int:
    """Return a seed that depends on the config's seed and these parameters alone."""
    return zlib.crc32(" ".join(map(str, (seed, *parameters))).encode())
