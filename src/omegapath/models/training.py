"""Fit the coded cases, and keep what only the fitted rows can give."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from omegapath.method.inference.joint import ErrorMethod
from omegapath.method.selection.selector import Tuning
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.fitted import QuantileFit
from omegapath.models.inference import Uncertainty
from omegapath.models.tuning import Tuned, tune

Progress = Callable[[float], None]  # in a long run, called with each τ once it is fitted


@dataclass(frozen=True)
class Training:
    """What a model has only until it is saved."""

    cases: Cases
    design: Design
    tuning: Tuning
    se: ErrorMethod
    _tuned: dict[float, Tuned] = field(default_factory=dict, init=False)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.design, self.cases.coding, self.se)

    def tuned(self, tau: float) -> Tuned:
        """Return the held-out scores at τ. A given penalty is scored only if this is called."""
        if tau not in self._tuned:
            self._tuned[tau] = tune(self.design, tau, self.tuning)
        return self._tuned[tau]

    def fit(self, tau: float) -> QuantileFit:
        if self.tuning.chooses:
            tuned = self.tuned(tau)
            lam = tuned.lam
            gamma = tuned.gamma
            loss = tuned.loss
        else:
            assert self.tuning.lams is not None
            assert self.tuning.gammas is not None
            lam = float(self.tuning.lams[0])
            gamma = self.tuning.gammas[0]
            loss = None
        return QuantileFit(tau, lam, gamma, loss, self.design.at_gamma(gamma).fit(tau, lam))
