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
def set_dots(target: Floats, rows: Floats, vector: Floats) -> None:
    """``target = rows @ vector``, four rows a pass, as one sum alone would wait on itself."""
    blocked = len(rows) - len(rows) % 4
    for j in range(0, blocked, 4):
        a = rows[j]
        b = rows[j + 1]
        c = rows[j + 2]
        d = rows[j + 3]
        sa = sb = sc = sd = 0.0
        for i in range(len(vector)):
            sa = sa + a[i] * vector[i]
            sb = sb + b[i] * vector[i]
            sc = sc + c[i] * vector[i]
            sd = sd + d[i] * vector[i]
        target[j] = sa
        target[j + 1] = sb
        target[j + 2] = sc
        target[j + 3] = sd
    for j in range(blocked, len(rows)):
        target[j] = dot(rows[j], vector)


@compiled
def add_rows(target: Floats, sign: float, weights: Floats, rows: Floats, first: int) -> None:
    """``target += sign * weights @ rows[:, first:]``, four rows a pass to save stores."""
    blocked = len(rows) - len(rows) % 4
    for j in range(0, blocked, 4):
        a = rows[j][first:]
        b = rows[j + 1][first:]
        c = rows[j + 2][first:]
        d = rows[j + 3][first:]
        wa = sign * weights[j]
        wb = sign * weights[j + 1]
        wc = sign * weights[j + 2]
        wd = sign * weights[j + 3]
        for i in range(len(target)):
            target[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
    for j in range(blocked, len(rows)):
        add_scaled(target, sign * weights[j], rows[j][first:])


@inlined
def subtract_fit(target: Floats, XT: Floats, coef: Floats, start: int, stop: int) -> None:
    """``target[start:stop] -= X[start:stop] @ coef``."""
    add_rows(target[start:stop], -1.0, coef, XT, start)
