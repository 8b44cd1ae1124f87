"""One whole analysis, for the command and the workflow alike."""

import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from omegapath.analysis import output, summary
from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import study


def analyze(settings: Settings, folder: Path, jobs: int = 1) -> None:
    """Write the results into `folder`, with a summary on stdout and notices on stderr."""
    output.check_destination(folder, Path(settings.table).expanduser())
    dataset = load_dataset(settings)
    for notice in dataset.notices:
        _tell(f"note: {notice}")
    for warning in dataset.warnings:
        _tell(f"warning: {warning}")
    with threadpool_limits(1):  # the same bits on any number of cores
        quantiles = study(dataset, settings, jobs=jobs, announce=_tell)
    files = output.csv_files(dataset, quantiles)
    files["report.html"] = summary.html_report(dataset, settings, quantiles)
    output.check_destination(folder, Path(settings.table).expanduser())  # a run can be long
    output.publish(folder, files)

    for quantile in quantiles:
        if quantile.warning:
            _tell(f"warning: {quantile.warning}")
    print(summary.terminal_summary(dataset, quantiles))
    print(f"Wrote {', '.join(files)} to {folder}")


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
