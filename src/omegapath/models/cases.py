"""The complete rows of a table, coded for the method."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omegapath.formula.coding import Coding
from omegapath.formula.expression import Cells, FormulaError
from omegapath.formula.factors import NoValueError, learnt_numbers
from omegapath.formula.features import Feature
from omegapath.formula.parsing import Variable
from omegapath.formula.response import Response
from omegapath.reader.table import listing


@dataclass(frozen=True)
class Cases:
    """`X` is what `coding` makes of `cells`."""

    response: Response
    coding: Coding
    cells: dict[str, np.ndarray]  # by column
    X: np.ndarray
    observed: np.ndarray  # the response in its own units
    y: np.ndarray  # as it is fitted
    is_penalized: np.ndarray  # by term
    weights: np.ndarray | None
    groups: np.ndarray | None

    @property
    def terms(self) -> list[str]:
        return self.coding.terms

    def in_own_units(self, residuals: np.ndarray) -> np.ndarray:
        """Return the fitted values that leave these residuals of `y`; a residual of 0 stays 0."""
        if self.response.is_logged:
            with np.errstate(over="ignore"):
                return self.observed * np.exp(-residuals)
        return np.where(residuals, self.response.in_own_units(self.y - residuals), self.observed)

    def without_rounding(self, coefficients: np.ndarray) -> np.ndarray:
        """Return as 0 those, the intercept first, that move the fit by no more than rounding."""
        is_noise = np.abs(coefficients) <= self._rounding[: np.shape(coefficients)[-1]]
        return np.where(is_noise, 0.0, coefficients)

    @cached_property
    def _rounding(self) -> np.ndarray:
        sizes = np.abs(self.y[self.y != 0])
        reach = np.r_[1, self.coding.scale * np.ptp(self.X, axis=0)]
        return 1e-12 * np.median(sizes if len(sizes) else 0) / np.where(reach > 0, reach, 1)


def coded_response(
    variable: Variable, features: Mapping[str, Feature], cells: Cells
) -> tuple[Response, np.ndarray, np.ndarray]:
    """Return a formula's response, with its values in its own units and as they are fitted."""
    if (name := variable.expression.column) is not None and features[name].levels:
        held = listing(features[name].levels, 4)
        raise FormulaError(f"The response {name!r} must hold numbers, and it has {held}.")
    try:
        response = Response.of(variable.label, learnt_numbers(variable, features, cells), cells)
    except NoValueError:
        raise
    except FormulaError as error:
        raise FormulaError(f"In {variable.label}: {error}") from None
    return response, response.observed.evaluate(cells), response.fitted.evaluate(cells)
