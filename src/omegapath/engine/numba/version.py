"""Whether this Numba's private parts may be used. Otherwise only its public ones are."""

import os

import numba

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
IS_TUNED = (
    numba.__version__.startswith(TESTED_VERSIONS)
    and not (IS_INTERPRETED or os.environ.get("OMEGAPATH_PLAIN_NUMBA"))
    and _has_the_private_names()
)
