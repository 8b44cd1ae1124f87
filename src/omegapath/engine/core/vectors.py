"""Loops over contiguous vectors, written so that they vectorise."""

from omegapath.engine.core.arrays import Floats
from omegapath.engine.numba.jit import compiled, inlined


@inlined
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inlined
def absolute_dot(a: Floats, b: Floats) -> float:
    """The size of the terms of ``a·b``, which sets its rounding error."""
    total = 0.0
    for i in range(len(a)):
        total += abs(a[i] * b[i])
    return total


@inlined
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@inlined
def set_scaled(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = factor * source[i]


@inlined
def fill(target: Floats, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@inlined
def rotate(a: Floats, b: Floats, cosine: float, sine: float) -> None:
    for i in range(len(a)):
        a[i], b[i] = cosine * a[i] + sine * b[i], cosine * b[i] - sine * a[i]


@compiled
def subtract_fit(target: Floats, XT: Floats, coef: Floats, start: int, stop: int) -> None:
    """``target[start:stop] -= X[start:stop] @ coef``, four columns a pass to save stores."""
    out = target[start:stop]
    blocked = len(coef) - len(coef) % 4
    for j in range(0, blocked, 4):
        a, b = XT[j][start:stop], XT[j + 1][start:stop]
        c, d = XT[j + 2][start:stop], XT[j + 3][start:stop]
        ca, cb, cc, cd = coef[j], coef[j + 1], coef[j + 2], coef[j + 3]
        for i in range(len(out)):
            out[i] -= ca * a[i] + cb * b[i] + cc * c[i] + cd * d[i]
    for j in range(blocked, len(coef)):
        add_scaled(out, -coef[j], XT[j][start:stop])
