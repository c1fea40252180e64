"""Marks the functions that the compiled engine compiles.

They stay plain Python here, so the SimPy engine calls them without importing Numba.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILABLE: list[Callable[..., Any]] = []
SELDOM: set[Callable[..., Any]] = set()


def compilable(function: Function) -> Function:
    """`function` keeps to what Numba compiles without allocating: numbers, fields and loops."""
    COMPILABLE.append(function)
    return function


def seldom(function: Function) -> Function:
    """Compilable, and kept out of line, so that a scenario which never calls it pays nothing."""
    SELDOM.add(function)
    return compilable(function)
