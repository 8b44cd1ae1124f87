"""How often a smooth's 95% band, and the intervals and tests beside it, hold a known truth."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import omegapath as op

TAUS = (0.05, 0.5, 0.9)
_SLOPE = 0.5  # of the ordinary term
_GRID = pd.DataFrame({"x": np.linspace(0.01, 0.99, 50), "z": 0.0})


@dataclass(frozen=True)
class Truth:
    """y = curve(x) + z/2 + spread(x)·error, where z is correlated with x."""

    name: str
    curve: Callable[[np.ndarray], np.ndarray]
    spread: Callable[[np.ndarray], np.ndarray] = np.ones_like
    errors: stats.rv_continuous = stats.norm

    def draw(self, n: int, random: np.random.Generator) -> pd.DataFrame:
        x = random.uniform(size=n)
        z = 2 * (x - 0.5) + random.normal(size=n)
        noise = self.spread(x) * self.errors.rvs(size=n, random_state=random)
        return pd.DataFrame({"x": x, "z": z, "y": self.curve(x) + _SLOPE * z + noise})

    def quantile(self, x: np.ndarray, tau: float) -> np.ndarray:
        return self.curve(x) + self.spread(x) * self.errors.ppf(tau)


TRUTHS = [
    Truth("flat", np.zeros_like),
    Truth("wave", lambda x: 1.5 * np.sin(6 * x)),
    Truth("peak, t(3) errors", lambda x: x + 3 * np.exp(-60 * (x - 0.5) ** 2), errors=stats.t(3)),
    Truth("wave, spread rising 5-fold", lambda x: np.sin(6 * x), lambda x: 0.3 + 1.2 * x),
    Truth(
        "decay, skewed, spread falling",
        lambda x: 6 * np.exp(-6 * x),
        lambda x: 0.2 + 0.8 * np.exp(-3 * x),
        stats.gamma(3),
    ),
]


def coverage(truth: Truth, n: int, se: str, samples: int) -> list[dict[str, float | str]]:
    """Return a line for each τ. A band that is missing counts as one that fails."""
    random = np.random.default_rng(0)
    records = []
    for _ in range(samples):
        with warnings.catch_warnings(action="ignore"):
            model = op.regression("y ~ s(x) + z", truth.draw(n, random), TAUS, se=se)
            bands = model.bands(_GRID)
            tests = [model.test("x", tau) for tau in TAUS]
        slopes = model.table().query("term == 'z'").set_index("tau")
        for tau, test in zip(TAUS, tests, strict=True):
            band = bands[bands["tau"] == tau]
            true = truth.quantile(_GRID["x"].to_numpy(), tau)
            is_held = (band["lower"] <= true) & (true <= band["upper"])
            records.append(
                {
                    "tau": tau,
                    "band": is_held.mean(),
                    "slope of z": slopes["lower"][tau] <= _SLOPE <= slopes["upper"][tau],
                    "x rejected at 5%": test.p_value < 0.05,
                }
            )
    means = pd.DataFrame(records).groupby("tau", as_index=False).mean()
    return [{"truth": truth.name, **line} for _, line in means.iterrows()]
