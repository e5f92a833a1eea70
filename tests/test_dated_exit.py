"""FirstPassage and ExitLaw on dates, against references, series and identities."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import levynb as lv
from levynb.engine.saddles import Marginal
from levynb.laws.marginal import tail

pytestmark = pytest.mark.filterwarnings("error")

DATA = json.loads((Path(__file__).parent / "data" / "dated_exits.json").read_text())
NIG = lv.NIG(15, -5, 0.5, mu=0.1)
VG = lv.VarianceGamma(sigma=0.12, nu=0.2, theta=-0.14).risk_neutral(0.05)
SURPLUS = lv.Kou(sigma=0, rate=1, p_up=0, eta_up=1, eta_down=2, mu=0.6)


def below_at(X, t, x):
    """P[X_t ≤ x], by Fourier inversion."""
    return tail(Marginal(X, t), np.array(x, dtype=float), 1e-11, upper=False).value


def agree(found, exact, slack=1e-14):
    """The true error is within the reported one, and the slack of the reference."""
    assert np.all(abs(found.value - exact) <= found.error + slack), (found, exact)


@pytest.mark.parametrize("case", DATA["cases"], ids=lambda case: case["process"])
def test_reference_values(case):
    X, T = getattr(lv, case["process"])(**case["parameters"]), case["T"]
    door = lv.ExitLaw(X, case["lower"], case["upper"], every=T / case["dates"])
    agree(door.cdf(T, side="upper"), case["up"], 2e-11)
    agree(door.cdf(T, side="lower"), case["down"], 2e-11)
    agree(door.sf(T, x=case["x"]), case["inside"], 2e-11)


@pytest.mark.parametrize("X", [NIG, VG, -VG, SURPLUS])
def test_one_date_is_the_law_of_one_step(X):
    below = below_at(X, 0.5, [-0.1, 0, 0.2])
    exact = np.array([below[0], below[1], 1 - below[2]])
    passage = lv.FirstPassage(X, [-0.1, 0, 0.2], every=0.5)
    agree(passage.cdf([[0.49], [0.5], [0.9]]), np.outer([0, 1, 1], exact), 1e-11)
    agree(passage.pmf([[0], [0.5], [0.9]]), np.outer([0, 1, 0], exact), 1e-11)
    door = lv.ExitLaw(X, -0.1, 0.2, every=0.5)
    agree(door.pmf([0.5, 0.7]), [exact[0] + exact[2], 0], 1e-11)


@pytest.mark.parametrize("X", [lv.BrownianMotion(), lv.NIG(8, 0, 0.25)])
def test_sparre_andersen(X):
    n = np.array([0, 1, 2, 12, 252, 10_000, 1_000_000])
    passage = lv.FirstPassage(X, 0, every=0.1)
    agree(passage.sf(0.1 * n), special.poch(n + 1, -0.5) / np.sqrt(np.pi), 1e-12)
    agree(passage.ppf([0, 0.4, 0.6, 0.65]), [0.1, 0.1, 0.2, 0.3])


@pytest.mark.parametrize("X", [lv.BrownianMotion(1, 0.5), SURPLUS.with_drift(2.0)])
def test_spitzers_series_for_the_level_0(X):
    n = np.arange(1, 61)
    terms = [below_at(X, 4.0 * k, [0])[0] / k for k in n]
    ruin = lv.FirstPassage(X, 0, every=4)
    agree(ruin.cdf(np.inf), -np.expm1(-np.sum(terms)), 1e-11)
    agree(lv.FirstPassage(-X, 0, every=4).mean(), 4 * np.exp(np.sum(terms)), 1e-10)


def stepped(mu, lower, upper):
    """The mean number of normal steps inside, and the chance of leaving at the top."""
    x, w = special.roots_legendre(300)
    x, w = lower + (upper - lower) * (x + 1) / 2, w * (upper - lower) / 2
    ends = np.column_stack([1 + 0 * x, stats.norm.sf(upper - x - mu)])
    inside = np.linalg.solve(np.eye(300) - stats.norm.pdf(x - x[:, None] - mu) * w, ends)
    return [1, stats.norm.sf(upper - mu)] + (stats.norm.pdf(x - mu) * w) @ inside


def test_means_and_the_end_of_time_against_stepping():
    X = lv.BrownianMotion(1, 0.5)
    door, (mean, top) = lv.ExitLaw(X, -2, 3, every=1), stepped(0.5, -2, 3)
    agree(door.mean(), mean, 1e-10)
    agree(door.cdf(np.inf, side="upper"), top, 1e-11)
    agree(lv.FirstPassage(X, 3, every=1).mean(), stepped(0.5, -40, 3)[0], 1e-10)
    ever = lv.FirstPassage(-X, 3, every=1).cdf(np.inf)
    agree(ever, stepped(-0.5, -40, 3)[1], 1e-11)


@pytest.mark.parametrize("X", [NIG, VG])
def test_a_quantile_is_the_first_date_that_reaches_p(X):
    p, every = np.array([0.02, 0.3]), 1 / 12
    for law in (
        lv.ExitLaw(X, -0.25, 0.2, every=every),
        lv.FirstPassage(X, 0.1, every=every),
    ):
        t = law.ppf(p).value
        assert np.all((law.cdf(t - every).value < p) & (p <= law.cdf(t).value))


def test_a_tiny_chance_keeps_its_digits():
    found = lv.FirstPassage(lv.BrownianMotion(), 8, every=1).cdf(1)
    np.testing.assert_allclose(found, stats.norm.sf(8), rtol=1e-6)


def test_continuous_quantiles_and_means():
    passage, p = lv.FirstPassage(lv.BrownianMotion(1, -0.5), -1), [0.1, 0.9]
    agree(passage.ppf(p), stats.invgauss.ppf(p, 2), 1e-12)
    agree(passage.mean(), 2)
    at_once = lv.FirstPassage(NIG, 0)
    assert at_once.ppf(0.9).value == at_once.mean().value == 0
    ruin = lv.FirstPassage(SURPLUS.with_drift(0.25), 0)
    agree(ruin.mean(), 0.5 / 0.25)  # Wald: the deficit is exponential
    np.testing.assert_allclose(ruin.cdf(ruin.ppf(0.5).value), 0.5, rtol=1e-5)


@pytest.mark.parametrize("kind", [lv.FirstPassage, lv.ExitLaw])
def test_bad_input_and_pickles(kind):
    levels = [1] if kind is lv.FirstPassage else [-1, 1]
    for bad in (0, -1, np.nan, np.inf, "daily", [0.1, 0.3]):
        with pytest.raises(ValueError, match="every must be"):
            kind(NIG, *levels, every=bad)
    law = kind(NIG, *levels, every=0.5)
    assert pickle.loads(pickle.dumps(law)) == law
    with pytest.raises(ValueError, match="use pmf"):
        law.pdf(1)
    with pytest.raises(ValueError, match="use pdf"):
        kind(NIG, *levels).pmf(1)
