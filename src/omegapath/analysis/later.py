"""`omegapath predict`: new rows, from a saved model."""

import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from omegapath.analysis import output
from omegapath.analysis.new_rows import Expected, load_new_rows
from omegapath.analysis.plain_warnings import tell_all
from omegapath.analysis.predictions import predict
from omegapath.models import saving


def predict_later(model: Path, table: str, sheet: str | None, target: Path | None) -> None:
    """Write what predictions.csv would hold to `target`, or else to standard output."""
    try:
        saved = saving.read(model)
    except OSError as error:
        raise ValueError(f"Cannot read {model}: {error.strerror}.") from None
    if target is not None:
        sources = [model, Path(table).expanduser()]
        output.check_file(target, "--out", sources, output.is_predictions)
    fitted, interval = saved.fitted, next(iter(saved.intervals), None)
    within, is_matrix = interval.within if interval else None, fitted.kernel == "precomputed"
    new = load_new_rows(table, Expected(fitted.coding, fitted.source, within, is_matrix), sheet)
    with threadpool_limits(1):  # the same bits as --predict
        predictions = predict(new, fitted, interval)
    content = output.as_csv(predictions.table)
    if target is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
    else:
        output.publish({target: content})

    notices = list(predictions.notices)
    if interval is None:
        notices.append("The model was saved with no interval, so lower and upper are empty.")
    tell_all(notices, predictions.warnings)
    if target is not None:
        rows = f"{len(predictions.table):,} row{'s' * (len(predictions.table) != 1)}"
        held = "" if interval is None else f", with {100 * interval.coverage:g}% intervals,"
        print(f"Wrote {rows} of {fitted.response.name!r}{held} to {target}")
