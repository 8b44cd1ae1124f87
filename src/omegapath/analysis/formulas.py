"""`--formula`, matched with the columns of a table."""

from dataclasses import replace

from omegapath.analysis.features import Choice, choose_features, find_all
from omegapath.analysis.settings import Settings
from omegapath.formula.expression import Expression, FormulaError, column
from omegapath.formula.parsing import Formula, Variable
from omegapath.models.interface import FormulaTerms
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Table, TableError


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


def response_name(formula: Formula | None, settings: Settings) -> str:
    """Return a name that the table must have, by which the reader finds its header."""
    if formula is None or formula.response is None:
        return str(settings.response)
    response = formula.with_constants([]).response  # without pi and its like
    assert response is not None
    return response.expression.columns[0]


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
) -> tuple[FormulaTerms, Choice]:
    """A dot stands for the columns that would be features by default."""
    default = choose_features(table, values, settings, reserved) if formula.has_dot else Choice()
    formula = formula.bound(
        lambda name: table.find(name, "--formula").name,
        lambda: [each.name for each in default.types],
    )
    assert formula.response is not None
    products = formula.expanded()
    if not products.variables:
        raise FormulaError("It has no predictors.")
    used = [table.find(name, "--formula") for name in products.columns]
    for each in find_all(table, settings.exclude, "--exclude"):
        if each in used:
            raise TableError(f"{each.name!r} is in both --formula and --exclude.")

    label_names = products.label_columns
    named = [each for each in used if each not in default.types or each.name in label_names]
    labels = [each for each in named if each.name in label_names]
    own = choose_features(table, values, settings, reserved, named, labels) if named else Choice()
    # What was said of a column's default use is untrue once the formula names or subtracts it.
    overruled = {each.name for each in (*named, *default.types.keys() - set(used))}
    types = default.types | own.types
    choice = Choice(
        types={each: types[each] for each in used},
        reasons=dict.fromkeys(table.columns, "it is not in --formula") | default.reasons,
        notices=[each for each in default.notices if each.column not in overruled] + own.notices,
    )
    return FormulaTerms(formula.text, formula.response, products), choice
