"""Read the King County house sales, and make sure that they are the published ones."""

import gzip
import hashlib
import os
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from omegapath.paper.sources import packaged_sales

_N_SALES = 21_613
# The paper's sample is drawn by row number, so the order of the rows is checked too.
_CHECKSUMS = {
    "id": "46f54454b25052ff",
    "date": "d334682e455724b0",
    "price": "3f54a3c7db0fbbc0",
    "bedrooms": "62dcc6c640f9415f",
    "bathrooms": "30ccbd16c11d59ca",
    "sqft_living": "cd74d3199e50ed80",
    "waterfront": "599a174adc906ba1",
    "view": "0afec2920d3e4120",
    "condition": "bcb18e851192798d",
    "grade": "d7e0d616ebacd147",
    "sqft_basement": "f12e0c4850ef071f",
    "yr_built": "83ebd14699ab53ef",
    "zipcode": "4445fd301aab508b",
    "sqft_living15": "3751497d3339f163",
}


def read_sales(file: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Return the 14,631 sales of 2014 with at most 10 bedrooms, in the file's order.

    `file` is Kaggle's kc_house_data.csv; the default is the packaged copy. Raises ValueError,
    naming the cause, if any column that the analysis uses differs from the published data.
    """
    sales = _all_sales(packaged_sales() if file is None else Path(file))
    sales = sales[(sales["date"] // 10_000 == 2014) & (sales["bedrooms"] <= 10)]
    dates = pd.to_datetime(sales["date"].astype(str), format="%Y%m%d").dt.strftime("%Y-%m-%d")
    return sales.assign(date=dates).reset_index(drop=True)


def write_extract(file: str | os.PathLike[str], extract: str | os.PathLike[str]) -> None:
    """Write the columns in use from Kaggle's file, as the package ships them."""
    text = _all_sales(Path(file)).to_csv(index=False, lineterminator="\n")
    Path(extract).write_bytes(gzip.compress(text.encode(), mtime=0))


def _all_sales(path: Path) -> pd.DataFrame:
    try:
        sales = _parse(_read(path))
        _verify(sales)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        reason = " ".join(str(error).split())
        raise ValueError(f"{path} is not the published King County data: {reason}") from error
    return sales.astype({name: np.int64 for name in sales if name != "bathrooms"})


def _read(path: Path) -> pd.DataFrame:
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    try:
        return pd.read_csv(path, dtype=str, encoding_errors="replace")
    except pd.errors.EmptyDataError as error:
        raise ValueError("it is empty") from error
    except pd.errors.ParserError as error:
        if "EOF inside string" in str(error):
            raise ValueError("it ends inside a quoted cell, so it is truncated") from error
        raise


def _parse(table: pd.DataFrame) -> pd.DataFrame:
    """Return the columns in use as floats, with dates as the numbers YYYYMMDD."""
    if missing := [name for name in _CHECKSUMS if name not in table]:
        raise ValueError(f"it lacks the columns {', '.join(missing)}")
    if len(table) != _N_SALES:
        cause = (
            "it is truncated, or rows were removed" if len(table) < _N_SALES else "rows were added"
        )
        raise ValueError(f"it has {len(table):,} rows, not {_N_SALES:,}, so {cause}")
    days = table["date"].astype(str).str.replace("-", "").str[:8]
    numbers = table[list(_CHECKSUMS)].assign(date=days).apply(pd.to_numeric, errors="coerce")
    for name in numbers.columns[numbers.isna().any()]:
        row = int(numbers[name].isna().argmax())
        text = table[name].iloc[row]
        cause = "is empty or truncated" if pd.isna(text) else f"is {text!r}"
        raise ValueError(f"{name} in data row {row + 1} {cause}")
    return numbers.astype(float)


def _verify(sales: pd.DataFrame) -> None:
    altered = [name for name in sales if _checksum(sales[name]) != _CHECKSUMS[name]]
    if len(altered) > len(_CHECKSUMS) / 2:
        raise ValueError("most columns differ, so its rows were reordered or replaced")
    if altered:
        raise ValueError(f"values were altered in {', '.join(altered)}")


def _checksum(column: pd.Series) -> str:
    return hashlib.sha256(column.to_numpy(dtype="<f8").tobytes()).hexdigest()[:16]
