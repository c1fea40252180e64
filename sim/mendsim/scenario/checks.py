"""The check that every run starts with."""

from mendsim.errors import InputError
from mendsim.scenario import errors
from mendsim.scenario.keys import located
from mendsim.scenario.schema import Scenario


def check(scenario: Scenario) -> list[str]:
    """The warnings about a scenario. Raises `InputError` if it cannot run."""
    if problems := errors.in_scenario(scenario):
        raise InputError(*located(problems))
    return []
