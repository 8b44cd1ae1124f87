"""The verdict on the whole paper, in three sentences."""

from collections import Counter
from collections.abc import Sequence

from omegapath.paper.claims.checks import listed
from omegapath.paper.claims.verdicts import Claim, Verdict

_PHRASES = {
    Verdict.HOLDS: ("holds", "hold", "confirm"),
    Verdict.IN_PART: ("holds in part", "hold in part", "partly confirm"),
    Verdict.FAILS: ("does not hold", "do not hold", "cannot confirm"),
    Verdict.UNDECIDED: ("is undecided", "are undecided", "leave open"),
}


def opening(claims: Sequence[Claim], verdicts: Sequence[str]) -> str:
    """Count the verdicts, give those on the main claims, and name every claim that fails."""
    counts = Counter(verdicts)
    judged = list(zip(claims, verdicts, strict=True))
    tally, main = [], []
    for verdict, (one, many, verb) in _PHRASES.items():
        if counts[verdict]:
            tally.append(f"{counts[verdict]} {one if counts[verdict] == 1 else many}")
        if topics := [claim.topic for claim, found in judged if claim.main and found == verdict]:
            main.append(f"we {verb} {listed(topics)}")
    failing = [claim.topic for claim, found in judged if found == Verdict.FAILS]
    last = f"The evidence is against {listed(failing)}." if failing else "No claim is refuted."
    return (
        f"Of the paper's {len(claims)} claims, {listed(tally)}. "
        f"Among the main ones, {'; '.join(main)}. {last}"
    )
