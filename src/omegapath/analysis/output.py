"""The files that an analysis writes, and writing them all or not at all."""

import re
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.focus import SET_COLUMNS, sets_table
from omegapath.analysis.settings import PREDICTIONS_FILE, SETS_FILE
from omegapath.analysis.study import Quantile, Study
from omegapath.models import saving

_CASE_COLUMNS = [
    *("row", "id", "tau", "lam", "response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]
_INFERENCE_COLUMNS = [
    *("tau", "term", "estimate", "standard_error", "lower", "upper", "method"),
    *("selection_frequency", "note"),
]
_SUMMARY_COLUMNS = [
    *("tau", "lam", "gamma", "loo", "coverage", "pseudo_r2", "pseudo_r2_error", "folds"),
    *("row", "id", "cooks_distance"),
]
# Every header that a release has written. When a file gains a column, add its new header.
_HEADERS = {
    "summary.csv": [",".join(_SUMMARY_COLUMNS)],
    SETS_FILE: [",".join(SET_COLUMNS)],
    "cv.csv": ["tau,lam,loo,gacv,selected", "tau,lam,loo,gacv,selected,gamma"],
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
        "summary.csv": _summary_table(study),
        "cv.csv": pd.concat(q.all_cv.drop(columns="error") for q in quantiles),
        "coefficients.csv": pd.concat(map(_coefficient_table, quantiles)),
        "inference.csv": _inference_table(study),
        "cases.csv": pd.concat(q.cases[_CASE_COLUMNS + group_columns] for q in quantiles),
        "dropped.csv": dataset.dropped,
        "columns.csv": dataset.columns,
        SETS_FILE: sets_table(dataset, study.focus),
    }


def as_csv(table: pd.DataFrame) -> bytearray:
    """Return the table with unrounded numbers. pandas' own writer takes several times as long."""
    content = bytearray(",".join(table.columns).encode() + b"\n")
    for first in range(0, len(table), _BLOCK_ROWS):
        block = table.iloc[first : first + _BLOCK_ROWS]
        lines = pc.binary_join_element_wise(*(_cells(block[name]) for name in block), ",")
        content += "\n".join([*lines.to_pylist(), ""]).encode()
    return content


def check_destination(
    folder: Path, names: list[str], sources: list[Path], model_file: Path | None = None
) -> None:
    """Refuse, before any work, places that the results could not be written to safely."""
    for name in names:
        check_file(folder / name, "--out", sources, is_earlier_result)
    if model_file is not None:
        taken = [folder, *folder.absolute().parents, *(folder / name for name in names)]
        if model_file.resolve() in map(Path.resolve, taken):
            raise ValueError(f"--save-model: {model_file} is needed for the other results.")
        check_file(model_file, "--save-model", sources, _is_model)


def check_file(
    target: Path, option: str, sources: list[Path], is_replaceable: Callable[[Path], bool]
) -> None:
    nearest = next(path for path in (target.parent, *target.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"{option}: {nearest} is a file, not a folder.")
    if target.is_dir():
        raise ValueError(f"{option}: {target} is a folder, so it cannot be replaced.")
    for source in sources:
        if target.exists() and source.exists() and target.samefile(source):
            what = "model" if _is_model(source) else "table"
            raise ValueError(f"{option}: the results would overwrite the {what} {source}.")
    if target.exists() and not is_replaceable(target):
        other = "folder" if is_replaceable is is_earlier_result else "name"
        raise ValueError(
            f"{option}: {target} is not from an earlier analysis, so it will not be replaced. "
            f"Move it, or give another {other}."
        )
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(f"{option}: cannot write in {nearest}: {error.strerror}.") from None


def publish(files: Mapping[Path, bytes | bytearray]) -> None:
    """Write every file in full before the first of them replaces an earlier one."""
    for path in filter(Path.exists, files):
        # On Windows a file open in Excel cannot be replaced: find out before any is.
        path.open("ab").close()
    with ExitStack() as stack:
        staging = {}
        for folder in {path.parent for path in files}:
            folder.mkdir(parents=True, exist_ok=True)
            partial = tempfile.TemporaryDirectory(dir=folder, prefix=".partial-")
            staging[folder] = Path(stack.enter_context(partial))
        for path, content in files.items():
            (staging[path.parent] / path.name).write_bytes(content)
        for path in files:
            (staging[path.parent] / path.name).replace(path)


def is_earlier_result(file: Path) -> bool:
    """Tell by its content, which works for the files of every release, wherever they were moved."""
    if file.name == PREDICTIONS_FILE:
        return is_predictions(file)
    if not file.is_file():
        return False
    if file.suffix == ".csv":
        return (header := _header(file)) is None or header in _HEADERS[file.name]
    with file.open(encoding="utf-8", errors="replace") as text:
        page = text.read(2**26)
    return not page or all(mark in page for mark in _REPORT_MARKS)


def is_predictions(file: Path) -> bool:
    if not file.is_file():
        return False
    return (header := _header(file)) is None or bool(_PREDICTIONS_HEADER.fullmatch(header))


def _is_model(file: Path) -> bool:
    return file.is_file() and (not file.stat().st_size or saving.is_model(file))


def _header(file: Path) -> str | None:
    """Return None for an empty file."""
    with file.open(encoding="utf-8", errors="replace") as text:
        return line.rstrip("\n") if (line := text.readline(100_000)) else None


def _summary_table(study: Study) -> pd.DataFrame:
    lines = []
    for q in study.quantiles:
        scores, top = q.assessment, q.top.head(1).to_dict("list")
        line = [q.tau, q.lam, q.gamma, q.loss, scores.at_or_below]
        line += [scores.pseudo_r2, scores.pseudo_r2_error, scores.folds or None]
        lines.append(
            [*line, *(top["row"] or [None]), *(top["id"] or [""]), q.cases["cooks_distance"].max()]
        )
    types = {"gamma": float, "folds": "Int64", "row": "Int64"}
    return pd.DataFrame(lines, columns=_SUMMARY_COLUMNS).astype(types)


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
        cells = pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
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
