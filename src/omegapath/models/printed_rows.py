"""Which terms a printed table shows, and under what names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from omegapath.display.text import count, listing, quote
from omegapath.formula.coding import INTERCEPT
from omegapath.formula.factors import Factor
from omegapath.models import arguments
from omegapath.models.fitted import Fitted
from omegapath.models.hypotheses import terms_under
from omegapath.problem import checks

_SHOWN_TERMS = 60
_MOST_DECIMALS = 15


@dataclass(frozen=True)
class Selection:
    """Which terms a table shows, and how. Places count the intercept as 0."""

    most: int | None = _SHOWN_TERMS
    places: list[int] | None = None
    names: dict[int, str] = field(default_factory=dict)  # a smooth's is at its first place
    decimals: int | None = None

    @classmethod
    def asked(
        cls,
        fitted: Fitted,
        labels: Mapping[str, str] | None,
        digits: int | None,
        terms: arguments.Names,
    ) -> Self:
        if digits is not None and not 0 <= checks.integer("digits", digits) <= _MOST_DECIMALS:
            raise ValueError(f"digits must be from 0 to {_MOST_DECIMALS}, got {digits}")
        places = None
        if terms is not None:
            found = [at for name in arguments.names("terms", terms) for at in _find(fitted, name)]
            places = list(dict.fromkeys(found))
            if not places:
                raise ValueError("terms must name at least one term")
        names = {} if labels is None else _relabelled(fitted, labels)
        return cls(None, places, names, digits)


def shown_rows(
    fitted: Fitted, values: np.ndarray, selection: Selection
) -> tuple[list[int], list[str]]:
    """Return the places of the rows, and notes of what is left out. A smooth takes one row."""
    leaders = np.arange(len(values))
    for curve in fitted.coding.curves:
        leaders[1 + np.array(curve.places)] = 1 + curve.places[0]
    shown = list(dict.fromkeys(leaders[fitted.reported].tolist()))
    if selection.places is not None:
        chosen = list(dict.fromkeys(leaders[selection.places].tolist()))
        hidden = len(shown) - len(chosen)
        return chosen, [f"Not shown: {count(hidden, 'other term')}."] if hidden else []
    notes = []
    is_used = np.bincount(leaders, values.any(axis=1), len(values)) > 0
    unused = [term for term in shown if term and not is_used[term]]
    if fitted.l1_ratio and unused:
        total = np.count_nonzero(shown)
        notes.append(f"Terms that are 0 at every τ are not shown: {len(unused):,} of {total:,}.")
        shown = [term for term in shown if not term or is_used[term]]
    if selection.most is not None and len(shown) > selection.most:
        notes.append(f"{len(shown) - selection.most:,} more terms are in table().")
        shown = shown[: selection.most]
    return shown, notes


def _find(fitted: Fitted, name: str) -> list[int]:
    if name == INTERCEPT and fitted.coding.has_intercept:
        return [0]
    return [1 + place for place in terms_under(fitted.coding, name)]


def _relabelled(fitted: Fitted, labels: Mapping[str, str]) -> dict[int, str]:
    """Return the name of every row. A label may be of a whole term, or of a part of one."""
    if not isinstance(labels, Mapping):
        raise TypeError(f"labels must be a dict of names and labels, not {type(labels).__name__}")
    for name, label in labels.items():
        if not isinstance(label, str):
            raise TypeError(f"The label of {quote(name)} must be text, not {type(label).__name__}")
    coding = fitted.coding
    used = set()

    def labelled(name: str, otherwise: str | None = None) -> str:
        used.add(name)
        return labels.get(name, otherwise or name)

    def of_whole(label: str, columns: list[str]) -> str:
        """A column's label stands for it inside a function too, as in log(x) or s(x)."""
        if not columns:
            return labelled(label)
        longest_first = sorted(columns, key=len, reverse=True)
        spellings = "|".join(map(re.escape, longest_first))
        # Not the name of a function or of its option, and not text in quotes.
        pattern = rf"""(?<![\w.'"])`?({spellings})`?(?![\w.('"]|\s*=(?!=))"""
        in_parts = re.sub(pattern, lambda found: labelled(found[1], found[0]), label)
        return labelled(label, in_parts)

    def of_part(factor: Factor, part: str) -> str:
        whole = of_whole(factor.label, factor.expression.columns)
        return labelled(part, whole + part.removeprefix(factor.label))

    names = {0: labelled(INTERCEPT)}
    curves = iter(coding.curves)
    first = 1
    for block in coding.blocks:
        for label in block.curve_labels:
            whole = of_whole(block.label, block.columns)
            name = labelled(label, whole + label.removeprefix(block.label))
            names[1 + next(curves).places[0]] = name
        if block.smooth is None:
            for place, parts in enumerate(block.term_parts(), start=first):
                by_part = ":".join(map(of_part, block.factors, parts))
                names[place] = labelled(":".join(parts), by_part)
        first += block.width
    unknown = [name for name in labels if name not in used]
    if unknown:
        rows = _relabelled(fitted, {}).values()
        raise ValueError(
            f"labels: the table has no term {quote(unknown[0])}. It has {listing(rows, 12)}."
        )
    return names
