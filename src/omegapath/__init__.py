"""Exact leave-one-out cross validation and case influence for penalised quantile regression.

Every function solves, or starts from a solution of,

    minimise  Σ wᵢ ρ_τ(yᵢ − β₀ − xᵢᵀβ) + (λ/2)‖β‖²,

with the intercept unpenalised. `fit` describes the other penalties, such as the lasso. Where the
intercept is an interval, its midpoint is returned. Cases are numbered from 0.
"""

import lazy_loader

from omegapath.storage.version_1 import provide_old_modules as _provide_old_modules

__version__ = "0.2.0"

# Numba takes half a second to import, which jobs that only draw should not pay. The public names
# are listed in __init__.pyi, and each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_provide_old_modules()
