"""`criteria`: a model's theorems at the given values."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from stageapp.cli.options import Commands, add_model_command, scenario_from
from stageapp.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from stageapp.analysis.results.theory import Checked, Criteria
    from stageapp.model.theory import Theory


def register(commands: Commands) -> None:
    add_model_command(commands, "criteria", _criteria)


def _criteria(options: argparse.Namespace) -> None:
    """Check the conditions of the model's theorems."""
    from stageapp.analysis.theory.criteria import check_criteria

    scenario = scenario_from(options)
    result = check_criteria(scenario)
    warn(result.warnings)
    if options.json:
        print_json(_as_json(result))
    elif result.criteria or result.bounds or result.quantities:
        _print_criteria(result)
        _print_tables(result, scenario.model.theory)
    else:
        print("This model's file states no criteria.")


def _as_json(result: Criteria) -> dict[str, Any]:
    return {
        "holds": result.holds,
        "quantities": result.quantities,
        "criteria": {
            id: {
                **_details(each),
                "conclusion": each.conclusion,
                "reach": each.criterion.reach,
                "as_published": each.criterion.as_published,
                "limit": each.limit if each.holds else {},
            }
            for id, each in result.criteria.items()
        },
        "bounds": {
            id: {
                **_details(each),
                "of": each.bound.of.text,
                "lower": each.lower if each.holds else None,
                "upper": each.upper if each.holds else None,
                "as_published": each.bound.as_published,
            }
            for id, each in result.bounds.items()
        },
        "warnings": result.warnings,
    }


def _details(checked: Checked) -> dict[str, Any]:
    conditions = [
        {"condition": str(each.condition), "left": each.left, "right": each.right, "met": each.met}
        for each in checked.comparisons
    ]
    return {"outcome": checked.outcome, "reason": checked.reason, "conditions": conditions}


def _print_criteria(result: Criteria) -> None:
    from stageapp.model.wording import assignments

    for id, each in result.criteria.items():
        about = "; ".join(filter(None, [each.criterion.reach, each.criterion.credit]))
        print(f"{id} ({about}): {each.outcome}" if about else f"{id}: {each.outcome}")
        width = max(len(str(comparison.condition)) for comparison in each.comparisons)
        for comparison in each.comparisons:
            mark = "yes" if comparison.met else "no"
            print(f"  {mark:3}  {comparison.condition!s:{width}}  {comparison.sides}")
        limit = f" ({assignments(each.limit)})" if each.holds and each.limit else ""
        print(f"  {each.conclusion}{limit}\n")


def _print_tables(result: Criteria, theory: Theory) -> None:
    from stageapp.model.wording import number

    if result.bounds:
        rows = [
            (each.bound.of.text, each.range if each.holds else each.reason, each.bound.credit)
            for each in result.bounds.values()
        ]
        print_table(("bound on", "in the long run", "source"), rows)
        print()
    if result.quantities:
        rows = [
            (name, number(value, 8), theory.quantities[name].label)
            for name, value in result.quantities.items()
        ]
        print_table(("quantity", "value", "meaning"), rows)
