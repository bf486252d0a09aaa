"""The Results tab."""

import textwrap
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabWidget

from app.document import Document
from app.results_tab.follow_up_view import RuleCosts, RunnersUp
from app.results_tab.overview import Overview
from app.results_tab.own_choice_view import OwnChoiceView
from app.step import Step
from app.widgets.banner import Banner
from app.widgets.basics import STRETCH, button, column, label, panel, row, set_look, tip
from core.findings import summary
from core.words import rounded

_LONGEST_NOTE = 350


class ResultsTab(Step):
    def __init__(self, document: Document) -> None:
        super().__init__(document, self.tr("Save the project"))
        self.headline = label(look="headline")
        self.headline.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.verdict = label(wrap=False)
        self.verdict.setMargin(6)
        self.explanation = label()
        self.note = label(look="muted")
        self.out_of_date = Banner()
        self.notices = Banner()
        self.overview = Overview()
        self.runners_up = RunnersUp(document)
        self.own_choice = OwnChoiceView(document)
        self.rule_costs = RuleCosts(document)
        self.views = QTabWidget(documentMode=True)
        self.views.tabBar().setObjectName("views")
        self.views.tabBar().setAccessibleName(self.tr("Views of the result"))
        for view, title in (
            (self.overview, self.tr("Who speaks for whom")),
            (self.runners_up, self.tr("Runners-up")),
            (self.own_choice, self.tr("Your own choice")),
            (self.rule_costs, self.tr("What the rules cost")),
        ):
            view.setContentsMargins(0, 8, 0, 0)
            self.views.addTab(view, title)

        invitation = label(self.tr("There is no result yet."), "headline", wrap=False)
        self.solve_button = button(self.tr("Solve"), document.solve, "primary")
        centred = (row(STRETCH, part, STRETCH) for part in (invitation, self.solve_button))
        self._pages = QStackedWidget()
        self._pages.addWidget(panel(column(STRETCH, *centred, STRETCH, spacing=14)))
        self._pages.addWidget(
            panel(
                column(
                    self.out_of_date,
                    self.headline,
                    row(self.verdict, (self.explanation, 1), spacing=12),
                    self.note,
                    self.notices,
                    (self.views, 1),
                )
            )
        )
        self.lay_out("", (self._pages, 1))
        document.replaced.connect(lambda: self.views.setCurrentIndex(0))
        document.findings_changed.connect(self._show_findings)
        document.scenario_changed.connect(self._show_freshness)
        document.changed.connect(self._show_note)

    def _show_note(self) -> None:
        note = self.document.project.current.note if self.document.is_open else ""
        self.note.setText(textwrap.shorten(note, _LONGEST_NOTE, placeholder=" …"))
        self.note.setToolTip(tip(note))
        self.note.setVisible(bool(note))

    def _show_findings(self) -> None:
        findings = self.document.findings
        self._pages.setCurrentIndex(findings is not None)
        self.status.clear()
        if findings is None:
            self.overview.plot.forget()
            return
        result = findings.result
        self.headline.setText(summary.headline(findings))
        figures = self.tr("Objective {}; lower bound {}.").format(
            rounded(result.objective, 8),
            self.tr("unknown") if result.lower_bound is None else rounded(result.lower_bound, 8),
        )
        self.verdict.setToolTip(tip(figures))
        self.notices.say("\n".join(filter(None, [summary.tie_notice(findings), *findings.notices])))
        for view in (self.overview, self.runners_up, self.rule_costs):
            view.show_findings(findings)
        self.status.setText(f"{summary.record(result)} {self.document.project.credit}")
        self._show_freshness()

    def _show_freshness(self) -> None:
        findings = self.document.findings
        if findings is None:
            return
        is_stale = self.document.is_out_of_date
        warning = self.tr("The settings have changed since this result was found.")
        again = self.tr("Solve again"), self.document.solve
        step = self.tr("Go back to its settings")
        back = step, partial(self.document.edit, step, findings.result.scenario)
        self.out_of_date.say(warning if is_stale else "", "warning", [again, back])
        self.verdict.setText(
            self.tr("Out of date") if is_stale else summary.verdict(findings.result)
        )
        earlier = self.tr("Under the earlier settings: {}") if is_stale else "{}"
        self.explanation.setText(earlier.format(summary.explanation(findings)))
        set_look(self.verdict, "good" if findings.result.proven and not is_stale else "warning")
