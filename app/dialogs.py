"""The few things worth interrupting the user for."""

from PySide6.QtCore import QCoreApplication, Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QMessageBox, QWidget

from app.widgets.basics import column, label
from core import __version__
from core.errors import AmbiguousFileError

Button = QMessageBox.StandardButton


def _tr(text: str) -> str:
    return QCoreApplication.translate("Dialogs", text)


def _message(parent: QWidget, icon: QMessageBox.Icon, text: str, buttons: Button) -> Button:
    box = QMessageBox(icon, "PilotSites", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def show_error(parent: QWidget, error: Exception) -> None:
    _message(parent, QMessageBox.Icon.Warning, str(error), Button.Ok)


def ask_to_save(parent: QWidget, name: str) -> Button:
    text = _tr("Save the changes to “{}” first?").format(name)
    buttons = Button.Save | Button.Discard | Button.Cancel
    return _message(parent, QMessageBox.Icon.Question, text, buttons)


def show_about(parent: QWidget) -> None:
    text = _tr(
        "PilotSites {}\n\nChooses where to pilot a policy so that the results carry over.\n\n"
        "The method is that of Montiel Olea, Prallon, Qiu, Stoye and Sun (2025), “Externally "
        "Valid Selection of Experimental Sites via the k-Median Problem”.\n\n"
        "Free software under the MIT licence. Your data never leave this computer."
    )
    _message(parent, QMessageBox.Icon.Information, text.format(__version__), Button.Ok)


def ask_how_to_read(parent: QWidget, question: AmbiguousFileError) -> str | None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(_tr("How should this file be read?"))
    choices = QListWidget()
    choices.setAccessibleName(str(question))
    choices.addItems(list(question.choices.values()))
    choices.setCurrentRow(0)
    choices.itemDoubleClicked.connect(dialog.accept)
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Open | standard.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(label(str(question)), choices, buttons, margin=16))
    dialog.resize(440, 260)
    answer = list(question.choices)[choices.currentRow()] if dialog.exec() else None
    dialog.deleteLater()
    return answer
