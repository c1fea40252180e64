"""The analytic answers. Each takes plain numbers in any one time unit and returns an `Answer`."""

from mendsim.formulas._answer import Answer
from mendsim.formulas._base_stock import base_stock
from mendsim.formulas._bases import bases
from mendsim.formulas._brigades import brigades
from mendsim.formulas._damage import damage_spares
from mendsim.formulas._dispatch import dispatch
from mendsim.formulas._intervals import (
    age_replacement,
    block_replacement,
    inspection,
    periodic_overhaul,
)
from mendsim.formulas._job import job
from mendsim.formulas._kits import spares_cost, spares_kit
from mendsim.formulas._lives import economic_life, resale_life, wear_life
from mendsim.formulas._metric import metric
from mendsim.formulas._renewal import renewal
from mendsim.formulas._reserve import reserve
from mendsim.formulas._schedule import schedule
from mendsim.formulas._throughput import throughput
from mendsim.formulas._transport import centralise, weather_delay

__all__ = [
    "Answer",
    "age_replacement",
    "base_stock",
    "bases",
    "block_replacement",
    "brigades",
    "centralise",
    "damage_spares",
    "dispatch",
    "economic_life",
    "inspection",
    "job",
    "metric",
    "periodic_overhaul",
    "renewal",
    "resale_life",
    "reserve",
    "schedule",
    "spares_cost",
    "spares_kit",
    "throughput",
    "wear_life",
    "weather_delay",
]
