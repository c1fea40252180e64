"""Replications on the compiled engine. They release the GIL, so threads run them in parallel."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from mendsim.compiled import state
from mendsim.compiled.build import Batch, build
from mendsim.compiled.storage import Storage
from mendsim.errors import InputError
from mendsim.rules.events import MOST_EVENTS, TOO_LONG
from mendsim.rules.wear import worn_out
from mendsim.scenario.plan import Plan

# A batch on any thread stops soon after this count changes.
_interrupts = np.zeros(1, np.int64)


@cache
def prepare() -> Batch:
    """Compile the engine, or load it."""
    return build()


def interrupt() -> None:
    """Make the replications now running, on any thread, raise `KeyboardInterrupt`."""
    _interrupts[0] += 1


def replicate(plan: Plan, seed: int, first: int, count: int) -> NDArray[np.float64]:
    """The ledger rows of `count` replications, from number `first` on."""
    return _run(plan, seed, first, count, trace=0).rows


def trace(plan: Plan, seed: int, replication: int) -> NDArray[np.float64]:
    """Every event of one replication, warm-up included."""
    storage = _run(plan, seed, replication, 1, trace=MOST_EVENTS)
    return storage.trace[: storage["traced"]].copy()


def _run(plan: Plan, seed: int, first: int, count: int, trace: int) -> Storage:
    parcels, interrupts = 1 << 10, _interrupts[0]
    while True:
        storage = Storage(plan, count, parcels, trace)
        storage.attach("interrupts", _interrupts)
        storage.world["interrupts_before"] = interrupts
        prepare()(storage.address, seed, first, count)
        match storage["status"]:
            case state.FINISHED:
                return storage
            case state.OUT_OF_PARCELS:
                parcels *= 16
            case state.OUT_OF_TRACE:
                raise InputError(TOO_LONG)
            case state.WORN_OUT:
                raise worn_out(plan.names, storage["culprit"])
            case _:
                raise KeyboardInterrupt
