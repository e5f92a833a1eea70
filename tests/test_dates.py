"""The triple, the infimum and the drawdown of a path that is seen only on dates."""

import pickle

import numpy as np
import pytest
from common import assert_honest, load
from scipy import special, stats

import levynb as lv

BROWNIAN = lv.BrownianMotion(0.2, 0.07)
NIG = lv.NIG(15, -5, 0.5, 0.1)
SURPLUS = lv.Kou(0, 3, 0, 1, 5, mu=0.8)
MODELS = {
    "brownian": BROWNIAN,
    "nig": NIG,
    "kou": lv.Kou(0.15, 3, 0.3, 25, 10, 0.05),
    "vg up": lv.VarianceGamma(0.12, 0.2, -0.14).risk_neutral(0.03),
    "vg down": lv.VarianceGamma(0.12, 0.2, 0.14).risk_neutral(0.03),
    "cgmy": lv.CGMY(1, 5, 10, 0.7).risk_neutral(0.05),
    "stable": lv.Stable(1.5, -0.4, 0.15),
    "surplus": SURPLUS,
    "claims": lv.Kou(0, 3, 0.4, 4, 5),
}
each_model = pytest.mark.parametrize("X", MODELS.values(), ids=MODELS)


@pytest.mark.parametrize("case", load("triple_on_dates")["cases"], ids=lambda c: c["process"])
def test_reference_values(case):
    law = lv.TripleLaw(getattr(lv, case["process"])(**case["parameters"]), case["T"], dates=case["dates"])
    levels = {"x": case["x"], "sup": case["upper"]}
    assert_honest(law.cdf(**levels), case["joint"], 1e-10, 2e-11)
    assert_honest(law.cdf(**levels, tau=case["tau"]), case["triple"], 1e-10, 2e-11)


@each_model
def test_one_date_is_the_law_of_the_end_point(X):
    law, h = lv.TripleLaw(X, 1, dates=1), np.array([0, 0.07, 0.3])
    exact = lv.TripleLaw(X, 1).cdf(x=h).value
    assert_honest(law.cdf(sup=h), exact, 1e-10, 1e-10)
    assert_honest(law.pmf(tau=[0, 0.5, 1]), [exact[0], 0, 1 - exact[0]], 1e-10, 1e-10)
    assert_honest(law.atoms().end, 1 - exact[0], 1e-10, 1e-10)
    np.testing.assert_allclose(law.sf(sup=h), 1 - exact, rtol=1e-6)


@each_model
@pytest.mark.parametrize("n", [2, 12])
def test_masses_obey_spitzers_recursion(X, n):
    """k u_k = Σ_j P[X_jΔ > 0] u_(k−j), and likewise v with P[X_jΔ ≤ 0]."""
    below = np.array([lv.TripleLaw(X, j / n).cdf(x=0, tol=1e-11).value for j in range(1, n + 1)])
    u, v = [1.0], [1.0]
    for k in range(1, n + 1):
        u.append((1 - below[:k]) @ u[::-1] / k)
        v.append(below[:k] @ v[::-1] / k)
    found = lv.TripleLaw(X, 1, dates=n).pmf(tau=np.arange(n + 1) / n)
    assert_honest(found, np.multiply(u, v[::-1]), 1e-10, 2e-11)


@pytest.mark.parametrize("X", [lv.BrownianMotion(), lv.Stable(1.5, 0)], ids=["brownian", "stable"])
@pytest.mark.parametrize("n", [2, 252, 10_000, 1_000_000])
def test_sparre_andersen(X, n):
    u = np.cumprod(np.append(1, 1 - 0.5 / np.arange(1, n + 1)))
    exact, law = u * u[::-1], lv.TripleLaw(X, 3, dates=n)
    k = np.arange(n + 1) if n <= 10_000 else np.array([0, 1, n // 3, n])
    assert_honest(law.pmf(tau=3 * k / n), exact[k], 1e-10, 1e-15)
    assert_honest(law.cdf(tau=3 * k / n), exact.cumsum()[k], 1e-10, 1e-12)
    assert abs(law.ppf(0.3, "tau").value - 3 * exact.cumsum().searchsorted(0.3) / n) < 1e-12


@pytest.mark.parametrize("n", [252, 10_000, 1_000_000])
def test_the_shift_of_broadie_glasserman_and_kou(n):
    """Moving the barrier removes the error of order 1/√n, and leaves one of order 1/n."""
    shift = -special.zeta(0.5) / np.sqrt(2 * np.pi) * 0.2 / np.sqrt(n)
    plain, shifted = lv.TripleLaw(BROWNIAN, 1).cdf(sup=[0.2, 0.2 + shift]).value
    found = lv.TripleLaw(BROWNIAN, 1, dates=n).cdf(sup=0.2).value
    assert abs(found - shifted) < 0.1 / n and found - plain > 0.2 / np.sqrt(n)


def test_times_between_dates_and_rounded_ones():
    law = lv.TripleLaw(NIG, 1, dates=10)
    F = law.cdf(sup=0.2, tau=[0.3, 0.1 * 3, 0.39, 0.2999]).value
    assert F[0] == F[1] == F[2]
    mass = law.pmf(sup=0.2, tau=[0.3, 0.1 * 3, 0.39, -0.1, 1.1, np.inf, np.nan])
    np.testing.assert_allclose(mass, [F[0] - F[3]] * 2 + [0] * 4 + [np.nan], rtol=0, atol=1e-10)
    dates = np.arange(11) / 10
    np.testing.assert_allclose(law.ppf(law.cdf(tau=dates).value, "tau"), dates, rtol=0, atol=1e-15)


def test_two_dates_have_a_gaussian_density():
    law, h, step = lv.TripleLaw(lv.BrownianMotion(), 2, dates=2), np.array([0, 0.4, 0.9]), stats.norm
    assert_honest(law.pdf(x=-0.3, sup=h), step.pdf(h) * step.pdf(h + 0.3), 1e-8)


def test_the_atoms_of_a_path_that_only_drifts_at_first():
    law, h = lv.TripleLaw(SURPLUS, 1, dates=4), 0.4
    mass = np.exp(-1.5) * lv.TripleLaw(SURPLUS, 0.5, dates=2).atoms().start.value
    far, near = law.cdf(sup=[h - 2e-5, h - 1e-5], tol=1e-9).value
    below = 2 * near - far  # the limit from the left
    assert abs(law.cdf(sup=h + 1e-9).value - below - mass) < 1e-8
    assert_honest(law.cdf(sup=h, tol=1e-5), below + mass, 1e-5, 1e-8)  # a kink: fewer digits on it
    assert law.ppf(below + mass / 2).value == h
    assert_honest(lv.InfimumLaw(-SURPLUS, 1, dates=4).cdf(inf=-h, tol=1e-5), 1 - below, 1e-5, 1e-8)


def test_the_infimum_and_the_drawdown():
    low, high = lv.InfimumLaw(NIG, 1, dates=4), lv.TripleLaw(NIG, 1, dates=4)
    dates = np.arange(5) / 4
    assert_honest(low.pmf(tau=dates), high.pmf(tau=1 - dates).value, 1e-10, 1e-12)
    deep = lv.Drawdown(NIG, 1, dates=4).sf(0.1, tol=1e-9).value
    assert abs(low.pmf(tau=dates, inf=-0.1).value.sum() - deep) < 1e-9


def test_simulation_looks_on_the_same_dates():
    law = lv.TripleLaw(NIG, 1, dates=3)
    simulated = law.cdf(sup=0.05, tau=0.5, method="monte-carlo", tol=5e-3, rng=0)
    assert abs(simulated.value - law.cdf(sup=0.05, tau=0.5).value) < 4 * simulated.error


@pytest.mark.parametrize("kind", [lv.TripleLaw, lv.InfimumLaw, lv.Drawdown])
def test_dates_are_part_of_the_value(kind):
    law = kind(NIG, 1, dates=12)
    assert pickle.loads(pickle.dumps(law)) == law != kind(NIG, 1)
    assert repr(law) == repr(kind(NIG, 1))[:-1] + ", dates=12)"
    for bad in (0, -3, 2.5, True, "daily", [0.1, 0.5, 1]):
        with pytest.raises(ValueError, match="dates must be one whole number"):
            kind(NIG, 1, dates=bad)
    with pytest.raises(ValueError, match="needs a finite T"):
        kind(NIG, np.inf, dates=12)


def test_what_dates_cannot_serve():
    law = lv.TripleLaw(NIG, 1, dates=12)
    for options in ({"method": "gwr"}, {"method": "disc-sinh"}, {"method": "disc-gwr"}, {"digits": 20}):
        with pytest.raises(ValueError, match="needs continuous monitoring"):
            law.cdf(sup=0.1, **options)
    with pytest.raises(ValueError, match="use pmf"):
        law.pdf(sup=0.1, tau=0.5)
    with pytest.raises(ValueError, match="pmf needs a law with dates"):
        lv.TripleLaw(NIG, 1).pmf(tau=0.5)


@pytest.mark.parametrize(("alpha", "beta"), [(0.99, 0.5), (1.005, -0.857)])
def test_a_trend_of_the_jumps_on_two_dates(alpha, beta):
    up = 0.5 + np.arctan(beta * np.tan(np.pi * alpha / 2)) / (np.pi * alpha)  # P[X_t > 0]
    found = lv.TripleLaw(lv.Stable(alpha, beta, 1), 1, dates=2).cdf(tau=0.5)
    assert abs(found.value - (1 - up * (1 + up) / 2)) <= found.error <= 1e-10
