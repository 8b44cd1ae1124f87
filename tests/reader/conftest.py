import numpy as np
import pandas as pd
import pytest

from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.settings import Settings


@pytest.fixture
def shops():
    """A clean table, sorted by region, with signed, whole and fractional numbers."""
    random = np.random.default_rng(12)
    n = 30
    area = random.integers(600, 3200, n)
    return pd.DataFrame(
        {
            "region": np.repeat(["East", "North Bay", "West"], [12, 7, 11]),
            "area": area,
            "change": random.normal(0, 5, n).round(1),
            "garage": random.integers(0, 2, n),
            "price": (1.5 * area + random.normal(700, 300, n)).round(2),
        }
    )


@pytest.fixture
def load(save):
    """Return the unscaled dataset of anything that `save` takes."""

    def load(content, response="price", **options):
        return load_dataset(
            Settings(table=save(content), response=response, standardize=False, **options)
        )

    return load


@pytest.fixture
def assert_reads_as(load):
    def assert_reads_as(content, clean, **options):
        dataset, expected = load(content, **options), load(clean)
        assert dataset.terms == expected.terms
        np.testing.assert_array_equal(dataset.X, expected.X)
        np.testing.assert_array_equal(dataset.y, expected.y)
        assert not dataset.warnings
        return dataset

    return assert_reads_as
