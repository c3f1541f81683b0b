"""A window's field study: the choices in its document, and the results that follow from them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from stageapp.analysis.fitting import saved
from stageapp.analysis.fitting.fit import Fit, fit
from stageapp.analysis.fitting.projection import Projection, project
from stageapp.analysis.fitting.saved_table import table_from_plain
from stageapp.analysis.fitting.survey import Survey, map_survey
from stageapp.analysis.fitting.sustainable import FittedYield, fitted_yield
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job, Stopped
from stageapp.gui.tabs.data.guesses import matched_columns
from stageapp.gui.tabs.data.loader import LoadAttempt, Loader
from stageapp.model.document import Plain
from stageapp.model.fit_choices import ColumnMap, FitSettings, Outlook
from stageapp.model.scenario import Scenario
from stageapp.model.table import Table
from stageapp.task import Task

Value = TypeVar("Value")
Given = TypeVar("Given")

NO_TABLE = "Load a table first, in step 1."
NO_FIT = "Fit the model first, in step 3."


@dataclass(frozen=True)
class Answer(Generic[Value]):
    """With neither a value nor a problem, it is still being computed."""

    value: Value | None = None
    problem: str = ""


class FieldStudy(QObject):
    """Get it with `Study.of(session)`. Each `ask_…` starts the work that it needs."""

    damaged = Signal(str)  # what is wrong with the choices that a scenario file gave, or ""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        workers = session.workers
        self.loader = Loader(session, self)
        self.table: Job[Table] = Job(workers, "Reading the table")
        self.survey: Job[Survey] = Job(workers, "Matching the columns")
        self.fitting: Job[Fit] = Job(workers, "Fitting the model")
        self.fit: Job[Fit] = Job(workers, "Running the fitted model")
        self.projection: Job[Projection] = Job(workers, "Running the plans")
        self.best_yield: Job[FittedYield] = Job(workers, "Finding the best yield")
        self._results: list[Job[Any]] = [
            self.table,
            self.survey,
            self.fit,
            self.projection,
            self.best_yield,
        ]
        self._to_align: object = None  # the basis whose survey the run should follow
        self._being_fitted: object = None
        self.loader.succeeded.connect(self._take_table)
        self.table.changed.connect(self._align_if_due)
        self.survey.changed.connect(self._align_if_due)
        self.fitting.changed.connect(self._keep_fit)
        session.changed.connect(self._drop_pointless_fit)
        session.committed.connect(self._resume_stopped)
        session.loaded.connect(self._begin_afresh)

    @classmethod
    def of(cls, session: Session) -> FieldStudy:
        return session.findChild(cls) or cls(session)

    @property
    def data(self) -> Plain:
        return self.session.document.data

    @property
    def columns(self) -> ColumnMap:
        return self._choices("columns", saved.columns_from_plain, ColumnMap(""))

    @property
    def settings(self) -> FitSettings:
        """Without what the current model does not have, or a column drives."""
        model, driven = self.session.model, dict(self.columns.forced)
        settings = self._choices("settings", saved.settings_from_plain, FitSettings())
        free = [
            each
            for each in settings.free
            if each.name in (model.states if each.is_history else model.parameters)
            and each.name not in driven
        ]
        return replace(settings, free=tuple(free))

    @property
    def outlook(self) -> Outlook:
        return self._choices("outlook", saved.outlook_from_plain, Outlook())

    def set_columns(self, columns: ColumnMap, **more: Plain) -> None:
        """The run then moves to the survey's span, and follows the columns that drive it."""
        data = {**self.data, **more, "columns": saved.to_plain(columns)}
        self._edit(self._undriven(but=columns), data)
        self._to_align = self._basis
        self._align_if_due()

    def set_settings(self, **changes: Any) -> None:
        settings = replace(self.settings, **changes)
        self.session.set_data({**self.data, "settings": saved.to_plain(settings)})

    def set_outlook(self, **changes: Any) -> None:
        outlook = replace(self.outlook, **changes)
        self.session.set_data({**self.data, "outlook": saved.to_plain(outlook)})

    def remove_data(self) -> None:
        self._edit(self._undriven().changed(start=0.0, until=self.session.model.until), {})

    def ask_table(self) -> Answer[Table]:
        if "table" not in self.data:
            return Answer(problem=NO_TABLE)
        plain = self.data["table"]
        return _ask(self.table, Answer([plain]), None, lambda *_: table_from_plain(plain))

    def ask_survey(self) -> Answer[Survey]:
        model, columns = self.session.model, self.columns
        table = self.ask_table()
        if table.value and not columns.time:
            return Answer(problem="Choose the column of times, in step 2.")
        return _ask(
            self.survey, table, (model, columns), lambda it, _: map_survey(model, it, columns)
        )

    def ask_fit(self) -> Answer[Fit]:
        model, plain = self.session.model, self.data.get("fit")
        if plain is None:
            return Answer(problem=self.ask_table().problem or NO_FIT)
        return _ask(self.fit, self.ask_survey(), plain, partial(saved.fit_from_plain, plain, model))

    def ask_projection(self) -> Answer[Projection]:
        outlook = self.outlook
        return _ask(
            self.projection,
            self.ask_fit(),
            outlook,
            lambda it, task: project(it, outlook, task=task),
        )

    def ask_best_yield(self) -> Answer[FittedYield]:
        return _ask(
            self.best_yield, self.ask_fit(), None, lambda it, task: fitted_yield(it, task=task)
        )

    @property
    def is_fitting(self) -> bool:
        return self._being_fitted is not None

    def start_fit(self, survey: Survey) -> None:
        """It goes on while the user looks at other tabs."""
        scenario, settings = self.session.scenario, self.settings
        self._being_fitted = self._basis
        self.fitting.request(object(), lambda task: fit(scenario, survey, settings, task=task))
        self.fitting.changed.emit()

    def cancel_fit(self) -> None:
        self._being_fitted = None
        self.fitting.clear()
        self.fitting.changed.emit()

    @property
    def _basis(self) -> object:
        """All that a survey is made from."""
        return self.data.get("table"), self.data.get("columns"), self.session.model

    def _choices(self, key: str, read: Callable[[Plain], Value], default: Value) -> Value:
        try:
            return read(self.data[key]) if key in self.data else default
        except StageAppError as error:
            self.damaged.emit(str(error))
            return default

    def _edit(self, scenario: Scenario, data: Plain) -> None:
        self.session.edit(replace(self.session.document, scenario=scenario, data=data))

    def _undriven(self, but: ColumnMap | None = None) -> Scenario:
        """With the model's own value for each parameter that a column drives no longer."""
        parameters, kept = self.session.model.parameters, dict(but.forced if but else ())
        freed = [name for name, _ in self.columns.forced if name in parameters.keys() - kept]
        return self.session.scenario.changed({name: parameters[name].value for name in freed})

    def _take_table(self, reading: LoadAttempt) -> None:
        assert reading.table and reading.plain
        columns = matched_columns(self.session.model, reading.table, self.columns)
        self.set_columns(columns, table=reading.plain)

    def _align_if_due(self) -> None:
        if self._to_align is None or self._to_align != self._basis:
            self._to_align = None
        elif survey := self.ask_survey().value:
            self._to_align, document = None, self.session.document
            # It is part of the edit that asked for it, and no step of its own to undo.
            self.session.restore(replace(document, scenario=survey.applied_to(document.scenario)))

    def _keep_fit(self) -> None:
        if self.is_fitting and self.fitting.fresh:
            self._being_fitted = None
            if result := self.fitting.result:
                self._edit(result.scenario, {**self.data, "fit": saved.fit_to_plain(result)})
                self.session.notified.emit("The fit is done, and the sliders show its values.")

    def _drop_pointless_fit(self) -> None:
        if self.is_fitting and self._being_fitted != self._basis:
            self.cancel_fit()
            self.session.notified.emit("The fit was cancelled, since the model or data changed.")

    def _begin_afresh(self) -> None:
        self.damaged.emit("")
        self.cancel_fit()
        for job in self._results:
            job.clear()

    def _resume_stopped(self) -> None:
        """Any edit does, since most leave what the stopped work depends on as it was."""
        for job in self._results:
            if isinstance(job.error, Stopped):
                job.clear()


def _ask(
    job: Job[Value], given: Answer[Given], choices: object, work: Callable[[Given, Task], Value]
) -> Answer[Value]:
    """The answer that follows from `given`, and never an older one."""
    if given.value is None:
        job.cancel()
        return Answer(problem=given.problem)
    job.request((given.value, choices), partial(work, given.value))
    return Answer(job.result, str(job.error or "")) if job.fresh else Answer()
