"""Draws at the edges of the support, and moments that are hard to get."""

import math

import numpy as np
import pytest
from scipy import special

import levynb as lv

N = 10_000


def assert_frequency(events, p):
    assert abs(np.mean(events) - p) <= 4 * math.sqrt(p * (1 - p) / events.size)


def test_a_pile_at_the_far_end_is_not_an_atom():
    """This Cauchy process nearly always rises, so T − τ has a beta law piled up at 0."""
    draws = lv.stick_breaking(lv.Stable(1.0, 0.0, 1.0, mu=7.0), 1, N, rng=0)
    assert np.all(draws.x < draws.sup) and np.all(draws.tau < 1)
    falls = 0.5 - math.atan(7) / math.pi
    assert_frequency(1 - draws.tau <= 1e-14, special.betainc(falls, 1 - falls, 1e-14))


def test_the_infimum_has_no_false_atom():
    draws = lv.InfimumLaw(lv.NIG(8, 1, 0.03, 0.2), 1).sample(N, rng=0)
    assert np.all(draws.inf < 0) and np.all(draws.tau > 0)


@pytest.mark.parametrize("mu", [-0.3, 0.0, 0.3])
def test_a_path_with_no_jump_is_exact(mu):
    draws = lv.TripleLaw(lv.Kou(0, 2, 0.5, 5, 5, mu), 0.7).sample(N, rng=0)
    straight = draws.x == mu * 0.7
    assert_frequency(straight, math.exp(-1.4))
    assert np.all(draws.sup[straight] == max(mu * 0.7, 0))
    assert np.all(draws.tau[straight] == 0.7 * (mu > 0))


@pytest.mark.parametrize(
    ("seed", "family"), [(29, "exponential_jumps"), (90, "exponential_jumps"), (31, "stable")]
)
def test_hard_moments(family, seed):
    """An eighth moment under a drift, a seventh over an hour, and a mean that barely exists."""
    from survey.trials import examine

    outcome = examine(f"moments.{family}", seed)
    assert outcome.sharp and not outcome.wrong and not outcome.warned
