"""Weighing what sites cost against how well they represent the rest."""

from PySide6.QtWidgets import QWidget

from app.binding import bind
from app.constraints_tab.column_choice import ColumnChoice
from app.document import Document
from app.widgets.basics import column, form, label, panel
from app.widgets.fields import NumberField, Switch
from core.scenario.roles import Role


class Costs(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        tr = self.tr
        self.column = ColumnChoice(document, Role.COST, tr("Cost column"), tr("No costs"))
        self.charge = bind(
            document,
            "charge_costs",
            Switch(tr("Use a site only if it is worth its cost"), tr("Fixed costs")),
        )
        above_zero = tr("Type a number above zero.")
        lipschitz = NumberField(
            tr("C"), tr("Type a number, zero or more."), lambda x: x >= 0, tr("not set")
        )
        self.lipschitz = bind(document, "lipschitz", lipschitz)
        self.value = bind(
            document, "effect_value", NumberField(tr("V"), above_zero, lambda x: x > 0)
        )
        explanation = tr(
            "Each extra site lowers the risk of wrong decisions elsewhere, but less than the one "
            "before. Two figures turn that into money, so fewer sites than you allow may be best. "
            "C is the most that the policy's effect could differ between two sites one unit of "
            "distance apart (one standard deviation in one covariate). V is what one unit of "
            "effect at one target is worth, in the money of the cost column."
        )
        details = panel(
            column(
                label(explanation, "muted"),
                form(
                    (tr("Effect per unit of distance, C"), self.lipschitz),
                    (tr("Money per unit of effect, V"), self.value),
                ),
            )
        )
        self.setLayout(column(form((tr("Cost of each site"), self.column)), self.charge, details))

        def show() -> None:
            scenario = document.scenario
            self.charge.setVisible(scenario.cost_column is not None or scenario.charge_costs)
            details.setVisible(scenario.charge_costs)

        document.scenario_changed.connect(show)
