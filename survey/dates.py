"""Laws and prices when the path is seen only on dates."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import levynb as lv
from survey import dates_references as references
from survey.dates_references import Spitzer, Walk, by_spitzer, twice
from survey.draws import MODELS, draw_process
from survey.prices import LOOKBACKS, PAYOFFS, between
from survey.trials import Trial, family

Rng = np.random.Generator
INF = math.inf
LIGHT = tuple(model for model in MODELS if model not in ("Stable", "sum"))
GREEKS = {"": references.one, "delta": lambda y: y, "gamma": lambda y: y * (y - 1)}


def pick(rng: Rng, options: Any) -> Any:
    return options[rng.integers(len(options))]


def draw_dates(rng: Rng, most: int) -> int:
    return pick(rng, (1, 2, 3, min(12, most), most, *(round(between(rng, 4, most)) for _ in range(3))))


def draw_tol(rng: Rng) -> dict[str, float]:
    return {} if rng.random() < 0.5 else {"tol": between(rng, 1e-10, 1e-5)}


def draw_drifting(rng: Rng) -> Any:
    """Variance gamma, or CGMY with Y < 1, as fitted to a stock, with a drift of either sign."""
    if rng.random() < 0.5:
        X: Any = lv.VarianceGamma(rng.uniform(0.1, 0.35), between(rng, 0.05, 0.6), rng.uniform(-0.3, 0.15))
    else:
        X = lv.CGMY(between(rng, 0.2, 3), between(rng, 4, 20), between(rng, 5, 30), rng.uniform(0.1, 0.8))
    return X.risk_neutral(0.05, pick(rng, (0, 0.02, 0.15)))


def draw_walk(rng: Rng, most: int, drifting: bool = False) -> Walk:
    """A walk with light tails, whose transform stays moderate on the contours of the reference."""
    model = pick(rng, LIGHT)
    while True:
        X = draw_drifting(rng) if drifting else draw_process(model, rng, 1.0)
        if min(-X.strip[0], X.strip[1]) < 3:
            continue
        walk = Walk(X if drifting else X.risk_neutral(0.05), between(rng, 0.05, 3), draw_dates(rng, most))
        if type(X).__name__ != "Combination" and walk.n * Spitzer(walk, False).kw.real.max() < 3:
            return walk


def draw_smooth(rng: Rng) -> Walk:
    """A walk whose steps are smooth enough for the reference to afford them."""
    model = pick(rng, (*LIGHT, "sum"))
    while True:
        X = draw_process(model, rng, 1.0)
        if min(-X.strip[0], X.strip[1]) > 3:
            walk = Walk(X.risk_neutral(0.05), between(rng, 0.05, 3), draw_dates(rng, 252))
            if (walk.n + 20) * walk.frequency(36) * (walk.reach(1) + move(walk)) < 1e5:
                return walk


def move(walk: Walk) -> float:
    return min(math.sqrt(walk.X.cumulant(2) * walk.T), 1.0)


def trial(name: str, walk: Walk, about: Any, call: Any, run: Callable[[bool], Any], size: float = 1) -> Trial:
    about = f"{walk.X!r}, T={walk.T!r}, dates={walk.n}, {about}"
    return Trial(f"{name}, on dates", type(walk.X).__name__, about, call, lambda: twice(run, size))


def extreme(rng: Rng, walk: Walk, h: float) -> Trial:
    """A question about the maximum or the minimum, at a level h away."""
    X, T, n = walk[:3]
    x, j, tol = h - move(walk) * between(rng, 0.02, 3), int(rng.integers(n + 1)), draw_tol(rng)
    mirror, t = walk._replace(sign=-1), j * T / n
    later = T + (j % 2) * T / n / 2  # the last date, or halfway to the next

    def law() -> Any:
        return lv.TripleLaw(X, T, dates=n)

    def by_date(fine: bool) -> Any:
        spitzer = Spitzer(walk, fine, references.nearest_kink(walk, h))
        return (spitzer.times() - spitzer.above(h))[: j + 1].sum()

    questions = [
        ("TripleLaw.cdf", "sup", lambda: law().cdf(sup=h, **tol), lambda f: by_spitzer(walk, h, INF, f)),
        ("TripleLaw.cdf", "x", lambda: law().cdf(x=x, sup=h, **tol), lambda f: by_spitzer(walk, h, x, f)),
        ("TripleLaw.cdf", "sup, tau", lambda: law().cdf(sup=h, tau=t, **tol), by_date),
        ("TripleLaw.sf", "sup", lambda: law().sf(sup=h, **tol), lambda f: 1 - by_spitzer(walk, h, INF, f)),
        (
            "InfimumLaw.cdf", "inf", lambda: lv.InfimumLaw(X, T, dates=n).cdf(inf=-h, **tol),
            lambda f: 1 - by_spitzer(mirror, h, INF, f),
        ),
        (
            "Drawdown.cdf", "", lambda: lv.Drawdown(X, T, dates=n).cdf(h, **tol),
            lambda f: by_spitzer(mirror, h, INF, f),
        ),
        (
            "FirstPassage.cdf", "", lambda: lv.FirstPassage(X, h, every=T / n).cdf(later, **tol),
            lambda f: 1 - by_spitzer(walk, h, INF, f),
        ),
    ]  # fmt: skip
    name, given, call, run = pick(rng, questions)
    return trial(name, walk, f"{given}: {h=}, {x=}, {j=}, {tol}", call, run)


@family(cases=48)
def extremes(rng: Rng) -> Trial:
    walk = draw_walk(rng, 52)
    return extreme(rng, walk, move(walk) * between(rng, 0.02, 3))


@family(cases=45)
def extremes_with_drift(rng: Rng) -> Trial:
    return extreme(rng, draw_walk(rng, pick(rng, (24, 52, 252)), drifting=True), between(rng, 0.01, 0.3))


@family(cases=10)
def atoms(rng: Rng) -> Trial:
    """The maximum is at the start, or on the last date."""
    walk, (name, j) = draw_walk(rng, 500, drifting=rng.random() < 0.3), pick(rng, (("start", 0), ("end", -1)))

    def call() -> Any:
        return getattr(lv.TripleLaw(walk.X, walk.T, dates=walk.n).atoms(), name)

    return trial("TripleLaw.atoms", walk, name, call, lambda f: Spitzer(walk, f).times()[j])


@family(cases=30)
def time_of_the_maximum(rng: Rng) -> Trial:
    walk, tol = draw_walk(rng, 500, drifting=rng.random() < 0.3), draw_tol(rng)
    X, T, n = walk[:3]
    j = pick(rng, (0, n, int(rng.integers(n + 1))))
    method, first = ("pmf", j) if j == n or rng.random() < 0.5 else ("cdf", 0)

    def call() -> Any:
        return getattr(lv.TripleLaw(X, T, dates=n), method)(tau=j * T / n, **tol)

    return trial(
        f"TripleLaw.{method}", walk, (j, tol), call, lambda f: Spitzer(walk, f).times()[first : j + 1].sum()
    )


@family(cases=35)
def sparre_andersen(rng: Rng) -> Trial:
    """Stable and symmetric processes, on up to a million dates."""
    alpha, beta, rho = rng.uniform(0.4, 2), rng.uniform(-0.95, 0.95), 0.5
    X: Any = draw_process(pick(rng, LIGHT), rng, 1.0)
    if rng.random() < 0.5 or getattr(X, "sigma", 1) == 0:
        X = lv.Stable(alpha, beta, between(rng, 1e-3, 1e3))
        rho += math.atan(beta * math.tan(math.pi * alpha / 2)) / (math.pi * alpha)
    else:
        X = X - X
    T, n, tol = between(rng, 0.01, 10), draw_dates(rng, 10**6), draw_tol(rng)
    j = pick(rng, (0, 1, n - 1, n, int(rng.integers(n + 1))))
    method, first = ("pmf", j) if j == n or rng.random() < 0.5 else ("cdf", 0)

    def call() -> Any:
        return getattr(lv.TripleLaw(X, T, dates=n), method)(tau=j * T / n, **tol)

    def reference() -> Any:
        value = float(references.sparre_andersen(rho, n)[first : j + 1].sum())
        return value, 4e-16 * value * (1 + math.log(n))  # from the rounding of rho

    about = f"{X!r}, {T=}, dates={n}, {j=}, {tol}"
    return Trial(f"TripleLaw.{method}, on dates", type(X).__name__, about, call, reference)


@family(cases=25)
def means(rng: Rng) -> Trial:
    walk = draw_walk(rng, 10**6, drifting=rng.random() < 0.3)
    name, sign = pick(rng, (("TripleLaw", 1), ("Drawdown", -1)))

    def call() -> Any:
        return getattr(lv, name)(walk.X, walk.T, dates=walk.n).mean()

    return trial(f"{name}.mean", walk, "", call, lambda f: Spitzer(walk._replace(sign=sign), f).mean())


@family(cases=10)
def quantiles(rng: Rng) -> Trial:
    """The level at which the reference has found the probability."""
    walk = draw_walk(rng, 52, drifting=rng.random() < 0.3)
    h = move(walk) * between(rng, 0.05, 1.5)

    def call() -> Any:
        return lv.TripleLaw(walk.X, walk.T, dates=walk.n).ppf(by_spitzer(walk, h, INF, True))

    def reference() -> Any:
        doubt = twice(lambda f: by_spitzer(walk, h, INF, f))[1]
        return h, doubt / abs(by_spitzer(walk, h, INF, False, GREEKS["delta"]))

    return Trial("TripleLaw.ppf, on dates", type(walk.X).__name__, f"{walk}, {h=}", call, reference)


@family(cases=40)
def corridors(rng: Rng) -> Trial:
    walk, tol, side = draw_smooth(rng), draw_tol(rng), pick(rng, ("either", "upper", "lower"))
    X, T, n = walk[:3]
    low, high = -move(walk) * between(rng, 0.1, 3), move(walk) * between(rng, 0.1, 3)
    x = rng.uniform(low, high)

    def door() -> Any:
        return lv.ExitLaw(X, low, high, every=T / n)

    questions = [
        (
            "ExitLaw.cdf", lambda: door().cdf(T, side=side, **tol),
            lambda f: references.exits(walk, low, high, side, f).sum(),
        ),
        (
            "ExitLaw.sf", lambda: door().sf(T, x=x, **tol),
            lambda f: references.stays(walk, (low, high), (low, x), f),
        ),
        (
            "MaxDrawdown.cdf", lambda: lv.MaxDrawdown(X, T, dates=n).cdf(high, **tol),
            lambda f: references.shallow(walk, high, f),
        ),
    ]  # fmt: skip
    name, call, run = pick(rng, questions)
    return trial(name, walk, f"{low=}, {high=}, {x=}, {side}, {tol}", call, run)


@family(cases=12)
def two_dates(rng: Rng) -> Trial:
    """Two barriers and the largest drawdown, for finite variation with a drift."""
    X, T = draw_drifting(rng), between(rng, 0.1, 2)
    walk, low, high = Walk(X, T, 2), -between(rng, 0.01, 0.3), between(rng, 0.01, 0.3)
    far, drift, about = walk.reach(1), walk.drift, f"{low=}, {high=}"

    def inside(fine: bool) -> float:
        kinks = low - drift, high - drift
        return references.two_steps(walk, (low, high), lambda y: (low - y, high - y), kinks, fine)

    def shallow(fine: bool) -> float:
        kinks = min(low - drift, 0), 0, far / 30, far / 5
        return references.two_steps(
            walk, (low, far), lambda y: (low - y.clip(max=0), far + 0 * y), kinks, fine
        )

    if rng.random() < 0.5:
        return trial("ExitLaw.sf", walk, about, lambda: lv.ExitLaw(X, low, high, every=T / 2).sf(T), inside)
    return trial("MaxDrawdown.cdf", walk, about, lambda: lv.MaxDrawdown(X, T, dates=2).cdf(-low), shallow)


def priced(function: Any, walk: Walk, terms: Any, greek: str, mean: Callable[[bool], float]) -> Trial:
    """A price or a Greek on a spot of 100, given the mean payoff or its derivative in the logarithm."""
    order = list(GREEKS).index(greek)
    factor = math.exp(-0.05 * walk.T) / 100**order
    size = 1 if "digital" in terms["kind"] or "touch" in terms["kind"] else 100

    def price() -> Any:
        return function(walk.X, spot=100, T=walk.T, rate=0.05, dates=walk.n, **terms)

    def call() -> Any:
        if not greek:
            return price()
        with warnings.catch_warnings(action="ignore", category=lv.AccuracyWarning):
            found = price()
        return getattr(found, greek)

    name = function.__name__ + (f"().{greek}" if greek else "")
    return trial(name, walk, terms, call, lambda fine: factor * mean(fine), size * factor)


def paid(payoff: str, strike: float, chance: Callable[[int], float]) -> float:
    """The mean payoff, from E[exp(c X); in the money] for c = 0 and 1."""
    if "digital" in payoff:
        return chance(0)
    return (100 * chance(1) - strike * chance(0)) * (1 if payoff == "call" else -1)


def barrier(rng: Rng, walk: Walk, h: float) -> Trial:
    side, sign = pick(rng, (("up", 1), ("down", -1)))
    payoff, knock, greek = pick(rng, PAYOFFS), pick(rng, ("in", "out")), pick(rng, ("", "", *GREEKS))
    strike = pick(rng, (100, 100 * math.exp(move(walk) * rng.normal())))
    x, inward = sign * math.log(strike / 100), ("put" in payoff) == (sign > 0)

    def chance(c: int, fine: bool) -> float:
        def weight(z: Any) -> Any:
            return GREEKS[greek](sign * z + c)

        tilted = walk._replace(sign=sign, tilt=sign * c)
        out, plain = by_spitzer(tilted, h, x, fine, weight), Spitzer(tilted, fine).end_below(x, weight)
        if not inward:
            out, plain = by_spitzer(tilted, h, INF, fine, weight) - out, weight(0.0) - plain
        return tilted.mass * (out if knock == "out" else plain - out)

    terms = {"kind": f"{side}-and-{knock} {payoff}", "strike": strike, "barrier": 100 * math.exp(sign * h)}
    return priced(
        lv.barrier_option,
        walk,
        terms | draw_tol(rng),
        greek,
        lambda f: paid(payoff, strike, lambda c: chance(c, f)),
    )


@family(cases=35)
def barriers(rng: Rng) -> Trial:
    walk = draw_walk(rng, 52)
    return barrier(rng, walk, move(walk) * between(rng, 0.02, 3))


@family(cases=50)
def barriers_with_drift(rng: Rng) -> Trial:
    return barrier(rng, draw_walk(rng, pick(rng, (24, 52, 252)), drifting=True), between(rng, 0.01, 0.3))


@family(cases=25)
def double_barriers(rng: Rng) -> Trial:
    walk, payoff, greek = draw_smooth(rng), pick(rng, PAYOFFS), pick(rng, ("", *GREEKS))
    low, high = -move(walk) * between(rng, 0.1, 3), move(walk) * between(rng, 0.1, 3)
    x = rng.uniform(1.2 * low, 1.2 * high)
    ends, strike = (x, INF) if "call" in payoff else (-INF, x), 100 * math.exp(x)

    def chance(c: int, fine: bool) -> float:
        tilted = walk._replace(tilt=c)
        return tilted.mass * references.stays(tilted, (low, high), ends, fine, lambda z: GREEKS[greek](z + c))

    terms = {"kind": f"knock-out {payoff}", "strike": strike, **draw_tol(rng)}
    terms |= {"lower": 100 * math.exp(low), "upper": 100 * math.exp(high)}
    return priced(
        lv.double_barrier_option, walk, terms, greek, lambda f: paid(payoff, strike, lambda c: chance(c, f))
    )


@family(cases=30)
def lookbacks(rng: Rng) -> Trial:
    """A lookback that starts today."""
    walk, kind = draw_walk(rng, 500, drifting=rng.random() < 0.5), pick(rng, LOOKBACKS)
    sign = 1 if kind in ("floating put", "fixed call") else -1
    strike = {"strike": 100 * math.exp(-sign * rng.uniform(0, 0.2))} if "fixed" in kind else {}

    def mean(fine: bool) -> float:
        plain, tilted = walk._replace(sign=sign), walk._replace(sign=sign, tilt=sign)
        growth = tilted.mass ** (np.arange(walk.n + 1) / walk.n)
        record = (Spitzer(tilted, fine).at(1) * growth) @ Spitzer(plain, fine).at(-1)[::-1]
        return float(sign * (100 * record - strike.get("strike", 100 * tilted.mass)))

    return priced(lv.lookback_option, walk, {"kind": kind} | strike | draw_tol(rng), "", mean)


@family(cases=5)
def simulation(rng: Rng) -> Trial:
    """Two barriers and the largest drawdown under variance gamma, where stepping is too coarse."""
    X = lv.VarianceGamma(0.2, between(rng, 0.1, 0.5), rng.uniform(-0.3, 0.15)).risk_neutral(0.05)
    n, h, is_exit = draw_dates(rng, 24), between(rng, 0.05, 0.3), rng.random() < 0.5

    def call() -> Any:
        return lv.ExitLaw(X, -h, h, every=1 / n).sf(1) if is_exit else lv.MaxDrawdown(X, 1, dates=n).cdf(h)

    def reference() -> Any:
        paths = references.simulated(X, 1, n, 100_000, rng)
        sizes = abs(paths) if is_exit else np.maximum.accumulate(paths, 1) - paths
        return (sizes.max(1) <= h).mean(), 2.5 / math.sqrt(len(paths))  # five standard errors at least

    name = "ExitLaw.sf" if is_exit else "MaxDrawdown.cdf"
    return Trial(f"{name}, on dates", "VarianceGamma", f"{X!r}, dates={n}, {h=}", call, reference)
