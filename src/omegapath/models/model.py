"""The fitted model that `regression` returns, and `load`."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from omegapath.display.text import listing
from omegapath.formula.coding import Coding
from omegapath.method.inference.wald import WaldTest
from omegapath.method.influence.influential_set import InfluentialSet
from omegapath.models import cautions, frames, influence
from omegapath.models.charts import model_charts
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.hypotheses import restrictions, terms_under
from omegapath.models.inference import Uncertainty
from omegapath.models.intervals import IntervalRequest
from omegapath.models.new_rows import find_new_columns, read_new_rows
from omegapath.models.printing import Printout
from omegapath.models.saved import archive, pickles
from omegapath.models.state import ModelState
from omegapath.problem import checks
from omegapath.storage.pickling import Public

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INFLUENCE_COLUMNS = [
    *("response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]
_USUAL_INTERVAL = IntervalRequest(0.9)


class Regression(metaclass=Public):
    """Quantiles of a response, fitted to named terms. `regression` and `load` make one.

    Printing it gives its coefficients, with the quantiles side by side. Where a method takes one
    ``tau``, that must be among the model's, and may be left out if the model has only one.
    """

    def __init__(self, state: ModelState) -> None:
        self._state = state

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
        fitted = self._fitted
        values = np.transpose([fitted.coefficients(each) for each in fitted.fits])
        table = pd.DataFrame(values, pd.Index(fitted.terms, name="term"), self.lam.index)
        return table.iloc[fitted.reported]

    @property
    def n_cases(self) -> int:
        """How many rows were fitted."""
        return self._fitted.source.cases

    @property
    def n_dropped(self) -> int:
        """How many rows were dropped for a missing value."""
        return self._fitted.source.dropped

    @property
    def se(self) -> str:
        """The method of the standard errors: "auto", "nid" or "bootstrap"."""
        return self._fitted.se.name

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients, with standard errors by the method `se`.

        Returns
        -------
        DataFrame
            A row for each τ and term: tau, term, estimate, standard_error, lower, upper, p_value
            and note. Lower to upper is a confidence interval at ``level``. Where there is none, as
            for a penalised fit, or it is widened or corrected, note says why.
        """
        tables = self._state.estimates(_share("level", level))
        parts = []
        for tau, estimates in zip(self.tau, tables, strict=True):
            part = pd.DataFrame({"tau": tau, "term": self._fitted.terms, **vars(estimates)})
            parts.append(part.drop(columns="adjustment").iloc[self._fitted.reported])
        return pd.concat(parts, ignore_index=True)

    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates.

        Returns
        -------
        DataFrame
            With a row and a column for each (tau, term), in the order of `table`.
        """
        fitted = self._fitted
        names = pd.MultiIndex.from_product([self.tau, fitted.terms], names=["tau", "term"])
        whole = pd.DataFrame(self._uncertainty().covariance(self.tau), names, names)
        firsts = len(fitted.terms) * np.arange(len(self.tau))
        places = np.add.outer(firsts, fitted.reported).ravel()
        return whole.iloc[places, places]

    def test(self, hypothesis: str | Sequence[str], tau: float | None = None) -> WaldTest:
        """A test of linear equations in the terms, at one τ or by default at all together.

        Examples are ``"education = 0.1"`` and ``"a = 2 * b, c = 0"``. A name alone tests that it
        is 0. That of a column tests every term that uses it, interactions included, unless a
        term has the very same name.

        Returns
        -------
        WaldTest
            Its ``statistic`` is F, with ``degrees_of_freedom`` and ``p_value``. ``method`` names
            the test, and one equation also has its ``estimate``, ``lower`` and ``upper``.
        """
        text = hypothesis if isinstance(hypothesis, str) else ", ".join(hypothesis)
        uncertainty = self._uncertainty()
        rows, values = restrictions(text, self._fitted.coding)
        across = np.eye(len(self.tau))
        if tau is not None:
            across = across[[self.tau.index(self._at(tau).tau)]]
        test = uncertainty.test(self.tau, across, rows, values)
        cautions.warn(cautions.of_test(test))
        return test

    def test_equal_slopes(self, terms: str | Sequence[str] | None = None) -> WaldTest:
        """Test that the slopes of some terms, by default all, are the same at every τ.

        If they are, the terms shift the response and leave its spread. With ``se="nid"`` this is
        R's ``anova.rq``. A term that lacks a standard error at some τ is left out, with a warning.

        Returns
        -------
        WaldTest
            Its ``note`` names whatever was left out.
        """
        uncertainty = self._uncertainty()
        places = self._places(terms, terms_under)
        if not places:
            raise ValueError("a test of equal slopes needs at least one term")
        test = uncertainty.test_equal_slopes(self.tau, places)
        cautions.warn(cautions.of_test(test))
        return test

    def predict(
        self,
        new: Any = None,
        coverage: float | None = None,
        *,
        within: str | None = None,
        side: str = "both",
    ) -> pd.DataFrame:
        """The quantiles of each row, in the response's own units.

        They are sorted within a row, so they never cross. A row gets NaN, with a warning, if it has
        a missing value or an unseen level, or if the fitted cases do not determine it.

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

        Returns
        -------
        DataFrame
            With the index of ``new``, and the columns q0.1, q0.5 and so on.
        """
        if coverage is None and (within is not None or side != "both"):
            raise ValueError("within and side are for an interval, so give coverage too")
        if new is None:
            new = self._state.trained("predict without new rows").cases.used.frame
        frame = frames.as_frame(new, "new")
        interval = None
        if coverage is not None:
            interval = self._state.interval(_interval_request(coverage, side, within))
        fitted = self._fitted
        category = None if interval is None else interval.within
        frame, subgroups = find_new_columns(frame, fitted.coding, fitted.source.layout, category)
        rows = read_new_rows(fitted.coding, frame, category, subgroups)
        prediction = self._state.predict(rows, interval)
        cautions.warn(cautions.of_prediction(fitted, rows, interval, prediction))
        return prediction.table

    def influence(self, tau: float | None = None) -> pd.DataFrame:
        """How much each case moves the fit.

        Returns
        -------
        DataFrame
            A row for each case, under its label in the data. The columns are response, fitted,
            residual and loo_prediction, in the response's own units, and the leverage,
            cooks_distance, global_influence and local_influence of `influence`.
        """
        training = self._state.trained("influence")
        _, table = influence.of_cases(training, self._at(tau))
        return table[_INFLUENCE_COLUMNS].set_axis(training.cases.used.frame.index)

    def influential_set(
        self, term: str, tau: float | None = None, target: str = "sign", **options: Any
    ) -> InfluentialSet:
        """A few cases whose deletion reverses a term's "sign", or changes its "significance".

        With ``groups``, whole groups are deleted. The ``options`` are level, max_share,
        n_simulations and seed, as in `influential_set`. The refits keep the penalty, the scaling
        and any knots of the full fit.

        Returns
        -------
        InfluentialSet
            Its ``cases`` are labels of the data's index, so ``data.drop(found.cases)`` deletes
            them. If other rows share those labels there is a warning: use its ``positions``.
        """
        training = self._state.trained("influential_set")
        quantile = self._at(tau)
        if not self._fitted.is_linear:
            raise ValueError(f"A fit with the {self._fitted.kernel} kernel has no coefficients.")
        places = self._places(term)
        if len(places) != 1:
            names = listing(self._fitted.coding.terms[place] for place in places)
            raise ValueError(f"{term!r} has several terms, so name one of them: {names}.")
        found = influence.influential_set(
            training, places[0], quantile.tau, quantile.lam, target, **options
        )
        cautions.warn(cautions.of_labels(training.cases.used, found.cases))
        return influence.labelled(found, training.cases.used)

    def plot(self, terms: str | Sequence[str] | None = None) -> "Figure":
        """Draw the coefficients against τ, or with one predictor the quantile curves and the data.

        Naming ``terms`` draws their coefficients.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from omegapath.display.plots.charts import figure_of  # matplotlib is slow to import

        training = self._state.trained("plot")
        places = None if terms is None else self._places(terms)
        return figure_of(*model_charts(self._fitted, training, places))

    def to_latex(self) -> str:
        """The printed table, for a paper.

        Returns
        -------
        str
            A LaTeX tabular with its notes. It needs no package.
        """
        return Printout.of(self._fitted, self._state.estimates(), is_whole=True).latex()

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
        A file that it replaces keeps its permissions.
        """
        state = self._state
        intervals = {}
        if coverage is not None:
            request = _interval_request(coverage, side, within)
            # A loaded model can make no interval, so by default it keeps those that it has.
            if state.training is not None or request != _USUAL_INTERVAL:
                intervals[request] = state.interval(request)
            intervals |= state.intervals
        archive.write(Path(path).expanduser(), state.saved(list(intervals.values())))

    def __repr__(self) -> str:
        return Printout.of(self._fitted, self._state.estimates()).text()

    def _repr_html_(self) -> str:
        return Printout.of(self._fitted, self._state.estimates()).html()

    def __getstate__(self) -> dict[str, Any]:
        return pickles.pickled(self._state)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._state = pickles.unpickled(stored)

    @property
    def _fitted(self) -> Fitted:
        return self._state.fitted

    def _by_tau(self, name: str) -> pd.Series:
        values = [getattr(each, name) for each in self._fitted.fits]
        return pd.Series(values, pd.Index(self.tau, name="tau"), float, name)

    def _at(self, tau: float | None) -> QuantileFit:
        if tau is None and len(self.tau) == 1:
            return self._fitted.fits[0]
        for each in self._fitted.fits:
            if tau is not None and abs(each.tau - checks.number("tau", tau)) < 1e-12:
                return each
        raise ValueError(f"tau must be one of the model's quantiles, {list(self.tau)}, got {tau}")

    def _places(
        self,
        terms: str | Sequence[str] | None,
        find: Callable[[Coding, str], list[int]] = Coding.find,
    ) -> list[int]:
        coding = self._fitted.coding
        if terms is None:
            return list(range(len(coding.terms)))
        names = [terms] if isinstance(terms, str) else terms
        return list(dict.fromkeys(place for name in names for place in find(coding, name)))

    def _uncertainty(self) -> Uncertainty:
        if self.lam.any():
            raise ValueError(
                "A penalised fit has no covariance and no tests. Fit a linear model with lam=0."
            )
        return self._state.trained("A covariance or a test").uncertainty


def load(path: str | os.PathLike[str]) -> Regression:
    """Open a model that `Regression.save` or ``omegapath analyze --save-model`` wrote.

    The file is data, and opening it runs no code from it.

    Returns
    -------
    Regression
        It can print, give its table and predict.

    Raises
    ------
    ValueError
        If the file is damaged, or is from a newer omegapath.
    """
    return Regression(ModelState.restored(archive.read(path)))


def _share(name: str, value: float) -> float:
    if not 0 < checks.number(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value}")
    return float(value)


def _interval_request(coverage: float, side: str, within: str | None) -> IntervalRequest:
    if not isinstance(within, str | None):
        raise TypeError(f"within must be a column's name, not {type(within).__name__}")
    side = checks.choice("side", side, ("both", "lower", "upper"))
    return IntervalRequest(_share("coverage", coverage), side, within)
