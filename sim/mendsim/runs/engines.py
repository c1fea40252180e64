"""The two engines by name, what each costs, and the choice between them."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from threading import Lock
from typing import Any

from mendsim._version import __version__

ENGINES = ("auto", "simpy", "compiled")
_MODULES = {"simpy": "mendsim.processes.engine", "compiled": "mendsim.compiled.engine"}

# An event is what `estimated_events` counts: a whole job, or a change of weather.
# First guesses, good to a small factor. They steer only the speed of a run, never its numbers.
EVENTS_A_SECOND = {"simpy": 30_000.0, "compiled": 3_000_000.0}
COMPILE_SECONDS = 30.0
LOAD_SECONDS = 1.0
PROCESS_START_SECONDS = 1.0

_preparing = Lock()


def choose_engine(work: float, workers: int, cached: bool) -> str:
    """SimPy if it would be through `work` events before the compiled engine is ready."""
    alone = work / EVENTS_A_SECOND["simpy"]
    seconds = min(alone, PROCESS_START_SECONDS + alone / workers)
    return "simpy" if seconds < (LOAD_SECONDS if cached else COMPILE_SECONDS) else "compiled"


def ready_engine(name: str) -> Any:
    """An engine's module, compiled or loaded if it needs to be."""
    with _preparing:
        engine = import_module(_MODULES[name])
        if name == "compiled":
            engine.prepare()
    return engine


def is_compiled() -> bool:
    if not find_spec("mendsim.compiled.cache"):
        return False
    from mendsim.compiled.cache import is_cached

    return is_cached()


@cache
def build() -> str:
    """Names this copy of mendsim. Two that agree give the same numbers."""
    if not find_spec("mendsim.compiled.cache"):
        return __version__
    from mendsim.compiled.cache import fingerprint

    return f"{__version__} ({fingerprint()[:12]})"
