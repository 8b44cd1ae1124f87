"""One whole analysis, for the command and the workflow alike."""

from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from omegapath.analysis import output, plain_warnings
from omegapath.analysis.dataset import Dataset, load_dataset
from omegapath.analysis.new_rows import Expected, NewRows, load_new_rows
from omegapath.analysis.plain_warnings import tell, tell_all
from omegapath.analysis.predictions import predict, prediction_columns
from omegapath.analysis.resources import allowed_cores
from omegapath.analysis.settings import (
    MODEL_FILE,
    OUTPUT_FILES,
    PREDICTIONS_FILE,
    SETS_FILE,
    Settings,
)
from omegapath.analysis.study import study
from omegapath.analysis.writeup import cautions, findings, page
from omegapath.formula.features import Feature
from omegapath.models import saving
from omegapath.models.design import Design
from omegapath.models.inference import estimates_of
from omegapath.models.intervals import make_interval
from omegapath.reader.table import TableError
from omegapath.runtime.compile_cache import announcing_in_logs


def analyze(
    settings: Settings,
    folder: Path,
    jobs: int | None = None,
    *,
    model_file: Path | None = None,
    every_file: bool = False,
) -> None:
    """Write the results into `folder`, with a summary on stdout and notices on stderr.

    With `every_file`, the tables that were not asked for are written too, with no rows.
    """
    optional = {PREDICTIONS_FILE: settings.predict is not None, SETS_FILE: bool(settings.focus)}
    names = [
        *OUTPUT_FILES,
        *(name for name, is_asked in optional.items() if is_asked or every_file),
    ]
    sources = [Path(name).expanduser() for name in (settings.table, settings.predict) if name]
    model_file = (model_file or folder / MODEL_FILE) if settings.save_model else None
    output.check_destination(folder, names, sources, model_file)
    dataset = load_dataset(settings)
    new = new_rows(settings, dataset)
    tell_all(dataset.notices, dataset.warnings)

    design = Design.of(dataset, settings.kernel, settings.l1_ratio, jobs or allowed_cores())
    interval = saved = None
    with (
        threadpool_limits(1),  # the same bits on any number of cores
        announcing_in_logs(),
        plain_warnings.retold(dataset.terms) as troubles,
    ):
        results = study(dataset, settings, design, tell)
        fitted = results.fitted
        if model_file or (new is not None and len(new.X)):
            asked = settings.coverage, settings.side, dataset.within
            interval = make_interval(design, results.tuning, fitted.outer.lam, *asked)
        predictions = None if new is None else predict(new, fitted, interval)
        if model_file and interval:
            saved = saving.Saved(fitted, estimates_of(fitted, dataset, design), [interval])
    tables = output.tables(dataset, results)
    none = pd.DataFrame(columns=prediction_columns(settings.tau))
    tables[PREDICTIONS_FILE] = predictions.table if predictions else none
    files: dict[Path, bytes | bytearray] = {
        folder / name: output.as_csv(table) for name, table in tables.items() if name in names
    }
    html = page.html_report(dataset, settings, results, predictions, troubles)
    files[folder / "report.html"] = html.encode("utf-8", errors="replace")
    written = f"Wrote {', '.join(path.name for path in files)} to {folder}"
    if model_file and saved:
        files[model_file] = saving.to_bytes(saved)
        written += f", and the model to {model_file}"
    output.check_destination(folder, names, sources, model_file)  # a run can be long
    output.publish(files)

    tell_all([], [*troubles, *cautions.grid_warnings(results)])
    if predictions:
        tell_all(predictions.notices, predictions.warnings, "New rows: ")
    for name in optional:
        if name not in names and output.is_earlier_result(folder / name):
            tell(f"warning: {folder / name} is from an earlier analysis, not this one.")
    print(findings.terminal_summary(dataset, results))
    print(written)


def new_rows(settings: Settings, dataset: Dataset) -> NewRows | None:
    if settings.predict is None:
        return None
    within = dataset.within and Feature.learn(dataset.within[0], "category", dataset.within[1])
    expected = Expected(dataset.coding, dataset.source, within, settings.kernel == "precomputed")
    try:
        return load_new_rows(settings.predict, expected, settings.predict_sheet)
    except TableError as error:
        message = str(error).replace("--sheet", "--predict-sheet")
        if "which the model needs" in message:
            message += " To fit without a feature, see --exclude."
        raise TableError(f"--predict: {message}") from None
