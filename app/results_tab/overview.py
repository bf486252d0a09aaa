"""The pilot sites, every target, and the plot, with one selection shared among them."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.results_tab.markers import marker_icon
from app.results_tab.site_plot import SitePlot
from app.widgets.basics import button, column, label, panel, row, split, word
from app.widgets.fields import Choice
from app.widgets.table import Table
from app.widgets.table_model import TableColumn
from core.arrays import Indices
from core.findings.axes import Axis, plot_axes
from core.findings.findings import Findings
from core.words import listing


class Overview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        tr = self.tr
        self._axes: list[Axis] = []
        self.pilots = Table(tr("the pilot sites"), stretch=-1)
        self.targets = Table(tr("the targets"), stretch=0)
        self.plot = SitePlot()
        self.across = Choice(tr("Horizontal axis"), width=10)
        self.up = Choice(tr("Vertical axis"), width=10)
        self.reset = button(tr("Show all"), self.plot.show_everything)

        target_heading = row((label(tr("Every target"), "heading"), 1), self.targets.search_box)
        tables = split(
            panel(column(self.pilots)),
            panel(column(target_heading, self.targets, spacing=6)),
            0.2,
            Qt.Orientation.Vertical,
        )
        patterns = tr(
            "The two patterns are the first principal components: the flat view that shows "
            "the most of the differences between sites."
        )
        axes = row(
            *(word(tr("Across"), patterns), (self.across, 1)),
            *(word(tr("Up"), patterns), (self.up, 1), self.reset),
        )
        hint = tr("Large markers are pilot sites. Scroll to zoom, drag to move, click to select.")
        picture = panel(column(axes, (self.plot, 1), label(hint, "muted"), spacing=6))
        self.setLayout(column(split(tables, picture, 0.46)))

        self.across.edited.connect(self._draw)
        self.up.edited.connect(self._draw)
        self.pilots.rows_selected.connect(self._select_pilots)
        self.targets.rows_selected.connect(self._select_targets)
        self.plot.site_clicked.connect(self._select_point)

    def show_findings(self, findings: Findings) -> None:
        self._findings = findings
        self.pilots.set_columns(self._pilot_columns())
        self.targets.set_columns(self._target_columns())
        row_height = self.pilots.verticalHeader().defaultSectionSize()
        self.pilots.setMinimumHeight(row_height * (min(len(findings.selected), 8) + 1) + 8)
        self._axes = plot_axes(findings.study)
        for default, choice in enumerate((self.across, self.up)):
            before = choice.currentText()
            choice.set_options((axis.title, place) for place, axis in enumerate(self._axes))
            choice.setCurrentIndex(choice.findText(before))
            if choice.currentIndex() < 0:
                choice.show_value(default)
        self.plot.forget()
        self._draw()

    def _pilot_columns(self) -> list[TableColumn]:
        findings, tr = self._findings, self.tr
        study = findings.study
        names, selected = study.sites.names, findings.selected
        groups = [study.targets[findings.spoken_for(site)] for site in selected]
        others = [
            listing(np.where(group == site, tr("itself"), names[group]), most=30)
            for site, group in zip(selected, groups, strict=True)
        ]
        sizes = np.array([len(group) for group in groups])
        columns = [
            TableColumn(tr("Pilot site"), names[selected], icon=marker_icon),
            TableColumn(
                tr("Targets"), sizes, tr("How many targets it speaks for, itself included")
            ),
        ]
        if study.scenario.weight_column:
            shares = np.array([findings.weight_share(site) for site in selected])
            hint = tr("Their share of all targets' weight")
            columns.append(TableColumn(tr("Weight"), shares, hint, "{:.0%}".format))
        if study.scenario.cost_column:
            costs = study.sites.values(study.scenario.cost_column)[selected]
            columns.append(TableColumn(tr("Cost"), costs))
        whom = TableColumn(tr("Speaks for"), np.array(others, object), tr("The most alike first"))
        return [*columns, whom]

    def _target_columns(self) -> list[TableColumn]:
        findings, tr = self._findings, self.tr
        names = findings.study.sites.names
        ranks = np.searchsorted(findings.selected, findings.hosts)
        distance = tr("How unlike its pilot site it is, where 0 is identical")
        # Three digits for a typical one, in whatever unit the distances come.
        decimals = int(np.clip(2 - np.floor(np.log10(findings.distances.mean() or 1)), 0, 12))
        return [
            TableColumn(tr("Target"), names[findings.study.targets]),
            TableColumn(
                tr("Its pilot site"),
                names[findings.hosts],
                icon=lambda r: marker_icon(int(ranks[r])),
            ),
            TableColumn(
                tr("Distance"), findings.distances, distance, lambda d: f"{d:,.{decimals}f}"
            ),
        ]

    def _draw(self) -> None:
        across, up = self._axes[self.across.value()], self._axes[self.up.value()]
        self.plot.show_sites(self._findings, across, up)

    def _select_pilots(self, ranks: Indices) -> None:
        """A pilot site brings along the targets that it speaks for."""
        findings = self._findings
        places = np.flatnonzero(np.isin(findings.hosts, findings.selected[ranks]))
        self.targets.reveal(places)
        self.plot.highlight(np.union1d(findings.selected[ranks], findings.study.targets[places]))

    def _select_targets(self, places: Indices) -> None:
        self._select_sites(self._findings.study.targets[places])

    def _select_point(self, site: int, adding: bool) -> None:
        clicked = np.array([site] if site >= 0 else [], np.intp)
        sites = np.setxor1d(self.plot.highlighted, clicked) if adding else clicked
        self.targets.reveal(np.flatnonzero(np.isin(self._findings.study.targets, sites)))
        self._select_sites(sites)

    def _select_sites(self, sites: Indices) -> None:
        findings = self._findings
        hosts = np.union1d(sites, findings.hosts[np.isin(findings.study.targets, sites)])
        self.pilots.reveal(np.flatnonzero(np.isin(findings.selected, hosts)))
        self.plot.highlight(sites)
