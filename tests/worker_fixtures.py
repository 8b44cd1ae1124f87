"""A made-up table of workers, for the tests of formulas and models."""

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def _workers():
    random = np.random.default_rng(4)
    n = 240
    table = pd.DataFrame(
        {
            "school": random.normal(12, 3, n),
            "years": random.uniform(1, 40, n),
            "region": random.choice(["east", "north", "south"], n),
            "sector": random.choice(["private", "public"], n),
            "grade": random.integers(1, 4, n),
            "union": random.random(n) < 0.4,
            "firm": np.arange(n) // 4,
            "w": random.uniform(0.5, 2, n),
        }
    )
    noise = random.normal(0, 0.03, n) * table["school"]
    return table.assign(wage=np.exp(0.1 * table["school"] + np.sin(table["years"] / 15) + noise))


@pytest.fixture
def workers(_workers):
    return _workers.copy()
