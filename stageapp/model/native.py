"""Compiles expressions to native functions.

Every function has one signature, so the kernel can call any model:

    void routine(context, double t, double *inputs, double *values, double *modes, double *out)

To read the past, it takes three words from `context`: the reading function, the windows, and
the delays. A lag's window holds the piece of the record that it last read, and the times that
this piece covers; inside them no call is made. No text from a model file reaches the IR: only
numbers and generated names do.
"""

import ctypes
import struct
from collections.abc import Sequence

from stageapp.model.expression import VALUES, Expr, walk
from stageapp.model.machine import LoadedCode, assemble
from stageapp.model.operators import OPERATORS

INPUTS = "inputs"
MODES = "modes"
SCHEDULE_LAG = -1  # reading the past with this lag looks up a schedule
SLOPE_LAG = -2  # and with this one, a state's slope after the break that the second argument gives

# A piece of the record is its start time, 1/length, and a quartic's coefficients for each state.
PIECE_HEADER = 2
COEFFICIENTS = 5
WINDOW = 3  # the first time, the time just beyond, and the address of the piece

_POINTER = ctypes.c_void_p
# One call is too short to be worth handing over the GIL.
_SIGNATURE = ctypes.PYFUNCTYPE(None, _POINTER, ctypes.c_double, *[_POINTER] * 4)

# Beyond this many operations the optimiser takes seconds, and saves less than it costs.
_LARGEST_OPTIMISED = 1500
_LARGEST_MULTIPLIED_POWER = 32

_BRANCH_WEIGHTS = '!0 = !{!"branch_weights", i32 50, i32 1}\n'


class Routine:
    """One native function that writes the values of `outputs`."""

    def __init__(self, outputs: Sequence[Expr]) -> None:
        self.output_count = len(outputs)
        body = _Body(outputs)
        optimisation = 1 if len(body.lines) <= _LARGEST_OPTIMISED else 0
        self._code = LoadedCode(assemble(body.module(), optimisation))
        self.address = self._code.address("routine")
        self.call = _SIGNATURE(self.address)


class _Body:
    def __init__(self, outputs: Sequence[Expr]) -> None:
        self.lines: list[str] = []
        self._declarations: dict[str, None] = {}
        names: dict[Expr, str] = {}
        for each in walk(outputs):
            names[each] = self._value(each, [names[arg] for arg in each.args])
        for index, output in enumerate(outputs):
            address = self._element("out", index)
            self.lines.append(f"store double {names[output]}, ptr {address}")

    def module(self) -> str:
        arguments = f"ptr %context, double %t, ptr %{INPUTS}, ptr %{VALUES}, ptr %{MODES}, ptr %out"
        head = f"define void @routine({arguments}) nounwind {{\n"
        head = "".join(self._declarations) + _BRANCH_WEIGHTS + head
        return head + "\n".join(self.lines) + "\nret void\n}\n"

    def _value(self, each: Expr, args: list[str]) -> str:
        match each.op:
            case "const":
                return _literal(each.data)
            case "time":
                return "%t"
            case "slot":
                return self._load(*each.data)
            case "past" if each.data[0] == SLOPE_LAG:
                return self._call_reader(SLOPE_LAG, each.data[1], args[0], args[1])
            case "past":
                return self._read_past(each.data[0], each.data[1], args[0])
            case "pow" if each.args[1].op == "const" and _is_small_whole(each.args[1].data):
                return self._multiplied_power(args[0], int(each.args[1].data))
        return self(each.op, *args)

    def __call__(self, op: str, *args: str) -> str:
        native = OPERATORS[op].native
        if not isinstance(native, str):
            return native(self, *args)
        self._declarations[f"declare double @{native}({', '.join('double' for _ in args)})\n"] = (
            None
        )
        return self._emit(f"call double @{native}({', '.join(f'double {arg}' for arg in args)})")

    def instruction(self, name: str, *args: str) -> str:
        return self._emit(f"{name} double {', '.join(args)}")

    def _multiplied_power(self, base: str, exponent: int) -> str:
        result = base
        for bit in bin(abs(exponent))[3:]:
            result = self("mul", result, result)
            if bit == "1":
                result = self("mul", result, base)
        return result if exponent > 0 else self("div", "1.0", result)

    def _read_past(self, lag: int, index: int, time: str) -> str:
        if lag == SCHEDULE_LAG:
            return self._call_reader(lag, index, time, "0.0")
        windows, delays = (self._load("context", word, "ptr")[1:] for word in (1, 2))
        delay = self("sub", "%t", time)
        self.lines.append(f"store double {delay}, ptr {self._element(delays, lag)}")
        first, beyond = (self._load(windows, WINDOW * lag + i) for i in (0, 1))
        tests = [
            self._emit(f"fcmp {test}")
            for test in (f"ole double {first}, {time}", f"olt double {time}, {beyond}")
        ]
        inside = self._emit(f"and i1 {tests[0]}, {tests[1]}")
        near, far, done = (f"{name}{len(self.lines)}" for name in ("near", "far", "done"))
        self.lines += [f"br i1 {inside}, label %{near}, label %{far}, !prof !0", f"{near}:"]
        quick = self._quartic(self._load(windows, WINDOW * lag + 2, "ptr")[1:], index, time)
        self.lines += [f"br label %{done}", f"{far}:"]
        slow = self._call_reader(lag, index, time, self._load(INPUTS, index))
        self.lines += [f"br label %{done}", f"{done}:"]
        return self._emit(f"phi double [{quick}, %{near}], [{slow}, %{far}]")

    def _call_reader(self, lag: int, index: int, time: str, current: str) -> str:
        return self._emit(
            f"call double {self._load('context', 0, 'ptr')}(ptr %context, i64 {lag}, i64 {index}, "
            f"double {time}, double %t, double {current})"
        )

    def _quartic(self, piece: str, index: int, time: str) -> str:
        """The same operations as the kernel's own, so that both give the same number."""

        def plus_product(a: str, b: str, c: str) -> str:
            return self("add", a, self("mul", b, c))

        c = [
            self._load(piece, PIECE_HEADER + COEFFICIENTS * index + k) for k in range(COEFFICIENTS)
        ]
        elapsed = self("sub", time, self._load(piece, 0))
        s = self("mul", elapsed, self._load(piece, 1))
        square = self("mul", s, s)
        higher = plus_product(plus_product(c[2], s, c[3]), square, c[4])
        return plus_product(plus_product(c[0], s, c[1]), square, higher)

    def choose(self, comparison: str, left: str, right: str, yes: str, no: str) -> str:
        test = self._emit(f"fcmp {comparison} double {left}, {right}")
        return self._emit(f"select i1 {test}, double {yes}, double {no}")

    def _load(self, bank: str, index: int, kind: str = "double") -> str:
        return self._emit(f"load {kind}, ptr {self._element(bank, index)}")

    def _element(self, bank: str, index: int) -> str:
        return self._emit(f"getelementptr double, ptr %{bank}, i64 {index}")

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name


def _literal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex().upper()


def _is_small_whole(exponent: float) -> bool:
    return 0 < abs(exponent) <= _LARGEST_MULTIPLIED_POWER and exponent == int(exponent)
