"""The penalty, in the engine's coordinates."""

from dataclasses import dataclass

import numpy as np

from omegapath.engine.core.arrays import Floats


@dataclass(frozen=True)
class Penalty:
    """``λ·(ridge/2·‖β‖² + l1·|coef|)``, where the ridge leaves out the last few columns."""

    ridge: float = 1.0
    l1: Floats | None = None  # 0 for the intercept
    n_unpenalised: int = 0

    @property
    def is_plain(self) -> bool:
        return self.ridge == 1.0 and self.l1 is None and not self.n_unpenalised

    @property
    def is_none(self) -> bool:
        return not self.ridge and self.l1 is None

    def ridged(self, width: int) -> slice:
        return slice(1, width - self.n_unpenalised)

    def value(self, coef: Floats, lam: float) -> float:
        return self.difference(coef, np.zeros(len(coef)), lam)

    def difference(self, coef: Floats, other: Floats, lam: float) -> float:
        """By how much one fit's penalty exceeds another's, accurately even if they are near."""
        l1 = 0.0 if self.l1 is None else self.l1 @ (np.abs(coef) - np.abs(other))
        ridged = self.ridged(len(coef))
        squares = (coef - other)[ridged] @ (coef + other)[ridged]
        return float(lam * (0.5 * self.ridge * squares + l1))


RIDGE = Penalty()
