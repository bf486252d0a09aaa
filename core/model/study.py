"""A table and a scenario, checked and ready to give costs for any selection."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from core.arrays import Floats, Indices, blocks
from core.cancel import CancelToken
from core.data.table import SiteTable
from core.errors import DataError, InputError
from core.model.encoding import Encoding, encode
from core.model.rule_rows import Constraint, compile_constraints, site_costs
from core.model.sites import Sites, prepare_sites
from core.scenario.scenario import Scenario
from core.solvers.problem import Problem, Rows
from core.words import quoted

# Candidates times targets. Their costs are held in memory, at 8 bytes each.
MAX_PAIRS = 25_000_000


@dataclass(frozen=True, eq=False)
class Study:
    """Sites are numbered by their position in `sites`. Making one computes no distances."""

    scenario: Scenario
    sites: Sites
    encoding: Encoding
    candidates: Indices
    targets: Indices
    weights: Floats  # of the targets, with mean 1
    opening_costs: Floats  # of every site, in the objective's unit
    constraints: tuple[Constraint, ...]

    @property
    def notices(self) -> tuple[str, ...]:
        return (*self.sites.table.notices, *self.sites.notices, *self.encoding.notices)

    @property
    def rows(self) -> Rows:
        return Rows.stack([constraint.rows for constraint in self.constraints], len(self.sites))

    def distances(self, hosts: Indices) -> Floats:
        """From each of `hosts` to each target."""
        points = self.encoding.matrix
        return np.asarray(cdist(points[hosts], points[self.targets]))

    def pair_costs(self, hosts: Indices) -> Floats:
        return self.distances(hosts) * self.weights

    def objective(self, selection: Indices) -> float:
        nearest = self.pair_costs(selection).min(axis=0)
        return float(nearest.sum() + self.opening_costs[selection].sum())

    def problem(self, cancel: CancelToken) -> Problem:
        """The problem whose candidates are `self.candidates`, in that order."""
        costs = np.empty((len(self.candidates), len(self.targets)))
        for block in blocks(len(costs), self.encoding.matrix.size // 50):
            cancel.check()
            costs[block] = self.pair_costs(self.candidates[block])
        rules = [c.rows for c in self.constraints if isinstance(c.origin, int)]
        rows = Rows.stack(rules, len(self.sites)).on(self.candidates)
        return Problem(costs, self.opening_costs[self.candidates], self.scenario.k, rows)


def prepare_study(table: SiteTable, scenario: Scenario) -> Study:
    sites = prepare_sites(table, scenario)
    if len(sites) < 2:
        raise DataError("There is only one site, so there is nothing to choose. Add the others.")
    candidates = np.flatnonzero(sites.members(scenario.candidates))
    targets = np.flatnonzero(sites.members(scenario.targets))
    if not targets.size:
        raise InputError("No site is a target. Mark the sites where the policy might be adopted.")
    if len(candidates) * len(targets) > MAX_PAIRS:
        raise InputError(
            f"{len(candidates):,} possible hosts and {len(targets):,} targets make more than the "
            f"{MAX_PAIRS:,} pairs that can be compared. Let at most "
            f"{MAX_PAIRS // len(targets):,} sites host, or use fewer targets."
        )
    return Study(
        scenario,
        sites,
        encode(sites, scenario.covariates),
        candidates,
        targets,
        _weights(sites, scenario, targets),
        _opening_costs(sites, scenario),
        tuple(compile_constraints(sites, scenario)),
    )


def _weights(sites: Sites, scenario: Scenario, targets: Indices) -> Floats:
    if scenario.weight_column is None:
        return np.ones(len(targets))
    weights = sites.values(scenario.weight_column)[targets]
    if not weights.any():
        raise DataError(
            f"{quoted(scenario.weight_column)} is zero for every target. "
            "Give some targets a weight, or do not use that column as the weight."
        )
    return np.asarray(weights / weights.mean())


def _opening_costs(sites: Sites, scenario: Scenario) -> Floats:
    """f_i = 2·cost_i / (C·V): what a site costs, as the distance that would be as harmful."""
    if not scenario.charge_costs:
        return np.zeros(len(sites))
    costs = site_costs(sites, scenario, "Charging costs")
    if not scenario.lipschitz:
        raise InputError(
            "Charging costs needs C, the most that the effect can differ per unit of distance. "
            "Give C a value above zero."
        )
    with np.errstate(over="ignore"):
        opening_costs = 2 * costs / scenario.lipschitz / scenario.effect_value
    if not (opening_costs < 1e200).all():
        raise InputError("C and V are too small to weigh costs with. Check their units.")
    return opening_costs
