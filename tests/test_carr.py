"""Carr's approximation reports an honest error, and warns where it has not settled."""

import math

import pytest
from scipy.stats import norm

import levynb as lv

SIGMA, MU, LEVEL, T = 0.01, 0.2, 0.62, 3.0
STRAIGHT = lv.BrownianMotion(SIGMA, MU)  # it touches LEVEL at about the time 3.1


def reflection(a):
    """P[X_T ≤ a, S_T ≤ LEVEL], by the classical formula for a drift."""
    end = norm(MU * T, SIGMA * math.sqrt(T))
    return end.cdf(a) - math.exp(2 * MU * LEVEL / SIGMA**2 + end.logcdf(a - 2 * LEVEL))


@pytest.mark.parametrize("steps", [16, 64])
def test_first_touch_on_a_nearly_straight_path(steps):
    truth = 1 - reflection(LEVEL)
    assert truth == pytest.approx(0.127014, abs=1e-6)
    with pytest.warns(lv.AccuracyWarning, match="has not settled") as caught:
        p = lv.carr_ftd(STRAIGHT, LEVEL, T, steps=steps)
    assert caught[0].filename == __file__
    assert abs(p.value - truth) <= p.error < 0.3


def test_joint_law_on_a_nearly_straight_path():
    with pytest.warns(lv.AccuracyWarning, match="has not settled"):
        p = lv.carr_joint(STRAIGHT, 0.61, LEVEL, T, steps=64)
    assert abs(p.value - reflection(0.61)) <= p.error < 0.3


def test_the_limit_replaces_only_the_unsettled_points():
    with pytest.warns(lv.AccuracyWarning, match="at 1 of 2 points.*v_joint gave the value"):
        p = lv.carr_joint(STRAIGHT, [0.61, math.nan], LEVEL, T)
    assert abs(p.value[0] - reflection(0.61)) <= p.error[0] < 1e-8
    assert math.isnan(p.value[1])
