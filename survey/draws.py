"""Random processes, times and tolerances, over the ranges that users try and beyond."""

import math

import numpy as np

import levynb as lv

MODELS = (
    "BrownianMotion", "KoBoL", "CGMY", "NIG", "VarianceGamma", "Kou", "HyperExponential", "Merton", "Meixner",
    "Stable", "sum",
)  # fmt: skip


def draw_process(model: str, rng: np.random.Generator, unit: float) -> lv.Process:
    """A process with no `mu`, measured in the given unit of space."""
    u = rng.uniform

    def between(low: float, high: float) -> float:
        return math.exp(u(math.log(low), math.log(high)))

    def rate() -> float:
        return between(1, 50) / unit

    sigma = between(0.02, 0.8) * unit
    maybe = sigma * (u() < 0.8)
    if model == "BrownianMotion":
        return lv.BrownianMotion(sigma)
    if model == "KoBoL":
        nu, c = u(0.05, 1.95, 2), np.array([between(0.02, 2), between(0.02, 2) * (u() < 0.8)])
        nu[1] = nu[0] if u() < 0.5 else nu[1]
        X = lv.KoBoL(tuple(nu), tuple(c * unit**nu), rate(), -rate(), sigma=sigma * (u() < 0.15))
        return X if u() < 0.5 else -X
    if model == "CGMY":
        Y = float(rng.choice([u(0.05, 1.95), 0.5, 1.0, 1 + u(-0.02, 0.02)], p=[0.7, 0.1, 0.1, 0.1]))
        return lv.CGMY(between(0.02, 10) * unit**Y, rate(), rate(), Y)
    if model == "NIG":
        alpha = rate()
        return lv.NIG(alpha, alpha * u(-0.9, 0.9), between(0.05, 3) * unit)
    if model == "VarianceGamma":
        return lv.VarianceGamma(sigma, between(0.02, 1), u(-0.4, 0.4) * unit)
    if model == "Kou":
        return lv.Kou(maybe, between(0.1, 50), u(), rate(), rate())
    if model == "HyperExponential":
        p = rng.dirichlet(np.ones(4))
        return lv.HyperExponential(maybe, between(0.1, 50), p[:2], (rate(), rate()), p[2:], (rate(), rate()))
    if model == "Merton":
        return lv.Merton(maybe, between(0.1, 20), u(-0.2, 0.1) * unit, between(0.01, 0.4) * unit)
    if model == "Meixner":
        return lv.Meixner(between(0.05, 1) * unit, u(-2.5, 2.5), between(0.1, 10))
    if model == "Stable":
        alpha = float(rng.choice([u(0.3, 2), 1.0, 1 + u(-0.02, 0.02)], p=[0.8, 0.1, 0.1]))
        return lv.Stable(alpha, float(np.clip(u(-1.2, 1.2), -1, 1)), sigma)
    return draw_process("NIG", rng, unit) - draw_process(str(rng.choice(MODELS[:-1])), rng, unit)


def draw_setting(rng: np.random.Generator, model: str | None = None) -> tuple[str, lv.Process, float]:
    """A model's name, a process in a random unit of space, and a time from an hour to thirty years."""
    model = model or str(rng.choice(MODELS))
    unit = 10 ** rng.uniform(-4, 4)
    X = draw_process(model, rng, unit)
    if rng.random() < 0.7:
        X = X.with_drift(rng.uniform(-0.5, 0.5) * unit)
    return model, X, math.exp(rng.uniform(math.log(1 / 8760), math.log(30)))
