"""The best plan over whole numbers, continuous values and choices together."""

from mendsim.studies.optimisation.optimiser import optimise
from mendsim.studies.optimisation.result import Optimum

__all__ = ["Optimum", "optimise"]
