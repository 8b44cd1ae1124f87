"""One whole analysis, for the command and the workflow alike."""

from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from omegapath.analysis import destinations, output, plain_warnings
from omegapath.analysis.csv_writer import as_csv
from omegapath.analysis.dataset import Dataset, load_dataset
from omegapath.analysis.plain_warnings import tell, tell_all
from omegapath.analysis.predictions import NewFile, predict, prediction_columns, read_new_file
from omegapath.analysis.resources import allowed_cores, release_memory
from omegapath.analysis.settings import (
    MODEL_FILE,
    OUTPUT_FILES,
    PREDICTIONS_FILE,
    SETS_FILE,
    SMOOTHING_FILE,
    Settings,
)
from omegapath.analysis.study import study
from omegapath.analysis.writeup import cautions, findings, page
from omegapath.models.interface import IntervalRequest, Regression, Workings, fit_cases
from omegapath.reader.new_table import AbsentColumnsError
from omegapath.reader.table import SheetError, TableError
from omegapath.runtime.compile_cache import announcing_in_logs
from omegapath.storage.files import replace_files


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
    names = list(OUTPUT_FILES)
    names += [name for name, is_asked in optional.items() if is_asked or every_file]
    sources = [Path(name).expanduser() for name in (settings.table, settings.predict) if name]
    model_file = (model_file or folder / MODEL_FILE) if settings.save_model else None
    destinations.check_results(folder, names, sources, model_file)
    dataset = load_dataset(settings, jobs or allowed_cores())
    optional[SMOOTHING_FILE] = bool(dataset.coding.curves)  # known only once the formula is read
    if dataset.coding.curves or every_file:
        names.append(SMOOTHING_FILE)
        destinations.check_results(folder, names, sources, model_file)
    new = read_new(settings, dataset)
    tell_all(dataset.notices, dataset.warnings)

    with (
        threadpool_limits(1),  # the same bits on any number of cores
        announcing_in_logs(),
        plain_warnings.retold(dataset.terms) as troubles,
    ):
        model = Workings(_fit(dataset))
        results = study(dataset, model, tell)
        interval = None
        if model_file or (new is not None and new.rows.is_usable.any()):
            within = None if dataset.within is None else dataset.within.name
            asked = IntervalRequest(settings.coverage, settings.side, within)
            interval = model.interval(asked, dataset.subgroups)
        predictions = None if new is None else predict(new, model, interval)
        saved = model.to_bytes() if model_file else b""

    tables = output.tables(dataset, results)
    no_rows = pd.DataFrame(columns=prediction_columns(settings.tau))
    tables[PREDICTIONS_FILE] = predictions.table if predictions else no_rows
    files: dict[Path, bytes | bytearray] = {
        folder / name: as_csv(table) for name, table in tables.items() if name in names
    }
    html = page.html_report(dataset, settings, results, predictions, troubles)
    files[folder / "report.html"] = html.encode("utf-8", errors="replace")
    written = f"Wrote {', '.join(path.name for path in files)} to {folder}"
    if model_file:
        files[model_file] = saved
        written += f", and the model to {model_file}"
    destinations.check_results(folder, names, sources, model_file)  # a run can be long
    replace_files(files)

    tell_all([], [*troubles, *cautions.grid_warnings(results)])
    if predictions:
        tell_all(predictions.notices, predictions.warnings, "New rows: ")
    for name in optional:
        if name not in names and destinations.is_earlier_result(folder / name):
            tell(f"warning: {folder / name} is from an earlier analysis, not this one.")
    print(findings.terminal_summary(dataset, results))
    print(written)


def read_new(settings: Settings, dataset: Dataset) -> NewFile | None:
    """Read the table of --predict. This comes before the fit, so that a mistake shows at once."""
    if settings.predict is None:
        return None
    layout = dataset.source.layout
    try:
        return read_new_file(
            settings.predict, dataset.coding, layout, dataset.within, settings.predict_sheet
        )
    except AbsentColumnsError as error:
        raise TableError(f"--predict: {error} To fit without a feature, see --exclude.") from None
    except SheetError as error:
        raise TableError(f"--predict: {error.message_for('--predict-sheet')}") from None
    except TableError as error:
        raise TableError(f"--predict: {error}") from None


def _fit(dataset: Dataset) -> Regression:
    request = dataset.request

    def progress(tau: float) -> None:
        release_memory()
        if request.tuning.chooses:
            tell(f"Tuned tau = {tau:g} ({request.taus.index(tau) + 1} of {len(request.taus)})")

    return fit_cases(request, dataset, progress)
