"""The penalty, in the engine's coordinates."""

from dataclasses import dataclass, field

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Penalty:
    """``λ·(ridge/2·‖β‖² + l1·|coef|)``.

    The engine has one ridge for all columns. Those that it must spare are ``magnified`` until their
    share of it is below rounding.
    """

    ridge: float = 1.0
    l1: Floats | None = None  # 0 for the intercept
    magnified: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def is_plain(self) -> bool:
        return self.ridge == 1.0 and self.l1 is None and not len(self.magnified)

    @property
    def is_none(self) -> bool:
        return not self.ridge and self.l1 is None

    def value(self, coef: Floats, lam: float) -> float:
        return self.difference(coef, np.zeros(len(coef)), lam)

    def difference(self, coef: Floats, other: Floats, lam: float) -> float:
        """By how much one fit's penalty exceeds another's, accurately even if they are near."""
        l1 = 0.0 if self.l1 is None else self.l1 @ (np.abs(coef) - np.abs(other))
        return float(lam * (0.5 * self.ridge * (coef - other)[1:] @ (coef + other)[1:] + l1))


RIDGE = Penalty()
