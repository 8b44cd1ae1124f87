"""Updates of the basis's QR factorisation, and the linear systems it solves."""

import math

from omegapath.engine.core.arrays import Basis, Floats, Program, Work
from omegapath.engine.core.vectors import (
    absolute_dot,
    add_rows,
    add_scaled,
    dot,
    fill,
    rotate,
    set_dots,
    set_scaled,
)
from omegapath.engine.numba.jit import compiled
from omegapath.engine.tolerances import SPAN_NOISE


@compiled
def free_direction(X: Floats, basis: Basis, work: Work, noise: float) -> float:
    """Set ``coef_slope`` to the part of ``force`` that the basis cannot balance.

    Moving that way keeps the members' residuals at zero. Returns its squared length.
    """
    anchor = X[basis.members[0]]
    edge = work.edge
    edge_size = work.edge_size
    direction = work.coef_slope
    total = work.force[0]
    total_size = work.force_size[0]
    for j in range(len(edge)):
        edge[j] = work.force[j] - total * anchor[j]
        edge_size[j] = work.force_size[j] + total_size * abs(anchor[j])
    free = basis.Q[basis.size[0] - 1 :]
    length = _project_edge(free, work, noise)
    fill(direction, 0.0)
    add_rows(direction, 1.0, work.coords, free, 0)
    direction[0] = -dot(direction, anchor)
    return length


@compiled
def balancing_duals(X: Floats, basis: Basis, work: Work) -> None:
    """Set ``dual_slope`` to the change in the members' duals that best cancels ``force``."""
    anchor = X[basis.members[0]]
    edges = basis.size[0] - 1
    edge = work.edge
    shares = work.dual_slope[1 : edges + 1]
    total = work.force[0]
    for j in range(len(edge)):
        edge[j] = total * anchor[j] - work.force[j]
    set_dots(shares, basis.Q[:edges], edge)
    # Two rows a pass: each pass must wait for the last, so fewer passes are faster.
    for row in range(edges - 1, 0, -2):
        upper = basis.R[row - 1]
        lower = basis.R[row]
        solved = shares[row + 1 :]
        upper_tail = upper[row + 1 :]
        lower_tail = lower[row + 1 :]
        upper_sum = shares[row - 1]
        lower_sum = shares[row]
        for j in range(len(solved)):
            upper_sum -= upper_tail[j] * solved[j]
            lower_sum -= lower_tail[j] * solved[j]
        shares[row] = lower_sum * (1.0 / lower[row])
        shares[row - 1] = (upper_sum - upper[row] * shares[row]) * (1.0 / upper[row - 1])
    if edges % 2:
        shares[0] = (shares[0] - dot(shares[1:], basis.R[0][1:])) / basis.R[0, 0]
    for row in range(edges):
        total += shares[row] * X[basis.members[row + 1], 0]
    work.dual_slope[0] = -total


@compiled
def interpolate_members(program: Program, basis: Basis, work: Work, coef: Floats) -> None:
    """Make the smallest change to β that puts the members' residuals back at zero."""
    anchor = basis.members[0]
    edges = basis.size[0] - 1
    anchor_residual = program.y[anchor] - dot(program.X[anchor], coef)
    gaps = work.coords[:edges]
    change = work.edge
    fill(change, 0.0)
    for row in range(edges):
        case = basis.members[row + 1]
        residual = program.y[case] - dot(program.X[case], coef)
        gaps[row] = residual - program.X[case, 0] * anchor_residual
    for row in range(edges):
        component = gaps[row] / basis.R[row, row]
        add_scaled(gaps[row + 1 :], -component, basis.R[row][row + 1 : edges])
        add_scaled(change, component, basis.Q[row])
    change[0] = anchor_residual - dot(program.X[anchor], change)
    add_scaled(coef, 1.0, change)


@compiled
def add_member(program: Program, basis: Basis, work: Work, case: int) -> bool:
    """Append a case. Returns False, changing nothing, if it lies in the members' span."""
    edges = basis.size[0] - 1
    if edges >= 0:
        anchor = program.X[basis.members[0]]
        row_of_case = program.X[case]
        edge = work.edge
        edge_size = work.edge_size
        for j in range(len(edge)):
            edge[j] = row_of_case[j] - row_of_case[0] * anchor[j]
            edge_size[j] = (
                abs(row_of_case[j]) + row_of_case[0] * abs(anchor[j]) + program.column_size[j]
            )
        free = basis.Q[edges:]
        components = work.coords[: len(basis.Q) - edges]
        length = math.sqrt(_project_edge(free, work, SPAN_NOISE))
        if not length > 0.0:
            return False
        set_dots(edge_size, basis.Q[:edges], edge)  # edge_size is free to use as scratch
        for row in range(edges):
            basis.R[row, edges] = edge_size[row]
        basis.R[edges, edges] = _reflect_onto_first(free, components, length, edge)
    basis.members[edges + 1] = case
    basis.size[0] += 1 + basis.size[1]
    basis.size[1] = 0
    return True


@compiled
def remove_member(X: Floats, basis: Basis, slot: int) -> None:
    """Remove the member at a position; the later ones move up."""
    Q = basis.Q
    R = basis.R
    members = basis.members
    edges = basis.size[0] - 1
    if slot == 0:  # the next real case becomes the anchor: subtract its edge from the others'
        slot = 1
        while slot <= edges and X[members[slot], 0] == 0.0:
            slot += 1
        if slot > edges:
            basis.size[0] = 0
            basis.size[1] = edges
            return
        members[0] = members[slot]
        for column in range(slot, edges):
            if X[members[column + 1], 0] != 0.0:  # a pseudo-case's edge has no anchor
                for row in range(slot):
                    R[row, column] -= R[row, slot - 1]
    for position in range(slot, edges):
        members[position] = members[position + 1]
    basis.size[0] -= 1
    gone = slot - 1
    for row in range(edges):
        tail = R[row][max(gone, row - 1) : edges]
        for column in range(len(tail) - 1):
            tail[column] = tail[column + 1]
    for row in range(gone, edges - 1):
        diagonal = R[row, row]
        below = R[row + 1, row]
        scale = 1.0 / math.sqrt(diagonal * diagonal + below * below)
        cosine = diagonal * scale
        sine = below * scale
        rotate(R[row][row : edges - 1], R[row + 1][row : edges - 1], cosine, sine)
        rotate(Q[row], Q[row + 1], cosine, sine)


@compiled
def copy_basis(target: Basis, source: Basis) -> None:
    size = source.size[0]
    target.size[0] = size
    target.size[1] = 0
    for slot in range(size):
        target.members[slot] = source.members[slot]
    for row in range(len(target.Q)):
        set_scaled(target.Q[row], 1.0, source.Q[row])
        set_scaled(target.R[row], 1.0, source.R[row])


@compiled
def _project_edge(axes: Floats, work: Work, noise: float) -> float:
    """Set ``coords`` to ``axes @ edge``, without what is rounding. Returns its squared length."""
    coords = work.coords[: len(axes)]
    set_dots(coords, axes, work.edge)
    surely_more = noise * math.sqrt(dot(work.edge_size, work.edge_size))  # as an axis has length 1
    for row in range(len(axes)):
        size = abs(coords[row])
        if not (size > surely_more or size > noise * absolute_dot(axes[row], work.edge_size)):
            coords[row] = 0.0
    return dot(coords, coords)


@compiled
def _reflect_onto_first(axes: Floats, components: Floats, length: float, scratch: Floats) -> float:
    """Turn the axes so that a vector lies along the first. Returns its component there."""
    # Leading with the largest component keeps columns of very different scales accurate.
    largest = 0
    for row in range(len(axes)):
        if abs(components[row]) > abs(components[largest]):
            largest = row
    components[0], components[largest] = components[largest], components[0]
    for j in range(len(scratch)):
        axes[0, j], axes[largest, j] = axes[largest, j], axes[0, j]
    if len(axes) == 1:
        return components[0]
    image = -math.copysign(length, components[0])
    components[0] -= image
    fill(scratch, 0.0)
    add_rows(scratch, 1.0, components, axes, 0)
    scale = 1.0 / (image * components[0])
    for row in range(len(axes)):
        add_scaled(axes[row], scale * components[row], scratch)
    return image
