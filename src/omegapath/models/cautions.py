"""The warnings of `regression` and its model. The command words the same facts for its options."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from omegapath.display.text import joined, listing
from omegapath.formula.coding import columns_told_apart
from omegapath.method.inference.wald import WaldTest
from omegapath.method.intervals.band import small_subgroups_message
from omegapath.models import frames
from omegapath.models.cases import Cases, UsedRows
from omegapath.models.effects.columns import Setting
from omegapath.models.fitted import Fitted
from omegapath.models.frame_cases import FEW_LEVELS
from omegapath.models.intervals import Interval
from omegapath.models.new_rows import NewRows
from omegapath.models.prediction import Prediction

_ASTRAY = "where a fitted curve can go astray"

Value = TypeVar("Value")


@dataclass(frozen=True)
class Answer(Generic[Value]):
    value: Value
    messages: Iterable[str]

    def told(self) -> Value:
        """Call this from a public method: each warning points at that method's caller."""
        for message in self.messages:
            warnings.warn(message, stacklevel=3)
        return self.value


def warn(messages: Iterable[str]) -> None:
    """Call this from a public function: each warning points at that function's caller."""
    for message in messages:
        warnings.warn(message, stacklevel=3)


def of_cases(cases: Cases) -> Iterator[str]:
    source = cases.source
    dropped = cases.incomplete
    if dropped.is_heavy:
        yield (
            f"Dropped {dropped.count:,} of {dropped.total:,} rows for missing values, "
            f"in {dropped.culprits}."
        )
    used = {feature.name for feature in cases.coding.predictors}
    told_apart = columns_told_apart(cases.coding.blocks)
    for feature in cases.coding.features:
        levels = feature.levels
        is_label = feature.name in told_apart or feature.name not in used
        if is_label and frames.has_rounded_integers(cases.used.frame[feature.name]):
            yield (
                f"Column {feature.name!r} holds floats of more than 15 digits, so different values "
                "may have merged. Read it as text, or with dtype='Int64'."
            )
        if feature.name not in used and feature.constant is not None:
            yield (
                f"Column {feature.name!r} is {feature.constant!r} in every row, so it has no "
                "coefficient."
            )
        elif len(levels) > max(FEW_LEVELS, source.cases / 2):
            yield (
                f"Column {feature.name!r} is a category of {len(levels):,} levels in "
                f"{source.cases:,} rows. If it holds numbers, convert it with pandas.to_numeric; "
                "if it names the rows, leave it out."
            )


def of_test(test: WaldTest) -> Iterator[str]:
    if test.reason:
        yield f"There is no test. {test.reason}"
    if test.note:
        yield test.note


def of_labels(used: UsedRows, places: np.ndarray) -> Iterator[str]:
    """`places` are those of an influential set, among the cases."""
    repeated = places[used.is_label_repeated[places]]
    if len(repeated):
        labels = listing(used.frame.index[repeated].unique().tolist(), 5)
        yield (
            f"The data's index has several rows labelled {labels}, so data.drop(found.cases) would "
            "delete others too. Use data.reset_index(drop=True).drop(found.positions)."
        )


def of_prediction(
    fitted: Fitted, rows: NewRows, interval: Interval | None, prediction: Prediction
) -> Iterator[str]:
    yield from of_rows(fitted, [rows], rows.index, prediction.reasons, "prediction")
    if prediction.rests_on_penalty.any():
        yield (
            f"Only the penalty determines {_share(prediction.rests_on_penalty)}, as no fitted "
            "cases combine the predictors in that way: "
            f"row {_labels(rows.index, prediction.rests_on_penalty)}."
        )
    if prediction.is_in_small_subgroup.any():
        assert interval is not None
        assert rows.subgroups is not None
        small = np.array(sorted(set(rows.subgroups[prediction.is_in_small_subgroup])), object)
        yield small_subgroups_message(interval.band, small, interval.subgroup_sizes(small))
    if prediction.has_negative_bound.any():
        name = fitted.response.name
        yield (
            f"{_share(prediction.has_negative_bound)} have a bound below 0, though {name} is "
            f"always above 0. To keep the bounds positive, fit log({name})."
        )


def of_rows(
    fitted: Fitted, tables: list[NewRows], index: pd.Index, reasons: np.ndarray, result: str
) -> Iterator[str]:
    """`reasons` say why a row of the `result`, which has this `index`, is empty."""
    for rows in tables:
        yield from (notice.text for notice in rows.notices)
    is_empty = reasons != ""
    if is_empty.any():
        yield (
            f"No {result} for {_share(is_empty)}: row {_labels(index, is_empty)}. "
            f"In the first, {reasons[is_empty][0]}."
        )
    curved = _curved_columns(fitted)
    for feature in fitted.coding.predictors:
        if feature.name not in curved or fitted.kernel == "precomputed":
            continue
        is_outside = np.zeros(len(reasons), bool)
        for rows in tables:
            is_outside |= feature.is_outside(rows.cells[feature.name])
        is_outside &= ~is_empty
        if is_outside.any():
            yield f"{feature.name} is outside the fitted range in {_share(is_outside)}, {_ASTRAY}."


def of_settings(fitted: Fitted, settings: Iterable[Setting]) -> Iterator[str]:
    curved = _curved_columns(fitted)
    for setting in settings:
        name = setting.feature.name
        if name in curved and setting.feature.is_outside(setting.cells).any():
            yield f"at sets {name} outside the fitted range, {_ASTRAY}."


def of_bands(fitted: Fitted, notes: np.ndarray, noun: str) -> Iterator[str]:
    """`notes` say why a band is missing, with a row for each τ."""
    is_missing = notes != ""
    if is_missing.any():
        taus = joined(f"{tau:g}" for tau in np.array(fitted.taus)[is_missing.any(axis=1)])
        share = _share(is_missing.any(axis=0), noun)
        yield f"No band at τ = {taus} for {share}. {notes[is_missing][0]}"


def of_responses(fitted: Fitted, index: pd.Index, is_missing: np.ndarray) -> Iterator[str]:
    if is_missing.any():
        name = fitted.response.name
        yield f"{name} is missing in {_share(is_missing)}: row {_labels(index, is_missing)}."


def of_score(
    fitted: Fitted, index: pd.Index, is_left_out: np.ndarray, weights: np.ndarray | None
) -> Iterator[str]:
    if is_left_out.any():
        lacked = fitted.response.label if weights is None else f"{fitted.response.label} or weight"
        yield (
            f"Left out {_share(is_left_out)}, for lack of a finite {lacked}: "
            f"row {_labels(index, is_left_out)}."
        )
    if weights is None and fitted.source.weights is not None:
        yield "The fit is weighted, but the score is not, as new has no column of those weights."


def _share(mask: np.ndarray, noun: str = "row") -> str:
    return f"{np.count_nonzero(mask):,} of {len(mask):,} {noun}s"


def _labels(index: pd.Index, mask: np.ndarray) -> str:
    return listing(index[mask].tolist(), 5)


def _curved_columns(fitted: Fitted) -> set[str]:
    return {
        name
        for block in fitted.coding.blocks
        if not fitted.is_linear or any(factor.basis for factor in block.factors)
        for name in block.columns
    }
