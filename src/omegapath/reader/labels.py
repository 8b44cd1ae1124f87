"""Read a column as categories."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from omegapath.reader.column import Column, Kind
from omegapath.reader.numbers import MISSING_TEXT, plain

MISSING_LEVEL = "(missing)"

_TRUE = {"true", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant", "sand"}
_TRUE |= {"tosi", "prawda", "pravda", "igaz", "doğru", "истина"}
_FALSE = {"false", "no", "falsch", "faux", "falso", "onwaar", "falskt", "falsk", "usann", "hamis"}
_FALSE |= {"epätosi", "fałsz", "nepravda", "yanlış", "ложь"}
# On their own, these make as good a pair of categories.
_ALSO_TRUE = {"1", "1.0", "y", "t", "ja", "oui", "sí", "si", "sim", "да", ".true."}
_ALSO_FALSE = {"0", "0.0", "n", "f", "nein", "nee", "non", "não", "нет", ".false."}
_MOST_TRUTH_SPELLINGS = 30


def read_truth(column: Column, *, is_required: bool) -> np.ndarray | None:
    """Return 1 and 0 for a column of yes and no, however spelled, with NaN where missing."""
    if len(column.shapes) > _MOST_TRUTH_SPELLINGS or Kind.WORD not in column.kinds:
        return None
    cells, places = column.distinct
    words = {cells[place].casefold() for place in np.unique(places[column.present])}
    true, false = words & (_TRUE | _ALSO_TRUE), words & (_FALSE | _ALSO_FALSE)
    # Both must occur: beside yes alone, a dash or "none" is the other category.
    if not true or not false or words != true | false:
        return None
    is_mixed = len(words) > 2 and (max(map(len, words)) > 1 or words == {"0", "1", "y", "n"})
    if not (is_required or is_mixed or words <= _TRUE | _FALSE):
        return None
    truth = dict.fromkeys(true, 1.0) | dict.fromkeys(false, 0.0)
    return np.array([truth.get(cell.casefold(), np.nan) for cell in cells])[places]


def read_labels(column: Column, *, missing_as_level: bool = False) -> np.ndarray:
    """Return each cell's level, or None where it is missing."""
    cells, places = column.distinct
    # A format with types has its own way to say that a value is missing.
    missing = ({""} if column.declared else MISSING_TEXT).intersection(cells)
    level = None
    if missing_as_level:
        level = min(missing) if len(missing) == 1 and "" not in missing else MISSING_LEVEL
    labels = [level if cell in missing else _label(cell) for cell in cells]
    return np.array(labels, dtype=object)[places]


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
