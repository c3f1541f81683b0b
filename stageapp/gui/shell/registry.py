"""What the window is made of. Each entry is "module:name" under `stageapp.gui`.

Nothing here is imported until it is needed, which keeps the start quick.
"""

from importlib import import_module
from typing import Any

# id: (title, a `Tab` class), in the order shown.
TABS = {
    "overview": ("Overview", "tabs.overview:OverviewTab"),
    "equilibria": ("Equilibria", "tabs.equilibria:EquilibriaTab"),
    "bifurcation": ("Bifurcation", "tabs.bifurcation:BifurcationTab"),
    "yield": ("Yield", "tabs.harvest:YieldTab"),
    "maps": ("Maps", "tabs.maps.tab:MapsTab"),
    "data": ("Data", "tabs.data.tab:DataTab"),
    "model": ("Model", "tabs.model:ModelTab"),
}

# `Overlay` classes for the Overview's time series. They are given the `Trace` that is drawn.
TIME_SERIES_OVERLAYS: list[str] = [
    "tabs.bounds_overlay:BoundsOverlay",
    "tabs.data.overlay:DataOverlay",
]

# `Overlay` classes for the Bifurcation tab's diagram. They are given a `Plotted`.
BIFURCATION_OVERLAYS: list[str] = [
    "tabs.cycles_overlay:CyclesOverlay",
    "tabs.ramp_overlay:RampOverlay",
]

# `Part` classes, shown under the Equilibria tab's table.
EQUILIBRIA_PANELS: list[str] = ["tabs.checklist:Checklist"]

# Called as function(window) once the window is on the screen: menus, files, help.
WINDOW_EXTENSIONS: list[str] = [
    "filing.menus:install",
    "tabs.data.menu:install",
    "editor.menu:EditorCommands",
    "help.menu:install",
]

# Called as function(menu, chart_view) each time that a plot's menu opens.
CHART_MENU_EXTENSIONS: list[str] = ["filing.exports:add_to_chart_menu"]


def load(entry: str) -> Any:
    module, _, name = entry.partition(":")
    return getattr(import_module(f"stageapp.gui.{module}"), name)
