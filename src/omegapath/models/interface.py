"""All that `analysis/` may use of `models/`. `make lint` holds it to that.

1. `code_cases` takes a `Request` and `Data` to `Cases`, and `fit_cases` those to a `Regression`.
   `omegapath.regression` makes the same two calls.
2. `Workings` gives what a report needs of that model, or of one from `load`.
3. `read_new_rows` takes a typed frame to `NewRows`, for `Workings.predict`.
4. `Workings.unpenalised_model` gives a `LinearModel`. The functions of `effects/` take that to
   averages, curves and charts, as they do for `Regression.effect` and `plot_effect`.

The other names are the types of their arguments, results and errors.
"""

from omegapath.method.inference.joint import ErrorMethod
from omegapath.method.inference.sample import CORRECTED, WIDENED
from omegapath.method.selection.selector import Tuning
from omegapath.models.assessment import Assessment
from omegapath.models.cases import Cases, Dropped
from omegapath.models.charts import influence_graphs
from omegapath.models.effects.averages import Averages, average_effects
from omegapath.models.effects.changes import NoEffectError
from omegapath.models.effects.charts import (
    Line,
    chart_of,
    lines_by_tau,
    value_text,
    with_shared_limits,
)
from omegapath.models.effects.columns import Setting
from omegapath.models.effects.combinations import LinearModel
from omegapath.models.effects.curves import (
    Curve,
    contrasting_values,
    curve_of,
    has_levels,
    typical_values,
)
from omegapath.models.effects.sizes import no_effect, spread_from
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
    "Averages",
    "Cases",
    "Curve",
    "Data",
    "Dropped",
    "ErrorMethod",
    "Estimates",
    "Fitted",
    "FormulaTerms",
    "Interval",
    "IntervalRequest",
    "Line",
    "LinearModel",
    "MainEffects",
    "NewRows",
    "NoCasesError",
    "NoEffectError",
    "NoLogarithmError",
    "Prediction",
    "QuantileFit",
    "Regression",
    "Request",
    "Setting",
    "TauCurves",
    "Tuning",
    "Workings",
    "average_effects",
    "chart_of",
    "code_cases",
    "contrasting_values",
    "curve_of",
    "fit_cases",
    "has_levels",
    "influence_graphs",
    "is_model_file",
    "lines_by_tau",
    "load",
    "no_effect",
    "quantile_column",
    "read_new_rows",
    "spread_from",
    "typical_values",
    "value_text",
    "with_shared_limits",
]
