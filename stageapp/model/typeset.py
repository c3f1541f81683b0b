"""A model's equations as LaTeX, made from the text of its file, in the author's order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat

from stageapp.model import syntax
from stageapp.model.latex import Binds, Box, joined, number_box, symbol_box
from stageapp.model.model import Cohort, Model, State
from stageapp.model.operator_rules import Notation
from stageapp.model.operators import FUNCTIONS
from stageapp.model.scope import Definition
from stageapp.model.theory import Condition

WIDTH = 64  # of a line, roughly in letters

_RELATIONS = {"<=": r" \leq ", ">=": r" \geq ", "!=": r" \neq "}
_DUMMIES = ("s", "ξ", "η", "ζ", "w")
_START = "t_0"
_DEEPEST = 4  # mathtext is slow on formulas that are stacked deeper, and then fails
_LONGEST_EXPONENT = 22
_GAMMA_LAG_MEANING = (
    "Γ(f; μ, k) is the average of f over the past, weighted by a gamma distribution of delays "
    "with mean μ and shape k."
)


@dataclass(frozen=True)
class Equation:
    lines: tuple[str, ...]  # each for mathtext, without the dollar signs
    text: str  # the same in plain text
    label: str = ""


@dataclass(frozen=True)
class Equations:
    rates: tuple[Equation, ...]
    definitions: tuple[Equation, ...]
    catch: tuple[Equation, ...]  # one, or none
    starts: tuple[Equation, ...]  # of the states whose value at the start, t₀, is computed
    notation: tuple[str, ...]  # sentences on what is not standard


def equations(model: Model, width: float = WIDTH) -> Equations:
    writer, states = _Writer.of(model, width), model.states.values()
    result = Equations(
        rates=tuple(map(writer.rate, states)),
        definitions=tuple(map(writer.definition, model.definitions)),
        catch=(writer.catch(),) if model.catch else (),
        starts=tuple(writer.start(state) for state in states if state.cohort or state.initial),
        notation=(),
    )
    shown = (*result.rates, *result.definitions, *result.catch, *result.starts)
    lagged = any("gamma_lag" in each.text for each in shown)
    return replace(result, notation=(_GAMMA_LAG_MEANING,) * lagged)


def typeset_condition(model: Model, condition: Condition, width: float = WIDTH) -> Equation:
    writer = _Writer.of(model, width, theory=True)
    left, right = (writer.read(side.text) for side in (condition.left, condition.right))
    return writer.equation(left, right, str(condition), relation=condition.relation)


def typeset_quantity(model: Model, name: str, width: float = WIDTH) -> Equation:
    writer, quantity = _Writer.of(model, width, theory=True), model.theory.quantities[name]
    text = quantity.formula.text
    return writer.equation(writer.read(name), writer.read(text), f"{name} = {text}", quantity.label)


def _relation(relation: str) -> str:
    return _RELATIONS.get(relation, f" {relation} ")


@dataclass(frozen=True)
class _Writer:
    model: Model
    width: float
    symbols: Mapping[str, str]
    starred: bool  # states stand for their values at the equilibrium
    dummies: tuple[str, ...] = ()  # the variables of the integrals that enclose this place
    local: frozenset[str] = field(default_factory=frozenset)
    depth: int = 0
    inline: bool = False  # no stacked fractions, as in an exponent

    @classmethod
    def of(cls, model: Model, width: float, theory: bool = False) -> _Writer:
        symbols = {name: each.symbol for name, each in model.parameters.items()}
        symbols |= {name: each.symbol for name, each in model.states.items()}
        symbols |= {each.name: each.symbol or each.name for each in model.definitions}
        if theory:
            symbols |= {name: each.symbol for name, each in model.theory.quantities.items()}
        return cls(model, width, symbols, starred=theory)

    def rate(self, state: State) -> Equation:
        symbol = symbol_box(state.symbol)
        left = Box.of(rf"\dfrac{{d{symbol.text}}}{{dt}}", symbol.width + 1)
        text = state.rate.text
        return self.equation(left, self.read(text), f"d{state.name}/dt = {text}", state.label)

    def definition(self, given: Definition) -> Equation:
        inside = replace(self, local=frozenset(given.arguments))
        name, left = given.name, symbol_box(self.symbols[given.name])
        if given.arguments:
            name += f"({', '.join(given.arguments)})"
            left = self._applied(left, [symbol_box(each) for each in given.arguments])
        return self.equation(left, inside.read(given.text), f"{name} = {given.text}", given.label)

    def catch(self) -> Equation:
        parts = [state.catch.text for state in self.model.states.values() if state.catch]
        first, *rest = map(syntax.parse, parts)
        right = self._sum(first, [("+", each) for each in rest])
        return self.equation(symbol_box("catch"), right, f"catch = {' + '.join(parts)}")

    def start(self, state: State) -> Equation:
        left = self._applied(symbol_box(state.symbol), [symbol_box(_START)])
        if cohort := state.cohort:
            right = self._survivors(cohort)
            text = f"survivors of {cohort.births} over {cohort.duration}, lost at {cohort.loss}"
        else:
            right, text = self.read(str(state.initial)), str(state.initial)
        return self.equation(left, right, f"{state.name}(t₀) = {text}", state.label)

    def equation(
        self, left: Box, right: Box, text: str, label: str = "", relation: str = "="
    ) -> Equation:
        lines = joined([left, right.after(_relation(relation))], Binds.SUM).lines(self.width)
        return Equation(lines, " ".join(text.split()), label)

    def read(self, text: str) -> Box:
        return self._open(syntax.parse(text))

    @property
    def _room(self) -> float:
        """The widest piece that fits on an indented line."""
        return self.width - 8

    @property
    def _time(self) -> str:
        return self.dummies[-1] if self.dummies else "t"

    def _inner(self, inline: bool = False) -> _Writer:
        return replace(self, depth=self.depth + 1, inline=self.inline or inline)

    def _stacks(self, *parts: Box) -> bool:
        """Whether these may go in a fraction, a root or an exponent, where no line can break."""
        return self.depth < _DEEPEST and all(part.width <= self._room for part in parts)

    def _box(self, tree: syntax.Node) -> Box:
        return self._open(tree).whole(self._room)

    def _open(self, tree: syntax.Node) -> Box:
        match tree:
            case syntax.Number(value, text):
                return number_box(value, text)
            case syntax.Name(name):
                return self._name(name)
            case syntax.Call(name, arguments):
                return self._call(name, arguments)
            case syntax.Negation(operand):
                negated = self._at_least(Binds.PRODUCT, self._box(operand))
                return replace(negated.between("-", "", 1), binds=Binds.SIGNED)
            case syntax.Power(base, exponent):
                return self._power(self._box(base), self._inner(inline=True)._box(exponent))
            case syntax.Chain(first, rest):
                return self._sum(first, rest) if rest[0][0] in "+-" else self._product(first, rest)
            case syntax.Inequality(first, rest):
                sides = [self._box(side).after(_relation(sign)) for sign, side in rest]
                return joined([self._box(first), *sides], Binds.SUM)
            case syntax.Junction(word, parts):
                head, *others = (
                    self._bracketed(box) if isinstance(part, syntax.Junction) else box
                    for part, box in zip(parts, map(self._box, parts), strict=True)
                )
                glue = rf"\ \mathrm{{{word}}}\ "
                return joined([head, *(box.after(glue, width=5) for box in others)], Binds.SUM)

    def _bracketed(self, box: Box, left: str = "(", right: str = ")") -> Box:
        if box.tall and self._stacks(box) and box.text.count(r"\left") < _DEEPEST:
            return box.whole(self._room).between(rf"\left{left}", rf"\right{right}", 2)
        return box.between(left, right, 1.4)

    def _at_least(self, binds: Binds, box: Box) -> Box:
        return box if box.binds >= binds else self._bracketed(box)

    def _name(self, name: str) -> Box:
        if name in self.local or name in ("t", "pi"):
            return symbol_box(self._time if name == "t" else name)
        symbol = symbol_box(self.symbols[name])
        if self.starred and name in self.model.states:
            return Box.of(symbol.text + "^{*}", symbol.width + 0.7, Binds.POWER)
        constant = name in self.model.parameters and self.model.parameters[name].constant
        if self.dummies and not constant:
            return self._applied(symbol, [symbol_box(self._time)])
        return symbol

    def _applied(self, function: Box, arguments: Sequence[Box], separator: str = ",") -> Box:
        first, *rest = arguments
        marks = chain(separator, repeat(","))
        later = [box.after(next(marks) + r"\,", width=1) for box in rest]
        inside = self._bracketed(joined([first, *later], Binds.SUM))
        return inside.between(function.text, "", function.width).whole(self._room)

    def _call(self, name: str, arguments: Sequence[syntax.Node]) -> Box:
        if name in self.symbols:
            return self._applied(symbol_box(self.symbols[name]), list(map(self._box, arguments)))
        if name == "integral":
            now = syntax.Name("t", 0)
            begin = self._inner(inline=True)._sum(now, [("-", arguments[1])])
            inside = self._under_integral()
            return inside._integral(begin, symbol_box(self._time), inside._box(arguments[0]))
        boxes = list(map((self._inner() if name in ("exp", "sqrt") else self)._box, arguments))
        if name == "gamma_lag":
            return self._applied(Box.of(r"\Gamma", 1), boxes, ";")
        _, symbol, brackets, _ = FUNCTIONS.get(name, Notation())
        if brackets and not (brackets[0] == "|" and "|" in boxes[0].text):
            return self._bracketed(boxes[0], *brackets)
        if name == "sqrt" and self._stacks(*boxes):
            return Box.of(rf"\sqrt{{{boxes[0].text}}}", boxes[0].width + 2, Binds.POWER, True)
        small = boxes[0].width <= _LONGEST_EXPONENT and not boxes[0].tall
        if name == "exp" and small and self._stacks(*boxes) and "e" not in self._taken():
            euler = Box.of("e", 1)
            return euler if boxes[0].text == "1" else self._power(euler, boxes[0])
        return self._applied(symbol_box(symbol or name), boxes)

    def _taken(self) -> set[str]:
        return {*self.symbols.values(), *self.local, *self.dummies}

    def _under_integral(self) -> _Writer:
        taken = self._taken()
        dummy = next((each for each in _DUMMIES if each not in taken), f"t_{len(self.dummies) + 1}")
        return replace(self, dummies=(*self.dummies, dummy))

    def _integral(self, begin: Box, end: Box, integrand: Box) -> Box:
        """Call this on the writer of the integrand."""
        body = self._at_least(Binds.PRODUCT, integrand)
        if not self._stacks(begin, end):
            sign = Box.of(r"\int ", 2)
            return self._applied(sign, [body, symbol_box(self._time), begin, end], ";")
        sign_text = rf"\int_{{{begin.text}}}^{{{end.text}}}\,"
        step = rf"\,d{symbol_box(self._time).text}"
        whole = body.between(sign_text, step, 4 + 0.7 * begin.width)
        return replace(whole, binds=Binds.PRODUCT, tall=True)

    def _survivors(self, cohort: Cohort) -> Box:
        start, born = symbol_box(_START), self._under_integral()
        since = born._under_integral()
        lost = since._integral(symbol_box(born._time), start, since.read(cohort.loss.text))
        alive = self._applied(symbol_box("exp"), [lost.between("-", "", 1)])
        births = self._at_least(Binds.PRODUCT, born.read(cohort.births.text))
        duration = self._inner(inline=True).read(cohort.duration.text)
        begin = joined([start, self._at_least(Binds.QUOTIENT, duration).after("-")], Binds.SUM)
        body = joined([births, alive.after(r"\,", r"\times ", 0.4)], Binds.PRODUCT)
        return born._integral(begin, start, body)

    def _power(self, base: Box, exponent: Box) -> Box:
        base = self._at_least(Binds.ATOM, base)
        if self._stacks(exponent):
            raised = base.between("", f"^{{{exponent.text}}}", 0.7 * exponent.width)
            return replace(raised, binds=Binds.POWER)
        return joined([base, self._bracketed(exponent).after(r"\uparrow ")], Binds.POWER)

    def _sum(self, first: syntax.Node, rest: Sequence[tuple[str, syntax.Node]]) -> Box:
        terms = [self._box(first)]
        for sign, term in rest:
            least = Binds.SUM if sign == "+" else Binds.QUOTIENT
            terms.append(self._at_least(least, self._box(term)).after(f" {sign} "))
        signed = terms[0].binds <= Binds.SIGNED
        return joined(terms, Binds.SIGNED_SUM if signed else Binds.SUM)

    def _product(self, first: syntax.Node, rest: Sequence[tuple[str, syntax.Node]]) -> Box:
        # a*b/c*d is (a*b over c) times d.
        groups: list[tuple[list[syntax.Node], list[syntax.Node]]] = [([first], [])]
        for operator, operand in rest:
            if operator == "*" and groups[-1][1]:
                groups.append(([], []))
            groups[-1][operator == "/"].append(operand)
        return self._factors([self._fraction(*group) for group in groups])

    def _fraction(self, above: list[syntax.Node], below: list[syntax.Node]) -> Box:
        if not below:
            return self._factors(list(map(self._box, above)))
        inner = self._inner(inline=True)
        top, bottom = (inner._factors(list(map(inner._box, each))) for each in (above, below))
        if not self.inline and self._stacks(top, bottom):
            text = rf"\dfrac{{{top.text}}}{{{bottom.text}}}"
            return Box.of(text, max(top.width, bottom.width) + 0.5, Binds.PRODUCT, tall=True)
        top, bottom = self._at_least(Binds.PRODUCT, top), self._at_least(Binds.POWER, bottom)
        return joined([top, bottom.after("/", width=1)], Binds.QUOTIENT)

    def _factors(self, factors: Sequence[Box]) -> Box:
        if len(factors) == 1:
            return factors[0]
        boxes = [self._at_least(Binds.PRODUCT, factor) for factor in factors]
        if factors[0].binds is Binds.SIGNED:
            boxes[0] = factors[0]
        for index in range(1, len(boxes)):
            dotted = self._needs_dot(boxes[index - 1].text, boxes[index].text)
            glue, width = (r"\cdot ", 1.5) if dotted else (r"\,", 0.4)
            boxes[index] = boxes[index].after(glue, r"\times ", width)
        return joined(boxes, min(boxes[0].binds, Binds.PRODUCT))

    def _needs_dot(self, before: str, factor: str) -> bool:
        """Side by side, these would be misread: 2·3, d·y, 2·½ and x·(t - 1)."""
        if factor[0].isdigit() or before == "d" or before.startswith(r"\int"):
            return True
        if factor.startswith(r"\dfrac"):
            return before[-1].isdigit()
        return factor.removeprefix(r"\left").startswith((f"({self._time} ", f"({self._time})"))
