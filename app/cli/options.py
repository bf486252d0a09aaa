"""From parsed options to the project that they describe."""

import csv
from argparse import Namespace
from dataclasses import replace

from core.cancel import CancelToken
from core.data.reading import ReadOptions, read_table
from core.data.table import SiteTable
from core.errors import InputError
from core.project.archive import is_project, load_project
from core.project.project import Project
from core.scenario.detection import plain_scenario, suggest_scenario, why_not_a_covariate
from core.scenario.roles import COVARIATE_ROLES, Role, keep_named_sites, roles_of
from core.scenario.rules import CannotHost, MustHost, PerDivision, Rule
from core.scenario.scenario import Covariate, Scenario
from core.scenario.subsets import Marked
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
        if reading != ReadOptions():
            raise InputError("--sheet, --decimal and --encoding apply to tables, not to projects.")
        project = load_project(options.input)
        return replace(project, scenario=_override(project.table, project.scenario, options)), []
    table = read_table(options.input, reading, cancel)
    scenario = _override(table, plain_scenario(table, options.id_column), options)
    notices = _guesses(table, scenario) if options.covariate_list is None else []
    return Project(table, scenario), notices


def _override(table: SiteTable, base: Scenario, options: Namespace) -> Scenario:
    given = {name: value for name, value in vars(options).items() if value is not None}
    changes = {name: value for name, value in given.items() if name in Scenario.model_fields}
    for field, column in (("candidates", options.may_host), ("targets", options.is_target)):
        if column is not None:
            changes[field] = Marked(column=column)
    scenario = keep_named_sites(table, base, base.replace(**changes))
    scenario = scenario.replace(rules=_rules(scenario, options))
    for column in scenario.columns:
        table[column]  # refuses an unknown name, even of a column that this solve never reads
    return scenario.replace(covariates=_covariates(table, base, scenario, options))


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


def _rules(scenario: Scenario, options: Namespace) -> list[Rule]:
    """The project's rules, with those of each kind that the options give replaced."""
    given: list[Rule] = []
    if options.include:
        given.append(MustHost(ids=tuple(dict.fromkeys(options.include))))
    if options.exclude:
        given.append(CannotHost(ids=tuple(dict.fromkeys(options.exclude))))
    given += _division_rules(scenario, options)
    replaced = set(map(_slot, given))
    return [*(rule for rule in scenario.rules if _slot(rule) not in replaced), *given]


def _slot(rule: Rule) -> tuple[str, ...]:
    if isinstance(rule, PerDivision):
        return rule.kind, rule.column, rule.direction
    return (rule.kind,)


def _division_rules(scenario: Scenario, options: Namespace) -> list[Rule]:
    if options.max_per_group is None:
        if options.group is not None:
            raise InputError("--group needs a limit. Add --max-per-group.")
        return []
    in_project = {rule.column for rule in scenario.rules if isinstance(rule, PerDivision)}
    column = options.group or (in_project.pop() if len(in_project) == 1 else None)
    if column is None:
        raise InputError("A limit per group needs the column of divisions. Add --group.")
    return [PerDivision(direction="at_most", count=options.max_per_group, column=column)]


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
