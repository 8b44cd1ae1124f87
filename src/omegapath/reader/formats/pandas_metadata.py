"""What pandas says of a frame, in a Parquet or Arrow file, that the columns alone do not."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

_PERIOD = re.compile(r"period\[(\d*)([A-Za-z]+)(-\w+)?\]")
# pandas 3 no longer reads the frequencies' names that earlier versions wrote.
_RENAMED = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


class PandasMetadata:
    def __init__(self, table: pa.Table) -> None:
        described = table.schema.pandas_metadata or {}
        self._table = table
        self._columns = {each.get("field_name"): each for each in described.get("columns", ())}
        self._indexes: list[Any] = described.get("index_columns", [])

    def is_index(self, name: str) -> bool:
        return name in self._indexes

    def is_categorical(self, name: str) -> bool:
        """Parquet itself keeps a categorical type only for text."""
        return self._columns.get(name, {}).get("pandas_type") == "categorical"

    def with_dates(self, name: str, values: pa.ChunkedArray) -> pa.ChunkedArray:
        """Return periods, which are stored as counts, as the moments at which they start."""
        period = _PERIOD.fullmatch(self._columns.get(name, {}).get("numpy_type") or "")
        if period is None:
            return values
        multiple, unit, anchor = period.groups("")
        frequency = multiple + _RENAMED.get(unit, unit) + anchor
        counts = values.cast(pa.int64()).fill_null(pd.NaT.value).to_numpy()
        starts = pd.PeriodIndex.from_ordinals(counts, freq=frequency).to_timestamp()
        return pa.chunked_array([pa.array(starts).cast(pa.timestamp("us"), safe=False)])

    def range_index(self) -> tuple[str, pa.ChunkedArray] | None:
        """Return the name and values of an index that is stored as only its start, stop and step.

        pandas' default index, which has no name and counts from 0, labels nothing.
        """
        for index in self._indexes:
            if not (isinstance(index, dict) and index.get("kind") == "range"):
                continue
            labels = range(index["start"], index["stop"], index["step"])
            rows = self._table.num_rows
            is_default = index["name"] is None and labels == range(rows)
            # Another program may have dropped rows since, and kept the description.
            if is_default or len(labels) != rows:
                return None
            name = str(index["name"])
            if index["name"] is None or name in self._table.column_names:
                name = "__index_level_0__"  # as pandas calls any other such index
            return name, pa.chunked_array([np.arange(labels.start, labels.stop, labels.step)])
        return None
