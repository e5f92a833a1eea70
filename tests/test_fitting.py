"""Fits to returns and calibrations to quotes, on real data and on the mistakes that users make."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from common import ROOT
from scipy import stats

import levynb as lv

PRICES = sp500.load()["Adj Close"]
RETURNS = np.log(PRICES).diff()
TABLE = pd.read_csv(ROOT / "nbs" / "guides" / "spx_2002_04_18.csv", comment="#", parse_dates=["expiry"])
YEARS = (TABLE.expiry - pd.Timestamp("2002-04-18")).dt.days / 365
QUOTES = {"price": TABLE.call, "kind": "call", "strike": TABLE.strike, "T": YEARS}
MARKET = {"spot": 1124.47, "rate": 0.019, "dividend": 0.012}


def test_nig_on_twenty_years():
    found = pickle.loads(pickle.dumps(lv.fit(lv.NIG, RETURNS, dt=1 / 252)))
    assert found.loglik == pytest.approx(15747.5316, abs=1e-4) and found.converged
    assert found.dropped == [RETURNS.index[0]]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("first", "days"), [(1, 60), (1300, 250), (2400, 120), (4600, 30)])
def test_a_window_is_fitted_as_well_as_by_scipy(first, days):
    x = RETURNS.to_numpy()[first : first + days]
    theirs = stats.norminvgauss.logpdf(x, *stats.norminvgauss.fit(x)).sum()
    assert lv.fit(lv.NIG, x, dt=1 / 252).loglik >= theirs - 1e-6


@pytest.mark.parametrize("truth", [lv.BrownianMotion(0.2, 0.1), lv.Merton(0.12, 20, -0.01, 0.03, 0.2)])
def test_returns_give_their_parameters_back(truth):
    x = truth.increments(np.full(2500, 1 / 252), np.random.default_rng(2))
    found = lv.fit(type(truth), x, dt=1 / 252)
    for name, error in found.standard_errors.items():
        assert abs(found.parameters[name] - getattr(truth, name)) < 3 * error


def test_a_fixed_parameter_stays():
    found = lv.fit(lv.NIG, RETURNS, dt=1 / 252, fixed={"beta": 0, "mu": 0})
    assert (found.process.beta, found.process.mu, list(found.standard_errors)) == (0, 0, ["alpha", "delta"])


def test_gaussian_returns_do_not_identify_nig():
    with pytest.warns(lv.FitWarning, match="not identified|bound"):
        lv.fit(lv.NIG, stats.norm.ppf((np.random.default_rng(0).permutation(300) + 0.5) / 300))


@pytest.mark.parametrize(("model", "least"), [(lv.NIG, 3.16897), (lv.VarianceGamma, 3.62703)])
def test_the_quotes_of_2002(model, least):
    found = lv.calibrate(model, **QUOTES, **MARKET)
    assert found.rmse <= least + 5e-6 and found.process.growth() == pytest.approx(0.007)


def test_cgmy_ends_on_its_bound():
    with pytest.warns(lv.FitWarning, match="G lies on its bound"):
        assert lv.calibrate(lv.CGMY, **QUOTES, **MARKET).rmse <= 2.7108


def test_calls_and_puts_with_weights_and_gaps():
    truth, K = lv.Kou(0.12, 2, 0.3, 20, 8).risk_neutral(0.03), np.linspace(70, 125, 12)
    terms = {"spot": 100, "strike": np.tile(K, 2), "T": np.repeat([0.2, 1], 12), "rate": 0.03}
    kind = np.where(terms["strike"] < 100, "put", "call")
    call, put = (lv.european_option(truth, kind=k, **terms).value for k in ("call", "put"))
    price = np.where(kind == "call", call, put)
    price[[3, 7]] = np.nan, 500
    found = lv.calibrate(lv.Kou, price=price, kind=kind, weights=1 / terms["T"], **terms)
    assert found.dropped == [3, 7] and found.rmse < 1e-7
    assert found.process.eta_down == pytest.approx(8, rel=1e-5)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("look like prices", lambda: lv.fit(lv.NIG, PRICES)),
        ("look like prices", lambda: lv.fit(lv.NIG, np.log(PRICES / 1200))),
        ("too few", lambda: lv.fit(lv.NIG, [0.01, -0.02, np.nan])),
        ("model must be one of the classes", lambda: lv.fit(lv.NIG(15, -5, 0.5), RETURNS)),
        ("one length", lambda: lv.calibrate(lv.NIG, **QUOTES | {"strike": [1000, 1100]}, **MARKET)),
        ("not a date", lambda: lv.calibrate(lv.NIG, **QUOTES | {"T": TABLE.expiry}, **MARKET)),
        ("too few", lambda: lv.calibrate(lv.NIG, **QUOTES | {"price": 0 * TABLE.call}, **MARKET)),
    ],
)
def test_a_mistake_is_named(message, call):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.filterwarnings("ignore::levynb.FitWarning")
@pytest.mark.parametrize("name", ["p_up[0]", "p_down[1]"])
def test_a_fixed_probability_stays(name):
    fixed = {name: 0.3, "sigma": 0.1, "rate": 2, "eta_up[0]": 20, "eta_down[0]": 15, "eta_down[1]": 6}
    found = lv.calibrate(lv.HyperExponential, **QUOTES, **MARKET, fixed=fixed)
    assert found.parameters[name] == 0.3 and len(found.standard_errors) == 1
    found = lv.fit(lv.HyperExponential, RETURNS[:60], dt=1 / 252, fixed=fixed | {"mu": 0})
    assert found.parameters[name] == 0.3


def test_light_tails_are_not_called_a_spike():
    with pytest.warns(lv.FitWarning):
        found = lv.fit(lv.VarianceGamma, np.random.default_rng(2).uniform(-0.01, 0.01, 100))
    assert not any("unbounded" in note for note in found.notes)


TABLE_OF_PUTS = {
    "kind": "put",
    "spot": 100,
    "strike": np.tile([80, 90, 95, 100, 105, 110, 120.0], 3),
    "T": np.repeat([0.1, 0.5, 1.5], 7),
    "rate": 0.03,
}


@pytest.mark.parametrize("truth", [lv.Stable(1.2, -1, 0.1), lv.Merton(0.05, 2, -0.2, 0.02)])
def test_exact_quotes_of_a_model_with_a_trend_give_it_back(truth):
    quotes = lv.european_option(truth.risk_neutral(0.03), **TABLE_OF_PUTS).value
    found = lv.calibrate(type(truth), price=quotes, **TABLE_OF_PUTS)
    assert found.converged and found.rmse < 1e-6
    for name in found.standard_errors:
        assert found.parameters[name] == pytest.approx(getattr(truth, name), rel=1e-4)


def test_a_search_against_a_joint_condition_says_so():
    terms = TABLE_OF_PUTS | {"kind": "call"}
    quotes = lv.european_option(lv.NIG(3, 1.9, 0.1).risk_neutral(0.03), **terms).value + 30
    with pytest.warns(lv.FitWarning):
        assert not lv.calibrate(lv.NIG, price=quotes, fixed={"delta": 0.01, "alpha": 3}, **terms).converged


def test_a_column_of_quotes_is_not_crossed_with_the_strikes():
    with pytest.raises(ValueError, match="one quote for each option"):
        lv.calibrate(lv.NIG, **QUOTES | {"price": TABLE[["call"]].to_numpy()}, **MARKET)


def test_a_cusp_does_not_shrink_the_standard_errors():
    truth = lv.VarianceGamma(0.18, 0.006, -0.3, 0.3)
    x = truth.increments(np.full(1000, 1 / 252), np.random.default_rng(6))
    found = lv.fit(lv.VarianceGamma, x, 1 / 252)
    assert 0.03 < found.standard_errors["mu"] < 0.07  # the estimates' own deviation is about 0.04


def test_the_search_looks_beyond_the_first_cusp():
    truth = lv.VarianceGamma(0.18, 0.006, -0.3, 0.3)
    x = truth.increments(np.full(1000, 1 / 252), np.random.default_rng(10))
    assert lv.fit(lv.VarianceGamma, x, 1 / 252).loglik > 3227.9  # the nearest peak is at 3227.2
