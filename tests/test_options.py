"""Prices against published values, QuantLib, parity and simulation."""

import itertools

import numpy as np
import pytest
import QuantLib as ql
from common import MODELS, assert_honest, load
from scipy import stats

import levynb as lv

PUBLISHED = load("published_prices")
KIND = {"DownOut": "down-and-out", "DownIn": "down-and-in", "UpOut": "up-and-out", "UpIn": "up-and-in"}
PRICING = {name: X.risk_neutral(0.05) for name, X in MODELS.items() if name not in ("stable", "kobol", "vg")}
PRICING["stable"] = lv.Stable(1.6, -1, 0.12).risk_neutral(0.05)


def rows(table):
    return [dict(zip(table["columns"], row)) for row in table["rows"]]


def black_scholes(row):
    X = lv.BrownianMotion(row["vol"]).risk_neutral(row["r"], row["q"])
    return {"X": X, "spot": row["spot"], "T": row["T"], "rate": row["r"]}


def test_published_barriers():
    for row in rows(PUBLISHED["black_scholes_barrier"]):
        kind, terms = f"{KIND[row['barrier_type']]} {row['type'].lower()}", ("strike", "barrier", "rebate")
        price = lv.barrier_option(kind=kind, **{name: row[name] for name in terms}, **black_scholes(row))
        assert abs(price.value - row["price"]) <= row["tol"], row


def test_published_digitals():
    for row in rows(PUBLISHED["black_scholes_digital_barrier"]):
        kind = f"{KIND[row['barrier_type']]} digital {row['type'].lower()}"
        price = lv.barrier_option(
            kind=kind, strike=row["strike"], barrier=row["barrier"], **black_scholes(row)
        )
        assert abs(row["cash"] * price.value - row["price"]) <= row["tol"], row


@pytest.mark.parametrize("style", ["floating", "fixed"])
def test_published_lookbacks(style):
    for row in rows(PUBLISHED["black_scholes_lookback"][style]):
        terms = {"kind": f"{style} {row['type'].lower()}", "strike": row["strike"] or None}
        price = lv.lookback_option(**terms, extremum=row["running_extremum"], **black_scholes(row))
        assert abs(price.value - row["price"]) <= row["tol"], row


@pytest.mark.parametrize(
    "row", PUBLISHED["european"]["rows"], ids=lambda row: f"{row['model']} {row['price']}"
)
@pytest.mark.parametrize("barrier", [0, 1e-30])
def test_european_limits(row, barrier):
    model, names = (
        (lv.CGMY, "CGMY") if row["model"] == "CGMY" else (lv.VarianceGamma, ("sigma", "nu", "theta"))
    )
    X, contract = model(*(row[name] for name in names)).risk_neutral(0.1), {"strike": row["K"], "T": row["T"]}
    price = lv.barrier_option(X, kind="down-and-out call", spot=100, barrier=barrier, rate=0.1, **contract)
    assert abs(price.value - row["price"]) < 1e-8


@pytest.mark.parametrize("table", PUBLISHED["levy_barrier"]["tables"], ids=lambda table: table["table"])
def test_levy_barrier_tables(table):
    """Each price is no farther from a published one than those are from each other."""
    p, spots = table["params"], [row[0] for row in table["rows"]]
    X = lv.KoBoL(p.get("nu", 0), p["c"], p["lp"], p["lm"]).risk_neutral(p["r"])
    prices = lv.barrier_option(
        X, kind="down-and-out put", spot=spots, strike=p["K"], barrier=p["H"], T=p["T"], rate=p["r"], tol=1e-6
    )
    for price, row in zip(prices.value, rows(table)):
        spread = 0.006 if price > 0.05 else 0.02
        assert (
            min(abs(price / row[name] - 1) for name in ("MC", "finite_difference", "FWH") if row[name])
            < spread
        )


def quantlib(option, engine, spot=100.0):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual360()
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (0.02, 0.06)]
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, days))
    option = option(ql.EuropeanExercise(today + 270))
    option.setPricingEngine(
        engine(ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), *curves, volatility))
    )
    return option.NPV()


MARKET = {"X": lv.BrownianMotion(0.3).risk_neutral(0.06, 0.02), "spot": 100, "T": 0.75, "rate": 0.06}


@pytest.mark.parametrize(
    ("way", "right", "strike"), list(itertools.product(KIND, ["Call", "Put"], [80, 100, 125]))
)
def test_quantlib_barriers(way, right, strike):
    barrier, payoff = 88 if "Down" in way else 115, ql.PlainVanillaPayoff(getattr(ql.Option, right), strike)
    exact = quantlib(
        lambda e: ql.BarrierOption(getattr(ql.Barrier, way), barrier, 2, payoff, e), ql.AnalyticBarrierEngine
    )
    price = lv.barrier_option(
        kind=f"{KIND[way]} {right.lower()}", strike=strike, barrier=barrier, rebate=2, **MARKET
    )
    assert abs(price.value - exact) <= min(price.error + 1e-13, 1e-9)


@pytest.mark.parametrize(("right", "extremum"), [("Call", 100), ("Call", 85), ("Put", 100), ("Put", 112)])
def test_quantlib_lookbacks(right, extremum):
    kind, other = getattr(ql.Option, right), "Put" if right == "Call" else "Call"
    exact = quantlib(
        lambda e: ql.ContinuousFloatingLookbackOption(extremum, ql.FloatingTypePayoff(kind), e),
        ql.AnalyticContinuousFloatingLookbackEngine,
    )
    price = lv.lookback_option(kind=f"floating {right.lower()}", extremum=extremum, **MARKET)
    assert abs(price.value - exact) <= min(price.error, 1e-9)
    for strike in (90, 105):
        payoff = ql.PlainVanillaPayoff(getattr(ql.Option, other), strike)
        exact = quantlib(
            lambda e, payoff=payoff: ql.ContinuousFixedLookbackOption(extremum, payoff, e),
            ql.AnalyticContinuousFixedLookbackEngine,
        )
        price = lv.lookback_option(kind=f"fixed {other.lower()}", strike=strike, extremum=extremum, **MARKET)
        assert abs(price.value - exact) <= min(price.error, 1e-9)


@pytest.mark.parametrize("X", PRICING.values(), ids=PRICING)
def test_parity(X):
    def price(kind, barrier=150):
        return lv.barrier_option(
            X, kind=kind, spot=100, strike=95, barrier=barrier, T=0.5, rate=0.05, paid="expiry"
        )

    call, put = price("down-and-out call", 0), price("up-and-out put", np.inf)
    assert_honest(price("up-and-in call") + price("up-and-out call") - call, 0, 1e-5)
    assert_honest(call - put, 100 - 95 * np.exp(-0.025), 1e-5, 1e-12)
    assert_honest(price("up one-touch") + price("up no-touch"), np.exp(-0.025), 1e-7)


@pytest.mark.parametrize("name", ["nig", "vg with a drift", "kou"])
@pytest.mark.parametrize(
    ("pricer", "terms"),
    [
        (lv.barrier_option, {"kind": "down-and-out put", "strike": 100, "barrier": 80, "rebate": 1}),
        (lv.barrier_option, {"kind": "up-and-in call", "strike": 90, "barrier": 130, "rebate": 1}),
        (lv.barrier_option, {"kind": "down one-touch", "barrier": 85}),
        (lv.lookback_option, {"kind": "floating put", "extremum": 125}),
        (lv.lookback_option, {"kind": "fixed put", "strike": 90, "extremum": 95}),
    ],
)
def test_greeks_against_differences(name, pricer, terms):
    price = pricer(PRICING[name], spot=100 + 0.1 * np.arange(-2, 3), T=0.5, rate=0.05, **terms)
    assert price.delta.value[2] == pytest.approx(price.value @ [1, -8, 0, 8, -1] / 1.2, abs=1e-6)
    assert price.gamma.value[2] == pytest.approx(price.value @ [-1, 16, -30, 16, -1] / 0.12, abs=1e-5)


def test_prices_against_simulation():
    X, n = PRICING["vg with a drift"], 400_000
    x, sup, _ = lv.stick_breaking(X, 1, n, rng=3)
    contract = {"spot": 100, "strike": 100, "T": 1, "rate": 0.05}
    for price, payoff in (
        (
            lv.barrier_option(X, kind="up-and-out call", barrier=130, **contract),
            np.expm1(x).clip(0) * (sup < np.log(1.3)),
        ),
        (lv.lookback_option(X, kind="fixed call", **contract), np.expm1(sup)),
    ):
        paid = 100 * np.exp(-0.05) * payoff
        assert abs(price.value - paid.mean()) < 4 * paid.std() / n**0.5


def test_knocked_spots():
    X, contract = PRICING["nig"], {"spot": [70, 80], "strike": 100, "T": 1, "rate": 0.05}
    out = lv.barrier_option(X, kind="down-and-out put", barrier=80, rebate=3, **contract)
    np.testing.assert_array_equal([out.value, out.delta.value], [[3, 3], [0, 0]])
    alive = lv.barrier_option(X, kind="down-and-in put", barrier=80, rebate=3, **contract)
    assert_honest(alive - lv.barrier_option(X, kind="down-and-out put", barrier=0, **contract), 0, 1e-7)
    assert lv.barrier_option(X, kind="up-and-out call", barrier=90, **contract).value.min() >= 0


@pytest.mark.parametrize("X", [lv.NIG(15, -5, 0.5), lv.VarianceGamma(0.12, 0.2, -0.14)], ids=["NIG", "VG"])
def test_a_price_does_not_depend_on_the_other_expiries(X):
    terms = {"kind": "down-and-in put", "spot": 100, "strike": 105, "barrier": 80, "rate": 0.05, "rebate": 1}
    T = np.array([0, 0.1, 0.3, np.nan, 0.9, 2, 25])
    together = lv.barrier_option(X.risk_neutral(0.05), T=T, paid="expiry", **terms)
    for k in (0, 1, 4, 6):
        alone = lv.barrier_option(X.risk_neutral(0.05), T=T[k], paid="expiry", **terms)
        assert abs(together.value[k] - alone.value) <= together.error[k] + alone.error < 1e-5


def test_a_far_strike_does_not_shorten_the_contour_of_a_near_one():
    X = lv.NIG(400, -50, 16).risk_neutral(0.05, 0.02)
    found = lv.european_option(X, kind="call", spot=100, strike=[100, 1000], T=30, rate=0.05)
    assert abs(found.value[0] - 36.737964879345794) <= found.error[0]  # a Fourier integral in 30 digits


def test_narrow_jumps_do_not_fool_the_error():
    X, T, k = lv.Merton(0.0468, 0.443, -0.1485, 0.01176, 0.06), 0.0357, np.linspace(-0.5, 0.1, 400)
    n = np.arange(20)[:, None]
    mean, spread = X.mu * T + n * X.jump_mean - k, np.sqrt(X.sigma**2 * T + n * X.jump_std**2)
    d = -mean / spread
    puts = stats.norm.cdf(d) - np.exp(mean + spread**2 / 2) * stats.norm.cdf(d - spread)
    exact = (stats.poisson.pmf(n, X.rate * T) * puts).sum(axis=0)
    found = lv.european_option(X, kind="put", spot=np.exp(-k), strike=1, T=T, rate=0)
    assert np.all(abs(found.value - exact) <= found.error + 1e-15)
