"""The files that an analysis writes, and writing them all or not at all."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.settings import PREDICTIONS_FILE
from omegapath.analysis.study import Quantile, Study

_CASE_COLUMNS = [
    *("row", "id", "tau", "lam", "response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]
_INFERENCE_COLUMNS = [
    *("tau", "term", "estimate", "standard_error", "lower", "upper", "method"),
    *("selection_frequency", "note"),
]
# Every header that a release has written. When a file gains a column, add its new header.
_HEADERS = {
    "cv.csv": ["tau,lam,loo,gacv,selected"],
    "coefficients.csv": ["tau,lam,term,coefficient"],
    "inference.csv": [",".join(_INFERENCE_COLUMNS)],
    "cases.csv": [",".join(_CASE_COLUMNS + more) for more in ([], ["group", "group_prediction"])],
    "dropped.csv": ["row,id,missing"],
    "columns.csv": ["column,role,type,minimum,maximum,levels,distinct,missing,note"],
}
_REPORT_MARKS = ("<title>Quantile regression of ", "<footer>Written by omegapath.</footer>")
_PREDICTIONS_HEADER = re.compile(r"row,id,(q0\.\d+,)+lower,upper,reason,note")
# A spreadsheet runs a cell that starts like this, unless it is only a signed number.
_FORMULA, _SIGNED_NUMBER = r"^[-+=@\t\r]", r"^[-+]\d+(\.\d+)?(e[-+]\d+)?$"
_BLOCK_ROWS = 50_000


def tables(dataset: Dataset, study: Study) -> dict[str, pd.DataFrame]:
    """Return the content of each CSV file about the fitted table."""
    quantiles = study.quantiles
    group_columns = [] if dataset.groups is None else ["group", "group_prediction"]
    return {
        "cv.csv": pd.concat(q.cv.drop(columns="error") for q in quantiles),
        "coefficients.csv": pd.concat(map(_coefficient_table, quantiles)),
        "inference.csv": _inference_table(study),
        "cases.csv": pd.concat(q.cases[_CASE_COLUMNS + group_columns] for q in quantiles),
        "dropped.csv": dataset.dropped,
        "columns.csv": dataset.columns,
    }


def as_csv(table: pd.DataFrame) -> bytearray:
    """Return the table with unrounded numbers. pandas' own writer takes several times as long."""
    content = bytearray(",".join(table.columns).encode() + b"\n")
    for first in range(0, len(table), _BLOCK_ROWS):
        block = table.iloc[first : first + _BLOCK_ROWS]
        lines = pc.binary_join_element_wise(*(_cells(block[name]) for name in block), ",")
        content += "\n".join([*lines.to_pylist(), ""]).encode()
    return content


def check_destination(folder: Path, names: list[str], sources: list[Path]) -> None:
    """Refuse, before any work, a folder that the results could not be written to safely."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"--out: {nearest} is a file, not a folder.")
    for target in (folder / name for name in names):
        if target.is_dir():
            raise ValueError(f"--out: {target} is a folder, so it cannot be replaced.")
        for table in sources:
            if target.exists() and table.exists() and target.samefile(table):
                raise ValueError(f"--out: the results would overwrite the table {table}.")
        if target.exists() and not is_earlier_result(target):
            raise ValueError(
                f"--out: {target} is not from an earlier analysis, so it will not be replaced. "
                "Move it, or give another folder."
            )
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(f"--out: cannot write in {nearest}: {error.strerror}.") from None


def publish(folder: Path, files: Mapping[str, bytes | bytearray]) -> None:
    """Write every file in full before the first of them replaces an earlier one."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        if (folder / name).exists():
            # On Windows a file open in Excel cannot be replaced: find out before any is.
            (folder / name).open("ab").close()
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as staging:
        for name, content in files.items():
            Path(staging, name).write_bytes(content)
        for name in files:
            Path(staging, name).replace(folder / name)


def is_earlier_result(file: Path) -> bool:
    """Tell by its content, which works for the files of every release, wherever they were moved."""
    if not file.is_file():
        return False
    with file.open(encoding="utf-8", errors="replace") as text:
        if file.suffix == ".csv":
            header = text.readline(100_000)
            if header and file.name == PREDICTIONS_FILE:
                return bool(_PREDICTIONS_HEADER.fullmatch(header.rstrip("\n")))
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


def _inference_table(study: Study) -> pd.DataFrame:
    parts = [
        study.inference[q.tau].assign(
            tau=q.tau, term=q.coefficients.index, selection_frequency=q.selection
        )
        for q in study.quantiles
        if q.tau in study.inference
    ]
    return (pd.concat(parts) if parts else pd.DataFrame()).reindex(columns=_INFERENCE_COLUMNS)


def _cells(column: pd.Series) -> pa.Array:
    if pd.api.types.is_bool_dtype(column):
        return pc.if_else(column.to_numpy(), "True", "False")
    if pd.api.types.is_numeric_dtype(column):
        cells = pa.array(column.to_numpy(), from_pandas=True).cast(pa.string()).fill_null("")
        if pd.api.types.is_integer_dtype(column):
            return cells
        is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-"))  # must read back as a float
        return pc.binary_join_element_wise(cells, pc.if_else(is_whole, ".0", ""), "")
    cells = pa.array(column.tolist(), pa.string())
    is_formula = pc.and_not(
        pc.match_substring_regex(cells, _FORMULA), pc.match_substring_regex(cells, _SIGNED_NUMBER)
    )
    cells = pc.binary_join_element_wise(pc.if_else(is_formula, "'", ""), cells, "")
    quotes = pc.if_else(pc.match_substring_regex(cells, '[,"\r\n]'), '"', "")
    return pc.binary_join_element_wise(quotes, pc.replace_substring(cells, '"', '""'), quotes, "")
