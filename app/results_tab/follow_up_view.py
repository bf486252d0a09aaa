"""Views that search further on request, and keep what they find with the result."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QProgressBar, QWidget

from app.document import Document
from app.tasks import TaskRunner
from app.widgets.banner import Banner
from app.widgets.basics import STRETCH, Item, button, column, label, row, word
from app.widgets.fields import CountField
from app.widgets.table import Table
from app.widgets.table_model import TableColumn
from core import follow_up
from core.findings import summary
from core.findings.findings import Findings
from core.words import listing, rounded


class _FollowUpView(QWidget):
    def __init__(self, document: Document, step: str, action: str) -> None:
        super().__init__()
        self._document, self._step = document, step
        self._runner = TaskRunner(self)
        self.table = Table(step, stretch=-1)
        self.message = Banner()
        self.start_button = button(action)
        self.stop_button = button(self.tr("Stop"), self._runner.stop)
        self._progress = QProgressBar(textVisible=False)
        self._runner.progressed.connect(self._progress.setValue)
        self._runner.busy_changed.connect(self._show_running)
        document.table_changed.connect(self._runner.abandon)
        document.solver.busy_changed.connect(self._runner.abandon)

    def _lay_out(self, purpose: str, *controls: Item) -> None:
        top = row(*controls, self.start_button, self.stop_button, self._progress, STRETCH)
        self.setLayout(column(label(purpose), top, self.message, (self.table, 1)))
        self._show_running(False)

    def _start(self, steps: int, work: Callable[..., Findings]) -> None:
        findings = self._document.findings
        if findings is None or self._document.solver.busy:
            return
        effort = self._document.scenario
        self.message.say("")
        self._progress.setRange(-1, steps)
        self._progress.setValue(0)
        self._runner.start(
            lambda task: work(findings, cancel=task.cancel, on_done=task.report, effort=effort),
            lambda extended: self._document.extend_findings(self._step, findings, extended),
            lambda error: self.message.say(str(error), "error"),
        )

    def _show_running(self, running: bool) -> None:
        self.start_button.setEnabled(not running)
        self.stop_button.setVisible(running)
        self._progress.setVisible(running)


def _texts(title: str, texts: list[str], hint: str = "") -> TableColumn:
    return TableColumn(title, np.array(texts, object), hint)


class RunnersUp(_FollowUpView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, self.tr("Runners-up"), self.tr("List them"))
        self.how_many = CountField(self.tr("Number of runners-up"), 1, follow_up.MOST_RUNNERS_UP)
        self.how_many.setValue(5)
        self._lay_out(
            self.tr("Other choices with as many sites that also keep your rules, ties first."),
            *(word(self.tr("The next")), self.how_many, word(self.tr("best choices"))),
        )
        self.start_button.clicked.connect(self._search)

    def _search(self) -> None:
        wanted = self.how_many.value()
        self._start(wanted, partial(follow_up.add_runners_up, how_many=wanted))

    def show_findings(self, findings: Findings) -> None:
        tr, result = self.tr, findings.result
        others = result.alternatives or ()
        selections = [result.selected, *(other.selected for other in others)]
        objectives = [result.objective, *(other.objective for other in others)]
        changes = [summary.difference(findings, other.selected) for other in others]
        worse = [summary.worse_by(objective, result.objective) for objective in objectives[1:]]
        self.table.set_columns(
            [
                TableColumn(tr("Place"), np.arange(1, len(selections) + 1)),
                _texts(tr("Worse by"), ["", *(tr("tied") if w == "0%" else w for w in worse)]),
                TableColumn(tr("Score"), np.array(objectives), format=lambda x: rounded(x, 7)),
                _texts(tr("What changes"), [tr("The result"), *changes]),
                _texts(
                    tr("Pilot sites"),
                    [listing(summary.names_of(findings, s), 60) for s in selections],
                ),
            ],
            widest=520,
        )
        if result.alternatives == ():
            self.message.say(tr("No other choice of this size was found that keeps your rules."))
        elif others and not all(other.proven for other in others):
            self.message.say(
                tr("The search ended early, so a better runner-up may be missing."), "warning"
            )
        else:
            self.message.say("")


class RuleCosts(_FollowUpView):
    def __init__(self, document: Document) -> None:
        super().__init__(document, self.tr("What the rules cost"), self.tr("Work it out"))
        self._lay_out(
            self.tr(
                "How much worse the score is for keeping each rule, found by solving again "
                "without that rule alone."
            )
        )
        self.start_button.clicked.connect(self._search)
        self._rules = 0

    def _search(self) -> None:
        self._start(self._rules, follow_up.add_rule_costs)

    def show_findings(self, findings: Findings) -> None:
        tr, result = self.tr, findings.result
        rules = [rule.sentence for rule in findings.study.rules]
        self._rules = len(rules)
        self.start_button.setVisible(bool(rules))
        self.message.say("" if rules else tr("There are no rules, so nothing is given up."))
        costs = (result.rule_costs or ())[: len(rules)]
        if 0 < len(costs) < len(rules):
            self.message.say(tr("Stopped before every rule was worked out."), "warning")
        pending = [""] * (len(rules) - len(costs))
        hint = tr("A range where a search ended before its proof")
        self.table.set_columns(
            [
                _texts(tr("Rule"), rules),
                _texts(
                    tr("Worse by"), [*(summary.rule_cost(result, c) for c in costs), *pending], hint
                ),
                _texts(
                    tr("Best without it"),
                    [*(summary.difference(findings, c.selected) for c in costs), *pending],
                ),
            ],
            widest=520,
        )
