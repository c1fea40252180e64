"""A result in words and rounded numbers, for a screen or a page."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from mendsim.runs.result import Result, breakdown
from mendsim.runs.statistics import SHARE
from mendsim.scenario.quantities import HOURS_A_YEAR
from mendsim.wording import number

HEADER = ("", "mean", "± 95%", "P10", "P50", "P90")
_SYSTEMS_SHOWN = 3


def headline(result: Result) -> str:
    count, hours = len(result.replications), result.scenario.run.horizon
    span = (hours / HOURS_A_YEAR, "year") if hours >= HOURS_A_YEAR else (hours, "hour")
    name = f"{result.scenario.name}: " if result.scenario.name else ""
    return (
        f"{name}{_counted(count, 'replication')} of {_counted(*span)},"
        f" seed {result.seed}, {result.engine} engine"
    )


def overview_rows(result: Result) -> Iterator[list[str]]:
    """Availability, cost by kind and downtime by cause, each part with its share of the total."""
    yield ["Availability", *_cells(result, "availability"), ""]
    for name in _least_available_systems(result):
        label = name.removeprefix("systems.").removesuffix(".availability")
        yield [f"  system {label}", *_cells(result, name), ""]
    yield from _family_rows(result, "cost")
    if "cost.present_value" in result:
        name = "cost.present_value"
        scale, write = _scale(result, name)
        yield [f"Discounted, {scale}{result[name].unit}", *map(write, _numbers(result, name)), ""]
    yield from _family_rows(result, "downtime")


def every_row(result: Result) -> Iterator[list[str]]:
    for name, unit in result.metrics["unit"].items():
        yield [str(name), unit, *_cells(result, str(name))]


def _least_available_systems(result: Result) -> list[str]:
    systems = result.metrics["mean"].filter(regex=r"^systems\..*\.availability$")
    return list(systems.sort_values(kind="stable").index[:_SYSTEMS_SHOWN])


def _family_rows(result: Result, family: str) -> Iterator[list[str]]:
    name = f"{family}.total"
    total, (scale, write) = result[name], _scale(result, name)
    yield [f"{family.title()}, {scale}{total.unit}", *map(write, _numbers(result, name)), ""]
    for kind, part in breakdown(result, family).items():
        share = f"{(part.mean or 0) / total.mean:.0%}" if total.mean else ""
        numbers = _numbers(result, f"{family}.{kind.replace(' ', '_')}")
        yield [f"  {kind}", *map(write, numbers), "<1%" if share == "0%" else share]


def _scale(result: Result, total: str) -> tuple[str, Callable[[float | None], str]]:
    """A multiple of the unit that keeps a total short, and a way to write it and its parts."""
    size = abs(result[total].mean or 0.0)
    if not 1e-3 <= size < 1e12:
        return "", number
    words, factor = ("million ", 1e6) if size >= 1e9 else ("1000 ", 1e3) if size >= 1e6 else ("", 1)
    places = max(0, 3 - math.floor(math.log10(size / factor)))

    def write(value: float | None) -> str:
        if not value:
            return number(value)
        rounded = round(value / factor, places)
        return f"{rounded:,.{places}f}" if rounded else f"<{10**-places:.{places}f}"

    return words, write


def _numbers(result: Result, name: str) -> list[float | None]:
    """The mean, half the interval, and the percentiles."""
    found, reach = result[name], None
    if found.mean is not None and found.low is not None and found.high is not None:
        # A share's interval may be cut short on one side.
        reach = max(found.high - found.mean, found.mean - found.low)
    spread = result.metrics.loc[[name], ["p10", "p50", "p90"]].iloc[0]
    return [found.mean, reach, *(None if pd.isna(value) else float(value) for value in spread)]


def _cells(result: Result, name: str) -> list[str]:
    numbers = _numbers(result, name)
    if result[name].unit != SHARE:
        return [number(value, 2 if at == 1 else 4) for at, value in enumerate(numbers)]
    places = _places(numbers[0] or 0.0)
    return ["-" if value is None else f"{value:.{places}%}" for value in numbers]


def _places(share: float) -> int:
    """Decimals of a percentage that keep two digits of its distance from 0 or 100."""
    nearest = 100 * min(share, 1 - share)
    return min(6, max(2, 1 - math.floor(math.log10(nearest)))) if nearest > 0 else 2


def _counted(amount: float, noun: str) -> str:
    return f"{number(amount)} {noun}{'' if amount == 1 else 's'}"
