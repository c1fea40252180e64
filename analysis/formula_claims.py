"""Four published rules of thumb, tried over ranges of the inputs that they did not state.

Run it with `python analysis/formula_claims.py`.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

from study_page import FAILS, HOLDS, draw_map, panels, publish

import mendsim
from mendsim import formulas

RUPTURE_LOSS, CALL_LOSS, WAGE = 6000, 2000, 160_000
RUN = {"horizon": "500 years", "warmup": "1 year", "replications": 40}
REPAIR = {"law": "triangular", "low": "16 h", "mode": "24 h", "high": "50 h"}
TRUCK = {"speed": "40 km/h", "detour": 1.6, "hourly_cost": "45 /h"}
HELICOPTER = {"speed": "160 km/h", "hourly_cost": "530 /h", "weather": "mountains"}
MOUNTAINS = {"closed": 0.037, "spell": "3.5 h"}


class Claim(NamedTuple):
    text: str
    measure: str
    test: str
    holds: Callable[[float], bool]
    value: Callable[[Any, Any], float]
    rows: tuple[str, Sequence[float]]
    columns: tuple[str, Sequence[float]]


def line(km: float, rate: float, crews: list[str], repair: object, loss: float) -> dict[str, Any]:
    life = {"law": "exponential", "rate": f"{rate} /km/year"}
    return {
        "along": [0, f"{km} km"],
        "count": 10,
        "downtime_cost": f"{loss} /h",
        "failures": {"rupture": {"life": life, "repair": repair, "crew": crews}},
    }


def simulated(metrics: Sequence[str], run: dict[str, Any], **tables: Any) -> float:
    result = mendsim.simulate(mendsim.Scenario(run=run, **tables), progress=False)
    return sum(result[metric].mean or 0.0 for metric in metrics)


def second_brigade(rate: float, km: float) -> float:
    """What a second brigade saves on four parallel pipelines, over what it costs."""
    pipes = {
        f"pipe-{number}": line(km, rate, ["road"], REPAIR, RUPTURE_LOSS) for number in range(4)
    }
    one, two = (
        simulated(
            ["cost.downtime"],
            RUN,
            sites={"middle": {"x": f"{km / 2} km"}},
            equipment=pipes,
            crews={"road": {"count": count, "site": "middle", "transport": "truck"}},
            transport={"truck": TRUCK},
        )
        for count in (1, 2)
    )
    return (one - two) / WAGE


def road_over_air(calls: float, bases: int) -> float:
    """The cost of crews, transport and the wait for them, on 600 km. The repair is the same."""

    def cost(count: int, means: dict[str, Any]) -> float:
        sites = {f"b{at}": {"x": f"{600 * (at + 0.5) / count} km"} for at in range(count)}
        crews = {name: {"site": name, "transport": "it", "annual_cost": WAGE} for name in sites}
        scenario = mendsim.Scenario(
            run=RUN | {"horizon": "50 years"},
            sites=sites,
            equipment={"line": line(600, calls / 600, list(sites), "8 h", 0)},
            crews=crews,
            transport={"it": means},
            weather={"mountains": MOUNTAINS},
        )
        mean = mendsim.simulate(scenario, progress=False).metrics["mean"]
        return float(
            mean["cost.total"] + CALL_LOSS * (mean["downtime.total"] - mean["downtime.work"])
        )

    return cost(bases, TRUCK) / cost(1, HELICOPTER | {"annual_cost": WAGE})


def pipe_share(piece: float, km: float) -> float:
    """A year's stock at the highest published failure rate, as a percentage of the line."""
    found = formulas.spares_cost(
        holding=1, shortage=99, length=km, failure_rate=0.0015, time=1, piece=piece / 1000
    )
    return 100 * (found.pipe_share or 0.0)


def cost_of_moving(move: float, shape: float) -> float:
    """The most that a move adds under any of three policies and four costs, as a percentage."""
    life = {"law": "weibull", "shape": shape, "scale": 1}
    policies = (formulas.age_replacement, formulas.block_replacement, formulas.periodic_overhaul)
    extras = []
    for formula, ratio in product(policies, (2, 5, 10, 50)):
        inputs: dict[str, Any] = {"life": life, "planned_cost": 1, "failure_cost": ratio}
        best = formula(**inputs)
        if best.interval:
            moved = formula(**inputs, interval=best.interval * (1 + move / 100))
            extras.append(moved.cost_rate / best.cost_rate - 1)
    return 100 * max(extras)


CLAIMS = (
    Claim(
        "One brigade can serve four pipelines",
        "a second brigade's saving over its cost",
        "under 1",
        lambda value: value < 1,
        second_brigade,
        ("failures (per km and year)", (0.0002, 0.0005, 0.001, 0.0015)),
        ("length of each pipeline (km)", (100, 300, 600, 1000, 2000)),
    ),
    Claim(
        "Road crews cost about 1.5 times one air base",
        "road cost over air cost",
        "1.25 to 1.75",
        lambda value: 1.25 <= value <= 1.75,
        road_over_air,
        ("calls on 600 km (a year)", (1, 10, 50, 150)),
        ("road bases (count)", (1, 2, 3, 4, 6)),
    ),
    Claim(
        "A pipe stock needs at most 0.1% of the line",
        "best stock, % of the line",
        "at most 0.1",
        lambda value: value <= 0.1 + 1e-12,
        pipe_share,
        ("pipe used by a failure (m)", (12, 24, 50, 100)),
        ("length of the line (km)", (20, 50, 150, 600, 2000)),
    ),
    Claim(
        "A planned date can move 10-15% at little cost",
        "added cost, %",
        "at most 2",
        lambda value: value <= 2,
        cost_of_moving,
        ("move from the best interval (%)", (-15, -10, 10, 15)),
        ("wear-out (Weibull shape)", (1.5, 2, 2.5, 3, 5)),
    ),
)


def written(value: float) -> str:
    return "<0.01" if value < 0.01 else f"{value:.2f}" if value < 10 else f"{value:.0f}"


def main() -> None:
    figure, axes = panels(2, 2, height=6.4)
    rows = []
    for axis, claim in zip(axes, CLAIMS, strict=True):
        grid = [[claim.value(y, x) for x in claim.columns[1]] for y in claim.rows[1]]
        cells = [[(written(v), HOLDS if claim.holds(v) else FAILS) for v in row] for row in grid]
        draw_map(axis, cells, claim.rows, claim.columns, f"{claim.text}\n({claim.measure})")
        values = [value for row in grid for value in row]
        found = f"{written(min(values))} to {written(max(values))}"
        held = f"{sum(map(claim.holds, values))} of {len(values)}"
        rows.append((claim.text, claim.measure, claim.test, found, held))
    publish(
        "formula-claims", figure, ("claim", "measure", "holds if", "found", "cells that hold"), rows
    )


if __name__ == "__main__":
    main()
