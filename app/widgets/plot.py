"""A pyqtgraph plot in the application's colours."""

import html

import pyqtgraph as pg
from PySide6.QtWidgets import QFrame

from app import theme
from app.widgets.basics import column


class Plot(QFrame):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setProperty("look", "card")
        # The built-in menu offers an export that is faulty in this pyqtgraph.
        self.view = pg.PlotWidget(enableMenu=False)
        self.view.setAccessibleName(name)
        self.view.setAntialiasing(True)
        self.item = self.view.getPlotItem()
        self.box = self.item.getViewBox()
        self.item.hideButtons()
        for side in ("left", "bottom"):
            self.item.getAxis(side).enableAutoSIPrefix(False)
            self.item.getAxis(side).setStyle(maxTickLevel=1)
        self.setLayout(column(self.view, margin=8))
        self.setMinimumSize(240, 160)
        theme.announcer().changed.connect(self.recolour)

    def set_titles(self, across: str, up: str) -> None:
        self.item.setLabel("bottom", html.escape(across))
        self.item.setLabel("left", html.escape(up))

    def recolour(self) -> None:
        colours = theme.colours()
        self.view.setBackground(colours.surface)
        for side in ("left", "bottom"):
            self.item.getAxis(side).setPen(colours.line)
            self.item.getAxis(side).setTextPen(colours.muted)
