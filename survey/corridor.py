"""Two barriers: the exit time, the maximum drawdown, and double barrier options."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import levynb as lv
from survey import corridor_references as references
from survey.corridor_references import Payoff
from survey.draws import draw_process
from survey.law_exponents import cumulant, spread
from survey.prices import between, draw_stock
from survey.trials import Trial, family

RATIONAL = ("BrownianMotion", "Kou", "Kou", "HyperExponential")
OTHERS = ("VarianceGamma", "VarianceGamma", "NIG", "CGMY", "KoBoL", "Merton", "Meixner")
SIDES = {"either": Payoff(1, 1), "lower": Payoff(1, 0), "upper": Payoff(0, 1)}
PAYOFFS = ("call", "put", "call", "put", "digital call", "digital put")
KINDS = (*(f"knock-{way} {pay}" for way in ("in", "out") for pay in PAYOFFS), *["no-touch", "one-touch"] * 2)
Rng = np.random.Generator


def pick(rng: Rng, options: Any) -> Any:
    return list(options)[rng.integers(len(options))]


def draw_time(rng: Rng) -> float:
    return between(rng, 1 / 365, 30)


def draw_tol(rng: Rng) -> dict[str, float]:
    return {} if rng.random() < 0.5 else {"tol": between(rng, 1e-10, 1e-4)}


def draw_model(rng: Rng, models: Any = RATIONAL) -> Any:
    unit = 10 ** rng.uniform(-4, 4)
    X = draw_process(pick(rng, models), rng, unit)
    return X.with_drift(rng.uniform(-0.5, 0.5) * unit) if rng.random() < 0.75 else X


def draw_corridor(rng: Rng, move: float) -> tuple[float, float]:
    """One in six is narrow, and one in four starts next to a barrier."""
    width = move * (between(rng, 1e-3, 0.3) if rng.random() < 1 / 6 else between(rng, 0.5, 8))
    share = between(rng, 1e-8, 1e-2) if rng.random() < 1 / 4 else rng.uniform(0.02, 0.5)
    near, far = share * width, (1 - share) * width
    return (-near, far) if rng.random() < 0.5 else (-far, near)


def near_kink(X: Any, T: float, *levels: Any) -> bool:
    """Whether the drift alone, with no diffusion, goes within 10% of one of the levels in the time T."""
    smooth = getattr(X, "sigma", 0) > 0 and not isinstance(X, lv.VarianceGamma)
    return not smooth and any(abs(X.mu * T - level) <= 0.1 * abs(level) for level in levels)


def kinks(lower: float, upper: float, *inside: float) -> list[float]:
    """The distances from the start or a barrier to each level."""
    return [float(level - start) for start in (0, lower, upper) for level in (lower, upper, *inside)]


def asked(
    law: str, X: Any, given: tuple, tol: Any, method: str, *args: Any, **named: Any
) -> Callable[..., Trial]:
    """A trial of a method of a law, once it is given its reference."""

    def call() -> Any:
        return getattr(getattr(lv, law)(X, *given), method)(*args, **named, **tol)

    about = f"{law}({X!r}, *{given}).{method}(*{args}, **{named | tol})"
    return lambda reference, kink=False: Trial(
        f"{law}.{method}", type(X).__name__, about, call, reference, kink
    )


def quantile(trial: Trial, p: float, cdf: Callable[[float], Any], pdf: Callable[[float], Any]) -> Trial:
    """Judge a quantile by one step of Newton's method from it."""
    found = []

    def call() -> Any:
        found.append(trial.call())
        return found[-1]

    def reference() -> Any:
        at = float(found[-1].value)
        (value, doubt), (slope, slope_doubt) = cdf(at), pdf(at)
        step = (p - value) / slope
        return at + step, (doubt + 2e-16 + abs(step) * slope_doubt) / abs(slope) + 100 * step**2 / at

    return Trial(trial.function, trial.model, trial.about, call, reference)


def exit_by(X: Any, T: float, corridor: Any, pay: Payoff, density: bool = False) -> Any:
    return references.inverted(X, T, lambda q, z: references.transform(X, q, z, *corridor, pay) * q**density)


def drawdown_by(X: Any, T: float, depth: float, method: str) -> Any:
    def law(q: Any, z: Any) -> Any:
        tail = references.drawdown_transform(X, z, depth, density=method == "pdf")
        return 1 - tail if method == "cdf" else tail

    return references.inverted(X, T, law)


def draw_diffusion(rng: Rng) -> Any:
    """A process whose laws have no atoms."""
    while not (X := draw_model(rng)).sigma:
        pass
    return X


@family(cases=50)
def brownian(rng: Rng) -> Trial:
    X, T = draw_model(rng, ["BrownianMotion"]), draw_time(rng)
    corridor = draw_corridor(rng, spread(X, T))
    end = {"x": rng.uniform(*corridor)} if rng.random() < 0.6 else {}
    trial = asked("ExitLaw", X, corridor, draw_tol(rng), "sf", T, **end)
    return trial(lambda: references.brownian_inside(X, T, *corridor, end.get("x", np.inf)))


@family(cases=120)
def exit_time(rng: Rng) -> Trial:
    X, T, side = draw_model(rng), draw_time(rng), pick(rng, SIDES)
    corridor, method = draw_corridor(rng, spread(X, T)), pick(rng, ["cdf", "cdf", "pdf", "sf"])
    if method == "sf":
        x = pick(rng, [rng.uniform(*corridor)] * 4 + [0.0, corridor[1]])
        trial = asked("ExitLaw", X, corridor, draw_tol(rng), "sf", T, x=x)
        pay = Payoff(left=((1, 0),), split=x)
        return trial(lambda: exit_by(X, T, corridor, pay), near_kink(X, T, *kinks(*corridor, x)))
    trial = asked("ExitLaw", X, corridor, draw_tol(rng), method, T, side=side)
    kink = near_kink(X, T, *kinks(*corridor))
    return trial(lambda: exit_by(X, T, corridor, SIDES[side], density=method == "pdf"), kink)


@family(cases=80)
def ever(rng: Rng) -> Trial:
    X, side = draw_model(rng), pick(rng, SIDES)
    corridor, mean = draw_corridor(rng, spread(X, draw_time(rng))), side == "either" or rng.random() < 0.5
    trial = asked("ExitLaw", X, corridor, draw_tol(rng), *(["mean"] if mean else ["cdf", np.inf]), side=side)
    return trial(lambda: references.ever(X, *corridor, side, mean))


@family(cases=6)
def quantiles(rng: Rng) -> Trial:
    X, T, p = draw_diffusion(rng), draw_time(rng), pick(rng, [1e-3, 0.1, 0.5, 0.9, 0.999])
    if rng.random() < 0.5:
        trial = asked("MaxDrawdown", X, (T,), draw_tol(rng), "ppf", p)(None)
        return quantile(
            trial, p, lambda d: drawdown_by(X, T, d, "cdf"), lambda d: drawdown_by(X, T, d, "pdf")
        )
    corridor, pay = draw_corridor(rng, spread(X, T)), SIDES["either"]
    trial = asked("ExitLaw", X, corridor, draw_tol(rng), "ppf", p)(None)
    return quantile(
        trial, p, lambda t: exit_by(X, t, corridor, pay), lambda t: exit_by(X, t, corridor, pay, True)
    )


@family(cases=80)
def drawdown(rng: Rng) -> Trial:
    X, T, method = draw_model(rng), draw_time(rng), pick(rng, ["cdf", "sf", "pdf"])
    depth = spread(X, T) * (between(rng, 1e-4, 0.2) if rng.random() < 0.2 else between(rng, 0.2, 6))
    trial = asked("MaxDrawdown", X, (T,), draw_tol(rng), method, depth)
    return trial(lambda: drawdown_by(X, T, depth, method), near_kink(X, T, depth, -depth))


@family(cases=1)
def mean_drawdown(rng: Rng) -> Trial:
    X, T = draw_diffusion(rng), between(rng, 1 / 365, 1)
    trial = asked("MaxDrawdown", X, (T,), {"tol": 1e-5}, "mean")  # the default costs ten seconds or more
    if isinstance(X, lv.BrownianMotion) and not X.mu:
        exact = X.sigma * math.sqrt(math.pi * T / 2)
        return trial(lambda: (exact, 4e-16 * exact))
    return trial(lambda: references.mean_drawdown(X, T))


def upwards_or_mean(rng: Rng, X: Any, reference: Any) -> Trial:
    corridor, mean = draw_corridor(rng, spread(X, draw_time(rng))), rng.random() < 0.5
    question, side = (["mean"], "either") if mean else (["cdf", np.inf], "upper")
    return asked("ExitLaw", X, corridor, draw_tol(rng), *question, side=side)(
        lambda: reference(X, *corridor, mean)
    )


@family(cases=30)
def stable(rng: Rng) -> Trial:
    alpha, scale = pick(rng, [1.0, *rng.uniform(0.3, 2, 6).tolist()]), 10 ** rng.uniform(-4, 4)
    X = lv.Stable(alpha, 0.0 if alpha == 1 else rng.uniform(-1, 1), scale)
    return upwards_or_mean(rng, X, references.rogozin)


@family(cases=30)
def one_sided(rng: Rng) -> Trial:
    """No upward jumps. Below the order 1 this is a premium less claims."""
    nu, unit = pick(rng, [0.0, *rng.uniform(0.05, 1.95, 4).tolist()]), 10 ** rng.uniform(-4, 4)
    X = lv.KoBoL(nu, (0, between(rng, 0.02, 2) * unit**nu), between(rng, 1, 50) / unit, -1 / unit)
    jumps = X.cumulant(1)
    drift = -jumps * between(rng, 0.7, 3) if nu < 1 else rng.uniform(-0.1, 0.3) * unit - jumps
    return upwards_or_mean(rng, X.with_drift(drift), references.by_scale)


@family(cases=20)
def one_sided_stable(rng: Rng) -> Trial:
    X, T = lv.Stable(rng.uniform(1.3, 2), -1, 10 ** rng.uniform(-4, 4)), draw_time(rng)
    (lower, upper), side = draw_corridor(rng, spread(X, T) / 2), pick(rng, ["lower", "upper", "drawdown"])
    if side == "drawdown":
        trial = asked("MaxDrawdown", X, (T,), draw_tol(rng), "sf", upper - lower)
    else:
        trial = asked("ExitLaw", X, (lower, upper), draw_tol(rng), "cdf", T, side=side)
    return trial(lambda: references.mittag_leffler(X, T, lower, upper, side))


@family(cases=17)
def variance_gamma(rng: Rng) -> Trial:
    return upwards_or_mean(rng, draw_model(rng, ["VarianceGamma"]), references.by_mixture)


@family(cases=3)
def simulation(rng: Rng) -> Trial:
    """Risk-neutral variance gamma at a fixed time, to two or three digits."""
    X = lv.VarianceGamma(rng.uniform(0.1, 0.3), rng.uniform(0.2, 0.6), rng.uniform(-0.3, 0)).risk_neutral(
        0.05
    )
    T, side = rng.uniform(0.1, 0.6), pick(rng, ["lower", "upper", "drawdown"])
    lower, upper = (rng.uniform(0.2, 1, 2) * [-1, 1] * spread(X, T) / 2).tolist()
    if side == "drawdown":
        trial = asked("MaxDrawdown", X, (T,), {"tol": 1e-6}, "sf", upper - lower)
    else:
        trial = asked("ExitLaw", X, (lower, upper), {"tol": 1e-6}, "cdf", T, side=side)
    kink = near_kink(X, T, *kinks(lower, upper))
    return trial(lambda: references.simulated(X, T, lower, upper, rng)[side], kink)


@family(cases=32)
def far_barrier(rng: Rng) -> Trial:
    """An identity: a barrier out of reach leaves the first passage, which the survey checks elsewhere."""
    X, T, c = draw_model(rng, OTHERS), draw_time(rng), pick(rng, [1, -1])
    level = c * spread(X, T) * between(rng, 0.05, 3)
    tilt = min(0.5 * abs(X.strip[0]), 0.5 * X.strip[1], 1 / spread(X, T))
    far = -c * float(40 + T * max(cumulant(X, -c * tilt).real, 0)) / tilt  # by Doob's inequality

    def reference() -> Any:
        found = lv.FirstPassage(X, level).cdf(T, tol=1e-12)
        return found.value, found.error + math.exp(-40)

    trial = asked("ExitLaw", X, tuple(sorted([level, far])), draw_tol(rng), "cdf", T)
    return trial(reference, near_kink(X, T, level))


@family(cases=120)
def options(rng: Rng) -> Trial:
    rate, T, spot = rng.uniform(-0.03, 0.15), draw_time(rng), between(rng, 1e-3, 1e5)
    X, kind, n = draw_stock(rng, pick(rng, RATIONAL), rate), pick(rng, KINDS), pick(rng, [0, 0, 1, 2])
    corridor = draw_corridor(rng, min(spread(X, T), 1))
    lower, upper = (spot * math.exp(level) for level in corridor)
    strike = spot * math.exp(pick(rng, [0, *corridor, *(1.3 * rng.uniform(*corridor, 7))]))
    terms = {"kind": kind, "spot": spot, "lower": lower, "upper": upper, "T": T, "rate": rate} | draw_tol(rng)
    terms |= {} if "touch" in kind else {"strike": strike}
    low, high, k = (np.log1p((np.longdouble(level) - spot) / spot) for level in (lower, upper, strike))
    call_pays, put_pays = ((spot, 1), (-strike, 0)), ((-spot, 1), (strike, 0))
    call_pays, put_pays = (((1, 0),),) * 2 if "digital" in kind else (call_pays, put_pays)
    pay = Payoff(right=call_pays, split=k) if "call" in kind else Payoff(left=put_pays, split=k)
    pay = {"no-touch": Payoff(left=((1, 0),)), "one-touch": SIDES["either"]}.get(kind, pay)

    def law(q: Any, z: Any) -> Any:
        inside = references.transform(X, q, z, low, high, pay, n)
        return references.european(X, q, z, pay, n) - inside if "-in" in kind else inside

    def reference() -> Any:
        factor = np.exp(-np.longdouble(rate) * T) / np.longdouble(spot) ** n
        shift = max(float(cumulant(X, 1).real), 0)
        return tuple(float(factor * part) for part in references.inverted(X, T, law, shift))

    def call() -> Any:
        if not n:
            return lv.double_barrier_option(X, **terms)
        with warnings.catch_warnings(action="ignore", category=lv.AccuracyWarning):
            price = lv.double_barrier_option(X, **terms)
        return price.gamma if n == 2 else price.delta

    name = "double_barrier_option" + ("", "().delta", "().gamma")[n]
    kink = near_kink(X, T, *kinks(low, high, *([] if "touch" in kind else [k])))
    kink |= n > 0 and min(-low, high) < 1e-6  # a documented limit: a Greek very close to a barrier
    return Trial(name, type(X).__name__, f"{X!r}, {terms}", call, reference, bool(kink))
