"""Pilot results as the user types or pastes them."""

import math

from core.analysis.evidence import present_ids
from core.data.numbers import is_ambiguous, is_number, read_number
from core.data.table import fold
from core.errors import InputError
from core.findings.findings import Findings
from core.scenario.scenario import Scenario
from core.words import count, quoted

_FIELDS = ("estimate", "std_error")


def with_entries(
    findings: Findings, scenario: Scenario, ranks: list[int], position: int, rows: list[list[str]]
) -> Scenario:
    """Rows go to the pilot sites that they name, or else in turn to those of `ranks`.

    `position` is the column at which they start: 1 for estimates, 2 for standard errors.
    """
    ids = present_ids(findings.study, scenario)[findings.selected]
    names = findings.study.sites.names[findings.selected]
    known = {fold(text): rank for texts in (names, ids) for rank, text in enumerate(texts)}
    if len(rows) > 1 and not any(map(is_number, rows[0])) and all(rows[0]):
        rows = rows[1:]  # headings
    if any(len(row) > 2 or (len(row) == 2 and row[0] and not is_number(row[0])) for row in rows):
        if strangers := [row[0] for row in rows if fold(row[0]) not in known]:
            raise InputError(f"{quoted(strangers[0])} is not one of the pilot sites.")
        ranks, position, rows = [known[fold(row[0])] for row in rows], 1, [row[1:] for row in rows]
    fields = _FIELDS[max(position, 1) - 1 :]
    if len(rows) > len(ranks) or any(len(row) > len(fields) for row in rows):
        raise InputError(
            f"Those cells do not fit: there is room for {count(len(ranks), 'row')} of "
            f"{count(len(fields), 'figure')} from here."
        )
    for rank, row in zip(ranks, rows, strict=False):
        figures = {field: _figure(field, text) for field, text in zip(fields, row, strict=False)}
        scenario = scenario.with_pilot_result(ids[rank], **figures)
    return scenario


def _figure(field: str, text: str) -> float | None:
    if not text.strip():
        return None
    if "," in text and is_ambiguous(text):
        raise InputError(f"{quoted(text)} can be read in two ways. Use a point, or no comma.")
    value = read_number(text)
    if math.isnan(value) or abs(value) > 1e99:
        raise InputError(f"{quoted(text)} is not a number.")
    if field == "std_error" and value < 0:
        raise InputError("A standard error cannot be negative.")
    return value
