"""What the benchmark times. Each function does its untimed set-up, and returns the call to time."""

import itertools
import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import levynb as lv

Work = Callable[[], Any]
TABLE = json.loads(
    (Path(__file__).parent.parent / "tests/data/paper_table1.json").read_text(encoding="utf-8")
)
CASES = {case["nu"]: case for case in TABLE["cases"]}
NUS, X, SUP = list(CASES), np.array(TABLE["rows_a1"])[:, None], np.array(TABLE["columns_a2"])


def kobol(nu: float) -> lv.KoBoL:
    return lv.KoBoL.from_second_moment(nu, m2=0.1, lam_plus=1, lam_minus=-2)


def variance_gamma() -> lv.Process:
    return lv.VarianceGamma(0.12, 0.2, -0.14).risk_neutral(0.0)


def points(x: Any, sup: Any, nu: float) -> Work:
    return lambda: lv.TripleLaw(kobol(nu), 0.25).cdf(x=x, sup=sup, tau=0.1, tol=1e-10)


def mesh(levels: int, nu: float) -> Work:
    return points(0.005 * np.arange(-20, 21)[:, None], 0.15 / levels * np.arange(1, levels + 1), nu)


def scattered(n: int, nu: float) -> Work:
    rng = np.random.default_rng(0)
    sup = rng.exponential(0.1, n)
    return points(sup - rng.exponential(0.1, n), sup, nu)


def one_more(nu: float) -> Work:
    law, calls = lv.TripleLaw(kobol(nu), 0.25), itertools.count()
    law.cdf(x=X, sup=SUP, tau=0.1)
    return lambda: law.cdf(x=0.01, sup=0.06 + 1e-3 * next(calls), tau=0.1)


def with_a_drift(_: float) -> Work:
    return lambda: lv.TripleLaw(variance_gamma(), 1).cdf(x=X, sup=2 * SUP + 0.11, tau=0.4, tol=1e-8)


def with_a_drift_near_kinks(_: float) -> Work:
    return lambda: lv.TripleLaw(variance_gamma(), 0.25).cdf(x=X, sup=SUP, tau=0.1, tol=1e-8)


TARGETS: dict[str, tuple[str, Callable[[float], Work], list[float]]] = {
    "Table 1's 25 points": ("1.5", partial(points, X, SUP), NUS),
    "Figure 1's 98,400 points": ("5", partial(mesh, 2400), NUS),
    "Table 1 with ten times the levels": ("", partial(points, X, np.linspace(0.025, 0.125, 50)), NUS[:1]),
    "Figure 2's 393,600 points": ("4 × Figure 1", partial(mesh, 9600), NUS[:1]),
    "Figure 1 with ten times the levels": ("", partial(mesh, 24_000), NUS[:1]),
    "one more point": ("0.1", one_more, NUS[:1]),
    "25 points, risk-neutral VG, T = 1, `tol=1e-8`": ("50", with_a_drift, NUS[:1]),
    "the same VG at Table 1's points and times": ("50", with_a_drift_near_kinks, NUS[:1]),
    "100,000 scattered points": ("", partial(scattered, 10**5), NUS[:1]),
    "a million scattered points": ("1 GB", partial(scattered, 10**6), NUS[:1]),
}


def method_error(function: str, method: str, tol: float | None, nu: float) -> Work:
    def work() -> tuple[float, float]:
        if function == "cdf":
            p = lv.TripleLaw(kobol(nu), 0.25).cdf(x=X, sup=SUP, tau=0.1, method=method, tol=tol, rng=0)
        else:
            p = lv.paper_cdf(kobol(nu), X, SUP, 0.25, 0.15, method=method, tol=tol)
        exact = CASES[nu]["triple_t010" if function == "cdf" else "paper_formula_t015"]
        return abs(p.value - exact).max(), p.error.max()

    return work


def sample_triples(name: str, sticks: bool) -> Work:
    make = {
        "KoBoL, ν = 0.5": partial(kobol, 0.5),
        "KoBoL, ν = 0.3": partial(kobol, 0.3),
        "NIG": partial(lv.NIG, 15, -5, 0.5, 0.1),
        "risk-neutral VG": variance_gamma,
        "risk-neutral CGMY, Y = 0.7": lambda: lv.CGMY(1, 5, 10, 0.7).risk_neutral(0.05),
    }[name]
    if sticks:
        return lambda: lv.stick_breaking(make(), 0.25, 10**6, rng=0).x
    return lambda: lv.TripleLaw(make(), 0.25).sample(10**6, rng=0).x


def simulation(method: str, tol: float) -> Work:
    def work() -> tuple[float]:
        p = lv.TripleLaw(kobol(0.5), 0.25).cdf(x=0.0, sup=0.05, tau=0.1, method=method, tol=tol, rng=0)
        return (p.error if method == "monte-carlo" else abs(p.value - CASES[0.5]["triple_t010"][2][1]),)

    return work


def inversion(tool: str) -> Work:
    """The first-touch probability of a standard Brownian motion at level 1, by time 1."""
    import mpmath
    from gwr_inversion import gwr

    def long(q: Any) -> Any:
        return mpmath.exp(-mpmath.sqrt(2 * q)) / q

    def short(q: Any) -> Any:
        return np.exp(-np.sqrt(2 * q)) / q

    invert: Work = {
        "sinh": lambda: lv.invert_laplace(short, 1.0),
        "gwr": lambda: lv.invert_laplace(short, 1.0, method="gwr"),
        "digits": lambda: lv.invert_laplace(long, 1.0, method="gwr", digits=15).value,
        "talbot": lambda: mpmath.invertlaplace(long, 1.0, method="talbot"),
        "stehfest": lambda: mpmath.invertlaplace(long, 1.0, method="stehfest"),
        "package": lambda: gwr(long, 1.0),
    }[tool]
    return lambda: (max(abs(float(invert()) - math.erfc(0.5**0.5)), 1e-16),)


def barrier(grid: int) -> Work:
    """A Black–Scholes down-and-out put: by levynb, or by finite differences on a square grid."""
    import QuantLib as ql

    today, days = ql.Settings.instance().evaluationDate, ql.Actual360()
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)) for rate in (0.0, 0.05)]
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, days))
    market = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), *curves, volatility)

    def quantlib(engine: Any) -> Any:
        payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.EuropeanExercise(today + 180)
        option = ql.BarrierOption(ql.Barrier.DownOut, 80, 0, payoff, exercise)
        option.setPricingEngine(engine)
        return option.NPV()

    def ours() -> Any:
        model = lv.BrownianMotion(0.25).risk_neutral(0.05)
        return lv.barrier_option(
            model, kind="down-and-out put", spot=100, strike=100, barrier=80, T=0.5, rate=0.05
        )

    exact = quantlib(ql.AnalyticBarrierEngine(market))
    return lambda: (
        abs(float(quantlib(ql.FdBlackScholesBarrierEngine(market, grid, grid)) if grid else ours()) - exact),
    )


def alternatives() -> dict[tuple[str, str], Callable[[], Work]]:
    point, laplace, put = (
        "one point of Table 1, ν = 0.5",
        "one Laplace inversion",
        "a Black–Scholes barrier put",
    )
    return {
        (point, "`cdf`"): partial(simulation, "auto", 1e-10),
        (point, "stick-breaking, to a standard error of 1e-4"): partial(simulation, "monte-carlo", 1e-4),
        (laplace, "`invert_laplace`"): partial(inversion, "sinh"),
        (laplace, "`invert_laplace`, GWR"): partial(inversion, "gwr"),
        (laplace, "`invert_laplace`, GWR with 15 digits"): partial(inversion, "digits"),
        (laplace, "`mpmath.invertlaplace`, Talbot"): partial(inversion, "talbot"),
        (laplace, "`mpmath.invertlaplace`, Stehfest"): partial(inversion, "stehfest"),
        (laplace, "`gwr-inversion`"): partial(inversion, "package"),
        (put, "`barrier_option`"): partial(barrier, 0),
        (put, "QuantLib finite differences, 200 × 200"): partial(barrier, 200),
        (put, "QuantLib finite differences, 3,200 × 3,200"): partial(barrier, 3200),
    }
