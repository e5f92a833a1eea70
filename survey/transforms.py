"""`invert_laplace` and `fourier_by_parts`, against tables of transforms evaluated in mpmath."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath
import numpy as np

import levynb as lv
from survey.trials import Trial, family


class Pair(NamedTuple):
    """A transform F(q, m), for NumPy or mpmath as `m`, and its original in mpmath."""

    about: str
    F: Callable[[Any, Any], Any]
    f: Callable[[Any], Any]
    near_kink: bool = False


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def exactly(f: Callable[[], Any], kind: type = float) -> tuple[Any, float]:
    with mpmath.workdps(40):
        value = kind(f())
    return value, 1e-30 * abs(value)


def smooth_pair(rng: np.random.Generator, t: float) -> Pair:
    """A power times an exponential that may grow, a diffusion, or a logarithm."""
    a = (between(rng, 0.01, 300) if rng.random() < 0.6 else -between(rng, 0.01, 1e4)) / t
    p, c = float(rng.choice([1, 2, rng.uniform(0.2, 4)])), between(rng, 0.01, 10) * t**0.5
    pairs = [
        Pair(
            f"(q − {a})^−{p}",
            lambda q, m: (t * (q - a)) ** -p * t,
            lambda s: (s / t) ** (mpmath.mpf(p) - 1) * mpmath.exp(a * s) / mpmath.gamma(p),
        ),
        Pair(f"exp(−{c}√q)/q", lambda q, m: m.exp(-c * m.sqrt(q)) / q, lambda s: mpmath.erfc(c / 2 / s**0.5)),
        Pair("ln(qt)/q", lambda q, m: -m.log(q * t) / q, lambda s: mpmath.log(s / t) + mpmath.euler),
        Pair(
            f"1/q + 1/(q − {a})", lambda q, m: 1 / q + 1e-3 / (q - a), lambda s: 1 + 1e-3 * mpmath.exp(a * s)
        ),
    ]
    return pairs[rng.choice(4, p=[0.5, 0.2, 0.1, 0.2])]


def waving_pair(rng: np.random.Generator, t: float) -> Pair:
    """Up to 500 oscillations, which may grow or decay, alone or on top of a constant."""
    b = between(rng, 0.5, 3000) / t
    a = float(rng.choice([0, between(rng, 0.1, 100), -between(rng, 0.1, 100)])) / t
    size = between(rng, 1e-5, 1)
    pairs = [
        Pair(
            f"exp({a}t) cos {b}t",
            lambda q, m: (q - a) / ((q - a - 1j * b) * (q - a + 1j * b)),
            lambda s: mpmath.exp(a * s) * mpmath.cos(b * s),
        ),
        Pair(
            f"1 + {size} exp({a}t) sin {b}t",
            lambda q, m: 1 / q + b / ((q - a - 1j * b) * (q - a + 1j * b)) * size,
            lambda s: 1 + size * mpmath.exp(a * s) * mpmath.sin(b * s),
        ),
        Pair(
            f"J0({b}t)",
            lambda q, m: 1 / (m.sqrt(q + 1j * b) * m.sqrt(q - 1j * b)),
            lambda s: mpmath.besselj(0, b * s),
        ),
    ]
    return pairs[rng.choice(3)]


def jumping_pair(rng: np.random.Generator, t: float) -> Pair:
    """A delayed step or ramp, a square wave, or a staircase that may double at each step."""
    delay, period = t * between(rng, 0.01, 30), t / between(rng, 0.5, 60)
    near_delay, near_step = abs(t / delay - 1) < 0.1, abs((t / period + 0.5) % 1 - 0.5) < 0.1
    pairs = [
        Pair(f"step at {delay}", lambda q, m: m.exp(-q * delay) / q, lambda s: s > delay, near_delay),
        Pair(
            f"ramp from {delay}",
            lambda q, m: m.exp(-q * delay) / (q * q * t),
            lambda s: max(s - delay, 0) / mpmath.mpf(t),
            near_delay,
        ),
        Pair(
            f"square wave of {period}",
            lambda q, m: 1 / (q * (1 + m.exp(-q * period))),
            lambda s: 1 - int(s / period) % 2,
            near_step,
        ),
        Pair(
            f"doubling every {period}",
            lambda q, m: 1 / (q * (1 - 2 * m.exp(-q * period))),
            lambda s: 2 ** (int(s / period) + 1) - 1,
            near_step,
        ),
    ]
    return pairs[rng.choice(4)]


def inversion(rng: np.random.Generator, draw: Callable[[np.random.Generator, float], Pair]) -> Trial:
    t = between(rng, 1e-4, 1e4)
    pair = draw(rng, t)
    method = str(rng.choice(["sinh", "parts", "filter", "gwr", "stehfest"], p=[0.4, 0.15, 0.15, 0.15, 0.15]))
    tol = None if rng.random() < 0.5 else between(rng, 1e-9, 1e-3)
    return Trial(
        "invert_laplace",
        "",
        f"{pair.about}, t={t}, {method}, tol={tol}",
        lambda: lv.invert_laplace(lambda q: pair.F(q, np), t, method=method, tol=tol),
        lambda: exactly(lambda: pair.f(mpmath.mpf(t))),
        pair.near_kink,
    )


@family(cases=400)
def smooth(rng: np.random.Generator) -> Trial:
    return inversion(rng, smooth_pair)


@family(cases=350)
def waving(rng: np.random.Generator) -> Trial:
    return inversion(rng, waving_pair)


@family(cases=230)
def jumping(rng: np.random.Generator) -> Trial:
    return inversion(rng, jumping_pair)


@family(cases=20)
def long_digits(rng: np.random.Generator) -> Trial:
    """The survey compares doubles, so the call returns its distance from the truth, which should be 0."""
    t, digits = between(rng, 1e-2, 1e2), int(rng.integers(10, 30))
    pair, method = smooth_pair(rng, t), str(rng.choice(["gwr", "stehfest"]))

    def F(q: Any) -> Any:
        return pair.F(q, np if isinstance(q, np.ndarray) else mpmath)

    def call() -> lv.Estimate:
        found = lv.invert_laplace(F, t, method=method, digits=digits)
        with mpmath.workdps(150):
            return lv.Estimate(float(found.value - pair.f(mpmath.mpf(t))), found.error, method)

    return Trial("invert_laplace", "", f"{pair.about}, t={t}, {method}, {digits=}", call, lambda: (0.0, 0.0))


@family(cases=250)
def fourier(rng: np.random.Generator) -> Trial:
    """Gamma and variance gamma densities, with a step whose aliases are negligible, as the docstring asks."""
    unit, p = between(rng, 1e-4, 1e4), rng.uniform(0.1, 4)
    x = between(rng, 0.3, 20) * rng.choice([-1, 1])
    step = 2 * math.pi / (abs(x) + rng.uniform(60, 120)) / unit
    a, symmetric = float(x * unit), rng.random() < 0.5
    terms, order = int(between(rng, 200, 5000)), int(rng.integers(1, 11))

    def g(xi: Any) -> Any:
        return (1 + (unit * xi) ** 2) ** -p if symmetric else (1 - 1j * unit * xi) ** -p

    def integral() -> Any:
        y, power = mpmath.mpf(a) / unit, mpmath.mpf(p)
        if symmetric:
            shape = (abs(y) / 2) ** (power - 0.5) * mpmath.besselk(power - 0.5, abs(y)) / mpmath.pi**0.5
        else:
            shape = y ** (power - 1) * mpmath.exp(-y) if y > 0 else 0
        return 2 * mpmath.pi * shape / (mpmath.gamma(power) * unit)

    return Trial(
        "fourier_by_parts",
        "",
        f"{symmetric=}, {p=}, {unit=}, {a=}, {step=}, {terms=}, {order=}",
        lambda: lv.fourier_by_parts(g, a, step, terms=terms, order=order),
        lambda: exactly(integral),
    )
