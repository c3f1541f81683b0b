"""Large frames must touch each page of the stack, in the way that each system provides for."""

import re

import llvmlite.binding as llvm
import pytest

import stageapp
from stageapp.files.model_file import parse_model
from stageapp.model import machine, native
from stageapp.paths import bundled

# As Numba writes the kernel's functions.
KERNEL_LIKE = """
declare void @memset(ptr)
define void @entry(ptr nocapture dereferenceable(8) %job) local_unnamed_addr #0 {
  %room = alloca [9000 x double]
  call void @memset(ptr %room)
  ret void
}
attributes #0 = { nounwind memory(readwrite) }
"""


def assembly(text, triple):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(triple)
    code = target.create_target_machine(opt=0, reloc="static", codemodel="large", jit=True)
    return code.emit_assembly(machine.module_for(code, text))


@pytest.fixture(scope="module")
def largest_routine():
    """Of those that the self-test's large model needs."""
    texts = []

    def recording(text, optimisation):
        texts.append(text)
        return machine.assemble(text, optimisation)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(native, "assemble", recording)
        text = (bundled("resources") / "self-test-large.toml").read_text(encoding="utf-8")
        # Another number, so that no earlier test has compiled it.
        stageapp.equilibria(parse_model(text.replace("15.5", "15.25")))
    return max(texts, key=len)


def test_windows_code_calls_only_what_is_registered(largest_routine):
    for text in (largest_routine, KERNEL_LIKE):
        code = assembly(text, "x86_64-pc-windows-msvc-elf")
        called = set(re.findall(r'movabsq\s+\$"?([A-Za-z_][\w-]*)', code))
        assert called - set(machine.C_LIBRARY) == {machine.WINDOWS_STACK_PROBE}


@pytest.mark.parametrize(
    ("triple", "touch"),
    [
        ("x86_64-unknown-linux-gnu", r"subq\s+\$4096, %rsp\s+movq\s+\$0, \(%rsp\)"),
        ("x86_64-apple-darwin", r"subq\s+\$4096, %rsp\s+movq\s+\$0, \(%rsp\)"),
        ("arm64-apple-darwin", r"xzr, \[sp\]"),
    ],
)
def test_other_systems_probe_without_a_call(largest_routine, triple, touch):
    for text in (largest_routine, KERNEL_LIKE):
        code = assembly(text, triple)
        assert re.search(touch, code)
        assert not re.search("chkstk|inline-asm", code)
