"""The window's tabs. None is imported until it is opened, which keeps the start quick."""

from collections.abc import Callable
from typing import NamedTuple

from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Tab


class TabKind(NamedTuple):
    title: str
    build: Callable[[Session], Tab]


def _overview(session: Session) -> Tab:
    from stageapp.gui.tabs.overview.tab import OverviewTab

    return OverviewTab(session)


def _equilibria(session: Session) -> Tab:
    from stageapp.gui.tabs.equilibria.tab import EquilibriaTab

    return EquilibriaTab(session)


def _bifurcation(session: Session) -> Tab:
    from stageapp.gui.tabs.bifurcation.tab import BifurcationTab

    return BifurcationTab(session)


def _yield(session: Session) -> Tab:
    from stageapp.gui.tabs.harvest.tab import YieldTab

    return YieldTab(session)


def _maps(session: Session) -> Tab:
    from stageapp.gui.tabs.maps.tab import MapsTab

    return MapsTab(session)


def _data(session: Session) -> Tab:
    from stageapp.gui.tabs.data.tab import DataTab

    return DataTab(session)


def _model(session: Session) -> Tab:
    from stageapp.gui.tabs.model import ModelTab

    return ModelTab(session)


# By the ids that scenario files store, in the order shown.
TABS = {
    "overview": TabKind("Overview", _overview),
    "equilibria": TabKind("Equilibria", _equilibria),
    "bifurcation": TabKind("Bifurcation", _bifurcation),
    "yield": TabKind("Yield", _yield),
    "maps": TabKind("Maps", _maps),
    "data": TabKind("Data", _data),
    "model": TabKind("Model", _model),
}
