"""Ticking sites one by one, as edits to a scenario. Masks run over the table's rows."""

from enum import Enum, auto

import numpy as np

from core.arrays import Indices, Mask
from core.data.table import SiteTable
from core.errors import InputError
from core.model.cells import known_members
from core.scenario.rules import CannotHost, MustHost
from core.scenario.scenario import Scenario
from core.scenario.subsets import Listed, Subset


class Mark(Enum):
    TARGET = auto()
    MAY_HOST = auto()
    MUST_HOST = auto()


def rows_in(table: SiteTable, scenario: Scenario, subset: Subset | None) -> Mask:
    """Works on any scenario, however incomplete: a subset that makes no sense is empty."""
    try:
        return known_members(table, scenario, subset)
    except InputError:
        return np.zeros(len(table), bool)


def as_listed(table: SiteTable, scenario: Scenario, rows: Mask) -> Listed:
    return Listed(ids=tuple(table.ids(scenario.id_column)[rows]))


def marked(table: SiteTable, scenario: Scenario, mark: Mark) -> Mask:
    def named_by(kind: type[MustHost | CannotHost]) -> Mask:
        rules = (rule for rule in scenario.active_rules if isinstance(rule, kind))
        return rows_in(table, scenario, Listed(ids=tuple(i for rule in rules for i in rule.ids)))

    if mark is Mark.TARGET:
        return rows_in(table, scenario, scenario.targets)
    if mark is Mark.MUST_HOST:
        return named_by(MustHost)
    return rows_in(table, scenario, scenario.candidates) & ~named_by(CannotHost)


def with_mark(
    table: SiteTable, scenario: Scenario, mark: Mark, rows: Indices, state: bool
) -> Scenario:
    """Tick or untick rows. A tick replaces an opposite tick, but never overrules the data."""
    ids = list(table.ids(scenario.id_column)[rows])
    if mark is Mark.TARGET:
        return _with_members(table, scenario, "targets", rows, state)
    if mark is Mark.MUST_HOST:
        scenario = _with_named(scenario, MustHost, ids, state)
        return _with_named(scenario, CannotHost, ids, False) if state else scenario
    if state:
        scenario = _with_named(scenario, CannotHost, ids, False)
        return _with_members(table, scenario, "candidates", rows, True)
    scenario = _with_named(scenario, MustHost, ids, False)
    if isinstance(scenario.candidates, Listed):
        return _with_members(table, scenario, "candidates", rows, False)
    return _with_named(scenario, CannotHost, ids, True)


def _with_members(
    table: SiteTable, scenario: Scenario, field: str, rows: Indices, state: bool
) -> Scenario:
    members = rows_in(table, scenario, getattr(scenario, field)).copy()
    if (members[rows] == state).all():
        return scenario
    members[rows] = state
    return scenario.replace(**{field: as_listed(table, scenario, members)})


def _with_named(
    scenario: Scenario, kind: type[MustHost | CannotHost], ids: list[str], named: bool
) -> Scenario:
    """Add ids to the switched-on rules of this kind, or take them out. They merge into one."""
    places = [p for p, r in enumerate(scenario.rules) if isinstance(r, kind) and r.enabled]
    present = [i for rule in scenario.active_rules if isinstance(rule, kind) for i in rule.ids]
    dropped = set() if named else set(ids)
    kept = tuple(i for i in dict.fromkeys([*present, *ids]) if i not in dropped)
    for position in reversed(places[1:]):
        scenario = scenario.with_rule(position, None)
    position = places[0] if places else len(scenario.rules)
    return scenario.with_rule(position, kind(ids=kept) if kept else None)
