"""Choose the feature columns of a table, and say what type each has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from omegapath.analysis.settings import Settings
from omegapath.display.text import listing
from omegapath.formula.coding import Coding
from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.cells.labels import read_labels
from omegapath.reader.cells.values import Values
from omegapath.reader.notices import Notice, NoticeKind
from omegapath.reader.table import Table, TableError
from omegapath.reader.typed import Type, is_classes, type_of

MAX_LEVELS = 200  # of a text column that the user did not name

_IDENTIFIER_NAME = re.compile(r"(?i:(.*[ _.-])?id)|.*[a-z]I[Dd]")
_IDENTIFIER_HINT = re.compile(
    r"(?i).*(id|idn[or]|ident|identifier|key|seqn?|serial|no|nr|num|number)[_.]?\d?|id.*"
    r"|case|subj(ect)?|patient|participant|person|respondent|record|account|mrn|pidp"
)
_IDENTIFIER_COMPOUND = re.compile(
    r"(?i)(case|pat(ient)?|subj(ect)?|pers(on)?|resp(ondent)?|hh|household|cust(omer)?|user|rec(ord)?"
    r"|study|pub|obs|row|p)[ _.-]?(id|no|nr|num|number)"
)
_CODE_NAME = re.compile(
    r"(?i:(.*[ _.-])?(zip5?|(zip|post|postal)?[ _.-]?code|plz|fips|cep|naics|sku))|.*[a-z]Code"
)
_COUNTER_NAME = re.compile(
    r"X(\.?1)?|(?i:#|index|idx|level_0|row([ _.]?(no|num|number))?|n[or]\.?|n[°º]|№|obs|s\.?no\.?)"
)
_TREND_NAME = re.compile(
    r"(?i:(.*[ _.-])?(t|time|trend|period|step|trial|age|dose|rank|year|quarter|month|week|day"
    r"|hour)s?([ _.-].*)?)|x"
)
_DECORATED_NUMBER = re.compile(r"\W*\d+[.,]\d+\D{0,3}")
_FEWEST_COUNTED_ROWS = 10


@dataclass(frozen=True)
class Choice:
    """The columns that are features, with their types, and why each other one is not."""

    types: dict[Column, Type] = field(default_factory=dict)
    reasons: dict[Column, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def note(self, column: Column, kind: NoticeKind, text: str) -> None:
        self.notices.append(Notice(column.name, kind, text))

    def require(self, column: Column, option: str) -> None:
        if column not in self.types:
            raise TableError(f"{option}: {column.name!r} is not a feature. See --features.")


def choose_features(
    table: Table,
    values: Values,
    settings: Settings,
    reserved: dict[Column, str],
    in_formula: Sequence[Column] = (),
    as_labels: Sequence[Column] = (),
) -> Choice:
    """`reserved` maps the columns that have another role to the options that gave it."""
    named = dict.fromkeys(in_formula) or find_all(table, settings.features, "--features")
    excluded = find_all(table, settings.exclude, "--exclude")
    categorical = find_all(table, settings.categorical, "--categorical") | dict.fromkeys(as_labels)
    for column in named:
        if reserved.get(column) == "--response" and not in_formula:
            raise TableError(f"{column.name!r} is the response, so it cannot be in --features.")

    choice = Choice(reasons=dict.fromkeys(excluded, "it is in --exclude"))
    for column in named or table.columns:
        is_named = column in named or (column in categorical and column not in reserved)
        if column in excluded or (column in reserved and not is_named):
            continue
        namesakes = len(table.matches(column.name))
        if namesakes > 1:
            raise TableError(
                f"{namesakes} columns are named {column.name!r}. Give each a name of its own, "
                "or leave them all out with --exclude."
            )
        if values.is_empty(column):
            if is_named:
                raise TableError(f"Column {column.name!r} has no values.")
            choice.reasons[column] = "it has no values"
        elif column in categorical and is_named:
            choice.types[column] = "category"
        else:
            _consider(choice, column, values, settings, is_named=is_named)

    if not named:
        _leave_out_counters(choice, table, values)
    for column, reason in choice.reasons.items():
        if column not in excluded:
            choice.note(column, NoticeKind.LEFT_OUT, f"Left out {column.name!r}: {reason}.")
    if not choice.types:
        raise TableError("No column is left to be a feature. Name some with --features.")
    return choice


def _consider(
    choice: Choice, column: Column, values: Values, settings: Settings, *, is_named: bool
) -> None:
    """Add a column with the type that it seems to have, or else the reason to leave it out."""
    name = column.name
    known = values.known(column)
    kind = type_of(column, values)
    is_code = kind == "number" and _is_code(known)
    reason = None if is_named else _objection(known, kind, is_code, settings)
    if reason is not None:
        choice.reasons[column] = reason
        if kind == "category" and column.where(_DECORATED_NUMBER.fullmatch).mean() > 0.5:
            text = (
                f"{name!r} was left out as text, but seems to hold numbers in a spelling that "
                "cannot be read. To use it, write them plainly."
            )
            choice.note(column, NoticeKind.UNREADABLE_NUMBERS, text)
        return

    if is_code and is_named:
        text = f"Used {name!r} as a quantity. If it holds codes, see --categorical."
        choice.note(column, NoticeKind.TAKEN_FOR_QUANTITY, text)
    elif is_code:
        kind = "category"
        text = f"Took {name!r} for codes. If it is a quantity, name it in --features."
        choice.note(column, NoticeKind.TAKEN_FOR_CODES, text)
    elif kind == "number" and not is_named and _may_name_cases(known, values):
        text = (
            f"Used {name!r} as a quantity, though its name and its whole numbers suggest "
            "an identifier. If it is one, see --id or --exclude."
        )
        choice.note(column, NoticeKind.TAKEN_FOR_QUANTITY, text)
    if kind == "boolean" and settings.missing_as_level and not known.present.all():
        kind = "category"
    if kind == "category" and is_classes(known) and not values.is_text(column):
        text = (
            f"Took {name!r} for a category: it has {_words(known)} among a few numbers. If that "
            "means no value, list it in --missing."
        )
        choice.note(column, NoticeKind.TAKEN_FOR_CATEGORY, text)
    choice.types[column] = kind


def _may_name_cases(column: Column, values: Values) -> bool:
    """Tell a column such as CASEID. It is kept, as LIPID may be a quantity with no ties."""
    if not _IDENTIFIER_HINT.fullmatch(column.name):
        return False
    numbers = values.likely_numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    is_whole = len(numbers) >= _FEWEST_COUNTED_ROWS and not (numbers % 1).any()
    if _IDENTIFIER_COMPOUND.fullmatch(column.name):  # a person's id may repeat
        return bool(is_whole)
    return bool(is_whole and len(np.unique(numbers)) == len(numbers))


def find_all(table: Table, names: Sequence[str], option: str) -> dict[Column, None]:
    """Return the columns in the order named. `a,b` is two names, unless it is a column's."""
    columns: list[Column] = []
    for name in names:
        for part in [name] if table.matches(name) else filter(str.strip, name.split(",")):
            repeated = table.matches(part) if option == "--exclude" else []
            columns += repeated or [table.find(part, option)]
    return dict.fromkeys(columns)


def find_terms(coding: Coding, names: Sequence[str], option: str) -> dict[str, list[int]]:
    """Return the places of each name's terms. `a,b` is two names, unless it is one."""
    places: dict[str, list[int]] = {}
    for name in names:
        try:
            places[name] = coding.find(name)
        except ValueError as error:
            if "," not in name or "(" in name:
                raise TableError(f"{option}: {error}") from None
            places |= find_terms(coding, [*filter(None, map(str.strip, name.split(",")))], option)
    return places


def _objection(column: Column, kind: Type, is_code: bool, settings: Settings) -> str | None:
    """Return the reason to leave out a column that the user did not name."""
    if column.declared == "index":
        return "it is the table's index"
    if kind == "date":
        return "it holds dates, which need naming in --features"
    if kind == "duration" and 2 * column.present.sum() < len(column.cells):
        return "it holds times that most rows lack"
    if kind != "category" and not is_code:
        return None
    labels = read_labels(column)
    present = labels[~pd.isna(labels)]
    levels = len(set(present))
    what = "digits" if is_code else "text"
    repeats_with_missing = settings.missing_as_level and 2 * levels < len(labels)
    if levels > max(2, len(present) / 2) and not repeats_with_missing:
        return f"it is {what} that {'look' if is_code else 'looks'} like an identifier (see --id)"
    if levels > MAX_LEVELS:
        return f"it has over {MAX_LEVELS} levels (see --categorical)"
    if 2 * len(present) < len(labels) and not settings.missing_as_level:
        # Remarks, which would cost most of the rows.
        return f"it is {what} that most rows lack (see --missing-as-level)"
    return None


def _words(column: Column) -> str:
    return listing(column.take(column.kinds > Kind.NUMBER).distinct[0], 3)


def _is_code(column: Column) -> bool:
    """Tell digits that label a case and do not measure it, by the name or by leading zeros."""
    shapes = [re.sub(r"\.0$", "", shape) for shape in column.readings]
    is_named = _IDENTIFIER_NAME.fullmatch(column.name) or _CODE_NAME.fullmatch(column.name)
    padded = max((len(shape) for shape in shapes if re.fullmatch(r"0\d+", shape)), default=0)
    if not (is_named or padded) or any(re.search(r"[.,]\d*[1-9]", shape) for shape in shapes):
        return False
    if column.stored is not None and not np.isnan(column.stored).all():
        return False
    distinct = len(column.take(column.present).distinct[0])
    # Short padded numbers that seldom repeat are a fixed-width export's amounts.
    repeats = 2 * distinct <= column.present.sum()
    return distinct > 2 and bool(is_named or padded > 4 or repeats)


def _leave_out_counters(choice: Choice, table: Table, values: Values) -> None:
    """Leave out a column that numbers the rows, unless it may be a trend or is the only feature."""
    for column in [column for column, kind in choice.types.items() if kind == "number"]:
        if not all(re.fullmatch(r"\d+(\.0)?", shape) for shape in column.shapes):
            continue
        numbers = values.likely_numbers(column)
        counts_up = len(numbers) >= _FEWEST_COUNTED_ROWS and (np.diff(numbers) == 1).all()
        leads = column is table.columns[0] and numbers[0] <= 1
        is_counter = counts_up and leads and not _TREND_NAME.fullmatch(column.name)
        if _COUNTER_NAME.fullmatch(column.name) and len(numbers) >= _FEWEST_COUNTED_ROWS:
            # Sorting or filtering the rows leaves their old numbers.
            is_distinct = len(np.unique(numbers)) == len(numbers)
            is_counter = is_distinct and (column.name != "X" or _may_count(numbers))
        if is_counter and len(choice.types) > 1:
            del choice.types[column]
            choice.notices[:] = [each for each in choice.notices if each.column != column.name]
            choice.reasons[column] = "it numbers the rows (see --id, or name it in --features)"
        elif counts_up:
            text = (
                f"Used {column.name!r} as a trend: it rises by 1 a row. "
                "If it only numbers the rows, see --exclude."
            )
            choice.note(column, NoticeKind.TAKEN_FOR_TREND, text)


def _may_count(numbers: np.ndarray) -> bool:
    is_dense = numbers.max() <= 3 * len(numbers)
    return bool(numbers.max() <= len(numbers) or (is_dense and (np.diff(numbers) > 0).all()))
