"""Covariates as comparable coordinates.

A number is standardised with the sample standard deviation over all rows in use. A yes/no column
becomes one 0/1 column and a category one 0/1 column per level; neither is scaled.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.data.table import Column, Kind
from core.errors import DataError
from core.model.sites import Sites
from core.scenario.scenario import Covariate
from core.words import listing, quoted

MAX_LEVELS = 500


@dataclass(frozen=True, eq=False)
class Encoding:
    matrix: Floats  # sites by encoded columns
    covariates: tuple[Covariate, ...]  # those that vary
    notices: tuple[str, ...]


def encode(sites: Sites, covariates: Sequence[Covariate]) -> Encoding:
    varying = [c for c in covariates if np.ptp(sites.values(c.column, c.kind)) > 0]
    constant = listing(quoted(c.column) for c in covariates if c not in varying)
    if not varying:
        cause = f"Every site has the same {constant}" if constant else "No column is a covariate"
        raise DataError(
            f"{cause}, so there is nothing to compare the sites by. "
            "Use as a covariate at least one column of numbers or categories that differ."
        )
    notices = [f"Left out {constant}: the same for every site."] if constant else []
    notices += [
        f"{quoted(c.column)} is used as a category, though most of its values start with a digit. "
        "If they are amounts, remove the text around them and use the column as a number."
        for c in varying
        if c.kind is Kind.CATEGORY and _looks_like_amounts(sites.table[c.column])
    ]
    matrix = np.hstack([_columns(sites, covariate) for covariate in varying])
    return Encoding(matrix, tuple(varying), tuple(notices))


def _looks_like_amounts(column: Column) -> bool:
    with_digit = sum(level[0].isdigit() for level in column.levels)
    return column.kind is Kind.CATEGORY and 2 * with_digit >= len(column.levels)


def _columns(sites: Sites, covariate: Covariate) -> Floats:
    values = sites.values(covariate.column, covariate.kind)
    if covariate.kind is Kind.CATEGORY:
        levels = np.unique(values)
        if len(levels) > MAX_LEVELS:
            raise DataError(
                f"{quoted(covariate.column)} has {len(levels):,} different values, and a category "
                f"can have {MAX_LEVELS}. Ignore it, or use it as a number if it is one."
            )
        return np.equal.outer(values, levels).astype(np.float64)
    if not np.isin(values, (0, 1)).all():
        values = (values - values.mean()) / np.ptp(values)  # keeps the squares within range
        values = values / values.std(ddof=1)
    return values[:, np.newaxis]
