"""A result in words and rounded numbers, for a screen or a page."""

import math
from collections.abc import Iterator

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
    for family in ("cost", "downtime"):
        total = result[f"{family}.total"]
        yield [f"{family.title()}, {total.unit}", *_cells(result, f"{family}.total"), ""]
        for kind, part in breakdown(result, family).items():
            share = f"{(part.mean or 0) / total.mean:.0%}" if total.mean else ""
            name = f"{family}.{kind.replace(' ', '_')}"
            yield [f"  {kind}", *_cells(result, name), "<1%" if share == "0%" else share]
    if "cost.present_value" in result:
        yield ["Present value of cost", *_cells(result, "cost.present_value"), ""]


def every_row(result: Result) -> Iterator[list[str]]:
    for name, unit in result.metrics["unit"].items():
        yield [str(name), unit, *_cells(result, str(name))]


def _least_available_systems(result: Result) -> list[str]:
    systems = result.metrics["mean"].filter(regex=r"^systems\..*\.availability$")
    return list(systems.sort_values(kind="stable").index[:_SYSTEMS_SHOWN])


def _cells(result: Result, name: str) -> list[str]:
    found = result[name]
    if found.mean is None:
        return ["-"] * 5
    reach = None
    if found.low is not None and found.high is not None:
        # A share's interval may be cut short on one side.
        reach = max(found.high - found.mean, found.mean - found.low)
    spread = result.metrics.loc[[name], ["p10", "p50", "p90"]].iloc[0]
    shown = [found.mean, reach, *(None if pd.isna(value) else value for value in spread)]
    if found.unit != SHARE:
        return [number(value, 2 if at == 1 else 4) for at, value in enumerate(shown)]
    places = _places(found.mean)
    return ["-" if value is None else f"{value:.{places}%}" for value in shown]


def _places(share: float) -> int:
    """Decimals of a percentage that keep three digits of its distance from 0 or 100."""
    nearest = 100 * min(share, 1 - share)
    return min(6, max(2, 2 - math.floor(math.log10(nearest)))) if nearest > 0 else 2


def _counted(amount: float, noun: str) -> str:
    return f"{number(amount)} {noun}{'' if amount == 1 else 's'}"
