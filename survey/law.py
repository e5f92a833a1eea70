"""The distribution function of the triple, the tail of the supremum, and the paper's building blocks."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
from scipy import special

import levynb as lv
from survey.brownian import paper_formula, reflected
from survey.draws import MODELS, draw_setting
from survey.law_drift import by_rays_and_roots
from survey.law_exponents import spread
from survey.law_inversion import Question, at_time, overshot, triple
from survey.law_rays import by_rays, plan
from survey.law_roots import by_roots, kendall
from survey.trials import Trial, family

Rng = np.random.Generator


class Query(NamedTuple):
    """A call, and the same question as the references take it."""

    function: str
    call: partial
    question: Question
    levels: tuple[float, ...]  # those that are finite, with the gap between them
    times: tuple[float, ...]

    @property
    def timed(self) -> bool:
        return len(self.times) > 1

    @property
    def smallest(self) -> float:
        return min(map(abs, self.levels))


def draw_levels(rng: Rng, X: Any, T: float, edges: bool) -> tuple[float, float, float]:
    """An end point, a supremum above it and a time. With `edges`, a level may be exactly 0."""
    size = spread(X, T)
    sup = size * 10 ** rng.choice([rng.uniform(-1, 0.7), rng.uniform(-5, 2)])
    x = sup - size * 10 ** rng.choice([rng.uniform(-1, 0.7), rng.uniform(-4, 1.2)])
    if edges and rng.random() < 0.15:
        x = 0.0
    edge = 10 ** rng.uniform(-4, math.log10(0.5))
    return float(x), float(sup), T * float(rng.choice([edge, 1 - edge, rng.uniform(0.02, 0.98)]))


def draw_tol(rng: Rng, low: float = -12, high: float = -3) -> dict[str, float]:
    return {"tol": 10 ** rng.uniform(low, high)} if rng.random() < 0.5 else {}


def draw_query(rng: Rng, X: Any, T: float, kinds: str, edges: bool = False, **options: Any) -> Query:
    """One of the `kinds`, which are separated by spaces. A kind of `cdf` lists its levels, as in "x,sup"."""
    kind, (x, sup, tau) = str(rng.choice(kinds.split())), draw_levels(rng, X, T, edges)
    options = options or draw_tol(rng)
    law, exceeds = lv.TripleLaw(X, T), at_time(T, lambda f: f.up.terms(sup).sum(axis=1))
    if kind == "sf":
        return Query("TripleLaw.sf", partial(law.sf, sup=sup, **draw_tol(rng, -8)), exceeds, (sup,), (T,))
    if kind == "v_ftd":
        return Query(kind, partial(lv.v_ftd, X, sup, T, **options), exceeds, (sup,), (T,))
    if kind == "carr_ftd":
        return Query(kind, partial(lv.carr_ftd, X, sup, T, **options), exceeds, (sup,), (T,))
    if kind in ("v_joint", "carr_joint"):
        call = partial(getattr(lv, kind), X, x, sup, T, **options)
        return Query(kind, call, triple(T, x, sup, T), (x, sup, sup - x), (T,))
    if kind == "v2":
        da, dh = rng.integers(3, size=2).tolist()
        da *= x != 0  # a density of X_T may jump or blow up at 0
        call = partial(lv.v2, X, x, sup, T, da=da, dh=dh, **draw_tol(rng, -10))
        return Query(
            kind, call, at_time(T, lambda f: -overshot(f, f, x, sup, da, dh)), (x, sup, sup - x), (T,)
        )
    if edges and x < 0 and rng.random() < 0.15:
        sup = 0.0
    given = {name: {"x": x, "sup": sup, "tau": tau}[name] for name in kind.split(",")}
    x, sup, tau = given.get("x", np.inf), given.get("sup", np.inf), given.get("tau", T)
    levels = tuple(a for a in (x, sup, sup - x) if math.isfinite(a)) or (spread(X, T),)
    times = (T, tau, T - tau) if tau < T else (T,)
    return Query("TripleLaw.cdf", partial(law.cdf, **given, **options), triple(T, x, sup, tau), levels, times)


def trial(model: str, X: Any, query: Query, reference: Callable[[], Any]) -> Trial:
    """With finite variation, the law has a kink where the drift alone would lead to a level."""
    drifts = abs(X.mu) * np.array(query.times)[:, None]
    near = X.order < 1 and X.mu != 0 and bool(np.any(abs(np.abs(query.levels) - drifts) <= 0.1 * drifts))
    about = f"{X!r}, T={query.times[0]!r}, {query.call.args[1:]}, {query.call.keywords}"
    return Trial(query.function, model, about, query.call, reference, near)


def draw_rational(rng: Rng, models: tuple[str, ...] = ("Kou", "HyperExponential")) -> tuple[str, Any, float]:
    """Exponential jumps, often with no diffusion, and sometimes on one side only."""
    model, X, T = draw_setting(rng, str(rng.choice(models)))
    X, drift = unwrapped(X)
    changes = {"mu": drift}
    if model != "BrownianMotion" and rng.random() < 0.4:
        changes["sigma"] = 0.0
    if model == "Kou" and drift and rng.random() < 0.3:
        changes["p_up"] = float(drift < 0)
    return model, dataclasses.replace(X, **changes), T


def unwrapped(X: Any) -> tuple[Any, float]:
    """The model inside a combination of one term, and the drift."""
    return (X.terms[0][1] if hasattr(X, "terms") else X), X.mu


def from_roots(model: str, X: Any, T: float, query: Query, **options: Any) -> Trial:
    widest = 55 if query.timed else 400  # the work of a double inversion grows as the square
    return trial(model, X, query, partial(by_roots, X, T, query.question, widest=widest, **options))


JOINT, TIMED = "sup x,sup v_ftd v_joint v2 v2", "tau x,tau sup,tau x,sup,tau x,sup,tau"


@family(cases=353)
def roots(rng: Rng) -> Trial:
    model, X, T = draw_rational(rng)
    return from_roots(model, X, T, draw_query(rng, X, T, JOINT, edges=True))


@family(cases=140)
def roots_with_tau(rng: Rng) -> Trial:
    model, X, T = draw_rational(rng, ("BrownianMotion", "Kou", "Kou", "HyperExponential"))
    return from_roots(model, X, T, draw_query(rng, X, T, TIMED, edges=True))


@family(cases=60)
def tails(rng: Rng) -> Trial:
    model, X, T = draw_rational(rng)
    found = from_roots(model, X, T, draw_query(rng, X, T, "sf"))

    def reference() -> tuple[Any, Any]:
        value, doubt = found.reference()
        return value, max(doubt, -2 * value)  # a negative probability is all error

    return replace(found, reference=reference)


@family(cases=317)
def reflection(rng: Rng) -> Trial:
    """Brownian motion against the reflection principle, in 60 digits."""
    model, X, T = draw_rational(rng, ("BrownianMotion",))
    query = draw_query(rng, X, T, "x,sup v_ftd v_joint v2 v2 sf sf", edges=True)
    x, sup, *_ = query.levels if len(query.levels) > 1 else (np.inf, *query.levels)
    orders = [query.call.keywords.get(name, 0) for name in ("da", "dh")]

    def reference() -> tuple[float, float]:
        below, overshoot = reflected(X, T, x, sup, *orders)
        touch = query.function in ("TripleLaw.sf", "v_ftd")
        return float(overshoot if touch else -overshoot if query.function == "v2" else below - overshoot), 0.0

    return trial(model, X, query, reference)


@family(cases=100)
def no_upward_jumps(rng: Rng) -> Trial:
    """Tempered or stable jumps downward, against Kendall's identity. Finite variation drifts up."""
    model, unit = str(rng.choice(["KoBoL", "KoBoL", "Stable"])), 10 ** rng.uniform(-4, 4)
    nu = float(rng.choice([rng.uniform(0.3, 1.95), rng.uniform(0.05, 1), 0.5], p=[0.7, 0.2, 0.1]))
    mu = unit * (rng.uniform(0.02, 0.5) if nu < 1 else rng.uniform(-0.5, 0.5))
    if model == "Stable":
        X = lv.Stable(max(nu, 0.3), -1, unit * rng.uniform(0.02, 0.8), mu)
    else:
        decay, c = 10 ** rng.uniform(0, 1.7) / unit, 10 ** rng.uniform(-1.7, 0.3) * unit**nu
        X = lv.KoBoL(nu, (0, c), decay, -decay, mu)
    T = 10 ** rng.uniform(-3.9, 1.5)
    return from_roots(model, X, T, draw_query(rng, X, T, "sup v_ftd tau sup,tau"), route=kendall)


@family(cases=170)
def arcsine_and_beta(rng: Rng) -> Trial:
    """τ / T has the law Beta(ρ, 1 − ρ) if P[X_t > 0] is ρ at every t: by symmetry, or by strict stability."""
    model, X, T = draw_setting(rng)
    tau, rho = draw_levels(rng, X, T, False)[2], mpmath.mpf(0.5)
    if model == "Stable":
        X = unwrapped(X)[0]
        X = lv.Stable(X.alpha, X.beta * (0.99 if X.alpha < 1 else X.alpha > 1), X.scale)
        rho += mpmath.atan(X.beta * mpmath.cot(mpmath.pi * (1 - X.alpha) / 2) if X.beta else 0) / (
            mpmath.pi * X.alpha
        )
    else:
        X = X - X if max(X.orders) >= 0 else X - X + lv.BrownianMotion(spread(X, 1.0) / 10)
    query = Query(
        "TripleLaw.cdf", partial(lv.TripleLaw(X, T).cdf, tau=tau, **draw_tol(rng)), None, (np.inf,), (T,)
    )
    early, late = (
        special.betainc(float(r), float(1 - r), t / T) for r, t in ((rho, tau), (1 - rho, T - tau))
    )
    return trial(model, X, query, lambda: (early if 2 * tau < T else 1 - late, 5e-16))


def draw_general(rng: Rng) -> tuple[str, Any, float]:
    """A process of any model without rational factors, among those that the rays can serve."""
    model = str(rng.choice([m for m in MODELS if m not in ("BrownianMotion", "Kou", "HyperExponential")]))
    while True:
        _, X, T = draw_setting(rng, model)
        if plan(X, T):
            return model, X, T


def from_rays(model: str, X: Any, T: float, query: Query) -> Trial:
    """The convolutions lose three digits of the terms, and a derivative divides those by a level."""
    order = sum(query.call.keywords.get(name, 0) for name in ("da", "dh"))

    def reference() -> tuple[float, float]:
        value, doubt = by_rays(X, T, query.question, query.smallest, query.timed)
        return value, doubt + 1e-13 / min(query.levels[1:] or (1.0,)) ** order

    return trial(model, X, query, reference)


@family(cases=160)
def rays(rng: Rng) -> Trial:
    model, X, T = draw_general(rng)
    return from_rays(model, X, T, draw_query(rng, X, T, JOINT + " sf"))


@family(cases=50)
def rays_with_tau(rng: Rng) -> Trial:
    model, X, T = draw_general(rng)
    while X.order < 0.2:  # the rays would have to go beyond the range of doubles
        model, X, T = draw_general(rng)
    return from_rays(model, X, T, draw_query(rng, X, T, TIMED))


@family(cases=24)
def dominating_drift(rng: Rng) -> Trial:
    """What the plain rays cannot serve, such as every risk-neutral variance gamma process."""
    model = str(
        rng.choice(["VarianceGamma", "VarianceGamma", "CGMY", "CGMY", "KoBoL", "NIG", "Meixner", "Stable"])
    )
    _, X, T = draw_setting(rng, model)
    while plan(X, T):
        _, X, T = draw_setting(rng, model)
    query = draw_query(rng, X, T, "sup x,sup x,sup v_ftd v_joint")
    return trial(model, X, query, partial(by_rays_and_roots, X, T, query.question, query.smallest))


@family(cases=60)
def methods(rng: Rng) -> Trial:
    """Each method by name. Those that bend the contour, or keep to the real line, get no dominating drift.

    The DISC methods refuse a process that stands still between its jumps.
    """
    method = str(
        rng.choice(
            ["sinh", "filter", "parts", "gwr", "disc-sinh", "disc-gwr"], p=[0.2, 0.25, 0.2, 0.25, 0.05, 0.05]
        )
    )
    model, X, T = draw_rational(rng)
    while method not in ("filter", "parts") and not (plan(X, T) and (X.sigma or "disc" not in method)):
        model, X, T = draw_rational(rng)
    return from_roots(model, X, T, draw_query(rng, X, T, "sup x,sup sup,tau x,sup,tau", method=method))


@family(cases=2)
def digits(rng: Rng) -> Trial:
    """The digits beyond those of a double: both sides subtract the same double from their value."""
    unit, T, count = 10 ** rng.uniform(-4, 4), 10 ** rng.uniform(-2, 1), int(rng.integers(17, 21))
    X = lv.BrownianMotion(unit, unit * rng.uniform(-1, 1) / T**0.5)
    sup, gap = unit * T**0.5 * rng.uniform(0.5, 3, 2)  # small levels would take a minute
    x = sup - gap
    below, overshoot = reflected(X, T, x, sup)
    truth = below - overshoot

    def call() -> lv.Estimate:
        found = lv.TripleLaw(X, T).cdf(x=x, sup=sup, digits=count)
        return lv.Estimate(float(truth.context.mpf(found.value) - float(truth)), float(found.error))

    about = f"{X!r}, {T=}, {x=}, {sup=}, digits={count}"
    return Trial("TripleLaw.cdf", "BrownianMotion", about, call, lambda: (float(truth - float(truth)), 1e-40))


@family(cases=50)
def carr(rng: Rng) -> Trial:
    rational = rng.random() < 0.6
    model, X, T = (
        draw_rational(rng, ("BrownianMotion", "Kou", "HyperExponential")) if rational else draw_general(rng)
    )
    query = draw_query(rng, X, T, "carr_ftd carr_joint", steps=rng.choice([None, None, 4, 16, 37]))
    return (from_roots if rational else from_rays)(model, X, T, query)


@family(cases=14)
def paper(rng: Rng) -> Trial:
    """Brownian motion by a quadrature. With no levels and t = T it is 1/2, unless S has an atom."""
    model, X, T = draw_general(rng)
    if X.order > 1 and rng.random() < 0.7:
        call = partial(lv.paper_cdf, X, np.inf, np.inf, T, T, **draw_tol(rng, -10))
        return Trial("paper_cdf", model, f"{X!r}, {T=}, {call.keywords}", call, lambda: (0.5, 0.0))
    unit = 10 ** rng.uniform(-4, 4)
    X = lv.BrownianMotion(unit, unit * rng.uniform(-2, 2) / T**0.5)
    x, sup, t = draw_levels(rng, X, T, True)
    method = str(rng.choice(["sinh5d", "sinh5d-parts", "sinh5d-gwr", "disc-sinh", "disc-gwr"]))
    call = partial(lv.paper_cdf, X, x, sup, T, t, method=method)
    about = f"{X!r}, {call.args[1:]}, {method}"
    return Trial("paper_cdf", "BrownianMotion", about, call, partial(paper_formula, X, T, x, sup, t))
