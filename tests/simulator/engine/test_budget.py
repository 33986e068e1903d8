import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.description import Description
from simulator.engine.budget import MAX_BUDGET, budget_exposures

CAMERA = Description((10, 10))


@pytest.mark.parametrize(
    ("budget", "exposures"),
    [
        (None, None),
        (7, 7),
        (np.int64(7), 7),
        (7.0, 7),
        ("7", 7),
        ("29%", 29),
        (" 12.5 % ", 12),
        ("200%", 200),
    ],
)
def test_budgets_as_users_write_them(budget, exposures):
    assert budget_exposures(budget, CAMERA) == exposures


def test_a_share_counts_every_channel_that_takes_exposures():
    assert budget_exposures("10%", Description((10, 10), channels=3)) == 30
    assert budget_exposures("10%", Description((10, 10), channels=3, spectrometer=True)) == 10


@pytest.mark.parametrize(
    "budget", [0, -3, 0.25, "0.1%", "ten", "", "nan%", np.inf, np.nan, True, 10**9, 10**400]
)
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(ValueError, match="budget"):
        budget_exposures(budget, CAMERA)


@given(st.text("0123456789.% e-", max_size=12))
def test_any_text_gives_a_usable_budget_or_a_value_error(text):
    try:
        exposures = budget_exposures(text, CAMERA)
    except ValueError as error:
        assert "budget" in str(error)
    else:
        assert 1 <= exposures <= MAX_BUDGET
