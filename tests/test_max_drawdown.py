"""The maximum drawdown, against series, scale functions and simulation."""

import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import integrate, signal, special, stats

import levynb as lv

CASES = json.loads((Path(__file__).parent / "data/max_drawdown.json").read_text())
NIG = lv.NIG(15, -5, 0.5, 0.1)
VG = lv.VarianceGamma(sigma=0.12, nu=0.2, theta=-0.14).risk_neutral(0.05)


SURPLUS = lv.Kou(0, 1, 0, 1, 2, mu=0.6)
MODELS = {
    "Brownian": lv.BrownianMotion(0.2, 0.07),
    "NIG": NIG,
    "Kou": lv.Kou(0.1, 3, 0.3, 40, 12, mu=0.1),
    "VG": VG,
    "-VG": -VG,
    "CGMY": lv.CGMY(0.6, 3, 5, 0.6),
    "stable": lv.Stable(1.5, 0, 0.1),
    "surplus": SURPLUS,
}


def agrees(found, exact, slack=0.0):
    return np.all(abs(found.value - exact) <= found.error + slack)


def brownian_cdf(d):
    """The sine series for a standard Brownian motion over a unit of time."""
    odd = np.arange(1, 200, 2)[:, None]
    terms = np.sin(odd * np.pi / 2) / odd * np.exp(-((odd * np.pi / d) ** 2) / 8)
    return 4 / np.pi * terms.sum(axis=0)


@pytest.mark.parametrize("case", CASES["cases"], ids=lambda case: case["process"])
def test_reference_values(case):
    X = getattr(lv, case["process"])(**case["parameters"])
    law = lv.MaxDrawdown(X, case["T"], dates=case.get("dates"))
    assert agrees(law.sf(case["depth"]), case["sf"], 2e-11)


@pytest.mark.parametrize("T", [1 / 252, 30])
def test_brownian_series_and_mean(T):
    law, size = lv.MaxDrawdown(lv.BrownianMotion(0.2), T), 0.2 * np.sqrt(T)
    d = np.array([0.3, 1, 4])
    assert agrees(law.cdf(size * d), brownian_cdf(d))
    assert agrees(law.mean(tol=1e-4), size * np.sqrt(np.pi / 2))
    assert agrees(law.ppf(brownian_cdf(d[1:2]), tol=1e-4), size)


@pytest.mark.parametrize("sign", [1, -1])
def test_cramer_lundberg_against_scale_functions(sign):
    """Avram, Kyprianou and Pistorius (2004), and Pistorius (2004), give the transforms."""
    premium, rate, eta, d, T = 0.6, 1, 2, 0.9, 4.0

    def transform(q):
        b = (rate + q - premium * eta) / (2 * premium)
        roots = [b + s * mpmath.sqrt(b**2 + q * eta / premium) for s in (1, -1)]
        slopes = [premium - rate * eta / (eta + r) ** 2 for r in roots]
        W, dW, integral = (
            sum(r**k * mpmath.exp(r * d) / s for r, s in zip(roots, slopes)) for k in (0, 1, -1)
        )
        Z = q * integral
        return (Z - q * W**2 / dW if sign > 0 else 1 / Z) / q

    with mpmath.workdps(60):
        exact = float(mpmath.invertlaplace(transform, T, method="dehoog", degree=60))
    X = lv.Kou(0, rate, 0, 1, eta, mu=premium)
    assert agrees(lv.MaxDrawdown(X if sign > 0 else -X, T).sf(d), exact, 1e-9)


@pytest.mark.parametrize("X", [NIG, VG], ids=["NIG", "VG"])
def test_simulation(X):
    paths, steps, d = 4000, 1000, np.array([0.15, 0.3])
    rises = X.increments(np.full(paths * steps, 1 / steps), np.random.default_rng(0))
    x = rises.reshape(paths, steps).cumsum(axis=1)
    largest = (np.maximum.accumulate(np.maximum(x, 0), axis=1) - x).max(axis=1)
    p = lv.MaxDrawdown(X, 1).sf(d).value
    shares = np.mean(largest[:, None] > d, axis=0)
    assert np.all(abs(shares - p) < 4 * np.sqrt(p * (1 - p) / paths))


def test_the_atom_at_zero_counts_only_downward_jumps():
    law = lv.MaxDrawdown(lv.Kou(0, 3, 0.25, 4, 5, mu=1), 0.5)
    assert agrees(law.cdf([-1, 0, np.inf]), [0, np.exp(-1.125), 1], 1e-16)
    assert law.ppf([0, 0.3, 1]).value.tolist() == [0, 0, np.inf]


def test_a_downward_drift_alone_bounds_the_fall():
    law = lv.MaxDrawdown(lv.Kou(0, 1, 1, 2, 1, mu=-0.6), 2)
    assert law.sf([1.2, 5]).value.tolist() == [0, 0]
    assert law.ppf(1).value == 1.2


def test_monotone_processes():
    rising = lv.Kou(0, 1, 1, 2, 1, mu=0.5)
    assert lv.MaxDrawdown(rising, 2).cdf(0).value == 1
    assert agrees(lv.MaxDrawdown(-rising, 2).mean(), 2.0)


def test_heavy_tails():
    assert lv.MaxDrawdown(lv.Stable(0.8), 1).mean().value == np.inf
    assert lv.MaxDrawdown(lv.Stable(1.5), 1).std().value == np.inf


def test_pickles_after_use():
    law = lv.MaxDrawdown(NIG, 1, dates=12)
    value = law.sf(0.3).value
    assert pickle.loads(pickle.dumps(law)).sf(0.3).value == value


def test_bad_input():
    with pytest.raises(ValueError, match="T must be"):
        lv.MaxDrawdown(NIG, np.inf)
    with pytest.raises(ValueError, match="p must be"):
        lv.MaxDrawdown(NIG, 1).ppf(1.5)
    with pytest.raises(ValueError, match="n must be"):
        lv.MaxDrawdown(NIG, 1).moment(5)
    with pytest.raises(ValueError, match="dates must be"):
        lv.MaxDrawdown(NIG, 1, dates=[0.5, 1])
    with pytest.raises(ValueError, match="n must be"):
        lv.MaxDrawdown(NIG, 1).sample(-1)
    assert np.isnan(lv.MaxDrawdown(NIG, 1).sf(np.nan).value)


@pytest.mark.parametrize("name", MODELS)
def test_one_date_is_the_end_point(name):
    X, d = MODELS[name], np.array([0, 0.05, 0.3])
    exact = lv.TripleLaw(X, 1).cdf(x=-d, tol=1e-11)
    assert agrees(lv.MaxDrawdown(X, 1, dates=1).sf(d), exact.value, exact.error)


@pytest.mark.parametrize(
    ("X", "step"),
    [
        (MODELS["Brownian"], stats.norm(0.035, 0.2 * np.sqrt(0.5))),
        (NIG, stats.norminvgauss(15 * 0.25, -5 * 0.25, 0.05, 0.25)),
    ],
    ids=["Brownian", "NIG"],
)
def test_two_dates_by_quadrature(X, step):
    """Each step must be above −d, and so must their sum."""
    d = 0.15

    def above(x):
        return integrate.quad(step.pdf, x, 6, epsabs=1e-13)[0]

    first_falls = integrate.fixed_quad(np.vectorize(lambda x: step.pdf(x) * above(-d - x)), -d, 0, n=16)[0]
    exact = above(0) * above(-d) + first_falls
    assert agrees(lv.MaxDrawdown(X, 1, dates=2).cdf(d), exact, 1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_finer_dates_see_more(name):
    X = MODELS[name]
    dates = (2, 12, 252, 10_000, 1_000_000, None)
    tail = np.array([lv.MaxDrawdown(X, 1, dates=n).sf(0.26, tol=1e-8).value for n in dates])
    assert np.all(np.diff(tail) > 0)
    assert tail[-1] - tail[-2] < 0.11 * (tail[-1] - tail[-3])  # at least as 1/√n


def stepped_cdf(X, dates, d, cells):
    """The drawdown as a chain on a lattice, whose last cell ends at d."""
    h = d / (cells - 0.5)
    edges = h * (np.arange(-cells, cells) + 0.5)
    below = lv.TripleLaw(-X, 1 / dates).cdf(x=edges).value
    mass = np.eye(cells)[0]
    for _ in range(dates):
        to_zero = mass @ below[cells:0:-1]
        mass = signal.fftconvolve(mass, np.diff(below))[cells - 1 : 2 * cells - 1]
        mass[0] = to_zero
    return mass.sum()


@pytest.mark.parametrize("X", [VG, -VG], ids=["VG", "-VG"])
def test_mean_and_quantiles_by_stepping(X):
    law, p = lv.MaxDrawdown(X, 1, dates=4), np.array([0.5, 0.99])
    stepped = [stepped_cdf(X, 4, d, 1000) for d in law.ppf(p).value]
    assert abs(stepped - p).max() < 1e-5
    x, weights = special.roots_legendre(24)
    root = (1 + x) / 2  # of the depth, which puts more nodes among the kinks
    tail = [1 - stepped_cdf(X, 4, d, 300) for d in root**2]
    assert abs(law.mean(tol=1e-4).value - weights @ (root * tail)) < 3e-5


def test_heavy_tailed_mean_on_one_date():
    exact = 0.1 * special.gamma(1 / 3) / np.pi  # half of E|X|
    assert agrees(lv.MaxDrawdown(MODELS["stable"], 1, dates=1).mean(tol=1e-4), exact)


@pytest.mark.parametrize(
    ("X", "dates"),
    [(NIG, None), (VG, 4), (-SURPLUS, 3), (lv.Stable(0.8), 2)],
    ids=["NIG", "VG", "atoms", "heavy"],
)
def test_draws_follow_the_law(X, dates):
    law, d = lv.MaxDrawdown(X, 1, dates=dates), np.array([0, 0.03, 0.21, 0.45, 30, 1e4])
    draws, p = law.sample(1_000_000, rng=0), law.sf(d, tol=1e-6).value
    shares = np.array([np.mean(draws > depth) for depth in d])
    assert np.all(abs(shares - p) < 4e-3 * np.sqrt(p * (1 - p)) + 1e-5)
    assert np.array_equal(law.sample(5, rng=0), draws[:5])


def test_atoms_on_dates_against_paths():
    paths, X = 200_000, -SURPLUS
    rises = X.increments(np.full(3 * paths, 1 / 3), np.random.default_rng(0))
    x = rises.reshape(paths, 3).cumsum(axis=1)
    largest = (np.maximum.accumulate(np.maximum(x, 0), axis=1) - x).max(axis=1)
    law, atoms = lv.MaxDrawdown(X, 1, dates=3), np.array([0, 0.2, 0.4, 0.6])
    masses = law.cdf(atoms).value - law.cdf(atoms - 1e-9).value
    for depths in (largest, law.sample(paths, rng=1)):
        shares = np.mean(abs(depths[:, None] - atoms) < 1e-12, axis=0)
        assert np.all(abs(shares - masses) < 4 * np.sqrt(masses / paths))


def test_draws_of_monotone_processes():
    rising = lv.Kou(0, 1, 1, 2, 1, mu=0.5)
    assert not lv.MaxDrawdown(rising, 2, dates=5).sample(10, rng=0).any()
    assert abs(lv.MaxDrawdown(-rising, 2, dates=5).sample(40_000, rng=0).mean() - 2) < 0.02
