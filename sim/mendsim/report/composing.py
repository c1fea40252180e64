"""Joins the report to the public functions that simulate, which cannot import it themselves."""

from collections.abc import Callable
from functools import wraps
from typing import Any


def reporting(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, made to leave report.html under `out` as the command line does."""

    @wraps(function)
    def with_report(*arguments: Any, **options: Any) -> Any:
        found = function(*arguments, **options)
        if options.get("out") is not None:
            from mendsim.report.publishing import publish

            publish(found, options["out"], xlsx=False, overwrite=options.get("overwrite", False))
        return found

    # Pickle finds a function by its module and name.
    with_report.__module__ = "mendsim"
    return with_report
