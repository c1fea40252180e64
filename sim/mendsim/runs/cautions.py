"""Reasons not to take a run's numbers at face value."""

from mendsim.rules.metrics import Diagnostics
from mendsim.runs.statistics import Floats, estimate_mean
from mendsim.scenario.schema import Scenario
from mendsim.wording import number

# A Poisson count of 30 is known only to within about 36%.
FEW_EVENTS = 30
_NAMED = 4


def cautions(scenario: Scenario, diagnostics: Diagnostics) -> list[str]:
    found = _few_events(diagnostics)
    for name, (average, last) in diagnostics.queues.items():
        if _is_growing(average, last, scenario.run.warmup, scenario.run.horizon):
            found.append(
                f"The queue for {name} is still growing at the horizon: {number(last.mean(), 3)}"
                f" waiting at the end, {number(average.mean(), 3)} on average."
                " The yearly figures then depend on the horizon."
            )
    if len(diagnostics.downtime_by_month) == 1:
        found.append("One replication gives no confidence intervals. Run at least 10.")
    return found


def _few_events(diagnostics: Diagnostics) -> list[str]:
    rare = [
        f"{name} ({counts.sum():.0f})"
        for name, counts in diagnostics.events.items()
        # The same count every time is a timetable, which more replications would only repeat.
        if counts.sum() < FEW_EVENTS and not (len(counts) > 1 and 0 < counts.min() == counts.max())
    ]
    if not rare:
        return []
    rest = f" and {len(rare) - _NAMED:,} more" if len(rare) > _NAMED else ""
    return [
        f"Very few events in all the replications together: {', '.join(rare[:_NAMED])}{rest}."
        " What rests on them is less sure than its interval says; add replications."
    ]


def _is_growing(average: Floats, last: Floats, warmup: float, horizon: float) -> bool:
    """Whether a queue ends, beyond doubt, at least half as far above its mean as if it grew."""
    steady_rise = average.mean() * horizon / (horizon + 2 * warmup)
    rise = estimate_mean(last - average, confidence=0.99)
    if last.mean() < 1 or (rise.mean or 0.0) < steady_rise / 2:
        return False
    # With few replications there is no test, but a queue this long in each is seldom chance.
    return (rise.low or 0.0) > 0 or bool((last - average).min() >= 10)
