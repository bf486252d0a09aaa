"""Changing a project's data, with the roles that a change implies."""

from collections.abc import Callable
from dataclasses import replace

from core.data.table import SiteTable
from core.preparation.changes import Change, CombineKey, Join
from core.preparation.joining import likeliest_key, match
from core.preparation.prepared import Prepared, with_key
from core.project.project import Project
from core.project.refit import Refit, refit
from core.scenario.detection import planning_role
from core.scenario.roles import Role, keep_named_sites, with_role
from core.scenario.scenario import Scenario


def with_data(project: Project, as_read: SiteTable) -> Refit:
    """A newer file, with the same changes made to it."""
    earlier = project.data.as_read
    is_same_file = as_read.source == earlier.source
    if (
        is_same_file
        and not project.data.changes
        and project.scenarios == Project.suggested(earlier).scenarios
    ):
        return Refit(Project.suggested(as_read), [], [], [])  # nothing was chosen: guess afresh
    credit = project.credit if is_same_file else ""
    return refit(replace(project, credit=credit), *Prepared.replay(as_read, project.data.changes))


def without_change(project: Project, position: int) -> Refit:
    changes = list(project.data.changes)
    if isinstance(gone := changes.pop(position), CombineKey):
        project = _with_each(project, lambda s: _uncombined(project.table, s, gone))
    return refit(project, *Prepared.replay(project.data.as_read, changes))


def with_change(project: Project, change: Change, guess_roles: bool = True) -> Refit:
    fitted = refit(project, project.data.then(change))
    project, table = fitted.project, fitted.project.table
    if isinstance(change, CombineKey):
        id_column = project.scenario.id_column
        project = _with_each(
            project, lambda s: _combined(table, s, change) if s.id_column == id_column else s
        )
    elif isinstance(change, Join) and guess_roles:
        scenario = project.scenario
        for column in table.columns[-len(change.columns) :]:
            name = column.name.removesuffix(f" ({change.source})")
            if role := planning_role(replace(column, name=name)):
                scenario = with_role(table, scenario, column.name, role)
        project = project.with_current(scenario=scenario)
    return replace(fitted, project=project)


def join_keys(project: Project, other: SiteTable) -> tuple[str, SiteTable, str]:
    """Our column and theirs that most likely match, and their table with any key it needs."""
    scenario, table = project.scenario, project.table
    for change in project.data.changes:
        if isinstance(change, CombineKey) and {change.first, change.second} <= set(other.names):
            other = other if change.name in other.names else with_key(other, change)
    pairs = [
        (on, likeliest_key(table, on, other))
        for on in filter(None, (scenario.id_column, scenario.label_column, table.names[0]))
    ]
    on, key = max(pairs, key=lambda pair: match(table[pair[0]].cells, other[pair[1]].cells).found)
    return on, other, key


def _with_each(project: Project, edit: Callable[[Scenario], Scenario]) -> Project:
    edited = (replace(one, scenario=edit(one.scenario)) for one in project.scenarios)
    return replace(project, scenarios=tuple(edited))


def _combined(table: SiteTable, scenario: Scenario, key: CombineKey) -> Scenario:
    covariates = [c for c in scenario.covariates if c.column != key.first]
    keyed = scenario.replace(id_column=key.name, covariates=covariates)
    return keep_named_sites(
        table, scenario, keyed.replace(label_column=scenario.label_column or key.first)
    )


def _uncombined(table: SiteTable, scenario: Scenario, key: CombineKey) -> Scenario:
    """Rows are then numbered, so that rules go on naming the same sites."""
    if scenario.id_column != key.name:
        return scenario
    return with_role(table, scenario, key.name, Role.IGNORED)
