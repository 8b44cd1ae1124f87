"""A coding and a response as plain JSON values, for the saved model.

The keys written here are the file format, whatever the classes call their fields:

    coding      features, blocks (each a list of factors), center, scale, intercept
    feature     name, type, levels, unit, extremes
    factor      label, written, expression, levels, values, all_levels, basis (or null)
    basis       kind, degree, knots, mixing (rows of numbers, or null), clip;
                or for a smooth: kind "s", knots, values (a row for each knot), lam (or null)
    response    label, expression, undone
    expression  one of: column; number; text; operation with arguments

Reading checks every value, so whatever is returned can be applied to new rows.
"""

import math
import sys
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from omegapath.formula.bases import KINDS, Basis
from omegapath.formula.calls import SMOOTH
from omegapath.formula.coding import Block, Coding
from omegapath.formula.expression import (
    MAX_DEPTH,
    OPERATIONS,
    Expression,
    FormulaError,
    column,
    constant,
)
from omegapath.formula.factors import Factor
from omegapath.formula.features import Feature, Type
from omegapath.formula.response import Response
from omegapath.formula.smooths import FEWEST_KNOTS, MOST_KNOTS, SmoothBasis

Json = dict[str, Any]
ArrayReader = Callable[[Json], np.ndarray]
_INFINITIES = ("inf", "-inf")  # JSON has no such numbers, so they are written as text


class DamagedError(ValueError):
    """A stored value is not one that omegapath writes."""


def coding_to_json(coding: Coding) -> Json:
    return {
        "features": [feature_to_json(feature) for feature in coding.features],
        "blocks": [[_factor_to_json(each) for each in block.factors] for block in coding.blocks],
        "center": coding.center.tolist(),
        "scale": coding.scale.tolist(),
        "intercept": coding.has_intercept,
    }


def coding_from_json(value: Any) -> Coding:
    _check_keys(value, "features", "blocks", "center", "scale", "intercept")
    features = [feature_from_json(each) for each in typed(value["features"], list)]
    by_name = {feature.name: feature for feature in features}
    require(len(by_name) == len(features), "two columns have the same name")
    blocks = [_block_from_json(each, by_name) for each in typed(value["blocks"], list)]
    center = np.array(_numbers(value["center"]))
    scale = np.array(_numbers(value["scale"]))
    width = sum(block.width for block in blocks)
    require(len(center) == len(scale) == width, "the terms and their scales differ in number")
    require((scale > 0).all(), "a scale is not positive")
    return Coding(features, blocks, center, scale, typed(value["intercept"], bool))


def feature_to_json(feature: Feature) -> Json:
    return {
        "name": feature.name,
        "type": feature.type,
        "levels": list(feature.levels),
        "unit": feature.unit,
        "extremes": [_number_to_json(each) for each in feature.extremes],
    }


def feature_from_json(value: Any) -> Feature:
    _check_keys(value, "name", "type", "levels", "unit", "extremes")
    kind = value["type"]
    require(kind in get_args(Type), "a column has an unknown type")
    levels = _distinct_texts(value["levels"])
    extremes = tuple(_number_or_infinity(each) for each in typed(value["extremes"], list))
    if kind == "category":
        require(levels and not extremes, "a category has no levels, or has a range")
    else:
        is_range = len(extremes) == 3 and extremes[0] <= extremes[1] <= extremes[2]
        require(is_range and not levels, "a column of numbers has no range, or has levels")
    return Feature(typed(value["name"], str), kind, levels, typed(value["unit"], str), extremes)


def response_to_json(response: Response) -> Json:
    return {
        "label": response.label,
        "expression": _expression_to_json(response.fitted),
        "undone": response.depth,
    }


def response_from_json(value: Any) -> Response:
    _check_keys(value, "label", "expression", "undone")
    fitted = _expression_from_json(value["expression"])
    require(fitted.columns, "the response uses no column")
    response = Response(typed(value["label"], str), fitted, typed(value["undone"], int))
    try:
        is_consistent = response.is_consistent
    except TypeError:  # arithmetic on text
        is_consistent = False
    require(is_consistent, "the response cannot be undone as stated")
    return response


def coding_from_version_1(value: Any, read_array: ArrayReader) -> Coding:
    """Read the coding in a file of format 1, whose arrays are stored apart from its JSON."""
    _check_keys(value, "features", "blocks", "center", "scale")
    blocks = []
    for block in typed(value["blocks"], list):
        _check_keys(block, "factors")
        factors = typed(block["factors"], list)
        blocks.append([_upgraded_factor(factor, read_array) for factor in factors])
    upgraded = {
        "features": value["features"],
        "blocks": blocks,
        "center": _upgraded_array(value["center"], read_array),
        "scale": _upgraded_array(value["scale"], read_array),
        "intercept": True,
    }
    return coding_from_json(upgraded)


def feature_from_version_1(value: Any) -> Feature:
    return feature_from_json(value)  # its keys have not changed


def response_from_version_1(value: Any) -> Response:
    _check_keys(value, "label", "fitted", "depth")
    upgraded = {
        "label": value["label"],
        "expression": _upgraded_expression(value["fitted"]),
        "undone": value["depth"],
    }
    return response_from_json(upgraded)


def _block_from_json(value: Any, features: Mapping[str, Feature]) -> Block:
    block = Block(tuple(_factor_from_json(each, features) for each in typed(value, list)))
    require(block.factors and block.width > 0, "a part of the formula has no terms")
    others = block.factors[:-1]
    require(
        not any(isinstance(each.basis, SmoothBasis) for each in others), "a smooth is misplaced"
    )
    if block.smooth is not None and others:
        is_by = len(others) == 1 and others[0].levels and others[0].keeps_first_level
        require(is_by, "a smooth is in an interaction")
    return block


def _factor_to_json(factor: Factor) -> Json:
    return {
        "label": factor.label,
        "written": factor.written,
        "expression": _expression_to_json(factor.expression),
        "levels": list(factor.levels),
        "values": list(factor.values),
        "all_levels": factor.keeps_first_level,
        "basis": None if factor.basis is None else _basis_to_json(factor.basis),
    }


def _factor_from_json(value: Any, features: Mapping[str, Feature]) -> Factor:
    _check_keys(value, "label", "written", "expression", "levels", "values", "all_levels", "basis")
    factor = Factor(
        label=typed(value["label"], str),
        written=typed(value["written"], str),
        expression=_expression_from_json(value["expression"]),
        levels=_distinct_texts(value["levels"]),
        values=_distinct_texts(value["values"]),
        keeps_first_level=typed(value["all_levels"], bool),
        basis=None if value["basis"] is None else _basis_from_json(value["basis"]),
    )
    used = factor.expression.columns
    require(used and all(name in features for name in used), "a term has no known column")
    require(len(factor.values) in (0, len(factor.levels)), "levels and values differ in number")
    require(not (factor.levels and factor.basis), "a category has a basis")
    gives_text = _gives_text(factor.expression, features)
    require(factor.levels or not gives_text, "a term is text")
    return factor


def _gives_text(node: Expression, features: Mapping[str, Feature]) -> bool:
    """Tell whether an expression gives labels. Raise if it does arithmetic on them."""
    if node.column is not None:
        return features[node.column].type == "category"
    if node.operation == "constant":
        return isinstance(node.value, str)
    are_text = [_gives_text(each, features) for each in node.arguments]
    if node.operation == "ifelse":
        require(not are_text[0] and are_text[1] == are_text[2], "text is mixed with numbers")
        return are_text[1]
    is_comparison = node.operation in ("==", "!=", "in") and all(are_text)
    require(is_comparison or not any(are_text), "text is mixed with numbers")
    return False


def _basis_to_json(basis: Basis | SmoothBasis) -> Json:
    if isinstance(basis, SmoothBasis):
        values = basis.values.tolist()
        return {"kind": SMOOTH, "knots": list(basis.knots), "values": values, "lam": basis.lam}
    return {
        "kind": basis.kind,
        "degree": basis.degree,
        "knots": list(basis.knots),
        "mixing": None if basis.mixing is None else basis.mixing.tolist(),
        "clip": basis.is_clipped,
    }


def _basis_from_json(value: Any) -> Basis | SmoothBasis:
    if typed(value, dict).get("kind") == SMOOTH:
        return _smooth_from_json(value)
    _check_keys(value, "kind", "degree", "knots", "mixing", "clip")
    kind = value["kind"]
    require(kind in KINDS, "a basis is of an unknown kind")
    degree = typed(value["degree"], int)
    knots = _numbers(value["knots"])
    require(_are_knots_of(kind, knots), "a basis has the wrong knots")
    mixing = None
    if kind == "poly":
        rows = [_numbers(row) for row in typed(value["mixing"], list)]
        is_whole = len(rows) == degree + 1 and all(len(row) == degree for row in rows)
        require(is_whole, "a polynomial has the wrong number of coefficients")
        mixing = np.array(rows)
    else:
        require(value["mixing"] is None, "a spline has a polynomial's coefficients")
    try:
        return Basis(kind, degree, knots, mixing, typed(value["clip"], bool))
    except FormulaError as error:
        raise DamagedError(str(error)) from None


def _smooth_from_json(value: Json) -> SmoothBasis:
    _check_keys(value, "kind", "knots", "values", "lam")
    knots = _numbers(value["knots"])
    is_counted = FEWEST_KNOTS <= len(knots) <= MOST_KNOTS
    require(is_counted and _are_knots_of(SMOOTH, knots), "a smooth has the wrong knots")
    rows = [_numbers(row) for row in typed(value["values"], list)]
    is_whole = len(rows) == len(knots) and all(len(row) == len(knots) - 1 for row in rows)
    require(is_whole, "a smooth has the wrong number of values")
    lam = None if value["lam"] is None else _finite_number(value["lam"])
    require(lam is None or lam >= 0, "a smooth has a negative penalty")
    return SmoothBasis(knots, np.array(rows), lam)


def _are_knots_of(kind: str, knots: tuple[float, ...]) -> bool:
    if kind == "powers":
        return not knots
    if len(knots) < 2 or (kind == "poly" and len(knots) > 2):
        return False
    if kind == "bs":  # an inner knot may be repeated
        return knots[0] < knots[-1] and all(left <= right for left, right in pairwise(knots))
    return all(left < right for left, right in pairwise(knots))


def _expression_to_json(node: Expression) -> Json:
    if node.column is not None:
        return {"column": node.column}
    if isinstance(node.value, str):
        return {"text": node.value}
    if node.value is not None:
        return {"number": _number_to_json(node.value)}
    arguments = [_expression_to_json(each) for each in node.arguments]
    return {"operation": node.operation, "arguments": arguments}


def _expression_from_json(value: Any, depth: int = 1) -> Expression:
    require(depth <= MAX_DEPTH, "an expression is nested too deeply")
    keys = set(typed(value, dict))
    if keys == {"column"}:
        return column(typed(value["column"], str))
    if keys == {"text"}:
        return constant(typed(value["text"], str))
    if keys == {"number"}:
        return constant(_number_or_infinity(value["number"]))
    _check_keys(value, "operation", "arguments")
    name = typed(value["operation"], str)
    arguments = typed(value["arguments"], list)
    require(name in OPERATIONS, "an expression has an unknown operation")
    require(OPERATIONS[name].takes(len(arguments)), "an operation has the wrong arguments")
    node = Expression(name, tuple([_expression_from_json(each, depth + 1) for each in arguments]))
    if name in ("in", "interval"):
        are_fixed = all(each.operation == "constant" for each in node.arguments[1:])
        require(are_fixed, "a list is not of constants")
    return node


def _upgraded_factor(value: Any, read_array: ArrayReader) -> Json:
    value = {"written": ""} | typed(value, dict)  # the earliest files lack it
    _check_keys(value, "label", "written", "expression", "levels", "keeps_first_level", "basis")
    return {
        "label": value["label"],
        "written": value["written"],
        "expression": _upgraded_expression(value["expression"]),
        "levels": value["levels"],
        "values": [],
        "all_levels": value["keeps_first_level"],
        "basis": None if value["basis"] is None else _upgraded_basis(value["basis"], read_array),
    }


def _upgraded_basis(value: Any, read_array: ArrayReader) -> Json:
    _check_keys(value, "kind", "degree", "knots", "mixing", "is_clipped")
    mixing = value["mixing"]
    return {
        "kind": value["kind"],
        "degree": value["degree"],
        "knots": value["knots"],
        "mixing": None if mixing is None else _upgraded_array(mixing, read_array),
        "clip": value["is_clipped"],
    }


def _upgraded_expression(value: Any, depth: int = 1) -> Json:
    require(depth <= MAX_DEPTH, "an expression is nested too deeply")
    _check_keys(value, "operation", "arguments", "value")
    leaf = value["value"]
    if value["operation"] == "column":
        return {"column": leaf}
    if value["operation"] == "constant":
        return {"text": leaf} if isinstance(leaf, str) else {"number": leaf}
    arguments = [_upgraded_expression(each, depth + 1) for each in typed(value["arguments"], list)]
    return {"operation": value["operation"], "arguments": arguments}


def _upgraded_array(value: Any, read_array: ArrayReader) -> Any:
    _check_keys(value, "array", "dtype", "shape")
    try:
        array = read_array(value)
    except (KeyError, TypeError, ValueError) as error:
        raise DamagedError("an array is missing, or has the wrong size") from error
    require(array.size or array.ndim == 1, "an array has the wrong shape")
    return array.tolist()


def require(condition: object, fault: str) -> None:
    if not condition:
        raise DamagedError(fault)


def typed(value: Any, kind: type) -> Any:
    require(type(value) is kind, f"a {type(value).__name__} stands for a {kind.__name__}")
    return value


def _check_keys(value: Any, *keys: str) -> None:
    require(set(typed(value, dict)) == set(keys), f"the keys are not {', '.join(keys)}")


def _distinct_texts(value: Any) -> tuple[str, ...]:
    texts = tuple(typed(each, str) for each in typed(value, list))
    require(len(set(texts)) == len(texts), "a level is repeated")
    return texts


def _numbers(value: Any) -> tuple[float, ...]:
    return tuple(_finite_number(each) for each in typed(value, list))


def _finite_number(value: Any) -> float:
    is_finite = type(value) in (int, float) and abs(value) <= sys.float_info.max
    require(is_finite, "a value is not a finite number")
    return float(value)


def _number_or_infinity(value: Any) -> float:
    if value in (*_INFINITIES, math.inf, -math.inf):
        return float(value)
    return _finite_number(value)


def _number_to_json(number: float) -> float | str:
    return str(float(number)) if math.isinf(number) else float(number)
