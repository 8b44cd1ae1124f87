"""From the user's file and options to the model's request and cases."""

from dataclasses import dataclass, fields
from itertools import compress

import numpy as np
import pandas as pd

from omegapath.analysis import formulas, inventory, references, roles
from omegapath.analysis.features import Choice, choose_features, find_all, find_terms
from omegapath.analysis.misreadings import warn_of_misreading
from omegapath.analysis.roles import Roles
from omegapath.analysis.settings import Settings
from omegapath.analysis.time_blocks import Span
from omegapath.display.text import count, listing
from omegapath.formula.coding import Coding, TooLargeError
from omegapath.formula.expression import FormulaError
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Formula
from omegapath.models.interface import (
    Cases,
    Data,
    ErrorMethod,
    FormulaTerms,
    MainEffects,
    NoCasesError,
    NoLogarithmError,
    Request,
    Tuning,
    code_cases,
)
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.values import Values
from omegapath.reader.files import read_table
from omegapath.reader.table import Table, TableError
from omegapath.reader.typed import Reading, identifiers, read_as, typed_frame


@dataclass(frozen=True)
class Dataset(Cases):
    """A file's cases, what to fit to them, and what reading them showed."""

    request: Request
    within: Feature | None  # the column of --within
    subgroups: np.ndarray | None  # each case's label in that column
    span: Span | None  # if the groups are blocks of time, their length
    dates: dict[str, np.ndarray]  # each case's day in every column of dates, used or not
    focus: dict[str, list[int]]  # the places of the terms that each name of --focus stands for
    rows: pd.DataFrame  # each case's row and id
    dropped: pd.DataFrame  # row, id and the columns that are missing
    columns: pd.DataFrame  # what each column of the table was read as
    notices: list[str]
    warnings: list[str]

    @property
    def size(self) -> str:
        """A model with a smooth counts its columns, as the smooth's many terms are not features."""
        if self.coding.curves:
            return f"{len(self.y):,} cases and {count(len(self.coding.predictors), 'predictor')}"
        return f"{len(self.y):,} cases and {count(len(self.terms), 'feature')}"

    def is_baseline(self, term: int) -> bool:
        """Tell a level that is compared with no other, as its category replaces the intercept."""
        return self.coding.block_of_term[term].factors[0].keeps_first_level


def load_dataset(settings: Settings, jobs: int = 1) -> Dataset:
    """Read the table into a typed frame, and have the model code its cases."""
    try:
        return _load(settings, formulas.parsed(settings), jobs)
    except FormulaError as error:
        raise TableError(f"--formula: {error}") from None
    except TooLargeError as error:
        raise TableError(f"{error} See --exclude.") from None


def _load(settings: Settings, formula: Formula | None, jobs: int) -> Dataset:
    table = read_table(settings.table, formulas.response_name(formula, settings), settings)
    values = Values(table, settings)
    if formula is not None:
        formula = formula.with_constants([column.name for column in table.columns])
    given = roles.find(table, settings, formula)
    role_readings = roles.read(table, values, given, settings)
    terms, choice = _choose_terms(table, values, settings, given, formula)
    feature_readings = {
        column: read_as(kind, column, values, missing_as_level=settings.missing_as_level)
        for column, kind in choice.types.items()
    }
    readings = role_readings.by_column | feature_readings
    for column, reading in readings.items():
        warn_of_misreading(table, values.known(column), reading.type, reading.cells)
    if settings.kernel == "precomputed":
        _check_kernel_matrix(feature_readings, table)

    request = _request(terms, settings, jobs)
    wanted = references.find(table, settings, choice)
    data = _data(table, settings, given, role_readings, feature_readings)
    _order_levels(data.frame, terms, wanted)
    cases = _code(request, data, table, given, readings)
    references.check(wanted, cases.coding)
    cases = cases.unpenalizing(_unpenalized(cases.coding, choice, table, settings))
    if cases.has_only_smooths and any(settings.lam):
        table.warnings.append(
            "--lam has no effect, as it penalises only ordinary terms. To fix the smoothness of a "
            "smooth, write s(x, lam=10)."
        )
    table.notices.extend(_describe_terms(cases))
    table.notices.extend(references.declared_otherwise(choice, wanted, cases.coding))

    within = None
    subgroups = None
    if given.within is not None:
        readings.setdefault(given.within, Reading("category", values.labels(given.within)))
        subgroups = values.labels(given.within, missing_as_level=True)[cases.used.positions]
        within = Feature.learn(given.within.name, "category", subgroups)
    every_row = pd.DataFrame({"row": table.rows, "id": identifiers(table, given.id)})
    is_dropped = np.ones(len(every_row), bool)
    is_dropped[cases.used.positions] = False
    dates = inventory.dates(table, values)
    return Dataset(
        **{field.name: getattr(cases, field.name) for field in fields(Cases)},
        request=request,
        within=within,
        subgroups=subgroups,
        span=given.span,
        dates={name: days[cases.used.positions] for name, days in dates.items()},
        focus=find_terms(cases.coding, settings.focus, "--focus"),
        rows=every_row[~is_dropped].reset_index(drop=True),
        dropped=every_row[is_dropped].assign(missing=inventory.lacking(cases.incomplete)),
        columns=inventory.describe_columns(table, values, given, choice, readings, cases.coding),
        notices=list(dict.fromkeys(table.notices)),
        warnings=list(dict.fromkeys(table.warnings)),
    )


def _choose_terms(
    table: Table, values: Values, settings: Settings, given: Roles, formula: Formula | None
) -> tuple[FormulaTerms | MainEffects, Choice]:
    terms: FormulaTerms | MainEffects
    if formula is None:
        choice = choose_features(table, values, settings, given.reserved)
        names = [column.name for column in choice.types]
        terms = MainEffects(given.responses[0].name, names, settings.log_response)
    else:
        terms, choice = formulas.match(formula, table, values, settings, given.reserved)
    for notice in choice.notices:
        (table.warnings if notice.is_warning else table.notices).append(notice.text)
    return terms, choice


def _request(terms: FormulaTerms | MainEffects, settings: Settings, jobs: int) -> Request:
    lams = tuple(settings.lam) or None
    if lams is None and isinstance(terms, FormulaTerms) and terms.products.smooths:
        lams = (0.0,)  # a smooth has its own penalty, and the other terms need none
    return Request(
        terms=terms,
        taus=list(dict.fromkeys(settings.tau)),
        tuning=Tuning(lams, settings.gammas, settings.one_se),
        kernel=settings.kernel,
        l1_ratio=float(settings.l1_ratio),
        standardize=settings.standardize,
        se=ErrorMethod(settings.se),
        jobs=jobs,
    )


def _data(
    table: Table,
    settings: Settings,
    given: Roles,
    role_readings: roles.RoleReadings,
    features: dict[Column, Reading],
) -> Data:
    named = {column.name: reading for column, reading in features.items()}
    for column in given.responses:  # it is fitted as plain numbers, whatever they measure
        if column not in features or features[column].type == "category":
            named[column.name] = Reading("number", role_readings.by_column[column].cells)
    return Data(
        frame=typed_frame(named, pd.Index(table.rows)),
        layout=given.layout(table, settings),
        weights=role_readings.weights,
        groups=role_readings.groups,
        units={name: reading.unit for name, reading in named.items()},
    )


def _order_levels(
    frame: pd.DataFrame, terms: FormulaTerms | MainEffects, wanted: dict[str, str]
) -> None:
    if isinstance(terms, FormulaTerms):
        for name in set(terms.products.label_columns) - set(terms.responses):
            frame[name] = references.by_value(frame[name])
    for name, level in wanted.items():
        frame[name] = references.with_first(frame[name], level)


def _code(
    request: Request, data: Data, table: Table, given: Roles, readings: dict[Column, Reading]
) -> Cases:
    """Code the cases, and tell what the model finds in the terms of the command's options."""
    try:
        cases = code_cases(request, data)
    except NoCasesError as error:
        inventory.tell_of_dropped(error.dropped, readings, table)
        raise roles.too_few_cases(0, is_weighted=data.weights is not None) from None
    except NoLogarithmError as error:
        complaint = "has no logarithm. --log-response needs every response to be above 0."
        raise table.error(given.responses[0], error.position, complaint) from None
    inventory.tell_of_dropped(cases.incomplete, readings, table)
    roles.check_cases(cases, table.notices)
    if not cases.terms:
        option = "--features" if isinstance(request.terms, MainEffects) else "--formula"
        raise TableError(f"No feature varies from row to row. Name others with {option}.")
    return cases


def _unpenalized(coding: Coding, choice: Choice, table: Table, settings: Settings) -> list[int]:
    """Return the places of its terms. With a formula, --unpenalized may name them too."""
    if settings.formula is not None:
        places = find_terms(coding, settings.unpenalized, "--unpenalized")
        return [term for terms in places.values() for term in terms]
    columns = find_all(table, settings.unpenalized, "--unpenalized")
    for column in columns:
        choice.require(column, "--unpenalized")
    return [term for column in columns for term in coding.terms_of(column.name)]


def _describe_terms(cases: Cases) -> list[str]:
    """Return a notice for each category, and one for the terms that do not vary."""
    notices = []
    coding = cases.coding
    for feature in coding.features:
        if feature.constant is not None and feature not in coding.predictors:
            notices.append(f"Left out {feature.name!r}: it is {feature.constant!r} in every row.")
    for factor in (factor for block in coding.blocks for factor in block.factors if factor.levels):
        name = factor.label
        reference, *others = factor.levels
        if not factor.keeps_first_level:
            notices.append(
                f"Coded {name!r} as dummies for {listing(others, 5)}, against {reference!r}."
            )
        if len({level.casefold() for level in factor.levels}) < len(factor.levels):
            notices.append(
                f"Some levels of {name!r} differ only in letter case; they were kept apart."
            )
    constant = list(compress(cases.terms, np.ptp(cases.X, axis=0) == 0))
    if constant and coding.has_intercept:
        notices.append(f"Constant, and so of no effect: {listing(constant)}.")
    return notices


def _check_kernel_matrix(features: dict[Column, Reading], table: Table) -> None:
    numeric = sum(reading.type != "category" for reading in features.values())
    if not numeric == len(features) == len(table.rows):
        raise TableError(
            f"--kernel precomputed needs a feature column for each of the {len(table.rows):,} "
            f"rows, not {numeric:,}."
        )
