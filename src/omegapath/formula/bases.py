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
_HIGHEST_DEGREE, _MOST_KNOTS = 20, 1000


@dataclass(frozen=True)
class Basis:
    """No combination of its terms is constant, so none competes with the intercept."""

    kind: str
    degree: int
    knots: tuple[float, ...] = ()  # the two ends, and those between
    mixing: np.ndarray | None = None  # from Chebyshev's polynomials to the orthonormal ones
    is_clipped: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.degree <= _HIGHEST_DEGREE:
            raise FormulaError(f"degree must be from 1 to {_HIGHEST_DEGREE}.")
        if len(self.knots) > _MOST_KNOTS:
            raise FormulaError(f"a spline may have at most {_MOST_KNOTS:,} knots.")

    @classmethod
    def learn(cls, kind: str, x: np.ndarray, options: dict[str, Any]) -> "Basis":
        degree = _whole("degree", options.get("degree", 1 if kind == "poly" else 3))
        if options.get("raw"):
            return cls("powers", degree)
        if not np.ptp(x):
            raise FormulaError("the variable is the same in every row.")
        if kind != "poly":
            if options.get("extrapolation", "extend") not in ("extend", "clip"):
                raise FormulaError("extrapolation must be 'extend' or 'clip'.")
            knots = _knots(kind, x, degree, options)
            return cls(kind, degree, knots, is_clipped=options.get("extrapolation") == "clip")
        if (distinct := len(np.unique(x))) <= degree:
            raise FormulaError(f"the degree must be below the {distinct} distinct values.")
        ends = float(x.min()), float(x.max())
        triangle = np.linalg.qr(cls(kind, degree, ends)._chebyshev(x), mode="r")
        return cls(
            kind, degree, ends, (np.linalg.inv(triangle) * np.sign(np.diag(triangle)))[:, 1:]
        )

    @property
    def width(self) -> int:
        if self.kind in ("poly", "powers"):
            return self.degree
        return len(self.knots) + {"bs": self.degree - 2, "cc": -2}.get(self.kind, -1)

    def apply(self, x: np.ndarray) -> np.ndarray:
        terms, known = np.full((len(x), self.width), np.nan), np.isfinite(x)
        if known.any():
            terms[known] = self._terms(x[known])
        return terms

    def _terms(self, x: np.ndarray) -> np.ndarray:
        if self.kind == "powers":
            return x[:, None] ** np.arange(1, self.degree + 1)
        if self.mixing is not None:
            return self._chebyshev(x) @ self.mixing
        from formulaic import transforms  # slow to import

        low, *inner, high = self.knots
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
        return np.column_stack(list(splines.values())[1:])  # together they sum to 1

    def _chebyshev(self, x: np.ndarray) -> np.ndarray:
        low, high = self.knots
        return chebvander((2 * x - low - high) / (high - low), self.degree)


def _knots(kind: str, x: np.ndarray, degree: int, options: dict[str, Any]) -> tuple[float, ...]:
    """bs and ns place them as R does, and cr and cc as formulaic does."""
    try:
        low = float(options.get("lower_bound", x.min()))
        high = float(options.get("upper_bound", x.max()))
        inner = np.array(options.get("knots", []), float).ravel()
    except (TypeError, ValueError):
        raise FormulaError("knots and bounds must be numbers.") from None
    if "knots" in options and "df" in options:
        raise FormulaError("give df or knots, not both.")
    if options.get("constraints", "center") != "center":
        raise FormulaError("constraints must be 'center'.")
    inside = x[(low <= x) & (x <= high)]
    if not (low < high and np.isfinite(high - low) and len(inside)):
        raise FormulaError("the bounds must enclose some of the values.")
    if "df" in options:
        fewest = {"bs": degree, "ns": 1, "cr": 2, "cc": 1}[kind] - ("constraints" in options)
        least = max(fewest, 2 - ("constraints" in options)) if kind == "cc" else fewest
        if not least <= (df := _whole("df", options["df"])) <= _MOST_KNOTS:
            raise FormulaError(f"df must be from {least} to {_MOST_KNOTS:,}.")
        shares = np.linspace(0, 1, df - fewest + 2)[1:-1]
        inner = np.quantile(inside, shares)
        # Where many values tie, quantiles of the cases would pile knots on one another.
        if kind in ("cr", "cc") or (np.diff([low, *inner, high]) <= 0).any():
            inner = np.quantile(np.unique(inside), shares)
    elif "knots" not in options and kind != "bs":
        raise FormulaError("give df or knots, such as df=4.")
    inner = np.sort(inner) if kind == "bs" else np.unique(inner)
    if not ((low < inner) & (inner < high)).all():
        raise FormulaError(f"the knots must lie strictly between {low:g} and {high:g}.")
    return low, *inner.tolist(), high


def _whole(name: str, value: Any) -> int:
    if not isinstance(value, float | int) or not float(value).is_integer():
        raise FormulaError(f"{name} must be a whole number.")
    return int(value)
