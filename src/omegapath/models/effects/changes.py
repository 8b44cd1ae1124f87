"""What it is to change one column: a slope, or a move from its reference to another level."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from omegapath.display.text import joined, quote
from omegapath.formula.coding import Block, Coding
from omegapath.formula.expression import Cells
from omegapath.formula.factors import Factor
from omegapath.formula.features import Feature, number_label
from omegapath.models.effects.columns import factors_of, filled
from omegapath.models.effects.derivatives import block_slopes, has_slope, may_jump

_MOST_STEPS = 200


class NoEffectError(ValueError):
    """A column has no one slope, set of differences or curve."""


@dataclass(frozen=True)
class Change:
    """The slope in a column or, if there is a `reference`, its move from that to `value`."""

    feature: Feature
    label: str
    reference: Any = None
    value: Any = None
    note: str = ""
    reference_label: str = ""

    @property
    def is_slope(self) -> bool:
        return self.reference is None

    def depends_on(self, coding: Coding) -> list[str]:
        """Return the columns whose values alter it."""
        name = self.feature.name
        names = []
        for block in coding.blocks:
            if name in block.columns:
                names += [other for other in block.columns if other != name]
                if self.is_slope and not _is_straight(block, name):
                    names.append(name)
        return list(dict.fromkeys(names))

    def of_block(self, block: Block, cells: Cells) -> np.ndarray:
        """Return how much each term changes, in each row."""
        name = self.feature.name
        if self.is_slope:
            return block_slopes(block, name, cells)
        count = len(cells[name])
        after = block.code({**cells, name: filled(self.feature, self.value, count)})
        before = block.code({**cells, name: filled(self.feature, self.reference, count)})
        return after - before


def changes_of(coding: Coding, feature: Feature, fitted: np.ndarray | None) -> list[Change]:
    """Return a column's slope, or a change for each other level. `fitted` are its fitted cells."""
    name = feature.name
    factors = factors_of(coding, name)
    if feature.type == "boolean":
        return [Change(feature, name, 0.0, 1.0)]
    if not feature.levels and any(has_slope(factor, name) for factor in factors):
        jumping = dict.fromkeys(factor.label for factor in factors if may_jump(factor, name))
        note = f"The slope leaves out any jump in {joined(jumping)}." if jumping else ""
        return [Change(feature, name, note=note)]

    levels = _own_levels(feature, factors) or _steps(feature, factors, fitted)
    (first, reference), *others = levels.items()
    return [
        Change(feature, label, reference, value, reference_label=first) for label, value in others
    ]


def _is_straight(block: Block, name: str) -> bool:
    first, *others = (factor for factor in block.factors if name in factor.expression.columns)
    return not others and first.expression.column == name and first.basis is None


def _own_levels(feature: Feature, factors: list[Factor]) -> dict[str, Any]:
    """Return the cells of a category, or of C(x), by their terms' names, the reference first."""
    name = feature.name
    for factor in factors:
        if factor.levels and factor.expression.column == name:
            values = factor.values or factor.levels
            cells = values if feature.levels else map(float, values)
            return dict(zip([f"{name}={level}" for level in factor.levels], cells, strict=True))
    return {f"{name}={level}": level for level in feature.levels}


def _steps(feature: Feature, factors: list[Factor], fitted: np.ndarray | None) -> dict[str, Any]:
    """Return a cell from each step of a number that enters only by steps, as in cut(x)."""
    name = feature.name
    factor = factors[0]
    labels = joined(dict.fromkeys(each.label for each in factors))
    refusal = NoEffectError(
        f"{quote(name)} enters only through {labels}, in steps, so it has no slope. Use contrast "
        "to compare two of its values."
    )
    is_alone = all(each.expression == factor.expression for each in factors)
    if fitted is None or not is_alone or factor.expression.columns != [name]:
        raise refusal
    distinct = np.unique(fitted)
    values, firsts = np.unique(factor.expression.evaluate({name: distinct}), return_index=True)
    if factor.basis is not None or not 1 < len(values) <= _MOST_STEPS:
        raise refusal
    cells = distinct[firsts]
    if not factor.levels:
        names = [f"{factor.label}={number_label(value)}" for value in values]
        return dict(zip(names, cells, strict=True))
    places = factor.with_every_level().code({name: cells}).argmax(axis=1)
    return {f"{factor.label}={factor.levels[places[at]]}": cells[at] for at in np.argsort(places)}
