"""What the user asks of an analysis. The fields are the command's options and the config's keys."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from omegapath.reader.table import Dialect

OUTPUT_FILES = (
    "summary.csv",
    "cv.csv",
    "coefficients.csv",
    "inference.csv",
    "cases.csv",
    "dropped.csv",
    "columns.csv",
    "report.html",
)
PREDICTIONS_FILE = "predictions.csv"
SETS_FILE = "influential_sets.csv"
SMOOTHING_FILE = "smoothing.csv"
MODEL_FILE = "model.omegapath"
ERROR_METHODS = ("auto", "nid", "bootstrap")
SIDES = ("both", "lower", "upper")
KERNELS = ("linear", "rbf", "laplacian", "poly", "precomputed")


@dataclass(frozen=True, kw_only=True)
class Settings(Dialect):
    table: str
    response: str | None = None
    formula: str | None = None
    features: Sequence[str] = ()
    exclude: Sequence[str] = ()
    categorical: Sequence[str] = ()
    reference: Sequence[str] = ()
    missing_as_level: bool = False
    log_response: bool = False
    weights: str | None = None
    id: str | None = None
    groups: str | None = None

    tau: Sequence[float] = (0.1, 0.5, 0.95)
    lam: Sequence[float] = ()
    one_se: bool = False
    l1_ratio: float = 0.0
    unpenalized: Sequence[str] = ()
    kernel: str = "linear"
    gamma: float | str | Sequence[float] | None = None  # or "auto"
    standardize: bool = True
    focus: Sequence[str] = ()
    se: str = "auto"

    predict: str | None = None
    predict_sheet: str | None = None
    coverage: float = 0.9
    within: str | None = None
    side: str = "both"
    save_model: bool = False  # where, the caller says

    def __post_init__(self) -> None:
        self._check_formula()
        self._check_model()
        self._check_tables()

    @property
    def gammas(self) -> tuple[float | None, ...] | None:
        """Those to choose from: None for a search, and a γ of None for the default."""
        if isinstance(self.gamma, str):
            return None
        if self.gamma is None or isinstance(self.gamma, float | int):
            return (self.gamma,)
        return tuple(self.gamma)

    def _check_formula(self) -> None:
        if self.formula is None and self.response is None:
            raise ValueError("--response or --formula is required.")
        if self.formula is not None and self.features:
            raise ValueError("--formula names the predictors, so --features cannot be given too.")
        if self.formula is not None and self.kernel == "precomputed":
            raise ValueError("--kernel precomputed takes a matrix, so it cannot have a --formula.")

    def _check_model(self) -> None:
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
        if not 0 <= self.l1_ratio <= 1:
            raise ValueError(
                f"--l1-ratio must lie between 0 (ridge) and 1 (lasso), not {self.l1_ratio:g}."
            )
        if self.kernel != "linear" and (self.l1_ratio or self.unpenalized or self.focus):
            option = "--l1-ratio" if self.l1_ratio else "--focus" if self.focus else "--unpenalized"
            raise ValueError(
                f"{option} acts on coefficients, and a fit with --kernel {self.kernel} has none."
            )
        if self.gamma is not None:
            if self.kernel in ("linear", "precomputed"):
                raise ValueError("--gamma needs --kernel rbf, laplacian or poly.")
            for gamma in self.gammas or ():
                if gamma is None or not 0 < gamma < math.inf:
                    raise ValueError(f"--gamma must be finite and above 0, not {gamma:g}.")

    def _check_tables(self) -> None:
        if not 0 < self.coverage < 1:
            raise ValueError(
                f"--coverage must lie strictly between 0 and 1, such as 0.9, not {self.coverage:g}."
            )
        if self.predict is None and self.predict_sheet:
            raise ValueError("--predict-sheet needs --predict, with a table of new rows.")
        for name in ("coverage", "within", "side"):
            is_given = getattr(self, name) != getattr(Settings, name)
            if is_given and self.predict is None and not self.save_model:
                raise ValueError(
                    f"--{name} needs --predict, with a table of new rows, or --save-model."
                )
        if self.predict == self.table == "-":
            raise ValueError("Standard input can hold the table or the new rows, not both.")
        if self.header_row is not None and not self.header:
            raise ValueError("--header-row and --no-header cannot both be given.")
        if self.header_row is not None and self.header_row < 1:
            raise ValueError(f"--header-row counts from 1, so it cannot be {self.header_row}.")
