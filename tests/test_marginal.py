"""The law of X_T alone, at the inputs where a plain Fourier integral goes wrong."""

import math
import tracemalloc

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import levynb as lv


def test_a_trend_carried_by_gamma_jumps():
    law = lv.TripleLaw(lv.VarianceGamma(0.3, 1e-6, 50), 1)
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    clock = stats.gamma.ppf(stats.norm.cdf(z.clip(-8, 8)), 1e6, scale=1e-6)
    given_clock = stats.norm(50 * clock, 0.3 * np.sqrt(clock))
    weights /= weights.sum()
    assert law.cdf(x=50.2).value == pytest.approx(weights @ given_clock.cdf(50.2), abs=1e-9)
    assert law.pdf(x=50.2).value == pytest.approx(weights @ given_clock.pdf(50.2), rel=1e-8)


@pytest.mark.parametrize("x", [14999.0, 15000.3, 15020.0])
def test_a_nearly_normal_nig(x):
    law = lv.TripleLaw(lv.NIG(5e4, 3e4, 2e4), 1)
    with mpmath.workdps(40):
        r = mpmath.hypot(2e4, x)
        exact = 1e9 / (mpmath.pi * r) * mpmath.besselk(1, 5e4 * r) * mpmath.exp(8e8 + 3e4 * mpmath.mpf(x))
    found = law.pdf(x=x)
    assert abs(found.value - float(exact)) <= found.error <= 1e-8 * found.value
    assert law.cdf(x=x).error <= 1e-10


def test_the_peak_of_a_stable_law():
    found = lv.TripleLaw(lv.Stable(0.15, 0), 1).pdf(x=0)
    assert found.value == pytest.approx(special.gamma(1 + 1 / 0.15) / math.pi, rel=1e-12)


@pytest.mark.parametrize("alpha", [0.4, 0.999, 1.0, 1.001, 1.9])
def test_power_tails(alpha):
    x = 1e20 ** (1 / alpha)
    tail = 2 * special.gamma(alpha) * math.sin(math.pi * alpha / 2) / math.pi * x**-alpha
    assert lv.TripleLaw(lv.Stable(alpha, 1), 1).sf(x=x).value / tail == pytest.approx(1, rel=1e-7)
    mirror = lv.TripleLaw(lv.Stable(alpha, -1), 1)
    assert mirror.cdf(x=-x).value / tail == pytest.approx(1, rel=1e-7)
    assert mirror.logpdf(x=-x).value == pytest.approx(math.log(alpha * tail / x), abs=1e-7)


@pytest.mark.parametrize("mu", [0.0, -0.7])
def test_the_atom_of_a_compound_poisson_process(mu):
    law, n = lv.TripleLaw(lv.Kou(0, 2, 1, 3, 1, mu), 1), np.arange(1, 150)[:, None]
    x = mu + np.array([0, 1e-12, 1e-5, 0.3, 100])
    chance, size = stats.poisson.pmf(n, 2), stats.gamma(n, scale=1 / 3)
    np.testing.assert_allclose(law.sf(x=x), (chance * size.sf(x - mu)).sum(0), rtol=1e-9)
    np.testing.assert_allclose(law.pdf(x=x), (chance * size.pdf(x - mu)).sum(0), rtol=1e-8)
    assert law.cdf(x=mu).value == pytest.approx(math.exp(-2), abs=1e-12)
    assert law.cdf(x=mu - 1e-12).value == 0


def test_variance_gamma_where_the_drift_ends():
    X = lv.VarianceGamma.from_cgm(C=2, G=5, M=8)
    for T in (0.01, 0.2, 1.0):
        below = special.betainc(2 * T, 2 * T, 8 / 13)
        assert lv.TripleLaw(X, T).cdf(x=0).value == pytest.approx(below, abs=1e-10)
        assert lv.TripleLaw(X, T).sf(x=0).value == pytest.approx(1 - below, rel=1e-6)
    assert lv.TripleLaw(X, 0.2).pdf(x=0).value == np.inf
    assert lv.TripleLaw(X, 1.0).pdf(x=0).value == pytest.approx(40**2 * 2 / 13**3, rel=1e-8)


def test_levels_that_need_no_integral():
    law, x = lv.TripleLaw(lv.NIG(10, -3, 0.4), 1), [-np.inf, -1e300, np.nan, 1e300, np.inf]
    np.testing.assert_array_equal(law.cdf(x=x), [0, 0, np.nan, 1, 1])
    np.testing.assert_array_equal(law.sf(x=x), [1, 1, np.nan, 0, 0])
    np.testing.assert_array_equal(law.pdf(x=x), [0, 0, np.nan, 0, 0])
    np.testing.assert_array_equal(law.logpdf(x=x[::2]), [-np.inf, np.nan, -np.inf])
    assert law.sf(x=[]).value.shape == law.logpdf(x=[]).value.shape == (0,)


def test_many_levels_need_little_memory():
    law, x = lv.TripleLaw(lv.Kou(0.2, 3, 0.3, 25, 10), 1), np.linspace(-2, 2, 100_000)
    tracemalloc.start()
    law.cdf(x=x, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * x.size


def test_a_doubly_exponential_tail():
    x = np.array([-100.0, -25.0, -12.0])
    u = np.exp(-math.pi * x / 2 - 1)  # the saddle point, whose formula is off by O(1/u)
    found = lv.TripleLaw(lv.Stable(1, 1), 1).logpdf(x=x)
    np.testing.assert_allclose(found, np.log(u / 4) / 2 - 2 * u / math.pi, rtol=1e-9)
