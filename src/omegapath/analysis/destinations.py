"""Refuse to write where a file of the user's would be lost."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from omegapath.analysis.headers import CASES, GROUPED_CASES, INFERENCE, SETS, SUMMARY
from omegapath.analysis.settings import PREDICTIONS_FILE, SETS_FILE, SMOOTHING_FILE
from omegapath.models.interface import is_model_file

# Every header that a release has written. When a file gains a column, add its new header.
_HEADERS = {
    "summary.csv": [",".join(SUMMARY)],
    SETS_FILE: [",".join(SETS)],
    SMOOTHING_FILE: ["tau,term,lam,degrees_of_freedom"],
    "cv.csv": ["tau,lam,loo,gacv,selected", "tau,lam,loo,gacv,selected,gamma"],
    "coefficients.csv": ["tau,lam,term,coefficient"],
    "inference.csv": [",".join(INFERENCE)],
    "cases.csv": [",".join(CASES), ",".join(GROUPED_CASES)],
    "dropped.csv": ["row,id,missing"],
    "columns.csv": ["column,role,type,minimum,maximum,levels,distinct,missing,note"],
}
_REPORT_MARKS = ("<title>Quantile regression of ", "<footer>Written by omegapath.</footer>")
_PREDICTIONS_HEADER = re.compile(r"row,id,(q0\.\d+,)+lower,upper,reason,note")


def check_results(
    folder: Path, names: list[str], sources: list[Path], model_file: Path | None = None
) -> None:
    """Refuse, before any work, places that the results could not be written to safely."""
    for name in names:
        _check_file(folder / name, "--out", sources, is_earlier_result)
    if model_file is not None:
        taken = [folder, *folder.absolute().parents, *(folder / name for name in names)]
        if model_file.resolve() in map(Path.resolve, taken):
            raise ValueError(f"--save-model: {model_file} is needed for the other results.")
        _check_file(model_file, "--save-model", sources, _is_model)


def check_predictions(target: Path, sources: list[Path]) -> None:
    _check_file(target, "--out", sources, _is_predictions)


def _check_file(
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


def is_earlier_result(file: Path) -> bool:
    """Tell by its content, which works for the files of every release, wherever they were moved."""
    if file.name == PREDICTIONS_FILE:
        return _is_predictions(file)
    if not file.is_file():
        return False
    if file.suffix == ".csv":
        header = _header(file)
        return header is None or header in _HEADERS[file.name]
    with file.open(encoding="utf-8", errors="replace") as text:
        page = text.read(2**26)
    return not page or all(mark in page for mark in _REPORT_MARKS)


def _is_predictions(file: Path) -> bool:
    if not file.is_file():
        return False
    header = _header(file)
    return header is None or bool(_PREDICTIONS_HEADER.fullmatch(header))


def _is_model(file: Path) -> bool:
    return file.is_file() and (not file.stat().st_size or is_model_file(file))


def _header(file: Path) -> str | None:
    """Return None for an empty file."""
    with file.open(encoding="utf-8", errors="replace") as text:
        line = text.readline(100_000)
    return line.rstrip("\n") if line else None
