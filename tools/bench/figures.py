"""Timing, and printing a figure beside its yardstick and its target."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple


class Yardstick(NamedTuple):
    name: str
    value: float


class Figure(NamedTuple):
    """`most` and `least` bound the ratio to the first yardstick, or without one the value."""

    name: str
    value: float
    unit: str
    beside: Sequence[Yardstick] = ()
    most: float | None = None
    least: float | None = None
    note: str = ""

    @property
    def met(self) -> bool | None:
        measured = self.value / self.beside[0].value if self.beside else self.value
        if self.most is not None:
            return measured <= self.most
        return None if self.least is None else measured >= self.least

    def __str__(self) -> str:
        parts = [
            f"{self.value / one.value:.2f} x {one.name} ({_number(one.value)})"
            if one.value
            else f"{one.name} (0)"
            for one in self.beside
        ]
        if self.met is not None:
            bound = f"at most {self.most:,g}" if self.least is None else f"at least {self.least:,g}"
            parts.insert(bool(parts), f"target {bound}{' x' * bool(parts)}")
        verdict = {True: "met", False: "MISSED", None: ""}[self.met]
        rest = "; ".join(filter(None, [*parts, self.note]))
        return f"{self.name:46}{_number(self.value):>8} {self.unit:5}{verdict:7}{rest}".rstrip()


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1]
