"""The functions that a formula may call, under the names that R, NumPy and patsy give them."""

import difflib
import re
from collections.abc import Sequence
from functools import reduce

from omegapath.display.text import quote
from omegapath.formula.expression import (
    FUNCTIONS,
    Expression,
    FormulaError,
    call,
    column,
    constant,
)

BASES = ("bs", "ns", "cr", "cc", "poly")
SUMMARIES = ("mean", "median", "sd", "var", "min", "max", "sum", "quantile", "range")
FACTORS = ("C", "relevel")
SMOOTH = "s"
WITH_OPTIONS = (*FACTORS, "cut", "scale", *BASES, SMOOTH)  # a variable, and then settings
CALLS = (*FUNCTIONS, "as.numeric", "center", *WITH_OPTIONS, *SUMMARIES, "seq")

_PACKAGE = re.compile(r"^(np\.|numpy\.|(base|stats|splines)::)")
_SYNONYMS = {
    "factor": "C",
    "as.factor": "C",
    "ordered": "C",
    "as.ordered": "C",
    "as.character": "C",
    "droplevels": "C",
    "pmin": "minimum",
    "pmax": "maximum",
    "standardize": "scale",
    "where": "ifelse",
    "ceil": "ceiling",
    "arcsin": "asin",
    "arctan": "atan",
    "arcsinh": "asinh",
    "logit": "qlogis",
    "as.double": "as.numeric",
    "as.vector": "as.numeric",
    "as.integer": "trunc",
    "Treatment": "reference",
    "contr.treatment": "reference",
}
_ADVICE = {
    "offset": "Subtract it from the response, as in I(y - z) ~ x.",
    "interaction": "Write a:b, which gives a term for each pair of levels.",
    "is.na": "Rows with a missing value are dropped, so compute that as a column.",
    "cbind": "Join predictors with +, and fit one response at a time.",
    "lag": "Compute it as a column, since each row is coded by itself.",
    "diff": "Compute it as a column, since each row is coded by itself.",
    "rank": "Compute it as a column, since each row is coded by itself.",
    "cluster": "For clustered standard errors, give the column as the groups.",
    "rcs": "ns(x, df=4) is a restricted cubic spline with 5 knots.",
    "qss": "For a curve, write s(x).",
    "pb": "For a penalised spline, write s(x).",
    "te": "A smooth has one variable. Add several, as in s(x) + s(z).",
    "ti": "A smooth has one variable. Add several, as in s(x) + s(z).",
    "Surv": "Censored responses are not supported.",
}


def named_call(spelling: str, arguments: Sequence[Expression]) -> Expression:
    """Return a call under its one name, or as the plainer operations that it stands for."""
    name = _PACKAGE.sub("", spelling)
    name = _SYNONYMS.get(name, name)
    if name in WITH_OPTIONS:
        arguments = [*arguments[:1], *(each for each in arguments[1:] if not _is_default(each))]
    match name, arguments:
        case "Q", [Expression("constant", value=str(text))]:
            return column(text)
        case "c", _:
            return call("list", *arguments)
        case "reference", [level]:
            return level.arguments[0] if level.operation == "keyword" else level
        case "C", [_, Expression("column", value=str(scheme)), *_] if scheme.startswith("contr."):
            raise FormulaError(
                f"{scheme} is not supported: each level is compared with a reference level."
            )
        case "poly", [_, Expression("column"), *_]:
            raise FormulaError("poly() takes one variable. For two, write poly(x, 2) * poly(z, 2).")
        case "log", [_, _]:
            return _logarithm(*_in_order(name, arguments, "x", "base"))
        case "round", [_, _]:
            x, digits = _in_order(name, arguments, "x", "digits")
            power = call("**", constant(10), digits)
            return call("/", call("round", call("*", x, power)), power)
        case "ifelse", [_, _, _]:
            return call(name, *_in_order(name, arguments, "test", "yes", "no"))
        case "minimum" | "maximum", [_, _, *_]:
            return reduce(lambda left, right: call(name, left, right), arguments)
    if name not in CALLS:
        raise FormulaError(f"There is no function {quote(spelling)}. {_advice(name)}")
    return call(name, *arguments)


def arguments_by_name(
    function: str, arguments: Sequence[Expression], names: Sequence[str], only_named: Sequence[str]
) -> dict[str, Expression]:
    """Return the arguments that are given. Those without a name take the free `names` in order."""
    keywords = [each for each in arguments if each.operation == "keyword"]
    named = {str(each.value): each.arguments[0] for each in keywords}
    unnamed = [each for each in arguments if each.operation != "keyword"]
    free = [name for name in names if name not in named]
    is_known = named.keys() <= {*names, *only_named}
    is_given_once = len(named) == len(keywords) and len(unnamed) <= len(free)
    named.update(zip(free, unnamed, strict=False))
    if not (is_known and is_given_once and (names[0] in named or names[0] != "x")):
        first = "a variable" if names[0] == "x" else names[0]
        others = ", ".join([*names[1:], *only_named])
        rest = f", and then {others}" if others else ", and nothing else"
        raise FormulaError(f"{function}() takes {first}{rest}.")
    return named


def _is_default(setting: Expression) -> bool:
    """Tell a setting that asks for nothing, such as knots=NULL."""
    if setting.operation == "keyword":
        return setting.arguments[0].column in ("NULL", "None")
    return setting.column in ("contr.treatment", "Treatment")


def _in_order(function: str, arguments: Sequence[Expression], *names: str) -> list[Expression]:
    named = arguments_by_name(function, arguments, names, ())
    return [named[name] for name in names]


def _logarithm(x: Expression, base: Expression) -> Expression:
    if base == constant(2):
        return call("log2", x)
    if base == constant(10):
        return call("log10", x)
    return call("/", call("log", x), call("log", base))


def _advice(name: str) -> str:
    if name in _ADVICE:
        return _ADVICE[name]
    close = difflib.get_close_matches(name.lower(), [*CALLS, *_SYNONYMS], n=1, cutoff=0.8)
    if close:
        return f"Did you mean {close[0]}()?"
    return f"A formula may call {', '.join(CALLS)}."
