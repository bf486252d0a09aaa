"""Laying HTML out on numbered pages."""

from collections.abc import Iterator, Mapping

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from app import theme
from core import __version__
from core.cancel import CancelToken

TEXT_WIDTH = 640  # in CSS pixels, of which there are 96 to the inch
_FOOTER = 30
_LEAST_UNDER_A_HEADING = 130


def as_pdf(title: str, html: str, images: Mapping[str, QImage], cancel: CancelToken) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = _writer(buffer, title)
    page = QSizeF(TEXT_WIDTH, writer.height() - _FOOTER)
    document = QTextDocument()
    font = QFont()
    font.setPointSizeF(9.5)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    document.setDefaultFont(font)
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    document.documentLayout().setPaintDevice(writer)
    for name, image in images.items():
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
    document.setHtml(html)
    document.setPageSize(page)
    _keep_together(document, page.height())

    font.setPointSizeF(7.5)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number in range(pages := document.pageCount()):
            cancel.check()
            if number:
                writer.newPage()
            painter.resetTransform()
            painter.translate((writer.width() - TEXT_WIDTH) / 2, -number * page.height())
            area = QRectF(0, number * page.height(), page.width(), page.height())
            document.drawContents(painter, area)
            painter.setFont(font)
            painter.setPen(QColor(theme.LIGHT.muted))
            footer, bottom = area.adjusted(0, 0, 0, _FOOTER), Qt.AlignmentFlag.AlignBottom
            painter.drawText(footer, bottom, f"{title} · made with PilotSites {__version__}")
            painter.drawText(
                footer, bottom | Qt.AlignmentFlag.AlignRight, f"{number + 1} of {pages}"
            )
    return bytes(buffer.data().data())


def _writer(device: QIODevice, title: str) -> QPdfWriter:
    writer = QPdfWriter(device)
    uses_letter = QLocale.system().measurementSystem() is QLocale.MeasurementSystem.ImperialUSSystem
    writer.setPageSize(QPageSize.PageSizeId.Letter if uses_letter else QPageSize.PageSizeId.A4)
    writer.setPageMargins(QMarginsF(15, 18, 15, 12), QPageLayout.Unit.Millimeter)
    writer.setResolution(96)
    writer.setTitle(title)
    writer.setCreator(f"PilotSites {__version__}")
    return writer


def _keep_together(document: QTextDocument, height: float) -> None:
    """Start a new page rather than part a heading from its text, or a figure from its caption."""

    def span(block: QTextBlock) -> tuple[float, float]:
        box, lines = document.documentLayout().blockBoundingRect(block), block.layout()
        top = box.top() + (lines.lineAt(0).y() if lines.lineCount() else 0)
        return top, box.bottom()

    def is_figure(block: QTextBlock) -> bool:
        return block.text() == "\ufffc"

    for block in _blocks(document):
        is_heading = block.blockFormat().headingLevel() == 2
        if not (is_heading or is_figure(block)):
            continue
        last = block.next()
        if is_heading and is_figure(last):
            last = last.next()
        top = span(block)[0]
        bottom = max(span(last)[1] - 1, top + _LEAST_UNDER_A_HEADING)
        if top // height < bottom // height:
            style = block.blockFormat()
            style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(style)


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()
