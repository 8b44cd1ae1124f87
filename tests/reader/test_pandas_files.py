"""A frame that pandas saved as Parquet or Arrow is read as the frame was."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from omegapath.reader.files import read_table
from omegapath.reader.table import Dialect


def parquet(table):
    buffer = io.BytesIO()
    pq.write_table(table, buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("frequency", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "D", "h", "min"])
def test_a_period_is_the_moment_at_which_it_starts(load, shops, frequency):
    periods = pd.Series(pd.period_range("1965-03-04", periods=len(shops), freq=frequency))
    periods[3] = pd.NaT
    dataset = load(shops.assign(when=periods).to_parquet(), features=["when"])
    expected = (periods.dropna().dt.start_time - pd.Timestamp(0)) / pd.Timedelta(days=1)
    np.testing.assert_allclose(dataset.X[:, 0], expected, rtol=1e-12)


def test_a_frequency_has_the_name_that_pandas_1_gave_it(load, shops):
    table = pa.Table.from_pandas(shops.assign(when=np.arange(30) * 4))
    described = table.schema.metadata[b"pandas"].rsplit(b'"numpy_type": "int64"', 1)
    metadata = {"pandas": b'"numpy_type": "period[A-DEC]"'.join(described)}
    dataset = load(parquet(table.replace_schema_metadata(metadata)), features=["when"])
    np.testing.assert_array_equal(dataset.X[:3, 0], [0, 1461, 2922])


@pytest.mark.parametrize("name", ["shop", None, "area"])
def test_a_range_index_labels_the_rows(save, shops, name):
    content = shops.set_axis(pd.RangeIndex(160, 100, -2, name=name)).to_parquet()
    table = read_table(save(content), "price", Dialect())
    assert table.index.cells.to_pylist() == [str(label) for label in range(160, 100, -2)]


def test_a_period_index_labels_the_rows(save, shops):
    content = shops.set_axis(pd.period_range("2020-01", periods=30, freq="M")).to_parquet()
    assert read_table(save(content), "price", Dialect()).index.cell(1) == "2020-02-01"


def test_a_default_or_outdated_range_labels_nothing(save, shops):
    sliced = pa.Table.from_pandas(shops.set_axis(pd.RangeIndex(100, 130, name="shop"))).slice(5)
    for content in (shops.to_parquet(), parquet(sliced)):
        assert read_table(save(content), "price", Dialect()).index is None
