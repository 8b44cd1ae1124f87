"""What a model remembers of each column that it uses."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from omegapath.reader.cells.labels import MISSING_LEVEL

Type = Literal["number", "boolean", "duration", "date", "category"]


@dataclass(frozen=True)
class Feature:
    """A category's first level is its reference."""

    name: str
    type: Type
    levels: tuple[str, ...] = ()
    unit: str = ""  # as the cells were written, such as "kg" or "h:mm:ss"
    extremes: tuple[float, ...] = ()  # the least, the nearest to 0 that is not 0, and the greatest

    @classmethod
    def learn(cls, name: str, kind: Type, cells: np.ndarray, unit: str = "") -> "Feature":
        if kind == "category":
            return cls(name, kind, sorted_levels(cells), unit)
        nearest = cells[np.where(cells == 0, np.inf, np.abs(cells)).argmin()]
        return cls(name, kind, (), unit, (float(cells.min()), float(nearest), float(cells.max())))

    @property
    def constant(self) -> str | None:
        """The value that every fitted row has, if there is one."""
        values = set(self.levels or map(number_label, self.extremes))
        return values.pop() if len(values) == 1 else None

    def against(self, reference: str) -> "Feature":
        return replace(self, levels=first(reference, self.levels))

    def is_outside(self, cells: np.ndarray) -> np.ndarray:
        """Tell which cells lie beyond the range of the fitted ones."""
        if not self.extremes:
            return np.zeros(len(cells), bool)
        return (cells < self.extremes[0]) | (cells > self.extremes[-1])


def first(reference: str, levels: tuple[str, ...]) -> tuple[str, ...]:
    return reference, *(other for other in levels if other != reference)


def sorted_levels(labels: np.ndarray) -> tuple[str, ...]:
    return tuple(sorted(set(labels) - {None}, key=_level_order))


def number_label(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _level_order(level: str) -> tuple[bool, list[tuple[str, int]], str]:
    """Sort 2 before 10, and ignore letter case."""
    runs = re.findall(r"([^0-9]*)([0-9]{0,18})", level.casefold())
    return level == MISSING_LEVEL, [(text, int(digits or -1)) for text, digits in runs], level
