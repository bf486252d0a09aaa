"""`pilotsites solve`."""

import contextlib
import io
import json
import os
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from app.cli import output
from app.cli.data_options import option_hints
from app.cli.options import project_from
from app.cli.parser import solve_parser
from core import follow_up, workflow
from core.cancel import Cancelled, CancelToken
from core.errors import (
    AmbiguousFileError,
    DataError,
    InputError,
    LayoutError,
    MissingValuesError,
    PilotSitesError,
)
from core.findings.findings import Findings
from core.findings.own_choice import score_own_choice
from core.model.conflicts import RulesClash
from core.model.study import Study, prepare_study
from core.project.archive import SUFFIX, fingerprint, is_project, save_project, was_changed
from core.project.project import Project
from core.words import count, quoted

ANSWERED, BAD_INPUT, RULES_CLASH, INTERRUPTED = 0, 2, 3, 130
# With --evaluate the search only gives something to compare with.
_SECONDS_FOR_COMPARISON = 5.0


def run_solve(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an old console cannot show every name
            stream.reconfigure(errors="backslashreplace")
    try:
        options = solve_parser().parse_args(arguments)
        with _stop_on_signal() as cancel:
            return _solve(options, cancel)
    except PilotSitesError as error:
        print(f"{error}{_hint(error)}", file=sys.stderr)
        return BAD_INPUT
    except Cancelled:
        print("Stopped before there was an answer.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, `head` perhaps, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWERED


def _solve(options: Namespace, cancel: CancelToken) -> int:
    if options.save:
        _check_destination(options.save)
    on_disk = fingerprint(options.save) if options.save else None
    project, notices = project_from(options, cancel)
    started = time.monotonic()
    study = _prepare(project)
    own = score_own_choice(study, options.evaluate, cancel) if options.evaluate else None
    findings = None
    try:
        findings = _search(study, options, cancel, started)
    except RulesClash as clash:
        if own is None:
            print(output.clash_as_text(clash), file=sys.stderr)
            if options.save:
                print(f"Nothing was saved to {options.save}.", file=sys.stderr)
            if options.json:
                seconds = time.monotonic() - started
                print(json.dumps(output.clash_as_json(clash, study, notices, seconds)))
            return RULES_CLASH
        notices.append(str(clash))

    if own is not None:
        seconds = time.monotonic() - started
        answer = output.own_choice_as_json(own, study, findings, notices, seconds)
        text = output.own_choice_as_text(own, study, findings, notices)
    else:
        assert findings is not None
        answer = output.findings_as_json(findings, notices)
        text = output.findings_as_text(findings, notices)
    try:
        if options.save:
            _save(project.with_current(findings=findings), options.save, on_disk)
    finally:  # a failed save must not cost the answer
        print(json.dumps(answer) if options.json else text, flush=True)
    return ANSWERED


def _prepare(project: Project) -> Study:
    try:
        return prepare_study(project.table, project.scenario)
    except DataError as error:
        raise type(error)(" ".join([str(error), *option_hints(project)])) from None


def _search(study: Study, options: Namespace, cancel: CancelToken, started: float) -> Findings:
    scenario = study.scenario
    if options.evaluate and options.time_limit is None:
        study = replace(study, scenario=scenario.replace(time_limit=_SECONDS_FOR_COMPARISON))
    if scenario.engine == "enumerate":
        study.selections.refuse_if_hopeless()
        print(f"Trying {count(study.selections.count, 'selection')}.", file=sys.stderr)
    try:
        findings = workflow.solve_study(study, output.show_progress, cancel, started)
    finally:
        output.show_progress(None)
    with contextlib.suppress(Cancelled):
        if options.alternatives is not None:
            findings = follow_up.add_runners_up(findings, options.alternatives, cancel)
        if options.rule_costs:
            findings = follow_up.add_rule_costs(findings, cancel)
    return findings


def _save(project: Project, path: Path, on_disk: str | None) -> None:
    if was_changed(path, on_disk):
        raise InputError(
            f"{quoted(path.name)} was changed during the search, so it has not been replaced. "
            "Run this again, or save under another name."
        )
    save_project(project, path)


def _check_destination(path: Path) -> None:
    if not path.absolute().parent.is_dir():
        raise InputError(f"Cannot save in {path.parent}: there is no such folder. Create it first.")
    if path.is_dir() or (path.exists() and path.stat().st_size and not is_project(path)):
        raise InputError(
            f"--save would replace {quoted(path.name)}, which is not a project. "
            f"Choose a name that ends in {SUFFIX}."
        )


def _hint(error: PilotSitesError) -> str:
    if isinstance(error, AmbiguousFileError):
        choices = [
            f"\n  --{error.option} {value}" + ("" if meaning == value else f"   ({meaning})")
            for value, meaning in error.choices.items()
        ]
        return " Add one of:" + "".join(choices)
    if isinstance(error, MissingValuesError):
        return " See --covariates, --missing drop and --missing median."
    if isinstance(error, LayoutError):
        return " See also --first-row, --header-rows and --separator."
    return ""


@contextlib.contextmanager
def _stop_on_signal() -> Iterator[CancelToken]:
    """Ctrl+C works as Stop does in the window: the best answer so far is kept."""
    cancel = CancelToken()
    numbers = (signal.SIGINT, signal.SIGTERM)
    earlier = [signal.signal(number, lambda *_: cancel.cancel()) for number in numbers]
    try:
        yield cancel
    finally:
        for number, handler in zip(numbers, earlier, strict=True):
            signal.signal(number, handler)
