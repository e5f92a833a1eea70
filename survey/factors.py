"""`wiener_hopf` and `epv`, against the roots of a rational q + ψ, and Cauchy's integral elsewhere."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

import levynb as lv
from survey.trials import Trial, family

PROMISED = 1e-10  # the factors carry no error, so they are held to their docstring
LONG = np.longdouble


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


class Rational(NamedTuple):
    """Brownian motion with exponential jumps. A pole is η for jumps up, and −η for jumps down."""

    sigma: float
    mu: float
    rates: Any
    poles: Any

    def __neg__(self) -> "Rational":
        return Rational(self.sigma, -self.mu, self.rates, -self.poles)

    def cumulant(self, g: Any) -> tuple[Any, Any]:
        """ln E exp(g X_1), and its derivative."""
        gaps, variance = self.poles - g[:, None], LONG(self.sigma) ** 2
        value = g * (self.mu + variance * g / 2 + (self.rates / gaps).sum(axis=1))
        return value, self.mu + variance * g + (self.rates / gaps * self.poles / gaps).sum(axis=1)

    def roots(self, q: complex) -> Any:
        """The roots of cumulant = q in the right half-plane, polished in long doubles."""
        g = Polynomial([0, 1])
        top, bottom = self.mu * g + self.sigma**2 / 2 * g**2 - q, g**0
        for rate, pole in zip(self.rates, self.poles):
            top, bottom = top * (pole - g) + rate * g * bottom, bottom * (pole - g)
        roots = top.trim().roots().astype(np.clongdouble)
        for _ in range(5):
            value, slope = self.cumulant(roots)
            roots -= (value - q) / slope
        return roots[roots.real > 0]

    def plus(self, q: complex, xi: Any) -> Any:
        g = 1j * np.asarray(xi, np.clongdouble)[..., None]
        return (1 - g / self.poles[self.poles > 0]).prod(axis=-1) / (1 - g / self.roots(q)).prod(axis=-1)

    def atom(self, q: complex) -> Any:
        roots, poles = self.roots(q), self.poles[self.poles > 0]
        return roots.prod() / poles.astype(LONG).prod() if roots.size == poles.size else 0.0

    def mixture(self, q: float, whole: bool) -> tuple[Any, Any]:
        """The rates β and weights w with P[Y > h] = Σ w exp(−βh), for Y = S_q, or X_q if `whole`."""
        beta = self.roots(q).real
        if whole:
            return beta, q / (beta * self.cumulant(beta)[1])
        others = 1 - beta[:, None] / beta + np.eye(beta.size)
        return beta, (1 - beta[:, None] / self.poles[self.poles > 0]).prod(axis=1) / others.prod(axis=1)


def draw_rational(rng: np.random.Generator) -> tuple[lv.Process, Rational, float]:
    """A process that may lack a diffusion, a drift or both, its twin, and its unit of space."""
    unit, n = between(rng, 1e-3, 1e3), int(rng.choice(3, p=[0.2, 0.5, 0.3]))
    sigma = between(rng, 0.02, 0.8) * unit * (n == 0 or rng.random() < 0.5)
    mu = rng.uniform(-0.5, 0.5) * unit * (rng.random() < 0.7)
    if n == 0:
        return lv.BrownianMotion(sigma, mu), Rational(sigma, mu, np.zeros(0), np.zeros(0)), unit
    rate, p = between(rng, 0.1, 50), rng.dirichlet(np.ones(2 * n))
    eta = np.array([between(rng, 1, 50) / unit for _ in p])
    if n == 1:
        X = lv.Kou(sigma, rate, p[0], *eta, mu)
    else:
        X = lv.HyperExponential(sigma, rate, p[:2], eta[:2], p[2:], eta[2:], mu)
    return X, Rational(sigma, mu, rate * p, eta * np.repeat([1, -1], n)), unit


def draw_other(rng: np.random.Generator) -> tuple[lv.Process, Callable[[Any], Any], float]:
    """A process, its exponent for ξ > 0, and its unit of space."""
    u, unit = rng.uniform, between(rng, 1e-3, 1e3)
    mu, sigma = u(-0.3, 0.3) * (u() < 0.7), between(rng, 0.05, 0.8)
    G, M, c = between(rng, 1, 30), between(rng, 1, 30), between(rng, 0.1, 3)
    Y, skew = float(rng.choice([u(0.2, 0.95), u(1.05, 1.9)])), u(-0.9, 0.9)

    def tempered(xi: Any, rate: float, nu: float) -> Any:
        return -c * math.gamma(-nu) * rate**nu * special.expm1(nu * special.log1p(-1j * xi / rate))

    def nig(xi: Any) -> Any:
        rise, root = xi * (xi - 2j * G * skew), G * math.sqrt(1 - skew**2)
        return c * rise / (np.sqrt(root**2 + rise) + root)

    def meixner(xi: Any) -> Any:
        return c * (sigma * xi + 2 * special.log1p(special.expm1(-sigma * xi) / (1 + np.exp(-2j * skew))))

    models = [
        lambda: (
            lv.CGMY(c * unit**Y, G / unit, M / unit, Y),
            lambda x: tempered(x, M, Y) + tempered(-x, G, Y),
        ),
        lambda: (
            lv.KoBoL((Y, 0.5), (c * unit**Y, c * unit**0.5), G / unit, -M / unit),
            lambda x: tempered(x, M, Y) + tempered(-x, G, 0.5),
        ),
        lambda: (lv.NIG(G / unit, G * skew / unit, c * unit), nig),
        lambda: (
            lv.VarianceGamma(sigma * unit, c / 3, skew / 3 * unit),
            lambda x: special.log1p(c / 3 * x * (sigma**2 * x / 2 - 1j * skew / 3)) / (c / 3),
        ),
        lambda: (
            lv.Merton(sigma * unit, c, skew / 10 * unit, unit / (2 + G)),
            lambda x: (sigma * x) ** 2 / 2 - c * special.expm1(0.1j * skew * x - (x / (2 + G)) ** 2 / 2),
        ),
        lambda: (lv.Meixner(sigma * unit, 2 * skew, c), meixner),
        lambda: (
            lv.Stable(Y + 0.1 * (Y < 0.8), skew, sigma * unit),
            lambda x, a=Y + 0.1 * (Y < 0.8): (sigma * x) ** a * (1 - 1j * skew * math.tan(math.pi * a / 2)),
        ),
    ]
    X, psi = models[rng.integers(len(models))]()
    return X.with_drift(mu * unit), lambda xi: psi(xi * unit) - 1j * mu * unit * xi, unit


def over_half_line(f: Callable[[Any], Any], unit: float) -> tuple[complex, float]:
    """exp of ∫ f(η) dη / (2πiη) over η > 0, by the trapezoid rule in a stretched ln η; and its error."""
    for n in (2**12, 2**14, 2**16, 2**18):
        y, step = np.linspace(-4.2, 4.2, n + 1, retstep=True)
        terms = f(np.exp(8 * np.sinh(y)) / unit) * 8 * np.cosh(y) * step / (2j * math.pi)
        error = abs(terms.sum() - 2 * terms[::2].sum())
        if error < 1e-14:
            break
    value = np.exp(terms.sum())
    return value, abs(value) * (error + 1e-15 * (1 + abs(terms).sum()))


def cauchy_plus(psi: Callable[[Any], Any], unit: float, q: complex, xi: complex) -> tuple[complex, float]:
    """φ⁺ at a point above the real line."""

    def both_sides(eta: Any) -> Any:
        right, left = (special.log1p(p / q) for p in (psi(eta), psi(eta).conj()))
        return right * xi / (xi - eta) - left * xi / (xi + eta)

    return over_half_line(both_sides, unit)


def cauchy_kappa(psi: Callable[[Any], Any], unit: float, q: complex, q0: float) -> tuple[complex, float]:
    def both_sides(eta: Any) -> Any:
        right, left = (np.log(q + p) - np.log(q0 + p) for p in (psi(eta), psi(eta).conj()))
        return right - left

    value, error = over_half_line(both_sides, unit)
    return value * np.sqrt(q / q0), (error + 1e-13 * abs(value)) * abs(q / q0) ** 0.5


def draw_rate(rng: np.random.Generator) -> Any:
    return between(rng, 1e-2, 1e3) * (1 if rng.random() < 0.6 else np.exp(1j * rng.uniform(-1.4, 1.4)))


def factor_trial(X: lv.Process, q: complex, name: str, args: tuple[Any, ...], reference: Any) -> Trial:
    def call() -> lv.Estimate:
        member = getattr(lv.wiener_hopf(X, q), name)
        value = member(*args) if args else member
        return lv.Estimate(value, PROMISED * np.fmax(1, abs(value)), "sinh")

    return Trial(f"WienerHopf.{name}", type(X).__name__, f"{X!r}, {q=}, {args}", call, reference)


@family(cases=450)
def rational_factors(rng: np.random.Generator) -> Trial:
    """Every member of `WienerHopf`, with ξ anywhere in the plane."""
    (X, twin, unit), q, q0 = draw_rational(rng), draw_rate(rng), between(rng, 1e-2, 1e2)
    xi = between(rng, 1e-3, 1e5) / unit * np.exp(1j * rng.choice([0, rng.uniform(-math.pi, math.pi)]))
    members = {
        "plus": ((xi,), lambda: twin.plus(q, xi)),
        "minus": ((xi,), lambda: (-twin).plus(q, -xi)),
        "atom_plus": ((), lambda: twin.atom(q)),
        "atom_minus": ((), lambda: (-twin).atom(q)),
        "kappa": ((q0,), lambda: twin.roots(q).prod() / twin.roots(q0).prod()),
    }
    name = str(rng.choice(list(members)))
    args, exact = members[name]
    return factor_trial(X, q, name, args, lambda: (complex(exact()), 1e-14 * float(abs(exact()))))


@family(cases=250)
def other_factors(rng: np.random.Generator) -> Trial:
    (X, psi, unit), q, q0 = draw_other(rng), draw_rate(rng), between(rng, 1e-2, 1e2)
    xi = between(rng, 1e-2, 1e4) / unit * np.exp(1j * rng.uniform(0.1, math.pi - 0.1))
    members = {
        "plus": ((xi,), lambda: cauchy_plus(psi, unit, q, xi)),
        "minus": ((-xi,), lambda: cauchy_plus(lambda eta: psi(eta).conj(), unit, q, xi)),
        "kappa": ((q0,), lambda: cauchy_kappa(psi, unit, q, q0)),
    }
    name = str(rng.choice(list(members)))
    return factor_trial(X, q, name, *members[name])


class Payoff(NamedTuple):
    """u, and E u(x + sE/β) for a standard exponential E, as a function of sβ."""

    about: str
    u: Callable[[float], float]
    mean: Callable[[Any], Any]
    near_kink: bool = False


def draw_payoff(rng: np.random.Generator, x: float, sign: int, size: float, slowest: float) -> Payoff:
    """A payoff with features about `size` from x, for tails that decay at least at the rate `slowest`."""
    a = x + sign * size * between(rng, 1e-3, 20) * (rng.random() < 0.9)
    b = a + max(abs(a - x), 1e-3 * size) * between(rng, 2e-3, 2)
    growth, wave = sign * slowest * rng.uniform(0.05, 0.9), between(rng, 0.1, 10) * slowest

    def above(level: float, rate: Any) -> Any:
        beyond = np.exp(-np.maximum(rate * (LONG(level) - x), 0))
        return np.where(rate > 0, beyond, 1 - beyond)

    def call(rate: Any) -> Any:
        d = LONG(a) - x
        up = np.exp(-abs(rate) * max(d, 0)) / rate + max(-d, 0)
        return np.where(rate > 0, up, max(-d, 0) - np.expm1(rate * max(-d, 0)) / rate) / size

    payoffs = [
        Payoff(f"y > {a}", lambda y: float(y > a), lambda r: above(a, r)),
        Payoff(f"{a} < y < {b}", lambda y: float(a < y < b), lambda r: above(a, r) - above(b, r)),
        Payoff(f"(y − {a})⁺", lambda y: max(y - a, 0) / size, call),
        Payoff(f"exp({growth}(y − x))", lambda y: math.exp(growth * (y - x)), lambda r: r / (r - growth)),
        Payoff(f"cos({wave}(y − x))", lambda y: math.cos(wave * (y - x)), lambda r: r**2 / (r**2 + wave**2)),
    ]
    return payoffs[rng.choice(5, p=[0.25, 0.25, 0.15, 0.25, 0.1])]


def draw_tol(rng: np.random.Generator) -> float:
    return 1e-9 if rng.random() < 0.5 else between(rng, 1e-10, 1e-3)


@family(cases=270)
def rational_epv(rng: np.random.Generator) -> Trial:
    (X, twin, unit), q, tol = draw_rational(rng), between(rng, 1e-2, 1e2), draw_tol(rng)
    of, x = str(rng.choice(["sup", "inf", "x"])), rng.uniform(-1, 1) * unit * (rng.random() < 0.5)
    signs = {"sup": [1], "inf": [-1], "x": [1, -1]}[of]
    sides = [(s, *(twin if s > 0 else -twin).mixture(q, of == "x")) for s in signs]
    rates, weights = np.concatenate([s * b for s, b, _ in sides]), np.concatenate([w for *_, w in sides])
    slowest = float(abs(rates).min())
    payoff = draw_payoff(rng, x, int(rng.choice(signs)), 1 / slowest, slowest)

    def reference() -> tuple[float, float]:
        gains = weights * (payoff.mean(rates) - payoff.u(x))
        return float(payoff.u(x) + gains.sum()), 1e-15 * float(abs(gains).sum())

    about = f"{X!r}, {q=}, {payoff.about}, {x=}, {of=}, {tol=}"
    return Trial("epv", type(X).__name__, about, lambda: lv.epv(X, q, payoff.u, x, of=of, tol=tol), reference)


@family(cases=80)
def other_epv(rng: np.random.Generator) -> Trial:
    """E exp(−rate·|Y|) for the supremum and the infimum, which is a value of the factor."""
    (X, psi, unit), q, tol = draw_other(rng), between(rng, 1e-1, 1e2), draw_tol(rng)
    of, rate = str(rng.choice(["sup", "inf"])), between(rng, 0.1, 100) / unit

    def reference() -> tuple[float, float]:
        value, error = cauchy_plus(psi if of == "sup" else lambda eta: psi(eta).conj(), unit, q, 1j * rate)
        return value.real, error

    def call() -> lv.Estimate:
        return lv.epv(X, q, lambda y: math.exp(-rate * abs(y)), 0.0, of=of, tol=tol)

    return Trial("epv", type(X).__name__, f"{X!r}, {q=}, {rate=}, {of=}, {tol=}", call, reference)
