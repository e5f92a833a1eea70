"""Laws of the supremum and its time from Wiener–Hopf roots, series and closed forms."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from flint import acb_poly, arb, ctx, fmpq
from scipy import integrate, stats

BITS = 600
TERMS = 56, 48  # of two Gaver–Stehfest sums, whose difference is the error
NOISE = 1e-120  # what rounding leaves of a transform that is constant
INSTANT = 1e-60  # a time that stands for 0, in units of the period


@cache
def _stehfest_weights(n: int) -> list[fmpq]:
    m = n // 2

    def weight(k: int) -> Fraction:
        terms = range((k + 1) // 2, min(k, m) + 1)
        total = sum(j ** (m + 1) * math.comb(m, j) * math.comb(2 * j, j) * math.comb(j, k - j) for j in terms)
        return Fraction((-1) ** (m + k) * total, math.factorial(m))

    return [fmpq(*weight(k).as_integer_ratio()) for k in range(1, n + 1)]


def inverted(transform: Callable[[arb], arb], t: float) -> tuple[float, float]:
    """A smooth function at t and its error, from its Laplace transform at real rates."""
    with ctx.workprec(BITS):
        step = arb(2).log() / t
        values = [transform((k * step).mid()) for k in range(1, TERMS[0] + 1)]
        fine, coarse = (step * sum(v * w for v, w in zip(values, _stehfest_weights(n))) for n in TERMS)
        return float(fine), float(abs(fine - coarse))


def product(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """The product of two values with errors."""
    value = first[0] * second[0]
    return value, abs(first[0]) * second[1] + abs(second[0]) * first[1] + 4e-16 * abs(value)


class KouRoots:
    """Kou's process, whose ladder exponent is κ(q, β) = Π(β + root) / (β + η)."""

    def __init__(self, sigma: float, rate: float, p_up: float, eta_up: float, eta_down: float, mu: float):
        self.given = sigma, rate, p_up, eta_up, eta_down, mu
        self.pole = eta_up if p_up else None
        self._found: dict[Any, list[arb]] = {}

    def roots(self, q: arb) -> list[arb]:
        """The positive β at which ln E exp(βX_1) = q."""
        key = q.man_exp()
        if key not in self._found:
            sigma, rate, p, eta_up, eta_down, mu = map(arb, self.given)
            one = acb_poly([1])
            up = acb_poly([1, -1 / eta_up]) if self.given[2] > 0 else one
            down = acb_poly([1, 1 / eta_down]) if self.given[2] < 1 else one
            smooth = acb_poly([-rate - q, mu, sigma**2 / 2])
            whole = smooth * up * down + down * (rate * p) + up * (rate * (1 - p))
            found = whole.roots(tol=1e-70, maxprec=4 * BITS) if whole.degree() else []
            self._found[key] = [self._polished(whole, r) for r in found if r.real > 0]
        return self._found[key]

    @staticmethod
    def _polished(polynomial: acb_poly, root: Any) -> arb:
        slope = polynomial.derivative()
        for _ in range(2):
            root = root.mid() - polynomial(root.mid()) / slope(root.mid())
        return root.real.mid()

    def kappa(self, q: arb) -> arb:
        return math.prod(self.roots(q), start=arb(1)) / (self.pole or 1)

    def renewal(self, q: arb, h: float, beyond: bool = False) -> arb:
        """The density at h whose transform is 1/κ(q, ·), or its mass beyond h."""
        roots, total = self.roots(q), arb(0)
        for k, r in enumerate(roots):
            others = math.prod((s - r for j, s in enumerate(roots) if j != k), start=r if beyond else arb(1))
            total += (-r * h).exp() * (self.pole - r if self.pole else 1) / others
        return total

    def sup_density(self, T: float, h: float) -> tuple[float, float]:
        return inverted(lambda q: self.kappa(q) * self.renewal(q, h) / q, T)

    def sup_tail(self, T: float, h: float) -> tuple[float, float]:
        return inverted(lambda q: self.kappa(q) * self.renewal(q, h, beyond=True) / q, T)

    def time_density(self, T: float, t: float, h: float | None) -> tuple[float, float]:
        """The density of τ, or of (S_T, τ). At an end of the period it is the limit."""

        def at(instant: float) -> tuple[float, float]:
            rise = inverted(lambda q: 1 / self.kappa(q) if h is None else self.renewal(q, h), t or instant)
            return product(rise, inverted(lambda q: self.kappa(q) / q, T - t or instant))

        value, error = at(INSTANT * T)
        if 0 < t < T:
            return (value, error) if abs(value) > NOISE else (0.0, 0.0)
        farther = at(1e10 * INSTANT * T)[0]  # a limit is neared like √t, or left like 1/√t
        if abs(value) > 1e4 * abs(farther) and value * T > 1:
            return math.inf, 0.0
        return (0.0, 0.0) if abs(value) <= 1e-4 * abs(farther) + 10 * error else (value, error)


def quantile(tail: Callable[[float], tuple[float, float]], p: float, size: float) -> tuple[float, float]:
    """The least h ≥ 0 with tail(h) ≤ 1 − p, and its error."""
    from scipy.optimize import brentq

    if tail(0.0)[0] <= 1 - p:
        return 0.0, 0.0
    while tail(size)[0] > 1 - p:
        size *= 4
    h = brentq(lambda h: tail(h)[0] - (1 - p), 0, size, xtol=1e-300, rtol=1e-15)
    value, error = tail(h)
    slope = (tail(0.999 * h)[0] - value) / (0.001 * h)
    return h, 2 * (error + 2e-16 * value) / slope + 2e-15 * h


class Surplus:
    """Premiums at the rate `mu`, less exponential claims of mean 1/eta."""

    def __init__(self, rate: float, eta: float, mu: float):
        self.rate, self.eta, self.mu = rate, eta, mu
        self.n = np.arange(1, 150)

    def _counts(self, t: float) -> Any:
        return stats.poisson.pmf(self.n, self.rate * t)

    def above(self, T: float, x: float) -> float:
        """P[X_T ≥ x], for x ≤ mu·T."""
        paid = stats.gamma.cdf(self.eta * max(self.mu * T - x, 0), self.n)
        return math.exp(-self.rate * T) + self._counts(T) @ paid

    def ends_on_top(self, T: float) -> float:
        """P[X_T = S_T], which is E X_T⁺ / (mu·T) by the ballot theorem."""
        z = self.eta * self.mu * T
        given_n = stats.gamma.cdf(z, self.n) - self.n / z * stats.gamma.cdf(z, self.n + 1)
        return math.exp(-self.rate * T) + self._counts(T) @ given_n

    def reaches(self, T: float, h: float) -> tuple[float, float]:
        """P[S_T ≥ h] for 0 < h ≤ mu·T and its error, by Kendall's identity."""
        from scipy.special import ive

        def passage(t: float) -> float:
            a, b = self.rate * t, max(self.eta * (self.mu * t - h), 1e-300)
            z = 2 * math.sqrt(a * b)
            return h / t * self.eta * math.sqrt(a / b) * ive(1, z) * math.exp(z - a - b)

        later, error = integrate.quad(passage, min(h / self.mu, T), T, epsabs=1e-15, epsrel=1e-13)
        return math.exp(-self.rate * h / self.mu) + later, error + 2e-16


def creeping_density(nu: float, c: float, G: float, mu: float, T: float) -> tuple[float, float]:
    """The density of S_T at 0 with tempered stable jumps downward only: it inverts Φ(q)/q."""

    def transform(q: arb) -> arb:
        weight, g, n = c * (-arb(nu)).gamma(), arb(G), arb(nu)

        def excess(beta: arb) -> arb:
            return mu * beta + weight * ((g + beta) ** n - g**n) - q

        beta = g
        while not excess(beta) > 0:
            beta = (beta * 16).mid()
        for _ in range(200):  # Newton's method descends a convex function
            step = excess(beta) / (mu + weight * n * (g + beta) ** (n - 1))
            beta = (beta - step).mid()
            if abs(step) < 1e-60 * beta:
                return beta / q
        raise ArithmeticError("no root")

    return inverted(transform, T)
