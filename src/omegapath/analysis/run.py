"""One whole analysis, for the command and the workflow alike."""

import sys
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from omegapath.analysis import findings, output, page, plain_warnings
from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.model import Model
from omegapath.analysis.new_rows import load_new_rows
from omegapath.analysis.predictions import predict, prediction_columns
from omegapath.analysis.resources import allowed_cores
from omegapath.analysis.settings import OUTPUT_FILES, PREDICTIONS_FILE, Settings
from omegapath.analysis.study import study
from omegapath.runtime.compile_cache import announcing_in_logs


def analyze(
    settings: Settings, folder: Path, jobs: int | None = None, *, every_file: bool = False
) -> None:
    """Write the results into `folder`, with a summary on stdout and notices on stderr.

    With `every_file`, an analysis that has no new rows writes a predictions.csv that has none.
    """
    has_predictions = every_file or settings.predict is not None
    names = [*OUTPUT_FILES, *[PREDICTIONS_FILE] * has_predictions]
    sources = [Path(name).expanduser() for name in (settings.table, settings.predict) if name]
    output.check_destination(folder, names, sources)
    dataset = load_dataset(settings)
    new = None if settings.predict is None else load_new_rows(settings.predict, dataset, settings)
    _tell_all(dataset.notices, dataset.warnings)

    model = Model.of(dataset, settings, jobs or allowed_cores())
    with (
        threadpool_limits(1),  # the same bits on any number of cores
        announcing_in_logs(),
        plain_warnings.retold(dataset.terms) as troubles,
    ):
        results = study(dataset, settings, model, _tell)
        predictions = None if new is None else predict(new, dataset, settings, model, results)
    tables = output.tables(dataset, results)
    if has_predictions:
        none = pd.DataFrame(columns=prediction_columns(settings))
        tables[PREDICTIONS_FILE] = predictions.table if predictions else none
    files: dict[str, bytes | bytearray] = {
        name: output.as_csv(table) for name, table in tables.items()
    }
    html = page.html_report(dataset, settings, results, predictions, troubles)
    files["report.html"] = html.encode("utf-8", errors="replace")
    output.check_destination(folder, names, sources)  # a run can be long
    output.publish(folder, files)

    _tell_all([], [*troubles, *(q.warning for q in results.quantiles if q.warning)])
    if predictions:
        _tell_all(predictions.notices, predictions.warnings, "New rows: ")
    elif not has_predictions and output.is_earlier_result(folder / PREDICTIONS_FILE):
        _tell(f"warning: {folder / PREDICTIONS_FILE} is from an earlier analysis, not this one.")
    print(findings.terminal_summary(dataset, results))
    print(f"Wrote {', '.join(files)} to {folder}")


def _tell_all(notices: list[str], warnings: list[str], topic: str = "") -> None:
    for kind, messages in (("note", notices), ("warning", warnings)):
        for message in messages:
            _tell(f"{kind}: {topic}{message}")


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
