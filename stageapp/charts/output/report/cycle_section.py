"""The report's section on cycles."""

from stageapp.analysis.cycles.diagram import follow_cycles
from stageapp.charts.output.report.blocks import ReportSection, ReportTable, Symbol, cautions
from stageapp.charts.output.report.subject import Subject, if_possible
from stageapp.charts.plots.bifurcation import sweep_chart
from stageapp.charts.plots.cycles import change_name, irregular_note, period_chart, with_cycles


def cycles(subject: Subject) -> ReportSection | None:
    scenario, model = subject.scenario, subject.scenario.model
    if not (sweep := if_possible(lambda: subject.sweep)):
        return None
    found = follow_cycles(scenario, sweep, task=subject.task)
    blocks = cautions(found.warnings)
    if found.branches or found.simulated:
        blocks += [with_cycles(sweep_chart(scenario, sweep), model, found)]
        blocks += [period_chart(scenario, found)]
    if note := irregular_note(model, found):
        blocks.append(note)
    if rows := [
        (change_name(each.type), each.parameter, each.explanation) for each in found.points
    ]:
        symbol = Symbol(model.parameters[found.parameter].symbol)
        blocks.append(ReportTable(("Point", symbol, "Meaning"), rows))
    return ReportSection("Cycles", blocks) if blocks else None
