"""Stata, SAS and SPSS store times as numbers, and tell them only by their display formats."""

import re

import numpy as np

# A family of formats, the moment that it counts from ("" for a duration), and its step.
_STATA = [
    (r"%-?t[cC]\+?[Hh]{2}\W*MM[^DdYyNn]*", "", "1ms"),
    (r"%-?t[cC].*", "1960", "1ms"),
    (r"%-?t?d.*", "1960", "24h"),
    (r"%-?tw.*", "1960", "1W"),
    (r"%-?tm.*", "1960", "1M"),
    (r"%-?tq.*", "1960", "3M"),
    (r"%-?th.*", "1960", "6M"),
    (r"%-?ty.*", "0000", "12M"),
]
_SAS = [
    (r"TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|(E|B|IS)8601(T[MZX]|LZ)|NLTIM\w+", "", "1s"),
    (r"DATETIME|(DATE|MDY)AMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|EURDFDT|NLDATM\w*", "1960", "1s"),
    (r"(E|B|IS)8601(D[NTZX]|LX)", "1960", "1s"),
    (r"(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|MINGUO|NENGO", "1960", "24h"),
    (r"DATE|(JUL|WEEK)?DAY|(DOW|MON)NAME|MONTH|QTRR?|YEAR|(YY)?WEEK[UVW]|JULIAN", "1960", "24h"),
    (r"(WEEK|WORD)DAT[EX]|(E|B|IS)8601DA|NLDATE\w*|EURDF\w+", "1960", "24h"),
]
_SPSS = [(r"[DM]?TIME", "", "1s"), (r"[AEJS]?DATE|DATETIME|YMDHMS|(Q|MO|WK)YR", "1582-10-14", "1s")]
_MILLISECONDS = {"1ms": 1, "1s": 1000, "24h": 86_400_000}
_FAMILIES = {"dta": _STATA, "sas7bdat": _SAS, "xport": _SAS, "sav": _SPSS, "por": _SPSS}


def as_times(counts: np.ndarray, form: str, display: str | None) -> list[object]:
    """Return dates or durations, with None where missing; nothing if these are plain numbers."""
    for family, origin, step in _FAMILIES[form]:
        if not re.fullmatch(rf"({family})[\d.]*", display or "", 0 if form == "dta" else re.I):
            continue
        if step == "1W":  # Stata's years have 52 weeks
            years, weeks = np.divmod(counts, 52)
            moments = np.datetime64(origin) + years.astype("m8[Y]")
            return (moments.astype("M8[D]") + weeks.astype("m8[W]")).tolist()
        if step.endswith("M"):
            return (np.datetime64(origin) + counts.astype(f"m8[{step}]")).tolist()
        spans = np.rint(counts * _MILLISECONDS[step]).astype("m8[ms]")
        return (np.datetime64(origin) + spans if origin else spans).tolist()
    return []
