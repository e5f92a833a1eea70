"""Double barrier options, against references, series, simulation and one barrier."""

import pickle

import numpy as np
import pytest
from common import MODELS, assert_honest, kobol, load

import levynb as lv
from levynb.pricing.contracts import DOUBLE_KINDS, PAYOFFS

TERMS = dict(spot=100, strike=100, lower=80, upper=120, T=1, rate=0.05)
BROWNIAN = lv.BrownianMotion(0.2).risk_neutral(0.05, 0.02)
NIG = lv.NIG(15, -5, 0.5).risk_neutral(0.05)
VG = lv.VarianceGamma(0.12, 0.2, -0.14).risk_neutral(0.05)
STRIKES = np.array([70, 80, 95, 100, 120, 130])
REFERENCE = load("double_barriers")


def option(X, kind, **changes):
    return lv.double_barrier_option(X, kind=kind, **TERMS | changes)


def pays(name, price, strike):
    omega, digital = PAYOFFS[name]
    gain = np.maximum(omega * (price - strike), 0)
    return 1.0 * (gain > 0) if digital else gain


def assert_agree(first, second):
    """Two prices and their Greeks agree within their errors."""
    for a, b in [(first, second), (first.delta, second.delta), (first.gamma, second.gamma)]:
        assert np.all(abs(a.value - b.value) <= a.error + b.error + 1e-15)


@pytest.mark.parametrize("case", REFERENCE["kou_double_barrier"]["cases"])
def test_kou_against_its_exact_transform(case):
    X = lv.Kou(0.1, 3, 0.3, 40, 12).risk_neutral(0.05, 0.02)
    kind = case["type"].removeprefix("double ").partition(",")[0]
    assert_honest(option(X, kind), case["value"], 1e-8)


def test_kobol_against_a_galerkin_method():
    cases = REFERENCE["kobol_double_no_touch"]["cases"]
    T, x, value, tol = (np.array([c[key] for c in cases]) for key in ("T", "x", "value", "tol"))
    corridor = dict(lower=np.exp(-0.05), upper=np.exp(0.05))
    price = option(kobol(1.2), "no-touch", spot=np.exp(x), T=T, rate=0, **corridor)
    assert_honest(price, value, 1e-10, reference_error=tol)


@pytest.fixture
def quantlib():
    """QuantLib, its process for BROWNIAN, and an exercise in a year."""
    ql = pytest.importorskip("QuantLib")
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (0.02, 0.05)]
    sigma = ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, days)
    spot, surface = ql.QuoteHandle(ql.SimpleQuote(100)), ql.BlackVolTermStructureHandle(sigma)
    process = ql.BlackScholesMertonProcess(spot, *curves, surface)
    return ql, process, ql.EuropeanExercise(today + 365)


@pytest.mark.parametrize("knock", ["out", "in"])
@pytest.mark.parametrize("name", ["call", "put", "touch"])
def test_against_quantlib(quantlib, knock, name):
    ql, process, exercise = quantlib
    if name == "touch":
        kind = "no-touch" if knock == "out" else "one-touch"
        payoff = ql.CashOrNothingPayoff(ql.Option.Call, 95, 1)
        engine = ql.AnalyticDoubleBarrierBinaryEngine(process)
    else:
        kind = f"knock-{knock} {name}"
        payoff = ql.PlainVanillaPayoff(getattr(ql.Option, name.title()), 95)
        engine = ql.AnalyticDoubleBarrierEngine(process)
    barrier_type = getattr(ql.DoubleBarrier, f"Knock{knock.title()}")
    peer = ql.DoubleBarrierOption(barrier_type, 80, 120, 0, payoff, exercise)
    peer.setPricingEngine(engine)
    assert_honest(option(BROWNIAN, kind, strike=95), peer.NPV(), 1e-8, 1e-13)


def sine_series(name, spot, strike, T):
    """A knock-out under BROWNIAN, with its delta and gamma."""
    variance, mu, width = BROWNIAN.sigma**2, BROWNIAN.mu, np.log(120 / 80)
    a, tilt = np.arange(1, 200) * np.pi / width, mu / variance
    k, x = np.clip(np.log(strike / 80), 0, width), np.log(spot / 80)
    omega, digital = PAYOFFS[name]
    ends = np.array([[k], [width]] if omega > 0 else [[0], [k]])

    def moment(c):
        z = c + tilt + 1j * a
        return np.diff(np.exp(z * ends) / z, axis=0)[0].imag

    payoff = moment(0) if digital else omega * (80 * moment(1) - strike * moment(0))
    weights = 2 / width * payoff * np.exp(-T * (0.05 + variance * (a**2 + tilt**2) / 2))
    z = 1j * a - tilt
    factors = 1, z / spot, z * (z - 1) / spot**2
    return [weights @ (factor * np.exp(z * x)).imag for factor in factors]


@pytest.mark.parametrize("name", PAYOFFS)
@pytest.mark.parametrize("T", [1 / 365, 1])
def test_greeks_against_the_sine_series(name, T):
    spots = np.array([80.1, 100, 119])
    exact = np.array([[sine_series(name, S, K, T) for K in STRIKES] for S in spots])
    price = option(BROWNIAN, f"knock-out {name}", spot=spots[:, None], strike=STRIKES, T=T)
    for n, found in enumerate([price, price.delta, price.gamma]):
        assert_honest(found, exact[..., n], 1e-6 if n else 1.3e-8, reference_error=1e-11)


@pytest.mark.parametrize("kind", DOUBLE_KINDS)
@pytest.mark.parametrize("side", ["down", "up"])
def test_one_barrier_at_infinity(kind, side):
    barrier, gone = (80, {"upper": np.inf}) if side == "down" else (120, {"lower": 0})
    name = kind.replace("knock", f"{side}-and") if "knock" in kind else f"{side} {kind}"
    terms = dict(spot=100, strike=STRIKES, T=1, rate=0.05, paid="expiry")
    single = lv.barrier_option(NIG, kind=name, barrier=barrier, **terms)
    assert_agree(option(NIG, kind, strike=STRIKES, **gone), single)


@pytest.mark.parametrize("model", sorted(set(MODELS) - {"stable", "kobol", "sum"}))
def test_with_no_barrier_it_is_european(model):
    X, terms = MODELS[model], dict(spot=100, strike=[80, 101, 130], T=1, rate=0.05)
    for name in ("call", "digital put"):
        plain = lv.barrier_option(X, kind=f"down-and-out {name}", barrier=0, **terms)
        assert_agree(option(X, f"knock-out {name}", lower=0, upper=np.inf, **terms), plain)


def test_variance_gamma_against_simulation():
    rng, paths, steps = np.random.default_rng(11), 40_000, 200
    x, alive = np.zeros(paths), np.ones(paths, dtype=bool)
    for _ in range(steps):
        clock = rng.gamma(1 / (steps * 0.2), 0.2, paths)
        x += VG.mu / steps - 0.14 * clock + 0.12 * np.sqrt(clock) * rng.normal(size=paths)
        alive &= (np.log(0.8) < x) & (x < np.log(1.2))
    for name in PAYOFFS:
        paid = np.exp(-0.05) * alive * pays(name, 100 * np.exp(x), 100)
        price = option(VG, f"knock-out {name}")
        assert price.error <= 1e-6
        # The dates miss a touch only if the path jumps back within a step.
        assert abs(price.value - paid.mean()) < 4 * paid.std() / np.sqrt(paths)


@pytest.mark.parametrize("name", PAYOFFS)
def test_a_spot_outside_has_knocked(name):
    spots = [70, 80, 120, 130]
    out = option(NIG, f"knock-out {name}", spot=spots)
    assert not np.any([out.value, out.error, out.delta.value, out.gamma.value])
    plain = option(NIG, f"knock-out {name}", spot=spots, lower=0, upper=np.inf)
    assert_agree(option(NIG, f"knock-in {name}", spot=spots), plain)


@pytest.mark.parametrize("name", PAYOFFS)
def test_at_expiry_the_price_is_the_payoff(name):
    spots = np.array([[70], [80], [90], [100], [110], [120], [140]])
    inside = (spots > 80) & (spots < 120)
    for knock, alive in [("out", inside), ("in", ~inside)]:
        price = option(NIG, f"knock-{knock} {name}", spot=spots, strike=STRIKES, T=0)
        np.testing.assert_allclose(price.value, alive * pays(name, spots, STRIKES), atol=1e-13)


def test_a_touch_needs_no_mean_and_no_strike():
    X, terms = MODELS["stable"], dict(spot=[70, 100], lower=80, upper=120, T=1, rate=0.05)
    no, one = (lv.double_barrier_option(X, kind=k, **terms) for k in ("no-touch", "one-touch"))
    assert no.value[0] == 0 < no.value[1]
    assert_honest(no + one, np.exp(-0.05), 2e-10)


def test_an_atom_on_a_barrier_warns():
    X = lv.Kou(0, 1, 0.3, 25, 10, np.log(1.2))
    with pytest.warns(lv.AccuracyWarning):
        assert option(X, "no-touch", lower=0).error > 0.3


def test_a_gamma_that_does_not_exist_has_an_infinite_error():
    price = option(lv.Kou(0, 3, 0.3, 25, 10), "knock-out call")
    with pytest.warns(lv.AccuracyWarning):
        assert price.gamma.error == np.inf


def test_labels_missing_values_and_pickles():
    pd = pytest.importorskip("pandas")
    lower = pd.Series([80, 90, np.nan], index=["wide", "narrow", "unknown"])
    upper = pd.Series([110, 130, 120], index=["narrow", "unknown", "wide"])
    price = option(NIG, "knock-out put", lower=lower, upper=upper)
    copy = pickle.loads(pickle.dumps(price))
    plain = option(NIG, "knock-out put", lower=[80, 90, np.nan], upper=[120, 110, 130])
    for found, expected in [(copy, plain), (copy.delta, plain.delta)]:
        by_name = found.to_frame()["value"][lower.index]
        np.testing.assert_allclose(by_name, expected.value, atol=1e-8)
    assert np.isnan(plain.value).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": "knock-out"}, "kind must be one of 'knock-out call'"),
        ({"lower": [80, 120]}, "lower must be less than upper; got lower=120 and upper=120"),
        ({"lower": -0.2}, r"lower must be a number in \[0, inf\)"),
        ({"upper": 0}, r"upper must be a number in \(0, inf\]"),
        ({"strike": None}, "strike must be a real number"),
        ({"T": -1}, "T must be a number in"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        lv.double_barrier_option(NIG, **TERMS | {"kind": "knock-out call"} | changes)
