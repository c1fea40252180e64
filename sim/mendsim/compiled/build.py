"""Compiling the engine, or loading it from the cache."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from filelock import FileLock
from numba.extending import overload_method, register_jitable

from mendsim.compiled import cache
from mendsim.compiled.memory import Struct, reader
from mendsim.compiled.plant import record, run_batch
from mendsim.compiled.state import World
from mendsim.rules.sharing import COMPILABLE

Batch = Callable[[int, int, int, int], int]

# No runtime, since nothing is allocated; no fast-math, since the history must be SimPy's.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

for _function in COMPILABLE:
    register_jitable(**_OPTIONS)(_function)


@overload_method(Struct, "record", jit_options=_OPTIONS, strict=False)
def _record(world: Any, event: Any, unit: Any, kind: Any, subject: Any, value: Any) -> Any:
    return record


_world_at = reader(World)


def _entry(address: int, seed: int, first: int, count: int) -> int:
    return run_batch(_world_at(address), seed, first, count)


def build() -> Batch:
    """Other processes wait for the one that compiles. With nowhere to cache, each compiles."""
    folder, usual = cache.folder(), numba.config.CACHE_DIR
    entry = numba.njit(nogil=True, **_OPTIONS)(_entry)
    signature = (numba.int64,) * 4
    with suppress(OSError, RuntimeError):
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):
            numba.config.CACHE_DIR = str(folder)
            try:
                entry.enable_caching()
                entry.compile(signature)
            finally:
                numba.config.CACHE_DIR = usual
    batch: Batch = entry
    if not entry.signatures:
        batch = numba.njit(signature, nogil=True, **_OPTIONS)(_entry)
    return batch
