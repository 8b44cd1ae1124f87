"""What to fit, apart from the data, the quantile and the size of the penalty."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Spec:
    """The kernel, the kind of penalty and the intercept, as `omegapath.fit` defines them.

    A block of columns gets a penalty of its own through ``penalty_weights``, and none where they
    are 0. The values are validated against the data, by `Inputs.of`.
    """

    kernel: str = "linear"
    gamma: float | None = None
    l1_ratio: float = 0.0
    penalty_weights: ArrayLike | None = None
    fit_intercept: bool = True

    @property
    def is_linear(self) -> bool:
        return self.kernel == "linear"

    @property
    def is_precomputed(self) -> bool:
        """Whether X is the kernel matrix itself, with a column for each case."""
        return self.kernel == "precomputed"

    @property
    def has_l1(self) -> bool:
        return self.l1_ratio > 0

    @property
    def keywords(self) -> dict[str, Any]:
        """The same choices, as keywords of the public functions."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def at_gamma(self, gamma: float | None) -> Self:
        return replace(self, gamma=gamma)


LINEAR_RIDGE = Spec()
