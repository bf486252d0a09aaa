"""The columns of the table, each with its role."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from app.document import Document
from app.widgets.basics import tip
from app.widgets.fields import Choice
from core.data.table import Column, Kind
from core.errors import PilotSitesError
from core.scenario.detection import why_not_a_covariate
from core.scenario.roles import COVARIATE_ROLES, Role, roles_of, with_role
from core.words import listing, rounded


class RoleList(QTableWidget):
    refused = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(0, 3)
        self._document = document
        self.choices: dict[str, Choice] = {}
        self.setAccessibleName(self.tr("Columns and their roles"))
        self.setHorizontalHeaderLabels([self.tr("Column"), self.tr("Role"), self.tr("Holds")])
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 14)
        self.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        document.table_changed.connect(self._list_columns)
        document.scenario_changed.connect(self._show_roles)

    def _roles(self) -> dict[Role, tuple[str, str]]:
        """Each role's name and explanation."""
        tr = self.tr
        return {
            Role.NUMBER: (
                tr("Covariate: number"),
                tr("Sites are alike if their values are close."),
            ),
            Role.CATEGORY: (
                tr("Covariate: category"),
                tr("Sites are alike if they share a value."),
            ),
            Role.YES_NO: (
                tr("Covariate: yes or no"),
                tr("Sites are alike if their answers match."),
            ),
            Role.ID: (tr("Id"), tr("Tells the sites apart. No two may share one.")),
            Role.NAME: (tr("Name"), tr("What to call each site.")),
            Role.WEIGHT: (tr("Weight"), tr("How much each target counts, such as its population.")),
            Role.COST: (tr("Cost"), tr("What a pilot would cost in each site.")),
            Role.MAY_HOST: (tr("May host"), tr("Yes for the sites where a pilot is possible.")),
            Role.TARGET: (tr("Is a target"), tr("Yes for the sites that might adopt the policy.")),
            Role.LATITUDE: (tr("Latitude"), tr("Kept with the project; not used in the choice.")),
            Role.LONGITUDE: (tr("Longitude"), tr("Kept with the project; not used in the choice.")),
            Role.ESTIMATE: (tr("Pilot estimate"), tr("The effect that a pilot found in the site.")),
            Role.STD_ERROR: (tr("Standard error"), tr("How uncertain a pilot's estimate is.")),
            Role.IGNORED: (tr("Ignored"), tr("Plays no part, unless a rule names it.")),
        }

    def _list_columns(self) -> None:
        columns = self._document.table.columns if self._document.is_open else ()
        self.setRowCount(0)
        self.setRowCount(len(columns))
        self.choices = {}
        roles = self._roles()
        for position, column in enumerate(columns):
            name = self.tr("Role of {}").format(column.name)
            choice = Choice(name, ((text, role) for role, (text, _) in roles.items()))
            for index, (_, explanation) in enumerate(roles.values()):
                choice.setItemData(index, explanation, Qt.ItemDataRole.ToolTipRole)
            choice.edited.connect(partial(self._assign, column.name))
            self.choices[column.name] = choice
            self._write(position, 0, column.name)
            self.setCellWidget(position, 1, choice)
            self.setColumnWidth(1, choice.sizeHint().width() + 16)
        self.updateGeometries()
        self.updateEditorGeometries()
        self.setColumnWidth(0, min(190, max(90, self.sizeHintForColumn(0) + 12)))

    def _show_roles(self) -> None:
        explanations = self._roles()
        for position, column in enumerate(self._document.table.columns):
            role, *others = roles_of(self._document.scenario, column.name)
            self.choices[column.name].show_value(role)
            self.choices[column.name].setToolTip(tip(explanations[role][1]))
            also = "".join(self.tr("also “{}”; ").format(explanations[r][0]) for r in others)
            reason = why_not_a_covariate(column) if role is Role.IGNORED else None
            hint = self.tr("Not a covariate by default: {}.").format(reason) if reason else ""
            self._write(position, 2, also + self._contents(column, role), hint)

    def _write(self, position: int, place: int, text: str, hint: str = "") -> None:
        item = QTableWidgetItem(text)
        item.setToolTip(tip(f"{text}\n{hint}".strip()))
        self.setItem(position, place, item)

    def _contents(self, column: Column, role: Role) -> str:
        kind = Kind(role) if role in COVARIATE_ROLES else column.kind
        if kind is Kind.CATEGORY or role in (Role.ID, Role.NAME):
            levels = column.levels
            few = 0 < len(levels) <= 2
            return listing(levels) if few else self.tr("{:,} different values").format(len(levels))
        values = column.read(kind)
        if np.isnan(values).all():
            return self.tr("nothing of that kind")
        if kind is Kind.YES_NO:
            return self.tr("{:,} yes, {:,} no").format((values == 1).sum(), (values == 0).sum())
        return self.tr("{} to {}").format(_brief(np.nanmin(values)), _brief(np.nanmax(values)))

    def _assign(self, column: str, role: Role) -> None:
        document = self._document
        try:
            scenario = with_role(document.table, document.scenario, column, Role(role))
        except PilotSitesError as error:
            self._show_roles()
            self.refused.emit(error)
        else:
            document.edit(self.tr("Role of a column"), scenario)


def _brief(value: float) -> str:
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 1e15:
            return f"{rounded(value / size, 3)} {name}"
    return rounded(value)
