"""Drawing from a law by inversion: one uniform a draw, so that variants stay in step."""

import math

from mendsim.rules import special
from mendsim.rules.sharing import compilable, often
from mendsim.rules.state import Stream, World
from mendsim.rules.streams import uniform
from mendsim.scenario import plan
from mendsim.scenario.plan import Law


@often
def draw(world: World, index: int, stream: Stream) -> float:
    """A time from one of the Plan's laws."""
    return inverse_survival(world, world.laws[index], uniform(stream))


@often
def draw_remaining(world: World, index: int, stream: Stream, age: float) -> float:
    """The time left to something that has lasted `age`: none, if nothing lasts so long."""
    if age <= 0.0:
        return draw(world, index, stream)
    return max(0.0, remaining(world, world.laws[index], uniform(stream), age))


@often
def inverse_survival(world: World, law: Law, share: float) -> float:
    """The time that `share` of all lives exceed."""
    family = law.family
    if family == plan.WEIBULL:
        return law.scale * math.pow(-math.log(share), 1.0 / law.shape)
    if family == plan.LOGNORMAL:
        return law.scale * math.exp(-law.shape * special.normal_quantile(share))
    if family == plan.EXPONENTIAL:
        return -law.scale * math.log(share)
    if family == plan.FIXED:
        return law.scale
    if family == plan.GAMMA:
        return law.scale * special.gamma_inverse_survival(law.shape, share)
    if family == plan.EMPIRICAL:
        return world.values[law.last_value - 1 - int(share * (law.last_value - law.first_value))]
    width = law.high - law.low
    if family == plan.UNIFORM:
        return law.high - share * width
    if share * width < law.high - law.scale:
        return law.high - math.sqrt(share * width * (law.high - law.scale))
    return law.low + math.sqrt((1.0 - share) * width * (law.scale - law.low))


@compilable
def remaining(world: World, law: Law, share: float, age: float) -> float:
    """The further time that `share` of the lives which reached `age` exceed."""
    family = law.family
    if family == plan.EXPONENTIAL:
        return -law.scale * math.log(share)
    if family == plan.WEIBULL:
        return remaining_weibull(law, -math.log(share), age)
    if family == plan.LOGNORMAL:
        log_alive = special.log_normal_cdf(-math.log(age / law.scale) / law.shape)
        score = special.normal_quantile_of_log(log_alive + math.log(share))
        return law.scale * math.exp(-law.shape * score) - age
    if family == plan.GAMMA:
        return law.scale * remaining_gamma(law.shape, share, age / law.scale)
    if family == plan.EMPIRICAL:
        longer = law.last_value - first_above(world, law.first_value, law.last_value, age)
        return world.values[law.last_value - 1 - int(share * longer)] - age
    return inverse_survival(world, law, share * bounded_survival(law, age)) - age


@compilable
def remaining_weibull(law: Law, hazard: float, age: float) -> float:
    log_spent = law.shape * math.log(age / law.scale)
    if log_spent > 0.0:
        # At a great age the plain form below would subtract two nearly equal numbers.
        return age * math.expm1(math.log1p(hazard * math.exp(-log_spent)) / law.shape)
    return law.scale * math.pow(math.exp(log_spent) + hazard, 1.0 / law.shape) - age


@compilable
def remaining_gamma(shape: float, share: float, age: float) -> float:
    alive = special.gamma_survival(shape, age)
    if alive > 1e-280:
        return special.gamma_inverse_survival(shape, share * alive) - age
    # Survival underflows only far in the tail, where the hazard has all but settled.
    return -math.log(share) / (1.0 - (shape - 1.0) / age)


@compilable
def bounded_survival(law: Law, age: float) -> float:
    if law.family == plan.FIXED or age <= law.low:
        return 1.0
    if age >= law.high:
        return 0.0
    width = law.high - law.low
    if law.family == plan.UNIFORM:
        return (law.high - age) / width
    if age < law.scale:
        return 1.0 - (age - law.low) * (age - law.low) / (width * (law.scale - law.low))
    return (law.high - age) * (law.high - age) / (width * (law.high - law.scale))


@compilable
def first_above(world: World, first: int, last: int, bound: float) -> int:
    """The place of the first value above `bound` in a sorted range of the Plan's values."""
    while first < last:
        middle = (first + last) >> 1
        if world.values[middle] > bound:
            last = middle
        else:
            first = middle + 1
    return first
