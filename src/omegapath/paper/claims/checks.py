"""Single comparisons with the paper: the rows of the scorecard."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from omegapath.display.text import joined

# One level for every Monte Carlo interval: by chance alone, about 1 row in 100 will differ.
CONFIDENCE = 0.99
Z = special.ndtri((1 + CONFIDENCE) / 2)
# Of an interval's half-width: two standard errors, by which another seed may well move its middle.
_REACH = 2 / Z


class Outcome(StrEnum):
    MATCHES = "matches"
    WITHIN_ERROR = "within Monte Carlo error"  # of a printed number; never of a statement
    UNDECIDED = "undecided"
    DIFFERS = "differs"


class Check(NamedTuple):
    """`cause` is the known reason, if any, why the check may fall short.

    `within_reach` has the other outcomes that another seed could well give.
    """

    claim: str
    paper: str
    ours: str
    criterion: str
    verdict: Outcome
    cause: str = ""
    within_reach: frozenset[Outcome] = frozenset()

    @property
    def confirms(self) -> bool:
        return self.verdict in (Outcome.MATCHES, Outcome.WITHIN_ERROR)

    @property
    def shortfall(self) -> str:
        return "" if self.confirms else self.cause


def outcome(confirmed: bool, refuted: bool | None = None) -> Outcome:
    """Without `refuted`, whatever is not confirmed is refuted."""
    if confirmed:
        return Outcome.MATCHES
    return Outcome.DIFFERS if refuted is None or refuted else Outcome.UNDECIDED


def rounds_to(ours: float, printed: float, decimals: int) -> bool:
    """Say whether our number would be printed as the paper's."""
    return abs(ours - printed) <= 0.5 * 10**-decimals + 1e-9


def always(claim: str, holds: pd.Series, unit: str, cause: str = "") -> Check:
    """Check a statement that allows no exception."""
    verdict = outcome(len(holds) > 0 and holds.all(), not holds.all())
    ours = f"{holds.sum():,} of {len(holds):,} {unit}"
    return Check(claim, "Always", ours, "Matches if there is no exception.", verdict, cause)


def on_average(
    claim: str,
    quantity: str,
    values: pd.Series,
    *,
    above: float = -np.inf,
    below: float = np.inf,
    cause: str = "",
) -> Check:
    """Check that a quantity's mean over replicates lies beyond a bound."""
    values = values.dropna()
    mean = values.mean()
    if len(values) < 2:
        ours, low, high = "Defined in too few replicates", -np.inf, np.inf
    elif values.dtype == bool:  # Clopper and Pearson's interval, which stays wide for few draws
        hits, misses, tail = values.sum(), (~values).sum(), (1 - CONFIDENCE) / 2
        low = special.betaincinv(hits, misses + 1, tail) if hits else 0.0
        high = special.betaincinv(hits + 1, misses, 1 - tail) if misses else 1.0
        ours = f"{hits} of {len(values)} replicates"
    else:
        margin = special.stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * values.sem()
        low, high = mean - margin, mean + margin
        ours = f"{mean:.3g} ± {margin:.2g} over {len(values)} replicates"
    side = f"above {above:g}" if np.isfinite(above) else f"below {below:g}"
    criterion = (
        f"{quantity}. Matches if the mean's {CONFIDENCE:.0%} interval lies {side}; undecided if it "
        "lies on both sides."
    )
    reach = _REACH * (high - low) / 2 if np.isfinite(low) else 0.0
    verdict, *shifted = (
        outcome(above < low + by and high + by < below, high + by < above or below < low + by)
        for by in (0, -reach, reach)
    )
    others = frozenset(shifted) - {verdict}
    return Check(claim, side.capitalize(), ours, criterion, verdict, cause, others)


def listed(values: Iterable[object], template: str = "{}") -> str:
    """Return text such as "1, 2 and 3"."""
    return joined([template.format(value) for value in values] or ["none"])


def span(values: Iterable[float], template: str) -> str:
    """Return text such as "1 to 3"."""
    numbers = pd.Series(list(values), dtype=float).dropna()
    ends = [template.format(end) for end in (numbers.min(), numbers.max())]
    return " to ".join(dict.fromkeys(ends)) if len(numbers) else "an unknown number"
