"""Names beside points, placed so that none covers another."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from app import theme

_MOST_LABELS = 60
_LONGEST = 24
_CLEARANCE = 9.0
# Where the label lies from its point, across and down: right, left, above, below, the corners.
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))


class PointLabels:
    def __init__(self, box: pg.ViewBox) -> None:
        self._box = box
        self._items: list[pg.TextItem] = []
        self._shown = 0
        box.sigTransformChanged.connect(self._place)

    def show(self, labels: Sequence[tuple[str, float, float]]) -> None:
        """Earlier labels have first pick; one that finds no room is left to the hover."""
        labels = labels[:_MOST_LABELS]
        while len(self._items) < len(labels):
            self._items.append(pg.TextItem())
            self._items[-1].textItem.document().setDocumentMargin(1)
            self._items[-1].setZValue(20)
            self._box.addItem(self._items[-1], ignoreBounds=True)
        backdrop = QColor(theme.colours().surface)
        backdrop.setAlpha(200)
        for item, (text, x, y) in zip(self._items, labels, strict=False):
            item.setText(
                text if len(text) <= _LONGEST else text[:_LONGEST] + "…", theme.colours().text
            )
            item.fill = pg.mkBrush(backdrop)
            item.setPos(x, y)
        self._shown = len(labels)
        self._place()

    def _place(self) -> None:
        for item in self._items:
            item.hide()
        items = self._items[: self._shown]
        points = [self._box.mapViewToScene(item.pos()) for item in items]
        radius = QPointF(_CLEARANCE - 1, _CLEARANCE - 1)
        taken = [QRectF(point - radius, point + radius) for point in points]
        frame = self._box.sceneBoundingRect()
        for item, point in zip(items, points, strict=True):
            size = item.textItem.boundingRect().size()
            width, height = size.width(), size.height()
            for across, down in _SIDES:
                left = across * _CLEARANCE + (across - 1) * width / 2
                top = down * _CLEARANCE + (down - 1) * height / 2
                area = QRectF(point + QPointF(left, top), size)
                if frame.contains(area) and not any(map(area.intersects, taken)):
                    item.setAnchor((-left / width, -top / height))
                    item.show()
                    taken.append(area)
                    break
