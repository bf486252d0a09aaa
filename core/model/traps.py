"""Data that can be read but would mislead, each with the change that would mend it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.arrays import Floats, Mask, Texts
from core.data.table import Column, Kind, SiteTable
from core.model.encoding import logarithm
from core.preparation.changes import Change, CombineKey, DropRows, KeepRows, MarkMissing
from core.scenario.detection import holds_dates
from core.scenario.scenario import Scenario
from core.words import exact, listing, quoted

_TOTAL = re.compile(
    r"(.*\W)?((sub-?)?totals?|totale|totaal|average|mean|median)(\W.*)?|sum|overall|national|world"
    r"|all( (\w+s|of .*|other.*))?(?<!saints)(?<!souls)|(ins)?gesamt|summe|ensemble|итого|всего"
    r"|合計|合计|总计|(eu|ea)[ -]?\d\d(\W.*|_\d{4})?|(european union|euro ?(area|zone)|oecd)\b.*"
    # The World Bank's groups of countries
    r"|.*\b((high|low|middle) income|(?-i:IDA|IBRD)|demographic dividend|small states)\b.*"
    r"|(least developed|heavily indebted|fragile and) .*"
    r"|arab world|north america|south asia|sub-saharan africa|not classified"
    r"|(east asia|europe|latin america|middle east|central europe|africa \w+ern)(,| &| and) .*",
    re.IGNORECASE,
)
_NO_VALUE_CODES = (-99, -999, -9999, -99999, -999999, 999, 9999, 99999, 999999)
_FEW = 0.02  # of the sites
_DOMINANT = 0.7  # of a covariate's variance


@dataclass(frozen=True)
class Trap:
    text: str
    fixes: tuple[tuple[str, Change | Scenario], ...]  # each with the words for its button


def find_traps(table: SiteTable, scenario: Scenario) -> list[Trap]:
    if repeats := list(_repeated_ids(table, scenario)):
        return repeats
    names = table.site_names(scenario.id_column, scenario.label_column)
    used = [c for c in scenario.covariates if c.kind is Kind.NUMBER and c.importance > 0]
    columns = [table[covariate.column] for covariate in used]
    traps = [*_totals(table, scenario, names, columns), *_no_value_codes(names, columns)]
    if scenario.metric not in ("matrix", "structural"):
        traps += _skew(scenario, names, [table[c.column] for c in used if not c.logarithm])
    return traps


def _repeated_ids(table: SiteTable, scenario: Scenario) -> Iterator[Trap]:
    if scenario.id_column is None or table[scenario.id_column].distinct == len(table):
        return
    key = table[scenario.id_column]
    sites = pd.factorize(key.cells)[0]

    def separates(column: Column) -> bool:
        pairs = sites * len(table) + pd.factorize(column.cells)[0]
        return len(np.unique(pairs)) == len(table)

    if "" in set(key.cells):
        return
    for column in filter(holds_dates, table.columns):
        if column is not key and column.distinct > 1:
            latest = max(column.levels, key=lambda text: (len(text), text), default="")
            keep = KeepRows(column=column.name, value=latest)
            yield Trap(
                f"Each site seems to have a row for each {quoted(column.name)}. "
                "Keep the rows of one.",
                ((f"Keep only {latest}", keep),),
            )
            return
    divisions = (
        c for c in table.columns if c.kind is Kind.CATEGORY or c.distinct <= len(table) / 2
    )
    seconds = sorted(filter(separates, divisions), key=lambda column: column.distinct)[:2]
    if seconds:
        yield Trap(
            f"Different sites may share a value of {quoted(key.name)}. "
            f"Together with {quoted(seconds[0].name)} it tells them all apart.",
            tuple(
                (f"Tell them apart by {c.name}", CombineKey(first=key.name, second=c.name))
                for c in seconds
            ),
        )


def _totals(
    table: SiteTable, scenario: Scenario, names: Texts, columns: list[Column]
) -> Iterator[Trap]:
    keys = [table[name] for name in (scenario.id_column, scenario.label_column) if name]
    suspects = _sums_up_the_rest([column.read(Kind.NUMBER) for column in columns], len(table))
    for key in keys:
        suspects |= np.fromiter(map(_TOTAL.fullmatch, key.cells), bool, len(table))
    # Where most rows are named so, as in a table of income groups, they are the sites.
    if 0 < suspects.sum() < len(table) / 2:
        drops = [DropRows(column=k.name, values=tuple(k.cells[suspects])) for k in keys[:1]]
        one = suspects.sum() == 1
        yield Trap(
            f"{listing(map(quoted, names[suspects]))} may be "
            f"{'a total rather than a site' if one else 'totals rather than sites'}. "
            "An average looks like the ideal pilot site, and a sum distorts every distance.",
            tuple(("Leave it out" if one else "Leave them out", drop) for drop in drops),
        )


def _sums_up_the_rest(columns: list[Floats], size: int) -> Mask:
    """Rows that are the sum of the others in two columns, or their mean in every one of three."""
    sums, means = np.zeros(size), np.zeros(size)
    for values in columns if size > 5 else ():
        known = values[~np.isnan(values)]
        if len(known) > 5 and known.std() > 0:
            sums += (np.abs(2 * values - known.sum()) < 1e-4 * values) & (known.min() >= 0)
            means += np.abs(values - known.mean()) < min(0.01, 0.2 / size) * known.std()
    return np.asarray((sums >= 2) | ((sums + means == len(columns)) & (len(columns) >= 3)))


def _no_value_codes(names: Texts, columns: list[Column]) -> Iterator[Trap]:
    for column in columns:
        values = column.read(Kind.NUMBER)
        for code in np.unique(values[np.isin(values, _NO_VALUE_CODES)]):
            others = values[~np.isin(values, _NO_VALUE_CODES) & ~np.isnan(values)]
            if others.size and (abs(code) > 1.5 * np.abs(others).max() or code < 0 <= others.min()):
                yield Trap(
                    f"{quoted(column.name)} is {exact(code)} for {listing(names[values == code])}, "
                    "which may stand for no value.",
                    (("Treat it as missing", MarkMissing(column=column.name, value=code)),),
                )


def _share_of_the_few(values: Floats) -> float:
    squares = np.sort(((values - values.mean()) / (np.ptp(values) or 1)) ** 2)
    return float(squares[-math.ceil(_FEW * len(values)) :].sum() / (squares.sum() or 1))


def _skew(scenario: Scenario, names: Texts, columns: list[Column]) -> Iterator[Trap]:
    skewed = []
    for column in columns:
        values = column.read(Kind.NUMBER)
        known = values[~np.isnan(values)]
        if len(known) >= 10 and known.min() >= 0 < 10 * np.median(known) < known.max():
            before, after = _share_of_the_few(known), _share_of_the_few(logarithm(known))
            if before > _DOMINANT and after < before - 0.15:
                skewed.append(column)
    if skewed:
        mended = scenario.with_logarithm(column.name for column in skewed)
        largest = names[np.nanargmax(skewed[0].read(Kind.NUMBER))]
        yield Trap(
            f"A few sites, such as {largest}, dominate the differences in "
            f"{listing(quoted(column.name) for column in skewed)}. "
            "A logarithm would compare sites by ratios instead.",
            (("Use the logarithm", mended),),
        )
