"""Theta, rho and the sensitivities, against differences of the long-digit references."""

import dataclasses
import math
import warnings
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

import levynb as lv
from survey import price_references as references
from survey import prices
from survey.price_references import Reference, arb
from survey.trials import Trial, family

Terms = dict[str, Any]


def read(price: lv.Price, name: str) -> Any:
    return getattr(price, name) if name in ("theta", "rho") else price.sensitivities[name]


def black_scholes(X: Any, terms: Terms, name: str) -> Reference:
    """A difference of the closed form, with a step of 2⁻¹⁰⁰ in 600 bits."""
    contract = references.Barrier if "barrier" in terms else references.Lookback

    def price(t: Any) -> Any:
        T, rate = arb(terms["T"]) - t * (name == "theta"), arb(terms["rate"]) + t * (name == "rho")
        sigma = arb(X.sigma) + t * (name == "sigma")
        mu = X.mu + t * (name == "rho") + (arb(X.sigma) ** 2 - sigma**2) / 2
        option = contract(**terms | {"T": T, "rate": rate})
        law = references.Brownian(sigma, option.side * mu, T)
        return references.derivative(option, law, 0) * (-rate * T).exp()

    with references.bits(600):
        step = arb(2) ** -100
        slope = (price(step) - price(-step)) / (2 * step)
        return float(slope), float(slope.rad()) + 1e-30


def differenced(price: Callable[[Any, Terms], Reference], X: Any, terms: Terms, name: str) -> Reference:
    """The five-point difference of a reference that takes doubles, checked by doubling the step."""

    def at(t: float) -> Reference:
        if name == "theta":
            return price(X, terms | {"T": terms["T"] - t})
        if name == "rho":
            return price(X.with_drift(X.mu + t), terms | {"rate": terms["rate"] + t})
        Y = dataclasses.replace(X, **{name: getattr(X, name) + t})
        return price(Y.risk_neutral(X.growth()), terms)

    scale = terms["T"] if name == "theta" else 0.1 if name == "rho" else max(abs(getattr(X, name)), 0.1)
    h = 2.0 ** math.floor(math.log2(scale / 2000))
    values, doubts = np.array([[at(k * h), at(-k * h)] for k in (1, 2, 4)]).T
    central = (values[0] - values[1]) / (2 * h * np.array([1, 2, 4]))
    fine, coarse = (4 * central[:2] - central[1:]) / 3
    return fine, abs(fine - coarse) + 2 * (doubts.max() + 1e-15 * abs(values).max()) / h


def by_roots(X: Any, terms: Terms) -> Reference:
    contract = references.Barrier if "barrier" in terms else references.Lookback
    return references.by_roots(X, contract(**terms), 0, aim=1e-13)


def by_fourier(X: Any, terms: Terms) -> Reference:
    """For a knock-in whose barrier has been touched."""
    given = SimpleNamespace(**terms)
    payoff = given.kind.removeprefix("up-and-in ")
    return references.european(X, payoff, given.spot, given.strike, given.T, given.rate, 0)


def trial(X: Any, terms: Terms, name: str, reference: Callable[[], Reference]) -> Trial:
    function = lv.barrier_option if "barrier" in terms else lv.lookback_option

    def call() -> Any:
        with warnings.catch_warnings(action="ignore", category=lv.AccuracyWarning):
            price = function(X, **terms)
        return read(price, name)

    row = "Price." + (name if name in ("theta", "rho") else "sensitivities")
    return Trial(row, type(X).__name__, f"{name}, {X!r}, {terms}", call, reference)


def draw_option(rng: np.random.Generator, X: Any, market: Terms) -> Terms:
    draw = prices.draw_barrier if rng.random() < 0.7 else prices.draw_lookback
    return market | draw(rng, market["spot"], prices.typical_move(X, market["T"]))


def draw_name(rng: np.random.Generator, *parameters: str) -> str:
    return str(rng.choice(["theta", "rho", rng.choice(parameters)]))


@family(cases=90)
def brownian(rng: np.random.Generator) -> Trial:
    market = prices.draw_market(rng)
    X = prices.draw_stock(rng, "BrownianMotion", market["rate"])
    terms, name = draw_option(rng, X, market), draw_name(rng, "sigma")
    return trial(X, terms, name, lambda: black_scholes(X, terms, name))


@family(cases=15)
def kou(rng: np.random.Generator) -> Trial:
    market = prices.draw_market(rng, longest=5)
    X = lv.Kou(*rng.uniform([0.1, 0.5, 0.1, 4, 4], [0.4, 5, 0.9, 40, 40])).risk_neutral(market["rate"])
    terms = draw_option(rng, X, market)
    name = draw_name(rng, "sigma", "rate", "p_up", "eta_up", "eta_down")
    return trial(X, terms, name, lambda: differenced(by_roots, X, terms, name))


@family(cases=45)
def nig(rng: np.random.Generator) -> Trial:
    market, alpha = prices.draw_market(rng, longest=5), prices.between(rng, 5, 50)
    X = lv.NIG(alpha, alpha * rng.uniform(-0.5, 0.3), prices.between(rng, 0.1, 2)).risk_neutral(
        market["rate"]
    )
    spot, move = market["spot"], prices.typical_move(X, market["T"])
    kind, strike = "up-and-in " + rng.choice(prices.PAYOFFS), spot * math.exp(move * rng.normal(0, 1.5))
    terms = market | {"kind": kind, "strike": strike, "barrier": spot / 2}
    name = draw_name(rng, "alpha", "beta", "delta")
    return trial(X, terms, name, lambda: differenced(by_fourier, X, terms, name))
