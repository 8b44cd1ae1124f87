"""Evaluation of piecewise-quadratic influence graphs."""

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.numba.jit import entry, inlined


@entry
def evaluate_graphs(
    first: Ints,
    last: Ints,
    knots: Floats,
    squared: Floats,
    cross: Floats,
    omegas: Floats,
    out: Floats,
) -> None:
    """Fill ``out[path, k]`` with the squared distance moved at weight ``omegas[k]``.

    A path's knots run from ``first`` to ``last``, with decreasing weights. ``squared`` is the
    squared distance at a knot, and ``cross`` the inner product of its shift with the next one's.
    """
    for path in range(len(first)):
        for k in range(len(omegas)):
            omega = omegas[k]
            low = first[path]
            high = last[path]
            if omega == 1.0 or omega == 0.0 or low == high:
                out[path, k] = squared[low] if omega == 1.0 else squared[high]
                continue
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if knots[middle] >= omega else (low, middle)
            share = (knots[low] - omega) / (knots[low] - knots[high])
            # Two knots at one weight are a jump of the intercept, which takes its midpoint.
            for jump in range(max(low - 1, first[path]), min(high + 1, last[path])):
                if knots[jump] == knots[jump + 1] and abs(knots[jump] - omega) < 1e-13:
                    low = jump
                    share = 0.5
            out[path, k] = _between(squared[low], cross[low], squared[low + 1], share)


@inlined
def _between(before: float, cross: float, after: float, share: float) -> float:
    rest = 1.0 - share
    return max(rest * rest * before + 2.0 * rest * share * cross + share * share * after, 0.0)
