"""Whether a column matters to the fit, and how much, whatever its terms."""

import numpy as np

from omegapath.formula.features import Feature
from omegapath.models.effects.changes import NoEffectError, changes_of
from omegapath.models.effects.columns import factors_of
from omegapath.models.effects.combinations import LinearModel

_PAIRS = 4000
_DEPENDENT = 1e-10  # an eigenvalue of a correlation matrix


def no_effect(model: LinearModel, feature: Feature) -> np.ndarray:
    """Return combinations of the coefficients that are all 0 just when a column has no effect.

    Mostly those are its terms. But where a category has terms for every level, as in s(x, by=g),
    those hold the effect of x too, and need only be equal between the levels.
    """
    assert model.training is not None
    coding = model.coding
    cells = model.training.cases.cells
    name = feature.name
    terms = np.eye(1 + len(coding.terms))[1:][coding.terms_of(name)]
    if not any(factor.keeps_first_level for factor in factors_of(coding, name)):
        return terms
    try:
        changes = changes_of(coding, feature, cells[name])
    except NoEffectError:
        return terms
    if changes[0].is_slope:
        return terms
    products = np.zeros((len(terms), len(terms)))
    for change in changes:
        blocks = [block for block in coding.blocks if name in block.columns]
        moves = np.nan_to_num(np.hstack([change.of_block(block, cells) for block in blocks]))
        products += moves.T @ moves
    sizes = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1.0))
    values, directions = np.linalg.eigh(products / np.outer(sizes, sizes))
    return (directions[:, values > _DEPENDENT].T * sizes) @ terms


def spread_from(model: LinearModel, name: str) -> float:
    """Return the standard deviation that a column gives the fits, on average over the quantiles.

    It is found by giving random cases the values of others, which allows for interactions.
    """
    assert model.training is not None
    cases = model.training.cases
    chances = None if cases.weights is None else cases.weights / cases.weights.sum()
    own, others = np.random.default_rng(0).choice(len(cases.y), (2, _PAIRS), p=chances)
    coefficients = np.transpose([each.estimate[1:] for each in model.estimates])
    moves = np.zeros((_PAIRS, len(model.estimates)))
    first = 0
    for block in model.coding.blocks:
        if name in block.columns:
            before = {column: cases.cells[column][own] for column in block.columns}
            after = before | {name: cases.cells[name][others]}
            change = block.code(after) - block.code(before)
            moves += change @ coefficients[first : first + block.width]
        first += block.width
    moves = moves[np.isfinite(moves).all(axis=1)]
    return float(np.sqrt(np.mean(moves**2, axis=0) / 2).mean())
