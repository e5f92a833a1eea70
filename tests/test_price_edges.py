"""Prices at expiry, on atoms and close to the barrier."""

import math
import warnings

import numpy as np
import pytest

import levynb as lv
from levynb.pricing.contracts import BARRIER_KINDS, LOOKBACK_KINDS
from survey import price_references as references

HEAVY = lv.Stable(1.5, 0, 0.1)  # at expiry even a stock with no mean has a price
BROWNIAN, KOU = lv.BrownianMotion(0.25).risk_neutral(0.05), lv.Kou(0.15, 3, 0.3, 20, 10).risk_neutral(0.05)


@pytest.mark.parametrize("kind", BARRIER_KINDS)
def test_barriers_at_expiry(kind):
    spot = np.array([80.0, 95, 100, 105, 120])
    price = lv.barrier_option(HEAVY, kind=kind, spot=spot, strike=98, barrier=100, T=0, rate=0.05, rebate=3)
    touched = spot >= 100 if kind.startswith("up") else spot <= 100
    alive = touched == ("-in" in kind or "one-touch" in kind)
    omega = 1 if "call" in kind else -1
    pays, slope = 1.0 * ("touch" in kind or omega * (spot - 98) > 0), 0
    if "touch" not in kind and "digital" not in kind:
        pays, slope = pays * omega * (spot - 98), pays * omega
    np.testing.assert_array_equal(price, np.where(alive, pays, 3))
    np.testing.assert_array_equal(price.delta, alive * slope)
    np.testing.assert_array_equal(price.gamma, 0)


def test_lookbacks_at_expiry_among_others():
    terms = [(90, None, 10, 1), (115, None, 15, -1), (115, 95, 20, 0), (90, 80, 0, 0)]
    for kind, (extremum, strike, pays, slope) in zip(LOOKBACK_KINDS, terms):
        contract = {"kind": kind, "spot": 100, "extremum": extremum, "strike": strike, "rate": 0.05}
        price = lv.lookback_option(BROWNIAN, T=[1, 0], **contract)
        assert (price.value[1], price.delta.value[1], price.gamma.value[1]) == (pays, slope, 0)
        assert price.value[0] == lv.lookback_option(BROWNIAN, T=1, **contract).value


def test_a_kink_has_no_greeks():
    price = lv.barrier_option(
        BROWNIAN, kind="down-and-out call", spot=100, strike=100, barrier=90, T=0, rate=0
    )
    with pytest.warns(lv.AccuracyWarning):
        assert (price.value, price.delta.value, price.gamma.error) == (0, 0, math.inf)
    assert price.delta.error >= 1


@pytest.mark.parametrize("X", [BROWNIAN, KOU, lv.Kou(0, 3, 0.3, 20, 10)], ids=["brownian", "kou", "resting"])
def test_greeks_close_to_the_barrier(X):
    terms = {"kind": "down one-touch", "barrier": 90.0, "T": 0.5, "rate": 0.05}
    spots = 90 * (1 + np.geomspace(1e-10, 1e-2, 5))
    price = lv.barrier_option(X, spot=spots, **terms)
    with warnings.catch_warnings(action="ignore", category=lv.AccuracyWarning):
        found = price, price.delta, price.gamma
    for n, estimates in enumerate(found):
        for spot, estimate in zip(spots, estimates):
            option = references.Barrier(spot=spot, **terms)
            if X is BROWNIAN:
                exact, _ = references.black_scholes(X, option, n)
            else:
                exact, _ = references.by_roots(X, option, n, 1e-15)
            assert abs(estimate.value - exact) <= estimate.error


def test_struck_at_the_forward_of_the_drift():
    X = lv.Kou(0, 1, 1, 5, 5, mu=-0.5)  # every jump takes the stock above the strike
    terms = {"spot": 1, "barrier": 0, "T": 1, "rate": 0}
    forward = math.exp(-0.5)
    beside = forward * np.array([1 - 1e-13, 1 + 1e-13])
    digital = lv.barrier_option(X, kind="down-and-out digital put", strike=beside, **terms)
    np.testing.assert_allclose(digital, [0, math.exp(-1)], atol=1e-10)
    call = lv.barrier_option(X, kind="down-and-out call", strike=forward, **terms)
    assert abs(call.value - forward * math.expm1(1 / 4)) <= call.error < 1e-8
    with pytest.warns(lv.AccuracyWarning):
        digital = lv.barrier_option(X, kind="down-and-out digital put", strike=forward, **terms)
    assert digital.error >= math.exp(-1)


def test_a_gamma_whose_two_runs_agree_by_chance():
    X = lv.BrownianMotion(0.3834146741480331, -0.0735034061760212)
    terms = {"spot": 1, "barrier": 0.999582, "strike": 0.821861, "T": 0.1106018, "rate": 0.08}
    exact, _ = references.black_scholes(X, references.Barrier("down-and-in digital call", **terms), 2)
    for tol in 4.017e-9 * 2.0 ** np.arange(3):
        gamma = lv.barrier_option(X, kind="down-and-in digital call", tol=tol, **terms).gamma
        assert abs(gamma.value - exact) <= gamma.error
