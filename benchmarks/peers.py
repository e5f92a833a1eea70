"""levynb beside `fourier-option-pricer` and SciPy. Each entry sets up a call that returns its true error."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import levynb as lv

Work = Callable[[], tuple[float]]
RATES = {"rate": 0.05, "dividend": 0.02}


def ours(model: str) -> lv.Process:
    X = lv.NIG(15, -5, 0.5) if model == "nig" else lv.VarianceGamma(0.12, 0.2, -0.14)
    return X.risk_neutral(**RATES)


def theirs(model: str, alpha: float = 15, beta: float = -5, delta: float = 0.5) -> Any:
    """The same model, in the parameters of a subordinated Brownian motion."""
    import foureng

    if model != "nig":
        return foureng.VGParams(0.12, 0.2, -0.14)
    gamma = math.sqrt(alpha**2 - beta**2)
    return foureng.NigParams(math.sqrt(delta / gamma), 1 / (delta * gamma), beta * delta / gamma)


def forward() -> Any:
    import foureng

    return foureng.ForwardSpec(S0=100.0, r=RATES["rate"], q=RATES["dividend"], T=1.0)


def dated_barrier(tool: str, model: str, dates: int) -> Work:
    """A down-and-out call. The reference is levynb's at a tighter tolerance, which the survey checks."""
    from foureng.pricers.hilbert_exotics import hilbert_barrier_price

    def by_us(tol: float | None = None) -> float:
        terms = {"spot": 100, "strike": 100, "barrier": 80, "T": 1, "rate": RATES["rate"]}
        return float(lv.barrier_option(ours(model), kind="down-and-out call", dates=dates, tol=tol, **terms))

    def by_them() -> float:
        terms = {"strike": 100.0, "barrier": 80.0, "maturity": 1.0, "barrier_type": "down_out"}
        return hilbert_barrier_price(model, forward(), theirs(model), n_monitor=dates, **terms)

    exact, price = by_us(1e-12 if model == "nig" else 1e-10), by_us if tool == "levynb" else by_them
    return lambda: (max(abs(price() - exact), 1e-14),)


def strikes(tool: str) -> Work:
    """A hundred calls under NIG. The reference is a quadrature of SciPy's density."""
    import foureng

    K, X = np.linspace(60, 160, 100), ours("nig")
    x, w = np.polynomial.legendre.leggauss(400)
    half = (np.log(K / 100)[:, None] + 5) / 2
    y = -5 + half * (1 + x)
    puts = (half * (K[:, None] - 100 * np.exp(y)) * stats.norminvgauss.pdf(y, **X.to_scipy())) @ w
    exact = (puts - K) * math.exp(-RATES["rate"]) + 100 * math.exp(-RATES["dividend"])

    def by_us() -> Any:
        return lv.european_option(ours("nig"), kind="call", spot=100, strike=K, T=1, rate=RATES["rate"]).value

    def by_them() -> Any:
        return foureng.price_strip("nig", "cos_improved", K, forward(), theirs("nig"))

    price = by_us if tool == "levynb" else by_them
    return lambda: (abs(price() - exact).max(),)


def calibration(tool: str, model: type = lv.NIG) -> Work:
    """The 75 quotes of 2002. The error is the rmse. The peer needs a start, and fits volatilities."""
    import foureng
    import pandas as pd

    quotes = pd.read_csv(Path(__file__).parent.parent / "nbs/guides/spx_2002_04_18.csv", comment="#")
    T = ((pd.to_datetime(quotes.expiry) - pd.Timestamp("2002-04-18")).dt.days / 365).to_numpy()
    K, price = quotes.strike.to_numpy(float), quotes.call.to_numpy()
    terms = {"kind": "call", "strike": K, "T": T, "spot": 1124.47, "rate": 0.019}

    def by_us() -> tuple[float]:
        with warnings.catch_warnings(action="ignore", category=lv.FitWarning):
            return (lv.calibrate(model, price=price, dividend=0.012, **terms).rmse,)

    def fitted() -> Any:
        market = foureng.MarketQuotes(1124.47, 0.019, 0.012, T, K, prices=price, cp=np.ones(K.size))
        return foureng.calibrate("nig", market, foureng.NigParams(0.2, 0.5, -0.1)).params

    if tool == "levynb":
        return by_us
    p = fitted()
    beta = p.theta / p.sigma**2
    X = lv.NIG(math.sqrt(1 / (p.nu * p.sigma**2) + beta**2), beta, p.sigma / math.sqrt(p.nu))
    errors = lv.european_option(X.risk_neutral(0.019, 0.012), **terms).value - price
    rmse = float(np.sqrt(np.mean(errors**2)))
    return lambda: (fitted(), (rmse,))[1]


def likelihood(tool: str) -> Work:
    """NIG on twenty years of the S&P 500. The error is the distance from the log-likelihood 15747.5316."""
    from arch.data import sp500

    x = np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))

    def by_scipy() -> float:
        return stats.norminvgauss.logpdf(x, *stats.norminvgauss.fit(x)).sum()

    loglik = (lambda: lv.fit(lv.NIG, x, 1 / 252).loglik) if tool == "levynb" else by_scipy
    return lambda: (abs(loglik() - 15747.5316),)


def peers() -> dict[tuple[str, str], Callable[[], Work]]:
    both, only_us = ("levynb", "fourier-option-pricer"), ("levynb",)
    tasks = {
        "a down-and-out call, NIG, 252 dates": (partial(dated_barrier, model="nig", dates=252), both),
        "the same, VG": (partial(dated_barrier, model="vg", dates=252), both),
        "European calls at 100 strikes, NIG": (strikes, both),
        "calibrating NIG to 75 quotes (target 4)": (calibration, both),
        "calibrating VG (target 30)": (partial(calibration, model=lv.VarianceGamma), only_us),
        "calibrating CGMY (target 30)": (partial(calibration, model=lv.CGMY), only_us),
        "fitting NIG to 5,030 returns (target 10)": (likelihood, ("levynb", "scipy")),
    }
    return {(task, f"`{t}`"): partial(work, t) for task, (work, tools) in tasks.items() for t in tools}
