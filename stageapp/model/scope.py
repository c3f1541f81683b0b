"""Gives names their meaning: turns parsed text into expressions, with definitions expanded."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from graphlib import CycleError, TopologicalSorter
from typing import cast

from stageapp import limits
from stageapp.errors import ModelError, did_you_mean
from stageapp.model import syntax
from stageapp.model.conditions import conditional, indicator, junction
from stageapp.model.expression import (
    MEMORY,
    TIME,
    Expr,
    apply,
    at_time,
    const,
    node,
    state,
    substitute,
    walk,
)
from stageapp.model.operators import FUNCTIONS, SHORTHANDS
from stageapp.model.singularities import with_limits

CONSTANTS = {"t": TIME, "pi": const(math.pi)}
_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_OTHER_SPELLINGS = {"ln": "log", "heaviside": "step", "e": "exp", "sgn": "sign", "ifelse": "if"}
_OTHER_SPELLINGS |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")}

Field = tuple[str, ...]


@dataclass(frozen=True)
class Definition:
    """A named expression, or a function if it has arguments."""

    name: str
    arguments: tuple[str, ...]
    text: str
    field: Field
    label: str = ""
    symbol: str = ""  # "" for the name itself


def check_name(name: str, field: Field) -> None:
    if not re.fullmatch(syntax.NAME, name):
        raise ModelError(
            f"{name!r} is not a name. Use letters, digits and '_', and start with a letter.", field
        )
    if name in CONSTANTS or (name in FUNCTIONS and FUNCTIONS[name].reserved):
        raise ModelError(f"'{name}' has a fixed meaning in expressions. Choose another.", field)


class Scope:
    """The names of one model.

    `extra_functions` gives further functions and their numbers of arguments. A call of one
    becomes a node with that op, for the caller to evaluate.
    """

    def __init__(
        self,
        parameters: Collection[str],
        states: Collection[str],
        definitions: Sequence[Definition] = (),
        efforts: Collection[str] = (),
        extra_functions: Mapping[str, int] | None = None,
    ) -> None:
        self._names = {name: node("parameter", (TIME,), name) for name in parameters}
        self._names |= {name: state(name) for name in states}
        self._efforts = frozenset(efforts)
        self._builtins = {name: each.arguments for name, each in FUNCTIONS.items()}
        self._builtins |= extra_functions or {}
        self._functions: dict[str, tuple[int, Expr]] = {}
        self._declared = [definition.name for definition in definitions]
        self.doubts: dict[tuple[Field, int], str] = {}  # by the place of what was read
        self._define(definitions)

    def read(self, text: str, field: Field = (), local: dict[str, Expr] | None = None) -> Expr:
        """The expression that `text` stands for. `local` names hide the model's."""
        return _Reading(self, field, local or {}).expression(syntax.parse(text, field))

    def _define(self, definitions: Sequence[Definition]) -> None:
        by_name = {definition.name: definition for definition in definitions}
        trees = {each.name: syntax.parse(each.text, each.field) for each in definitions}
        uses = {
            name: [
                used.name
                for used in syntax.references(tree)
                if used.name in by_name and used.name not in by_name[name].arguments
            ]
            for name, tree in trees.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            raise ModelError(
                f"These definitions call each other in a loop: {' → '.join(loop[:12])}.",
                by_name[loop[0]].field,
            ) from None
        budget = limits.EXPANDED_OPERATIONS
        for name in order:
            definition = by_name[name]
            local = {each: node("argument", data=i) for i, each in enumerate(definition.arguments)}
            reading = _Reading(self, definition.field, local, budget)
            body = reading.expression(trees[name])
            budget = reading.budget
            if local:
                self._functions[name] = (len(local), body)
            else:
                self._names[name] = body


class _Reading:
    """One expression on its way through a scope."""

    def __init__(
        self,
        scope: Scope,
        field: Field,
        local: dict[str, Expr],
        budget: int = limits.EXPANDED_OPERATIONS,
    ) -> None:
        self._scope = scope
        self._field = field
        self._local = local
        self.budget = budget

    def expression(self, tree: syntax.Node) -> Expr:
        match tree:
            case syntax.Number(value):
                return const(value)
            case syntax.Name():
                return self._name(tree)
            case syntax.Call("if", arguments) if not self._is_own("if"):
                self._expect(tree, self._scope._builtins["if"])
                test = self._condition(arguments[0], tree)
                return conditional(test, *map(self.expression, arguments[1:]))
            case syntax.Inequality() | syntax.Junction():
                raise ModelError(
                    "A condition is not a number. Write if(condition, a, b).",
                    self._field,
                    tree.offset,
                )
            case syntax.Call():
                return self._call(tree, [self.expression(each) for each in tree.arguments])
            case syntax.Negation(operand):
                return -self.expression(operand)
            case syntax.Power(base, exponent):
                return self.expression(base) ** self.expression(exponent)
            case syntax.Chain(first, rest):
                result = self.expression(first)
                for operator, operand in rest:
                    # No effort means no catch, even where h*E*z/(m*E + n*z) reads 0/0.
                    is_catch = operator == "/" and self._has_effort_factor(result)
                    op = "div0" if is_catch else _OPERATORS[operator]
                    result = apply(op, result, self.expression(operand))
                return result

    def _is_own(self, name: str) -> bool:
        return any(name in own for own in (self._local, self._scope._names, self._scope._functions))

    def _condition(self, tree: syntax.Node, call: syntax.Call) -> Expr:
        match tree:
            case syntax.Junction(word, parts):
                return junction(word, [self._condition(part, call) for part in parts])
            case syntax.Inequality(first, rest):
                sides = [self.expression(each) for each in (first, *(side for _, side in rest))]
                relations = [relation for relation, _ in rest]
                return junction("and", map(indicator, sides, relations, sides[1:]))
        raise self._error(
            "'if' needs a comparison first, as in if(x > 1, a, b). Join several by 'and' or 'or'.",
            call,
        )

    def _has_effort_factor(self, product: Expr) -> bool:
        factors = walk([product], lambda each: each.args if each.op in ("mul", "neg") else ())
        return any(each.op == "parameter" and each.data in self._scope._efforts for each in factors)

    def _name(self, name: syntax.Name) -> Expr:
        for known in (self._local, self._scope._names, CONSTANTS):
            if name.name in known:
                return known[name.name]
        if name.name in self._scope._builtins or name.name in self._scope._functions:
            raise self._error(f"'{name.name}' is a function: write {name.name}(…).", name)
        raise self._unknown(name)

    def _call(self, call: syntax.Call, args: list[Expr]) -> Expr:
        scope, name = self._scope, call.name
        if name in self._local or name in CONSTANTS:
            raise self._error(f"'{name}' cannot be called. For a product, write {name}*(…).", call)
        if name in scope._names:
            self._expect(call, 1)
            self._spend(scope._names[name], call)
            if scope._names[name].op == "parameter" and _looks_like_a_factor(args[0]):
                raise self._error(
                    f"{name}(…) reads {name} at a time. For a product, write {name}*(…).", call
                )
            if not _could_be_a_time(args[0]):
                scope.doubts[self._field, call.offset] = (
                    f"{name}(…) is read as the value of {name} at the time in the brackets, which "
                    f"does not move on with t. If you meant a product, write {name}*(…)."
                )
            return at_time(scope._names[name], args[0])
        if name in scope._functions:
            count, body = scope._functions[name]
            self._expect(call, count)
            self._spend(body, call)
            given = {node("argument", data=i): arg for i, arg in enumerate(args)}
            [value] = substitute([body], given)
            if any(each.op == "const" for each in args) and _holds_nan(value):
                [value] = substitute(with_limits([body]), given)  # before 0/0 is folded away
            return value
        if name not in scope._builtins:
            raise self._unknown(call)
        if name in ("min", "max") and len(args) > 2:
            return reduce(partial(apply, name), args)
        self._expect(call, scope._builtins[name])
        if name == "integral":
            return node(name, (*args, TIME))
        if name == "gamma_lag":
            expression, mean, shape = args
            return node(name, (expression, shape, mean, TIME))
        if name in SHORTHANDS:
            return cast(Expr, SHORTHANDS[name].expansion(apply, *args))
        return apply(name, *args) if name in FUNCTIONS else node(name, tuple(args))

    def _expect(self, call: syntax.Call, count: int) -> None:
        if len(call.arguments) != count:
            wanted = "1 argument" if count == 1 else f"{count} arguments"
            raise self._error(f"'{call.name}' takes {wanted}, not {len(call.arguments)}.", call)

    def _spend(self, body: Expr, call: syntax.Call) -> None:
        self.budget -= len(walk([body]))
        if self.budget < 0:
            raise self._error(
                f"The definitions expand to more than {limits.EXPANDED_OPERATIONS:,} operations, "
                "which is the limit.",
                call,
            )

    def _unknown(self, name: syntax.Name | syntax.Call) -> ModelError:
        scope = self._scope
        known = [*scope._builtins, *CONSTANTS, *scope._declared, *scope._names, *self._local]
        hint = did_you_mean(name.name, known)
        if name.name in _OTHER_SPELLINGS:
            hint = f" Did you mean {_OTHER_SPELLINGS[name.name]}(…)?"
        return self._error(f"Unknown name '{name.name}'.{hint}", name)

    def _error(self, problem: str, place: syntax.Name | syntax.Call) -> ModelError:
        return ModelError(problem, self._field, place.offset)


def _holds_nan(expression: Expr) -> bool:
    return any(each.op == "const" and math.isnan(each.data) for each in walk([expression]))


def _looks_like_a_factor(time: Expr) -> bool:
    """True for the argument in r(1 - x/K): it holds a state, yet no `t` of its own."""
    parts = walk([time], lambda each: () if each.op in ("state", "parameter") else each.args)
    kinds = {each.op for each in parts}
    return "state" in kinds and not kinds & {"time", "argument"}


def _could_be_a_time(time: Expr) -> bool:
    """A fixed one, as in x(0), or one that holds `t` outside any state and any season."""
    opaque = {"state", "parameter", "sin", "cos", *MEMORY}
    kinds = {each.op for each in walk([time], lambda each: () if each.op in opaque else each.args)}
    is_named = time.op in ("const", "parameter") or (time.op == "neg" and "state" not in kinds)
    return is_named or bool(kinds & {"time", "argument"})
