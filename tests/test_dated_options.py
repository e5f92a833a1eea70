"""Barrier and lookback options that look at the stock on dates."""

import math
import pickle

import numpy as np
import pytest
from common import load
from scipy import special

import levynb as lv
from levynb.pricing.contracts import PAYOFFS
from levynb.pricing.european import european
from levynb.pricing.market import Market

RATE = 0.05
MARKET = {"spot": 100, "T": 1, "rate": RATE}
MODELS = {
    "brownian": lv.BrownianMotion(0.2).risk_neutral(RATE),
    "nig": lv.NIG(15, -5, 0.5).risk_neutral(RATE),
    "kou": lv.Kou(0.1, 3, 0.3, 40, 12).risk_neutral(RATE),
    "vg rising": lv.VarianceGamma(sigma=0.12, nu=0.2, theta=-0.14).risk_neutral(RATE),
    "vg falling": lv.VarianceGamma(sigma=0.12, nu=0.2, theta=0.14).risk_neutral(RATE),
    "cgmy": lv.CGMY(4, 50, 60, 0.7).risk_neutral(RATE),
    "lundberg": lv.Kou(0, 3, 0, 10, 10).risk_neutral(RATE),
}
BROWNIAN = MODELS["brownian"]
PUBLISHED = load("prices_on_dates")


def vanilla(X, name, strike, T=1.0, rate=RATE):
    market = Market(np.array([100.0]), T, rate)
    return european(X, PAYOFFS[name], np.array([float(strike)]), market, 0, 1e-12).value[0]


def assert_close(price, exact, X, slack=1e-11):
    """The error is honest, and as small as is promised."""
    assert abs(price.value - exact) <= price.error + slack
    assert price.error <= (1e-6 if X.order < 1 else 1e-8)


@pytest.mark.parametrize("case", PUBLISHED["cases"], ids="{0[model]} {0[type]} {0[dates]}".format)
def test_references(case):
    family = {"BS": lv.BrownianMotion, "VG": lv.VarianceGamma}.get(case["model"]) or getattr(
        lv, case["model"]
    )
    X = family(**case["model_params"]).risk_neutral(RATE, 0.02)
    kind, terms = case["type"], MARKET | {"dates": case["dates"]}
    if "lookback" in kind:
        price = lv.lookback_option(X, kind="floating put", **terms)
    elif "double" in kind:
        kind = kind.removeprefix("double ")
        price = lv.double_barrier_option(X, kind=kind, strike=100, lower=80, upper=120, **terms)
    else:
        price = lv.barrier_option(X, kind=kind, strike=100, barrier=80 if "down" in kind else 120, **terms)
    assert_close(price, case["value"], X, case["tol"])


@pytest.mark.parametrize("X", MODELS.values(), ids=MODELS)
def test_one_date_is_european(X):
    price = lv.barrier_option(X, kind="up-and-out call", strike=95, barrier=115, rebate=3, dates=1, **MARKET)
    spread = vanilla(X, "call", 95) - vanilla(X, "call", 115)
    assert_close(price, spread + (3 - 20) * vanilla(X, "digital call", 115), X)


def test_one_date_without_a_mean():
    X = lv.Stable(1.5, 0, 0.1)
    price = lv.barrier_option(X, kind="down one-touch", barrier=90, dates=1, **MARKET)
    assert_close(price, vanilla(X, "digital put", 90), X)


@pytest.mark.parametrize("dates", [1, 2, 12])
@pytest.mark.parametrize("name", ["nig", "vg rising", "vg falling", "lundberg"])
def test_lookbacks_by_spitzer(name, dates):
    """n·E exp(S_n) is the sum over k of E exp(max(X_k, 0)) · E exp(S_(n−k))."""
    X, means = MODELS[name], [1.0]
    steps = [1 + vanilla(X, "call", 100, k / dates, 0.0) / 100 for k in range(1, dates + 1)]
    for n in range(1, dates + 1):
        means.append(np.dot(steps[:n], means[::-1]) / n)
    price = lv.lookback_option(X, kind="floating put", dates=dates, **MARKET)
    assert_close(price, 100 * (math.exp(-RATE) * means[-1] - 1), X)


def test_a_touch_is_discounted_from_its_date():
    X, terms = MODELS["kou"], {"kind": "down one-touch", "spot": 100, "barrier": 90}
    by_date = [
        lv.barrier_option(X, T=k / 4, dates=k, rate=0, paid="expiry", **terms).value for k in range(1, 5)
    ]
    for rate in (0.3, -0.1):
        exact = np.diff(by_date, prepend=0) @ np.exp(-rate * np.arange(1, 5) / 4)
        assert abs(lv.barrier_option(X, T=1, dates=4, rate=rate, **terms).value - exact) < 1e-10


@pytest.mark.parametrize("dates", [252, 10_000, 1_000_000])
def test_the_shift_of_broadie_glasserman_and_kou(dates):
    terms = MARKET | {"kind": "down-and-out call", "strike": 100}
    shift = special.zeta(0.5) / math.sqrt(2 * math.pi) * BROWNIAN.sigma / math.sqrt(dates)
    plain, shifted = lv.barrier_option(BROWNIAN, barrier=90 * np.exp([0, shift]), **terms).value
    price = lv.barrier_option(BROWNIAN, barrier=90, dates=dates, **terms).value
    assert abs(price - shifted) < abs(price - plain) / math.sqrt(dates)


CONTRACTS = {
    "barrier": (lv.barrier_option, {"kind": "down-and-out put", "strike": 105, "barrier": 85, "rebate": 2}),
    "double": (lv.double_barrier_option, {"kind": "knock-in call", "strike": 95, "lower": 85, "upper": 120}),
    "lookback": (lv.lookback_option, {"kind": "floating call", "extremum": 92}),
}
each_contract = pytest.mark.parametrize(("option", "terms"), CONTRACTS.values(), ids=CONTRACTS)


@pytest.mark.parametrize("name", ["nig", "vg rising", "vg falling"])
def test_more_dates_knock_out_more(name):
    X, terms = MODELS[name], MARKET | {"kind": "down-and-out put", "strike": 100, "barrier": 85}
    limit = lv.barrier_option(X, **terms).value
    some, many = (lv.barrier_option(X, dates=n, **terms).value - limit for n in (10_000, 1_000_000))
    assert 0 < many < some / 10 < 1e-3


@pytest.mark.parametrize(
    ("contract", "name", "dates"),
    [("barrier", "nig", 252), ("barrier", "cgmy", 12), ("double", "kou", 12), ("lookback", "cgmy", 12)],
)
def test_greeks_against_differences(contract, name, dates):
    (option, terms), step = CONTRACTS[contract], 0.1
    price = option(MODELS[name], spot=100 + step * np.arange(-2, 3), T=1, rate=RATE, dates=dates, **terms)
    loaded = pickle.loads(pickle.dumps(price))
    assert abs(loaded.delta.value[2] - price.value @ [1, -8, 0, 8, -1] / (12 * step)) < 1e-7
    assert abs(loaded.gamma.value[2] - price.value @ [-1, 16, -30, 16, -1] / (12 * step**2)) < 1e-6


@each_contract
def test_each_maturity_has_its_own_step(option, terms):
    terms = terms | {"spot": 100, "rate": RATE, "dates": 4}
    alone = [option(BROWNIAN, T=T, **terms).value for T in (0, 0.5, 2)]
    np.testing.assert_array_equal(option(BROWNIAN, T=[0, 0.5, 2], **terms), alone)


def test_today_is_seen():
    terms = {"kind": "down-and-out call", "strike": 100, "barrier": 100, "rebate": 2}
    assert lv.barrier_option(BROWNIAN, dates=12, **terms, **MARKET).value == 2


def test_a_barrier_that_the_drift_reaches_on_an_early_date():
    X = lv.Kou(0, 1, 0, 5, 5, mu=0.5)
    barriers = 100 * np.exp(0.25 + np.array([-1e-4, 0, 1e-4]))
    with pytest.warns(lv.AccuracyWarning):
        price = lv.barrier_option(X, kind="up no-touch", barrier=barriers, dates=2, **MARKET)
    assert price.error[1] > price.value[2] - price.value[0] > 0.01


@each_contract
@pytest.mark.parametrize("dates", [0, -3, 2.5, True, "daily", np.nan, [0.1, 0.25, 1.0]])
def test_bad_dates(option, terms, dates):
    with pytest.raises(ValueError, match="dates must be one whole number"):
        option(BROWNIAN, dates=dates, **terms, **MARKET)
