"""Theta, rho and the sensitivities, against QuantLib and against differences of closed forms."""

import pickle

import numpy as np
import pytest
import QuantLib as ql
from common import ROOT

import levynb as lv

MARKET = {"spot": 100, "T": 0.5, "rate": 0.05}
SIGMA, DIVIDEND = 0.25, 0.02
X = lv.BrownianMotion(SIGMA).risk_neutral(0.05, DIVIDEND)
PUT = ql.PlainVanillaPayoff(ql.Option.Put, 105)
CONTRACTS = {
    "european": (
        lambda: lv.european_option(X, kind="put", strike=105, **MARKET),
        lambda expiry: ql.VanillaOption(PUT, expiry),
        ql.AnalyticEuropeanEngine,
    ),
    "barrier": (
        lambda: lv.barrier_option(X, kind="down-and-out put", strike=105, barrier=80, **MARKET),
        lambda expiry: ql.BarrierOption(ql.Barrier.DownOut, 80, 0, PUT, expiry),
        ql.AnalyticBarrierEngine,
    ),
    "two barriers": (
        lambda: lv.double_barrier_option(X, kind="knock-out put", strike=105, lower=80, upper=125, **MARKET),
        lambda expiry: ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, 80, 125, 0, PUT, expiry),
        ql.AnalyticDoubleBarrierEngine,
    ),
    "lookback": (
        lambda: lv.lookback_option(X, kind="floating put", extremum=110, **MARKET),
        lambda expiry: ql.ContinuousFloatingLookbackOption(110, ql.FloatingTypePayoff(ql.Option.Put), expiry),
        ql.AnalyticContinuousFloatingLookbackEngine,
    ),
}


def by_quantlib(name, days=180, rate=0.05, sigma=SIGMA):
    today, count = ql.Settings.instance().evaluationDate, ql.Actual360()
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (DIVIDEND, rate)]
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), sigma, count))
    _, make, engine = CONTRACTS[name]
    option = make(ql.EuropeanExercise(today + days))
    option.setPricingEngine(
        engine(ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), *curves, volatility))
    )
    return option.NPV()


def slope(f, h):
    return (45 * (f(h) - f(-h)) - 9 * (f(2 * h) - f(-2 * h)) + f(3 * h) - f(-3 * h)) / (60 * h)


@pytest.mark.parametrize("name", CONTRACTS)
def test_against_quantlib(name):
    price = CONTRACTS[name][0]()
    for found, exact in [
        (price.theta, -360 * slope(lambda h: by_quantlib(name, days=180 + h), 1)),
        (price.rho, slope(lambda h: by_quantlib(name, rate=0.05 + h), 1e-3)),
        (price.sensitivities["sigma"], slope(lambda h: by_quantlib(name, sigma=SIGMA + h), 1e-3)),
    ]:
        assert abs(found.value - exact) <= found.error + 1e-9 and found.error < 1e-4


def test_a_longer_life_is_a_faster_clock():
    """With no rate, T and NIG's δ enter only as their product, on dates too."""
    Y, terms = lv.NIG(15, -5, 0.5).risk_neutral(0.0), {"spot": 100, "strike": [95, 105], "T": 2, "rate": 0}
    price = lv.barrier_option(Y, kind="up-and-out call", barrier=130, dates=12, **terms)
    gap = 2 * price.theta + 0.5 * price.sensitivities["delta"]
    assert list(price.sensitivities) == ["alpha", "beta", "delta"]
    assert np.all(abs(gap.value) <= gap.error) and gap.error.max() < 1e-4


def test_a_parameter_on_its_bound():
    def call(p_up):
        Y = lv.Kou(0.1, 3, p_up, 25, 10).risk_neutral(0.05)
        return lv.european_option(Y, kind="call", strike=100, **MARKET)

    found = call(0.0).sensitivities["p_up"]
    assert abs(found.value - (call(1e-6).value - call(0.0).value) / 1e-6) < 1e-4


def test_a_stored_price_has_the_new_greeks():
    stored = pickle.loads((ROOT / "tests" / "data" / "objects_v1.pickle").read_bytes())["used_barrier"]
    assert stored.theta.shape == stored.shape and np.isfinite(stored.theta.error).all()


@pytest.mark.parametrize("offset", [-1e-5, -1e-9, 1e-7])
def test_rho_beside_a_kink_warns_and_covers_the_truth(offset):
    """A call's rho is T times its strike times the digital, which jumps at the atom."""
    X = lv.Kou(0, 1, 0.4, 20, 10).risk_neutral(0.05)
    terms = {"spot": 100, "strike": 100 * np.exp(X.mu + offset), "barrier": 50, "T": 1, "rate": 0.05}
    digital = lv.barrier_option(X, kind="up-and-in digital call", **terms)
    call = lv.barrier_option(X, kind="up-and-in call", **terms)
    with pytest.warns(lv.AccuracyWarning):
        assert abs(call.rho.value - terms["strike"] * digital.value) <= call.rho.error
