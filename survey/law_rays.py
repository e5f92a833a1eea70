"""A plain Wiener–Hopf factorisation for any model, on rays from the origin.

The nodes are β = exp(y ± iθ) with y evenly spaced, so that each Cauchy integral is a convolution. Plain rays
need a contour in time that bends. For a process whose drift dominates, see `law_drift`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from survey.law_exponents import cumulant, spread
from survey.law_inversion import Hyperbola, Question, Side, hyperbolas, settled


class Plan(NamedTuple):
    time: Hyperbola
    tilt: float  # of the rays, from the imaginary axis


@np.errstate(over="ignore", invalid="ignore")  # normal jumps overflow on the wider rays
def plan(X: Any, T: float) -> Plan | None:
    """The cheapest contours for which q − k(z) keeps off the negative axis, up to twice the tilt."""
    size = spread(X, T)
    r, found = np.geomspace(1e-4, 1e30, 400) / size, []
    bent = [h for h in hyperbolas(lambda z: cumulant(X, z), T, size) if h.angle > 0.2]
    for tilt in (0.55, 0.4, 0.27, 0.18) if bent else ():
        curves = T * cumulant(X, 1j * r * np.exp(1j * tilt * np.array([[-1.9], [-1], [1], [1.9]])))
        found += [Plan(h, tilt) for h in bent if h.encloses(curves).all()]
    return max(found, key=lambda p: p.tilt * p.time.angle / (10 + p.time.reach), default=None)


class Rays:
    """The two rays to the right, one after the other. Those to the left are their negatives."""

    def __init__(self, X: Any, T: float, tilt: float, smallest: float, precision: float, timed: bool) -> None:
        step, self.theta = 2 * math.pi * 0.9 * tilt / precision, math.pi / 2 - tilt
        y = np.arange(-300.0, 300.0) - math.log(spread(X, T))
        size = np.log(T * abs(cumulant(X, 1j * np.exp(y))))
        low = min(y[np.argmax(size > -precision)], y[300] - precision) - 1  # φ − 1 falls like k or like β
        self.top = (precision + 10) / (smallest * math.sin(tilt))  # beyond it exp(−βh) is nothing
        high = math.log(self.top) + precision - 4
        if timed:  # the integral for κ converges only like 1 / k
            high = max(high, y[np.argmax(size > precision + 4)])
        n = math.ceil((high - low) / step)
        turns = np.exp(1j * self.theta * np.array([[1], [-1]]))
        self.beta = np.exp(low + step * np.arange(n, dtype=np.longdouble)) * turns
        self.k = [cumulant(X, sign * self.beta).astype(complex) for sign in (1, -1)]
        self.kept = int((abs(self.beta[0]) < self.top).sum())
        self.rates = self.beta[:, : self.kept].astype(complex).ravel()
        self.weights, self.T = step / (2j * math.pi) * np.array([[1], [-1]]), T

        # The kernel γ / (β + γ) tends to 1 where β is small. A running sum takes that part, to spare digits.
        self.length = fft.next_fast_len(n + self.kept)
        lag = np.arange(self.length)
        lag = np.where(lag < self.kept, lag, lag - self.length)
        ratio = np.exp(-abs(step * lag)) * (turns / turns.T)[:, :, None] ** np.where(lag < 0, -1, 1)
        self.kernel = fft.fft(np.where(lag < 0, 1, -1) * ratio / (1 + ratio))  # (from, to, frequency)

    def cauchy(self, f: Any) -> Any:
        """Σ f(β) γ / (β + γ) at each γ that is kept, for f of the shape (rates q, 2 rays, nodes)."""
        spectrum = fft.fft(f, self.length)
        near = fft.ifft(spectrum[:, :1] * self.kernel[0] + spectrum[:, 1:] * self.kernel[1])[..., : self.kept]
        return near + f.sum(axis=1, keepdims=True)[..., : self.kept].cumsum(axis=2)

    def __call__(self, q: Any) -> "OnRays":
        plain = q.astype(complex)[:, None, None]
        right, left = (log(plain - k) - log(plain) for k in self.k)
        first = log(1 - self.T * self.k[0])
        log_kappa = ((right - first) * self.weights).sum(axis=1).sum(axis=1) + self.theta / math.pi * np.log(
            q
        )
        laplace = [np.exp(self.cauchy(part * self.weights)) for part in (right, left)]
        sides = []
        for k, opposite in zip(self.k, laplace[::-1]):
            factor = plain / ((plain - k[:, : self.kept]) * opposite)
            sides.append(Side(((factor - 1) * self.weights).reshape(q.size, -1), self.rates))
        return OnRays(self, q, *sides, np.exp(log_kappa), *(a.reshape(q.size, -1) for a in laplace))


def log(z: Any) -> Any:
    return np.log(abs(z)) + 1j * np.angle(z)  # faster than the complex logarithm


class OnRays(NamedTuple):
    rays: Rays
    q: Any
    up: Side
    down: Side
    kappa: Any
    of_sup: Any  # E exp(−βS)
    of_depth: Any  # E exp(−βY)

    def conjugate(self) -> "OnRays":
        def mirror(a: Any) -> Any:
            return np.roll(a, self.rays.kept, axis=1).conj()

        sides = (Side(mirror(side.weights), side.rates) for side in (self.up, self.down))
        laplace = mirror(self.of_sup), mirror(self.of_depth)
        return OnRays(self.rays, self.q.conj(), *sides, self.kappa.conj(), *laplace)

    def _dot(self, other: "OnRays", mine: Any, theirs: Any) -> Any:
        return (mine * theirs).sum(axis=1) if other is self else mine @ theirs.T

    def pair(self, other: "OnRays", rise: Any, fall: Any) -> Any:
        return self._dot(other, rise, self.rays.cauchy(fall.reshape(len(fall), 2, -1)).reshape(len(fall), -1))

    def end_below(self, other: "OnRays", x: float) -> Any:
        if x < 0:
            return self._dot(other, self.of_sup, other.down.terms(-x))
        return 1 - self._dot(other, self.up.terms(x), other.of_depth)


def by_rays(
    X: Any, T: float, question: Question, smallest: float, timed: bool = False
) -> tuple[float, float]:
    """The answer and its error. No level or gap is below `smallest`, and `timed` says whether τ is asked."""
    time, tilt = plan(X, T)
    return settled(
        question(Rays(X, T, tilt, smallest, n, timed), lambda t, n=n: time.rule(t, n)) for n in (31, 35)
    )
