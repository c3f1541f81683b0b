"""Compiles the kernel's entry points into one piece of object code."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import models, register_model

from stageapp.kernel import layout
from stageapp.kernel.source import driver, face, newton, record, winding
from stageapp.kernel.source.support import OPTIONS, call_entry, call_routine, native, offset
from stageapp.model.machine import assemble, target_machine

_FIELD_TYPES = {
    "float": types.float64,
    "int": types.int64,
    "Doubles": types.CPointer(types.float64),
    "Complexes": types.CPointer(types.complex128),
    "Ints": types.CPointer(types.int64),
}


class _Structure(types.Record):
    """A record that may hold pointers, which NumPy has no type for."""

    @property
    def dtype(self) -> np.dtype:
        return np.dtype((np.void, self.size))


register_model(_Structure)(models.RecordModel)


@native
def _tabulate(batch: layout.Batch) -> int:
    for i in range(batch.count):
        call_routine(
            batch.routine,
            batch,
            batch.times[i * batch.time_stride],
            offset(batch.inputs, i * batch.input_stride),
            offset(batch.values, i * batch.value_stride),
            batch.values,
            offset(batch.out, i * batch.out_stride),
        )
    return 0


@native
def _call_each(calls: layout.Calls) -> int:
    for i in range(calls.count):
        calls.jobs[i] = call_entry(calls.entry, calls.jobs[i])
    return 0


def compile_kernel() -> bytes:
    return assemble(kernel_module(), optimisation=3)


def kernel_module() -> llvm.ModuleRef:
    run, whole, real = _record_type(layout.Run), types.int64, types.float64
    entries: dict[str, tuple[Any, Any]] = {
        "advance": (driver.advance, whole(run)),
        "read_past": (record.read_past, real(run, whole, whole, real, real, real)),
        "sample": (record.sample, whole(_record_type(layout.Sampling))),
        "tabulate": (_tabulate, whole(_record_type(layout.Batch))),
        "call_each": (_call_each, whole(_record_type(layout.Calls))),
        "search_roots": (newton.search_roots, whole(_record_type(layout.RootSearch))),
        "count_roots": (winding.count_roots, whole(_record_type(layout.RootCount))),
        "continue_curve": (face.continue_curve, whole(_record_type(layout.Continuation))),
    }
    module = llvm.parse_assembly("")
    with _without_host_tuning():
        for name, (function, signature) in entries.items():
            compiled = numba.cfunc(signature, **OPTIONS)(function.py_func)
            part = llvm.parse_assembly(compiled.inspect_llvm())
            part.get_function(compiled.native_name).name = name
            module.link_in(part)
    # With everything else private, the optimiser drops Numba's unused error reporting.
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name not in entries:
            symbol.linkage = "internal"
    _optimise(module)
    return module


def _record_type(structure: Any) -> types.Record:
    fields = [
        (name, {"type": _FIELD_TYPES[kind], "offset": getattr(structure, name).offset})
        for name, kind in structure.__annotations__.items()
    ]
    return _Structure(fields, size=8 * len(fields), aligned=True)


@contextmanager
def _without_host_tuning() -> Iterator[None]:
    """Numba would otherwise vectorise for this CPU, which also slows loops over a few states."""
    settings = {"OPT": type(numba.config.OPT)(1), "LOOP_VECTORIZE": 0, "SLP_VECTORIZE": 0}
    before = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


def _optimise(module: llvm.ModuleRef) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = False
    builder = llvm.create_pass_builder(target_machine(3), tuning)
    builder.getModulePassManager().run(module, builder)
