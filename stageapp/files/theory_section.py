"""Reads the tables of a model file that hold its theorems."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from enum import StrEnum
from itertools import pairwise
from types import MappingProxyType
from typing import TypeVar

from stageapp.errors import ModelError, did_you_mean
from stageapp.files.section import Section
from stageapp.model import syntax
from stageapp.model.formula import Formula
from stageapp.model.model import Model
from stageapp.model.scenario import require_name
from stageapp.model.scope import Definition, Field, Scope
from stageapp.model.theory import (
    EXTREMES,
    Bound,
    Claim,
    Condition,
    Criterion,
    OptimumFormula,
    Quantity,
    Reach,
    Theory,
)

TABLES = ("theory", "quantities", "criteria", "bounds", "optima")

_RELATION = re.compile(r"<=|>=|==|[<>=≤≥]")
_NAME_LIST = re.compile(rf"\s*{syntax.NAME}\s*(?:,\s*{syntax.NAME}\s*)+")
_MOST_COMPARISONS = 100

Choice = TypeVar("Choice", bound=StrEnum)


def read_theory(file: Section, model: Model, quantities: tuple[Definition, ...]) -> Theory:
    """The theory of `model`, whose own names and those of `quantities` are known to differ."""
    if not any(table in file for table in TABLES):
        return Theory()
    for each in quantities:
        if each.arguments:
            raise ModelError(
                "A quantity takes no arguments. Put functions under [definitions].", each.field
            )
    reader = _Reader(model, quantities)
    general = file.section("theory")
    general.allow("assumes", "may_vary")
    for name in general.texts("may_vary"):
        _require(name, model.parameters, "parameter", general.at("may_vary"))
    criteria, bounds, optima = map(file.section, ("criteria", "bounds", "optima"))
    return Theory(
        assumes=reader.conditions(general, "assumes"),
        may_vary=general.texts("may_vary"),
        quantities=MappingProxyType({each.name: reader.quantity(each) for each in quantities}),
        criteria=MappingProxyType({i: reader.criterion(i, criteria.section(i)) for i in criteria}),
        bounds=MappingProxyType({i: reader.bound(i, bounds.section(i)) for i in bounds}),
        optima=MappingProxyType({i: reader.optimum(i, optima.section(i)) for i in optima}),
    )


class _Reader:
    def __init__(self, model: Model, quantities: tuple[Definition, ...]) -> None:
        self._model = model
        definitions = (*model.definitions, *quantities)
        self._scope = Scope(model.parameters, model.states, definitions, model.efforts, EXTREMES)

    def quantity(self, given: Definition) -> Quantity:
        formula = Formula(given.text, self._scope.read(given.name))
        return Quantity(given.name, formula, given.label, given.symbol or given.name)

    def criterion(self, id: str, table: Section) -> Criterion:
        table.allow(
            "name", "source", "conditions", "conclusion", "reach", "claim", "limit", "as_published"
        )
        conditions = self.conditions(table, "conditions")
        if not conditions:
            raise ModelError('A criterion needs conditions, as in ["E < r"].', table.field)
        return Criterion(
            id=id,
            name=table.text("name", id),
            source=table.text("source", ""),
            conditions=conditions,
            conclusion=table.text("conclusion").strip(),
            reach=_choice(table, "reach", Reach.UNSTATED),
            claim=_choice(table, "claim", Claim.SETTLES if "limit" in table else Claim.NONE),
            limit=self._formulas(table.section("limit"), self._model.states, "state"),
            as_published=table.flag("as_published"),
        )

    def bound(self, id: str, table: Section) -> Bound:
        table.allow("source", "of", "lower", "upper", "conditions", "as_published")
        if "lower" not in table and "upper" not in table:
            raise ModelError("A bound needs 'lower', 'upper' or both.", table.field)
        if "of" not in table:
            _require(id, self._model.states, "state", table.field)
        of = table.text("of", id)
        return Bound(
            id=id,
            source=table.text("source", ""),
            of=Formula(of, self._model.scope.read(of, table.at("of"))),
            lower=self._formula(table, "lower") if "lower" in table else None,
            upper=self._formula(table, "upper") if "upper" in table else None,
            conditions=self.conditions(table, "conditions"),
            as_published=table.flag("as_published"),
        )

    def optimum(self, id: str, table: Section) -> OptimumFormula:
        table.allow("name", "source", "efforts", "yield", "state", "conditions")
        efforts = self._formulas(table.section("efforts"), self._model.parameters, "parameter")
        if not efforts:
            raise ModelError('An optimum needs efforts, as in { E = "r/2" }.', table.field)
        return OptimumFormula(
            id=id,
            name=table.text("name", id),
            source=table.text("source", ""),
            efforts=efforts,
            catch=self._formula(table, "yield"),
            state=self._formulas(table.section("state"), self._model.states, "state"),
            conditions=self.conditions(table, "conditions"),
        )

    def conditions(self, table: Section, key: str) -> tuple[Condition, ...]:
        found: list[Condition] = []
        for number, text in enumerate(table.texts(key), 1):
            found += self._comparisons(text, (*table.at(key), str(number)))
            if len(found) > _MOST_COMPARISONS:
                raise _too_many(table.at(key))
        return tuple(found)

    def _comparisons(self, text: str, field: Field) -> list[Condition]:
        """One for each relation in "a < b < c", and for each name in "a, b > 0"."""
        relations = [  # those in parentheses belong to an if(…)
            each
            for each in _RELATION.finditer(text)
            if text.count("(", 0, each.start()) <= text.count(")", 0, each.start())
        ]
        if not relations:
            raise ModelError("A condition needs one of <, <=, =, >= and >.", field)
        if len(relations) > _MOST_COMPARISONS:
            raise _too_many(field)
        starts = [0, *(each.end() for each in relations)]
        ends = [*(each.start() for each in relations), len(text)]
        spans = [[span] for span in zip(starts, ends, strict=True)]
        if _NAME_LIST.fullmatch(text, *spans[0][0]):
            spans[0] = [name.span() for name in re.finditer(syntax.NAME, text[: ends[0]])]
        sides = [[self._side(text, *span, field) for span in each] for each in spans]
        return [
            Condition(left, syntax.RELATIONS[relation[0]], rights[0])
            for relation, (lefts, rights) in zip(relations, pairwise(sides), strict=True)
            for left in lefts
        ]

    def _side(self, text: str, start: int, end: int, field: Field) -> Formula:
        try:
            return Formula(text[start:end].strip(), self._scope.read(text[start:end], field))
        except ModelError as error:
            raise ModelError(error.problem, field, start + (error.offset or 0)) from None

    def _formula(self, table: Section, key: str) -> Formula:
        text = table.expression_text(key)
        return Formula(text, self._scope.read(text, table.at(key)))

    def _formulas(
        self, table: Section, known: Mapping[str, object], kind: str
    ) -> Mapping[str, Formula]:
        for name in table:
            _require(name, known, kind, table.at(name))
        return MappingProxyType({name: self._formula(table, name) for name in table})


def _too_many(field: Field) -> ModelError:
    return ModelError(f"There are more than {_MOST_COMPARISONS} comparisons, the limit.", field)


def _require(name: str, known: Mapping[str, object], kind: str, field: Field) -> None:
    try:
        require_name(name, known, kind)
    except ModelError as error:
        raise ModelError(error.problem, field) from None


def _choice(table: Section, key: str, default: Choice) -> Choice:
    given = table.text(key, default.value).strip().lower()
    choices: Collection[str] = [each.value for each in type(default)]
    if given not in choices:
        listed = ", ".join(filter(None, choices))
        hint = did_you_mean(given, choices) or f" The choices are: {listed}."
        raise ModelError(f"'{given}' is not a {key}.{hint}", table.at(key))
    return type(default)(given)
