"""The section on the best harvest."""

from stageapp.analysis.harvest.best_yield import analyse_harvest
from stageapp.analysis.harvest.current_yield import cycles_along
from stageapp.analysis.harvest.efforts import efforts_of
from stageapp.charts.output.report.blocks import ReportSection, ReportTable, Symbol, cautions
from stageapp.charts.output.report.subject import Subject, if_possible
from stageapp.charts.plots.harvest import summary
from stageapp.charts.plots.harvest.chart import yield_chart
from stageapp.charts.plots.harvest.choices import chosen_efforts, chosen_prices


def best_harvest(subject: Subject) -> ReportSection | None:
    """For the efforts and prices that are chosen on the Yield tab."""
    model, document = subject.scenario.model, subject.document
    if not efforts_of(model):
        return None
    efforts, prices = chosen_efforts(document), chosen_prices(document)
    harvest = analyse_harvest(subject.scenario, efforts, prices=prices, task=subject.task)
    cycles = if_possible(lambda: cycles_along(harvest, subject.task))
    symbols = [Symbol(model.parameters[name].symbol) for name in efforts]
    rows = [
        (each.name, *each.efforts.values(), each.catch, each.profit)
        for each in summary.landmarks(harvest)
    ]
    return ReportSection(
        "Yield",
        [
            " ".join([summary.headline(harvest), *summary.details(harvest)]),
            *cautions([*summary.cautions(harvest), *harvest.warnings]),
            yield_chart(harvest, cycles=cycles),
            ReportTable(("Point", *symbols, "Catch", "Profit"), rows),
            summary.closed_form(harvest),
        ],
    )
