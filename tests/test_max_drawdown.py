"""The maximum drawdown, against series, scale functions and simulation."""

import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest

import levynb as lv

CASES = json.loads((Path(__file__).parent / "data/max_drawdown.json").read_text())
NIG = lv.NIG(15, -5, 0.5, 0.1)
VG = lv.VarianceGamma(sigma=0.12, nu=0.2, theta=-0.14).risk_neutral(0.05)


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
    assert agrees(lv.MaxDrawdown(X, case["T"]).sf(case["depth"]), case["sf"], 2e-11)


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
    law = lv.MaxDrawdown(NIG, 1)
    value = law.sf(0.3).value
    assert pickle.loads(pickle.dumps(law)).sf(0.3).value == value


def test_bad_input():
    with pytest.raises(ValueError, match="T must be"):
        lv.MaxDrawdown(NIG, np.inf)
    with pytest.raises(ValueError, match="p must be"):
        lv.MaxDrawdown(NIG, 1).ppf(1.5)
    with pytest.raises(ValueError, match="n must be"):
        lv.MaxDrawdown(NIG, 1).moment(5)
    assert np.isnan(lv.MaxDrawdown(NIG, 1).sf(np.nan).value)
