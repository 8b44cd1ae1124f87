"""From a formula's products of variables to its blocks of terms."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from omegapath.display.text import quote
from omegapath.formula.arithmetic import FittedRows
from omegapath.formula.calls import SMOOTH, arguments_by_name
from omegapath.formula.coding import Block
from omegapath.formula.expression import Cells, Expression, FormulaError
from omegapath.formula.factors import Factor, NoValueError, learnt_numbers
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Products, Variable, keyword_variable
from omegapath.formula.smooths import LONE_KNOTS, SHARED_KNOTS, SmoothBasis


def formula_blocks(
    products: Products, features: Iterable[Feature], cells: Cells, weights: np.ndarray | None = None
) -> list[Block]:
    """The cases' `weights` matter only to a smooth."""
    named = {feature.name: feature for feature in features}
    smooths = products.smooths
    factors = {
        each: Factor.learn(each, named, cells) for each in products.variables if each not in smooths
    }
    categories = {variable for variable, factor in factors.items() if _is_category(factor, named)}
    knots = LONE_KNOTS if len(smooths) == 1 else SHARED_KNOTS
    blocks = []
    for block in products.blocks(categories):
        variables = [each for each, _ in block]
        smooth = next((each for each in variables if each in smooths), None)
        if smooth is None:
            coded = (
                factors[each].with_every_level() if full else factors[each] for each, full in block
            )
            blocks.append(Block(tuple(coded)))
        elif len(block) == 1:
            blocks.append(_smooth_block(smooth, FittedRows(named, cells), weights, knots))
        else:
            raise FormulaError(
                f"{':'.join(each.label for each in variables)} has a smooth in an interaction. For "
                "a curve in each level of a category, write s(x, by=g). Otherwise use ns(x, df=4)."
            )
    return _around_smooths(blocks, products.has_intercept) if smooths else blocks


def _is_category(factor: Factor, features: Mapping[str, Feature]) -> bool:
    """A yes/no column that has both is a category whose one dummy is the column itself."""
    if factor.levels:
        return True
    if factor.expression.column is None or factor.label != factor.expression.column:
        return False
    feature = features[factor.expression.column]
    return feature.type == "boolean" and feature.extremes[0] < feature.extremes[-1]


def _smooth_block(
    variable: Variable, rows: FittedRows, weights: np.ndarray | None, knots: int
) -> Block:
    label, node = variable
    try:
        if any(each.operation != "keyword" and each.columns for each in node.arguments[1:]):
            raise FormulaError(
                "s() takes one variable. For two, write s(x) + s(z), and for a curve in each "
                "level of a category, s(x, by=g)."
            )
        named = arguments_by_name(SMOOTH, node.arguments, ("x", "k"), ("by", "lam"))
        inner = learnt_numbers(Variable(label, named["x"]), rows.features, rows.cells)
        options = {name: rows.setting(name, named[name]) for name in named.keys() & {"k", "lam"}}
        x = inner.evaluate(rows.cells)
        weights = np.ones(len(x)) if weights is None else weights
        smooth = Factor(label, inner, basis=SmoothBasis.learn(x, weights, {"k": knots} | options))
        by = keyword_variable(variable, "by")
        if by is None:
            return Block((smooth,))
        category = _by_category(by, rows)
        _check_levels(category, x, category.code(rows.cells) * weights[:, None] > 0)
        return Block((category, smooth))
    except NoValueError:
        raise
    except FormulaError as error:
        raise FormulaError(f"In {label}: {error}") from None


def _by_category(by: Variable, rows: FittedRows) -> Factor:
    if not by.expression.columns:
        raise FormulaError("by must be a column, named without quotes.")
    factor = Factor.learn(by, rows.features, rows.cells)
    if not _is_category(factor, rows.features):
        raise FormulaError(
            f"by must be a category, and {by.label} holds numbers. For a curve at each of its "
            f"values, write by=C({by.label})."
        )
    return factor.with_every_level()


def _check_levels(category: Factor, x: np.ndarray, is_member: np.ndarray) -> None:
    """`is_member` has a column for each level. One without weight is left undetermined."""
    for level, rows in zip(category.levels, is_member.T, strict=True):
        if rows.any() and not np.ptp(x[rows]):
            raise FormulaError(
                f"the level {quote(level)} of {category.label} has only one value of the "
                "variable, which gives no curve. Drop it, or merge it with another."
            )


def _around_smooths(blocks: list[Block], has_intercept: bool) -> list[Block]:
    """Give each curve a height, and drop a straight line that a smooth holds already."""
    smoothed: dict[Expression, str] = {}
    for block in blocks:
        if block.smooth is not None:
            smoothed.setdefault(block.smooth.expression, block.label)
    for block in blocks:
        last = block.factors[-1]
        is_curve = block.smooth is not None or (len(block.factors) == 1 and last.basis is not None)
        other = smoothed.get(last.expression, block.label)
        if is_curve and other != block.label:
            raise FormulaError(f"{other} and {block.label} are curves in one variable. Keep one.")

    kept: list[Block] = []
    has_height = has_intercept or any(map(_is_every_level, blocks))
    for block in blocks:
        first = block.factors[0]
        is_line = len(block.factors) == 1 and not (first.levels or first.basis)
        if is_line and first.expression in smoothed:
            continue
        has_by = block.smooth is not None and len(block.factors) > 1
        if has_by and not any(_has_heights(each, first) for each in (*blocks, *kept)):
            kept.append(Block((replace(first, keeps_first_level=not has_height),)))
            has_height = True
        kept.append(block)
    if not has_height:
        raise FormulaError(
            f"{next(iter(smoothed.values()))} has a mean of 0, so the formula needs its intercept."
        )
    return kept


def _is_every_level(block: Block) -> bool:
    return all(factor.keeps_first_level for factor in block.factors)


def _has_heights(block: Block, category: Factor) -> bool:
    """Tell a block that gives each level of a category a constant of its own."""
    is_of_category = any(factor.expression == category.expression for factor in block.factors)
    if len(block.factors) > 1:
        return is_of_category and all(factor.levels for factor in block.factors)
    only = block.factors[0]
    return is_of_category and not only.basis and bool(only.levels or len(category.levels) == 2)
