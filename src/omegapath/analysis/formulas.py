"""`--formula`, matched with the columns of a table."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from omegapath.analysis.features import Choice, choose_features, find_all
from omegapath.analysis.settings import Settings
from omegapath.formula.expression import Expression, FormulaError, column
from omegapath.formula.parsing import Formula, Products, Variable
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Table, TableError


@dataclass(frozen=True)
class MatchedFormula:
    text: str
    response: Variable
    products: Products
    choice: Choice


def parsed(settings: Settings) -> Formula | None:
    """Return the formula, with --response for its response if it has none."""
    if settings.formula is None:
        return None
    formula = Formula.parse(settings.formula)
    if formula.response is not None:
        if settings.log_response:
            raise FormulaError("Write log() around its response, in place of --log-response.")
        return formula
    if settings.response is None:
        raise FormulaError("It needs a response before a ~, as in 'y ~ x'.")
    response = Variable(settings.response, column(settings.response))
    if settings.log_response:
        response = Variable(f"log({response.label})", Expression("log", (response.expression,)))
    text = f"{response.label} ~ {formula.text.removeprefix('~').strip()}"
    return replace(formula, text=text, response=response)


def response_columns(formula: Formula, table: Table, settings: Settings) -> list[Column]:
    assert formula.response is not None
    found = [table.find(name, "--formula") for name in formula.response.expression.columns]
    if settings.response is not None and table.find(settings.response, "--response") not in found:
        raise TableError(
            f"--response {settings.response!r} is not the response of --formula. Give only one."
        )
    return list(dict.fromkeys(found))


def match(
    formula: Formula,
    table: Table,
    values: Values,
    settings: Settings,
    reserved: dict[Column, str],
) -> MatchedFormula:
    """A dot stands for the columns that would be features by default."""
    others = Choice({}, {})
    heard = len(table.notices), len(table.warnings)
    if formula.has_dot:
        others = choose_features(table, values, settings, reserved)
    formula = formula.bound(
        lambda name: table.find(name, "--formula").name, lambda: [c.name for c in others.types]
    )
    products = formula.expanded()
    if not products.variables:
        raise FormulaError("It has no predictors.")
    used = [table.find(name, "--formula") for name in products.columns]
    for each in find_all(table, settings.exclude, "--exclude"):
        if each in used:
            raise TableError(f"{each.name!r} is in both --formula and --exclude.")
    codes = _only_categories(products.variables)
    named = [each for each in used if each not in others.types or each.name in codes]
    # What was said of a column's default use is untrue once the formula names or subtracts it.
    overruled = [repr(each.name) for each in (*named, *others.types.keys() - set(used))]
    for told, start in zip((table.notices, table.warnings), heard, strict=True):
        told[start:] = [text for text in told[start:] if not any(n in text for n in overruled)]
    types = dict(others.types)
    if named:
        as_labels = [each for each in named if each.name in codes]
        types |= choose_features(table, values, settings, reserved, named, as_labels).types
    reasons = dict.fromkeys(table.columns, "it is not in --formula") | others.reasons
    assert formula.response is not None
    choice = Choice({each: types[each] for each in used}, reasons)
    return MatchedFormula(formula.text, formula.response, products, choice)


def _only_categories(variables: Collection[Variable]) -> list[str]:
    """Return the columns that are used only as C(column), and so are read as labels."""
    labels: dict[str, None] = {}
    others: set[str] = set()
    for expression in (variable.expression for variable in variables):
        name = expression.arguments[0].column if expression.arguments else None
        if expression.operation == "C" and name is not None:
            labels[name] = None
        else:
            others.update(expression.columns)
    return [name for name in labels if name not in others]
