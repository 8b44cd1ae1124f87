"""A table as CSV, with unrounded numbers. pandas' own writer takes several times as long."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# A spreadsheet runs a cell that starts like this, unless it is only a signed number.
_FORMULA = r"^[-+=@\t\r]"
_SIGNED_NUMBER = r"^[-+]\d+(\.\d+)?(e[-+]\d+)?$"
_BLOCK_ROWS = 50_000


def as_csv(table: pd.DataFrame) -> bytearray:
    content = bytearray(",".join(table.columns).encode() + b"\n")
    for first in range(0, len(table), _BLOCK_ROWS):
        block = table.iloc[first : first + _BLOCK_ROWS]
        lines = pc.binary_join_element_wise(*(_cells(block[name]) for name in block), ",")
        content += "\n".join([*lines.to_pylist(), ""]).encode()
    return content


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
