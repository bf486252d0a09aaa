"""From parsed options to the project that they describe."""

import csv
from argparse import Namespace
from typing import get_args

from app.cli.data_options import (
    read_options,
    row_changes,
    single_sheet,
    with_cells_changed,
    without_loss,
)
from app.cli.parser import any_number, importance, not_negative, part_of
from app.cli.rule_options import rules_from, subset_from
from core.cancel import CancelToken
from core.data.matrix import read_matrix
from core.data.options import ReadOptions
from core.data.reading import read_table
from core.data.table import SiteTable
from core.errors import InputError
from core.preparation.prepared import Prepared
from core.project.archive import is_project, load_project
from core.project.changing import with_change
from core.project.project import NamedScenario, Project
from core.scenario.detection import plain_scenario, suggest_scenario, why_not_a_covariate
from core.scenario.roles import COVARIATE_ROLES, Role, keep_named_sites, roles_of
from core.scenario.scenario import Covariate, MissingPolicy, Scenario
from core.scenario.subsets import Listed
from core.words import quoted

_OPTION_FOR_ROLE = {
    Role.WEIGHT: "--weight",
    Role.COST: "--cost",
    Role.MAY_HOST: "--candidates",
    Role.TARGET: "--targets",
    Role.ESTIMATE: "--estimate",
    Role.STD_ERROR: "--std-error",
}


def project_from(options: Namespace, cancel: CancelToken) -> tuple[Project, list[str]]:
    """The project to solve, and notices about the columns that were guessed at."""
    is_fresh = not is_project(options.input)
    project = _fresh_project(options, cancel) if is_fresh else _saved_project(options)
    project = with_cells_changed(project, options, cancel)
    scenario = _override(project.table, project.scenario, options)
    guessed = options.covariate_list is None and scenario.metric != "matrix"
    notices = (
        _guesses(project.table, scenario) if guessed and is_fresh else _unused(scenario, options)
    )
    return project.with_current(scenario=scenario), notices


def _saved_project(options: Namespace) -> Project:
    # --decimal also says how to read the other files that the options name.
    reads_others = options.distances or options.join
    if read_options(options) != ReadOptions(decimal=options.decimal if reads_others else None):
        raise InputError("Options for reading, such as --sheet, apply to tables, not to projects.")
    project = load_project(options.input)
    if options.scenario is not None:
        project = project.viewing(options.scenario)
    for change in row_changes(options):
        project = without_loss(with_change(project, change))
    return project


def _fresh_project(options: Namespace, cancel: CancelToken) -> Project:
    if options.scenario is not None:
        raise InputError("--scenario applies to projects, not to tables.")
    data = Prepared.of(read_table(options.input, read_options(options), cancel))
    for change in row_changes(options):
        data = data.then(change)
    defaults = plain_scenario(data.table, options.id_column)
    if options.id_column is None and options.label_column == defaults.id_column:
        defaults = defaults.replace(id_column=None)
    if options.evaluate:  # compare like with like
        defaults = defaults.replace(k=len(set(options.evaluate)))
    return Project(data, (NamedScenario(defaults),))


def _override(table: SiteTable, base: Scenario, options: Namespace) -> Scenario:
    given = {name: value for name, value in vars(options).items() if value is not None}
    changes = {name: value for name, value in given.items() if name in Scenario.model_fields}
    if options.second_id:  # the pair is the id by now
        changes.pop("id_column", None)
    scenario = keep_named_sites(table, base, base.replace(**changes))
    if options.missing:
        scenario = scenario.with_missing_policy(None, options.missing)
    for column, policy in options.policies or ():
        if policy not in get_args(MissingPolicy):
            raise InputError(f"--missing-in takes refuse, drop or median, not {quoted(policy)}.")
        scenario = scenario.with_missing_policy(table[column].name, policy)
    for field in ("candidates", "targets"):
        if subset := subset_from(table, field, options):
            scenario = scenario.replace(**{field: subset})
    scenario = scenario.replace(rules=rules_from(table, scenario, options))
    for column in scenario.columns:
        table[column]  # refuses an unknown name, even of a column that this solve never reads
    scenario = scenario.replace(covariates=_covariates(table, base, scenario, options))
    for column, text in options.importance or ():
        if table[column].name not in (covariate.column for covariate in scenario.covariates):
            raise InputError(f"--importance needs a covariate, and {quoted(column)} is not one.")
        scenario = scenario.with_importance(column, part_of("--importance", importance, text))
    for column in options.log or ():
        if not {Role.NUMBER, Role.LOGARITHM} & set(roles_of(scenario, table[column].name)):
            raise InputError(
                f"--log needs a covariate of numbers, and {quoted(column)} is not one."
            )
        scenario = scenario.with_logarithm([column])
    for site, estimate, error in options.pilot_result or ():
        if site not in table.ids(scenario.id_column):
            raise InputError(f"--pilot-result needs a site's id, and {quoted(site)} is not one.")
        scenario = scenario.with_pilot_result(
            site,
            estimate=part_of("--pilot-result", any_number, estimate),
            std_error=part_of("--pilot-result", not_negative, error),
        )
    if options.evaluate:
        scenario = scenario.replace(own_choice=Listed(ids=tuple(dict.fromkeys(options.evaluate))))
    if options.distances is None:
        return scenario
    if options.metric not in (None, "matrix"):
        raise InputError("--distances replaces --metric. Give only one of them.")
    with single_sheet(options.distances):
        matrix = read_matrix(options.distances, ReadOptions(decimal=options.decimal))
    return scenario.replace(metric="matrix", matrix=matrix)


def _covariates(
    table: SiteTable, base: Scenario, scenario: Scenario, options: Namespace
) -> list[Covariate]:
    if options.covariate_list is None:
        return [
            covariate
            for covariate in base.covariates
            if set(roles_of(scenario, covariate.column)) <= set(roles_of(base, covariate.column))
        ]
    listed = next(csv.reader([options.covariate_list.replace("\n", " ")], skipinitialspace=True))
    known = {covariate.column: covariate for covariate in base.covariates}
    names = dict.fromkeys(filter(None, map(str.strip, listed)))
    return [known.get(name) or Covariate(column=name, kind=table[name].kind) for name in names]


def _unused(scenario: Scenario, options: Namespace) -> list[str]:
    if scenario.metric == "matrix" and (options.covariate_list or options.importance):
        return ["Covariates and importances play no part beside your own table of distances."]
    return []


def _guesses(table: SiteTable, scenario: Scenario) -> list[str]:
    notices = []
    suggested = suggest_scenario(table)
    for column in table.columns:
        role, likely = roles_of(scenario, column.name)[0], roles_of(suggested, column.name)[0]
        if role is Role.IGNORED and (reason := why_not_a_covariate(column)):
            notices.append(f"{quoted(column.name)} is not a covariate: {reason}.")
        elif role in COVARIATE_ROLES and likely in _OPTION_FOR_ROLE:
            notices.append(
                f"{quoted(column.name)} is used as a covariate. "
                f"If it is meant otherwise, pass it to {_OPTION_FOR_ROLE[likely]}."
            )
    return notices
