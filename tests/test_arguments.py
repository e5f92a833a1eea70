"""Edges, odd containers and bad input."""

import math

import numpy as np
import pandas as pd
import pytest
from common import MODELS, assert_honest, kobol
from scipy import stats

import levynb as lv

X = kobol(1.2)
LAW = lv.TripleLaw(X, 0.25)
CONTRACT = {"kind": "up-and-out call", "spot": 100, "strike": 100, "barrier": 120, "T": 1, "rate": 0.05}
LOOKBACK = {"kind": "floating put", "spot": 100, "T": 1, "rate": 0.05}


def test_edges():
    inf, joint = math.inf, LAW.cdf(x=0.02, sup=0.05).value
    assert LAW.cdf().value == 1
    for nothing in ({"x": -inf}, {"sup": 0}, {"sup": -1}, {"tau": 0}, {"tau": -1}, {"sup": -inf}):
        assert LAW.cdf(**nothing).value == 0
    np.testing.assert_array_equal(LAW.cdf(x=0.02, sup=0.05, tau=[0.25, 1, inf]), joint)
    np.testing.assert_array_equal(
        LAW.cdf(x=[0.05, 0.2, inf], sup=0.05, tau=0.1), LAW.cdf(sup=0.05, tau=0.1).value
    )


def test_atoms_at_the_edges():
    law = lv.TripleLaw(lv.VarianceGamma(0.2, 0.3, 0.1, mu=-0.2), 0.5)
    start = law.atoms().start
    assert start.value > 0.1
    assert law.cdf(sup=0).value == law.cdf(tau=0).value == start.value
    assert abs(law.cdf(sup=1e-12, tol=1e-8).value - start.value) < 1e-8
    assert law.ppf(start.value / 2).value == 0 == law.ppf(start.value / 2, "tau").value


@pytest.mark.parametrize(
    "call", [LAW.cdf, LAW.pdf, LAW.sf, lambda sup: LAW.ppf(sup), lambda sup: lv.paper_cdf(X, 0, sup, 1, 0.5)]
)
def test_containers(call):
    plain = call(sup=np.array([0.125, 0.5]))
    for sup in ([0.125, 0.5], np.float32([0.125, 0.5]), pd.Series([0.125, 0.5], index=[7, 3])):
        assert_honest(call(sup=sup), plain.value, math.inf, plain.error)
    holed = call(sup=[0.125, math.nan, 0.5])
    assert np.isnan(holed.value[1])
    assert_honest(holed[::2], plain.value, math.inf, plain.error)
    assert call(sup=[]).shape == (0,) and call(sup=np.zeros((2, 0))).shape == (2, 0)
    assert call(sup=1).value == call(sup=1.0).value


def test_scattered_times():
    rng = np.random.default_rng(3)
    x, sup, tau = rng.normal(0, 0.1, 3000), rng.exponential(0.1, 3000), rng.uniform(0.05, 0.2, 3000)
    p, some = LAW.cdf(x=x, sup=sup, tau=tau), slice(0, 5)
    exact = LAW.cdf(x=x[some], sup=sup[some], tau=tau[some], tol=1e-12)
    assert_honest(p[some], exact.value, 1e-10, exact.error)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("sigma", lambda: lv.BrownianMotion(-1)),
        ("mu", lambda: lv.BrownianMotion(1, math.nan)),
        ("nu", lambda: lv.KoBoL(2, 1, 1, -2)),
        ("lam_minus", lambda: lv.KoBoL(1.2, 1, 1, 2)),
        ("beta", lambda: lv.NIG(1, 2, 1)),
        ("p_up", lambda: lv.Kou(0.1, 1, 1.5, 1, 1)),
        ("alpha", lambda: lv.Stable(2.5)),
        ("T", lambda: lv.TripleLaw(X, 0)),
        ("T", lambda: lv.TripleLaw(X, math.nan)),
        ("X", lambda: lv.TripleLaw("KoBoL", 1)),
        ("tol", lambda: LAW.cdf(sup=1, tol=0)),
        ("method.*'disc-gwr'", lambda: LAW.cdf(sup=1, method="talbot")),
        ("method", lambda: lv.TripleLaw(MODELS["vg with a drift"], 0.1).cdf(sup=0.3, method="sinh")),
        ("increments", lambda: LAW.cdf(sup=1, method="monte-carlo")),
        ("x has shape", lambda: LAW.cdf(x=[1, 2], sup=[1, 2, 3])),
        ("sup", lambda: LAW.cdf(sup="high")),
        ("sup", lambda: LAW.cdf(sup=1j)),
        ("limit", lambda: LAW.cdf(x=np.zeros((10**5, 1)), sup=np.ones(10**5))),
        ("digits", lambda: LAW.cdf(sup=1, digits=1000)),
        ("p ", lambda: LAW.ppf(1.5)),
        ("of", lambda: LAW.mean("max")),
        ("n ", lambda: LAW.sample(-1)),
        ("n ", lambda: LAW.moment(1.5)),
        ("rng", lambda: LAW.sample(1, rng="seed")),
        ("pdf", LAW.pdf),
        ("t ", lambda: lv.invert_laplace(lambda q: 1 / q, 0)),
        ("q ", lambda: lv.wiener_hopf(X, -1)),
        ("t ", lambda: lv.paper_cdf(X, 0, 1, 1, 2)),
        ("exponential moment", lambda: lv.Stable(1.5).risk_neutral(0.05)),
        ("exponential moment", lambda: lv.barrier_option(lv.Stable(1.5), **CONTRACT)),
        ("kind", lambda: lv.barrier_option(X, **{**CONTRACT, "kind": "call"})),
        ("spot", lambda: lv.barrier_option(X, **{**CONTRACT, "spot": -1})),
        ("strike", lambda: lv.barrier_option(X, **{**CONTRACT, "strike": None})),
        ("barrier", lambda: lv.barrier_option(X, **{**CONTRACT, "barrier": -1})),
        ("extremum", lambda: lv.lookback_option(X, **LOOKBACK, extremum=90)),
        ("strike", lambda: lv.lookback_option(X, **LOOKBACK, strike=90)),
        ("level", lambda: lv.FirstPassage(X, "high")),
        ("grid", lambda: lv.sweep(abs, {"x": 1})),
    ],
)
def test_refusals(name, call):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_missed_tolerance_warns_at_the_caller():
    with pytest.warns(lv.AccuracyWarning, match="missed the tolerance") as caught:
        p = lv.TripleLaw(lv.BrownianMotion(), 1).cdf(tau=0.25, tol=1e-17)
    assert caught[0].filename == __file__ and abs(p.value - 1 / 3) <= p.error < 1e-12


def test_a_subordinator_and_its_negative():
    """KoBoL of order 1/2 with upward jumps only is inverse Gaussian."""
    up = lv.KoBoL(0.5, (1, 0), 1, -3)
    exact = stats.invgauss((np.pi / 3) ** 0.5 / (2 * np.pi), scale=2 * np.pi)
    assert_honest(lv.TripleLaw(up, 1).cdf(x=2, sup=0.8, tau=[0.99, 1]), [0, exact.cdf(0.8)], 1e-10, 1e-15)
    assert_honest(lv.TripleLaw(-up, 1).cdf(x=-0.8, sup=0, tau=0), exact.sf(0.8), 1e-10, 1e-15)
    assert lv.TripleLaw(up, 1).mean("tau").value == 1 and lv.TripleLaw(-up, 1).mean("sup").value == 0


@pytest.mark.filterwarnings("ignore::levynb.AccuracyWarning")
@pytest.mark.parametrize("size", [1e-300, 1e-100, 1e-30, 1e30, 1e300])
def test_extreme_levels_are_honest(size):
    law = lv.TripleLaw(lv.BrownianMotion(), 1)
    assert_honest(law.cdf(sup=size), stats.halfnorm.cdf(size), math.inf, 1e-16)
    assert_honest(law.cdf(x=-size), stats.norm.cdf(-size), math.inf, 1e-16)
    assert_honest(law.cdf(tau=size), stats.arcsine.cdf(size), 1e-10, 1e-16)


def test_an_infinite_error_survives_a_product():
    assert (2 * lv.Estimate(1.0, math.inf)).error == math.inf
