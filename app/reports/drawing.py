"""A report's figures, drawn out of sight by the same plots that the window uses."""

from typing import assert_never

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from app.figures.box_plots import BoxPlots, compared_marks, pilot_marks
from app.figures.charts import ChanceHistogram, ErrorBand, SizeCurve, Slopes
from app.figures.plot import Plot
from app.figures.site_plot import SitePlot
from core.analysis.guarantee import error_bands
from core.findings.axes import network, plot_axes
from core.report import search_tables
from core.report.dossier import Dossier
from core.report.outline import MOST_JOINED, Picture

_WIDTH, _TALL, _SHORT, _TALLEST = 760, 440, 290, 880


def draw(picture: Picture, dossier: Dossier) -> QImage:
    """Call it on the GUI thread."""
    plot, height = _plot(picture, dossier)
    try:
        plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        plot.resize(_WIDTH, min(height, _TALLEST))
        plot.show()
        if isinstance(plot, SitePlot):
            plot.show_main_area()
        return plot.as_image(scale=2.5)
    finally:
        plot.hide()
        plot.deleteLater()


def _plot(picture: Picture, dossier: Dossier) -> tuple[Plot, int]:
    findings = dossier.findings
    match picture:
        case Picture.MAP | Picture.LIKENESS | Picture.ROLL_OUT:
            sites = SitePlot()
            sites.show_lines(len(findings.study.targets) <= MOST_JOINED)
            if picture is Picture.LIKENESS or dossier.locations is None:
                sites.show_likeness(findings, *plot_axes(findings.study)[:2])
            else:
                sites.show_map(findings, dossier.locations)
            if picture is Picture.ROLL_OUT:
                sites.show_decisions(dossier.decisions)
            return sites, _TALL
        case Picture.NETWORK:
            sites = SitePlot()
            sites.show_network(findings)
            return sites, max(_SHORT, round(70 - 27 * np.nanmin(network(findings)[:, 1])))
        case Picture.BOX_PLOTS | Picture.BOX_PLOTS_COMPARED:
            marks = pilot_marks(findings.study, findings.selected)
            if picture is Picture.BOX_PLOTS_COMPARED and dossier.comparison:
                marks = compared_marks(dossier.comparison)
            boxes = BoxPlots()
            boxes.resize(_WIDTH, _TALL)
            boxes.show_marks(findings.study, marks)
            return boxes, boxes.natural_height + 30
        case Picture.SIZES | Picture.COSTS:
            curve, is_cost = SizeCurve(picture), picture is Picture.COSTS
            curve.show_sizes(
                findings, search_tables.sizes(findings).fields[1 + is_cost], not is_cost
            )
            return curve, _SHORT
        case Picture.ERROR_BAND:
            band = ErrorBand()
            sizes = findings.result.sizes or ()
            band.show_bands(error_bands(dossier.evidence, dossier.guarantee, sizes))
            return band, _SHORT
        case Picture.SLOPES:
            slopes = Slopes()
            slopes.show_pairs(dossier.evidence, dossier.guarantee)
            return slopes, _SHORT + 40
        case Picture.CHANCE:
            assert findings.result.chance is not None
            histogram = ChanceHistogram()
            histogram.show_chance(findings.result.chance, findings.result.objective)
            return histogram, _SHORT
        case _:
            assert_never(picture)
