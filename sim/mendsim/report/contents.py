"""What the report of each command shows, in order."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from mendsim.report.repeating import given_scenarios
from mendsim.runs import charts, overview
from mendsim.runs.archive import Archive
from mendsim.runs.display import Section
from mendsim.runs.result import Result, breakdown
from mendsim.runs.timeline import MOST_NAMES
from mendsim.scenario.schema import Scenario
from mendsim.studies.study import Study

_MOST_MEMBERS, _MOST_MAPS = 12, 4
# For each table of a scenario: its title, the measure that ranks its members, and the columns.
_MEMBERS = {
    "systems": (
        "System",
        ("availability", "least available"),
        {
            "availability": "availability",
            "outages": "outages a year",
            "shortfall": "capacity short",
        },
    ),
    "equipment": (
        "Equipment",
        ("down_units", "with most units down"),
        {
            "availability": "availability",
            "failures": "failures a year",
            "planned_jobs": "planned jobs a year",
        },
    ),
    "crews": (
        "Crew",
        ("utilisation", "busiest"),
        {"utilisation": "time busy", "wait": "hours a job queues"},
    ),
    "transport": (
        "Transport",
        ("weather_wait", "most delayed"),
        {"delayed": "departures held by weather", "weather_wait": "hours held, a departure"},
    ),
    "parts": (
        "Part",
        ("shortages", "most often short"),
        {"demand": "needed a year", "fill_rate": "found on a shelf", "on_hand": "mean stock"},
    ),
}
_STUDY_FIGURES = {
    "compare": (
        "Where the difference in cost comes from",
        "The scenarios met the same luck, so each interval is that of a paired difference."
        " A bar to the left of 0 is a saving.",
    ),
    "sweep": (
        "The effect of the values tried",
        "Every point met the same luck, so the shape is surer than the level.",
    ),
    "optimise": (
        "Cost against availability",
        "The plans that no other plan tried beats on both counts. Lower and further right is"
        " better.",
    ),
    "sensitivity": ("What matters most", "The longer the bar, the more the answer rests on it."),
    "validate": (
        "Formula against simulation",
        "A formula agrees if its whole interval lies within the tolerance, and differs if all of"
        " it lies outside.",
    ),
}


class Picture(NamedTuple):
    title: str
    figure: Figure
    caption: str


class Chapter(NamedTuple):
    title: str
    pictures: Sequence[Picture] = ()
    tables: Sequence[Section] = ()
    note: str = ""


def chapters(found: Result | Study, archive: Archive) -> list[Chapter]:
    if isinstance(found, Result):
        own = _of_run(found, archive.tables.get("timeline"))
    else:
        own = _of_study(found, archive)
    maps = list(given_scenarios(archive.recipe).values())[:_MOST_MAPS]
    everything = [*own, Chapter("Where things are", list(_maps(maps)))]
    return [chapter for chapter in everything if chapter.pictures or chapter.tables]


def _of_run(result: Result, timeline: pd.DataFrame | None) -> Iterator[Chapter]:
    yield Chapter("Cost", list(_cost_pictures(result)))
    yield Chapter("Downtime", list(_downtime_pictures(result)))
    yield Chapter(
        "The numbers",
        tables=[_totals(result), *_member_tables(result)],
        note="± gives the 95% interval of a mean. One replication in ten falls below P10, and"
        " one in ten above P90. A dash stands for what cannot be known.",
    )
    if timeline is not None and not timeline.empty:
        caption = _timeline_caption(result.scenario, timeline)
        picture = Picture("A stretch of the first replication", result.plot("timeline"), caption)
        yield Chapter("One history", [picture])


def _cost_pictures(result: Result) -> Iterator[Picture]:
    if breakdown(result, "cost"):
        yield Picture("Cost by kind", result.plot("cost"), "Kinds that cost nothing are left out.")
        costs = result.replications["cost.total"]
        if costs.max() - costs.min() > 1e-9 * abs(costs.max()):
            horizon = result.scenario.run.horizon
            caption = f"Each replication's yearly cost, as a mean over its {horizon}."
            caption += " Single years vary more." if horizon > 8760 else ""
            yield Picture("The spread of yearly cost", result.plot("spread"), caption)


def _downtime_pictures(result: Result) -> Iterator[Picture]:
    if breakdown(result, "downtime"):
        caption = "A unit-hour is one unit down for one hour."
        yield Picture("Where downtime goes", result.plot("downtime"), caption)
        caption = "The mean for each calendar month. A longer month has more hours to lose."
        yield Picture("Downtime by month", result.plot("months"), caption)


def _timeline_caption(scenario: Scenario, timeline: pd.DataFrame) -> str:
    caption = "An example, not an average. A job waits for its part or its crew."
    if timeline["hour"].min() < scenario.run.warmup:
        caption += " It begins in the warm-up."
    if (timeline["level"] % 1 != 0).any():
        caption += " Levels that change too often to draw are averaged over short steps."
    if max(map(len, (scenario.crews, scenario.weather, scenario.parts))) > MOST_NAMES:
        caption += f" At most {MOST_NAMES} crews, weathers and parts are shown: the most active."
    return caption


def _totals(result: Result) -> Section:
    """The command's own table, less the median, so that it fits a phone."""
    whole, median = overview.overview(result), overview.HEADER.index("P50")
    header, *rows = ([*row[:median], *row[median + 1 :]] for row in (whole.header, *whole.rows))
    return Section("", header, rows)


def _member_tables(result: Result) -> Iterator[Section]:
    means = result.metrics["mean"].fillna(0).to_dict()
    for table, (title, (rank, chosen), columns) in _MEMBERS.items():
        names, sign = list(getattr(result.scenario, table)), 1 if rank == "availability" else -1
        heading = ""
        if len(names) > _MOST_MEMBERS:
            heading = f"The {_MOST_MEMBERS} {chosen}, of {len(names):,}; metrics.csv has them all."
            names.sort(key=lambda name: sign * means[f"{table}.{name}.{rank}"])
        rows = [
            [name, *(overview.give_or_take(result, f"{table}.{name}.{key}") for key in columns)]
            for name in names[:_MOST_MEMBERS]
        ]
        if rows:
            yield Section(heading, [title, *columns.values()], rows)


def _of_study(study: Study, archive: Archive) -> Iterator[Chapter]:
    command, results = archive.recipe.command, archive.results
    title, caption = _STUDY_FIGURES[command]
    if command != "validate" or results["checks"]:
        yield Chapter(title, [Picture("", study.plot(), caption)])
    yield Chapter("The numbers", tables=study.sections())


def _maps(scenarios: Sequence[Scenario]) -> Iterator[Picture]:
    """A map for each layout: scenarios that differ only in their numbers share one."""
    layouts: dict[str, Scenario] = {}
    for scenario in filter(charts.has_distances, scenarios):
        layouts.setdefault(repr(charts.layout(scenario)), scenario)
    for scenario in layouts.values():
        title = scenario.name if len(layouts) > 1 else ""
        yield Picture(title, charts.map_chart(scenario), "Drawn to scale.")
