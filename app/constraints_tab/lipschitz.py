"""The constant C, shown beside each setting that needs it."""

from PySide6.QtWidgets import QWidget

from app.binding import bind
from app.document import Document
from app.widgets.basics import column, form, label
from app.widgets.fields import NumberField


class LipschitzField(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        tr = self.tr
        wanted = tr("The Lipschitz constant. Type a number, zero or more.")
        field = NumberField(tr("C"), wanted, lambda x: x >= 0, tr("not set"))
        self.field = bind(document, "lipschitz", field)
        meaning = tr(
            "C is the most that the policy's effect could differ between two sites one unit of "
            "distance apart. Left empty, it is worked out from pilot estimates if you have them."
        )
        self.setLayout(
            column(form((tr("Effect per unit of distance, C"), field)), label(meaning, "muted"))
        )
        document.scenario_changed.connect(
            lambda: field.setEnabled(document.scenario.metric != "structural")
        )
