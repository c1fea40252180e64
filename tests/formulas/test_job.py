import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mendsim import InputError
from mendsim.formulas import job

PRICED = """\
object,job,priority,step,hours,wage_rate,labour_hours,depreciation,working_hours,materials,gas_volume,gas_price
valve 1,replace,1,Vent,0.5,20,1,,,,300,0.2
valve 1,replace,1,Weld,2,30,4,18000,1800,500,,
valve 2,coat,3,Coat,1,20,2,,,70,,
"""


@pytest.fixture
def steps(tmp_path):
    def write(text):
        path = tmp_path / "steps.csv"
        path.write_text(text)
        return path

    return write


def test_costs_are_built_from_rates_and_summed_every_way(steps):
    found = job(steps(PRICED), muster=10, travel=20)
    assert found.by_kind == approx({"wages": 180, "machines": 20, "materials": 570, "gas": 60})
    assert found.by_step == approx({"Vent": 80, "Weld": 640, "Coat": 110})
    assert found.by_job == approx({"replace": 720, "coat": 110})
    assert found.by_object == approx({"valve 1": 720, "valve 2": 110})
    assert found.by_priority == approx({"1": 720, "3": 110})
    assert (found.cost, found.minutes) == approx((830, 210 + 2 * 30))


@pytest.mark.parametrize("seed", range(8))
def test_the_methods_are_the_cheapest_that_fit(seed):
    minutes, cost, crane = np.random.default_rng(seed).integers(1, 100, (3, 5, 3))
    frame = pd.DataFrame({"step": np.repeat(list("abcde"), 3), "method": list("xyz") * 5})
    frame = frame.assign(minutes=minutes.ravel(), cost=cost.ravel(), uses_crane=crane.ravel())
    picks = np.array(list(itertools.product(range(3), repeat=5)))
    lengths, costs, cranes = (
        table[range(5), picks].sum(axis=1) for table in (minutes, cost, crane)
    )
    deadline, limit = lengths[100], cranes[100]
    found = job(frame, muster=15, deadline=deadline + 15, limits={"crane": limit})
    assert found.cost == costs[(lengths <= deadline) & (cranes <= limit)].min()
    assert found.minutes <= deadline + 15
    assert job(frame).cost == costs.min()


def test_rows_of_one_method_go_together_and_plain_rows_are_always_done(steps):
    rows = "Dig,,5,1\nDig,,5,1\nDig,hand,60,10\nDig,hand,60,10\nDig,digger,20,15\n"
    found = job(steps("step,method,minutes,cost\n" + rows))
    assert (found.cost, found.minutes) == (17, 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"deadline": 25, "travel": 10}, "deadline: .* at least 30"),
        ({"deadline": 30, "limits": "digger=0"}, "no choice of methods"),
        ({"limits": "diger=1"}, "Did you mean 'digger'"),
    ],
)
def test_limits_that_cannot_be_met_are_explained(steps, options, message):
    path = steps("step,method,minutes,cost,uses_digger\nDig,hand,60,10,\nDig,machine,20,15,1\n")
    with pytest.raises(InputError, match=message):
        job(path, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("step,minutes,cost\nDig,-5,1\n", "line 2, column 'minutes'.*negative"),
        ("step,minutes,cots\nDig,5,1\n", "no column 'cost'"),
        ("step,minutes,wage_rate\nDig,5,1\n", "no column 'labour_hours'"),
        ("step,minutes,depreciation\nDig,5,1\n", "no working_hours"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(steps, text, message):
    with pytest.raises(InputError, match=message):
        job(steps(text))


def test_a_column_of_totals_is_not_counted_twice_and_a_strange_one_is_named(steps):
    found = job(steps("step,minutes,wages,materials,cost,fuel\nDig,5,1,2,3,9\nFill,5,4,,4,9\n"))
    assert found.cost == 7
    assert ["'cost'" in found.warnings[0], "'fuel'" in found.warnings[1]] == [True, True]


def test_a_row_with_no_cost_is_warned_of(steps):
    found = job(steps("step,minutes,cost\nDig,5,3\nWait,5,\nFill,5,0\n"))
    assert "no cost is given on line 3," in found.warnings[0]


def test_a_row_of_totals_is_refused_unless_bad_rows_are_skipped(steps):
    path = steps("step,minutes,cost\nDig,5,3\nWeld,20,9\nFill,10,4\nTotal,35,16\n")
    with pytest.raises(InputError, match="line 5"):
        job(path)
    found = job(path, skip_bad_rows=True)
    assert (found.minutes, found.cost) == (35, 16)
