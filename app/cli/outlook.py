"""Regret and roll-out decisions, which are printed whenever the inputs allow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from app.cli.as_text import of_sheet
from core.analysis.evidence import Evidence, gather_evidence
from core.analysis.guarantee import Guarantee, guarantee, meaning
from core.analysis.roll_out import Decisions, decide
from core.arrays import Indices
from core.cancel import CancelToken
from core.errors import InputError
from core.model.study import Study
from core.report import tables
from core.scenario.scenario import Scenario
from core.words import listing

_MOST_ROWS = 60


@dataclass(frozen=True, eq=False)
class Outlook:
    evidence: Evidence
    guarantee: Guarantee | None
    decisions: Decisions | None
    obstacle: str  # why estimates led to no decisions

    @classmethod
    def of(cls, study: Study, scenario: Scenario, selected: Indices) -> Self:
        evidence, decisions, obstacle = gather_evidence(study, scenario), None, ""
        try:
            decisions = decide(evidence, selected)
        except InputError as error:
            if not np.isnan(evidence.estimates).all():
                pilots = listing(study.sites.names[selected])
                obstacle = f"There are no roll-out decisions yet from {pilots}. {error}"
        return cls(evidence, guarantee(evidence, selected, CancelToken()), decisions, obstacle)

    @cached_property
    def notices(self) -> list[str]:
        found = [self.evidence.contradiction(), *self.evidence.notices, self.obstacle]
        return list(filter(None, [*found, *(self.decisions.notices if self.decisions else ())]))

    def as_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {}
        if found := self.guarantee:
            answer["regret"] = {
                "lipschitz": found.lipschitz,
                "threshold": None if found.threshold == math.inf else found.threshold,
                "lower": found.lower,
                "upper": found.upper,
            }
        if decisions := self.decisions:
            study = self.evidence.study
            ids = study.sites.ids[study.targets]
            ends = (decisions.estimates + sign * decisions.margins for sign in (-1, 1))
            answer["decisions"] = dict(zip(ids, decisions.shares.tolist(), strict=True))
            answer["effect_ranges"] = {site: span for site, *span in zip(ids, *ends, strict=True)}
        return answer

    def as_text(self) -> str:
        lines = ["", meaning(self.guarantee)] if self.guarantee else []
        lines += [self.evidence.origin_of_lipschitz()] if self.evidence.steepest else []
        if self.decisions:
            sheet = tables.decisions(self.evidence.study, self.decisions)
            lines.append(self.decisions.summary())
            lines += [of_sheet(sheet)] if len(sheet) <= _MOST_ROWS else []
        return "\n".join([*lines, *(f"Note: {notice}" for notice in self.notices)])
