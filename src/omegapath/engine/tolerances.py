"""What counts as zero, and how exact a solution must be. All are relative to the terms' size.

They are here, below the solver, because compiled routines read them too.
"""

import sys

EPS = sys.float_info.epsilon
TINY = 1e-290  # keeps a scale positive

# The violation of the optimality conditions
TOLERANCE = 1e-9  # no solution with more is ever returned
TABLEAU_TOLERANCE = 1e-10  # a tableau loses digits, so it must do better
FIRST_TRY_TOLERANCE = 1e-11  # with more, a descent is run again to shed its rounding
ROUNDING_VIOLATION = 1e-13  # the strictest limit, for tables with huge codes
REFINE_ABOVE = 1e-14
OUTSIDE_SHARE = 1e-3  # duals outside the basis sit exactly on their bounds, and count for this much

# The duality gap, against the loss of a constant fit
GAP_TOLERANCE = 1e-10  # more calls for decimal arithmetic; a deletion is allowed ten times this
LEAST_GAP = 2e-5  # of the allowed gap: what is left of it beside a tiny objective
TRUSTED = 1e-6  # a larger error in what the caller gets is warned of

# Rounding
TIE_NOISE = 1e-14  # a residual, or a dual's room within its bounds, this small is zero
TABLEAU_DUAL_NOISE = 1e-13  # the same room on a tableau
PATH_DUAL_NOISE = 1e-12  # and on a λ-path, which is long and builds up more
PATH_FORCE_NOISE = 1e-13  # a force this small does not move a λ-path
DESCENT_NOISES = (4e-15, 4e-15, 4e-15, 1e-13, 1e-12, 1e-11, 1e-10)  # of one attempt after another
CROSSING_NOISE = 1e-13  # an unwatched tie may cross the fit by this much
ZERO = 1e-12  # a residual or an ℓ1 coefficient this small is reported as 0
ON_FIT = 1e-11  # a start's residual this small puts its case in the basis
SPAN_NOISE = 1e-14  # a row this near the basis's span lies in it
SLOPE_NOISE = 1e-12  # a residual this slow, against the fit's speed, is at rest
LOST_RESPONSE = 1e-11  # a tableau's response that has fallen to this share of its peak is rounding

# Stand-in ridges, which break ties where the true ridge is zero
INFINITESIMAL = 1e-8  # how far a stand-in moves the duals
AT_BOUND = 1e-10  # without it, a dual this near a bound is on it
LEAK = 1e-5  # a stand-in may have this share of its effect on what the true ridge decides
TIED_COLUMN = 1e-6  # a column this near its ℓ1 bound may be in the shortest solution

# Paths
RESOLUTION = 1e-12  # breakpoints nearer than this count as one
RAMP_RESOLUTION = 1e-6  # the same under a stand-in, which turns each jump into a steep ramp
STRAIGHT = 1e-11  # a path that bends less has no breakpoint there
STRAIGHT_BY_REFITS = 1e-9  # the same where bisection finds them
ON_PATH = 1e-7  # a fit that has to move further from its path counts as repaired
