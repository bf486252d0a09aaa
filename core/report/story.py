"""What a report says, in order. Its reader has never seen the application."""

import datetime
from collections.abc import Iterator

import numpy as np

from core.analysis import guarantee
from core.analysis.comparison import METHODS, RANDOM
from core.analysis.geography import omissions
from core.findings import summary
from core.findings.axes import MOST_NETWORKED
from core.report import comparing, methods, search_tables, tables
from core.report.dossier import Dossier
from core.report.fields import Sheet
from core.report.outline import MOST_JOINED, Block, Emphasis, Figure, Picture, Report, Section
from core.words import count, listing, long_date, quoted, rounded

_MOST_ROWS = 500
_MOST_ROWS_IN_TEXT = 40
_MOST_COLUMNS = 9


def tell(dossier: Dossier) -> Report:
    parts = {
        "Recommendation": _recommendation,
        "Where to roll out": _roll_out,
        "Whom each pilot site speaks for": _representation,
        "Are the pilot sites typical?": _typicality,
        "What if a site refuses?": _refusals,
        "How many sites?": _sizes,
        "Does the choice hinge on the settings?": _sensitivity,
        "What can go wrong?": _regret,
        "How other choices compare": _comparison,
        "Rules": methods.rules,
        "Data": methods.data,
        "How good the answer is proven to be": methods.proof,
        "Assumptions and limits": methods.assumptions,
        "Source of the method": methods.citation,
        "Appendix: every target": _appendix,
    }
    title = "Where to run the pilot"
    if _is_after_the_pilot(dossier):
        title = "Where to roll out"
        first = {"Recommendation": parts.pop(title), "The pilot": parts.pop("Recommendation")}
        parts = first | parts
    sections = (Section(name, list(filter(None, part(dossier)))) for name, part in parts.items())
    project = dossier.project
    scenario = f"Scenario {quoted(project.current.name)} · " * (len(project.scenarios) > 1)
    subtitle = f"{scenario}{project.table.source} · {long_date(datetime.date.today())}"
    return Report(title, subtitle, [s for s in sections if s.blocks])


def _is_after_the_pilot(dossier: Dossier) -> bool:
    """Estimates in the table may be from earlier studies; those entered for the pilots are not."""
    return dossier.decisions is not None and bool(dossier.evidence.typed)


def _within_reason(sheet: Sheet) -> Iterator[Block]:
    if len(sheet) <= _MOST_ROWS:
        yield sheet.without("Id")
    else:
        yield f"This table has {count(len(sheet), 'row')}. It is available as an Excel workbook."


def _network(dossier: Dossier) -> Figure:
    if dossier.findings.blends is None:
        return Figure(
            Picture.NETWORK, "Each target is joined to the pilot site that speaks for it."
        )
    return Figure(
        Picture.NETWORK, "Each target is a blend of pilot sites. Thicker lines weigh more."
    )


def _main_picture(dossier: Dossier) -> Figure:
    joined = "Each target is joined to the pilot site that speaks for it, and shares its marker."
    if len(dossier.findings.study.targets) > MOST_JOINED:
        joined = "Each target shares the marker of the pilot site that speaks for it."
    if dossier.locations is not None:
        unseen = omissions(dossier.locations, dossier.findings.selected)
        credit = "Outlines are Natural Earth's, and take no side on borders."
        return Figure(Picture.MAP, " ".join(filter(None, [joined, unseen, credit])))
    if len(dossier.findings.study.sites) <= MOST_NETWORKED:
        return _network(dossier)
    return Figure(Picture.LIKENESS, f"Sites that are alike lie close together. {joined}")


def _recommendation(dossier: Dossier) -> Iterator[Block]:
    findings, current = dossier.findings, dossier.project.current
    names = findings.study.sites.names[findings.selected]
    where = (
        listing(names, most=8)
        if summary.fit_a_headline(names)
        else f"these {count(len(names), 'site')}"
    )
    opening = "The pilot sites were" if _is_after_the_pilot(dossier) else "Run the pilot in"
    yield Emphasis(f"{opening} {where}.", "headline")
    look = "good" if findings.result.proven else "warning"
    yield Emphasis(f"{summary.verdict(findings.result)}. {summary.explanation(findings)}", look)
    if current.is_out_of_date:
        changed = "The project's settings have since changed. This describes the earlier ones."
        yield Emphasis(changed, "warning")
    rules = [rule.sentence for rule in findings.study.rules]
    yield (
        "A target is a place where the policy might be adopted, and distance is how unlike two "
        "places are. " + (f"The rules: {' '.join(rules)}" if 0 < len(rules) <= 3 else "")
    )
    yield from current.note.splitlines()
    yield summary.tie_notice(findings)
    yield tables.pilot_sites(findings, most_named=6 if len(names) <= 8 else 3).without("Id")
    yield _main_picture(dossier)


def _roll_out(dossier: Dossier) -> Iterator[Block]:
    if (decisions := dossier.decisions) is None:
        return
    evidence, study = dossier.evidence, dossier.findings.study
    yield (f"{decisions.summary()} {methods.MEANING_OF_SHARE}")
    yield (
        f"This takes {methods.MEANING_OF_C}, to be {rounded(evidence.lipschitz or 0, 3)}, and the "
        f"break-even effect to be {rounded(decisions.break_even)}."
    )
    if contradiction := evidence.contradiction():
        yield Emphasis(contradiction, "warning")
    if evidence.stated_lipschitz is None:
        yield Emphasis(evidence.origin_of_lipschitz(), "warning")
    yield from (*evidence.notices, *decisions.notices)
    yield tables.pilot_results(evidence, dossier.findings.selected)
    caption = "The decision for each target. Large markers are pilot sites."
    if dossier.locations is not None:
        caption += f" {omissions(dossier.locations, dossier.findings.selected)}"
    yield Figure(Picture.ROLL_OUT, caption.strip())
    if len(study.targets) <= _MOST_ROWS_IN_TEXT:
        yield tables.decisions(study, decisions).without("Id")


def _representation(dossier: Dossier) -> Iterator[Block]:
    findings = dossier.findings
    yield (
        "A pilot's result carries over best to the sites that are most like it. Distance measures "
        "how unlike two sites are, taking all the covariates together; 0 means identical. "
        "The percentages say how much of a group's differences each covariate accounts for."
    )
    yield tables.reasons(findings)
    if len(findings.study.sites) <= MOST_NETWORKED and dossier.locations is not None:
        yield _network(dossier)
    if _main_picture(dossier).picture is not Picture.LIKENESS:
        flat = "A flat picture cannot show every difference."
        yield Figure(Picture.LIKENESS, f"Sites that are alike lie close together. {flat}")
    most = min(10, len(findings.study.targets) // 3)
    if worst := tables.least_represented(findings, tables.worst_first(findings)[:most]):
        yield "These targets are least like their pilot sites, so the pilot says least about them."
        yield worst


def _typicality(dossier: Dossier) -> Iterator[Block]:
    if any(not measure.is_share for measure in dossier.balance.measures):
        yield Figure(Picture.BOX_PLOTS, methods.READING_BOX_PLOTS)
    if dossier.balance.measures:
        yield (
            "The table gives averages. In the weighted one, each pilot site counts for the targets "
            "that it speaks for. The difference is in standard deviations; under 0.25 is close."
        )
        yield from _within_reason(tables.balance(dossier.balance))


def _refusals(dossier: Dossier) -> Iterator[Block]:
    findings, found = dossier.findings, dossier.stand_ins
    most = 3 if len(found) <= 6 else 2 if len(found) <= 15 else 1
    names = findings.study.sites.names[findings.selected]
    yield (
        "These stand-ins keep every rule and leave the other pilot sites as they are. The loss is "
        "how much worse the whole choice then scores."
    )
    if not all(one.is_complete for one in found):
        yield "Only the sites most like each pilot site were tried."
    yield from _within_reason(tables.stand_ins(findings, found, range(len(found)), most))
    if stuck := [name for name, one in zip(names, found, strict=True) if not one.sites.size]:
        yield f"No single site can replace {listing(stuck)} within the rules."


def _sizes(dossier: Dossier) -> Iterator[Block]:
    findings = dossier.findings
    if findings.result.sizes:
        caption = (
            "Where the curve flattens, another site adds little. The large point is this choice."
        )
        yield Figure(Picture.SIZES, caption)
        if findings.study.scenario.cost_column:
            yield Figure(Picture.COSTS, "What each of those choices costs.")
        yield search_tables.sizes(findings).without("Pilot sites")


def _sensitivity(dossier: Dossier) -> Iterator[Block]:
    findings = dossier.findings
    if findings.result.variations:
        yield summary.robustness(findings)
        yield search_tables.variations(findings).without("What changes")
        yield "These sites were chosen most often."
        yield search_tables.frequencies(findings).only(slice(2 * len(findings.selected) + 3))


def _regret(dossier: Dossier) -> Iterator[Block]:
    found, evidence, findings = dossier.guarantee, dossier.evidence, dossier.findings
    if found is None:
        return
    yield f"This takes {methods.MEANING_OF_C}, to be {rounded(found.lipschitz, 3)}."
    yield f"{guarantee.meaning(found)} {guarantee.exactness(found, findings)}"
    if contradiction := evidence.contradiction():
        yield Emphasis(contradiction, "warning")
    if evidence.steepest is not None:
        caption = "Each point is a pair of sites with estimates."
        yield Figure(Picture.SLOPES, f"{caption} {evidence.origin_of_lipschitz()}")
    if guarantee.error_bands(evidence, found, findings.result.sizes or ()):
        yield Figure(Picture.ERROR_BAND, methods.READING_ERROR_BAND)


def _comparison(dossier: Dossier) -> Iterator[Block]:
    found, result = dossier.comparison, dossier.findings.result
    if found is not None:
        reading = "Each method scores each choice. The lowest, in bold, is the best."
        yield f"{reading} {found.verdict()}"
        yield comparing.scores(found)
        if result.rivals:
            yield [*METHODS.values(), *found.notes]
        # A column for each choice: any more would not fit the page.
        for introduction, sheet in (
            ("These are the sites that each one picks.", comparing.sites(found)),
            ("These are their weighted averages, beside the targets'.", comparing.balances(found)),
        ):
            if sheet and len(sheet.fields) <= _MOST_COLUMNS:
                yield introduction
                yield from _within_reason(sheet)
        if any(not measure.is_share for measure in dossier.balance.measures):
            yield Figure(
                Picture.BOX_PLOTS_COMPARED, "Each choice's sites, on the targets' box plots."
            )
    if result.chance is not None:
        yield f"{comparing.against_chance(result.chance, result.objective)} {RANDOM}"
        if result.chance.draws:
            yield Figure(Picture.CHANCE, "The scores of the random choices. Lower is better.")


def _appendix(dossier: Dossier) -> Iterator[Block]:
    study, sheet = dossier.findings.study, tables.targets(dossier.findings)
    if dossier.decisions is not None and len(study.targets) > _MOST_ROWS_IN_TEXT:
        sheet = tables.decisions(study, dossier.decisions)
    yield from _within_reason(sheet.only(np.argsort(sheet.fields[0].values, kind="stable")))
