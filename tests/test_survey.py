"""The quick part of the survey: the first cases of every family."""

import pytest

from survey.trials import examine, families

SHARE = 100  # one case in so many


@pytest.mark.parametrize("name", families())
def test_no_value_is_wrong(name):
    for seed in range(max(families()[name].cases // SHARE, 1)):
        outcome = examine(name, seed)
        assert not outcome.wrong, outcome
