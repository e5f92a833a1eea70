"""Moments and draws of a path that is seen on dates."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import levynb as lv

MODELS = {
    "brownian": lv.BrownianMotion(0.2, mu=0.05),
    "nig": lv.NIG(15, -5, 0.5).risk_neutral(0.05),
    "kou": lv.Kou(0.15, 3, 0.3, 20, 10).risk_neutral(0.05),
    "vg drifting up": lv.VarianceGamma(0.12, 0.2, -0.14).risk_neutral(0.05),
    "vg drifting down": lv.VarianceGamma(0.12, 0.2, 0.14).risk_neutral(0.0),
    "cgmy": lv.CGMY(1, 5, 10, 0.7).risk_neutral(0.05),
    "stable": lv.Stable(1.5, -1.0, mu=8.0),
    "surplus": lv.Kou(0, 2, 0, 5, 5, mu=0.6),
    "resting": lv.Kou(0, 2, 0.5, 5, 5),
}
DATES = [1, 2, 12, 252, 10_000, 1_000_000]


def agrees(found, exact):
    size = max(abs(exact), 1)
    return abs(found.value - exact) <= found.error + 1e-13 * size < 2e-9 * size


def normal_gain(mean, deviation):
    """The mean of the positive part of a normal variable."""
    z = mean / deviation
    return mean * special.ndtr(z) + deviation * np.exp(-z * z / 2) / math.tau**0.5


@pytest.mark.parametrize("dates", DATES)
@pytest.mark.parametrize("sigma, mu", [(0.2, 0.05), (0.1, 1.0), (0.1, -1.0)])
def test_spitzers_identity_for_brownian_motion(sigma, mu, dates):
    law = lv.TripleLaw(lv.BrownianMotion(sigma, mu=mu), 0.7, dates=dates)
    k = np.arange(1, dates + 1)
    mean, deviation = mu * 0.7 * k / dates, sigma * np.sqrt(0.7 * k / dates)
    assert agrees(law.mean("sup"), np.sum(normal_gain(mean, deviation) / k))
    assert agrees(law.mean("tau"), 0.7 * special.ndtr(mean / deviation).mean())


@pytest.mark.parametrize("name", ["vg drifting up", "vg drifting down"])
def test_spitzers_identity_for_variance_gamma(name):
    X = MODELS[name]

    def gain(t):
        def given_the_clock(g):
            density = g ** (t / X.nu - 1) * math.exp(-g / X.nu)
            return density * normal_gain(X.mu * t + X.theta * g, X.sigma * g**0.5)

        total = integrate.quad(given_the_clock, 0, 12, epsabs=1e-15, epsrel=1e-13)[0]
        return total / math.gamma(t / X.nu) / X.nu ** (t / X.nu)

    exact = sum(gain(k / 5) / k for k in range(1, 6))
    assert agrees(lv.TripleLaw(X, 1.0, dates=5).mean("sup"), exact)
    end = X.mu + X.theta
    assert agrees(lv.InfimumLaw(X, 1.0, dates=5).mean(), end - exact)
    assert agrees(lv.Drawdown(X, 1.0, dates=5).mean(), exact - end)


@pytest.mark.parametrize("dates", [1, 12, 252, 10_000])
def test_spitzers_identity_for_a_surplus(dates):
    k, claims = np.arange(1, dates + 1), np.arange(1, 30)[:, None]
    premium, chance = 0.6 * k / dates, stats.poisson.pmf(claims, 2 * k / dates)
    none = np.exp(-2 * k / dates)
    solvent = none + np.sum(chance * special.gammainc(claims, 5 * premium), axis=0)
    paid = np.sum(chance * claims / 5 * special.gammainc(claims + 1, 5 * premium), 0)
    law = lv.TripleLaw(MODELS["surplus"], 1.0, dates=dates)
    assert agrees(law.mean("tau"), solvent.mean())
    assert agrees(law.mean("sup"), np.sum((premium * solvent - paid) / k))


@pytest.mark.parametrize("dates", [1, 252, 1_000_000])
@pytest.mark.parametrize("alpha", [1.5, 1.05])
def test_spitzers_identity_for_a_stable_process(alpha, dates):
    k = np.arange(1, dates + 1)
    exact = math.gamma(1 - 1 / alpha) / math.pi * np.sum((k / dates) ** (1 / alpha) / k)
    assert agrees(lv.TripleLaw(lv.Stable(alpha), 1.0, dates=dates).mean("sup"), exact)


@pytest.mark.parametrize("alpha", [1.5, 1.05])
def test_the_mean_extremes_add_up_under_power_tails_and_a_drift(alpha):
    X = lv.Stable(alpha, mu=20.0)
    highest = lv.TripleLaw(X, 1.0, dates=4).mean("sup")
    assert agrees(highest + lv.InfimumLaw(X, 1.0, dates=4).mean(), 20.0)


def test_high_moments_on_one_date_are_those_of_the_positive_part():
    law = lv.TripleLaw(lv.BrownianMotion(), 1.0, dates=1)
    for n in range(1, 5):
        assert agrees(law.moment(n, "sup"), stats.halfnorm.moment(n) / 2)


@pytest.mark.parametrize("dates", DATES)
@pytest.mark.parametrize("X", [lv.NIG(15, 0, 0.5), lv.VarianceGamma(0.2, 0.3, 0)])
def test_sparre_andersens_law(X, dates):
    law, k = lv.TripleLaw(X, 1.0, dates=dates), np.arange(dates + 1)
    u = np.cumprod(np.append(1, 1 - 0.5 / k[1:]))
    assert agrees(law.var("tau"), (1 + 1 / dates) / 8)
    assert agrees(law.moment(4, "tau"), (u * u[::-1]) @ (k / dates) ** 4)


@pytest.mark.parametrize("name", MODELS)
def test_draws_follow_the_law(name):
    law, n = lv.TripleLaw(MODELS[name], 1.0, dates=12), 20_000
    draws = law.sample(n, rng=0)
    assert set(draws.tau) <= set(np.arange(13) / 12)
    assert np.array_equal(draws.sup == 0, draws.tau == 0)
    assert np.array_equal(draws.sup[draws.tau == 1], draws.x[draws.tau == 1])
    x, sup = np.median(draws.x) + 0.01, np.median(draws.sup) + 0.01
    for point in [(np.inf, 0.0, 1.0), (x, sup, 0.5)]:
        p = law.cdf(**dict(zip(draws._fields, point)), tol=1e-4).value
        seen = np.all(np.transpose(draws) <= point, axis=1).mean()
        assert abs(seen - p) <= 4 * math.sqrt(p * (1 - p) / n) + 1e-4


@pytest.mark.parametrize("dates", [2, 1_000_000])
@pytest.mark.parametrize("name", MODELS)
def test_draws_have_the_moments(name, dates):
    law = lv.TripleLaw(MODELS[name], 1.0, dates=dates)
    draws = law.sample(10_000, rng=1)
    for of in ("sup", "tau"):
        squares = getattr(draws, of) ** 2
        assert abs(squares.mean() - law.moment(2, of).value) < 4 * stats.sem(squares)


@pytest.mark.parametrize("name", ["kou", "vg drifting up", "surplus", "resting"])
def test_sticks_agree_with_plain_stepping(name):
    X, n, dates, rng = MODELS[name], 20_000, 8, np.random.default_rng(2)
    steps = X.increments(np.full(n * dates, 1 / dates), rng).reshape(n, dates)
    paths = np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    stepped = lv.Sample(paths[:, -1], paths.max(axis=1), paths.argmax(axis=1) / dates)
    sticks = lv.stick_breaking(X, 1.0, n, dates=dates, rng=rng)
    for a, b in zip(*((*d, d.sup - d.x, d.sup * d.tau) for d in (stepped, sticks))):
        assert stats.ks_2samp(a.round(12), b.round(12), method="asymp").pvalue > 1e-3


def test_monte_carlo_counts_atoms_at_rounded_levels():
    law = lv.TripleLaw(MODELS["surplus"], 1.0, dates=10)
    points = {"sup": [0.0, 0.18, 0.42, np.inf], "tau": [1.0, 1.0, 0.7, 0.3]}
    found = law.cdf(**points, method="monte-carlo", tol=2e-3, rng=0)
    assert np.all(abs(found.value - law.cdf(**points, tol=1e-4).value) < 4 * found.error)


@pytest.mark.parametrize("dates", [0, 2.5, [0.1, 1.0]])
def test_stick_breaking_refuses_other_dates(dates):
    with pytest.raises(ValueError, match="dates must be one whole number"):
        lv.stick_breaking(lv.BrownianMotion(), 1.0, 10, dates=dates)
