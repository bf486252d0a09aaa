"""The columns of the table, each with its role."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from app.data_tab.histogram import BARS, Histogram
from app.document import Document
from app.widgets.basics import tip
from app.widgets.fields import Choice
from core.errors import PilotSitesError
from core.scenario.detection import why_not_a_covariate
from core.scenario.roles import Role, roles_of, with_role

_SPREAD, _HOLDS = 2, 3


class RoleList(QTableWidget):
    refused = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(0, 4)
        self._document = document
        self.choices: dict[str, Choice] = {}
        self.setAccessibleName(self.tr("Columns and their roles"))
        self.setHorizontalHeaderLabels(
            [self.tr("Column"), self.tr("Role"), self.tr("Spread"), self.tr("Holds")]
        )
        self.setItemDelegateForColumn(_SPREAD, Histogram(self))
        self.setColumnWidth(_SPREAD, 76)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 14)
        self.horizontalHeader().setSectionResizeMode(_HOLDS, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        document.table_changed.connect(self._list_columns)
        document.scenario_changed.connect(self._show_roles)
        document.reviewed.connect(self._show_profiles)

    def _roles(self) -> dict[Role, tuple[str, str]]:
        """Each role's name and explanation."""
        tr = self.tr
        return {
            Role.NUMBER: (
                tr("Covariate: number"),
                tr("Sites are alike if their values are close."),
            ),
            Role.LOGARITHM: (
                tr("Covariate: logarithm"),
                tr("Sites are alike if the ratio of their values is close to 1."),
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
            Role.LATITUDE: (tr("Latitude"), tr("Places the site on the map.")),
            Role.LONGITUDE: (tr("Longitude"), tr("Places the site on the map.")),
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
            self._write(position, 0, column.name, column.description)
            self.setCellWidget(position, 1, choice)
            self.setColumnWidth(1, choice.sizeHint().width() + 16)
        self.updateGeometries()
        self.updateEditorGeometries()
        self.setColumnWidth(0, min(160, max(90, self.sizeHintForColumn(0) + 12)))

    def _show_roles(self) -> None:
        explanations = self._roles()
        for column in self._document.table.columns:
            roles = roles_of(self._document.scenario, column.name)
            hints = [explanations[roles[0]][1]]
            hints += [self.tr("It is also: {}.").format(explanations[r][0]) for r in roles[1:]]
            if roles == [Role.IGNORED] and (reason := why_not_a_covariate(column)):
                hints.append(self.tr("Not a covariate by default: {}.").format(reason))
            self.choices[column.name].show_value(roles[0])
            self.choices[column.name].setToolTip(tip("\n".join(hints)))

    def _show_profiles(self) -> None:
        for position, profile in enumerate(self._document.review.profiles):
            gaps = self.tr("; {:,} missing").format(profile.gaps) if profile.gaps else ""
            self._write(position, _HOLDS, profile.summary + gaps, profile.details)
            self._write(position, _SPREAD, "", profile.details).setData(BARS, profile.bars.tolist())

    def _write(self, position: int, place: int, text: str, hint: str = "") -> QTableWidgetItem:
        item = QTableWidgetItem(text)
        item.setToolTip(tip(f"{text}\n{hint}".strip()))
        self.setItem(position, place, item)
        return item

    def _assign(self, column: str, role: Role) -> None:
        document = self._document
        try:
            scenario = with_role(document.table, document.scenario, column, Role(role))
        except PilotSitesError as error:
            self._show_roles()
            self.refused.emit(error)
        else:
            document.edit(self.tr("Role of a column"), scenario)
