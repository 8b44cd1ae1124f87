"""A row of the benchmark, and how its two sides are timed."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.paper.simulate import draw

Result = TypeVar("Result")

SEED = 1
# The rivals run at their default tolerances, and that is all that these allow for.
_AGREEMENT = {
    "PIQP": 1e-3,
    "Clarabel": 1e-3,
    "SVC": 0.05,
    "λ-path": 1e-8,
    "HiGHS": 1e-5,
    "pfn": 1e-6,
}


class Row(NamedTuple):
    work: str
    yardstick: str
    ours: float
    theirs: float = math.nan
    unit: str = "s"
    difference: float = math.nan  # the largest between the two sets of results


def in_turns(
    *functions: Callable[[], Any],
    clock: Callable[[], float] = time.process_time,
    seconds: float = 3.0,
) -> list[tuple[float, Any]]:
    """Each function's best time and its result. They take turns, as a machine's speed drifts."""
    rounds = []
    deadline = time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        rounds.append([timed(function, clock, budget=0.05) for function in functions])
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]


def timed(
    function: Callable[[], Result],
    clock: Callable[[], float] = time.process_time,
    budget: float = 1.0,
) -> tuple[float, Result]:
    """The best time of as many runs as start within the budget, and the result."""
    times: list[float] = []
    while sum(times) < budget:
        start = clock()
        result = function()
        times.append(clock() - start)
    return min(times), result


def agreed(rival: str, ours: Floats, theirs: Floats) -> float:
    difference = float(np.abs(ours - theirs).max())
    if not difference <= _AGREEMENT[rival]:
        raise RuntimeError(f"our results and {rival}'s differ by {difference:.1e}")
    return difference


def simulated(n: int, p: int) -> tuple[Floats, Floats]:
    return draw(SEED, n, p, 0)[:2]
