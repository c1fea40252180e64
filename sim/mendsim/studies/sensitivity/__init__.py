"""Which inputs matter: tornado, Morris and Sobol."""

from mendsim.studies.sensitivity.analysis import sensitivity
from mendsim.studies.sensitivity.result import Sensitivity

__all__ = ["Sensitivity", "sensitivity"]
