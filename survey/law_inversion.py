"""The law of the triple from its Wiener–Hopf factors, by a plain inversion in time.

Let S and Y be the supremum and the depth of the infimum at exponential times. Every route to the factors
writes their tails as sums of exponentials, and the formulas here need nothing more.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import special

PI = np.arccos(np.longdouble(-1))


class Rule(NamedTuple):
    """Nodes in the upper half-plane: f(t) is the real part of Σ weights × F(nodes)."""

    nodes: Any
    weights: Any


class Hyperbola(NamedTuple):
    """The contour q t = reach × (1 + sin(iy − angle))."""

    angle: float
    reach: float

    def encloses(self, z: Any) -> Any:
        """Whether each value of q t lies to its left."""
        height = z.imag / (self.reach * math.cos(self.angle))
        return z.real < self.reach * (1 - math.sin(self.angle) * np.hypot(1, height))

    def rule(self, t: float, precision: float) -> Rule:
        step = 2 * math.pi * 0.9 * self.angle / (precision + self.reach)
        end = math.acosh((1 + precision / self.reach) / math.sin(self.angle))
        y = step * (np.arange(math.ceil(end / step), dtype=np.longdouble) + 0.5)
        qt = self.reach * (1 + np.sin(1j * y - self.angle))
        return Rule(qt / t, step / PI * self.reach / t * np.cos(1j * y - self.angle) * np.exp(qt))


def hyperbolas(k: Callable[[Any], Any], T: float, size: float) -> list[Hyperbola]:
    """Those whose strip lies to the right of k(iξ), where the transforms are analytic; the cheapest first."""
    curve = T * k(1j * np.geomspace(1e-4, 1e30, 500) / size)
    pairs = [(angle, reach) for angle in (0.55, 0.4, 0.28, 0.18, 0.1) for reach in (4, 8)]
    return [Hyperbola(a, reach) for a, reach in pairs if Hyperbola(1.9 * a, reach).encloses(curve).all()]


def line(t: float, width: float, precision: float, abscissa: float = 4.5) -> Rule:
    """A vertical line under a smooth window, which errs by exp(−(width × d / 2t)²) at d from a kink."""
    step = 2 * PI * abscissa / precision  # the aliases are damped by exp(−precision)
    y = step * (np.arange(math.ceil(12 * width / step), dtype=np.longdouble) + 0.5)
    above = (y / width - 6).astype(float)
    window = np.where(above < 0, 1 - np.longdouble(special.erfc(-above)) / 2, special.erfc(above) / 2)
    return Rule((abscissa + 1j * y) / t, step / (PI * t) * np.exp(abscissa + 1j * y) * window)


class Side(NamedTuple):
    """P[S > h] = Σ weights × exp(−rates × h), with a row for each rate of killing."""

    weights: Any
    rates: Any

    def terms(self, h: float) -> Any:
        return self.weights * np.exp(-self.rates * h)


class Factors(Protocol):
    """What a route knows at a row of rates q. The two methods take a pair of rows, and give a matrix or,
    if `other` is the same object, its diagonal."""

    q: Any
    up: Side
    down: Side
    kappa: Any  # the ladder time's exponent, up to a constant

    def end_below(self, other: Any, x: float) -> Any:
        """P[S − Y ≤ x], with S from these factors and Y from the other."""

    def pair(self, other: Any, rise: Any, fall: Any) -> Any:
        """Σ rise_i fall_j β_i / (β_i + γ_j), over the rates β of S and γ of the other's Y."""


def overshot(at_p: Factors, at_q: Factors, x: float, h: float, dx: int = 0, dh: int = 0) -> Any:
    """P[S − Y ≤ x, S > h] for x < h, or a derivative of it."""
    rise, fall, beta, gamma = at_p.up.terms(h), at_q.down.terms(h - x), at_p.up.rates, at_q.down.rates
    parts = [at_p.pair(at_q, rise * beta**n, fall * gamma ** (dx + dh - n)) for n in range(dh + 1)]
    return (-1) ** dh * sum(math.comb(dh, n) * part for n, part in enumerate(parts))


def joint(at_p: Factors, at_q: Factors, x: float, h: float) -> Any:
    """P[S − Y ≤ x, S ≤ h]."""
    if x >= h:
        below = 1 - at_p.up.terms(h).sum(axis=1) if h < np.inf else np.ones(at_p.q.size)
        return below if at_p is at_q else below[:, None]
    return at_p.end_below(at_q, x) - (overshot(at_p, at_q, x, h) if h < np.inf else 0)


Route = Callable[[Any], Factors]
Rules = Callable[[float], Rule]
Question = Callable[[Route, Rules], tuple[float, float]]


def _total(terms: Any, dtype: Any) -> tuple[float, float]:
    return terms.sum().real, np.finfo(dtype).eps * abs(terms).sum()


def at_time(T: float, law: Callable[[Factors], Any], parts: float = 0.0) -> Question:
    """The value at the fixed time T of what `law` gives at an exponential time.

    If that is a difference, its rounding error goes by the size of its `parts`.
    """

    def answer(route: Route, rules: Rules) -> tuple[float, float]:
        rule = rules(T)
        values = law(route(rule.nodes))
        value, rounding = _total(rule.weights * values / rule.nodes, values.dtype)
        return value, rounding + _total(parts * rule.weights / rule.nodes, values.dtype)[1]

    return answer


def triple(T: float, x: float, h: float, tau: float) -> Question:
    """P[X_T ≤ x, S_T ≤ h, τ ≤ tau]: the joint law, and a double inversion for the paths that peak later.

    The nodes of the two inversions must differ, so `tau` may not be exactly T / 2.
    """
    whole = at_time(T, lambda factors: joint(factors, factors, x, h), parts=1.0)

    def answer(route: Route, rules: Rules) -> tuple[float, float]:
        before, after = rules(tau), rules(T - tau)
        at_p, at_q = route(before.nodes), route(after.nodes)
        diagonal, found = joint(at_q, at_q, x, h), [whole(route, rules)]
        for side, weights in ((at_p, before.weights), (at_p.conjugate(), before.weights.conj())):
            W = joint(side, at_q, x, h) * at_q.kappa / side.kappa[:, None]
            kernel = weights[:, None] * (after.weights / at_q.q) / (2 * (side.q[:, None] - at_q.q))
            found.append(_total(kernel * (W - diagonal), diagonal.dtype))
        return tuple(np.sum(found, axis=0))

    return answer if tau < T else whole


def settled(runs: Iterable[tuple[float, float]], enough: float = 0.0) -> tuple[float, float]:
    """The last of ever finer runs, and its distance from the one before. It stops once that is `enough`."""
    value, doubt = np.nan, np.inf
    for finer, rounding in runs:
        value, doubt = finer, abs(finer - value) + rounding
        if doubt <= max(enough, 3 * rounding):
            break
    no_digit = doubt > abs(value) / 2  # then the distance gives only the error's order of magnitude
    return float(value), float(10 * doubt if no_digit else doubt)
