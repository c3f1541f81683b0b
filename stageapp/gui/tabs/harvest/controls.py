"""The Yield tab's choices: which efforts to vary, and what catch and effort are worth."""

from __future__ import annotations

from functools import partial

from stageapp.analysis.harvest.efforts import efforts_of
from stageapp.charts.plots.harvest import choices
from stageapp.charts.spec import wording
from stageapp.errors import StageAppError
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.equilibria_table import AveragedSwitch
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.entry import Entry
from stageapp.gui.widgets.form import entry_text, read_number
from stageapp.gui.widgets.layout import GAP, column, row
from stageapp.gui.widgets.text import Notice, label, tooltip
from stageapp.gui.widgets.wrapping import Wrapping

_NO_SECOND = "(none)"
_PRICE = "What a unit of catch sells for."
_COST = "What a unit of this effort costs per unit of time."
_INCOMPLETE = "Give a price and each effort's cost to see the best profit and open access."


class Controls(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.effort = Choice("Effort to vary", characters=20)
        self.second = Choice("Second effort, for a map", characters=20)
        self.price = Entry("Price of a unit of catch", self._set_price, characters=4)
        self.costs = [
            Entry(f"Cost of a unit of the {which} effort", partial(self._set_cost, index), 4)
            for index, which in enumerate(("first", "second"))
        ]
        self.switch = AveragedSwitch(session)
        self.problem = Notice("error")
        self.hint = Notice("muted")
        self._and = label("and")
        self._cost_labels = [label(), label()]
        price_label = label("Price")
        price_label.setToolTip(tooltip(_PRICE))
        money = row(price_label, self.price)
        for name, entry in zip(self._cost_labels, self.costs, strict=True):
            name.setToolTip(tooltip(_COST))
            money.addWidget(name)
            money.addWidget(entry)
        for entry in (self.price, *self.costs):
            entry.refused.connect(self.problem.say)
        efforts = row(label("Vary"), self.effort, self._and, self.second)
        line = Wrapping(efforts, money, gap=3 * GAP)
        self.setLayout(column(line, self.switch, self.problem, self.hint))
        self.effort.chosen.connect(lambda name: self._store("effort", name))
        self.second.chosen.connect(
            lambda name: self._store("second", None if name == _NO_SECOND else name)
        )

    def offer_averaging(self, seasonal: bool) -> None:
        self.switch.offer(seasonal)

    def refresh(self) -> None:
        document, parameters = self.session.document, self.session.model.parameters
        chosen = choices.chosen_efforts(document)
        if not chosen:
            return
        titles = {name: wording.title(parameters[name]) for name in efforts_of(self.session.model)}
        self.effort.offer(titles, chosen[0])
        others = {name: title for name, title in titles.items() if name != chosen[0]}
        self.second.offer({_NO_SECOND: "no second effort"} | others, (*chosen, _NO_SECOND)[1])
        self._and.setVisible(bool(others))
        self.second.setVisible(bool(others))
        amounts = [choices.amount(document, choices.PRICE)]
        for index, (name, entry) in enumerate(zip(self._cost_labels, self.costs, strict=True)):
            name.setVisible(index < len(chosen))
            entry.setVisible(index < len(chosen))
            if index < len(chosen):
                amounts.append(choices.amount(document, choices.cost_key(chosen[index])))
                name.setText(f"Cost of {wording.symbol(parameters[chosen[index]])}")
                entry.show_value(entry_text(amounts[-1]))
        self.price.show_value(entry_text(amounts[0]))
        is_begun = any(each is not None for each in amounts)
        self.hint.say(_INCOMPLETE if is_begun and not choices.chosen_prices(document) else "")

    def _read(self, text: str) -> float | None:
        return read_number(text, self.session.model) if text.strip() else None

    def _set_price(self, text: str) -> None:
        if (price := self._read(text)) is not None and price <= 0:
            raise StageAppError("The price must be above 0.")
        self._store(choices.PRICE, price)

    def _set_cost(self, index: int, text: str) -> None:
        if (cost := self._read(text)) is not None and cost < 0:
            raise StageAppError("A cost cannot be negative.")
        for effort in choices.chosen_efforts(self.session.document)[index : index + 1]:
            self._store(choices.cost_key(effort), cost)

    def _store(self, key: str, value: object) -> None:
        self.session.set_settings(choices.SETTINGS, **{key: value})
