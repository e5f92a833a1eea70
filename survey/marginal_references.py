"""The law of X_T in long doubles: textbook cumulant functions, integrated along a straight ray."""

import math
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

L = np.longdouble
PI = 4 * np.arctan(L(1))
Cumulants = Callable[[Any], Any]


def _log1p(z: Any) -> Any:
    small = np.log1p(z.real * (2 + z.real) + z.imag**2) / 2 + 1j * np.arctan2(z.imag, 1 + z.real)
    return np.where(abs(z) < 0.5, small, np.log(1 + z))


def _tempered(nu: float, c: Any, M: Any) -> Cumulants:
    """Upward jumps with the density c exp(−Mx) / x^(1 + nu)."""
    c, M = L(c), L(M)
    if c == 0:
        return lambda z: 0 * z
    if nu == 0:
        return lambda z: -c * _log1p(-z / M)
    if nu == 1:
        return lambda z: c * ((M - z) * _log1p(-z / M) - z * np.log(M))
    with mpmath.workdps(25):
        factor = c * L(str(mpmath.gamma(-nu))) * M ** L(nu)
    return lambda z: factor * np.expm1(L(nu) * _log1p(-z / M))


def _stable(X: Any) -> Cumulants:
    alpha, beta, c = L(X.alpha), L(X.beta), L(X.scale)
    if alpha == 1:
        return lambda z: 1j * c * z * (1 + 2j * beta / PI * np.log(-1j * z))
    skew = 1 + 1j * beta / np.tan(PI * (alpha - 1) / 2)
    return lambda z: -((-1j * c * z) ** alpha) * skew


def cumulants(X: Any) -> Cumulants:
    """ln E exp(z(X_1 − μ)) for Im z ≥ 0, from the parameters of X alone."""
    name = type(X).__name__
    if name == "Combination":
        terms = [(sign, cumulants(Y)) for sign, Y in X.terms]
        return lambda z: sum(k(z) if sign > 0 else k(-z.conj()).conj() for sign, k in terms)
    if name == "Stable":
        return _stable(X)
    if name == "NIG":
        a, b, d = L(X.alpha), L(X.beta), L(X.delta)
        root = np.sqrt((a - b) * (a + b))
        return lambda z: d * z * (2 * b + z) / (root + np.sqrt(a - b - z) * np.sqrt(a + b + z))
    if name == "Meixner":
        a, b, d = L(X.a), L(X.b), L(X.d)
        tilt = (1 + 1j * np.tan(b / 2)) / 2
        return lambda z: d * (1j * a * z - 2 * _log1p(tilt * np.expm1(1j * a * z)))
    sigma = L(X.sigma)
    if name == "VarianceGamma":
        s, product = L(X.theta) * L(X.nu) / 2, sigma**2 * L(X.nu) / 2
        large = np.sqrt(s * s + product) + abs(s)
        a, b = (large, product / large) if s > 0 else (product / large, large)
        return lambda z: -(_log1p(-a * z) + _log1p(b * z)) / L(X.nu)
    jumps = _jumps(name, X)
    return lambda z: (sigma * z) ** 2 / 2 + jumps(z)


def _jumps(name: str, X: Any) -> Cumulants:
    if name == "BrownianMotion":
        return lambda z: 0
    if name == "Merton":
        return lambda z: L(X.rate) * np.expm1(L(X.jump_mean) * z + (L(X.jump_std) * z) ** 2 / 2)
    if name in ("Kou", "HyperExponential"):
        p = np.append(L(X.p_up), 1 - L(X.p_up) if name == "Kou" else L(X.p_down))
        eta = np.append(L(X.eta_up), -L(X.eta_down))
        return lambda z: L(X.rate) * sum(w * z / (e - z) for w, e in zip(p, eta) if w)
    if name == "CGMY":
        up, down = _tempered(X.Y, X.C, X.M), _tempered(X.Y, X.C, X.G)
    else:
        nu, c = np.broadcast_to(X.nu, 2).tolist(), np.broadcast_to(X.c, 2)
        up, down = _tempered(nu[0], c[0], -X.lam_minus), _tempered(nu[1], c[1], X.lam_plus)
    return lambda z: up(z) + down(-z)


class EndPoint:
    """The tails and the density of X_T."""

    @np.errstate(all="ignore")
    def __init__(self, X: Any, T: float) -> None:
        k = cumulants(X)
        self.K: Cumulants = lambda z: L(T) * k(z)
        self.X, self.T = X, T
        radii = np.exp(np.arange(-120, 120, L(1)))
        values = self.K(1j * radii)
        at = np.argmax(-values.real > min(1, -values.real.min() / 2))
        self.spread = float(1 / radii[at])
        self.centre = float(values[at].imag / radii[at])  # from μT

    def _crossing(self, x: Any, side: int) -> Any:
        """A real z on this side of 0, at which the integrand is about as small as it gets."""
        edge = L(abs(self.X.strip[side < 0]))
        if edge == 0:
            return edge
        low, high = (-60, 30) if edge < np.inf else (-60, 280)
        for _ in range(7):
            t = np.linspace(L(low), L(high), 35)
            z = side * (edge / (1 + np.exp(-t)) if edge < np.inf else np.exp(t))
            cost = self.K(z + 0j).real - z * x - np.log(abs(z)) - np.log1p(-abs(z) / edge)
            best = np.argmin(np.where(np.isfinite(cost), cost, np.inf))
            low, high = t[max(best - 1, 0)], t[min(best + 1, 34)]
        return z[best]

    def _terms(self, x: Any, start: Any, lean: float, t: Any, power: int) -> tuple[Any, Any, Any]:
        """The terms in t = ln r on the ray from `start`, their rounding errors, and ln of their unit."""
        r = np.exp(t + 1j * (PI / 2 - L(lean)))
        z, at_start = start + r, self.K(np.array([start + 0j]))[0].real if start else L(0)
        K = self.K(z)
        terms = np.exp(K - at_start - r * x)
        less_one = start == 0 and x * lean > 0 and abs(self.K(np.array([1j / abs(x)]))[0]) < 0.3
        if less_one:
            terms = np.where(K.real < 40, np.expm1(K) * np.exp(-r * x), terms)
        terms = terms * r / z**power / PI
        noise = 3e-19 * abs(terms) * (2 + abs(K) + abs(z * x))
        corner = 0 if start or less_one or not power else 0.5 - L(lean) / PI
        return terms, noise, (at_start - start * x, corner)

    @np.errstate(all="ignore")
    def integral(self, level: float, power: int) -> tuple[int, Any, Any]:
        """The side of the centre, ln of the density (power 0) or of that side's tail (1), and its doubt."""
        x = L(level) - L(self.X.mu) * L(self.T)
        if level == self.X.mu * self.T:
            x = L(1e-40 * self.spread if max(self.X.orders) < 0 else 0)
        elif self.X.mu:  # the product needs more digits than a long double has
            with mpmath.workdps(40):
                x = L(str(mpmath.mpf(level) - mpmath.mpf(self.X.mu) * self.T))
        side = 1 if x > self.centre else -1
        start = self._crossing(x, side)
        scale = abs(start) or 1 / (abs(x) + self.spread)
        first = np.log(scale) - (64 if start else 50 / min(*self.X.tails, 1))
        coarse = np.arange(first, np.log(max(1e5 / abs(x), scale)) + 20 if x else 700, L(1))
        best = (L(0), L(np.inf))
        toward = 1 if x > 0 else -1
        for lean in (0.35 * toward, -0.35 * toward, 0.05 * toward, 0.0, 0.004 * toward):
            size = abs(self._terms(x, start, lean, coarse, power)[0])
            tame = np.all(size < 1e6 * size[coarse < np.log(scale) + 3].max())
            dies = size[-1] < 1e-25 * size.max()
            if x and (start or lean * toward < 0) and not (tame or dies):
                continue
            alive = np.flatnonzero(~(size < 1e-22 * size.max()))
            for step in (1 / 24, 1 / 96, 1 / 400)[: 2 if abs(lean) > 0.1 else 3]:
                t = coarse[alive[0]] + L(step) * np.arange(int((alive[-1] - alive[0] + 2) / step))
                terms, noise, (unit, corner) = self._terms(x, start, lean, t, power)
                total = L(step) * terms.imag.sum()
                change = abs(total - 2 * L(step) * terms.imag[::2].sum()) + 1e3 * abs(terms[-1].imag)
                rounding = step * noise.sum() + 1e-19 * abs(corner)
                if corner and side < 0:
                    corner -= 1
                value = (total + corner) * side**power
                doubt = (change + rounding) / value if value > 0 else np.inf
                if doubt < 0.5 and doubt < best[1]:
                    best = unit + np.log(value), doubt
                if not change > 3 * rounding + 1e-16 * abs(value):
                    break
            if best[1] < 3e-15 * max(1, abs(best[0])) or change < 3 * rounding < 1e-12 * value:
                break
        return side, best[0], best[1] * (1 + 2 * best[1]) + 3e-19 * abs(best[0])

    def outside(self, level: float) -> int:
        """−1 below the support and 1 above it, for a process of finite variation that jumps one way."""
        x, (low, high), X = level - self.X.mu * self.T, self.X.strip, self.X
        if X.order >= 1 or X.cone < math.pi / 2:
            return 0
        if high == math.inf and (x < 0 or (x == 0 and max(X.orders) >= 0)):
            return -1
        return int(low == -math.inf and x >= 0)

    def tail(self, level: float, side: int) -> tuple[float, float]:
        """P[X_T > level] for the side 1, and P[X_T ≤ level] for −1, with its doubt."""
        if beyond := self.outside(level):
            return float(beyond != side), 0.0
        found, log, doubt = self.integral(level, 1)
        small = np.exp(log)
        return float(small if found == side else 1 - small), float(small * doubt)

    def log_density(self, level: float) -> tuple[Any, Any]:
        """The logarithm of the density, with its doubt."""
        return (L(-np.inf), L(0)) if self.outside(level) else self.integral(level, 0)[1:]
