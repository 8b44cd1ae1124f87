"""Named tuples that compiled routines pass to one another by address.

Numba would spell out every field of every array at each call, hundreds of arguments in all, and
that is a third of the code to compile. Routines can read such a tuple's fields, and nothing else.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


def pass_by_address(named_tuple: type) -> None:
    @typeof_impl.register(named_tuple)
    def type_of(instance: Any, context: Any) -> _Record:
        fields = {name: typeof_impl(value, context) for name, value in instance._asdict().items()}
        return _Record(named_tuple.__name__, fields)


class _Record(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        super().__init__(f"{name}({fields})")
        self.fields = fields
        self.contents = types.Tuple([getattr(kind, "contents", kind) for kind in fields.values()])


@register_model(_Record)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Record) -> None:
        super().__init__(manager, kind, manager.lookup(kind.contents).get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        value.add_attribute("noalias")  # no store to an array changes it, so loops can vectorise
        return value


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Record

    def generic_resolve(self, kind: _Record, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


@lower_getattr_generic(_Record)
def _read_field(context: Any, builder: Any, kind: _Record, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, list(kind.fields).index(name))
    if isinstance(kind.fields[name], _Record):  # it lies within the outer one
        return field
    return impl_ret_borrowed(context, builder, kind.fields[name], builder.load(field))


@unbox(_Record)
def _from_python(kind: _Record, instance: Any, call: Any) -> NativeValue:
    contents = call.unbox(kind.contents, instance)

    def release() -> None:
        if contents.cleanup:
            contents.cleanup()
        if call.context.enable_nrt:
            call.context.nrt.decref(call.builder, kind.contents, contents.value)

    address = cgutils.alloca_once_value(call.builder, contents.value)
    return NativeValue(address, contents.is_error, release)
