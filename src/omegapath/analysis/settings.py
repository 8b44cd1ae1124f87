"""What the user asks of an analysis. The fields are the command's options and the config's keys."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from omegapath.reader.table import Dialect

OUTPUT_FILES = (
    "cv.csv",
    "coefficients.csv",
    "cases.csv",
    "dropped.csv",
    "columns.csv",
    "report.html",
)
KERNELS = ("linear", "rbf", "laplacian", "poly", "precomputed")


@dataclass(frozen=True, kw_only=True)
class Settings(Dialect):
    table: str
    response: str
    features: Sequence[str] = ()
    exclude: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing_as_level: bool = False
    weights: str | None = None
    id: str | None = None
    groups: str | None = None

    tau: Sequence[float] = (0.1, 0.5, 0.95)
    lam: Sequence[float] = ()
    kernel: str = "linear"
    gamma: float | None = None
    standardize: bool = True

    def __post_init__(self) -> None:
        for tau in self.tau:
            if not 0 < tau < 1:
                raise ValueError(
                    f"--tau must lie strictly between 0 and 1, such as 0.9, not {tau:g}."
                )
        for lam in self.lam:
            if not 0 <= lam < math.inf:
                raise ValueError(f"--lam must be finite and at least 0, not {lam:g}.")
        if self.kernel != "linear" and 0 in self.lam:
            raise ValueError(f"--lam must be above 0 with --kernel {self.kernel}.")
        if self.gamma is not None:
            if self.kernel in ("linear", "precomputed"):
                raise ValueError("--gamma needs --kernel rbf, laplacian or poly.")
            if not 0 < self.gamma < math.inf:
                raise ValueError(f"--gamma must be finite and above 0, not {self.gamma:g}.")
        if self.header_row is not None and not self.header:
            raise ValueError("--header-row and --no-header cannot both be given.")
        if self.header_row is not None and self.header_row < 1:
            raise ValueError(f"--header-row counts from 1, so it cannot be {self.header_row}.")
