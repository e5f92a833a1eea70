"""Closed forms, identities and simulation: checks that share no code with the engine."""

import mpmath
import numpy as np
import pytest
from common import MODELS, assert_honest
from scipy import integrate, special, stats

import levynb as lv
from survey.brownian import brownian

FRACTIONS = np.array([1e-4, 0.02, 0.3, 0.5, 0.98, 1 - 1e-4])


@pytest.mark.parametrize(
    ("sigma", "mu", "T"), [(0.3, 0.1, 1), (1, -0.5, 1 / 252), (0.2, -0.1, 3), (0.02, 0.5, 1)]
)
def test_brownian_density(sigma, mu, T):
    X, unit = lv.BrownianMotion(sigma, mu), sigma * T**0.5 + abs(mu) * T
    for x, sup, tau in [(0, 0.6, 0.3), (-0.5, 1e-6, 0.02), (1.2, 1.2, 0.98), (0.8, 2, 0.995)]:
        exact, error = brownian(X, T, x * unit, sup * unit, tau * T)
        tol = 1e-10 if sigma > 0.1 else 1e-8
        assert_honest(
            lv.TripleLaw(X, T).cdf(x=x * unit, sup=sup * unit, tau=tau * T, tol=tol), exact, tol, error
        )


@pytest.mark.parametrize(
    "X",
    [
        lv.BrownianMotion(2),
        lv.NIG(8, 0, 0.4),
        lv.CGMY(1, 4, 4, 0.05),
        lv.CGMY(1, 4, 4, 1),
        lv.CGMY(500, 40, 40, 0.25),
        lv.VarianceGamma(0.2, 0.3, 0),
        lv.Meixner(0.3, 0, 1),
        lv.Merton(0.1, 5, 0, 0.2),
        lv.Kou(0.1, 5, 0.5, 9, 9),
    ],
    ids=repr,
)
def test_arcsine_law(X):
    assert_honest(lv.TripleLaw(X, 0.7).cdf(tau=0.7 * FRACTIONS), stats.arcsine.cdf(FRACTIONS), 1e-10, 1e-14)


@pytest.mark.parametrize(
    ("alpha", "beta", "mu"),
    [
        (1.5, 0.5, 0),
        (1.5, -1, 0),
        (1.2, 1, 0),
        (0.6, 0.3, 0),
        (1, 0, 0),
        (1, 0, 0.4),
        (1.01, 0.02, 0),
        (0.99, -0.3, 0),
        (2, 0, 0),
    ],
)
def test_stable_time_is_beta(alpha, beta, mu):
    rho = 0.5 + np.arctan(beta * np.tan(np.pi * alpha / 2) + mu) / (np.pi * alpha)
    p = lv.TripleLaw(lv.Stable(alpha, beta, 1, mu), 2).cdf(tau=2 * FRACTIONS, tol=1e-8)
    assert_honest(p, special.betainc(rho, 1 - rho, FRACTIONS), 1e-8, 1e-13)


@pytest.mark.parametrize(("alpha", "beta"), [(1, 1), (1, -1), (1, 0.5), (0.7, 1), (1.7, -1)])
def test_stable_end_point(alpha, beta):
    x = np.array([-1.5, 0.4, 3.0])
    p = lv.TripleLaw(lv.Stable(alpha, beta, 0.8, 0.1), 1).cdf(x=x, tol=1e-8)
    np.testing.assert_allclose(p, stats.levy_stable.cdf(x, alpha, beta, 0.1, 0.8), rtol=0, atol=1e-7)


def test_spitzer():
    X, T = MODELS["nig"], 0.8
    nodes, weights = np.polynomial.legendre.leggauss(24)
    s, ds = T * ((nodes + 1) / 2) ** 4, 2 * T * ((nodes + 1) / 2) ** 3 * weights
    y = np.exp(np.arange(-50, 2, 0.1))
    mass = np.array([stats.norminvgauss.pdf(y, **X.to_scipy(t)) for t in s]) * y * 0.1
    law = lv.TripleLaw(X, T)
    assert_honest(law.mean("sup"), ds / s @ mass @ y, 1e-9, 1e-9)
    assert_honest(law.mean("tau"), ds @ mass.sum(axis=1), 1e-9, 1e-9)


@pytest.mark.parametrize("h", [0.05, 0.3])
def test_kendall(h):
    """X is a drift of 0.6 less a gamma process."""
    law = lv.TripleLaw(lv.KoBoL(0, (0, 3), 8, -1, mu=0.6), 1)

    def passage(y):  # y is the gamma process at the time s of the passage
        s = (h + y) / 0.6
        return h / s * stats.gamma.pdf(y, 3 * s, scale=1 / 8) / 0.6

    found = integrate.tanhsinh(passage, 0, 0.6 - h, atol=1e-13, rtol=0, minlevel=5)
    exact, error = found.integral, found.error + 1e-13
    assert_honest(1 - law.cdf(sup=h, tol=1e-8), exact, 1e-8, error)


@pytest.mark.parametrize("name", MODELS)
def test_time_reversal(name):
    """(sup − x, T − tau) for X is (sup, tau) for −X."""
    law, dual = lv.TripleLaw(MODELS[name], 1), lv.TripleLaw(-MODELS[name], 1)
    p = law.cdf(tau=0.3, tol=1e-8) + dual.cdf(tau=0.7, tol=1e-8)
    assert_honest(p, 1, 2e-8)
    here, there = law.pdf(x=-0.17, sup=0.08, tau=0.3, tol=1e-6), dual.pdf(x=0.17, sup=0.25, tau=0.7, tol=1e-6)
    assert abs(here.value - there.value) <= here.error + there.error


def test_rational_factors():
    X, q, xi = lv.Kou(0.2, 3, 0.3, 12, 7, 0.05), 1.5, np.array([-30, 0.5, 4 + 2j])
    z = np.polynomial.Polynomial([0, 1])
    jumps = 3 * (0.3 * 12 * (7 + z) + 0.7 * 7 * (12 - z))
    roots = np.sort(((0.02 * z**2 + 0.05 * z - 3 - q) * (12 - z) * (7 + z) + jumps).roots().real)
    factors, s = lv.wiener_hopf(X, q), 1j * xi
    np.testing.assert_allclose(
        factors.plus(xi), (1 - s / 12) / (1 - s / roots[2]) / (1 - s / roots[3]), rtol=1e-12
    )
    np.testing.assert_allclose(
        factors.minus(xi), (1 + s / 7) / (1 - s / roots[0]) / (1 - s / roots[1]), rtol=1e-12
    )


@pytest.mark.parametrize("name", [name for name in MODELS if name not in ("cgmy with a drift", "meixner")])
def test_stick_breaking(name):
    law, at = (
        lv.TripleLaw(MODELS[name], 1),
        {"x": [-0.1, 0, 0.2], "sup": [0.03, 0.1, 0.3], "tau": [0.2, 0.5, 0.9]},
    )
    simulated = law.cdf(**at, method="monte-carlo", tol=2e-3, rng=7)
    assert np.all(abs(simulated.value - law.cdf(**at, tol=1e-6).value) < 4 * simulated.error)


@pytest.mark.parametrize(("sigma", "jump_std"), [(0.05, 0.003), (0.05, 0.02), (0, 0.02)])
def test_jumps_of_nearly_one_size(sigma, jump_std):
    """The exponent oscillates. Given the number of jumps, the end point is normal."""
    n, x = np.arange(60)[:, None], np.array([-0.8, -0.4, -0.2])
    exact = stats.poisson.pmf(n[:, 0], 5) @ stats.norm.cdf(
        x, 0.05 - 0.3 * n, np.hypot(sigma + 1e-30, jump_std * n**0.5)
    )
    law = lv.TripleLaw(lv.Merton(sigma, 5, -0.3, jump_std, 0.05), 1)
    assert_honest(law.cdf(x=x, sup=2, tol=1e-8), exact, 1e-8, 1e-10)


@pytest.mark.parametrize("Y", [0, 1])
def test_no_cancellation_across_integer_orders(Y):
    def p(Y):
        return lv.TripleLaw(lv.CGMY(2, 5, 9, Y).risk_neutral(0.05), 1).cdf(x=-0.2, sup=0.1, tau=0.4, tol=1e-8)

    for step in (1e-10, -1e-10)[: Y + 1]:
        assert abs(p(Y + step).value - p(Y).value) < 1e-9


def test_long_digits():
    """The arcsine law to 25 digits, and the Brownian triple beyond the default ten."""
    X = lv.BrownianMotion(1, 0.25)
    p = lv.TripleLaw(X, 1).cdf(x=0.25, sup=0.5, tau=0.75, digits=13)
    exact, error = brownian(X, 1, 0.25, 0.5, 0.75)
    assert_honest(p, exact, 1e-13, error)
    q = lv.TripleLaw(lv.BrownianMotion(), 1).cdf(tau=0.25, digits=25)
    assert mpmath.mp.dps == 15
    with mpmath.workdps(40):
        assert abs(q.value - mpmath.mpf(1) / 3) <= q.error <= 1e-25


@pytest.mark.parametrize("name", MODELS)
def test_long_factors_multiply_out(name):
    X = MODELS[name]
    long, short = lv.wiener_hopf(X, 2.0, digits=20).plus(3.0), lv.wiener_hopf(X, 2.0).minus(3.0)
    assert abs(complex(long) * short - 2 / (2 + X.psi(3.0))) < 1e-13
