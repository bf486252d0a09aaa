"""The `.pilotsites` file: a zip of JSON and CSV tables. See docs/project-format.md."""

import csv
import io
import lzma
import zipfile
import zlib
from functools import cache, partial
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from core import __version__
from core.data import limits
from core.data.matrix import DistanceMatrix
from core.data.numbers import DecimalMark
from core.data.reading import read_bytes
from core.data.table import Column, SiteTable
from core.errors import InputError, PilotSitesError
from core.findings.findings import interpret
from core.findings.result import Result
from core.model.study import prepare_study
from core.project.atomic import replacing
from core.project.project import Project
from core.scenario.scenario import Scenario
from core.scenario.value import Value
from core.words import quoted

SUFFIX = ".pilotsites"
FORMAT_VERSION = 1

_MANIFEST = "manifest.json"
_TABLE = "table.json"
_CELLS = "sites.csv"
_SCENARIO = "scenario.json"
_RESULT = "result.json"
_DAMAGED = "It is damaged or is not a PilotSites project. Ask for a fresh copy."
# What zipfile, its decompressors, csv and pydantic raise between them on bad bytes.
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    csv.Error,
    KeyError,
    ValueError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
)


class _Manifest(BaseModel):
    """Tolerates unknown keys, so that a newer file is recognised as one."""

    format: Literal["pilotsites"]
    version: int = Field(ge=1)
    app_version: str
    has_result: bool = False


class _TableFacts(Value):
    source: str
    credit: str
    notices: tuple[str, ...]
    decimal_marks: tuple[DecimalMark, ...]


class _MatrixFacts(Value):
    source: str
    hosts: tuple[str, ...]
    targets: tuple[str, ...]


def is_project(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():
            return False
        with zipfile.ZipFile(path) as archive:
            return {_MANIFEST, _CELLS} <= set(archive.namelist())
    except _UNREADABLE:
        return False


def save_project(project: Project, path: Path) -> None:
    table = project.table
    members: dict[str, BaseModel] = {
        _MANIFEST: _Manifest(
            format="pilotsites",
            version=FORMAT_VERSION,
            app_version=__version__,
            has_result=project.findings is not None,
        ),
        _TABLE: _TableFacts(
            source=table.source,
            credit=project.credit,
            notices=table.notices,
            decimal_marks=tuple(column.decimal_mark for column in table.columns),
        ),
        _SCENARIO: project.scenario,
    }
    if project.findings is not None:
        members[_RESULT] = project.findings.result
    scenarios = [
        project.scenario,
        *([project.findings.result.scenario] if project.findings else []),
    ]
    matrices = {s.matrix.digest: s.matrix for s in scenarios if s.matrix is not None}
    with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for matrix in matrices.values():
            _write_matrix(archive, matrix)
        for name, value in members.items():
            archive.writestr(name, value.model_dump_json(indent=1))
        with io.TextIOWrapper(archive.open(_CELLS, "w"), "utf-8", newline="") as cells:
            writer = csv.writer(cells)
            writer.writerow(table.names)
            writer.writerows(zip(*(column.cells for column in table.columns), strict=True))


def load_project(path: Path) -> Project:
    try:
        try:
            with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
                project, result = _read(archive)
        except _UNREADABLE:
            raise InputError(_DAMAGED) from None
        if result is None:
            return project
        findings = interpret(prepare_study(project.table, result.scenario), result)
        return Project(project.table, project.scenario, findings, project.credit)
    except PilotSitesError as error:
        raise InputError(f"Cannot open {quoted(path.name)}. {error}") from None


def _read(archive: zipfile.ZipFile) -> tuple[Project, Result | None]:
    # Escapes and the result can make a project somewhat larger than the table it came from.
    limits.check_bytes(sum(member.file_size for member in archive.infolist()) // 2)
    manifest = _Manifest.model_validate_json(archive.read(_MANIFEST))
    if manifest.version > FORMAT_VERSION:
        raise InputError(
            f"It was saved by a newer PilotSites, {quoted(manifest.app_version)}. "
            "Update PilotSites to open it."
        )
    facts = _TableFacts.model_validate_json(archive.read(_TABLE))
    table = _read_table(archive.read(_CELLS).decode("utf-8"), facts)
    matrices = cache(partial(_read_matrix, archive))
    scenario = Scenario.model_validate_json(archive.read(_SCENARIO), context=matrices)
    if not scenario.columns <= set(table.names):
        raise InputError(_DAMAGED)
    result = None
    if manifest.has_result:
        result = Result.model_validate_json(archive.read(_RESULT), context=matrices)
    return Project(table, scenario, credit=facts.credit), result


def _read_table(text: str, facts: _TableFacts) -> SiteTable:
    rows: list[list[str]] = []
    for row in csv.reader(io.StringIO(text, newline=""), strict=True):
        limits.check_shape(len(rows), len(row))
        rows.append(row)
    if len(rows) < 2 or not rows[0] or len(set(rows[0])) < len(rows[0]):
        raise InputError(_DAMAGED)
    columns = zip(zip(*rows, strict=True), facts.decimal_marks, strict=True)
    return SiteTable(
        facts.source,
        tuple(Column(cells[0], np.array(cells[1:], object), mark) for cells, mark in columns),
        facts.notices,
    )


def _write_matrix(archive: zipfile.ZipFile, matrix: DistanceMatrix) -> None:
    facts = _MatrixFacts(source=matrix.source, hosts=matrix.hosts, targets=matrix.targets)
    archive.writestr(f"distances/{matrix.digest}.json", facts.model_dump_json())
    with archive.open(f"distances/{matrix.digest}.csv", "w") as file:
        for row in matrix.values:
            file.write(f"{','.join(map(repr, row.tolist()))}\n".encode())


def _read_matrix(archive: zipfile.ZipFile, digest: str) -> DistanceMatrix:
    facts = _MatrixFacts.model_validate_json(archive.read(f"distances/{digest}.json"))
    with archive.open(f"distances/{digest}.csv") as file:
        values = np.loadtxt(file, delimiter=",", ndmin=2)
    if values.shape != (len(facts.hosts), len(facts.targets)) or np.isinf(values).any():
        raise InputError(_DAMAGED)
    return DistanceMatrix(facts.source, facts.hosts, facts.targets, values)
