"""`omegapath predict`: new rows, from a saved model."""

import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from omegapath.analysis import destinations
from omegapath.analysis.csv_writer import as_csv
from omegapath.analysis.plain_warnings import tell_all
from omegapath.analysis.predictions import predict, read_new_file
from omegapath.display.text import count
from omegapath.models.interface import Workings, load
from omegapath.storage.files import replace_files


def predict_from_file(model_file: Path, table: str, sheet: str | None, target: Path | None) -> None:
    """Write what predictions.csv would hold to `target`, or else to standard output."""
    try:
        model = Workings(load(model_file))
    except OSError as error:
        raise ValueError(f"Cannot read {model_file}: {error.strerror}.") from None
    if target is not None:
        destinations.check_predictions(target, [model_file, Path(table).expanduser()])
    fitted = model.fitted
    interval = model.intervals[0] if model.intervals else None
    within = None if interval is None else interval.within
    new = read_new_file(table, fitted.coding, fitted.source.layout, within, sheet)
    with threadpool_limits(1):  # the same bits as --predict
        predictions = predict(new, model, interval)
    content = as_csv(predictions.table)
    if target is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
    else:
        replace_files({target: content})

    notices = list(predictions.notices)
    if interval is None:
        notices.append("The model was saved with no interval, so lower and upper are empty.")
    tell_all(notices, predictions.warnings)
    if target is not None:
        rows = count(len(predictions.table), "row")
        held = "" if interval is None else f", with {100 * interval.coverage:g}% intervals,"
        print(f"Wrote {rows} of {fitted.response.name!r}{held} to {target}")
