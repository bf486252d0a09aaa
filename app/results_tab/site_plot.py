"""The sites as points, each target joined to the pilot site that speaks for it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QToolTip

from app import theme
from app.results_tab.labels import PointLabels
from app.widgets.basics import tip
from app.widgets.plot import Plot
from core.arrays import Indices
from core.findings import summary
from core.findings.axes import Axis
from core.findings.findings import Findings

_REACH_PIXELS = 12
_LONGEST_TICK = 18
_MOST_NAMED_SELECTIONS = 10


class SitePlot(Plot):
    site_clicked = Signal(int, bool)  # the site or -1, and whether to add to the selection

    def __init__(self) -> None:
        super().__init__(self.tr("Plot of the sites and their connections"))
        self._findings: Findings | None = None
        self.points = np.zeros((0, 2))
        self.highlighted: Indices = np.zeros(0, np.intp)
        # One item per colour: an item per line would make panning crawl.
        self.connections = [pg.PlotCurveItem(connect="pairs") for _ in range(theme.HUE_COUNT)]
        self._others, self._targets, self.pilots, self._rings = (
            pg.ScatterPlotItem() for _ in range(4)
        )
        for part in (*self.connections, self._others, self._targets, self.pilots, self._rings):
            self.item.addItem(part)
        self._labels = PointLabels(self.box)
        self.view.scene().sigMouseMoved.connect(self._hover)
        self.view.viewport().installEventFilter(self)
        self.view.scene().sigMouseClicked.connect(self._click)
        self.recolour()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The scene has no tooltips of its own, and would hide ours once the mouse rests.
        return event.type() == QEvent.Type.ToolTip

    def show_sites(self, findings: Findings, across: Axis, up: Axis) -> None:
        self._findings = findings
        self.points = np.column_stack([across.positions, up.positions])
        self.set_titles(across.title, up.title)
        for side, axis in (("bottom", across), ("left", up)):
            ticks = [(place, level[:_LONGEST_TICK]) for place, level in enumerate(axis.levels)]
            # Only levels after the first are thinned out where they would overlap.
            self.item.getAxis(side).setTicks([[], ticks] if ticks else None)
        self._draw()
        self.show_everything()

    def show_everything(self) -> None:
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        flat = low == high  # pyqtgraph would keep the present zoom for such an axis
        low, high = low - flat, high + flat
        self.box.setRange(xRange=(low[0], high[0]), yRange=(low[1], high[1]), padding=0.07)

    def highlight(self, sites: Indices) -> None:
        self.highlighted = sites
        if self._findings is None:
            return
        pilots = self._findings.selected
        ring = pg.mkPen(theme.colours().text, width=1.5)
        sizes = np.where(np.isin(sites, pilots), 26, self._dot_size + 7)
        self._rings.setData(pos=self.points[sites], size=sizes, pen=ring, brush=None, symbol="o")
        named = list(sites) if len(sites) <= _MOST_NAMED_SELECTIONS else []
        names = self._findings.study.sites.names
        self._labels.show([(names[s], *self.points[s]) for s in dict.fromkeys([*pilots, *named])])

    def forget(self) -> None:
        self._findings, self.highlighted = None, np.zeros(0, np.intp)

    def recolour(self) -> None:
        super().recolour()
        self._draw()

    @property
    def _dot_size(self) -> int:
        return 9 if len(self.points) <= 100 else 6 if len(self.points) <= 1_000 else 4

    def _draw(self) -> None:
        findings = self._findings
        if findings is None:
            return
        points, targets = self.points, findings.study.targets
        ranks = np.searchsorted(findings.selected, findings.hosts)
        few = len(targets) <= 1_000
        for hue, curve in enumerate(self.connections):
            mine = ranks % theme.HUE_COUNT == hue
            ends = points[np.column_stack([findings.hosts[mine], targets[mine]]).ravel()]
            colour = QColor(theme.marker(hue)[0])
            colour.setAlpha(190 if len(targets) <= 100 else 90 if few else 45)
            curve.setData(
                ends[:, 0], ends[:, 1], pen=pg.mkPen(colour), connect="pairs", antialias=few
            )

        markers = [theme.marker(rank) for rank in range(len(findings.selected))]
        brushes = np.array([pg.mkBrush(colour) for colour, _ in markers], object)
        shapes = np.array([shape for _, shape in markers], object)
        colours = theme.colours()
        self._targets.setData(
            pos=points[targets],
            brush=brushes[ranks],
            symbol=shapes[ranks],
            size=self._dot_size,
            pen=None,
        )
        outline = pg.mkPen(colours.text, width=1.5)
        self.pilots.setData(
            pos=points[findings.selected], brush=brushes, symbol=shapes, size=17, pen=outline
        )
        others = np.setdiff1d(np.arange(len(points)), np.union1d(targets, findings.selected))
        self._others.setData(
            pos=points[others], symbol="x", size=self._dot_size, pen=None, brush=colours.muted
        )
        self.highlight(self.highlighted)

    def _site_at(self, position: QPointF) -> int | None:
        if self._findings is None or not self.box.sceneBoundingRect().contains(position):
            return None
        cursor = self.box.mapSceneToView(position)
        offsets = (self.points - (cursor.x(), cursor.y())) / self.box.viewPixelSize()
        pixels = np.hypot(*offsets.T)
        pixels[self._findings.selected] -= 5  # their markers are larger, and lie on top
        site = int(pixels.argmin())
        return site if pixels[site] <= _REACH_PIXELS else None

    def _hover(self, position: QPointF) -> None:
        site = self._site_at(position)
        if site is None or self._findings is None:
            QToolTip.hideText()
            return
        place = self.view.mapToGlobal(self.view.mapFromScene(position))
        QToolTip.showText(place, tip(summary.site_details(self._findings, site)), self.view)

    def _click(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            site = self._site_at(event.scenePos())
            adding = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            self.site_clicked.emit(-1 if site is None else site, adding)
