"""Sparing Numba the work on routines that Python never calls.

It would optimise each and make machine code for it, and then do both again inside every caller.
This overrides private methods. Where a Numba lacks them, it compiles as usual.
"""

from typing import Any


def link_only_options() -> dict[str, Any]:
    """Options for ``njit`` under which a routine exists only inside its callers."""
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Library(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_specific(self) -> None:
            self._finalized = True
            self._get_module_for_linking()  # keeps a copy with the functions' bodies
            for function in self.get_defined_functions():
                function.linkage = "available_externally"
            super()._finalize_specific()

    class Pipeline(Compiler):
        def define_pipelines(self) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), "routine")
            return super().define_pipelines()

    return {"pipeline_class": Pipeline}
