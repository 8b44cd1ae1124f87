"""The paper's claims, and the one rule that turns a claim's checks into its verdict."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from types import SimpleNamespace
from typing import NamedTuple

from omegapath.paper.claims.checks import Check, Outcome

Results = SimpleNamespace  # the named inputs of the rule `scorecard`


class Verdict(StrEnum):
    HOLDS = "holds"
    IN_PART = "holds in part"  # a check refutes it, and no fewer confirm it
    FAILS = "does not hold"
    UNDECIDED = "undecided"  # no check refutes it, and not all confirm it


class Finding(NamedTuple):
    """The checks that decide a claim, our numbers in a sentence, and checks that only inform."""

    checks: Sequence[Check]
    evidence: str
    details: Sequence[Check] = ()

    @property
    def verdict(self) -> Verdict:
        confirmed = sum(check.confirms for check in self.checks)
        refuted = sum(check.verdict == Outcome.DIFFERS for check in self.checks)
        if refuted:
            return Verdict.FAILS if refuted > confirmed else Verdict.IN_PART
        return Verdict.HOLDS if 0 < confirmed == len(self.checks) else Verdict.UNDECIDED

    @property
    def is_borderline(self) -> bool:
        """Say whether one check is so near its bound that another seed may change the verdict."""
        alternatives = (
            [check._replace(verdict=other) if each is check else each for each in self.checks]
            for check in self.checks
            for other in check.within_reach
        )
        return any(Finding(checks, "").verdict != self.verdict for checks in alternatives)

    @property
    def statement(self) -> str:
        """The evidence, with a warning if the verdict is borderline."""
        if self.is_borderline:
            return f"{self.evidence} Borderline: another seed may change this verdict."
        return self.evidence

    @property
    def cause(self) -> str:
        """Say why the claim falls short, as far as that is known."""
        if not self.checks:
            return "Not run."
        unknown = {
            Outcome.DIFFERS: "No cause is known.",
            Outcome.UNDECIDED: "The evidence is too thin to settle every check.",
        }
        short = [check for check in self.checks if not check.confirms]
        causes = [check.cause or unknown[check.verdict] for check in short]
        if self.verdict == Verdict.UNDECIDED:
            confirmed = f"{len(self.checks) - len(short)} of {len(self.checks)}"
            causes.insert(0, f"Not contradicted: no check refutes it, and it passes {confirmed}.")
        return " ".join(dict.fromkeys(causes))


NOT_RUN = Finding([], "The config leaves out the settings that would test it.")


class Claim(NamedTuple):
    text: str
    where: str  # in the paper
    topic: str  # a short name that fits in a sentence
    study: str  # its config key
    exhibit: str  # the figure or table of exhibits.yaml that shows the evidence
    judge: Callable[[Results], Finding]
    is_printed: bool = False  # it is about numbers that the paper prints for its own simulations

    @property
    def is_simulated(self) -> bool:
        return self.study != "king_county"
