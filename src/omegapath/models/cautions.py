"""The warnings of `regression` and its model. The command words the same facts for its options."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from omegapath.display.text import listing
from omegapath.formula.coding import columns_told_apart
from omegapath.method.inference.wald import WaldTest
from omegapath.method.intervals.band import small_subgroups_message
from omegapath.models import frames
from omegapath.models.cases import Cases, UsedRows
from omegapath.models.fitted import Fitted
from omegapath.models.frame_cases import FEW_LEVELS
from omegapath.models.intervals import Interval
from omegapath.models.new_rows import NewRows
from omegapath.models.prediction import Prediction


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
    def share(mask: np.ndarray) -> str:
        return f"{np.count_nonzero(mask):,} of {len(mask):,} rows"

    def labels(mask: np.ndarray) -> str:
        return listing(rows.index[mask].tolist(), 5)

    for notice in rows.notices:
        yield notice.text
    is_empty = ~prediction.is_made
    if is_empty.any():
        yield (
            f"No prediction for {share(is_empty)}: row {labels(is_empty)}. "
            f"In the first, {prediction.reasons[is_empty][0]}."
        )
    if prediction.rests_on_penalty.any():
        yield (
            f"Only the penalty determines {share(prediction.rests_on_penalty)}, as no fitted cases "
            f"combine the predictors in that way: row {labels(prediction.rests_on_penalty)}."
        )
    curved = _curved_columns(fitted)
    for name, is_outside in prediction.is_outside.items():
        is_outside = is_outside & prediction.is_made
        if name in curved and is_outside.any():
            yield (
                f"{name} is outside the fitted range in {share(is_outside)}, where a fitted curve "
                "can go astray."
            )
    if prediction.is_in_small_subgroup.any():
        assert interval is not None
        assert rows.subgroups is not None
        small = np.array(sorted(set(rows.subgroups[prediction.is_in_small_subgroup])), object)
        yield small_subgroups_message(interval.band, small, interval.subgroup_sizes(small))
    if prediction.has_negative_bound.any():
        name = fitted.response.name
        yield (
            f"{share(prediction.has_negative_bound)} have a bound below 0, though {name} is always "
            f"above 0. To keep the bounds positive, fit log({name})."
        )


def _curved_columns(fitted: Fitted) -> set[str]:
    return {
        name
        for block in fitted.coding.blocks
        if not fitted.is_linear or any(factor.basis for factor in block.factors)
        for name in block.columns
    }
