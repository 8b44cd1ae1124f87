"""From the user's table to the arrays that the method takes."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from omegapath.analysis import formulas, inventory, roles
from omegapath.analysis.features import choose_features, find_all, find_terms, read_as
from omegapath.analysis.misreadings import warn_of_misreading
from omegapath.analysis.settings import Settings
from omegapath.formula.coding import Block, Coding, TooLargeError, formula_blocks, main_effects
from omegapath.formula.expression import FormulaError
from omegapath.formula.factors import NoValueError
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Formula
from omegapath.formula.response import Response
from omegapath.models.cases import Cases, coded_response
from omegapath.models.fitted import Source
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import level_finder
from omegapath.reader.cells.matching import unit_of
from omegapath.reader.cells.values import Values
from omegapath.reader.files import read_table
from omegapath.reader.table import Table, TableError, clean, listing


@dataclass(frozen=True)
class Dataset(Cases):
    """The complete rows of a table, and what reading it showed."""

    formula: str
    source: Source
    within: tuple[str, np.ndarray] | None  # the column of --within, and its labels
    focus: dict[str, list[int]]  # the places of the terms that each name of --focus stands for
    cases: pd.DataFrame  # row and id
    dropped: pd.DataFrame  # row, id and the columns that are missing
    columns: pd.DataFrame  # what each column of the table was read as
    notices: list[str]
    warnings: list[str]

    @property
    def size(self) -> str:
        rows, width = self.X.shape
        return f"{rows:,} cases and {width:,} feature{'s' * (width > 1)}"


def load_dataset(settings: Settings) -> Dataset:
    """Read the table, drop its incomplete rows, and code and scale its features."""
    try:
        return _load(settings, formulas.parsed(settings))
    except FormulaError as error:
        raise TableError(f"--formula: {error}") from None
    except TooLargeError as error:
        raise TableError(f"{error} See --exclude.") from None


def _load(settings: Settings, formula: Formula | None) -> Dataset:
    responses = formula.response.expression.columns if formula and formula.response else []
    table = read_table(
        settings.table, responses[0] if responses else str(settings.response), settings
    )
    values = Values(table, settings)
    given = roles.find(table, settings, formula)
    read_roles = [(c, roles.read(table, values, c, option, settings)) for option, c in given.needed]
    matched = formula and formulas.match(formula, table, values, settings, given.reserved)
    choice = matched.choice if matched else choose_features(table, values, settings, given.reserved)
    readings = dict(read_roles)
    for column, kind in choice.types.items():
        readings[column] = kind, read_as(kind, column, values, settings)
    for column, (kind, read) in readings.items():
        warn_of_misreading(table, values.known(column), kind, read)

    rows = pd.DataFrame({"row": table.rows, "id": roles.identifiers(table, given.id)})
    complete, dropped = inventory.drop_incomplete(rows, readings, table)
    kept = slice(None) if complete.all() else complete
    needed = [cells[kept] for _, (_, cells) in read_roles]
    by_option = {option: cells for (option, _), cells in zip(given.needed, needed, strict=True)}
    weights, groups = by_option.get("--weights"), by_option.get("--groups")
    outcomes = {column.name: cells for column, cells in zip(given.responses, needed, strict=False)}
    roles.check_cases(needed[0], weights, groups, table.notices)

    cells = {column.name: readings[column][1][kept] for column in choice.types}
    learnt = {
        column: Feature.learn(column.name, kind, cells[column.name], unit_of(values.known(column)))
        for column, kind in choice.types.items()
    }
    features = _with_references(learnt, table, settings)
    if is_matrix := settings.kernel == "precomputed":
        features = _kernel_columns(features, complete)
    try:
        if matched:
            numbers = {name: Feature(name, "number") for name in outcomes}
            response, observed, y = coded_response(matched.response, numbers, outcomes)
            blocks = formula_blocks(matched.products, features, cells)
        else:
            response, observed, y = _plain_response(
                table, given.responses[0], needed[0], complete, settings
            )
            blocks = main_effects(features)
        standardize = settings.standardize and not is_matrix
        coding = Coding.learn(features, blocks, cells, weights, standardize=standardize)
    except NoValueError as error:
        raise error.naming(table.rows[complete].tolist()) from None
    if not coding.terms:
        option = "--formula" if matched else "--features"
        raise TableError(f"No feature varies from row to row. Name others with {option}.")
    is_penalized = _penalized(coding, learnt, table, settings)
    table.notices.extend(_describe_dummies(blocks))
    X = coding.apply(cells)
    if constant := list(compress(coding.terms, np.ptp(X, axis=0) == 0)):
        table.notices.append(f"Constant, and so of no effect: {listing(constant)}.")

    uses = {column: option.removeprefix("--") for column, option in given.reserved.items()}
    for column, feature in learnt.items():
        if len(feature.levels) != 1:
            uses[column] = f"{uses[column]}; feature" if column in uses else "feature"
        else:
            choice.reasons[column] = "it has one level"
    within = None
    if given.within is not None:
        readings.setdefault(given.within, ("category", values.labels(given.within)))
        uses[given.within] = f"{uses[given.within]}; within" if given.within in uses else "within"
        within = given.within.name, values.labels(given.within, missing_as_level=True)[kept]
    return Dataset(
        response=response,
        coding=coding,
        cells=cells,
        X=X,
        observed=observed,
        y=y,
        is_penalized=is_penalized,
        weights=weights,
        groups=groups,
        formula=matched.text if matched else _formula_of(response, coding),
        source=given.source(table, settings, observed, groups, len(dropped)),
        within=within,
        focus=find_terms(coding, settings.focus, "--focus"),
        cases=rows[complete].reset_index(drop=True),
        dropped=dropped,
        columns=inventory.describe_columns(table, values, uses, readings, choice.reasons),
        notices=list(dict.fromkeys(table.notices)),
        warnings=list(dict.fromkeys(table.warnings)),
    )


def _plain_response(
    table: Table, column: Column, observed: np.ndarray, complete: np.ndarray, settings: Settings
) -> tuple[Response, np.ndarray, np.ndarray]:
    if settings.log_response and (observed <= 0).any():
        complaint = "has no logarithm. --log-response needs every response to be above 0."
        raise table.error(column, np.flatnonzero(complete)[np.argmax(observed <= 0)], complaint)
    response = Response.of_column(column.name, is_logged=settings.log_response)
    return response, observed, response.fitted.evaluate({column.name: observed})


def _formula_of(response: Response, coding: Coding) -> str:
    labels = [block.label for block in coding.blocks]
    return f"{response.label} ~ {' + '.join(labels[:20])}" + " + …" * (len(labels) > 20)


def _penalized(
    coding: Coding, features: dict[Column, Feature], table: Table, settings: Settings
) -> np.ndarray:
    """With a formula, --unpenalized may name its terms too."""
    is_penalized = np.ones(len(coding.terms), bool)
    if settings.formula is not None:
        for terms in find_terms(coding, settings.unpenalized, "--unpenalized").values():
            is_penalized[terms] = False
        return is_penalized
    for column in find_all(table, settings.unpenalized, "--unpenalized"):
        is_penalized[coding.terms_of(_feature(features, column, "--unpenalized").name)] = False
    return is_penalized


def _feature(features: dict[Column, Feature], column: Column, option: str) -> Feature:
    if column not in features:
        raise TableError(f"{option}: {column.name!r} is not a feature. See --features.")
    return features[column]


def _with_references(
    features: dict[Column, Feature], table: Table, settings: Settings
) -> list[Feature]:
    changed: dict[Column, Feature] = {}
    for text in settings.reference:
        # The name and the level may both hold an equals sign.
        splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
        if not splits:
            raise TableError(f"--reference: write COLUMN=LEVEL, not {text!r}.")
        name, level = next((split for split in splits if table.matches(split[0])), splits[0])
        if (column := table.find(name, "--reference")) in changed:
            raise TableError(f"--reference: {column.name!r} is given twice.")
        changed[column] = _against(_feature(features, column, "--reference"), level)
    return list((features | changed).values())


def _against(feature: Feature, reference: str) -> Feature:
    if feature.type != "category":
        raise TableError(
            f"--reference: {feature.name!r} is read as a {feature.type}, which has no levels. "
            "See --categorical."
        )
    if (level := level_finder(feature.levels)(clean(reference))) is None:
        raise TableError(
            f"--reference: {feature.name!r} has no level {reference!r} in the rows that are used. "
            f"Its levels are {listing(feature.levels, 12)}."
        )
    return feature.against(level)


def _describe_dummies(blocks: list[Block]) -> list[str]:
    """Return a notice for each category."""
    notices = []
    for factor in (factor for block in blocks for factor in block.factors if factor.levels):
        name, (reference, *others) = factor.label, factor.levels
        if not others:
            notices.append(f"Left out {name!r}: it is {reference!r} in every row.")
        elif not factor.keeps_first_level:
            notices.append(
                f"Coded {name!r} as dummies for {listing(others, 5)}, against {reference!r}."
            )
        if len({level.casefold() for level in factor.levels}) < len(factor.levels):
            notices.append(
                f"Some levels of {name!r} differ only in letter case; they were kept apart."
            )
    return notices


def _kernel_columns(features: list[Feature], complete: np.ndarray) -> list[Feature]:
    """Return the columns of a kernel matrix that belong to the complete rows."""
    if len(features) != len(complete) or any(feature.levels for feature in features):
        raise TableError(
            f"--kernel precomputed needs a feature column for each of the {len(complete):,} rows, "
            f"not {sum(not feature.levels for feature in features):,}."
        )
    return list(compress(features, complete))
