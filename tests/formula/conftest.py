from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from omegapath.formula.blocks import formula_blocks
from omegapath.formula.coding import Coding
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Formula


class Coded(NamedTuple):
    coding: Coding
    cells: dict
    X: pd.DataFrame


def _coded(text, table, standardize=False):
    """Code a complete table by a formula, with no fit."""
    formula = Formula.parse(text).with_constants(table)
    products = formula.bound(str, lambda: list(table)).expanded()
    cells = {}
    features = []
    for name in products.columns:
        kind = {"O": "category", "b": "boolean"}.get(table[name].dtype.kind, "number")
        cells[name] = np.array(table[name], object if kind == "category" else float)
        features.append(Feature.learn(name, kind, cells[name]))
    blocks = formula_blocks(products, features, cells)
    coding = Coding.learn(
        features, blocks, cells, None, standardize=standardize, has_intercept=products.has_intercept
    )
    return Coded(coding, cells, pd.DataFrame(coding.apply(cells), columns=coding.terms))


@pytest.fixture
def coded():
    return _coded
