"""Densities, tails, quantiles, moments and draws, for every model."""

import numpy as np
import pytest
from common import MODELS, assert_honest
from scipy import integrate, stats
from scipy.stats import qmc

import levynb as lv
from levynb.engine.solver import Solver
from levynb.laws.sampling import Factorised

every_model = pytest.mark.parametrize("X", MODELS.values(), ids=MODELS)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(7)
BOX = {"x": (-0.25, -0.23), "sup": (0.02, 0.022), "tau": (0.5, 0.52)}


@every_model
@pytest.mark.parametrize("names", ["x", "sup", "tau", "x sup", "x tau", "sup tau", "x sup tau"])
def test_density_integrates_to_the_cdf(X, names):
    law, names = lv.TripleLaw(X, 1), names.split()
    nodes, weights = (NODES, WEIGHTS) if "tau" not in names else np.polynomial.legendre.leggauss(3)
    corners = law.cdf(**dict(zip(names, np.ix_(*(BOX[name] for name in names)))), tol=1e-8).value
    at = [np.mean(BOX[name]) + np.diff(BOX[name]) / 2 * nodes for name in names]
    mass = law.pdf(**dict(zip(names, np.ix_(*at))), tol=1e-6).value
    for name in names:
        corners, mass = corners[1] - corners[0], np.tensordot(weights * np.diff(BOX[name]) / 2, mass, 1)
    assert mass == pytest.approx(corners, rel=1e-5, abs=1e-11)


def test_far_tail_with_jumps():
    """With exponential jumps up and a drift down, ruin by a long horizon is Lundberg's formula."""
    h = np.array([1.0, 5.0, 10.0, 15.0])
    exact = 0.4 * np.exp(-3 * h)
    p = lv.TripleLaw(lv.Kou(0, 2, 1, 5, 1, mu=-1), 200).sf(sup=h)
    assert exact[-1] < 2e-20
    assert_honest(p, exact, 1e-6 * exact, 1e-12 * exact)


def test_far_tail_by_kendall():
    """X is Brownian motion less a gamma process."""
    X, y = lv.KoBoL(0, (0, 2), 5, -1, sigma=0.2), np.exp(np.arange(-80, 2, 0.05))

    def passage(s, h):
        return (
            h
            / s
            * 0.05
            * np.sum(stats.norm.pdf(h + y, 0, 0.2 * s**0.5) * stats.gamma.pdf(y, 2 * s, scale=0.2) * y)
        )

    for h in (1.0, 1.7):
        exact = integrate.quad(passage, 0.2, 1, args=(h,), epsabs=0, epsrel=1e-10)[0]
        assert_honest(lv.TripleLaw(X, 1).sf(sup=h), exact, 1e-6 * exact, 1e-9 * exact)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "stable"])
@pytest.mark.parametrize("T", [0.02, 1])
def test_tails_keep_their_relative_error(name, T):
    law = lv.TripleLaw(MODELS[name], T)
    p = law.sf(sup=np.geomspace(0.3, 40, 30))
    assert p.value[-1] < 1e-20 and np.all(p.error <= 1e-6 * np.maximum(p.value, 1e-20))
    assert_honest(p[0], 1 - law.cdf(sup=0.3, tol=1e-8).value, 1e-6, 1e-8)


@every_model
@pytest.mark.parametrize("of", ["x", "sup", "tau"])
def test_quantiles(X, of):
    law, p = lv.TripleLaw(X, 1), np.array([0.2, 0.45])
    np.testing.assert_allclose(
        law.cdf(**{of: law.ppf(p, of, tol=1e-5).value}, tol=1e-7), p, rtol=0, atol=2e-6
    )


@every_model
def test_moments(X):
    law, dual = lv.TripleLaw(X, 1), lv.TripleLaw(-X, 1)
    assert_honest(law.mean() - dual.mean(), X.cumulant(1), 1e-8, 1e-13)
    assert_honest(law.mean("tau") + dual.mean("tau"), 1, 1e-8)
    assert_honest(law.var("tau") - dual.var("tau"), 0, 1e-8)
    assert law.std().value > 0 and np.isinf(law.var().value) == isinstance(X, lv.Stable)


@every_model
def test_draws(X):
    law, n = lv.TripleLaw(X, 1), 100_000
    draws, at = law.sample(n, rng=5), np.array([[-0.2, 0, 0.2, 9], [0.03, 0.1, 0.3, 9], [0.1, 0.5, 1, 0.9]])
    assert np.all((draws.sup >= np.maximum(draws.x, 0)) & (draws.tau >= 0) & (draws.tau <= 1))
    p = law.cdf(x=at[0], sup=at[1], tau=at[2], tol=1e-6).value
    seen = (np.array(draws)[:, :, None] <= at[:, None]).all(axis=0).mean(axis=0)
    assert np.all(abs(seen - p) <= 4 * np.sqrt(p * (1 - p) / n))
    np.testing.assert_array_equal(law.sample(10, rng=1), law.sample(10, rng=np.random.default_rng(1)))


@pytest.mark.parametrize(
    "X", [lv.KoBoL(0, (3, 1), 5, -8), lv.KoBoL(0.05, (3, 1), 5, -8), lv.KoBoL(0.05, (3, 0), 5, -8)], ids=repr
)
def test_draws_keep_the_sign_of_tiny_moves(X):
    law, n = lv.TripleLaw(X, 0.01), 200_000
    draws, p = law.sample(n, rng=1), law.cdf(tau=0.005, tol=1e-6).value
    assert abs(np.mean(draws.tau <= 0.005) - p) <= 4 * np.sqrt(p * (1 - p) / n)


@pytest.mark.parametrize("name", [name for name in MODELS if "drift" not in name and name != "vg"])
def test_bias_of_the_factorised_sampler(name):
    """Variance gamma piles up below the lowest level of these tables, so it breaks sticks."""
    law = lv.TripleLaw(MODELS[name], 1)
    with np.errstate(all="ignore"):
        draws = Factorised(Solver(law.X), 1.0)(qmc.Sobol(3, rng=0).random_base2(21).T)
    for of, values in draws._asdict().items():
        at = np.quantile(values[:10_000], [0.05, 0.3, 0.6, 0.9])
        seen = [np.mean(values <= level) for level in at]
        np.testing.assert_allclose(seen, law.cdf(**{of: at}, tol=1e-7), rtol=0, atol=1e-4)


def test_draws_under_a_strong_trend():
    """The supremum is then exponential, and is reached in the first 1e-8 of the horizon."""
    sup = lv.TripleLaw(lv.BrownianMotion(0.001, -1), 100).sample(200_000, rng=0).sup
    assert stats.kstest(sup, stats.expon(scale=0.001**2 / 2).cdf).pvalue > 0.001


def test_infimum_and_drawdown_against_paths():
    """A random walk's minimum is a little too high, by about the size of one step."""
    X, rng = lv.Merton(0.02, 6, -0.03, 0.15, 0.1), np.random.default_rng(0)
    paths = X.increments(np.full((10_000, 500), 1 / 500), rng).cumsum(axis=1)
    event = (paths[:, -1] <= -0.1) & (paths.min(axis=1) <= -0.3) & (paths.argmin(axis=1) < 350)
    assert lv.InfimumLaw(X, 1).cdf(x=-0.1, inf=-0.3, tau=0.7, tol=1e-6).value == pytest.approx(
        event.mean(), abs=0.015
    )
    fall = paths.max(axis=1).clip(0) - paths[:, -1]
    assert lv.Drawdown(X, 1).sf(0.3).value == pytest.approx(np.mean(fall > 0.3), abs=0.015)
    passed = paths[:, :250].min(axis=1) < -0.2
    assert lv.FirstPassage(X, -0.2).cdf(0.5).value == pytest.approx(passed.mean(), abs=0.015)


def test_a_density_after_one_day_is_measured_at_its_own_level():
    law = lv.TripleLaw(lv.VarianceGamma(0.12, 0.2, -0.14), 1 / 365)  # half of it lies within 1e-10 of 0
    density, tails = law.pdf(sup=0.01), law.sf(sup=[0.01 - 1e-6, 0.01 + 1e-6], tol=1e-10)
    assert density.error < 1e-4 and abs(density.value - (tails.value[0] - tails.value[1]) / 2e-6) < 1e-5
