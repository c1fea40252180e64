"""`validate`: each formula against simulation, and what it costs to trust it."""

from mendsim.studies.validation.result import Validation
from mendsim.studies.validation.validating import validate

__all__ = ["Validation", "validate"]
