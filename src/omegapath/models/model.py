"""The fitted model that `regression` returns, and `load`. The work is done in `answers.py`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from omegapath.display.tidy.charts import Chart
from omegapath.method.inference.wald import WaldTest
from omegapath.method.influence.influential_set import InfluentialSet
from omegapath.models import answers, arguments, charts, influence
from omegapath.models.fitted import Fitted
from omegapath.models.printed_rows import Selection
from omegapath.models.printing import Printout
from omegapath.models.saved import archive, pickles
from omegapath.models.state import ModelState
from omegapath.storage.pickling import Public

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INFLUENCE_COLUMNS = [
    *("response", "fitted", "residual", "loo_prediction"),
    *("leverage", "cooks_distance", "global_influence", "local_influence"),
]


class Regression(metaclass=Public):
    """Quantiles of a response, fitted to named terms. `regression` and `load` make one.

    Printing it gives its coefficients, with the quantiles side by side.

    A *column* is one of the data's, and a *term* has one coefficient: the column ``region`` may
    give the terms ``region=south`` and ``region=west``. The *fitted scale* is that of the formula's
    left side, such as ``log(wage)``, and the response's *own units* are those of ``wage``.
    """

    def __init__(self, state: ModelState) -> None:
        self._state = state

    @property
    def formula(self) -> str:
        """The formula that was fitted."""
        return self._fitted.formula

    @property
    def tau(self) -> tuple[float, ...]:
        """The quantiles, in the order given."""
        return tuple(self._fitted.taus)

    @property
    def lam(self) -> pd.Series:
        """The penalty λ at each τ, as given or as tuned. A smooth's own is in `smoothing`."""
        return self._by_tau("lam")

    @property
    def gamma(self) -> pd.Series:
        """The kernel's scale γ at each τ; NaN without a kernel."""
        return self._by_tau("gamma")

    @property
    def smoothing(self) -> pd.DataFrame:
        """How smooth each ``s()`` is: a row for each τ and curve, and none without a smooth.

        The columns are tau, term, lam and degrees_of_freedom. A straight line has 1 degree of
        freedom. lam has no units, and is what ``s(x, lam=...)`` takes.
        """
        return self._fitted.smoothing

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

        Parameters
        ----------
        level : float
            That of the confidence intervals, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each τ and term: tau, term, estimate, standard_error, lower, upper, p_value
            and note. Where there is no standard error, as for a penalised fit, or it is widened or
            corrected, note says why.
        """
        return answers.table(self._state, level)

    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates, within and between the quantiles.

        Returns
        -------
        DataFrame
            With a row and a column for each (tau, term), in the order of `table`. They are NaN for
            a coefficient that has no standard error.

        Raises
        ------
        ValueError
            If the fit is penalised.
        """
        return answers.covariance(self._state)

    def test(self, hypothesis: str | Sequence[str], tau: float | None = None) -> WaldTest:
        """Test linear equations in the terms. A penalised fit has no tests.

        Parameters
        ----------
        hypothesis : str or list of str
            Such as ``"education = 0.1"`` or ``"a = 2 * b, c = 0"``. A name alone tests that it is
            0. That of a column tests every term that uses it, interactions included. If a term has
            the very same name, only that term is tested, and a warning says how to test the rest.
            ``"education = 0"`` tests that term with no warning.
        tau : float, optional
            One of the model's quantiles. By default the equations must hold at all of them.

        Returns
        -------
        WaldTest
            Its ``statistic`` is F, with ``degrees_of_freedom`` and ``p_value``, and ``method``
            names the test. One equation also has ``estimate``, ``standard_error`` and a 95%
            interval from ``lower`` to ``upper``: for ``"a = 2 * b"`` they describe a − 2b. If there
            can be no test, there is a warning, and ``reason`` says why.

        Notes
        -----
        With ``se="auto"``, a Wald test of several equations is checked by a rank-score test, which
        needs the fitted rows. A loaded model gives the Wald test unchecked, and warns of that.
        """
        return answers.test(self._state, hypothesis, tau).told()

    def test_equal_slopes(self, terms: str | Sequence[str] | None = None) -> WaldTest:
        """Test that some slopes are the same at every τ.

        If they are, their terms shift the response and leave its spread. With ``se="nid"`` this is
        R's ``anova.rq``.

        Parameters
        ----------
        terms : str or list of str, optional
            Terms or columns; by default, all. A term that lacks a standard error at some τ is left
            out, with a warning, and so is a τ at which they all do.

        Returns
        -------
        WaldTest
            As from `test`. Its ``note`` names whatever was left out.
        """
        return answers.test_equal_slopes(self._state, terms).told()

    def predict(
        self,
        new: Any = None,
        coverage: float | None = None,
        *,
        within: str | None = None,
        side: str = "both",
    ) -> pd.DataFrame:
        """The quantiles of each row, in the response's own units.

        They are sorted within a row, so they never cross.

        Parameters
        ----------
        new : DataFrame or dict, optional
            By default, the fitted rows. It needs the predictors' columns, which are found by name,
            whatever their letter case. A label that is spelled much like one level is read as that
            level, with a warning.
        coverage : float, optional
            Add lower and upper: the `prediction_interval` that holds this share of new responses.
            It is stretched, where need be, to hold q0.5.
        within : str, optional
            A column of the fitted data and of ``new``. The coverage then holds in each level, and
            not only on average. A level that is unseen, or has too few cases, gets an unbounded
            interval.
        side : {"both", "lower", "upper"}
            With "upper", only the upper end is finite.

        Returns
        -------
        DataFrame
            With the index of ``new``, and the columns q0.1, q0.5 and so on.

        Notes
        -----
        A row gets NaN, with a warning that says why, if:

        - it has a missing value or an unseen level;
        - the cases of its level all have weight 0;
        - the fitted cases do not determine it. With ``soil * feed`` and no case of wet loam, every
          value for wet loam fits equally well. The same goes for a row that breaks an exact
          relation between columns, such as a total and its parts.

        In the last case a penalty picks one value, which depends on how the formula is written. So
        a penalised fit gives a number, with a warning. There is no warning for 2,000 terms or more,
        or for more terms than cases, where it would apply to every row.
        """
        return answers.predict(self._state, new, coverage, within, side).told()

    def bands(self, new: Any = None, level: float = 0.95) -> pd.DataFrame:
        """The quantiles of each row with their confidence intervals, in the response's own units.

        A band says how well a quantile is known. For a range that holds new *responses*, see
        `predict`. It holds for each row by itself, and not for a whole curve at once.

        Parameters
        ----------
        new : DataFrame or dict, optional
            As in `predict`.
        level : float
            That of the intervals, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each τ and each row of ``new``, under that row's label: tau, estimate, lower
            and upper. The estimates are those of `predict`. Where too few cases inform one, or the
            fit is penalised, its ends are NaN, with a warning. A kernel fit has no bands.
        """
        return answers.bands(self._state, new, level).told()

    def effect(
        self,
        column: str,
        at: Mapping[str, Any] | None = None,
        by: str | Sequence[str] | None = None,
        *,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """How a column moves each quantile, through every term that uses it.

        For a number that is its slope, for each unit of the column itself: per day for a date, and
        per second for a duration. For a category it is each level's difference from the reference,
        and for a yes/no column that of yes from no. It is on the fitted scale, and is averaged over
        the fitted rows, by their weights.

        Parameters
        ----------
        column : str
            A predictor. A number that enters only as ``C(x)`` or ``cut(x, ...)`` counts as a
            category. One that both slopes and jumps gets its slope, and a note.
        at : dict, optional
            Set these predictors first, in every row. Each takes a value or a list, as in
            ``{"age": [5, 20], "sex": "F"}``, and there is an effect for each combination.
        by : str or list of str, optional
            Average within each value of these columns of the data, which need not be predictors. A
            numeric one may have up to 100 values.
        level : float
            That of the confidence intervals, between 0 and 1.

        Returns
        -------
        DataFrame
            With tau, term, the columns of ``by`` and ``at``, and then those of `table`: estimate,
            standard_error, lower, upper, p_value and note. Where a number is missing, note says
            why. A column of the data that has one of these names gains an underscore.

        Notes
        -----
        The standard error takes the fitted rows' predictors as given. An average slope can be near
        0 for a curve that rises and then falls, so see `plot_effect` and `test` too. A loaded model
        has no rows to average over: give it, in ``at``, each column that the effect varies with.
        """
        return answers.effect(self._state, column, at, by, level).told()

    def contrast(self, new: Any, base: Any, *, level: float = 0.95) -> pd.DataFrame:
        """The quantiles of one profile less those of another, on the fitted scale.

        With ``log(y)`` it is the logarithm of their ratio. The quantiles are not sorted first.

        Parameters
        ----------
        new, base : DataFrame or dict
            Each needs every predictor, as in `predict`. Their rows are paired in order, or a single
            row is paired with each of the other's.
        level : float
            That of the confidence intervals, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each τ and pair, under the label of its row: tau, estimate, standard_error,
            lower, upper, p_value and note. Where a number is missing, note says why.
        """
        return answers.contrast(self._state, new, base, level).told()

    def centile(self, new: Any = None) -> pd.Series:
        """The τ at which each row's response lies among its predicted quantiles.

        A response that equals a quantile of `predict` gets that τ, or the least of several. Between
        two quantiles it is interpolated, as if the distribution were normal there on the fitted
        scale. So fit more quantiles for a finer answer; it needs at least 2.

        The model says nothing of the tails beyond its quantiles. **A response below the lowest gets
        0, and one above the highest gets 1.** If they run from 0.03 to 0.97, read 1 as "above the
        97th centile".

        Parameters
        ----------
        new : DataFrame or dict, optional
            As in `predict`, with the response's column too.

        Returns
        -------
        Series
            From 0 to 1, with the index of ``new``. A row with no prediction or no response gets
            NaN, with a warning.
        """
        return answers.centile(self._state, new).told()

    def score(self, new: Any) -> pd.DataFrame:
        """How well the quantiles of `predict` do on rows that were not fitted.

        Parameters
        ----------
        new : DataFrame or dict
            As in `predict`, with the response's column too. If a column weighted the fit, and
            ``new`` has it, it weights the scores. A row with no prediction or no response is left
            out, with a warning.

        Returns
        -------
        DataFrame
            A row for each τ: tau, loss, coverage and cases. loss is the mean check loss on the
            fitted scale, so it compares only models with the same left side; less is better.
            coverage is the share of responses at or below the quantile, and should be near τ. cases
            counts the rows that were scored.
        """
        return answers.score(self._state, new).told()

    def influence(self, tau: float | None = None) -> pd.DataFrame:
        """How much each case moves the fit.

        Parameters
        ----------
        tau : float, optional
            One of the model's quantiles. It may be left out if there is only one.

        Returns
        -------
        DataFrame
            A row for each case, under its label in the data. The columns are response, fitted,
            residual and loo_prediction, in the response's own units, and the leverage,
            cooks_distance, global_influence and local_influence of `omegapath.influence`.
        """
        training = self._state.trained("influence")
        _, table = influence.of_cases(training, arguments.quantile_at(self._fitted, tau))
        return table[_INFLUENCE_COLUMNS].set_axis(training.cases.used.frame.index)

    def influential_set(
        self, term: str, tau: float | None = None, target: str = "sign", **options: Any
    ) -> InfluentialSet:
        """A few cases whose deletion overturns a finding.

        With ``groups``, whole groups are deleted. The refits keep the penalty, the scaling and any
        knots of the full fit.

        Parameters
        ----------
        term : str
            The name of one coefficient.
        tau : float, optional
            One of the model's quantiles. It may be left out if there is only one.
        target : {"sign", "significance"}
            Reverse the coefficient's sign, or change whether it is significant.
        **options
            level, max_share, n_simulations and seed, as in `omegapath.influential_set`.

        Returns
        -------
        InfluentialSet
            Its ``cases`` are labels of the data's index, so ``data.drop(found.cases)`` deletes
            them. If other rows share those labels there is a warning: use its ``positions``.
        """
        return answers.influential_set(self._state, term, tau, target, options).told()

    def plot(self, terms: str | Sequence[str] | None = None) -> "Figure":
        """Draw the coefficients against τ, or with one predictor the quantile curves and the data.

        Parameters
        ----------
        terms : str or list of str, optional
            Draw the coefficients of these terms or columns. By default it draws up to 24, those
            that move the fit most, and none of a smooth's. For a smooth, a spline or an
            interaction, see `plot_effect`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        training = self._state.trained("plot")
        places = None if terms is None else arguments.places(self._fitted.coding, terms)
        return _figure(*charts.model_charts(self._fitted, training, places))

    def plot_effect(
        self,
        column: str,
        by: str | None = None,
        *,
        at: Mapping[str, Any] | None = None,
        level: float = 0.95,
    ) -> "Figure":
        """Draw each quantile along one column, with its `bands`, in the response's own units.

        Every other predictor is held at its median or its commonest level, as the title says. If
        there is no other, the cases are drawn too: a random 4,000 of them, at most, in each panel.

        Parameters
        ----------
        column : str
            A predictor. A category gets a point and an interval for each level, up to 80.
        by : str, optional
            Another predictor, with a panel for each of its levels, up to 24. A number gets panels
            at its 10th, 50th and 90th centiles.
        at : dict, optional
            Hold these predictors at these values instead. That of ``by`` may have a list. A loaded
            model needs a value here for every other predictor.
        level : float
            That of the bands, between 0 and 1.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return _figure(*answers.plot_effect(self._state, column, by, at, level).told())

    def plot_influence(self, tau: float | None = None) -> "Figure":
        """Draw the influence graphs: how far the fit moves as a case's weight ω falls from 1 to 0.

        At ω = 0 the case is deleted, and the height is its Cook's distance in `influence`. The 5
        most influential cases are in colour, under their labels in the data, and the next 55 grey.

        Parameters
        ----------
        tau : float, optional
            One of the model's quantiles. By default there is a panel for each.

        Returns
        -------
        matplotlib.figure.Figure
        """
        fitted = self._fitted
        training = self._state.trained("plot_influence")
        quantiles = fitted.rising if tau is None else [arguments.quantile_at(fitted, tau)]
        return _figure([charts.influence_of(training, each) for each in quantiles])

    def to_latex(
        self,
        *,
        labels: Mapping[str, str] | None = None,
        digits: int | None = None,
        terms: str | Sequence[str] | None = None,
    ) -> str:
        """The printed table, for a paper.

        Parameters
        ----------
        labels : dict, optional
            What to print in place of the names of terms, as in ``{"region=south": "South"}``. A
            column's label also stands for it in its levels, interactions and functions. A label is
            plain text, and is escaped.
        digits : int, optional
            The decimals of every coefficient and standard error, from 0 to 15. By default each row
            has enough for 2 digits of its standard errors.
        terms : str or list of str, optional
            Show only these terms or columns, in this order, as `test` reads their names. The
            intercept is ``"(intercept)"``. A note says how many are left out.

        Returns
        -------
        str
            A LaTeX tabular with its notes. It needs no package.
        """
        selection = Selection.asked(self._fitted, labels, digits, terms)
        return Printout.of(self._fitted, self._state.estimates(), selection).latex()

    def save(
        self,
        path: str | os.PathLike[str],
        coverage: float | None = 0.9,
        *,
        within: str | None = None,
        side: str = "both",
    ) -> None:
        """Write a file from which `load`, or ``omegapath predict``, predicts without the data.

        A prediction interval holds a pair of fits for each case, and a kernel fit each case's
        predictors, so guard such a file as you do the data.

        Parameters
        ----------
        path : str or path
            A file that it replaces keeps its permissions.
        coverage : float or None
            The file holds the interval that `predict` makes for this, and any other that `predict`
            has made. With None it holds none.
        within, side
            Those of that interval, as in `predict`.

        Returns
        -------
        None
        """
        request = None if coverage is None else arguments.interval_request(coverage, side, within)
        intervals = [] if request is None else self._state.intervals_to_save(request)
        archive.write(Path(path).expanduser(), self._state.saved(intervals))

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


def load(path: str | os.PathLike[str]) -> Regression:
    """Open a model that `Regression.save` or ``omegapath analyze --save-model`` wrote.

    The file is data, and opening it runs no code from it.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Regression
        It prints, predicts, and gives its table, bands, contrasts, centiles, scores and Wald tests.
        Influence, `Regression.plot` and averages over the fitted rows need it to be fitted again.
        So do bands and tests, if the file is from a release that saved no covariance.

    Raises
    ------
    ValueError
        If the file is damaged, or is from a newer omegapath.

    Examples
    --------
    >>> import tempfile
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> model = op.regression("foodexp ~ income", engel.load().data, tau=0.5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.save(f"{folder}/engel.omegapath")
    ...     later = op.load(f"{folder}/engel.omegapath")
    >>> later.predict({"income": [800]}).round(1)
        q0.5
    0  529.6
    """
    return Regression(ModelState.restored(archive.read(path)))


def _figure(panels: list[Chart], title: str = "") -> "Figure":
    from omegapath.display.plots.charts import figure_of  # matplotlib is slow to import

    return figure_of(panels, title)
