"""The categories that a formula makes: by C() or factor(), by cut(), and by ifelse() of text."""

from typing import Any, NamedTuple

import numpy as np

from omegapath.display.text import listing
from omegapath.formula.arithmetic import (
    MOST_LISTED,
    FittedRows,
    as_list,
    as_text,
    find_level,
    level_named,
)
from omegapath.formula.calls import FACTORS
from omegapath.formula.expression import Expression, FormulaError, call, constant
from omegapath.formula.features import first, number_label, sorted_levels

_CUT_OPTIONS = ("breaks", "labels", "include.lowest", "right", "dig.lab", "ordered_result")
_CUT_MARGIN = 0.001  # of the range, by which equal intervals reach beyond the data, as in R


class Category(NamedTuple):
    expression: Expression
    values: dict[str, str]  # by level, in order: the label of what the expression gives there


def is_category(node: Expression, rows: FittedRows) -> bool:
    node = _bare(node)
    return node.operation in FACTORS or _is_labelled_cut(node, rows) or rows.is_text(node)


def learn_category(node: Expression, rows: FittedRows) -> Category:
    """Return any variable as a category, with the levels that the fitted rows have."""
    node = _bare(node) if is_category(node, rows) else node
    if node.operation in FACTORS:
        return _arranged(node, rows)
    if node.operation == "cut":
        return _cut(node, rows)
    if node.column is not None and rows.is_text(node):
        expression = node
        levels = rows.features[node.column].levels
    elif rows.is_text(node):
        expression = rows.labels(node)
        levels = sorted_levels(np.ravel(expression.evaluate(rows.cells)))
    else:
        expression = rows.numbers(node)
        numbers = np.unique(expression.evaluate(rows.cells))
        levels = tuple(map(number_label, numbers[np.isfinite(numbers)]))
    return Category(expression, {level: level for level in levels})


def _bare(node: Expression) -> Expression:
    """Return a variable without any I() around it."""
    while node.operation == "I" and len(node.arguments) == 1:
        node = node.arguments[0]
    return node


def _is_labelled_cut(node: Expression, rows: FittedRows) -> bool:
    """With labels=FALSE, cut() gives the interval's number, which is no category."""
    return node.operation == "cut" and rows.settings(node, _CUT_OPTIONS)[1].get("labels") != 0


def _arranged(node: Expression, rows: FittedRows) -> Category:
    """Return C(x, …), with its levels in the order and under the names that it asks for."""
    inner, options = rows.settings(node, ("ref", "levels"), ("labels", "ordered"))
    if isinstance(options.get("ref"), list):  # R's order: factor(x, levels, labels)
        second = options.pop("ref")
        if "levels" in options:
            options["labels"] = options["levels"]
        options["levels"] = second
    expression, values = learn_category(inner, rows)
    listed: list[str | None] = list(values)
    if "levels" in options:  # a level that no row has is None, and is left out
        listed = [find_level(each, tuple(values)) for each in as_list(options["levels"])]
        if sorted(level for level in listed if level is not None) != sorted(values):
            raise FormulaError(f"levels must list each of {listing(values, 12)} once.")
    names = _given_labels(options["labels"], len(listed)) if "labels" in options else listed
    pairs = zip(names, listed, strict=True)
    values = {str(name): values[level] for name, level in pairs if level is not None}
    if "ref" in options:
        reference = _reference(node, options["ref"], tuple(values))
        values = {level: values[level] for level in first(reference, tuple(values))}
    return Category(expression, values)


def _reference(node: Expression, given: float | str, levels: tuple[str, ...]) -> str:
    """Return the level that `ref` names. To R's relevel(), a number is a level's position."""
    if node.operation != "relevel" or given not in range(1, len(levels) + 1):
        return level_named(given, levels)
    by_position = levels[int(given) - 1]
    by_name = find_level(given, levels)
    if by_name is None or by_name == by_position:
        return by_position
    if node.arguments[0].column is not None:  # relevel(x, 2) is another spelling of C(x, 2)
        return by_name
    raise FormulaError(
        f"ref={given:g} may mean the level {by_name!r} or, as in R, the level in that position, "
        f"{by_position!r}. Put the level in quotes."
    )


def _cut(node: Expression, rows: FittedRows) -> Category:
    inner, options = rows.settings(node, _CUT_OPTIONS)
    inner = rows.numbers(inner)
    x = np.ravel(inner.evaluate(rows.cells))
    x = x[np.isfinite(x)]
    breaks = _breaks(options.get("breaks"), x)
    is_right = bool(options.get("right", True))
    closes_both_ends = bool(options.get("include.lowest", False))

    # A value on a break falls in the interval above it, or else in the one below.
    falls_above = np.full(len(breaks), not is_right)
    if closes_both_ends:
        falls_above[0] = True
        falls_above[-1] = False
    edges = np.where(falls_above, np.nextafter(breaks, -np.inf), breaks)
    outside = x[(x <= edges[0]) | (x > edges[-1])]
    if len(outside):
        is_on_end = np.isin(outside, breaks).all()
        raise FormulaError(
            f"{len(outside):,} of the values, such as {outside[0]:g}, lie in no interval. "
            + ("Give include.lowest=TRUE." if is_on_end else "Widen the breaks, or end with Inf.")
        )

    if "labels" not in options:
        labels = _interval_labels(breaks, falls_above)
    elif options["labels"] == 0:
        labels = [str(number) for number in range(1, len(breaks))]
    else:
        labels = _given_labels(options["labels"], len(breaks) - 1)
    occupied = np.unique(np.searchsorted(edges, x))
    values = {labels[number - 1]: str(number) for number in occupied}
    return Category(call("interval", inner, *map(constant, edges)), values)


def _breaks(given: Any, x: np.ndarray) -> np.ndarray:
    if given is None or any(isinstance(each, str) for each in as_list(given)):
        raise FormulaError("breaks must be a number of intervals, or a list of their ends.")
    breaks = np.sort(np.array(as_list(given), float))
    if len(breaks) > 1:
        if (breaks[:-1] == breaks[1:]).any():
            raise FormulaError(f"the breaks must differ, and are {listing(breaks.tolist())}.")
        return breaks
    if not len(breaks) or not (2 <= breaks[0] <= MOST_LISTED and breaks[0].is_integer()):
        raise FormulaError(f"the number of intervals must be from 2 to {MOST_LISTED:,}.")
    if not len(x) or not np.ptp(x):
        raise FormulaError("the variable is the same in every row.")
    breaks = np.linspace(x.min(), x.max(), int(breaks[0]) + 1)
    breaks[0] -= _CUT_MARGIN * np.ptp(x)
    breaks[-1] += _CUT_MARGIN * np.ptp(x)
    return breaks


def _interval_labels(breaks: np.ndarray, falls_above: np.ndarray) -> list[str]:
    """Return labels such as (10,20], with enough digits to tell the breaks apart."""
    for digits in range(6, 18):
        ends = [f"{each + 0.0:.{digits}g}".replace("inf", "Inf") for each in breaks]
        if len(set(ends)) == len(ends):
            break
    labels = []
    for k in range(len(breaks) - 1):
        opening = "[" if falls_above[k] else "("
        closing = ")" if falls_above[k + 1] else "]"
        labels.append(f"{opening}{ends[k]},{ends[k + 1]}{closing}")
    return labels


def _given_labels(given: Any, count: int) -> list[str]:
    labels = [as_text(each) for each in as_list(given)]
    if len(labels) != count or len(set(labels)) != count:
        raise FormulaError(f"labels must be {count} different names.")
    return labels
