"""What the estimators share: pickling, kernels, sparse input, and several quantiles."""

from inspect import signature
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import d2_pinball_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

import omegapath as op
from omegapath.estimators import parameters
from omegapath.estimators.indefinite import repaired_rows, usable_kernel
from omegapath.problem.spec import Spec
from omegapath.runtime.memory import require_memory
from omegapath.storage.pickling import Public, packed, unpacked


class Regressor(RegressorMixin, BaseEstimator, metaclass=Public):
    kernel: str = "linear"
    gamma: Any = None
    _kernel_repair: tuple[np.ndarray, np.ndarray] | None = None

    def _spec(self) -> Spec:
        return Spec(self.kernel, self.gamma)

    def _training_data(
        self, X: ArrayLike, y: ArrayLike, fewest: int
    ) -> tuple[np.ndarray, np.ndarray]:
        features, response = validate_data(
            self,
            _dense(X, bytes_per_cell=64),
            y,
            dtype=np.float64,
            y_numeric=True,
            ensure_min_samples=fewest,
        )
        self._kernel_repair = None
        if self.kernel == "precomputed":
            features, self._kernel_repair = usable_kernel(features)
        return features, response

    def _new_rows(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        rows = validate_data(self, _dense(X, bytes_per_cell=16), dtype=np.float64, reset=False)
        return rows if self._kernel_repair is None else repaired_rows(rows, *self._kernel_repair)

    def __getstate__(self) -> dict[str, Any]:
        return packed(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A parameter that is newer than the pickle takes its default.
        defaults = {
            name: parameter.default
            for name, parameter in signature(type(self)).parameters.items()
            if parameter.default is not parameter.empty
        }
        super().__setstate__(defaults | unpacked(type(self), state))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.kernel == "precomputed"
        tags.input_tags.sparse = True
        return tags


class QuantileRegressor(Regressor):
    """An estimator of one quantile, or of a list of them."""

    quantile: ArrayLike
    _solution: op.Fit | list[op.Fit]

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the fitted quantile at each row of X.

        For a list of quantiles there is a column for each, in the list's order. The fits are
        separate and can cross, so each row's values are sorted to rise with the quantile.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_quantiles)
            The predictions.
        """
        rows = self._new_rows(X)
        if isinstance(self._solution, op.Fit):
            return self._solution.predict(rows)
        fitted = np.column_stack([fit.predict(rows) for fit in self._solution])
        ranks = np.argsort(np.argsort(self._quantiles, kind="stable"))
        return np.sort(fitted, axis=1)[:, ranks]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Score the predictions for X against y.

        Returns
        -------
        float
            For a list of quantiles, the mean of their ``d2_pinball_score``. For one, it is R², as
            for every scikit-learn regressor. That is the wrong measure for a quantile, so give a
            search the pinball loss.
        """
        check_is_fitted(self)
        if isinstance(self._solution, op.Fit):
            return super().score(X, y, sample_weight)
        scores = [
            d2_pinball_score(y, column, sample_weight=sample_weight, alpha=tau)
            for tau, column in zip(self._quantiles, self.predict(X).T, strict=True)
        ]
        return float(np.mean(scores))

    @property
    def coef_(self) -> np.ndarray:
        check_is_fitted(self)
        if isinstance(self._solution, op.Fit):
            return self._solution.coef
        return np.array([fit.coef for fit in self._solution])

    def _fit_at(
        self, alpha: Any, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> Self:
        features, response = self._training_data(X, y, fewest=1)
        return self._solve(
            features, response, parameters.weights(sample_weight, len(response)), alpha
        )

    def _solve(
        self,
        X: np.ndarray,
        y: np.ndarray,
        weights: np.ndarray,
        alpha: Any,
        specs: list[Spec] | None = None,
    ) -> Self:
        """`specs` has what to fit at each quantile, where that differs."""
        taus = parameters.quantiles(self.quantile)
        lams = parameters.penalty_per_quantile(alpha, len(taus))
        specs = specs or [self._spec()] * len(taus)
        fits = [
            op.fit(X, y, tau, lam, weights, **spec.keywords)
            for tau, lam, spec in zip(taus, lams, specs, strict=True)
        ]
        self._quantiles = taus
        self._solution = self._per_quantile(fits)
        self.intercept_ = self._per_quantile([fit.intercept for fit in fits], np.array)
        return self

    def _per_quantile(self, values: list[Any], collect: Any = list) -> Any:
        """The values for a list of quantiles, and the only one for a single quantile."""
        return collect(values) if np.ndim(self.quantile) else values[0]


def _dense(X: Any, bytes_per_cell: int) -> Any:
    if not hasattr(X, "toarray"):
        return X
    shape = " × ".join(f"{size:,}" for size in X.shape)
    require_memory(
        f"the sparse {shape} matrix X, made dense,", bytes_per_cell * np.prod(X.shape, dtype=float)
    )
    return X.toarray()
