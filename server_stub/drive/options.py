"""Drive's options of `aionda-server`."""

import re
from collections.abc import Callable
from typing import TypeVar

import click

from aionda_tui.base import limits

F = TypeVar("F", bound=Callable[..., object])
_SIZES = re.compile(r"(\d{1,6})([kmgt])b?/(\d{1,6})([kmgt])b?")


def _plans(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> dict[str, tuple[int, int]]:
    plans = {}
    for text in given:
        username, _, plan = text.strip().lower().rpartition("=")
        if plan in limits.DRIVE_PLANS:
            plans[username] = limits.DRIVE_PLANS[plan]
        elif sizes := _SIZES.fullmatch(plan):
            plans[username] = (_bytes(sizes[1], sizes[2]), _bytes(sizes[3], sizes[4]))
        else:
            raise click.BadParameter("give free, plus, or two sizes such as 20G/2G")
    return plans


def _bytes(number: str, unit: str) -> int:
    return int(number) << 10 * " kmgt".index(unit)


def drive_options(command: F) -> F:
    plan = click.option(
        "--drive-plan",
        multiple=True,
        callback=_plans,
        metavar="[USER=]PLAN",
        help="free, plus, or TOTAL/FILE such as 20G/2G. May be repeated.  [default: plus]",
    )
    argon2 = click.option(
        "--install-argon2",
        is_flag=True,
        help="Fetch with npm what a browser needs for password links, and exit.",
    )
    return plan(argon2(command))
