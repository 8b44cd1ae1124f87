"""Polynomials and splines: several terms from one variable, fixed by the fitted rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from omegapath.formula.expression import FormulaError

KINDS = ("bs", "ns", "cr", "cc", "poly", "powers")
_ENDS = ("lower_bound", "upper_bound")
OPTIONS = {  # in the order in which they may be given without names
    "bs": ("df", "knots", "degree", *_ENDS, "extrapolation"),
    "ns": ("df", "knots", *_ENDS),
    "cr": ("df", "knots", *_ENDS, "constraints"),
    "cc": ("df", "knots", *_ENDS, "constraints"),
    "poly": ("degree", "raw"),
}
NAMED_OPTIONS = {
    "bs": ("Boundary.knots", "intercept"),
    "ns": ("Boundary.knots", "intercept"),
    "cr": (),
    "cc": (),
    "poly": (),
}
_HIGHEST_DEGREE = 20
_MOST_KNOTS = 1000


@dataclass(frozen=True)
class Basis:
    """No combination of its terms is constant, so none competes with the intercept."""

    kind: str
    degree: int
    knots: tuple[float, ...] = ()  # the two ends, and those between
    mixing: np.ndarray | None = None  # from Chebyshev's polynomials to the orthonormal ones
    is_clipped: bool = False

    def __post_init__(self) -> None:
        _check_degree(self.degree)
        if len(self.knots) > _MOST_KNOTS:
            raise FormulaError(f"a spline may have at most {_MOST_KNOTS:,} knots.")

    @classmethod
    def learn(cls, kind: str, x: np.ndarray, options: dict[str, Any]) -> "Basis":
        degree = _whole("degree", options.get("degree", 1 if kind == "poly" else 3))
        _check_degree(degree)
        if options.get("raw"):
            return cls("powers", degree)
        if not np.ptp(x):
            raise FormulaError("the variable is the same in every row.")
        return _polynomials(x, degree) if kind == "poly" else _spline(kind, x, degree, options)

    @property
    def width(self) -> int:
        if self.kind in ("poly", "powers"):
            return self.degree
        if self.kind == "bs":
            return len(self.knots) + self.degree - 2
        if self.kind == "cc":  # its two ends are one knot
            return len(self.knots) - 2
        return len(self.knots) - 1

    def apply(self, x: np.ndarray) -> np.ndarray:
        terms = np.full((len(x), self.width), np.nan)
        is_known = np.isfinite(x)
        if is_known.any() and self.width:
            terms[is_known] = self._terms(x[is_known])
        return terms

    def _terms(self, x: np.ndarray) -> np.ndarray:
        if self.kind == "powers":
            return x[:, None] ** np.arange(1, self.degree + 1)
        low, *inner, high = self.knots
        if self.mixing is not None:
            return _chebyshev(x, low, high, self.degree) @ self.mixing
        if self.kind in ("ns", "cr") and not inner:  # with no inner knot, it is a straight line
            return ((x - low) / (high - low))[:, None]
        from formulaic import transforms  # slow to import

        shared = {"knots": inner, "lower_bound": low, "upper_bound": high}
        if self.kind == "bs":
            x = np.clip(x, low, high) if self.is_clipped else x
            splines = transforms.basis_spline(
                x, degree=self.degree, include_intercept=True, extrapolation="extend", **shared
            )
        elif self.kind == "cc":
            splines = transforms.cyclic_cubic_spline(x, **shared)
        else:
            splines = transforms.natural_cubic_spline(x, **shared)
        # They sum to 1, so the first is left to the intercept.
        return np.column_stack(list(splines.values())[1:])


def _polynomials(x: np.ndarray, degree: int) -> Basis:
    distinct = len(np.unique(x))
    if distinct <= degree:
        raise FormulaError(f"the degree must be below the {distinct} distinct values.")
    low = float(x.min())
    high = float(x.max())
    triangle = np.linalg.qr(_chebyshev(x, low, high, degree), mode="r")
    mixing = np.linalg.inv(triangle) * np.sign(np.diag(triangle))
    return Basis("poly", degree, (low, high), mixing[:, 1:])


def _chebyshev(x: np.ndarray, low: float, high: float, degree: int) -> np.ndarray:
    return chebvander((2 * x - low - high) / (high - low), degree)


def _spline(kind: str, x: np.ndarray, degree: int, options: dict[str, Any]) -> Basis:
    if options.get("extrapolation", "extend") not in ("extend", "clip"):
        raise FormulaError("extrapolation must be 'extend' or 'clip'.")
    if options.get("constraints", "center") != "center":
        raise FormulaError("constraints must be 'center'.")
    if options.get("intercept"):
        raise FormulaError(
            "intercept=TRUE is not supported. Keep the model's own intercept, and lower df by 1."
        )
    if "knots" in options and "df" in options:
        raise FormulaError("give df or knots, not both.")
    if "knots" not in options and "df" not in options and kind != "bs":
        raise FormulaError("give df or knots, such as df=4.")

    low, high = _bounds(x, options)
    inside = x[(low <= x) & (x <= high)]
    if not (low < high and np.isfinite(high - low) and len(inside)):
        raise FormulaError("the bounds must enclose some of the values.")
    if "df" in options:
        inner = _placed_knots(kind, inside, low, high, _count_knots(kind, degree, options))
    else:
        inner = _numbers(options.get("knots", []))
    inner = np.sort(inner) if kind == "bs" else np.unique(inner)
    if not ((low < inner) & (inner < high)).all():
        raise FormulaError(f"the knots must lie strictly between {low:g} and {high:g}.")
    knots = (low, *inner.tolist(), high)
    return Basis(kind, degree, knots, is_clipped=options.get("extrapolation") == "clip")


def _bounds(x: np.ndarray, options: dict[str, Any]) -> tuple[float, float]:
    if "Boundary.knots" not in options:
        ends = [options.get("lower_bound", x.min()), options.get("upper_bound", x.max())]
        bounds = _numbers(ends)
    elif any(name in options for name in _ENDS):
        raise FormulaError("give Boundary.knots or lower_bound and upper_bound, not both.")
    else:
        bounds = np.sort(_numbers(options["Boundary.knots"]))
    if len(bounds) != 2:
        raise FormulaError("the bounds must be two numbers, such as Boundary.knots=c(0, 100).")
    return float(bounds[0]), float(bounds[1])


def _count_knots(kind: str, degree: int, options: dict[str, Any]) -> int:
    """Return the number of inner knots that gives the df that is asked for."""
    df = _whole("df", options["df"])
    df_without_knots = {"bs": degree, "ns": 1, "cr": 2, "cc": 1}[kind]
    if "constraints" in options:  # then df does not count the constant
        df_without_knots -= 1
    least = df_without_knots + 1 if kind == "cc" else df_without_knots
    if not least <= df <= _MOST_KNOTS:
        raise FormulaError(f"df must be from {least} to {_MOST_KNOTS:,}.")
    return df - df_without_knots


def _placed_knots(kind: str, x: np.ndarray, low: float, high: float, count: int) -> np.ndarray:
    """bs and ns place them at quantiles of the cases, as R does; cr and cc, of distinct values."""
    shares = np.linspace(0, 1, count + 2)[1:-1]
    knots = np.quantile(x, shares)
    # Where many values tie, quantiles of the cases would pile knots on one another.
    if kind in ("cr", "cc") or (np.diff([low, *knots, high]) <= 0).any():
        return np.quantile(np.unique(x), shares)
    return knots


def _numbers(given: Any) -> np.ndarray:
    try:
        return np.array(given, float).ravel()
    except (TypeError, ValueError):
        raise FormulaError("knots and bounds must be numbers.") from None


def _whole(name: str, value: Any) -> int:
    if not isinstance(value, float | int) or not float(value).is_integer():
        raise FormulaError(f"{name} must be a whole number.")
    return int(value)


def _check_degree(degree: int) -> None:
    if not 1 <= degree <= _HIGHEST_DEGREE:
        raise FormulaError(f"degree must be from 1 to {_HIGHEST_DEGREE}.")
