"""Every table of a result, for Excel or as CSV. Text is always written as text."""

import csv
import io
import math
import zipfile
from pathlib import Path
from typing import IO

from core.cancel import CancelToken
from core.project.atomic import replacing
from core.report.dossier import Dossier
from core.report.fields import Field, Sheet, inert, texts
from core.report.outline import Emphasis, Report
from core.report.story import tell

_WIDEST_COLUMN = 70


def save_tables(dossier: Dossier, path: Path, cancel: CancelToken) -> None:
    sheets = _with_notes(tell(dossier), dossier.sheets())
    with replacing(path) as file:
        WRITERS[path.suffix.lower()](sheets, file, cancel)


def _with_notes(report: Report, sheets: list[Sheet]) -> list[Sheet]:
    """The tables, then the report's words, so that they do not travel without their caveats."""
    lines = [(report.title, report.subtitle)]
    for section in report.sections:
        for block in section.blocks:
            block = block.text if isinstance(block, Emphasis) else block
            points = [block] if isinstance(block, str) else block if isinstance(block, list) else []
            lines += [(section.title, point) for point in points]
    topics, notes = zip(*lines, strict=True)
    return [*sheets, Sheet("Notes", [texts("Topic", topics), texts("Note", notes)])]


def _write_workbook(sheets: list[Sheet], file: IO[bytes], cancel: CancelToken) -> None:
    import xlsxwriter  # kept out of start-up

    data = io.BytesIO()  # XlsxWriter wraps a full disk in an error of its own
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        share = book.add_format({"num_format": "0.0%"})
        for sheet in sheets:
            page = book.add_worksheet(sheet.title)
            page.freeze_panes(1, 0)
            page.autofilter(0, 0, len(sheet), len(sheet.fields) - 1)
            for column, field in enumerate(sheet.fields):
                cancel.check()
                page.set_column(column, column, _width(field))
                page.write_string(0, column, field.title, heading)
                style = share if not field.is_text and "%" in field.format(0.5) else None
                for row, value in enumerate(field.values.tolist(), start=1):
                    if field.is_text and value:
                        # XlsxWriter would take text between these tags for its own markup.
                        is_tagged = value.startswith("<r>") and value.endswith("</r>")
                        page.write_string(row, column, value + " " * is_tagged)
                    elif not field.is_text and math.isfinite(value):
                        page.write_number(row, column, value, style)
    file.write(data.getvalue())


def _width(field: Field) -> int:
    lengths = (len(field.text(row)) for row in range(min(200, len(field.values))))
    return min(_WIDEST_COLUMN, max(len(field.title) + 2, max(lengths, default=0), 10) + 2)


def _write_csv(sheets: list[Sheet], file: IO[bytes], cancel: CancelToken) -> None:
    """One table under another, each below its title."""
    text = "\r\n".join(f"{sheet.title}\r\n{_as_csv(sheet, cancel)}" for sheet in sheets)
    file.write(text.encode("utf-8-sig"))


def _write_csv_zip(sheets: list[Sheet], file: IO[bytes], cancel: CancelToken) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for sheet in sheets:
            archive.writestr(f"{sheet.title}.csv", _as_csv(sheet, cancel).encode("utf-8-sig"))


def _as_csv(sheet: Sheet, cancel: CancelToken) -> str:
    cancel.check()
    columns = [
        map(inert, field.values)
        if field.is_text
        else ("" if math.isnan(value) else f"{value:.12g}" for value in field.values.tolist())
        for field in sheet.fields
    ]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(inert(field.title) for field in sheet.fields)
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


WRITERS = {".xlsx": _write_workbook, ".csv": _write_csv, ".zip": _write_csv_zip}
