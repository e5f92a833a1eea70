"""Moments, variances and random draws."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

import levynb as lv
from survey import moment_references as exact
from survey.draws import draw_setting
from survey.trials import Trial, family

Moments = Callable[[Any, float, str, int], list[Any]]


def _statistic(moments: Callable[[int], list[Any]], method: str, n: int) -> tuple[float, float]:
    """A moment, a variance or a standard deviation, and its error."""
    if method in ("moment", "mean"):
        coarse, fine = moments(n)
        return float(fine), 0.0 if coarse == fine else float(abs(fine - coarse))
    rough_second, second = moments(2)
    if second == math.inf:
        return math.inf, 0.0
    rough_mean, mean = moments(1)
    var, doubt = max(second - mean**2, 0), abs(second - rough_second) + abs(mean**2 - rough_mean**2)
    if method == "var":
        return float(var), float(doubt)
    return float(var**0.5), float((var + doubt) ** 0.5 - max(var - doubt, 0) ** 0.5)


def _trial(rng: np.random.Generator, X: Any, T: float, of: str, highest: int, moments: Moments) -> Trial:
    """A statistic of one variable of X, asked of its own law or of a law of −X."""
    name = str(rng.choice(["TripleLaw", "InfimumLaw", "Drawdown"][: 3 if of == "sup" else 2]))
    methods = [m for m in ("moment", "mean", "var", "std") if hasattr(getattr(lv, name), m)]
    method = str(rng.choice(methods))
    n = int(rng.integers(1, highest + 1)) if method == "moment" else 1
    options: dict[str, Any] = {} if rng.random() < 0.5 else {"tol": 10 ** rng.uniform(-10, -3)}
    if name != "Drawdown":
        options["of"] = "inf" if (name, of) == ("InfimumLaw", "sup") else of
    if method == "moment":
        options["n"] = n
    turned = name == "InfimumLaw" and of != "tau" and method in ("moment", "mean")

    def call() -> lv.Estimate:
        return getattr(getattr(lv, name)(X if name == "TripleLaw" else -X, T), method)(**options)

    def reference() -> tuple[float, float]:
        value, doubt = _statistic(lambda k: moments(X, T, of, k), method, n)
        return (-1) ** (n * turned) * value, doubt

    return Trial(f"{name}.{method}", type(X).__name__, f"{X!r}, T={T!r}, {options}", call, reference)


def _extreme(rng: np.random.Generator) -> str:
    return str(rng.choice(["sup", "tau"], p=[0.6, 0.4]))


def _with_jumps(rng: np.random.Generator, model: str) -> tuple[Any, float]:
    """A jump diffusion, which often has no Brownian part, and may jump only one way."""
    _, X, T = draw_setting(rng, model)
    if rng.random() < 0.35:
        X = replace(X, sigma=0.0)
    if model == "Kou" and rng.random() < 0.25:
        X = replace(X, p_up=float(rng.integers(2)))
    return X, T


@family(cases=236)
def end_point(rng: np.random.Generator) -> Trial:
    models = [
        "BrownianMotion",
        "CGMY",
        "NIG",
        "VarianceGamma",
        "Kou",
        "HyperExponential",
        "Merton",
        "Meixner",
    ]
    _, X, T = draw_setting(rng, str(rng.choice(models)))
    if isinstance(X, lv.CGMY) and X.Y == 1:  # the drift then follows another convention
        X = replace(X, Y=1 + 10 ** rng.uniform(-6, -2))
    return _trial(rng, X, T, "x", 8, exact.end_point)


@family(cases=170)
def stable(rng: np.random.Generator) -> Trial:
    """Heavy tails, down to an index at which the mean barely exists."""
    of, T, scale = _extreme(rng), 10 ** rng.uniform(-4, 1.5), 10 ** rng.uniform(-4, 4)
    alpha = 1 + 10 ** rng.uniform(-1.7, 0) if of == "sup" else rng.uniform(0.2, 2)
    X = lv.Stable(alpha, float(np.clip(rng.uniform(-1.4, 1.2), -1, 1)), scale)
    if of == "tau" and rng.random() < 0.25:
        X = lv.Stable(1.0, 0.0, scale, mu=scale * rng.uniform(-20, 20))
    return _trial(rng, X, T, of, 8 if of == "tau" or X.beta == -1 else 2, exact.stable)


@family(cases=240)
def normal_mixtures(rng: np.random.Generator) -> Trial:
    model = str(rng.choice(["BrownianMotion", "Merton", "NIG"], p=[0.4, 0.45, 0.15]))
    X, T = _with_jumps(rng, model) if model == "Merton" else draw_setting(rng, model)[1:]
    if model == "BrownianMotion" and rng.random() < 0.4:  # the drift dominates
        X = replace(X, mu=rng.choice([-1, 1]) * X.sigma / T**0.5 * 10 ** rng.uniform(0, 3))
    if model == "Merton":  # Poisson's weights must not overflow
        T = min(T, 100 / X.rate)
    return _trial(rng, X, T, _extreme(rng), 2, exact.spitzer)


@family(cases=220)
def exponential_jumps(rng: np.random.Generator) -> Trial:
    X, T = _with_jumps(rng, str(rng.choice(["Kou", "HyperExponential"], p=[0.75, 0.25])))
    return _trial(rng, X, T, _extreme(rng), 8, exact.rational)


_DRAWS = 20_000


def _frequency(rng: np.random.Generator, X: Any, T: float, of: str, levels: Any, reference: Any) -> Trial:
    """The share of draws at or below each level, within five standard errors and the documented bias."""
    function = str(rng.choice(["TripleLaw.sample", "InfimumLaw.sample", "stick_breaking"]))

    def call() -> lv.Estimate:
        if function == "stick_breaking":
            _, sup, tau = lv.stick_breaking(X, T, _DRAWS, rng=rng)
        elif function == "TripleLaw.sample":
            _, sup, tau = lv.TripleLaw(X, T).sample(_DRAWS, rng=rng)
        else:
            _, inf, tau = lv.InfimumLaw(-X, T).sample(_DRAWS, rng=rng)
            sup = -inf
        hits = np.sum((sup if of == "sup" else tau)[:, None] <= levels, axis=0)
        p = (hits + 12.5) / (_DRAWS + 25)  # Agresti and Coull's interval holds for rare events too
        bias = 1e-5 if function == "stick_breaking" else 1e-4
        return lv.Estimate(hits / _DRAWS, 5 * np.sqrt(p * (1 - p) / _DRAWS) + bias, "draws")

    return Trial(function, type(X).__name__, f"{X!r}, T={T!r}, {of} ≤ {levels}", call, reference)


@family(cases=10)
def early_peaks(rng: np.random.Generator) -> Trial:
    """A strictly stable process that seldom rises has a beta law of τ, piled up at 0."""
    T, scale = 10 ** rng.uniform(-3, 1), 10 ** rng.uniform(-3, 3)
    X = lv.Stable(rng.uniform(0.3, 0.9), rng.choice([-1, 1]) * rng.uniform(0.7, 0.97), scale)
    if rng.random() < 0.5:
        X = lv.Stable(1.0, 0.0, scale, mu=scale * rng.uniform(-25, 10))
    shares = np.array([0, 1e-100, 1e-50, 1e-25, 1e-12, 1e-3, 0.5, 1 - 1e-6, 1 - 1e-12])
    rho = float(exact.positivity(X))
    return _frequency(rng, X, T, "tau", T * shares, lambda: (special.betainc(rho, 1 - rho, shares), 1e-6))


@family(cases=12)
def brownian_draws(rng: np.random.Generator) -> Trial:
    _, X, T = draw_setting(rng, "BrownianMotion")
    unit, trend = X.sigma * T**0.5, float(np.sinh(rng.uniform(-9, 3)))
    h = np.array([0, 1e-3, 0.1, 0.5, 1, 2]) * (1 + trend if trend > 0 else 1 / (1 - trend))
    p = special.ndtr(h - trend) - np.exp(2 * trend * h + special.log_ndtr(-h - trend))
    return _frequency(rng, replace(X, mu=trend * unit / T), T, "sup", h * unit, lambda: (p, 1e-12))


@family(cases=12)
def atoms(rng: np.random.Generator) -> Trial:
    """The chance of never rising, under a downward drift or none."""
    _, X, T = draw_setting(rng, "Kou")
    X = replace(X, sigma=0.0, mu=-abs(X.mu))

    def reference() -> tuple[float, float]:
        coarse, fine = exact.rational(X, T, "atom", 0)
        return float(fine), float(abs(fine - coarse))

    return _frequency(rng, X, T, str(rng.choice(["sup", "tau"])), np.zeros(1), reference)
