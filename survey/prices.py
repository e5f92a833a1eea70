"""Barrier and lookback options: prices, deltas and gammas."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, special

import levynb as lv
from survey import price_references as references
from survey.draws import draw_process
from survey.trials import Trial, family

PAYOFFS = ("call", "put", "digital call", "digital put")
KNOCKS = (
    *(f"-and-{knock} {payoff}" for knock in ("in", "out") for payoff in PAYOFFS),
    " one-touch",
    " no-touch",
)
LOOKBACKS = ("floating call", "floating put", "fixed call", "fixed put")
Terms = dict[str, Any]


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_market(rng: np.random.Generator, longest: float = 30) -> Terms:
    terms = {"spot": between(rng, 1e-3, 1e5), "T": between(rng, 1 / 8760, longest)}
    tol = None if rng.random() < 0.5 else between(rng, 1e-10, 1e-4)
    return terms | {"rate": rng.uniform(-0.03, 0.15) * (rng.random() < 0.9), "tol": tol}


def draw_stock(rng: np.random.Generator, model: str, rate: float) -> lv.Process:
    """A process under the pricing measure, for which exp(2|X|) has a mean."""
    while True:
        X = draw_process(model, rng, 1.0)
        if X.strip[0] < -2 and X.strip[1] > 2:
            return X.risk_neutral(rate, rng.choice([0, rate, rng.uniform(0, 0.1)]))


def typical_move(X: lv.Process, T: float) -> float:
    return min(math.sqrt(X.cumulant(2) * T), 1.0)


def draw_distance(rng: np.random.Generator, move: float) -> float:
    """From the spot to a barrier or a record, in the logarithm."""
    return float(rng.choice([0, between(rng, 1e-10, 1e-2), move * rng.uniform(0, 3)], p=[0.05, 0.35, 0.6]))


def draw_barrier(rng: np.random.Generator, spot: float, move: float) -> Terms:
    side, c = [("up", 1), ("down", -1)][rng.integers(2)]
    barrier = spot * math.exp(c * draw_distance(rng, move) * (1 if rng.random() < 0.95 else -1))
    strike = float(rng.choice([spot, barrier, spot * math.exp(move * rng.normal(0, 1.5))], p=[0.2, 0.1, 0.7]))
    kind = side + rng.choice(KNOCKS)
    rebate = (
        rng.uniform(0, 0.2) * (1 if "digital" in kind or "touch" in kind else spot) * (rng.random() < 0.3)
    )
    paid = str(rng.choice(["hit", "expiry"]))
    return {"kind": kind, "barrier": barrier, "strike": strike, "rebate": rebate, "paid": paid}


def draw_lookback(rng: np.random.Generator, spot: float, move: float) -> Terms:
    kind = str(rng.choice(LOOKBACKS))
    c = 1 if kind in ("floating put", "fixed call") else -1
    terms = {"kind": kind, "extremum": spot * math.exp(c * draw_distance(rng, move) * (rng.random() < 0.8))}
    strike = spot * math.exp(move * rng.normal() * (rng.random() < 0.8))
    return terms | ({"strike": strike} if "fixed" in kind else {})


def trial(
    X: lv.Process, terms: Terms, n: int, reference: Callable[[float], Any], near_kink: bool = False
) -> Trial:
    """The price or its n-th Greek. The reference is told how small an error it will have to judge."""
    function = lv.barrier_option if "barrier" in terms else lv.lookback_option
    greek, errors = ("", "delta", "gamma")[n], []

    def call() -> Any:
        if n:
            with warnings.catch_warnings(action="ignore", category=lv.AccuracyWarning):
                price = function(X, **terms)
        found = getattr(price, greek) if n else function(X, **terms)
        errors.append(found.error)
        return found

    name = function.__name__ + (f"().{greek}" if n else "")
    return Trial(name, type(X).__name__, f"{X!r}, {terms}", call, lambda: reference(errors[-1]), near_kink)


def documented_limit(X: Any, terms: Terms, contract: Any, n: int) -> bool:
    """Whether the docstring says that rounding, or an atom at the strike, may spoil this Greek."""
    move = math.sqrt(X.cumulant(2) * terms["T"])
    if not X.sigma:  # the typical move is a jump, however rare
        move = max(move, math.sqrt(X.cumulant(2) / X.rate))
    levels = [terms.get("barrier", terms.get("extremum")), *([] if X.sigma else [terms.get("strike")])]
    distance = min(abs(math.log(level / terms["spot"])) for level in levels if level) / move
    powers = n - bool(X.sigma) - isinstance(contract, references.Lookback)  # of 1/distance, in the rounding
    return powers > 0 and distance < (1e-4, 1e-2)[powers - 1] / min(1, (terms["tol"] or 1e-10) / 1e-10)


def any_option(rng: np.random.Generator, X: Any, market: Terms) -> Trial:
    """Any contract, under Brownian motion or a hyper-exponential process."""
    is_barrier, n = rng.random() < 0.7, int(rng.integers(3))
    draw, contract = (
        (draw_barrier, references.Barrier) if is_barrier else (draw_lookback, references.Lookback)
    )
    terms = market | draw(rng, market["spot"], typical_move(X, market["T"]))
    option = contract(**terms)

    def reference(error: float) -> Any:
        if isinstance(X, lv.BrownianMotion):
            return references.black_scholes(X, option, n)
        return references.by_roots(X, option, n, aim=max(error / 10, 1e-30))

    return trial(X, terms, n, reference, documented_limit(X, terms, option, n))


@family(cases=380)
def black_scholes(rng: np.random.Generator) -> Trial:
    market = draw_market(rng)
    return any_option(rng, draw_stock(rng, "BrownianMotion", market["rate"]), market)


def draw_exponential_jumps(rng: np.random.Generator, rate: float, diffusion: bool) -> Any:
    while True:
        X: Any = draw_stock(rng, str(rng.choice(["Kou", "HyperExponential"])), rate)
        if bool(X.sigma) == diffusion:
            return X


@family(cases=170)
def jump_diffusions(rng: np.random.Generator) -> Trial:
    market = draw_market(rng)
    return any_option(rng, draw_exponential_jumps(rng, market["rate"], diffusion=True), market)


@family(cases=80)
def no_drift(rng: np.random.Generator) -> Trial:
    """A compound Poisson process that rests between its jumps."""
    return any_option(rng, draw_exponential_jumps(rng, 0, diffusion=False).with_drift(0), draw_market(rng))


@family(cases=40)
def at_the_forward(rng: np.random.Generator) -> Trial:
    """A strike on the atom of a compound Poisson process, or beside it, with the barrier touched already."""
    market = draw_market(rng, longest=3)
    X = draw_exponential_jumps(rng, market["rate"], diffusion=False)
    offset = rng.choice([0, -1, 1]) * between(rng, 1e-13, 1e-1)
    strike = market["spot"] * math.exp(X.mu * market["T"] + offset)
    terms = market | {
        "kind": "up-and-in " + rng.choice(PAYOFFS),
        "strike": strike,
        "barrier": market["spot"] / 9e9,
    }

    class Drifted(references.Barrier):  # the drift moves the spot, and the rest is smooth in time
        def mean(self, law: Any, spot: Any) -> Any:
            return super().mean(law, spot * (references.arb(X.mu) * self.T).exp())

    def reference(error: float) -> Any:
        return references.by_roots(X.with_drift(0), Drifted(**terms), 0, error / 10)

    return trial(X, terms, 0, reference, near_kink=offset == 0 and "digital" in terms["kind"])


@family(cases=20)
def touched_by_the_drift(rng: np.random.Generator) -> Trial:
    """A one-touch that only the drift can reach, against Kendall's identity for the time of the touch."""
    market = draw_market(rng, longest=3)
    T, rate, spot = market["T"], market["rate"], market["spot"]
    mu, jumps, eta = between(rng, 0.05, 1), between(rng, 0.1, 5), between(rng, 2, 50)
    share = rng.choice([1, 1 - between(rng, 1e-8, 0.1), rng.uniform(0, 1.3)], p=[0.25, 0.25, 0.5])
    barrier = spot * math.exp(share * mu * T)

    def reference(error: float) -> Any:
        h = np.log1p((np.longdouble(barrier) - spot) / spot)
        if h > np.longdouble(mu) * T:
            return 0.0, 0.0

        def discounted_density(t: float, h: float = float(h)) -> float:
            fall = mu * t - h  # the sum of the jumps
            bessel = special.hyp0f1(2, jumps * t * eta * fall)
            return h * jumps * eta * bessel * math.exp(-(jumps + rate) * t - eta * fall)

        value, doubt = integrate.quad(discounted_density, float(h) / mu, T, epsabs=1e-14, epsrel=1e-13)
        return value + math.exp(-(jumps + rate) * float(h) / mu), doubt + 1e-15

    terms = market | {"kind": "up one-touch", "barrier": barrier}
    return trial(lv.Kou(0, jumps, 0, eta, eta, mu=mu), terms, 0, reference, near_kink=abs(share - 1) < 0.1)


@family(cases=40)
def at_expiry(rng: np.random.Generator) -> Trial:
    """The payoff and its slope, under any process."""
    X = draw_process(str(rng.choice(["Stable", "NIG", "Kou", "BrownianMotion"])), rng, 1.0)
    market, n = draw_market(rng) | {"T": 0.0}, int(rng.integers(3))
    terms = market | (draw_barrier if rng.random() < 0.7 else draw_lookback)(rng, market["spot"], 0.2)
    option = (references.Barrier if "barrier" in terms else references.Lookback)(**terms)

    def reference(error: float) -> Any:
        with references.bits(600):
            return round(float(references.derivative(option, references.Expired(), n)), 40), 0.0

    return trial(
        X, terms, n, reference, near_kink=n > 0 and "barrier" in terms and terms["strike"] == terms["spot"]
    )


OTHER_MODELS = ("NIG", "VarianceGamma", "CGMY", "KoBoL", "Meixner", "Merton")


def draw_other_stock(rng: np.random.Generator, rate: float) -> Any:
    """One of the models that `references.cumulant` knows."""
    model = str(rng.choice(OTHER_MODELS))
    while True:
        X: Any = draw_stock(rng, model, rate)
        known = type(X).__name__ == model and getattr(X, "Y", 0) != 1
        if known and (model == "VarianceGamma" or bool(getattr(X, "sigma", 0)) == (model == "Merton")):
            return X


@family(cases=140)
def european(rng: np.random.Generator) -> Trial:
    """A barrier that is out of reach, or that has been touched."""
    market, n = draw_market(rng, longest=5), int(rng.integers(3))
    X, spot, T = draw_other_stock(rng, market["rate"]), market["spot"], market["T"]
    payoff, (side, c) = str(rng.choice(PAYOFFS)), [("up", 1), ("down", -1)][rng.integers(2)]
    # By Doob's inequality, the paths that go this far are worth less than exp(−60).
    far = 60 + T * max(float(references.cumulant(X, np.clongdouble([2 * c]))[0].real) + 2 * c * X.mu, 0)
    knock, distance = ("out", far) if rng.random() < 0.6 and far < 600 else ("in", -0.1)
    strike = spot * math.exp(typical_move(X, T) * rng.normal(0, 1.5) * (rng.random() < 0.8))
    terms = {
        "kind": f"{side}-and-{knock} {payoff}",
        "strike": strike,
        "barrier": spot * math.exp(c * distance),
    }
    return trial(
        X, market | terms, n, lambda _: references.european(X, payoff, spot, strike, T, market["rate"], n)
    )


@family(cases=30)
def spitzer(rng: np.random.Generator) -> Trial:
    """A lookback that starts today."""
    market, kind = draw_market(rng, longest=5), str(rng.choice(LOOKBACKS))
    X, spot, T = draw_other_stock(rng, market["rate"]), market["spot"], market["T"]
    c = 1 if kind in ("floating put", "fixed call") else -1
    strike = {"strike": spot * math.exp(-c * rng.uniform(0, 0.2))} if "fixed" in kind else {}

    def reference(error: float) -> Any:
        mean, doubt = references.spitzer(X, c, T)
        forward = spot * float(np.exp(T * (references.cumulant(X, np.clongdouble([1]))[0].real + X.mu)))
        discount = math.exp(-market["rate"] * T)
        return c * discount * (spot * mean - strike.get("strike", forward)), discount * spot * doubt

    return trial(X, market | {"kind": kind} | strike, 0, reference)
