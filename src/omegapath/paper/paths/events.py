"""What happens at each vertex of a path: which cases join the elbow set, and which leave it."""

from typing import NamedTuple

import numpy as np

from omegapath.paper.paths.stored import ZERO


class Events(NamedTuple):
    """An entry for each vertex at which anything happens."""

    vertices: np.ndarray
    kinds: np.ndarray
    joining: list[np.ndarray]
    leaving: list[np.ndarray]


def find_events(positions: np.ndarray, residuals: np.ndarray) -> Events:
    """Return the events of a path.

    `residuals` has a row a vertex, in units of the largest response. A case that the path leaves
    out must not be zero in it.
    """
    vertices = np.flatnonzero(~_repeats_the_last(positions, residuals))
    positions = positions[vertices]
    residuals = residuals[vertices]
    on_fit = np.abs(residuals) <= ZERO
    # The elbow set of a segment is on the fit at both its ends. Each end of the path has its own.
    elbows = np.vstack([on_fit[0], on_fit[:-1] & on_fit[1:], on_fit[-1]])
    joining = elbows[1:] & ~elbows[:-1]
    leaving = elbows[:-1] & ~elbows[1:]
    joins = joining.any(axis=1)
    leaves = leaving.any(axis=1)
    order = np.arange(len(vertices))
    events = {
        "start": order == 0,
        "end": order == order[-1],
        "jump": np.append(positions[1:] == positions[:-1], False),
        "exchange": joins & leaves,
        "join": joins,
        "leave": leaves,
        "bend": _bends(positions, residuals),
    }
    is_event = np.any(list(events.values()), axis=0)
    return Events(
        vertices[is_event],
        np.select(list(events.values()), list(events), "")[is_event],
        [np.flatnonzero(cases) for cases in joining[is_event]],
        [np.flatnonzero(cases) for cases in leaving[is_event]],
    )


def _repeats_the_last(positions: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    is_still = np.abs(np.diff(residuals, axis=0)).max(axis=1) <= ZERO
    return np.append(False, is_still & (positions[1:] == positions[:-1]))


def _bends(positions: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Say which vertices are off the line through their neighbours, or end a jump."""
    before = positions[1:-1] - positions[:-2]
    across = positions[2:] - positions[:-2]
    share = np.divide(before, across, out=np.zeros(len(before)), where=across > 0)
    chord = residuals[:-2] + share[:, np.newaxis] * (residuals[2:] - residuals[:-2])
    is_off = np.abs(residuals[1:-1] - chord).max(axis=1) > ZERO
    return np.concatenate([[False], is_off, [False]])
