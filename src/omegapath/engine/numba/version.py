"""Whether this Numba's private parts may be used. Otherwise only its public ones are."""

import os
import sys
from functools import cache

import numba

# pyproject.toml caps Numba below the next version, on the Pythons that these support.
TESTED_VERSIONS = tuple(f"0.{minor}." for minor in range(61, 69))


def _has_the_private_names() -> bool:
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    steps = "_optimize_functions", "_optimize_final_module", "_finalize_specific"
    names = [(JITCodeLibrary, name) for name in (*steps, "_finalized", "_get_module_for_linking")]
    return all(hasattr(*name) for name in [*names, (CPUTargetOptions, "_nrt")])


IS_INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))
_IS_PLAIN_BY_CHOICE = IS_INTERPRETED or bool(os.environ.get("OMEGAPATH_PLAIN_NUMBA"))
_IS_TESTED = numba.__version__.startswith(TESTED_VERSIONS) and _has_the_private_names()
IS_TUNED = _IS_TESTED and not _IS_PLAIN_BY_CHOICE


@cache
def tell_if_untested() -> None:
    """Say why the solver is slow, once in a process.

    It is printed, as a warning would be hidden by a search or made an error by a test suite.
    """
    if _IS_TESTED or _IS_PLAIN_BY_CHOICE or sys.stderr is None:
        return
    print(
        f"omegapath: Numba {numba.__version__} is untested with this release. The results are the "
        "same, but compiling and cross validation take about 3 times as long. Upgrade omegapath, "
        f"or install numba=={TESTED_VERSIONS[-1]}*. Set OMEGAPATH_PLAIN_NUMBA=1 to hide this.",
        file=sys.stderr,
        flush=True,
    )
