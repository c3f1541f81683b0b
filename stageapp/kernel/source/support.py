"""What the kernel needs of Numba beyond plain functions: raw pointers and indirect calls."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy"}
EPSILON = 2.220446049250313e-16


def native(function: Function) -> Function:
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


def _offset(typing_context: Any, pointer: Any, count: Any) -> Any:
    """`pointer + count`, in elements."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]])

    return pointer(pointer, types.int64), emit


def _call_routine(
    typing_context: Any,
    address: Any,
    owner: Any,
    t: Any,
    inputs: Any,
    values: Any,
    modes: Any,
    out: Any,
) -> Any:
    """Calls a compiled model; `stageapp.model.native` gives the signature."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [arg.type for arg in args[1:]])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])

    return types.void(types.int64, owner, types.float64, inputs, values, modes, out), emit


def _call_entry(typing_context: Any, address: Any, job: Any) -> Any:
    """Calls one of the kernel's own entry points, given its address and its structure's."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = ir.FunctionType(ir.IntType(64), [pointer]).as_pointer()
        entry = builder.inttoptr(args[0], function)
        return builder.call(entry, [builder.inttoptr(args[1], pointer)])

    return types.int64(types.int64, types.int64), emit


def _store_address(typing_context: Any, target: Any, pointer: Any) -> Any:
    """Writes `pointer` itself at `target`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[1], builder.bitcast(args[0], args[1].type.as_pointer()))

    return types.void(target, pointer), emit


def _out_of_line(typing_context: Any) -> Any:
    """Keeps the calling function apart from its callers, whose usual path it would slow."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.void(), emit


out_of_line = intrinsic(_out_of_line)
offset = intrinsic(_offset)
store_address = intrinsic(_store_address)
call_routine = intrinsic(_call_routine)
call_entry = intrinsic(_call_entry)


@native
def copy(source: Any, target: Any, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@native
def count_up_to(ascending: Any, count: int, value: float) -> int:
    """How many of the first `count` entries are at most `value`."""
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low
