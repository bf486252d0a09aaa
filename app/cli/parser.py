"""The options of `pilotsites solve`."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, get_args

from core.data.delimited import SEPARATORS
from core.data.numbers import DecimalMark
from core.errors import InputError
from core.follow_up.runners_up import MOST_RUNNERS_UP
from core.scenario.rules import MAX_COUNT
from core.scenario.scenario import Engine, Goal, Metric, MissingPolicy


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See pilotsites solve --help.")


def _number(
    convert: Callable[[str], float], wanted: str, fits: Callable[[float], bool]
) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if abs(value := convert(text)) < 1e99 and fits(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise argparse.ArgumentTypeError(f"needs {wanted}, not {text!r}")

    return parse


how_many = _number(int, f"a whole number from 0 to {MAX_COUNT}", lambda n: 0 <= n <= MAX_COUNT)
_at_least_one = _number(int, f"a whole number from 1 to {MAX_COUNT}", lambda n: 1 <= n <= MAX_COUNT)
_row = _number(int, "a row's number", lambda n: 1 <= n <= 10**9)
any_number = _number(float, "a number", math.isfinite)
not_negative = _number(float, "a number, zero or more", lambda x: x >= 0)
_positive = _number(float, "a number above zero", lambda x: x > 0)
_not_tiny = _number(float, "a number above zero", lambda x: x >= 1e-12)
_exponent = _number(float, "a number above 0 and at most 1", lambda x: 0 < x <= 1)
_runners_up = _number(
    int, f"a whole number up to {MOST_RUNNERS_UP}", lambda n: 0 <= n <= MOST_RUNNERS_UP
)
importance = _number(float, "a number from 0 to 1e12", lambda x: 0 <= x <= 1e12)
_fraction = _number(float, "a fraction from 0 to 1", lambda x: 0 <= x <= 1)


def part_of(option: str, convert: Callable[[str], float], text: str) -> float:
    """Convert one of an option's several values, which argparse leaves as text."""
    try:
        return convert(text)
    except argparse.ArgumentTypeError as error:
        raise InputError(f"{option} {error}.") from None


def solve_parser() -> argparse.ArgumentParser:
    """An option whose `dest` is a field of Scenario sets that field. None means not given."""
    parser = _Parser(
        prog="pilotsites solve",
        usage="pilotsites solve INPUT [options]",
        description="Choose pilot sites. Options override a project's own settings.",
        epilog="Exit status: 0 with an answer, 2 for bad input, 3 where the rules cannot be met.",
        allow_abbrev=False,  # an abbreviation could stop working when an option is added
    )
    # Before Python 3.14, argparse takes a value such as -1e6 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("input", type=Path, metavar="INPUT", help="a table or a saved project")
    parser.add_argument("--scenario", metavar="NAME", help="of a project (the one last in view)")

    add = parser.add_argument_group("reading the table").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--decimal", choices=get_args(DecimalMark), help="where the file leaves it open")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add("--separator", choices=list(SEPARATORS), help="of a text file (detected)")
    add("--first-row", type=_row, metavar="N", help="the row of column names (detected)")
    add("--header-rows", type=int, choices=range(3), help="how many rows of names (detected)")
    add("--last-row", type=_row, metavar="N", help="the row of the last site (detected)")

    add = parser.add_argument_group(
        "changing the table; all but --missing are repeatable"
    ).add_argument
    add("--keep", action="append", nargs=2, metavar=("COL", "VALUE"), help="only these rows")
    add("--drop", action="append", nargs=2, metavar=("COL", "VALUE"), help="leave these rows out")
    add("--no-value", action="append", nargs=2, metavar=("COL", "NUMBER"), help="such as -999")
    add("--set", action="append", nargs=3, metavar=("ID", "COL", "VALUE"), help="type in a cell")
    add("--join", action="append", type=Path, metavar="FILE", help="add its columns, matched by id")
    add("--log", action="append", metavar="COL", help="compare by this covariate's logarithm")
    add("--missing", choices=get_args(MissingPolicy), help="what to do about gaps (refuse)")
    policy = ("COL", "POLICY")
    add(
        "--missing-in", dest="policies", action="append", nargs=2, metavar=policy, help="one column"
    )

    add = parser.add_argument_group("columns").add_argument
    add("--id", dest="id_column", metavar="COL", help="unique key (detected)")
    add("--second-id", metavar="COL", help="tells apart sites that share an id")
    add("--label", dest="label_column", metavar="COL", help="display name (detected)")
    add("--covariates", dest="covariate_list", metavar="A,B,C", help="what to compare sites by")
    add("--weight", dest="weight_column", metavar="COL", help="how much each target counts")
    add("--cost", dest="cost_column", metavar="COL", help="the cost of a pilot in each site")
    add("--estimate", dest="estimate_column", metavar="COL", help="estimated effects")
    add("--std-error", dest="std_error_column", metavar="COL", help="their standard errors")

    for one, title in (("candidate", "sites that may host"), ("target", "targets")):
        add = (
            parser.add_argument_group(f"{title} (every site)")
            .add_mutually_exclusive_group()
            .add_argument
        )
        add(f"--{one}s", dest=f"{one}s_marked", metavar="COL", help="a yes/no column")
        add(f"--{one}s-where", nargs=3, metavar=("COL", "OP", "VALUE"), help="OP is eq, ge or le")
        add(f"--{one}-id", dest=f"{one}s_listed", action="append", metavar="ID", help="repeatable")

    add = parser.add_argument_group("rules").add_argument
    add("-k", type=_at_least_one, metavar="N", help="at most N sites (5, or half a small table)")
    add("--include", action="append", metavar="ID", help="must host; repeatable")
    add("--exclude", action="append", metavar="ID", help="cannot host; repeatable")
    add("--group", action="append", metavar="COL", help="a column of divisions; repeatable")
    add("--max-per-group", action="append", type=how_many, metavar="N", help="in each division")
    add("--min-per-group", action="append", type=how_many, metavar="N", help="in each division")
    quota = ("N", "COL", "OP", "VALUE")
    add("--at-least", action="append", nargs=4, metavar=quota, help="a quota; OP is eq, ge or le")
    add("--at-most", action="append", nargs=4, metavar=quota, help="a quota; both are repeatable")
    add("--budget", type=not_negative, metavar="X", help="cap on the sum of the costs")

    add = parser.add_argument_group("distance").add_argument
    add("--metric", choices=get_args(Metric), help="how to measure it (euclidean)")
    add("--holder", type=_exponent, metavar="A", help="raise distances to this power (1)")
    add("--importance", action="append", nargs=2, metavar=("COL", "W"), help="repeatable (1)")
    add("--distances", type=Path, metavar="FILE", help="your own, hosts by targets")

    add = parser.add_argument_group("objective").add_argument
    add("--objective", choices=get_args(Goal), help="the method (distance)")
    add("--unobserved", type=not_negative, metavar="c", help="effect that no covariate shows (0)")
    add("--charge-costs", action=argparse.BooleanOptionalAction, help="weigh costs against fit")
    add("--lipschitz", type=not_negative, metavar="C", help="most effect per unit of distance")
    add("--effect-value", type=_positive, metavar="V", help="money per unit of effect (1)")

    add = parser.add_argument_group("the Bayesian prior on effects").add_argument
    add("--prior-mean", type=any_number, metavar="M", help="their mean (0)")
    add("--prior-sd", type=_not_tiny, metavar="S", help="their standard deviation (1)")
    add("--prior-length", type=_not_tiny, metavar="L", help="how far they stay alike (median)")

    add = parser.add_argument_group("regret and roll-out").add_argument
    add("--usual-std-error", type=not_negative, metavar="S", help="expected where a site has none")
    result = ("ID", "ESTIMATE", "STD_ERROR")
    add("--pilot-result", action="append", nargs=3, metavar=result, help="repeatable")
    add("--break-even", type=any_number, metavar="X", help="the effect that just pays (0)")

    add = parser.add_argument_group("solving").add_argument
    add("--engine", choices=get_args(Engine), help="what solves it (auto)")
    add("--time-limit", type=_positive, metavar="SECONDS", help="stop after this long (300)")
    add("--gap", type=_fraction, metavar="FRACTION", help="stop this close to the best (0)")

    add = parser.add_argument_group("output").add_argument
    add("--alternatives", type=_runners_up, metavar="N", help="list the N next-best selections")
    add("--rule-costs", action="store_true", help="solve again without each rule")
    add("--k-range", nargs=2, type=_at_least_one, metavar=("FROM", "TO"), help="solve for each k")
    add("--sensitivity", action="store_true", help="solve again under other settings")
    add("--compare", action="store_true", help="run the other methods, and random choices")
    add("--stand-ins", action="store_true", help="list replacements for each pilot site")
    add("--evaluate", action="append", metavar="ID", help="score this selection; repeatable")
    add("--save", type=Path, metavar="FILE", help="write a project")
    formats = "pdf, html, xlsx, csv or zip, by its extension; repeatable"
    add("--report", action="append", type=Path, default=[], metavar="FILE", help=formats)
    add("--json", action="store_true", help="print one JSON object")
    return parser
