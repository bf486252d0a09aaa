"""From parsed options to the project that they describe."""

import csv
from argparse import Namespace

from app.cli.parser import importance, part_of
from app.cli.rule_options import rules_from, subset_from
from core.cancel import CancelToken
from core.data.matrix import DistanceMatrix, read_matrix
from core.data.reading import ReadOptions, read_table
from core.data.table import SiteTable
from core.errors import AmbiguousFileError, InputError
from core.project.archive import is_project, load_project
from core.project.project import Project
from core.scenario.detection import plain_scenario, suggest_scenario, why_not_a_covariate
from core.scenario.roles import COVARIATE_ROLES, Role, keep_named_sites, roles_of
from core.scenario.scenario import Covariate, Scenario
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
    reading = ReadOptions(options.sheet, options.decimal, options.encoding)
    if is_project(options.input):
        if options.sheet or options.encoding or (options.decimal and not options.distances):
            raise InputError("--sheet, --decimal and --encoding apply to tables, not to projects.")
        project = load_project(options.input)
        if options.scenario is not None:
            project = project.viewing(options.scenario)
        scenario = _override(project.table, project.scenario, options)
        return project.with_current(scenario=scenario), _unused(scenario, options)
    if options.scenario is not None:
        raise InputError("--scenario applies to projects, not to tables.")
    table = read_table(options.input, reading, cancel)
    defaults = plain_scenario(table, options.id_column)
    if options.id_column is None and options.label_column == defaults.id_column:
        defaults = defaults.replace(id_column=None)
    if options.evaluate:  # compare like with like
        defaults = defaults.replace(k=len(set(options.evaluate)))
    scenario = _override(table, defaults, options)
    guessed = options.covariate_list is None and scenario.metric != "matrix"
    notices = _guesses(table, scenario) if guessed else _unused(scenario, options)
    return Project.of(table, scenario), notices


def _override(table: SiteTable, base: Scenario, options: Namespace) -> Scenario:
    given = {name: value for name, value in vars(options).items() if value is not None}
    changes = {name: value for name, value in given.items() if name in Scenario.model_fields}
    scenario = keep_named_sites(table, base, base.replace(**changes))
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
    if options.evaluate:
        scenario = scenario.replace(own_choice=Listed(ids=tuple(dict.fromkeys(options.evaluate))))
    if options.distances is None:
        return scenario
    if options.metric not in (None, "matrix"):
        raise InputError("--distances replaces --metric. Give only one of them.")
    return scenario.replace(metric="matrix", matrix=_own_distances(options))


def _own_distances(options: Namespace) -> DistanceMatrix:
    try:
        return read_matrix(options.distances, ReadOptions(decimal=options.decimal))
    except AmbiguousFileError as question:
        if question.option != "sheet":
            raise
        raise InputError(
            f"{quoted(options.distances.name)} has several sheets. Save the distances on their own."
        ) from None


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
