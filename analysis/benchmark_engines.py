"""Both engines against their peers, and how they scale. Prints the tables of the performance page.

Run it alone, on Linux. The contenders take turns, and each figure is the median of the rounds.
A peer that is not installed is left out.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import fleet_models as models

import mendsim

ROUNDS = 9
# Run in a new process, for its own time and peak memory.
FLEET = """
import json, sys, time
import fleet_models as models
engine, units, hours = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
models.with_mendsim(1, engine, models.fleet(hours=100))
start = time.perf_counter()
models.with_mendsim(1, engine, models.fleet(units, hours))
seconds = time.perf_counter() - start
# getrusage would count the peak of the process that started this one.
(peak,) = [line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")]
print(json.dumps([seconds, int(peak) / 1024]))
"""


def rates(contenders: dict[str, Callable[[], float]]) -> dict[str, float]:
    """What each contender counts, a second. An untimed round first compiles what needs it."""
    measured: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(ROUNDS + 1):
        for name, run in contenders.items():
            start = time.perf_counter()
            measured[name].append(run() / (time.perf_counter() - start))
    return {name: statistics.median(rounds[1:]) for name, rounds in measured.items()}


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def with_idle_features() -> mendsim.Scenario:
    """The fleet beside one unit of every feature, which is all but never called on."""
    plant = mendsim.load("pipeline").to_dict()
    data = models.fleet().to_dict()
    rare = {"life": "1000 years", "part": "pipe", "crew": "emergency", "hidden": True}
    data["equipment"]["other"] = {
        "failures": {"rare": rare},
        "inspections": {"look": {"every": "1000 years"}},
        "maintenance": {"renew": {"policy": "usage", "every": "1000 years", "window": 0.1}},
    }
    data["crews"] |= plant["crews"]
    data |= {key: plant[key] for key in ("sites", "transport", "parts")}
    data["weather"] = {"mountains": {"closed": 0, "spell": 0}}
    data["systems"] = {"spare": {"members": ["other"], "standby": "cold", "halts": True}}
    data["damage"] = {"storm": {"equipment": "other", "at": "1000 years", "repairable": 1}}
    return mendsim.Scenario(**data)


def compare_speeds() -> None:
    idle = with_idle_features()
    contenders = {
        "mendsim, compiled": lambda: models.with_mendsim(300, "compiled"),
        "mendsim, compiled, two workers": lambda: models.with_mendsim(600, "compiled", jobs=2),
        "mendsim, compiled, beside unused features": lambda: models.with_mendsim(
            300, "compiled", idle
        ),
        "bare Numba loop": lambda: models.with_bare_loop(300),
        "mendsim, SimPy": lambda: models.with_mendsim(4, "simpy"),
        "minimal SimPy script": lambda: models.with_plain_simpy(8),
    }
    peers = {
        "Cimba": lambda: models.with_cimba(100),
        "RePyability": lambda: models.with_repyability(100),
        "Ciw": lambda: models.with_ciw(1),
    }
    # Cimba goes first: its models fail to compile once Numba has compiled anything else.
    speeds = rates({name: peers[name] for name in peers if find_spec(name.lower())} | contenders)
    ours = speeds["mendsim, compiled"]
    rows = [[name, f"{rate / 1e6:.3g}", f"{rate / ours:.3g}"] for name, rate in speeds.items()]
    table(["Simulator", "Million repairs a second", "Relative to compiled"], rows)
    share = speeds["mendsim, SimPy"] / speeds["minimal SimPy script"]
    print(f"The SimPy engine runs at {share:.2f} times the minimal script.\n")


def compare_on_pipeline() -> None:
    def run(engine: str, replications: int) -> float:
        options = {"engine": engine, "jobs": 1, "progress": False}
        mendsim.simulate("pipeline", replications=replications, **options)
        return replications

    speeds = rates({"simpy": lambda: run("simpy", 30), "compiled": lambda: run("compiled", 3000)})
    print(
        f"pipeline, replications a second: SimPy {speeds['simpy']:.3g}, compiled "
        f"{speeds['compiled']:.0f}, {speeds['compiled'] / speeds['simpy']:.0f} times as many.\n"
    )


def scale() -> None:
    rows = []
    for engine, units, years in [
        *[("simpy", 200, 10), ("simpy", 2000, 10), ("simpy", 200, 100)],
        *[("compiled", 200, 1000), ("compiled", 2000, 1000), ("compiled", 200, 10_000)],
        ("compiled", 100_000, 20),
    ]:
        command = [sys.executable, "-c", FLEET, engine, str(units), str(years * 8760)]
        here = Path(__file__).parent
        rounds = [json.loads(subprocess.check_output(command, cwd=here)) for _ in range(3)]
        seconds, peak = map(statistics.median, zip(*rounds, strict=True))
        rows.append([engine, f"{units:,}", f"{years:,}", f"{seconds:.2f}", f"{peak:.0f}"])
    table(["Engine", "Units", "Years", "Seconds", "Peak MB"], rows)


def start_up() -> None:
    once = "run pipeline --engine compiled --replications 2"
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        for line, when in [
            ("--help", ""),
            ("run pipeline", "nothing compiled yet"),
            (once, "compiling"),
            (once, "from the cache"),
            ("run pipeline", "from the cache"),
        ]:
            command = [sys.executable, "-m", "mendsim", *line.split()]
            start = time.perf_counter()
            environment = {**os.environ, "MENDSIM_CACHE_DIR": cache}
            subprocess.run(command, env=environment, capture_output=True, check=True)
            rows.append([f"`mendsim {line}`", when, f"{time.perf_counter() - start:.2f}"])
    table(["Command", "Engine", "Seconds"], rows)


if __name__ == "__main__":
    compare_speeds()
    compare_on_pipeline()
    scale()
    start_up()
