"""The analytic answers. Each takes plain numbers in any one time unit and returns an `Answer`."""

from mendsim.formulas._answer import Answer
from mendsim.formulas._base_stock import base_stock
from mendsim.formulas._brigades import brigades
from mendsim.formulas._intervals import (
    age_replacement,
    block_replacement,
    inspection,
    periodic_overhaul,
)
from mendsim.formulas._kits import spares_cost, spares_kit
from mendsim.formulas._metric import metric
from mendsim.formulas._renewal import renewal

__all__ = [
    "Answer",
    "age_replacement",
    "base_stock",
    "block_replacement",
    "brigades",
    "inspection",
    "metric",
    "periodic_overhaul",
    "renewal",
    "spares_cost",
    "spares_kit",
]
