"""The survey's routes to the law agree with closed forms and with one another."""

import numpy as np
import pytest
from scipy import stats

import levynb as lv
from survey.brownian import brownian
from survey.law_drift import by_rays_and_roots
from survey.law_exponents import cumulant
from survey.law_inversion import triple
from survey.law_rays import by_rays
from survey.law_roots import by_roots, kendall


@pytest.mark.parametrize("x", [-0.1, 0.1])
def test_roots_and_rays_give_the_brownian_law(x):
    X, question = lv.BrownianMotion(0.3, 0.1), triple(2, x, 0.4, 0.7)
    exact, _ = brownian(X, 2, x, 0.4, 0.7)
    for value, doubt in (by_roots(X, 2, question), by_rays(X, 2, question, 0.1, timed=True)):
        assert abs(value - exact) < 1e-13 and doubt < 1e-12


def test_rays_agree_with_roots():
    X, question = lv.Kou(0.2, 3, 0.3, 8, 5, 0.1), triple(1, -0.1, 0.2, 0.6)
    assert abs(by_rays(X, 1, question, 0.1, timed=True)[0] - by_roots(X, 1, question)[0]) < 1e-13


@pytest.mark.parametrize("mu", [-0.3, 0.3])
def test_rays_agree_with_roots_under_a_drift(mu):
    X, question = lv.Kou(0, 3, 0.3, 8, 5, mu), triple(1, mu / 30, 0.03, 1)
    assert abs(by_rays_and_roots(X, 1, question, 0.01)[0] - by_roots(X, 1, question)[0]) < 1e-12


def test_rays_give_the_beta_law():
    X, rho = lv.Stable(1.5, 0.6), 0.5 - np.arctan(0.6) / (1.5 * np.pi)
    value, _ = by_rays(X, 1, triple(1, np.inf, np.inf, 0.3), 1, timed=True)
    assert abs(value - stats.beta.cdf(0.3, rho, 1 - rho)) < 1e-13


def test_kendall_agrees_with_roots_on_a_vertical_line():
    X, question = lv.Kou(0, 2, 0, 1, 4, 1.0), triple(1, np.inf, 1.9, 0.4)
    assert abs(by_roots(X, 1, question, kendall, 30)[0] - by_roots(X, 1, question, widest=30)[0]) < 1e-12
    assert abs(cumulant(X, 1.0) - 0.6) < 1e-15


def test_paper_formula_counts_the_atom_of_a_process_at_rest():
    """Below a tiny barrier the supremum is 0, and then no copy's can be less."""
    X = lv.Kou(0, 2, 0.5, 4, 3)
    never_above, _ = by_roots(X, 1, triple(1, np.inf, 0, 1))
    found = lv.paper_cdf(X, 0, [1e-12, np.inf], 1, 1)
    assert abs(found.value[0] - never_above) <= found.error[0] + 1e-11 < 2e-10
    assert found.value[1] > never_above
