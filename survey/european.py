"""European options, with their deltas and gammas, and implied volatilities."""

import math
import warnings
from dataclasses import replace
from typing import Any

import mpmath
import numpy as np

import levynb as lv
from survey.draws import MODELS, draw_process
from survey.marginal_references import PI, L, cumulants
from survey.prices import PAYOFFS, Terms, between, typical_move
from survey.trials import Trial, family

EPS = np.finfo(L).eps


def distance(X: Any, terms: Terms) -> Any:
    """ln(spot/strike) + μT, which cancels at the cusp."""
    return mpmath.log(mpmath.mpf(terms["spot"]) / terms["strike"]) + mpmath.mpf(X.mu) * terms["T"]


def lognormal(kind: str, x: Any, s: Any, n: int) -> Any:
    """spotⁿ times the n-th derivative of the mean payment, if ln(S_T/K) is N(x, s²) and K is 1."""
    side, forward = 1 if "call" in kind else -1, mpmath.exp(x + s * s / 2)
    d = x / s if s else mpmath.sign(x) * 1e6
    density = mpmath.npdf(d) / s if s else 0
    if "digital" in kind:
        return [mpmath.ncdf(side * d), side * density, -side * density * (1 + d / (s or 1))][n]
    asset = side * forward * mpmath.ncdf(side * (d + s))
    return [asset - side * mpmath.ncdf(side * d), asset, density][n]


def by_series(X: Any, terms: Terms, n: int) -> tuple[Any, Any]:
    """Merton's sum over the number of jumps. Brownian motion needs its first term alone."""
    x, T = distance(X, terms), mpmath.mpf(terms["T"])
    rate, mean, std = (mpmath.mpf(getattr(X, name, 0)) for name in ("rate", "jump_mean", "jump_std"))
    weight, total, last = mpmath.exp(-rate * T), 0, mpmath.inf
    for k in range(10_000):
        s = mpmath.sqrt(T * X.sigma * X.sigma + k * std**2)
        term = weight * lognormal(terms["kind"], x + k * mean, s, n)
        total, weight = total + term, weight * rate * T / (k + 1)
        if not weight or (k > 1.3 * rate * T + 10 and abs(term) <= last <= 1e-25 * abs(total)):
            break
        last = abs(term)
    return L(str(total)), 1e-22 * abs(L(str(total)))


def by_ray(X: Any, terms: Terms, n: int) -> tuple[Any, Any]:
    """The Fourier integral on a ray from the real point where it is smallest, plus the residues."""
    k, T, x = cumulants(X), L(terms["T"]), L(str(distance(X, terms)))
    side, digital = 1 if "call" in terms["kind"] else -1, "digital" in terms["kind"]

    def kernel(z: Any) -> Any:
        return (
            side * [1 / z, 1 + 0 * z, z - 1][n] if digital else [1 / (z * (z - 1)), 1 / (z - 1), 1 + 0 * z][n]
        )

    def power(z: Any) -> Any:
        return z * x + T * k(z + 0j)

    top, bottom = min(-X.strip[0], 1e6), max(-X.strip[1], -1e6)
    share = 1 / (1 + np.exp(-np.linspace(L(-16), L(12), 150)))
    points = np.concatenate([bottom * share, share, 1 + (top - 1) * share])
    room = np.minimum.reduce([abs(points), abs(points - 1), top - points, points - bottom])
    cost = power(points).real - np.log(abs(points * (points - 1)) / np.maximum(abs(points), 1) * room) / 2
    at = np.argmin(np.where(np.isfinite(cost), cost, np.inf))
    start, poles = points[at], {0: side * (n == 0)}
    if not digital:
        poles = {0: -(n == 0), 1: (n < 2) * np.exp(power(np.array([L(1)]))[0].real)}
    residues = [side * residue for pole, residue in poles.items() if side * (pole - start) > 0]
    slip = EPS * (4 + abs(x) + abs(x - power(np.array([L(1)]))[0])) * sum(abs(r) for r in residues)

    def along(t: Any, lean: float) -> tuple[Any, Any]:
        r = np.exp(t + 1j * (PI / 2 + L(lean)))
        exponent = power(start + r)
        values = np.exp(exponent) * kernel(start + r) * r / PI
        return values, 2 * EPS * abs(values) * (2 + abs(exponent) + abs((start + r) * x))

    coarse, best = np.arange(np.floor(np.log(room[at])) - 48, 70, L(1)), (L(0), L(np.inf))
    for lean in np.array([0.35, -0.35, 0.08, 0.0]) * (1 if x > 0 else -1):
        size = abs(along(coarse, lean)[0])
        faint = np.flatnonzero(size < 1e-24 * np.maximum.accumulate(size))
        if not faint.size:
            continue  # beyond a faint point the ray may turn upward, where nothing grows
        for step in (1 / 32, 1 / 128):
            values, noise = along(np.arange(coarse[0], coarse[faint[0]], L(step)), lean)
            total = step * values.imag.sum()
            change, rounding = abs(total - 2 * step * values.imag[::2].sum()), step * noise.sum()
            if change + rounding < best[1]:
                best = total, change + rounding
            if change < 3 * rounding:
                break
        if best[1] < 1e-16 * abs(best[0]):
            break
    return best[0] + sum(residues), best[1] + slip


def option(rng: np.random.Generator, X: Any, terms: Terms) -> Trial:
    """The price, delta or gamma of any payoff."""
    n, kind = int(rng.choice(3, p=[0.5, 0.25, 0.25])), str(rng.choice(PAYOFFS, p=[0.35, 0.35, 0.15, 0.15]))
    terms = terms | {"kind": kind} | ({} if rng.random() < 0.5 else {"tol": between(rng, 1e-10, 1e-4)})
    greek = ("", "delta", "gamma")[n]

    def call() -> Any:
        if not n:
            return lv.european_option(X, **terms)
        with warnings.catch_warnings(action="ignore", category=lv.AccuracyWarning):
            price = lv.european_option(X, **terms)
        return getattr(price, greek)

    def reference() -> tuple[float, float]:
        route = by_series if isinstance(X, lv.BrownianMotion | lv.Merton) else by_ray
        with mpmath.workdps(45):
            value, doubt = route(X, terms, n)
        unit = np.exp(-L(terms["rate"]) * terms["T"]) / L(terms["spot"]) ** n
        unit *= 1 if "digital" in kind else terms["strike"]
        return float(value * unit), float(doubt * unit)

    name = "european_option" + (f"().{greek}" if n else "")
    return Trial(name, type(X).__name__, f"{X!r}, {terms}", call, reference)


def draw_stock(rng: np.random.Generator, models: Any, longest: float = 30) -> tuple[Any, Terms]:
    """A process under the pricing measure, and a market."""
    spot = 100.0 if rng.random() < 0.5 else between(rng, 1e-3, 1e5)
    terms = {"spot": spot, "T": between(rng, 1 / 365, longest), "rate": rng.uniform(-0.03, 0.15)}
    model = str(rng.choice([name for name in models if name != "Stable"]))
    while True:
        X = draw_process(model, rng, 1.0)
        if X.strip[0] < -1 and X.strip[1] > 0:
            return X.risk_neutral(terms["rate"], rng.uniform(0, 0.1) * (rng.random() < 0.5)), terms


@family(cases=180)
def near_the_money(rng: np.random.Generator) -> Trial:
    X, terms = draw_stock(rng, MODELS)
    move = typical_move(X, terms["T"]) * rng.normal(0, 1.5) * (rng.random() < 0.85)
    return option(rng, X, terms | {"strike": terms["spot"] * math.exp(move)})


@family(cases=110)
def far_from_the_money(rng: np.random.Generator) -> Trial:
    X, terms = draw_stock(rng, MODELS)
    move = typical_move(X, terms["T"]) * between(rng, 4, 30) * rng.choice([-1, 1])
    return option(rng, X, terms | {"strike": terms["spot"] * math.exp(move)})


@family(cases=110)
def cusp(rng: np.random.Generator) -> Trial:
    """Strikes beside the point to which the drift alone carries the stock, a day to a month ahead."""
    X, terms = draw_stock(rng, ("VarianceGamma", "CGMY"), longest=1 / 12)
    move = X.mu * terms["T"] + between(rng, 1e-12, 1e-2) * rng.choice([-1, 0, 1], p=[0.45, 0.1, 0.45])
    trial = option(rng, X, terms | {"strike": terms["spot"] * math.exp(move)})
    singular = "digital" in trial.about or "gamma" in trial.function  # a call's price has no excuse
    return replace(trial, near_kink=singular and abs(move / (X.mu * terms["T"]) - 1) < 0.1)


@family(cases=100)
def implied_volatility(rng: np.random.Generator) -> Trial:
    """The volatility of a Black–Scholes price that has been rounded to a double."""
    sigma, T, spot = between(rng, 0.01, 2), between(rng, 1 / 365, 30), between(rng, 1e-3, 1e5)
    rate, dividend, kind = rng.uniform(-0.03, 0.15), rng.uniform(0, 0.1), str(rng.choice(["call", "put"]))
    out = rng.choice([0, rng.uniform(-4, 4), rng.uniform(4, 25)], p=[0.1, 0.6, 0.3])  # in deviations
    move = out * min(sigma * math.sqrt(T), 1) * (1 if kind == "call" else -1)
    strike = spot * math.exp((rate - dividend) * T + move)
    terms = {"kind": kind, "spot": spot, "strike": strike, "T": T, "rate": rate, "dividend": dividend}

    def black_scholes(volatility: Any, n: int = 0) -> Any:
        s = volatility * mpmath.sqrt(T)
        x = mpmath.log(mpmath.mpf(spot) / strike) + (mpmath.mpf(rate) - dividend) * T - s * s / 2
        return strike * mpmath.exp(-mpmath.mpf(rate) * T) * lognormal(kind, x, s, n)

    with mpmath.workdps(45):
        price, exact = float(black_scholes(sigma)), mpmath.mpf(sigma)
        for _ in range(6):  # Newton's method; vega is σT spot² gamma
            vega = exact * T * black_scholes(exact, 2)
            step = (black_scholes(exact) - price) / vega
            exact -= step
        # What a few roundings of the price and of the forward leave undetermined.
        blur = float(1e-15 * (price + abs(black_scholes(exact, 1))) / vega)

    def call() -> Any:
        found = lv.implied_volatility(price, **terms)
        return found if isinstance(found, lv.Estimate) else lv.Estimate(found, max(1e-12, blur))

    return Trial(
        "implied_volatility", "", f"{price!r}, {terms}", call, lambda: (float(exact), float(abs(step)))
    )
