"""Moments of the end point, the supremum and its time, by routes that avoid the contours.

Each function returns the moment at two resolutions, the finer one last.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import flint
import mpmath
import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

mp = mpmath.mp.clone()
mp.dps = 50


def from_cumulants(cumulants: list[Any]) -> Any:
    moments = [1]
    for n in range(len(cumulants)):
        moments.append(sum(math.comb(n, j) * cumulants[j] * moments[n - j] for j in range(n + 1)))
    return moments[-1]


def streams(X: Any) -> list[tuple[float, float]]:
    """The weights and the signed rates of exponential jumps."""
    if type(X).__name__ == "Kou":
        pairs = [(X.p_up, X.eta_up), (1 - X.p_up, -X.eta_down)]
    else:
        pairs = [*zip(X.p_up, X.eta_up), *((p, -eta) for p, eta in zip(X.p_down, X.eta_down))]
    return [(p, eta) for p, eta in pairs if p]


def _tempered(n: int, nu: float, c: float, rate: float) -> Any:
    return c * mp.gamma(n - mp.mpf(nu)) * mp.mpf(rate) ** (mp.mpf(nu) - n)


def cumulant(X: Any, n: int) -> Any:
    """The n-th cumulant of X_1, from the Lévy density or from the generating function."""
    name, f = type(X).__name__, mp.mpf
    continuous = {1: f(X.mu), 2: f(getattr(X, "sigma", 0)) ** 2}.get(n, 0)
    if name == "BrownianMotion":
        return continuous
    if name in ("Kou", "HyperExponential"):
        return continuous + f(X.rate) * math.factorial(n) * sum(p / f(eta) ** n for p, eta in streams(X))
    if name == "Merton":
        return continuous + X.rate * from_cumulants([f(X.jump_mean), f(X.jump_std) ** 2, *[0] * n][:n])
    if name == "CGMY":
        return continuous + _tempered(n, X.Y, X.C, X.M) + (-1) ** n * _tempered(n, X.Y, X.C, X.G)
    generating = {
        "NIG": lambda z: -X.delta * mp.sqrt(f(X.alpha) ** 2 - (X.beta + z) ** 2),
        "VarianceGamma": lambda z: -mp.log(1 - X.nu * (z * X.theta + (z * X.sigma) ** 2 / 2)) / X.nu,
        "Meixner": lambda z: -2 * X.d * mp.log(mp.cos((X.a * z + X.b) / 2)),
    }[name]
    return mp.diff(generating, 0, n) + (X.mu if n == 1 else 0)


def end_point(X: Any, T: float, of: str, n: int) -> list[Any]:
    return [from_cumulants([T * cumulant(X, k) for k in range(1, n + 1)])] * 2


def positivity(X: Any) -> Any:
    """P[X_t > 0] for a strictly stable process, by Zolotarev's formula."""
    if X.alpha == 1:
        return 0.5 + mp.atan(mp.mpf(X.mu) / X.scale) / mp.pi
    return 0.5 + mp.atan(X.beta * mp.tan(mp.pi * X.alpha / 2)) / (mp.pi * X.alpha)


def stable(X: Any, T: float, of: str, n: int) -> list[Any]:
    """The generalised arcsine law, Mittag-Leffler's law if no jump goes up, and Spitzer's mean."""
    alpha, rho = mp.mpf(X.alpha), positivity(X)
    if of == "tau":
        return [mp.rf(rho, n) / mp.factorial(n) * mp.mpf(T) ** n] * 2
    size = X.scale * (T * mp.hypot(1, X.beta * mp.tan(mp.pi * alpha / 2))) ** (1 / alpha)
    if X.beta == -1:
        return [mp.factorial(n) / mp.gamma(1 + n / alpha) * size**n] * 2
    return [size * alpha * mp.gamma(1 - 1 / alpha) * mp.sinpi(rho) / mp.pi if n < alpha else mp.inf] * 2


def _normal_mixture(X: Any, t: Any, nodes: int) -> tuple[Any, Any, Any]:
    """The weights, means and variances of the normal laws that make up X_t, for a column t."""
    name = type(X).__name__
    if name == "BrownianMotion":
        return np.ones_like(t), X.mu * t, X.sigma**2 * t
    if name == "Merton":
        most = X.rate * t.max()
        k = np.arange(int(most + 10 * most**0.5 + 16))
        weights = np.cumprod(np.where(k, X.rate * t / np.maximum(k, 1), 1.0), axis=1)
        return weights, X.mu * t + k * X.jump_mean, X.sigma**2 * t + k * X.jump_std**2
    gamma = math.sqrt((X.alpha - X.beta) * (X.alpha + X.beta))  # NIG, on an inverse Gaussian clock
    shape = X.delta * gamma * t
    u = np.arccosh(1 + 45 / shape) * np.linspace(-1, 1, 16 * nodes)
    clock = X.delta * t / gamma * np.exp(u)
    return np.exp(-u / 2 - 2 * shape * np.sinh(u / 2) ** 2), X.mu * t + X.beta * clock, clock


def _positive_parts(X: Any, t: Any, nodes: int) -> Any:
    """E[X_t^k; X_t > 0] for k = 0, 1, 2."""
    weights, mean, variance = _normal_mixture(X, t[:, None], nodes)
    z = mean / np.sqrt(variance + 1e-300)
    up = np.where(variance > 0, special.ndtr(z), mean > 0)
    first = mean * up + np.sqrt(variance / (2 * np.pi)) * np.exp(-z * z / 2)
    return np.sum(weights * [up, first, mean * first + variance * up], axis=-1) / weights.sum(axis=1)


def _spitzer(X: Any, T: float, of: str, n: int, nodes: int) -> float:
    def rates(t: Any) -> Any:
        up, first, second = _positive_parts(X, t, nodes)
        return (up, t * up) if of == "tau" else (first / t, second / t)

    def gauss(edges: Any) -> tuple[Any, Any]:
        z, w = special.roots_legendre(nodes)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (z + 1)).ravel(), (half * w).ravel()

    halvings = 112 if X.order == 2 else 56  # the first rate may grow like 1/√t
    t, dt = gauss(T * 2.0 ** np.r_[-halvings:-8:2, -8:0.1:0.5])
    first, second = rates(t)
    if n == 1:
        return first @ dt
    late = Chebyshev.interpolate(lambda s: rates(s)[0], 2 * nodes, [T / 2, T]).integ(lbnd=T / 2)
    early = (first * dt)[t < T / 2]
    return second @ dt + early.sum() ** 2 + 2 * early @ late(T - t[t < T / 2])


def spitzer(X: Any, T: float, of: str, n: int) -> list[Any]:
    """Spitzer's identity: the first moment is ∫ a₁, and the second ∫ a₂ + ∬ a₁(s) a₁(t) over s + t < T.

    Here aₖ(t) is E[X_t^k; X_t > 0] / t for the supremum, and t^(k − 1) P[X_t > 0] for its time.
    """
    coarse, fine = (mp.mpf(_spitzer(X, T, of, n, nodes)) for nodes in (20, 26))
    return [fine + abs(fine - coarse) + 1e-15 * fine, fine]  # these sums are made in doubles


@cache
def _stehfest_weights(half: int) -> list[Fraction]:
    def term(k: int, j: int) -> int:
        return j ** (half + 1) * math.comb(half, j) * math.comb(2 * j, j) * math.comb(j, k - j)

    sums = [sum(term(k, j) for j in range((k + 1) // 2, min(k, half) + 1)) for k in range(1, 2 * half + 1)]
    return [Fraction((-1) ** (half + k) * s, k * math.factorial(half)) for k, s in enumerate(sums, 1)]


def _stehfest(at_rate: Callable[[Any], Any], T: float) -> list[Any]:
    """An expectation at the time T, from its values at exponential times, in long arithmetic."""
    with flint.ctx.workprec(380):
        values = [at_rate(flint.arb(2).log() * k / T).mid() for k in range(1, 61)]
        sums = [
            sum(value * w.numerator / w.denominator for value, w in zip(values, _stehfest_weights(half)))
            for half in (26, 30)
        ]
        return [mp.mpf(total.mid().str(45, radius=False)) for total in sums]


def _cramer_lundberg(X: Any) -> tuple[Any, Any]:
    """The numerator and the denominator of ln E exp(z X_1), for exponential jumps."""
    z = flint.arb_poly([0, 1])
    top, bottom = flint.arb_poly([0, X.mu, flint.arb(X.sigma) ** 2 / 2]), flint.arb_poly([1])
    for p, eta in streams(X):
        top, bottom = top * (eta - z) + bottom * z * X.rate * p, bottom * (eta - z)
    return top, bottom


def _positive_roots(polynomial: Any) -> list[Any]:
    exact = flint.acb_poly([c.mid() for c in polynomial.coeffs()])
    scale = min(abs(root).mid() for root in exact.roots(maxprec=2000))
    return [root.real.mid() for root in exact.roots(tol=scale * 1e-90, maxprec=2000) if root.real > 0]


def _root_series(top: Any, bottom: Any, q: Any, root: Any, n: int) -> Any:
    """The Taylor series in b of the root at the rate q + b, by Newton's method."""

    def at(polynomial: Any, z: Any) -> Any:
        total = flint.arb_series([0], prec=n + 1)
        for c in reversed(polynomial.coeffs()):
            total = total * z + c
        return total

    z, rate = flint.arb_series([root], prec=n + 1), flint.arb_series([q, 1], prec=n + 1)
    for _ in range(n.bit_length()):
        z -= (at(top, z) - rate * at(bottom, z)) / (
            at(top.derivative(), z) - rate * at(bottom.derivative(), z)
        )
        z = flint.arb_series([c.mid() for c in z.coeffs()], prec=n + 1)
    return z


def rational(X: Any, T: float, of: str, n: int) -> list[Any]:
    """For exponential jumps the factors are rational, and κ(q) is the product of the positive roots.

    With `of="atom"`, the chance that the supremum is 0, for a process that has that atom.
    """
    poles = [flint.arb(eta) for _, eta in streams(X) if eta > 0]

    def at_rate(q: Any) -> Any:
        top, bottom = _cramer_lundberg(X)
        roots = _positive_roots(top - bottom * q)
        if of == "atom":
            return math.prod(roots, start=flint.arb(1)) / math.prod(poles)
        if not roots:
            return flint.arb(0)
        if of == "sup":
            powers = [sum(r**-k for r in roots) - sum(eta**-k for eta in poles) for k in range(1, n + 1)]
            return from_cumulants([math.factorial(k) * power for k, power in enumerate(powers)])
        transform = math.prod(root / _root_series(top, bottom, q, root, n) for root in roots)
        return (-1) ** n * math.factorial(n) * transform[n]

    return _stehfest(at_rate, T)
