"""What a reader should know first: the main findings, and the count of the verdicts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from omegapath.paper.claims import coefficients, houses, race, theory
from omegapath.paper.claims.checks import Outcome, listed
from omegapath.paper.claims.verdicts import Claim, Finding, Results, Verdict

_COUNTED = {
    Verdict.HOLDS: ("holds", "hold"),
    Verdict.IN_PART: ("holds in part", "hold in part"),
    Verdict.FAILS: ("does not hold", "do not hold"),
    Verdict.UNDECIDED: ("is undecided", "are undecided"),
}
_NAMED = {
    Verdict.FAILS: "Wrong",
    Verdict.IN_PART: "Partly wrong",
    Verdict.UNDECIDED: "Not contradicted, but not settled",
}


def tally(claims: Sequence[Claim], verdicts: Sequence[str]) -> str:
    """Count the verdicts, and name every claim that falls short."""
    counts = Counter(verdicts)
    counted = [
        f"{counts[verdict]} {one if counts[verdict] == 1 else many}"
        for verdict, (one, many) in _COUNTED.items()
        if counts[verdict]
    ]
    sentences = [f"Of the paper's {len(claims)} claims, {listed(counted)}."]
    for verdict, heading in _NAMED.items():
        topics = [c.topic for c, found in zip(claims, verdicts, strict=True) if found == verdict]
        if topics:
            sentences.append(f"{heading}: {'; '.join(topics)}.")
    return " ".join(sentences)


def headlines(results: Results, findings: Mapping[Claim, Finding]) -> list[tuple[str, str]]:
    """Return a heading and a paragraph for each main finding that this run bears out."""
    return [
        _method(results, findings),
        *houses.wrong_houses(results, coefficients.changes_without_top_house(results)),
        *race.largest_win(results),
    ]


def _method(results: Results, findings: Mapping[Claim, Finding]) -> tuple[str, str]:
    faults = list(dict.fromkeys(_unconfirmed_theory(findings)))
    if faults:
        return "This run does not confirm the method.", f"It falls short on {listed(faults)}."
    paths = results.theory_paths
    text = (
        f"The ω-path's leave-one-out fits equal an independent solver's refits, to "
        f"{paths['loo_error'].max():.0e} of the response's spread, and the paper's lemmas and "
        "propositions agree with refits too."
    )
    if not paths["completed"].all():
        text += (
            " As printed, Algorithm 1 lacks a step for an empty elbow set. The authors' code has "
            "that step."
        )
    return "The method is right.", text


def _unconfirmed_theory(findings: Mapping[Claim, Finding]) -> Iterator[str]:
    """Yield the topic of each check of the theory that falls short, but for the missing step."""
    for claim in theory.CLAIMS:
        for check in findings[claim].checks:
            if check.verdict != Outcome.MATCHES and check.claim != theory.COMPLETES:
                yield claim.topic
