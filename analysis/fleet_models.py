"""One fleet, written for each simulator that `benchmark_engines.py` compares.

200 units with Weibull lives share 6 crews with lognormal repairs, for 10 years. Each function
runs some replications on one core and gives the number of repairs. The peers are not dependencies
of mendsim: `pip install cimba repyability ciw`.
"""

import math
import random
from functools import cache

import numba
import numpy as np
import simpy

import mendsim

UNITS, CREWS, HOURS = 200, 6, 87_600.0
SHAPE, SCALE = 2.0, 1000.0
MEAN, SD = 24.0, 12.0
SIGMA = math.sqrt(math.log1p((SD / MEAN) ** 2))
MU = math.log(MEAN) - SIGMA**2 / 2


def fleet(units: int = UNITS, hours: float = HOURS) -> mendsim.Scenario:
    wear = {
        "life": {"law": "weibull", "shape": SHAPE, "scale": f"{SCALE} h"},
        "repair": {"law": "lognormal", "mean": f"{MEAN} h", "sd": f"{SD} h"},
        "crew": "repair",
    }
    return mendsim.Scenario(
        run={"horizon": f"{hours} h"},
        equipment={"unit": {"count": units, "failures": {"wear": wear}}},
        crews={"repair": {"count": units * CREWS // UNITS}},
    )


def with_mendsim(
    replications: int, engine: str, scenario: mendsim.Scenario | None = None, jobs: int = 1
) -> float:
    scenario = scenario or fleet()
    result = mendsim.simulate(
        scenario, replications=replications, engine=engine, jobs=jobs, progress=False
    )
    yearly = result.metrics.loc["equipment.unit.failures", "mean"]
    return float(yearly * scenario.run.horizon / 8760 * replications)


def with_plain_simpy(replications: int) -> float:
    repairs = 0

    def unit(env: simpy.Environment, crews: simpy.Resource):
        nonlocal repairs
        while True:
            yield env.timeout(random.weibullvariate(SCALE, SHAPE))
            with crews.request() as crew:
                yield crew
                yield env.timeout(random.lognormvariate(MU, SIGMA))
            repairs += 1

    for _ in range(replications):
        env = simpy.Environment()
        crews = simpy.Resource(env, CREWS)
        for _ in range(UNITS):
            env.process(unit(env, crews))
        env.run(HOURS)
    return repairs


@numba.njit
def with_bare_loop(replications: int) -> float:
    """A heap of each unit's next event and a count of waiting units; no statistics."""
    repairs = 0
    for _ in range(replications):
        times = np.sort(SCALE * np.random.weibull(SHAPE, UNITS))
        working = np.zeros(UNITS, np.bool_)
        size, free, waiting = UNITS, CREWS, 0
        while times[0] < HOURS:
            now, start = times[0], False
            if working[0]:
                repairs += 1
                _sink(times, working, size, now + SCALE * np.random.weibull(SHAPE), False)
                start = waiting > 0
                waiting -= start
                free += not start
            elif free:
                free -= 1
                _sink(times, working, size, now + np.random.lognormal(MU, SIGMA), True)
            else:
                waiting += 1
                size -= 1
                _sink(times, working, size, times[size], working[size])
            if start:
                time, place = now + np.random.lognormal(MU, SIGMA), size
                size += 1
                while place and times[(place - 1) >> 1] > time:
                    parent = (place - 1) >> 1
                    times[place], working[place], place = times[parent], working[parent], parent
                times[place], working[place] = time, True
    return repairs


@numba.njit(inline="always")
def _sink(times: np.ndarray, working: np.ndarray, size: int, time: float, flag: bool) -> None:
    place, child = 0, 1
    while child < size:
        if child + 1 < size:
            child += times[child + 1] < times[child]
        if times[child] >= time:
            break
        times[place], working[place] = times[child], working[child]
        place, child = child, 2 * child + 1
    times[place], working[place] = time, flag


@cache
def _cimba_model():
    import cimba as cb

    class Fleet(cb.Model):
        crews: cb.Resource
        repairs: cb.Output[float]

        @cb.on_start
        def reset(self):
            self.repairs = 0.0

        @cb.process(copies=UNITS)
        def unit(self):
            while True:
                cb.hold(cb.random.weibull(SHAPE, SCALE))
                self.crews.acquire(1)
                cb.hold(cb.random.lognormal(MU, SIGMA))
                self.crews.release(1)
                self.repairs += 1.0

    model = Fleet()
    model.crews = cb.Resource(capacity=CREWS)
    return model


def with_cimba(replications: int) -> float:
    import cimba as cb

    model = _cimba_model()
    study = cb.Experiment(model, replications=replications, window=cb.Window(duration=HOURS))
    return float(np.sum(study.run(workers=1)[model].repairs.values))


@cache
def _repyability_model():
    import surpyval
    from repyability import RepairableRBD

    unit = {
        "reliability": surpyval.Weibull.from_params([SCALE, SHAPE]),
        "repairability": surpyval.LogNormal.from_params([MU, SIGMA]),
        "repair_cost": 1.0,
    }
    edges = [edge for name in range(UNITS) for edge in (("in", name), (name, "out"))]
    return RepairableRBD(edges, dict.fromkeys(range(UNITS), unit), repair_crews=CREWS)


def with_repyability(replications: int) -> float:
    result = _repyability_model().availability(
        HOURS, mc_samples=replications, seed=1, engine="numba", n_jobs=1
    )
    return float(np.sum(result.cost.samples))


def with_ciw(replications: int) -> float:
    import ciw

    repairs = 0
    for _ in range(replications):
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([1e-9, math.inf]), None],
            batching_distributions=[ciw.dists.Deterministic(UNITS), ciw.dists.Deterministic(1)],
            service_distributions=[ciw.dists.Weibull(SCALE, SHAPE), ciw.dists.Lognormal(MU, SIGMA)],
            number_of_servers=[math.inf, CREWS],
            routing=[[0.0, 1.0], [1.0, 0.0]],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(HOURS)
        repairs += sum(record.node == 2 for record in simulation.get_all_records())
    return repairs
