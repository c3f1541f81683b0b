"""The sections that say what the model does."""

from __future__ import annotations

from stageapp.analysis.results.equilibria import Diagram, LongRun
from stageapp.analysis.verdict import verdict
from stageapp.analysis.wording.equilibria import FROM_HISTORY
from stageapp.charts.output.report.blocks import (
    Block,
    Caution,
    ReportSection,
    ReportTable,
    Symbol,
    cautions,
)
from stageapp.charts.output.report.subject import Subject, if_possible
from stageapp.charts.plots.bifurcation import bifurcation_chart, long_run_chart, point_name
from stageapp.charts.plots.phase_plane import phase_plane
from stageapp.charts.plots.roots import root_text
from stageapp.charts.plots.time_series import time_series
from stageapp.charts.plots.trace import trace
from stageapp.charts.spec import wording

_AVERAGED = (
    "The rates vary in time, so the model itself has no equilibria. These belong to the model "
    "with averaged coefficients, which can behave otherwise."
)


def summary(subject: Subject) -> ReportSection | None:
    run = subject.run
    steady = sweep = None
    if not subject.seasonal:
        steady, sweep = subject.equilibria, if_possible(lambda: subject.sweep)
    diagram = sweep if isinstance(sweep, Diagram) else None
    sentence = verdict(subject.scenario, steady, diagram, run.solution, task=subject.task)
    doubts = cautions([*run.warnings, *(steady.warnings if steady else ())])
    return ReportSection("Verdict", [sentence, *doubts]) if sentence or doubts else None


def over_time(subject: Subject) -> ReportSection:
    run = subject.run
    blocks = cautions(run.warnings)
    if run.solution:
        model = subject.scenario.model
        pins = [
            trace(pin, subject.task) for pin in subject.document.view.pins if pin.model is model
        ]
        steady = None if subject.seasonal else if_possible(lambda: subject.equilibria)
        blocks += [time_series(run, pins), phase_plane(run, steady, pins=pins)]
    return ReportSection("Over time", blocks)


def equilibria(subject: Subject) -> ReportSection:
    found, model = subject.equilibria, subject.scenario.model
    symbols = [Symbol(state.symbol) for state in model.without_tallies(model.states).values()]
    rows = [
        (
            each.name,
            *model.without_tallies(each.state).values(),
            each.catch,
            each.kind.value,
            root_text(each.roots[0]) if each.roots else "",
        )
        for each in found.equilibria
    ]
    blocks = cautions(
        [_AVERAGED] * found.averaged + [FROM_HISTORY] * found.from_history + list(found.warnings)
    )
    table = ReportTable(("Equilibrium", *symbols, "Catch", "Kind", "Rightmost root"), rows)
    return ReportSection("Equilibria", [*blocks, table if rows else "No equilibrium was found."])


def bifurcations(subject: Subject) -> ReportSection | None:
    scenario, sweep = subject.scenario, subject.sweep
    if sweep is None:
        return None
    parameter = scenario.model.parameters[sweep.parameter]
    blocks: list[Block] = cautions(sweep.warnings)
    if not isinstance(scenario.parameters[sweep.parameter], float):
        blocks.append(Caution(f"Here {wording.symbol(parameter)} is held constant at each value."))
    if isinstance(sweep, LongRun):
        return ReportSection("The long run", [*blocks, long_run_chart(scenario, sweep)])
    rows = [(point_name(each), each.parameter, each.explanation) for each in sweep.points]
    table = ReportTable(("Point", Symbol(parameter.symbol), "Meaning"), rows)
    return ReportSection("Bifurcations", [*blocks, bifurcation_chart(scenario, sweep), table])
