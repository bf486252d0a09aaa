"""The options of `pilotsites solve`."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, get_args

from core.data.numbers import DecimalMark
from core.errors import InputError
from core.scenario.rules import MAX_COUNT
from core.scenario.scenario import MissingPolicy


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See pilotsites solve --help.")


def _number(
    convert: Callable[[str], float], wanted: str, fits: Callable[[float], bool]
) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if math.isfinite(value := convert(text)) and fits(value):
                return value
        except (ValueError, OverflowError):
            pass
        raise argparse.ArgumentTypeError(f"needs {wanted}, not {text!r}")

    return parse


how_many = _number(int, f"a whole number from 0 to {MAX_COUNT}", lambda n: 0 <= n <= MAX_COUNT)
_at_least_one = _number(int, f"a whole number from 1 to {MAX_COUNT}", lambda n: 1 <= n <= MAX_COUNT)
not_negative = _number(float, "a number, zero or more", lambda x: x >= 0)
_positive = _number(float, "a number above zero", lambda x: x > 0)
_fraction = _number(float, "a fraction from 0 to 1", lambda x: 0 <= x <= 1)


def solve_parser() -> argparse.ArgumentParser:
    """An option whose `dest` is a field of Scenario sets that field. None means not given."""
    parser = _Parser(
        prog="pilotsites solve",
        usage="pilotsites solve INPUT [options]",
        description="Choose pilot sites. Options override a project's own settings.",
        epilog="Exit status: 0 with an answer, 2 for bad input, 3 where the rules cannot be met.",
        allow_abbrev=False,  # an abbreviation could stop working when an option is added
    )
    parser.add_argument("input", type=Path, metavar="INPUT", help="a table or a saved project")

    add = parser.add_argument_group("reading the table").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--decimal", choices=get_args(DecimalMark), help="where the file leaves it open")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add("--missing", choices=get_args(MissingPolicy), help="what to do about gaps (refuse)")

    add = parser.add_argument_group("columns").add_argument
    add("--id", dest="id_column", metavar="COL", help="unique key (detected)")
    add("--label", dest="label_column", metavar="COL", help="display name (detected)")
    add("--covariates", dest="covariate_list", metavar="A,B,C", help="what to compare sites by")
    add("--candidates", dest="may_host", metavar="COL", help="yes/no: may host (every site)")
    add("--targets", dest="is_target", metavar="COL", help="yes/no: is a target (every site)")
    add("--weight", dest="weight_column", metavar="COL", help="how much each target counts")
    add("--cost", dest="cost_column", metavar="COL", help="the cost of a pilot in each site")
    add("--estimate", dest="estimate_column", metavar="COL", help="estimated effects")
    add("--std-error", dest="std_error_column", metavar="COL", help="their standard errors")

    add = parser.add_argument_group("rules").add_argument
    add("-k", type=_at_least_one, metavar="N", help="at most N sites (5, or half a small table)")
    add("--include", action="append", metavar="ID", help="must host; repeatable")
    add("--exclude", action="append", metavar="ID", help="cannot host; repeatable")
    add("--group", metavar="COL", help="the column of divisions")
    add("--max-per-group", type=how_many, metavar="N", help="at most N sites in each division")

    add = parser.add_argument_group("objective").add_argument
    add("--charge-costs", action=argparse.BooleanOptionalAction, help="weigh costs against fit")
    add("--lipschitz", type=not_negative, metavar="C", help="most effect per unit of distance")
    add("--effect-value", type=_positive, metavar="V", help="money per unit of effect (1)")

    add = parser.add_argument_group("solving").add_argument
    add("--time-limit", type=_positive, metavar="SECONDS", help="stop after this long (300)")
    add("--gap", type=_fraction, metavar="FRACTION", help="stop this close to the best (0)")

    add = parser.add_argument_group("output").add_argument
    add("--save", type=Path, metavar="FILE", help="write a project")
    add("--json", action="store_true", help="print one JSON object")
    return parser
