"""All that `analysis/` may use of `models/`. `make lint` holds it to that.

1. `code_cases` takes a `Request` and `Data` to `Cases`, and `fit_cases` those to a `Regression`.
   `omegapath.regression` makes the same two calls.
2. `Workings` gives what a report needs of that model, or of one from `load`.
3. `read_new_rows` takes a typed frame to `NewRows`, for `Workings.predict`.

The other names are the types of their arguments, results and errors.
"""

from omegapath.method.inference.joint import ErrorMethod
from omegapath.method.inference.sample import CORRECTED, WIDENED
from omegapath.method.selection.selector import Tuning
from omegapath.models.assessment import Assessment
from omegapath.models.cases import Cases, Dropped
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.frame_cases import NoCasesError, NoLogarithmError, code_cases
from omegapath.models.inference import Estimates
from omegapath.models.intervals import Interval, IntervalRequest
from omegapath.models.model import Regression, load
from omegapath.models.new_rows import NewRows, read_new_rows
from omegapath.models.prediction import Prediction, quantile_column
from omegapath.models.regression import fit_cases
from omegapath.models.request import Data, FormulaTerms, MainEffects, Request
from omegapath.models.saved.archive import is_model_file
from omegapath.models.tau_curves import TauCurves
from omegapath.models.workings import Workings

__all__ = [
    "CORRECTED",
    "WIDENED",
    "Assessment",
    "Cases",
    "Data",
    "Dropped",
    "ErrorMethod",
    "Estimates",
    "Fitted",
    "FormulaTerms",
    "Interval",
    "IntervalRequest",
    "MainEffects",
    "NewRows",
    "NoCasesError",
    "NoLogarithmError",
    "Prediction",
    "QuantileFit",
    "Regression",
    "Request",
    "TauCurves",
    "Tuning",
    "Workings",
    "code_cases",
    "fit_cases",
    "is_model_file",
    "load",
    "quantile_column",
    "read_new_rows",
]
