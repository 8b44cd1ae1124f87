"""Read a column as categories."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np

from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.cells.numbers import MISSING_TEXT, plain, read_number

MISSING_LEVEL = "(missing)"

_TRUE = {"true", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant", "sand"}
_TRUE |= {"tosi", "prawda", "pravda", "igaz", "doğru", "истина"}
_FALSE = {"false", "no", "falsch", "faux", "falso", "onwaar", "falskt", "falsk", "usann", "hamis"}
_FALSE |= {"epätosi", "fałsz", "nepravda", "yanlış", "ложь"}
# These count only in a mixture of spellings, or where a number is required. A plain pair of them,
# such as F and T, may be any two categories.
_ALSO_TRUE = {"1", "1.0", "y", "t", "ja", "oui", "sí", "si", "sim", "да", ".true."}
_ALSO_FALSE = {"0", "0.0", "n", "f", "nein", "nee", "non", "não", "нет", ".false."}
_TRUTH = dict.fromkeys(_TRUE | _ALSO_TRUE, 1.0) | dict.fromkeys(_FALSE | _ALSO_FALSE, 0.0)
_MOST_TRUTH_SPELLINGS = 30


def read_truth(column: Column, *, is_required: bool) -> np.ndarray | None:
    """Return 1 and 0 for a column of yes and no, however spelled, with NaN where missing."""
    if len(column.shapes) > _MOST_TRUTH_SPELLINGS or Kind.WORD not in column.kinds:
        return None
    words = {cell.casefold() for cell in column.take(column.present).distinct[0]}
    true = words & (_TRUE | _ALSO_TRUE)
    false = words & (_FALSE | _ALSO_FALSE)
    # Both must occur: beside yes alone, a dash or "none" is the other category.
    if not true or not false or words != true | false:
        return None
    is_mixed = len(words) > 2 and (max(map(len, words)) > 1 or words == {"0", "1", "y", "n"})
    if not (is_required or is_mixed or words <= _TRUE | _FALSE):
        return None
    return column.each(truth_of)


def truth_of(cell: str) -> float:
    return _TRUTH.get(cell.casefold(), np.nan)


def read_labels(column: Column, *, missing_as_level: bool = False) -> np.ndarray:
    """Return each cell's level, or None where it is missing."""
    column = column.labelled
    # A format with types has its own way to say that a value is missing.
    missing = ({""} if column.declared else MISSING_TEXT).intersection(column.distinct[0])
    level = None
    if missing_as_level:
        level = min(missing) if len(missing) == 1 and "" not in missing else MISSING_LEVEL
    return column.each(lambda cell: level if cell in missing else _label(cell), object)


def _label(cell: str) -> str:
    # Software writes 12 as 12.0 once a column has a missing value.
    is_whole = cell.endswith(".0") and cell[:-2].removeprefix("-").isdecimal()
    return cell[:-2] if is_whole else " ".join(cell.split())


def usual_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """Map levels that differ only in letter case or width, or a full stop, to the commonest.

    Where letter case looks meant, as in the genotypes AA, Aa and aa, nothing is mapped.
    """
    alike: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for level in sorted(counts):
        alike[_bare(level).casefold()][level] = counts[level]
    groups = [group for group in alike.values() if len(group) > 1]
    if any(map(_case_is_meant, groups)):
        return {}
    usual = {level: group.most_common(1)[0][0] for group in groups for level in group}
    return {level: spelling for level, spelling in usual.items() if level != spelling}


def level_finder(levels: Sequence[str]) -> Callable[[str], str | None]:
    """Return a function that gives the one level that a cell can mean, or else None."""
    # From the strictest comparison to the loosest. A form gives None where it does not apply.
    forms: list[Callable[[str], object]] = [
        _label,
        lambda cell: _bare(_label(cell)).casefold(),
        _as_number,
    ]
    if all(level.casefold() in _TRUTH or _as_missing(level) for level in levels):
        forms.append(lambda cell: _TRUTH.get(cell.casefold()))
    forms.append(_as_missing)
    index = defaultdict(list)
    for form, level in product(forms, levels):
        index[form, form(level)].append(level)

    def find(cell: str) -> str | None:
        for form in forms:
            spelling = form(cell)
            alike = None if spelling is None else index.get((form, spelling))
            if alike:
                return alike[0] if len(alike) == 1 else None
        return None

    return find


def _as_number(cell: str) -> tuple[float | None, str] | None:
    """Spreadsheets drop a code's leading zeros, and write 1.5 as 1,5 or 1.50."""
    number = read_number(cell)
    if number is None or sum(map(str.isdigit, cell)) > 15:  # beyond a float's digits
        return None
    return (number.comma if number.point is None else number.point), number.unit


def _as_missing(cell: str) -> bool | None:
    return True if cell in MISSING_TEXT or cell == MISSING_LEVEL else None


def _bare(level: str) -> str:
    return plain(level).removesuffix(".") if level[:1].isalpha() else level


def _case_is_meant(group: Counter[str]) -> bool:
    spellings = set(map(_bare, group))
    word = min(spellings)
    if len(spellings - {word.lower(), word.upper(), word.title(), word.capitalize()}) > 1:
        return True
    is_genotype = len(word) == 2 and len(set(word.casefold())) == 1
    is_even = 3 * min(group.values()) >= max(group.values())
    return is_genotype or (len(word) == 1 and is_even and word.casefold() not in "mfyn")
