"""Round values along an axis, with their labels."""

import math

import numpy as np

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def ticks(scale: str, low: float, high: float, most: int) -> dict[float, str]:
    if scale == "log" and high > 8 * low:
        return _logarithmic(low, high, most)
    if scale == "days":
        return _dates(low, high, most)
    power = math.floor(math.log10((high - low) / most))
    step = next(s for s in np.array([1, 2, 5, 10]) * 10.0**power if (high - low) / s <= most)
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1) + 0.0
    size = max(abs(low), abs(high))
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    if 1e-3 <= size < 1e8:
        return {
            v: _signed(f"{v:,.{decimals}f}" if size >= 1e4 else f"{v:.{decimals}f}") for v in values
        }
    digits = 1 + math.ceil(math.log10(size / step))
    return {value: _scientific(value, digits) for value in values}


def _logarithmic(low: float, high: float, most: int) -> dict[float, str]:
    first = math.floor(math.log10(low))
    last = math.ceil(math.log10(high))
    values: list[float] = []
    for steps in ((1, 2, 5), (1, 3), (1,)):
        values = [s * 10.0**k for k in range(first, last + 1) for s in steps]
        values = [value for value in values if low <= value <= high]
        if len(values) <= most + 1:
            break
    values = values[:: math.ceil(len(values) / (most + 1))]
    is_plain = values[0] >= 1e-3 and values[-1] < 1e7
    return {value: f"{value:,.10g}" if is_plain else _scientific(value, 1) for value in values}


def _dates(low: float, high: float, most: int) -> dict[float, str]:
    ends = np.array([low, high]) * 86_400
    for unit, steps in (
        ("s", (1, 10)),
        ("m", (1, 10)),
        ("h", (1, 6)),
        ("D", (1, 2, 7)),
        ("M", (1, 3, 6)),
    ):
        first, last = ends.astype("datetime64[s]").astype(f"datetime64[{unit}]").astype(int)
        fitting = [step for step in steps if (last - first) / step <= most - 1]
        if fitting:
            counts = np.arange(first - first % fitting[0], last + 1, fitting[0])
            break
    else:
        unit = "Y"
        years = 1970 + np.array([low, high]) / 365.2425
        counts = np.array(
            [year - 1970 for year in ticks("linear", years[0], years[1], most) if not year % 1]
        )
    moments = counts.astype(int).astype(f"datetime64[{unit}]")
    days = moments.astype("datetime64[s]").astype(int) / 86_400
    shown = moments.astype("datetime64[m]") if unit == "h" else moments
    labels = (str(moment).rpartition("T")[2] for moment in shown)
    return {day: text for day, text in zip(days, labels, strict=True) if low <= day <= high}


def _scientific(value: float, digits: int) -> str:
    if not value:
        return "0"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    text = f"{float(mantissa):.{digits}g}×".removeprefix("1×")
    return _signed(text) + "10" + str(int(power)).translate(_SUPERSCRIPTS)


def _signed(text: str) -> str:
    return text.replace("-", "−")
