"""The options that say how to read a table and what to change in it."""

import contextlib
import shlex
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.cli.parser import any_number, part_of
from core.cancel import CancelToken
from core.data.delimited import SEPARATORS
from core.data.options import Extent, ReadOptions
from core.data.reading import read_table
from core.errors import AmbiguousFileError, InputError
from core.model.traps import find_traps
from core.preparation.changes import Change, CombineKey, DropRows, KeepRows, MarkMissing
from core.preparation.joining import plan_join
from core.project.changing import join_keys, with_change
from core.project.project import Project
from core.project.refit import Refit
from core.words import quoted


def read_options(options: Namespace) -> ReadOptions:
    extent = Extent(options.first_row, options.header_rows, options.last_row)
    separator = SEPARATORS.get(options.separator)
    return ReadOptions(options.sheet, options.decimal, options.encoding, separator, extent)


def row_changes(options: Namespace) -> Iterator[Change]:
    """These come before any role is guessed."""
    yield from (KeepRows(column=column, value=value) for column, value in options.keep or ())
    yield from (DropRows(column=column, values=(value,)) for column, value in options.drop or ())
    for column, text in options.no_value or ():
        yield MarkMissing(column=column, value=part_of("--no-value", any_number, text))


def with_cells_changed(project: Project, options: Namespace, cancel: CancelToken) -> Project:
    if options.second_id:
        first = options.id_column or project.scenario.id_column
        if first is None:
            raise InputError("--second-id needs a first one. Add --id.")
        project = without_loss(
            with_change(project, CombineKey(first=first, second=options.second_id))
        )
    for path in options.join or ():
        with single_sheet(path):
            other = read_table(path, ReadOptions(decimal=options.decimal), cancel)
        on, other, key = join_keys(project, other)
        join, _ = plan_join(project.table, on, other, key)
        project = with_change(project, join, guess_roles=False).project
    id_column = project.scenario.id_column
    for site, column, text in options.set or ():
        rows = np.flatnonzero(project.table.ids(id_column) == site)
        if len(rows) != 1:
            raise InputError(f"--set needs the id of one site, and {quoted(site)} is not one.")
        change = project.data.typed(int(rows[0]), column, text, id_column, site)
        project = with_change(project, change).project
    return project


@contextlib.contextmanager
def single_sheet(path: Path) -> Iterator[None]:
    """--sheet is for the table of sites, so it cannot settle a question about another file."""
    try:
        yield
    except AmbiguousFileError as question:
        if question.option != "sheet":
            raise
        raise InputError(
            f"{quoted(path.name)} has several sheets. Save the one you need on its own."
        ) from None


def without_loss(fitted: Refit) -> Project:
    """With nobody to ask, a change may cost a result, which is solved again, but not a setting."""
    if fitted.lost_settings:
        raise InputError(f"That change would alter the project. {' '.join(fitted.lost_settings)}")
    return fitted.project


def option_hints(project: Project) -> Iterator[str]:
    for trap in find_traps(project.table, project.scenario):
        match trap.fixes[:1]:
            case [(_, KeepRows(column=column, value=value))]:
                yield f"{trap.text} Try {shlex.join(['--keep', column, value])}."
            case [(_, CombineKey(second=second))]:
                yield f"{trap.text} Try {shlex.join(['--second-id', second])}."
            case [(_, DropRows(column=column, values=values))]:
                yield f"{trap.text} Try {shlex.join(['--drop', column, values[0]])}."
