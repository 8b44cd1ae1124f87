"""An estimator that chooses its penalty by cross validation."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

import omegapath as op
from omegapath.estimators import parameters
from omegapath.estimators.base import QuantileRegressor
from omegapath.estimators.splits import Search, Splits


class TunedQuantileRegressor(QuantileRegressor):
    alphas: ArrayLike | None
    cv: Any
    n_jobs: int | None

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> Self:
        """Choose alpha, fit the model and return it.

        `groups` goes to the splitter `cv`. Without one, each group is left out in turn. With
        metadata routing, `params` holds whatever else the splitter has requested.
        """
        taus, threads = parameters.quantiles(self.quantile), parameters.threads(self.n_jobs)
        lams = parameters.candidate_penalties(self.alphas)
        features, response = self._training_data(X, y, fewest=2)
        weights = parameters.weights(sample_weight, len(response))
        metadata = {"groups": groups} | self._routed_to_splitter(sample_weight, params)
        splits = None
        if self.cv is not None:
            drawn = check_cv(self.cv).split(features, response, metadata.pop("groups"), **metadata)
            splits = Splits(drawn, len(response))
            groups = splits.folds()
        shared = {"lams": lams, "n_jobs": threads, "sample_weight": weights}

        def search(tau: float, model: dict[str, Any]) -> Search:
            arguments: dict[str, Any] = shared | model | {"tau": tau}
            if groups is not None:
                found = op.group_cv(features, response, groups, **arguments)
            elif splits is None:
                found = op.loo_cv(features, response, **arguments)
            else:
                return splits.search(features, response, **arguments)
            return Search(found.best_lam, found.lams, found.scores)

        def best(tau: float) -> tuple[Search, dict[str, Any]]:
            tried = [(search(tau, model), model) for model in self._candidate_models()]
            return min(tried, key=lambda pair: pair[0].scores.min())

        searches, models = map(list, zip(*map(best, taus), strict=True))
        if "gamma" in models[0]:
            self.gamma_ = self._per_quantile([model["gamma"] for model in models], np.array)
        self.alpha_ = self._per_quantile([found.best_lam for found in searches], np.array)
        self.alphas_ = self._per_quantile([found.lams for found in searches])
        self.cv_losses_ = self._per_quantile([found.scores for found in searches])
        return self._solve(features, response, weights, self.alpha_, models)

    def _candidate_models(self) -> list[dict[str, Any]]:
        """One for each γ, the least first, so that a tie goes to the smoothest fit."""
        if not np.ndim(self.gamma):
            return [self._model()]
        return [self._model() | {"gamma": gamma} for gamma in parameters.gammas(self.gamma)]

    def get_metadata_routing(self) -> MetadataRouter:
        """Return the estimator's own requests for metadata, with those of its splitter."""
        own = super().get_metadata_routing()
        if self.cv is not None and own.fit.requests.get("groups") is None:
            own.fit.add_request(param="groups", alias=False)  # it is for the splitter to ask
        to_split = MethodMapping().add(caller="fit", callee="split")
        router = MetadataRouter(owner=type(self).__name__).add_self_request(own)
        return router.add(splitter=self.cv, method_mapping=to_split)

    def _routed_to_splitter(
        self, sample_weight: ArrayLike | None, params: dict[str, Any]
    ) -> dict[str, Any]:
        if get_config()["enable_metadata_routing"]:
            weighted = {} if sample_weight is None else {"sample_weight": sample_weight}
            return dict(process_routing(self, "fit", **weighted, **params).splitter.split)
        if params:
            raise TypeError(
                f"fit got the unexpected arguments {sorted(params)}. To pass them to the splitter, "
                "call sklearn.set_config(enable_metadata_routing=True)."
            )
        return {}
