"""The files that an analysis writes, and writing them all or not at all."""

import re
import tempfile
from pathlib import Path

import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.settings import OUTPUT_FILES
from omegapath.analysis.study import Quantile

_CASE_COLUMNS = [
    *("row", "id", "tau", "lam", "response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]
# Every header that a release has written. When a file gains a column, add its new header.
_HEADERS = {
    "cv.csv": ["tau,lam,loo,gacv,selected"],
    "coefficients.csv": ["tau,lam,term,coefficient"],
    "cases.csv": [",".join(_CASE_COLUMNS + more) for more in ([], ["group", "group_prediction"])],
    "dropped.csv": ["row,id,missing"],
    "columns.csv": ["column,role,type,minimum,maximum,levels,distinct,missing,note"],
}
_REPORT_MARKS = ("<title>Quantile regression of ", "<footer>Written by omegapath.</footer>")
# A spreadsheet runs a cell that starts like this, unless it is only a signed number.
_FORMULA = re.compile(r"^(?![-+]\d+(\.\d+)?(e[-+]\d+)?\Z)(?=[-+=@\t\r])")


def csv_files(dataset: Dataset, quantiles: list[Quantile]) -> dict[str, str]:
    """Return the text of each CSV file, with unrounded numbers."""
    group_columns = [] if dataset.groups is None else ["group", "group_prediction"]
    tables = {
        "cv.csv": pd.concat(q.cv for q in quantiles),
        "coefficients.csv": pd.concat(map(_coefficient_table, quantiles)),
        "cases.csv": pd.concat(q.cases[_CASE_COLUMNS + group_columns] for q in quantiles),
        "dropped.csv": dataset.dropped,
        "columns.csv": dataset.columns,
    }
    return {name: _as_csv(table) for name, table in tables.items()}


def check_destination(folder: Path, table: Path) -> None:
    """Refuse, before any work, a folder that the results could not be written to safely."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"--out: {nearest} is a file, not a folder.")
    for target in (folder / name for name in OUTPUT_FILES):
        if target.is_dir():
            raise ValueError(f"--out: {target} is a folder, so it cannot be replaced.")
        if target.exists() and table.exists() and target.samefile(table):
            raise ValueError(f"--out: the results would overwrite the table {table}.")
        if target.exists() and not _is_earlier_result(target):
            raise ValueError(
                f"--out: {target} is not from an earlier analysis, so it will not be replaced. "
                "Move it, or give another folder."
            )
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(f"--out: cannot write in {nearest}: {error.strerror}.") from None


def publish(folder: Path, files: dict[str, str]) -> None:
    """Write every file in full before the first of them replaces an earlier one."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        if (folder / name).exists():
            # On Windows a file open in Excel cannot be replaced: find out before any is.
            (folder / name).open("ab").close()
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
        for name, text in files.items():
            Path(staging, name).write_bytes(text.encode("utf-8", errors="replace"))
        for name in files:
            Path(staging, name).replace(folder / name)


def _is_earlier_result(file: Path) -> bool:
    """Tell by its content, which works for the files of every release, wherever they were moved."""
    if not file.is_file():
        return False
    with file.open(encoding="utf-8", errors="replace") as text:
        if file.suffix == ".csv":
            header = text.readline(1000)
            return not header or header.rstrip("\n") in _HEADERS[file.name]
        page = text.read(2**26)
    return not page or all(mark in page for mark in _REPORT_MARKS)


def _coefficient_table(quantile: Quantile) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "tau": quantile.tau,
            "lam": quantile.lam,
            "term": quantile.coefficients.index,
            "coefficient": quantile.coefficients.to_numpy(),
        }
    )


def _as_csv(table: pd.DataFrame) -> str:
    guarded = {
        name: [_FORMULA.sub("'", text) for text in column]
        for name, column in table.items()
        if not pd.api.types.is_numeric_dtype(column)
    }
    return table.assign(**guarded).to_csv(index=False, lineterminator="\n")
