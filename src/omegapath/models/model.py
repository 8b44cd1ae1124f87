"""The fitted model that `regression` returns, and `load`."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from omegapath.method.inference.joint import JointEstimates, WaldTest
from omegapath.method.influence.influential_set import InfluentialSet
from omegapath.models import frames, inference, saving
from omegapath.models.cases import Cases
from omegapath.models.charts import model_charts
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.hypotheses import restrictions
from omegapath.models.inference import Estimates, estimates_of, unpenalised
from omegapath.models.influence import case_table, influential_set
from omegapath.models.intervals import Interval, make_interval
from omegapath.models.new_frames import predict_frame, subgroups_of
from omegapath.models.printing import Printout
from omegapath.models.tuning import Tuning
from omegapath.problem import checks
from omegapath.reader.table import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CASE_ARRAYS = ("cells", "X", "observed", "y", "is_penalized", "weights", "groups")
_INFLUENCE_COLUMNS = [
    *("response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]


@dataclass(frozen=True)
class Training:
    """What a model has only until it is saved."""

    cases: Cases
    design: Design
    tuning: Tuning
    frame: pd.DataFrame  # the rows that were used
    groups: np.ndarray | None  # their groups' labels, as they were given


class Regression:
    """Quantiles of a response, fitted to named terms. `regression` and `load` make one.

    Printing it gives its coefficients, with the quantiles side by side. Where a method takes one
    ``tau``, that must be among the model's, and may be left out if the model has only one.
    """

    __module__ = "omegapath"

    def __init__(self, fitted: Fitted, training: Training | None) -> None:
        self._fitted, self._training = fitted, training
        self._intervals: list[Interval] = []
        self._estimates: dict[float, list[Estimates]] = {}  # by confidence level

    @property
    def formula(self) -> str:
        return self._fitted.formula

    @property
    def tau(self) -> tuple[float, ...]:
        """The quantiles, in the order given."""
        return tuple(self._fitted.taus)

    @property
    def lam(self) -> pd.Series:
        """The penalty of each τ."""
        return self._by_tau("lam")

    @property
    def gamma(self) -> pd.Series:
        """The kernel's γ at each τ; NaN without one."""
        return self._by_tau("gamma")

    @property
    def coef(self) -> pd.DataFrame:
        """The coefficients in the table's units: a row for each term, and a column for each τ."""
        values = np.transpose([self._fitted.coefficients(each) for each in self._fitted.fits])
        return pd.DataFrame(values, pd.Index(self._fitted.terms, name="term"), self.lam.index)

    @property
    def n_cases(self) -> int:
        """How many rows were fitted."""
        return self._fitted.source.cases

    @property
    def n_dropped(self) -> int:
        """How many rows were dropped for a missing value."""
        return self._fitted.source.dropped

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients, with a row for each τ and term.

        The columns are tau, term, estimate, standard_error, lower, upper, p_value and note. The
        standard errors are those of `sandwich`, and lower to upper is a confidence interval at
        ``level``. Where there is none, as for a penalised fit, note says why.
        """
        parts = (
            pd.DataFrame({"tau": tau, "term": self._fitted.terms, **vars(each)})
            for tau, each in zip(self.tau, self._estimated(level), strict=True)
        )
        return pd.concat(parts, ignore_index=True)

    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates, over every (tau, term), the intercept first."""
        units = np.tile(inference.scales(self._fitted.coding), len(self.tau))
        names = pd.MultiIndex.from_product([self.tau, self._fitted.terms], names=["tau", "term"])
        return pd.DataFrame(self._testable().covariance / units / units[:, None], names, names)

    def test(self, hypothesis: str | Sequence[str], tau: float | None = None) -> WaldTest:
        """A Wald test of linear equations in the terms, at one τ or by default at all together.

        Examples are ``"education = 0.1"`` and ``"a = 2 * b, c = 0"``. A name alone tests that it
        is 0, and the name of a category or a spline tests all its terms. The result has
        ``statistic``, which is F, with ``degrees_of_freedom`` and ``p_value``.
        """
        text = hypothesis if isinstance(hypothesis, str) else ", ".join(hypothesis)
        joint, coding = self._testable(), self._fitted.coding
        rows, values = restrictions(text, coding)
        chosen = np.eye(len(self.tau))
        if tau is not None:
            chosen = chosen[[self.tau.index(self._at(tau).tau)]]
        rows = np.kron(chosen, rows / inference.scales(coding))
        return _told(joint.test(rows, np.tile(values, len(chosen))))

    def test_equal_slopes(self, terms: str | Sequence[str] | None = None) -> WaldTest:
        """Test that the slopes of some terms, by default all, are the same at every τ.

        This is R's ``anova.rq``. If they are, the terms shift the response and leave its spread.
        """
        joint, places = self._testable(), self._places(terms)
        if not places:
            raise ValueError("a test of equal slopes needs at least one term")
        return _told(joint.test_equal_slopes(places))

    def predict(
        self,
        new: Any = None,
        coverage: float | None = None,
        *,
        within: str | None = None,
        side: str = "both",
    ) -> pd.DataFrame:
        """The quantiles of each row, in the response's own units: columns q0.1, q0.5 and so on.

        They are sorted within a row, so they never cross. A row with a missing value or an unseen
        level gets NaN, with a warning.

        Parameters
        ----------
        new : DataFrame, optional
            It needs the predictors' columns, in any order. By default, the fitted rows.
        coverage : float, optional
            Add lower and upper: the `prediction_interval` that holds this share of new responses.
        within : str, optional
            A column of the fitted data and of ``new``. The coverage then holds in each level.
        side : {"both", "lower", "upper"}
            With "upper", only the upper end is finite.
        """
        if coverage is None and (within is not None or side != "both"):
            raise ValueError("within and side are for an interval, so give coverage too")
        if new is None:
            new = self._trained("predict without new rows").frame
        frame = frames.as_frame(new, "new")
        interval = None if coverage is None else self._interval(coverage, side, within)
        return predict_frame(self._fitted, frame, interval)

    def influence(self, tau: float | None = None) -> pd.DataFrame:
        """How much each case moves the fit: a row for each, under its label in the data.

        The columns are response, fitted, residual and loo_prediction, in the response's own units,
        and the leverage, cooks_distance, global_influence and local_influence of `influence`.
        """
        training, quantile = self._trained("influence"), self._at(tau)
        found = training.design.at_gamma(quantile.gamma).influence(quantile.tau, quantile.lam)
        table = case_table(training.cases, found, quantile.tau)
        return table[_INFLUENCE_COLUMNS].set_axis(training.frame.index)

    def influential_set(
        self, term: str, tau: float | None = None, target: str = "sign", **options: Any
    ) -> InfluentialSet:
        """A few cases whose deletion reverses a term's "sign", or changes its "significance".

        With ``groups``, whole groups are deleted. The result is that of `influential_set`, as are
        the ``options`` level, max_share, n_simulations and seed. Its ``cases`` are labels of the
        data's index, so ``data.drop(found.cases)`` deletes them. The refits keep the penalty, the
        scaling and any knots of the full fit.
        """
        training, quantile = self._trained("influential_set"), self._at(tau)
        if not training.design.is_linear:
            raise ValueError(f"A fit with the {self._fitted.kernel} kernel has no coefficients.")
        if len(places := self._places(term)) != 1:
            names = listing(self._fitted.coding.terms[place] for place in places)
            raise ValueError(f"{term!r} has several terms, so name one of them: {names}.")
        at = places[0], quantile.tau, quantile.lam
        found = influential_set(training.cases, training.design, *at, target, **options)
        if training.groups is not None:
            found = replace(found, groups=pd.unique(training.groups[found.cases]))
        return replace(found, cases=training.frame.index.to_numpy()[found.cases])

    def plot(self, terms: str | Sequence[str] | None = None) -> "Figure":
        """Draw the coefficients against τ, or with one predictor the quantile curves and the data.

        Naming ``terms`` draws their coefficients. Returns the matplotlib figure.
        """
        from omegapath.display.plots.charts import figure_of  # matplotlib is slow to import

        training = self._trained("plot")
        places = None if terms is None else self._places(terms)
        return figure_of(*model_charts(self._fitted, training.cases, training.design, places))

    def to_latex(self) -> str:
        """The printed table as a LaTeX tabular, with its notes. It needs no package."""
        return Printout.of(self._fitted, self._estimated(), is_whole=True).latex()

    def save(
        self,
        path: str | os.PathLike[str],
        coverage: float | None = 0.9,
        *,
        within: str | None = None,
        side: str = "both",
    ) -> None:
        """Write a file from which `load`, or ``omegapath predict``, predicts without the data.

        It holds the interval that these arguments of `predict` ask for, and any other that
        `predict` has made. With ``coverage=None`` it holds none. An interval holds a pair of fits
        for each case, and a kernel fit each case's predictors, so guard it as you do the data.
        """
        intervals = []
        if coverage is not None:
            has_only_its_own = self._training is None and (coverage, within, side) == (
                0.9,
                None,
                "both",
            )
            first = [] if has_only_its_own else [self._interval(coverage, side, within)]
            intervals = [*{each.request: each for each in (*first, *self._intervals)}.values()]
        saving.write(Path(path).expanduser(), saving.to_bytes(self._saved(intervals)))

    def __repr__(self) -> str:
        return Printout.of(self._fitted, self._estimated()).text()

    def _repr_html_(self) -> str:
        return Printout.of(self._fitted, self._estimated()).html()

    def __getstate__(self) -> dict[str, Any]:
        """A pickle is the saved file and the fitted rows, so it names no private class."""
        state: dict[str, Any] = {"file": saving.to_bytes(self._saved(self._intervals))}
        if (training := self._training) is not None:
            arrays = {n: v for n, v in vars(training.cases).items() if n in _CASE_ARRAYS}
            state |= {"cases": arrays, "tuning": vars(training.tuning), "frame": training.frame}
            state |= {"groups": training.groups, "jobs": training.design.jobs}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(_restored(saving.from_bytes(state["file"]))))
        if "cases" in state:
            fitted = self._fitted
            cases = Cases(fitted.response, fitted.coding, **state["cases"])
            design = Design.of(cases, fitted.kernel, fitted.l1_ratio, state["jobs"])
            tuning = Tuning(**state["tuning"])
            self._training = Training(cases, design, tuning, state["frame"], state["groups"])

    def _saved(self, intervals: list[Interval]) -> saving.Saved:
        return saving.Saved(self._fitted, self._estimated(), intervals)

    def _by_tau(self, name: str) -> pd.Series:
        values = [getattr(each, name) for each in self._fitted.fits]
        return pd.Series(values, pd.Index(self.tau, name="tau"), float, name)

    def _trained(self, purpose: str) -> Training:
        if self._training is None:
            raise ValueError(
                f"{purpose} needs the fitted rows, which a saved model does not keep. "
                "Fit it again with regression."
            )
        return self._training

    def _at(self, tau: float | None) -> QuantileFit:
        if tau is None and len(self.tau) == 1:
            return self._fitted.fits[0]
        for each in self._fitted.fits:
            if tau is not None and abs(each.tau - checks.number("tau", tau)) < 1e-12:
                return each
        raise ValueError(f"tau must be one of the model's quantiles, {list(self.tau)}, got {tau}")

    def _places(self, terms: str | Sequence[str] | None) -> list[int]:
        coding = self._fitted.coding
        if terms is None:
            return list(range(len(coding.terms)))
        names = [terms] if isinstance(terms, str) else terms
        return list(dict.fromkeys(place for name in names for place in coding.find(name)))

    @cached_property
    def _joint(self) -> JointEstimates:
        return unpenalised(self._fitted, self._trained("A covariance or a test").design)

    def _testable(self) -> JointEstimates:
        if self.lam.any():
            raise ValueError(
                "A penalised fit has no covariance and no tests. Fit a linear model with lam=0."
            )
        return self._joint

    def _estimated(self, level: float = 0.95) -> list[Estimates]:
        if not 0 < checks.number("level", level) < 1:
            raise ValueError(f"level must lie strictly between 0 and 1, got {level}")
        if level not in self._estimates:
            training = self._trained("Another confidence level")
            joint = None if self.lam.all() else self._joint
            found = estimates_of(self._fitted, training.cases, training.design, level, joint)
            self._estimates[level] = found
        return self._estimates[level]

    def _interval(self, coverage: float, side: str, within: str | None) -> Interval:
        if not 0 < checks.number("coverage", coverage) < 1:
            raise ValueError(f"coverage must lie strictly between 0 and 1, got {coverage}")
        if not isinstance(within, str | None):
            raise TypeError(f"within must be a column's name, not {type(within).__name__}")
        request = float(coverage), checks.choice("side", side, ("both", "lower", "upper")), within
        if known := [each for each in self._intervals if each.request == request]:
            return known[0]
        if self._training is None:
            held = "; ".join(_arguments(*each.request) for each in self._intervals) or "none"
            raise ValueError(
                f"This saved model has no interval for {_arguments(*request)}. It has {held}. "
                "Fit it again, and give those arguments to save."
            )
        training, subgroups = self._training, None
        if within is not None:
            subgroups = within, subgroups_of(training.frame[frames.find(training.frame, within)])
        outer = self._fitted.outer
        made = make_interval(training.design, training.tuning, outer.lam, *request[:2], subgroups)
        self._intervals.append(made)
        return made


def load(path: str | os.PathLike[str]) -> Regression:
    """Open a model that `Regression.save` or ``omegapath analyze --save-model`` wrote.

    It can print, give its table and predict. The file is data, and opening it runs no code from it.
    A damaged file, or one from a newer omegapath, raises ValueError.
    """
    return _restored(saving.read(path))


def _restored(saved: saving.Saved) -> Regression:
    model = Regression(saved.fitted, None)
    model._intervals, model._estimates = list(saved.intervals), {0.95: saved.estimates}
    return model


def _arguments(coverage: float, side: str, within: str | None) -> str:
    text = f"coverage={coverage}" + f", side={side!r}" * (side != "both")
    return text + f", within={within!r}" * (within is not None)


def _told(test: WaldTest) -> WaldTest:
    if test.reason:
        warnings.warn(f"There is no test. {test.reason}", stacklevel=3)
    return test
