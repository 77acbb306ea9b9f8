"""How the kernel is compiled: without reference counts, and with its tuples of arrays passed by address.

Numba copies a tuple into every call and counts references to each array in it, which would take
most of the time of a move.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    overload,
    register_jitable,
    register_model,
)

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """A function that compiled code calls. It can't allocate."""
    return register_jitable(**OPTIONS)(function)


def interpreted_as(twin: F) -> Callable[[F], F]:
    """Like `compiled`, for a loop that Python does far faster by array operations: these are its `twin`."""

    def decorate(function: F) -> F:
        overload(twin, jit_options=cast(Any, OPTIONS), strict=False)(lambda *arguments: function)
        return twin

    return decorate


class _Address(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, address: _Address) -> None:
        super().__init__(manager, address, manager.lookup(address.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Address

    def generic_resolve(self, address: _Address, name: str) -> Any:  # type: ignore[override]
        return address.target[address.target.fields.index(name)]


@lower_getattr_generic(_Address)
def _load_field(context: Any, builder: Any, address: _Address, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, address.target.fields.index(name)))


@intrinsic
def _address_of(typing: Any, target: Any) -> Any:
    """A named tuple that is cheap to pass on. It lasts until the calling function returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Address(target)(target), generate


by_address: Any = _address_of
