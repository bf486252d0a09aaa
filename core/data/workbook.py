"""Rows of text from a sheet of an Excel or OpenDocument workbook."""

import datetime
import io
import zipfile

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from core.cancel import CancelToken
from core.data import limits
from core.data.numbers import is_ambiguous
from core.errors import AmbiguousFileError, InputError
from core.words import listing, quoted

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_rows(data: bytes, sheet: str | None, cancel: CancelToken) -> list[list[str]]:
    try:
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            cells = book.get_sheet_by_name(_choose_sheet(book, sheet))
            if cells.height > limits.MAX_LINES:
                raise limits.too_many_rows()
            merged = cells.merged_cell_ranges or []
            values = cells.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise InputError(
            "It is damaged, protected by a password, or not a workbook. "
            "Open it in Excel and save a copy without a password."
        ) from None
    rows = []
    for row in values:
        cancel.check()
        rows.append([_as_text(value) for value in row])
    for (top, left), (bottom, right) in merged:
        # A cell merged down a column is meant for each of those rows. One merged across is a title.
        if left == right and top < len(rows) and left < len(rows[top]):
            for covered in rows[top + 1 : bottom + 1]:
                covered[left] = rows[top][left]
    return rows


def _choose_sheet(book: CalamineWorkbook, wanted: str | None) -> str:
    if wanted is not None:
        if wanted not in book.sheet_names:
            sheets = listing(map(quoted, book.sheet_names), most=20)
            raise InputError(f"It has no sheet {quoted(wanted)}. Choose among {sheets}.")
        return wanted
    names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    if len(names) > 1:
        sheets_by_name = ((name, book.get_sheet_by_name(name)) for name in names)
        names = [name for name, sheet in sheets_by_name if min(sheet.height, sheet.width) > 1]
    if not names:
        raise InputError("None of its sheets holds a table. Choose a file with one row per site.")
    if len(names) > 1:
        raise AmbiguousFileError(
            "Several sheets hold a table. Which one lists the sites?",
            "sheet",
            {name: name for name in names},
        )
    return names[0]


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = f"{value:.15g}"  # all the digits that Excel keeps
        # A stored 1.234 must never be taken for a thousand.
        return text + "0" if is_ambiguous(text) else text
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    return str(value)
