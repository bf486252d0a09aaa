"""Guessing each column's role from its name and its cells."""

import re

import numpy as np

from core.data.numbers import FLAGS
from core.data.table import Column, Kind, SiteTable
from core.scenario.roles import Role, with_role
from core.scenario.scenario import Scenario

# More levels than this make a division or a name rather than a likeness between sites.
_MOST_LEVELS = 30

_CODE = re.compile(
    r"(.* )?(id|key|uuid|cod|code|c[oó]digo|fips|geoid|iso ?[23]?[cn]?|nuts ?\d?"
    r"|pcode|zip|postcode)"
)
_NAME = re.compile(r"(.* )?(name|label)")
_PLACE = re.compile(
    r"site|place|country|state|province|county|district|municipality|city|town|village|school"
    r"|hospital|clinic|corridor|area|unit|no|nr|number|row|index|column \d+"
)
_TIME = re.compile(
    r"year|yr|month|quarter|time|(time )?period|wave|année|año|ano|jahr|(.* )?date( .*)?"
)
_DATE_CELL = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-]\d{2,4}")
_PADDED_CELL = re.compile(r"0\d+")
_FLAG_COLUMN = re.compile(r"column \d+|(.* )?flags?( .*)?")
_FLAG_CELL = re.compile(f"({FLAGS})?")
_COORDINATES = {
    Role.LATITUDE: re.compile(r"(.* )?(lat|latitude)( deg(rees)?)?|intptlat"),
    Role.LONGITUDE: re.compile(r"(.* )?(lon|lng|longitude)( deg(rees)?)?|long|intptlong?"),
}
# Narrow on purpose: "birth weight" and "cost of living" are covariates.
_PLANNING = {
    Role.WEIGHT: re.compile(r"((site|target|population) )?weights?"),
    Role.COST: re.compile(r"((site|pilot|fixed) )?costs?( (usd|eur|gbp))?"),
    Role.MAY_HOST: re.compile(r"(can|may) ?host|(is )?(a )?candidate"),
    Role.TARGET: re.compile(r"(is )?(a )?target"),
    Role.ESTIMATE: re.compile(r"((pilot|effect) )?estimate"),
    Role.STD_ERROR: re.compile(r"(expected )?(std|standard) ?err(or)?|se"),
}


def suggest_scenario(table: SiteTable) -> Scenario:
    """The window's starting point, where the user sees every guess and can change it."""
    scenario = plain_scenario(table)
    taken = {scenario.id_column, scenario.label_column}
    for column in table.columns:
        role = planning_role(column)
        if role and column.name not in taken and getattr(scenario, role) is None:
            scenario = with_role(table, scenario, column.name, role)
    return scenario


def planning_role(column: Column) -> Role | None:
    """The role that the column's name suggests, if its cells suit it."""
    for role, pattern in _PLANNING.items():
        kind = Kind.YES_NO if role in (Role.MAY_HOST, Role.TARGET) else Kind.NUMBER
        if pattern.fullmatch(_words(column)) and column.kind is kind:
            return role
    return None


def plain_scenario(table: SiteTable, id_column: str | None = None) -> Scenario:
    """Ids, names, coordinates and covariates: the guesses that never restrict or weigh a site."""
    key = table[id_column] if id_column else _find_id(table)
    label = _find_label(table, key)
    roles = {role.value: _first_named(table, pattern) for role, pattern in _COORDINATES.items()}
    roles[Role.ID] = key.name if key else None
    roles[Role.NAME] = label.name if label else None
    covariates = [
        {"column": column.name, "kind": column.kind}
        for column in table.columns
        if column.name not in roles.values() and why_not_a_covariate(column) is None
    ]
    k = max(1, min(Scenario().k, len(table) // 2))
    return Scenario().replace(k=k, covariates=covariates, **roles)


def why_not_a_covariate(column: Column) -> str | None:
    if not any(column.cells):
        return "it is empty"
    if _is_code(column):
        return "it holds codes"
    if holds_dates(column):
        return "it holds dates"
    if _FLAG_COLUMN.fullmatch(_words(column)) and all(map(_FLAG_CELL.fullmatch, column.cells)):
        return "it holds statistical flags"
    if column.kind is Kind.CATEGORY:
        levels = len(column.levels)
        if levels == 0:
            return "it is empty"
        if levels > _MOST_LEVELS or levels == len(column.cells) or _NAME.fullmatch(_words(column)):
            return f"it is text with {levels:,} different values"
    return None


def _words(column: Column) -> str:
    """The name as lower-case words: "CanHost" and "can_host" both give "can host"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _first_named(table: SiteTable, pattern: re.Pattern[str]) -> str | None:
    for column in table.columns:
        if pattern.fullmatch(_words(column)) and column.kind is Kind.NUMBER:
            return column.name
    return None


def _variety(column: Column) -> float:
    return column.distinct / len(column.cells)


def _is_code(column: Column) -> bool:
    if _CODE.fullmatch(_words(column)):
        return True
    sample = [cell for cell in column.cells[:2_000] if cell]
    return all(map(str.isdecimal, sample)) and any(map(_PADDED_CELL.fullmatch, sample))


def holds_dates(column: Column) -> bool:
    first = next(filter(None, column.cells), "")
    return bool(_TIME.fullmatch(_words(column)) or _DATE_CELL.fullmatch(first))


def _numbers_the_sites(column: Column) -> bool:
    if not all(map(str.isdecimal, column.cells)):
        return False
    values = column.read(Kind.NUMBER)
    counts_up = len(values) > 5 and values[0] <= 1 and bool((np.diff(values) == 1).all())
    return counts_up or bool(_PLACE.fullmatch(_words(column)))


def _find_id(table: SiteTable) -> Column | None:
    """The column meant as the key, even if it repeats: that is a fault to report, not to dodge."""
    first = table.columns[0]
    codes = [c for c in table.columns if _is_code(c) or (c is first and _numbers_the_sites(c))]
    texts = [c for c in table.columns if c.kind is Kind.CATEGORY and not holds_dates(c)]
    named_id = [column for column in codes if _words(column) == "id"]
    varied_codes = sorted((c for c in codes if _variety(c) > 0.8), key=_variety, reverse=True)
    varied_texts = [c for c in texts if _variety(c) > (0.5 if c is first else 0.8)]
    if found := named_id + varied_codes + varied_texts:
        return found[0]
    has_years = any(map(holds_dates, table.columns))
    names_sites = _PLACE.fullmatch(_words(first)) or _NAME.fullmatch(_words(first))
    return first if first in codes + texts and (has_years or names_sites) else None


def _find_label(table: SiteTable, key: Column | None) -> Column | None:
    texts = [
        column
        for column in table.columns
        if column is not key and column.kind is Kind.CATEGORY and _variety(column) > 0.4
    ]
    found = [column for column in texts if _NAME.fullmatch(_words(column))]
    if key is not None and (key.kind is not Kind.CATEGORY or _is_code(key)):
        found += [
            column
            for column in texts
            if not (_is_code(column) or holds_dates(column))
            and (_variety(column) > 0.9 or len(column.levels) > _MOST_LEVELS)
        ]
    return found[0] if found else None
