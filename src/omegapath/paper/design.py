"""The law of the simulated data: the config key `simulation`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Design:
    """y = β₀ + xᵀβ + exp(heteroscedasticity · x₁) · ε. The defaults are the paper's.

    Each predictor and coefficient is standard normal. Predictors j and k have the correlation
    `correlation` ** |j − k|. The error ε is standard normal, Student's t on `df` degrees of
    freedom, or standard lognormal less its mean.
    """

    errors: Literal["normal", "t", "lognormal"] = "normal"
    df: float = 3
    correlation: float = 0
    heteroscedasticity: float = 0

    @property
    def departures(self) -> list[str]:
        """Say in words how the design differs from the paper's."""
        words = []
        if self.errors == "t":
            words.append(f"t errors on {self.df:g} degrees of freedom")
        if self.errors == "lognormal":
            words.append("centred lognormal errors")
        if self.correlation:
            words.append(f"a correlation of {self.correlation:g} between neighbouring predictors")
        if self.heteroscedasticity:
            words.append(
                f"errors scaled by exp({self.heteroscedasticity:g} times the first predictor)"
            )
        return words

    @property
    def is_the_papers(self) -> bool:
        return not self.departures

    @property
    def note(self) -> str:
        """The sentence that an exhibit of these data carries. It is empty on the paper's design."""
        if self.is_the_papers:
            return ""
        return f"Not the paper's design: simulated with {', and '.join(self.departures)}."


def comparable(paper: Mapping[str, Any], simulation: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return the paper's printed values, less those of its simulations if the design is another."""
    if Design(**(simulation or {})).is_the_papers:
        return dict(paper)
    return {**paper, "breakpoints": [], "runtimes": []}
