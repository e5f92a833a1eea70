"""Prices by routes that share no code with levynb.

A contract is written once, as a mean under a `law` of Y = ±X and its supremum S. Such a law has

    below(p, k, h, closed)   E[exp(p Y); Y < k, S < h], with Y ≤ k if `closed`; None is an infinite level
    at_touch(h, rate)        the value at expiry of 1, paid when S reaches h and then left to earn interest
    record(c, h)             E exp(c max(S, h))

Brownian motion has them in closed form. A hyper-exponential process has them at an exponential time, from
the roots of a polynomial, and Stehfest's rule brings them to a fixed time. Both work in long digits, so that
differences in the spot give the Greeks. The other models have a Fourier integral and Spitzer's identity.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from flint import acb, arb, arb_poly, ctx

import levynb as lv

Reference = tuple[float, float]  # a value, and a bound on its error
STEP = 2.0**-110  # of a difference, relative to the spot


@contextmanager
def bits(precision: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, precision
    try:
        yield
    finally:
        ctx.prec = before


class Barrier:
    """A barrier option, from the arguments of `barrier_option`."""

    def __init__(self, kind: str, spot: float, barrier: float, T: float, rate: float, **others: Any) -> None:
        self.kind, self.spot, self.barrier, self.T, self.rate = kind, spot, barrier, T, rate
        self.strike, self.rebate = others.get("strike"), others.get("rebate", 0.0)
        self.at_hit = others.get("paid", "hit") == "hit"
        self.side = 1 if kind.startswith("up") else -1
        self.inward = self.side  # a spot on the barrier has the Greeks of one past it
        self.needs_growth = "digital" not in kind and "touch" not in kind

    def mean(self, law: Any, spot: arb) -> Any:
        c, knock_in = self.side, "-in" in self.kind or "one-touch" in self.kind
        h = (c * (self.barrier / spot).log()).mid()

        def alive(p: int, k: Any = None, closed: bool = False, knock_in: bool = knock_in) -> Any:
            untouched = law.below(p, k, h, closed) if h > 0 else 0
            return law.below(p, k, None, closed) - untouched if knock_in else untouched

        def cash(touched: bool) -> Any:
            if touched and self.at_hit:
                return law.at_touch(h if h > 0 else arb(0), arb(self.rate))
            return alive(0, knock_in=touched)

        rebate = self.rebate * cash(not knock_in) if self.rebate else 0
        if "touch" in self.kind:
            return cash(knock_in) + rebate
        omega, k = 1 if "call" in self.kind else -1, (c * (self.strike / spot).log()).mid()

        def in_the_money(p: int) -> Any:
            return alive(p) - alive(p, k, closed=True) if omega == c else alive(p, k)

        if "digital" in self.kind:
            return in_the_money(0) + rebate
        return omega * (spot * in_the_money(c) - self.strike * in_the_money(0)) + rebate


class Lookback:
    """A lookback option, from the arguments of `lookback_option`."""

    def __init__(self, kind: str, spot: float, T: float, rate: float, **others: Any) -> None:
        self.spot, self.T, self.rate = spot, T, rate
        self.strike, self.extremum = others.get("strike"), others.get("extremum", spot)
        self.side = 1 if kind in ("floating put", "fixed call") else -1
        self.inward = -self.side  # the spot cannot pass its record
        self.needs_growth = kind != "fixed put"

    def mean(self, law: Any, spot: arb) -> Any:
        c = self.side
        record = c * max(c * self.extremum, c * (self.strike or self.extremum))
        extremum = spot * law.record(c, (c * (record / spot).log()).mid())
        return c * (extremum - (self.strike or spot * law.below(c, None, None, False)))


def derivative(contract: Any, law: Any, n: int) -> Any:
    """The n-th derivative of the mean payment in the spot, by a one-sided difference."""
    step = arb(contract.spot) * STEP * contract.inward
    values = [contract.mean(law, (contract.spot + j * step).mid()) for j in range(n + 1)]
    return sum((-1) ** (n - j) * math.comb(n, j) * value for j, value in enumerate(values)) / step**n


class Expired:
    """The law at the time 0."""

    def below(self, p: int, k: Any, h: Any, closed: bool) -> Any:
        return arb(int(k is None or k > 0 or (k == 0 and closed)))

    def at_touch(self, h: Any, rate: Any) -> Any:
        return arb(int(h == 0))

    def record(self, c: int, h: Any) -> Any:
        return (c * h).exp()


def normal(z: Any) -> Any:
    return (-z / arb(2).sqrt()).erfc() / 2


class Brownian:
    """The law at the time T, by the reflection principle."""

    def __init__(self, sigma: float, mu: float, T: float) -> None:
        self.variance, self.mu, self.T = arb(sigma) ** 2, arb(mu), arb(T)
        self.width = (self.variance * T).sqrt()

    def below(self, p: int, k: Any, h: Any, closed: bool) -> Any:
        drift = self.mu + p * self.variance
        growth = ((self.mu + drift) * p * self.T / 2).exp()
        if h is None:
            return growth if k is None else growth * normal((k - drift * self.T) / self.width)
        z = ((h if k is None else k.min(h)) - drift * self.T) / self.width
        return growth * (normal(z) - (2 * drift * h / self.variance).exp() * normal(z - 2 * h / self.width))

    def at_touch(self, h: Any, rate: Any) -> Any:
        root = acb((self.mu**2 + 2 * rate * self.variance).mid()).sqrt()
        terms = (
            ((self.mu - b) * h / self.variance).exp() * normal((b * self.T - h) / self.width)
            for b in (root, -root)
        )
        return sum(terms).real * (rate * self.T).exp()

    def record(self, c: int, h: Any) -> Any:
        def integral(a: Any, mean: Any) -> Any:  # of exp(a y) N((mean − y) / width) over y > h
            a, z = a.mid() if a.mid() != 0 else arb(1e-40), (mean - h) / self.width
            whole = (a * mean + (a * self.width) ** 2 / 2).exp() * normal(z + a * self.width)
            return (whole - (a * h).exp() * normal(z)) / a

        mean = self.mu * self.T
        tail = integral(arb(c), mean) + integral(c + 2 * self.mu / self.variance, -mean)
        return (c * h).exp() + c * tail


def black_scholes(X: Any, contract: Any, n: int) -> Reference:
    with bits(600):
        law = Brownian(X.sigma, contract.side * X.mu, contract.T)
        value = derivative(contract, law, n) * (-arb(contract.rate) * contract.T).exp()
        return float(value), float(value.rad()) + 1e-22 * abs(float(value))  # the latter for STEP


def streams(X: Any) -> list[tuple[Any, float]]:
    """The rate of each kind of exponential jump, and the reciprocal of its signed mean."""
    if isinstance(X, lv.Kou):
        chances = [(arb(X.p_up), X.eta_up), (1 - arb(X.p_up), -X.eta_down)]
    else:
        chances = [*zip(X.p_up, X.eta_up), *((p, -eta) for p, eta in zip(X.p_down, X.eta_down))]
    return [(arb(X.rate) * p, eta) for p, eta in chances if p > 0]


def real_roots(polynomial: arb_poly) -> list[arb]:
    """Roots that are known to be real and simple, by Newton's method from doubles."""
    slope, roots = polynomial.derivative(), []
    for guess in np.roots([float(a) for a in reversed(polynomial.coeffs())]).real:
        root = arb(guess)
        for _ in range(math.ceil(math.log2(ctx.prec / 20))):
            root = (root - polynomial(root) / slope(root)).mid()
        roots.append(root)
    return roots


def mixture(roots: list[arb], poles: list[float]) -> tuple[Any, list[tuple[arb, arb]]]:
    """The atom at 0, and each weight and rate, of the law with E exp(zS) = Π(1 − z/pole) / Π(1 − z/root)."""
    weights = [
        math.prod(1 - root / pole for pole in poles)
        / math.prod((1 - root / other for other in roots if other is not root), start=arb(1))
        for root in roots
    ]
    return 1 - sum(weights), list(zip(weights, roots))


class HyperExponential:
    """The law at an exponential time of the rate q, where Y is S less an independent fall."""

    def __init__(self, X: Any, side: int, q: arb) -> None:
        jumps = [(rate, side * eta) for rate, eta in streams(X)]
        top, bottom = arb_poly([-q, side * X.mu, arb(X.sigma) ** 2 / 2]), arb_poly([1])
        for rate, eta in jumps:  # add rate·z / (eta − z) to the fraction
            top, bottom = (
                top * arb_poly([eta, -1]) + bottom * arb_poly([0, rate]),
                bottom * arb_poly([eta, -1]),
            )
        self.q, roots = q, real_roots(top)
        (self.no_rise, self.rises), (self.no_fall, self.falls) = (
            mixture(
                [s * root for root in roots if s * root > 0], [s * eta for _, eta in jumps if s * eta > 0]
            )
            for s in (1, -1)
        )

    def rise(self, p: Any, low: Any, high: Any) -> Any:
        """E[exp(p S); low < S < high]."""
        return sum(
            a
            * beta
            / (beta - p)
            * (((p - beta) * low).exp() - (0 if high is None else ((p - beta) * high).exp()))
            for a, beta in self.rises
        )

    def below(self, p: int, k: Any, h: Any, closed: bool) -> Any:
        falls = [(b * gamma / (gamma + p), gamma) for b, gamma in self.falls]
        any_fall, zero = self.no_fall + sum(b for b, _ in falls), arb(0)
        if k is None or (h is not None and k >= h):
            return any_fall * (self.no_rise + self.rise(p, zero, h))
        # Once S has passed k, the fall must be long enough to come back.
        past = k < 0 or (k == 0 and not closed)
        back = sum(
            b
            * ((gamma + p) * k).exp()
            * (self.rise(-gamma, zero if past else k, h) + self.no_rise * int(past))
            for b, gamma in falls
        )
        return back if past else back + any_fall * (self.no_rise + self.rise(p, zero, k))

    def at_touch(self, h: Any, rate: Any) -> Any:
        return (self.rise(0, h, None) if h > 0 else 1) * self.q / (self.q - rate)

    def record(self, c: int, h: Any) -> Any:
        return (c * h).exp() * (1 - self.rise(0, h, None)) + self.rise(c, h, None)


@cache
def stehfest(M: int) -> list[int]:
    """M! times the weights of Stehfest's rule, which has 2M nodes and gives about 0.9 M digits."""
    comb = math.comb
    return [
        (-1) ** (M + k)
        * sum(
            j ** (M + 1) * comb(M, j) * comb(2 * j, j) * comb(j, k - j)
            for j in range((k + 1) // 2, min(k, M) + 1)
        )
        for k in range(1, 2 * M + 1)
    ]


def by_roots(X: Any, contract: Any, n: int, aim: float) -> Reference:
    """A price or a Greek under a hyper-exponential process. The rule grows until its error is below `aim`."""
    T, shift = contract.T, max(contract.rate, 0.0)
    if contract.needs_growth:
        growth = X.mu + X.sigma**2 / 2 + sum(float(rate) / (eta - 1) for rate, eta in streams(X))
        shift = max(shift, growth)
    for M in (22, 44, 88, 176):
        with bits(100 + 120 * n + 8 * M):
            unit = arb(2).log() / T
            nodes = [(shift + k * unit).mid() for k in range(1, 2 * M + 1)]
            values = [derivative(contract, HyperExponential(X, contract.side, q), n) / q for q in nodes]
            factor = unit * ((arb(shift) - contract.rate) * T).exp()
            best, *coarser = (
                factor * sum(w * value for w, value in zip(stehfest(m), values)) / math.factorial(m)
                for m in (M, M - 2, M - 3)
            )
            error = sum(abs(float(best - other)) for other in coarser)
        if error < aim:
            break
    return float(best), error


LONG = np.longdouble
PI, EPS = 4 * np.arctan(LONG(1)), float(np.finfo(LONG).eps)


def cumulant(X: Any, z: Any) -> Any:
    """ln E exp(z X_1) without the drift mu, in long doubles."""

    def numbers(*names: str) -> list[Any]:
        return [LONG(getattr(X, name)) for name in names]

    def tempered(c: Any, nu: Any, lam: Any, z: Any) -> Any:
        with bits(100):
            gamma = LONG(arb(-float(nu)).gamma().str(25, radius=False))
        return c * gamma * ((lam - z) ** nu - lam**nu)

    if isinstance(X, lv.NIG):
        alpha, beta, delta = numbers("alpha", "beta", "delta")
        return delta * (np.sqrt(alpha**2 - beta**2) - np.sqrt(alpha - beta - z) * np.sqrt(alpha + beta + z))
    if isinstance(X, lv.VarianceGamma):
        sigma, nu, theta = numbers("sigma", "nu", "theta")
        root = np.sqrt((theta * nu) ** 2 + 2 * sigma**2 * nu)
        return -sum(np.log(1 - z * (theta * nu + s * root) / 2) for s in (1, -1)) / nu
    if isinstance(X, lv.CGMY):
        C, G, M, Y = numbers("C", "G", "M", "Y")
        return tempered(C, Y, M, z) + tempered(C, Y, G, -z)
    if isinstance(X, lv.KoBoL):
        c, nu = (np.broadcast_to(np.array(pair, LONG), 2) for pair in (X.c, X.nu))
        plus, minus = numbers("lam_plus", "lam_minus")
        return tempered(c[0], nu[0], -minus, z) + tempered(c[1], nu[1], plus, -z)
    if isinstance(X, lv.Merton):
        sigma, rate, mean, std = numbers("sigma", "rate", "jump_mean", "jump_std")
        return (sigma * z) ** 2 / 2 + rate * (np.exp(mean * z + (std * z) ** 2 / 2) - 1)
    a, b, d = numbers("a", "b", "d")  # Meixner
    w = -1j * (a * z + b) * np.where(z.imag < 0, -1, 1)  # cos is even; this makes Re w ≥ 0
    return 2 * d * (np.log(2 * np.cos(b / 2)) - w / 2 - np.log(1 + np.exp(-w)))


def trapezoid(f: Callable[[Any], Any], step: float, end: float) -> Reference:
    """The integral over y > 0 of the real part of f, which is even."""
    terms = f(np.arange(0, end, step, dtype=LONG))
    terms[0] /= 2
    fine, coarse = step * terms.real.sum(), 2 * step * terms.real[::2].sum()
    return fine, float(abs(fine - coarse) + 1000 * EPS * step * abs(terms).sum() + abs(terms[-1]))


def european(X: Any, payoff: str, spot: float, strike: float, T: float, rate: float, n: int) -> Reference:
    """An ordinary or digital call or put, from its Fourier integral. E exp(2|X|) must be finite."""
    omega, x = 1 if "call" in payoff else -1, np.log(LONG(spot) / strike) + LONG(X.mu) * T
    # A contour far from the poles at 0 and 1 would magnify the rounding of a wide law.
    variance = 16 * T * float(cumulant(X, np.clongdouble([0.25, -0.25])).real.sum())
    gap = min(0.5, 2 / variance)
    vertex = LONG(gap) + 1 if omega == 1 else -LONG(gap)
    tilt = (0.03 if isinstance(X, lv.Merton) else 0.12) * np.sign(x)  # towards where exp(z x) falls

    def integrand(y: Any) -> Any:
        z = vertex + 1j * gap * (np.sinh(y + 1j * tilt) - np.sinh(0 * y + 1j * tilt))
        transform = omega / z if "digital" in payoff else strike / (z * (z - 1))
        in_spot = [1, z, z * (z - 1)][n] / LONG(spot) ** n
        power = z * x + T * (cumulant(X, z) - LONG(rate))
        return np.exp(power) * transform * in_spot * gap * np.cosh(y + 1j * tilt) / PI

    sizes = abs(integrand(np.arange(60, dtype=LONG)))
    end = 2 + np.flatnonzero(sizes > 1e-22 * sizes[0])[-1]
    value, error = trapezoid(integrand, 2.0 ** np.floor(np.log2(abs(tilt) / 12)), end)
    return float(value), error


def spitzer(X: Any, c: int, T: float) -> Reference:
    """The mean of the maximum (c = 1) or of the minimum (c = −1) of exp(X) up to T.

    At an exponential time of the rate q, Spitzer's identity makes its logarithm the integral of
    exp(−qt) E[exp(c Y_t⁺) − 1] / t, where Y = cX. With the mean as a Fourier integral, that over t is a
    logarithm. A Fourier series in time, with Euler's averaging, then gives the mean at T.
    """
    vertex, step, terms, averaged = max(c, 0) + LONG(0.4), 1 / 32, 34, 20
    t = np.arange(-4.25, 4.25, step / 16, dtype=LONG)
    y = t + np.sinh(t) / 2 + np.sinh(t) ** 5 / 2e6  # long steps far out, where nothing happens
    y_speed = 1 + np.cosh(t) / 2 + np.sinh(t) ** 4 * np.cosh(t) / 4e5
    y, y_speed = y[abs(y) < 45], y_speed[abs(y) < 45]
    z = vertex + 0.4j * np.sinh(y)
    kappa = cumulant(X, c * z) + c * z * LONG(X.mu)
    weights = c / (z * (z - c)) * 0.4 * np.cosh(y) * y_speed * (step / 16) / (2 * PI)
    shift = max(kappa.real.max(), 0) + 9 / LONG(T)  # the period is 4T, so the next image is exp(−36)
    k = np.arange(2 * terms)
    q = shift + 1j * PI * k / (2 * LONG(T))
    logs = -np.log(1 - kappa / q[:, None]) * weights
    phase = np.array([1, 1j, -1, -1j])[k % 4] * np.where(k, 1, 0.5)
    binomial = np.array([math.comb(averaged, j) for j in range(averaged + 1)], LONG) / 2**averaged

    def inverted(log_mean: Any, dropped: int = 0) -> Any:
        partial_sums = np.cumsum((np.expm1(log_mean) / q * phase).real)[1::2][: terms - dropped]
        return 1 + np.exp(shift * T) / (2 * T) * (binomial @ partial_sums[-averaged - 1 :])

    fine, coarse = logs.sum(axis=1), 2 * logs[:, ::2].sum(axis=1)
    value = inverted(fine)
    return float(value), float(abs(value - inverted(coarse)) + abs(value - inverted(fine, 1)) + 2e-15 * value)
