"""Small dialogs, each of which asks for one change to the table."""

from collections.abc import Callable

from PySide6.QtCore import QCoreApplication
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from app import dialogs
from app.widgets.banner import Banner
from app.widgets.basics import STRETCH, Item, column, label, row, word
from app.widgets.fields import Choice, NumberField
from core.data.table import Kind
from core.errors import InputError
from core.preparation.changes import Change, CombineKey, KeepRows, MarkMissing
from core.project.project import Project
from core.scenario.defaults import division_columns
from core.scenario.detection import holds_dates

_MOST_LEVELS_LISTED = 2_000


def _tr(text: str) -> str:
    return QCoreApplication.translate("Questions", text)


class Question(QDialog):
    """It closes only on a change that the table can take."""

    def __init__(self, parent: QWidget, title: str, purpose: str, *sentence: Item) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.problem = Banner()
        buttons = dialogs.answer_buttons(self, _tr("OK"))
        parts = label(purpose), row(*sentence), self.problem, STRETCH, buttons
        self.setLayout(column(*parts, margin=16, spacing=12))
        self.setMinimumWidth(520)
        self._answer: Change | None = None

    def ask(self, project: Project, make: Callable[[], Change]) -> Change | None:
        self._project, self._make = project, make
        return self._answer if dialogs.accepts(self) else None

    def accept(self) -> None:
        try:
            self._answer = self._make()
            self._project.data.then(self._answer)
        except InputError as error:
            self.problem.say(str(error), "error")
        else:
            super().accept()


def _columns(name: str, names: list[str]) -> Choice:
    return Choice(name, ((text, text) for text in names), width=14)


def ask_rows_to_keep(parent: QWidget, title: str, project: Project) -> Change | None:
    table = project.table
    names = sorted(division_columns(table), key=lambda name: not holds_dates(table[name]))
    where, value = _columns(_tr("Column"), names), Choice(_tr("Value"), width=14)

    def list_values() -> None:
        levels = sorted(table[where.value()].levels[:_MOST_LEVELS_LISTED])
        value.set_options((level, level) for level in levels)

    list_values()
    where.edited.connect(list_values)
    purpose = _tr("Use this where the table has a row for each year, or covers more than you need.")
    sentence = word(_tr("Keep the rows where")), (where, 1), word(_tr("is")), (value, 1)
    return Question(parent, title, purpose, *sentence).ask(
        project, lambda: KeepRows(column=where.value(), value=value.value() or "")
    )


def ask_key(parent: QWidget, title: str, project: Project) -> Change | None:
    first = _columns(_tr("First column"), project.table.names)
    first.show_value(project.scenario.id_column or project.table.names[0])
    second = _columns(_tr("Second column"), division_columns(project.table))
    purpose = _tr("Use this where different sites share a name, such as counties in two states.")
    sentence = word(_tr("Tell sites apart by")), (first, 1), word(_tr("with")), (second, 1)
    return Question(parent, title, purpose, *sentence).ask(
        project, lambda: CombineKey(first=first.value(), second=second.value())
    )


def ask_code(parent: QWidget, title: str, project: Project) -> Change | None:
    columns = sorted(project.table.columns, key=lambda one: one.kind is not Kind.NUMBER)
    where = _columns(_tr("Column"), [one.name for one in columns])
    code = NumberField(_tr("Number"), _tr("Type the number that stands for no value."))

    def make() -> Change:
        if (value := code.value()) is None:
            raise InputError(_tr("Type the number that stands for no value."))
        return MarkMissing(column=where.value(), value=value)

    purpose = _tr("Some files write a code such as -999 where a value is not known.")
    sentence = word(_tr("In")), (where, 1), code, word(_tr("stands for no value"))
    return Question(parent, title, purpose, *sentence).ask(project, make)


def ask_value(parent: QWidget, project: Project, place: int, name: str) -> Change | None:
    scenario, table = project.scenario, project.table
    site = table.site_names(scenario.id_column, scenario.label_column)[place]
    text = QLineEdit(table[name].cells[place])
    text.setAccessibleName(_tr("Value"))
    text.selectAll()
    purpose = _tr("“{}” for {}. The change is saved and reported; your file stays as it is.")
    return Question(parent, _tr("Type a value"), purpose.format(name, site), text).ask(
        project, lambda: project.data.typed(place, name, text.text(), scenario.id_column, site)
    )
