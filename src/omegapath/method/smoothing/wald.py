"""Tests of linear restrictions on the coefficients of a fit with smooths."""

from dataclasses import replace

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.wald import (
    WALD,
    WaldTest,
    chi_squared,
    f_test,
    independent_restrictions,
    with_interval,
)


def smooth_test(
    estimates: Floats,
    covariance: Floats,
    bias: Floats,
    restrictions: Floats,
    values: Floats | float,
    freedom: int,
) -> WaldTest:
    """Test that ``restrictions @ estimates`` equals ``values``.

    ``bias`` is the part of ``covariance`` that allows for the penalty's bias, and ``freedom`` the
    degrees of freedom that are left for the errors. A coefficient with no error has NaN in both.

    A coefficient that is truly 0 has no bias. So where the hypothesis sets several to 0, the
    statistic is a sum of shrunken squares, and is referred to that many fewer degrees of freedom.
    """
    rows, values = independent_restrictions(restrictions, values, len(estimates))
    count = len(rows)
    used = np.flatnonzero(rows.any(axis=0))
    rows = rows[:, used]
    total = rows @ covariance[np.ix_(used, used)] @ rows.T
    refused = WaldTest(np.nan, (count, freedom), np.nan)
    if not np.isfinite(total).all():
        return replace(refused, reason="A term of the hypothesis has no standard error.")
    combined = rows @ estimates[used]
    statistic = chi_squared(combined - values, total)
    if statistic is None:
        return replace(refused, reason=_too_few(count))
    if count == 1:
        test = f_test(statistic, (1, freedom), WALD)
        return with_interval(test, float(combined[0]), float(np.sqrt(total[0, 0])))

    effective = count
    if len(used) == count and not values.any():
        effective = _effective_count(total, rows @ bias[np.ix_(used, used)] @ rows.T)
    if freedom < effective:
        return replace(refused, reason=_too_few(effective))
    # Hotelling's allowance for a covariance that is estimated, as it is from groups.
    left = freedom - effective + 1
    return f_test(statistic * left / (effective * freedom), (effective, left), WALD)


def _effective_count(total: Floats, bias: Floats) -> int:
    """Each direction counts by the share s of its variance that is not bias, as 2s − s²."""
    sizes = np.sqrt(np.diag(total))
    units = np.outer(sizes, sizes)
    biased = np.linalg.solve(total / units, bias / units)
    return max(1, round(len(total) - np.vdot(biased, biased.T)))


def _too_few(count: int) -> str:
    return f"There are too few cases or groups to test {count} restrictions at once."
