"""What a face asks for: the data, and the model to fit to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from omegapath.formula.parsing import Products, Variable
from omegapath.method.inference.joint import CHECKED, ErrorMethod
from omegapath.method.selection.selector import Tuning
from omegapath.reader.table import Layout


@dataclass(frozen=True)
class Data:
    """A typed table. `weights` and `groups` have its index, and their column's name or ""."""

    frame: pd.DataFrame
    layout: Layout
    weights: pd.Series | None = None
    groups: pd.Series | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by column, as a file wrote them


@dataclass(frozen=True)
class FormulaTerms:
    """A formula whose dot is written out, and whose columns have their names in the data."""

    text: str
    response: Variable
    products: Products
    dotted: tuple[str, ...] = ()  # the predictors that the user did not name, to be checked for ids

    @property
    def responses(self) -> list[str]:
        return self.response.expression.columns

    @property
    def predictors(self) -> list[str]:
        return self.products.columns


@dataclass(frozen=True)
class MainEffects:
    """A response on the sum of some columns, which may be too many to write as a formula."""

    response: str
    predictors: list[str]
    is_logged: bool = False

    @property
    def responses(self) -> list[str]:
        return [self.response]


@dataclass(frozen=True)
class Request:
    """Each face checks its own arguments, and applies its own defaults, to make one."""

    terms: FormulaTerms | MainEffects
    taus: list[float]  # distinct
    tuning: Tuning
    kernel: str = "linear"
    l1_ratio: float = 0.0
    standardize: bool = True
    se: ErrorMethod = CHECKED
    jobs: int = 1
