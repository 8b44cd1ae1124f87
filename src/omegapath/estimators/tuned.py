"""An estimator that chooses its penalty by cross validation."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from omegapath.estimators import parameters
from omegapath.estimators.base import QuantileRegressor
from omegapath.method.selection.selector import Tuning, select
from omegapath.method.selection.splits import Splits
from omegapath.method.selection.validation import Validation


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
        """Choose alpha, and fit the model. A tie goes to the first alpha and the least gamma.

        ``groups`` goes to the splitter ``cv``. Without one, each group is left out in turn. With
        metadata routing, ``params`` holds whatever else the splitter has requested; without a
        splitter, request the groups by ``set_fit_request(groups=True)``.

        Returns
        -------
        self
            The fitted estimator.
        """
        taus = parameters.quantiles(self.quantile)
        threads = parameters.threads(self.n_jobs)
        lams = parameters.candidate_penalties(self.alphas)
        features, response = self._training_data(X, y, fewest=2)
        weights = parameters.weights(sample_weight, len(response))
        metadata = {"groups": groups} | self._routed_to_splitter(sample_weight, params)
        splits = None
        if self.cv is not None:
            drawn = check_cv(self.cv).split(features, response, metadata.pop("groups"), **metadata)
            splits = Splits(drawn, len(response))

        validation = Validation(features, response, weights, self._spec(), groups, splits, threads)
        tuning = Tuning(lams, parameters.gammas(self.gamma))
        specs = []
        chosen = []
        grids = []
        losses = []
        for tau in taus:  # one at a time, as a selection holds every held-out prediction
            selection = select(validation, tau, tuning)
            specs.append(selection.spec)
            chosen.append(selection.lam)
            grids.append(selection.curve.lams)
            losses.append(selection.curve.scores)
        if "gamma" in self.get_params(deep=False):
            self.gamma_ = self._per_quantile([spec.gamma for spec in specs], np.array)
        self.alpha_ = self._per_quantile(chosen, np.array)
        self.alphas_ = self._per_quantile(grids)
        self.cv_losses_ = self._per_quantile(losses)
        return self._solve(features, response, weights, self.alpha_, specs)

    def get_metadata_routing(self) -> MetadataRouter:
        """The estimator's own requests for metadata, with those of its splitter.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRouter
            What scikit-learn passes on.
        """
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
