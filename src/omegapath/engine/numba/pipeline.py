"""Sparing Numba the work on routines that Python never calls.

It would optimise each and make machine code for it, and then do both again inside every caller.
This overrides private methods, so it is imported only on a tested version.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NO_EXTRAS = {"no_cfunc_wrapper": True, "no_rewrites": True}


class _WithoutDeclarations:
    """An LLVM module in every way, but that it lists only the functions that it defines."""

    def __init__(self, module: Any) -> None:
        self._module = module
        self.functions = [function for function in module.functions if not function.is_declaration]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._module, name)


class _Inner(JITCodeLibrary):
    """A routine that exists only inside the entries that use it, and once in each."""

    attribute = "noinline"

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.blocks and "omegapath" in function.name:
                function.attributes.add(self.attribute)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Numba would also set up an optimiser for each function that is only declared."""
        module.data_layout = str(self.codegen.target_data)
        super()._optimize_functions(_WithoutDeclarations(module))

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy with the functions' bodies
        for function in self.get_defined_functions():
            function.linkage = "available_externally"
        super()._finalize_specific()


class _Inlined(_Inner):
    attribute = "alwaysinline"


class _Entry(JITCodeLibrary):
    """Its routines are private to it, so calls can drop the many arguments that go unused."""

    def _optimize_functions(self, module: Any) -> None:
        """They are left to the optimiser of the whole module."""
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        for function in self.get_defined_functions():
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


def _options(library: type) -> dict[str, Any]:
    class Pipeline(Compiler):
        def define_pipelines(self) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), "routine")
            self.state.library.enable_object_caching()
            return super().define_pipelines()

    # The routines never allocate, so they can do without reference counting on every slice.
    return {"pipeline_class": Pipeline, "_nrt": False} | _NO_EXTRAS


ENTRY = _options(_Entry)


def inner(function: Callable[..., Any], is_inlined: bool, options: dict[str, Any]) -> Any:
    options = options | _options(_Inlined if is_inlined else _Inner)
    options["no_cpython_wrapper"] = True
    dispatcher: Any = numba.njit(**options)(function)
    template = dispatcher.get_call_template
    # Numba would compile a fresh copy for every constant argument.
    dispatcher.get_call_template = lambda types, keywords: template(
        [numba.types.unliteral(argument) for argument in types], keywords
    )
    return dispatcher
