"""The order of a category's levels. The others are compared with the first, its reference."""

import re
import shlex
from decimal import Decimal

import pandas as pd

from omegapath.analysis.features import Choice
from omegapath.analysis.settings import Settings
from omegapath.display.text import listing
from omegapath.formula.coding import Coding
from omegapath.formula.features import first, sorted_levels
from omegapath.reader.cells.labels import level_finder
from omegapath.reader.table import Table, TableError, clean

_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def find(table: Table, settings: Settings, choice: Choice) -> dict[str, str]:
    """Return each level of --reference as the user wrote it, by its column's name."""
    wanted = {}
    for text in settings.reference:
        # The name and the level may both hold an equals sign.
        splits = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign == "="]
        if not splits:
            raise TableError(f"--reference: write COLUMN=LEVEL, not {text!r}.")
        name, level = next((split for split in splits if table.matches(split[0])), splits[0])
        column = table.find(name, "--reference")
        if column.name in wanted:
            raise TableError(f"--reference: {column.name!r} is given twice.")
        choice.require(column, "--reference")
        if choice.types[column] != "category":
            raise TableError(
                f"--reference: {column.name!r} is read as a {choice.types[column]}, which has no "
                "levels. See --categorical."
            )
        wanted[column.name] = level
    return wanted


def by_value(labels: pd.Series) -> pd.Series:
    """Return labels that are all numbers in increasing order, as C() puts a DataFrame's."""
    levels = sorted_levels(labels.to_numpy())
    if not all(map(_PLAIN_NUMBER.fullmatch, levels)):
        return labels
    return _in_order(labels, tuple(sorted(levels, key=Decimal)))


def with_first(labels: pd.Series, wanted: str) -> pd.Series:
    """Return a Categorical whose first level is that one, if it has it."""
    if isinstance(labels.dtype, pd.CategoricalDtype):
        levels = tuple(labels.dtype.categories)
    else:
        levels = sorted_levels(labels.to_numpy())
    level = level_finder(levels)(clean(wanted))
    return labels if level is None else _in_order(labels, first(level, levels))


def _in_order(labels: pd.Series, levels: tuple[str, ...]) -> pd.Series:
    return labels.astype(object).astype(pd.CategoricalDtype(pd.Index(levels, dtype=object)))


def check(wanted: dict[str, str], coding: Coding) -> None:
    """Raise unless each level is the reference. Only incomplete rows may have had it."""
    for feature in (feature for feature in coding.features if feature.name in wanted):
        level = wanted[feature.name]
        if level_finder(feature.levels)(clean(level)) not in feature.levels[:1]:
            raise TableError(
                f"--reference: {feature.name!r} has no level {level!r} in the rows that are used. "
                f"Its levels are {listing(feature.levels, 12)}."
            )


def declared_otherwise(choice: Choice, wanted: dict[str, str], coding: Coding) -> list[str]:
    """Return a notice for each category whose file puts another level first."""
    declared = {column.name: column.declared_levels for column in choice.types}
    notices = []
    for feature in coding.predictors:
        known = set(feature.levels)
        levels = [level for level in declared[feature.name] if level in known]
        if levels and levels[0] != feature.levels[0] and feature.name not in wanted:
            option = shlex.quote(f"{feature.name}={levels[0]}")
            notices.append(
                f"The file puts {levels[0]!r} first among the levels of {feature.name!r}. "
                f"To compare the others with it, give --reference {option}."
            )
    return notices
