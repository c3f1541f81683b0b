"""Turns LLVM IR into object code, and object code into functions in this process."""

import ctypes
import re
import sys
import threading
from functools import cache

import llvmlite.binding as llvm

from stageapp.model.operators import C_FUNCTIONS

# What generated code may call: a model's functions, and the kernel's.
C_LIBRARY = (*C_FUNCTIONS, "exp2", "fmax", "fmin", "hypot", "memcpy", "memmove", "memset")
# Windows grows a stack a page at a time, so LLVM has every larger frame call this first.
WINDOWS_STACK_PROBE = "__chkstk"

_UP_TO_ATTRIBUTES = re.compile(r"^define .*\)(?: (?:local_)?unnamed_addr)?", re.MULTILINE)
_lock = threading.RLock()


@cache
def _target() -> llvm.Target:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if sys.platform == "win32":
        # Several C runtimes may be loaded there; name the one with all of C99's functions.
        runtime = ctypes.CDLL("ucrtbase")
        functions = {name: runtime[name] for name in C_LIBRARY}
        functions[WINDOWS_STACK_PROBE] = ctypes.CDLL("ntdll")[WINDOWS_STACK_PROBE]
        for name, function in functions.items():
            llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    return llvm.Target.from_triple(llvm.get_process_triple())


def target_machine(optimisation: int = 2) -> llvm.TargetMachine:
    """For any CPU of this architecture, so that saved code can move between machines."""
    target = _target()
    return target.create_target_machine(
        cpu="generic",
        opt=optimisation,
        reloc="static" if target.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )


def platform_name() -> str:
    return f"{llvm.get_process_triple()} LLVM {llvm.llvm_version_info}"


def assemble(module: str | llvm.ModuleRef, optimisation: int) -> bytes:
    with _lock:
        machine = target_machine(optimisation)
        return bytes(machine.emit_object(module_for(machine, str(module))))


def module_for(machine: llvm.TargetMachine, text: str) -> llvm.ModuleRef:
    """With frames that touch each page in turn, so that none steps over the stack's guard."""
    # For Windows, LLVM would take "inline-asm" for the name of a function, and call it.
    if "windows" not in machine.triple:
        text = _UP_TO_ATTRIBUTES.sub(r'\g<0> "probe-stack"="inline-asm"', text)
    module = llvm.parse_assembly(text)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    return module


class LoadedCode:
    """Object code in memory. Its addresses are good for as long as this object lives."""

    def __init__(self, object_code: bytes) -> None:
        with _lock:
            machine = target_machine()
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
            self._engine.finalize_object()

    def address(self, name: str) -> int:
        with _lock:
            return int(self._engine.get_function_address(name))
