"""The arguments of a model's methods, checked and put in the model's own terms."""

from collections.abc import Callable, Sequence

from omegapath.formula.coding import Coding
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.intervals import IntervalRequest
from omegapath.problem import checks

Names = str | Sequence[str] | None


def share(name: str, value: float) -> float:
    if not 0 < checks.number(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value}")
    return float(value)


def interval_request(coverage: float, side: str, within: str | None) -> IntervalRequest:
    if not isinstance(within, str | None):
        raise TypeError(f"within must be a column's name, not {type(within).__name__}")
    side = checks.choice("side", side, ("both", "lower", "upper"))
    return IntervalRequest(share("coverage", coverage), side, within)


def quantile_at(fitted: Fitted, tau: float | None) -> QuantileFit:
    if tau is None and len(fitted.fits) == 1:
        return fitted.fits[0]
    for each in fitted.fits:
        if tau is not None and abs(each.tau - checks.number("tau", tau)) < 1e-12:
            return each
    raise ValueError(f"tau must be one of the model's quantiles, {fitted.taus}, got {tau}")


def names(argument: str, given: Names) -> list[str]:
    if given is None:
        return []
    every = [given] if isinstance(given, str) or not hasattr(given, "__iter__") else list(given)
    for name in every:
        if not isinstance(name, str):
            raise TypeError(f"{argument} must be a name or a list of names, not {name!r}")
    return list(map(str, every))


def places(
    coding: Coding, terms: Names, find: Callable[[Coding, str], list[int]] = Coding.find
) -> list[int]:
    """Return those of the named terms, or by default of all."""
    if terms is None:
        return list(range(len(coding.terms)))
    found = (place for name in names("terms", terms) for place in find(coding, name))
    return list(dict.fromkeys(found))
