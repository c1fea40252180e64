"""A saved run names its scenario and seed, and later releases must still repeat it.

This checks that nothing has changed, not that the numbers are right. The sample uses every key of
format 1. Save it anew only when a wrong result is corrected.
"""

from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import mendsim

SAMPLE = Path(__file__).parent / "samples" / "saved-format-1"


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_a_run_saved_in_format_1_gives_the_same_numbers_again(engine):
    saved = mendsim.load_result(SAMPLE)
    again = mendsim.simulate(saved.scenario, engine=engine).replications
    assert_frame_equal(again[saved.replications.columns], saved.replications, rtol=1e-9)
