"""The walk that a process makes on dates: by stepping, and by Spitzer's identity, term by term.

Neither route inverts a transform in time. Each takes a `fine` flag, and `twice` compares the two runs.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from survey.law_exponents import cumulant

Weight = Callable[[Any], Any]  # what a derivative in the starting point does to exp(z x)
TURN = 0.17  # the angle between neighbouring contours; four of them stay below π/4


def one(z: Any) -> Any:
    return 1 + 0 * z


def twice(run: Callable[[bool], Any], size: float = 1.0) -> tuple[Any, Any]:
    """The finer of two runs, and their difference with the rounding of a number of this size."""
    rough, fine = run(False), run(True)
    return fine, abs(fine - rough) + 2e-15 * size


class Walk(NamedTuple):
    """The process `sign * X` on n dates, under the measure tilted by exp(tilt * sign * X)."""

    X: Any
    T: float
    n: int
    sign: int = 1
    tilt: int = 0

    def raw(self, z: Any) -> Any:
        return cumulant(self.X, self.sign * z) * self.T / self.n

    def k(self, z: Any) -> Any:
        """The cumulant function of one step."""
        return (self.raw(z + self.tilt) - self.raw(self.tilt + 0j).real).astype(complex)

    @property
    def mass(self) -> float:
        """E exp(tilt * sign * X_T), by which the tilted measure was divided."""
        return float(np.exp(self.n * self.raw(self.tilt + 0j).real))

    @property
    def drift(self) -> float:
        return self.sign * self.X.mu * self.T / self.n

    @property
    def room(self) -> float:
        """How far from 0 the cumulant function is surely analytic."""
        return min(-self.X.strip[0], self.X.strip[1]) - abs(self.tilt)

    def frequency(self, size: float, turn: float = 0.0) -> float:
        """The |z| at which one step's transform has fallen to exp(−size), on a ray turned to the right."""
        r = np.geomspace(1e-6, 1e15, 170)
        with np.errstate(all="ignore"):
            fallen = self.k(1j * r * np.exp(-1j * turn)).real < -size
        return float(r[np.argmax(fallen)]) if fallen.any() else math.inf

    def reach(self, steps: int) -> float:
        """A distance that so many steps exceed with a chance below exp(−36), by Doob's inequality."""
        z = min(self.room, 1e5) * np.geomspace(1e-5, 0.98, 80)
        with np.errstate(all="ignore"):
            bounds = [(36 + steps * np.maximum(self.k(s * z + 0j).real, 0)) / z for s in (1, -1)]
        return float(max(np.nanmin(bound) for bound in bounds))


class Circle:
    """Smooth steps on a circle too long to go round. A law is the vector of its Fourier coefficients."""

    def __init__(self, walk: Walk, width: float, fine: bool) -> None:
        self.walk, self.reach = walk, walk.reach(1)
        self.length = (width + 2 * self.reach) * (1.1 if fine else 1)
        count = math.ceil(walk.frequency(36 if fine else 33) * self.length / (2 * math.pi))
        self.xi = 2 * math.pi / self.length * np.arange(-count, count + 1)
        self.step = np.exp(walk.k(1j * self.xi))

    def window(self, low: float, high: float, xi: Any = None) -> Any:
        """The weights that give a law's mass between two levels."""
        xi, width = self.xi if xi is None else xi, max(high - low, 0)
        return np.exp(-0.5j * xi * (low + high)) * np.sinc(xi * width / (2 * math.pi)) * width / self.length

    def laws(self, low: float, high: float, weight: Weight = one, reflect: bool = False) -> Any:
        """The law on each date of the paths that were between the levels on all earlier ones."""
        m = len(self.xi)
        size, gaps = fft.next_fast_len(2 * m), 2 * math.pi / self.length * np.arange(1 - m, m)
        cut, below = fft.fft(self.window(low, high, -gaps), size), self.window(low - self.reach, low)
        law = weight(1j * self.xi)
        for _ in range(self.walk.n):
            law = law * self.step
            yield law
            law = fft.ifft(fft.fft(law, size) * cut)[m - 1 : 2 * m - 1] + reflect * (law @ below)


def stays(walk: Walk, corridor: Any, ends: Any, fine: bool, weight: Weight = one) -> float:
    """P[inside the corridor on every date, and between the `ends` on the last]."""
    far = walk.reach(walk.n)
    low, high = max(corridor[0], -far), min(corridor[1], far)
    circle = Circle(walk, high - low, fine)
    for law in circle.laws(low, high, weight):
        last = law
    return float((last @ circle.window(max(low, ends[0]), min(high, ends[1]))).real)


def exits(walk: Walk, low: float, high: float, side: str, fine: bool) -> Any:
    """The chance of leaving the corridor through this side, on each date."""
    circle = Circle(walk, high - low, fine)
    upper, lower = circle.window(high, high + circle.reach), circle.window(low - circle.reach, low)
    window = upper * (side != "lower") + lower * (side != "upper")
    return np.array([(law @ window).real for law in circle.laws(low, high)])


def shallow(walk: Walk, depth: float, fine: bool) -> float:
    """P[no drawdown exceeds the depth], by Lindley's recursion."""
    circle = Circle(walk._replace(sign=-walk.sign), depth, fine)
    for law in circle.laws(0, depth, reflect=True):
        last = law
    return float((last @ circle.window(-circle.reach, depth)).real)


def exponential(terms: Any) -> Any:
    """The coefficients of exp Σ terms[k − 1] s^k / k, along the first axis."""
    series = np.ones((len(terms) + 1, *terms.shape[1:]), terms.dtype)
    for n in range(1, len(series)):
        series[n] = np.einsum("k...,k...->...", terms[:n], series[n - 1 :: -1]) / n
    return series


def product(a: Any, b: Any) -> Any:
    """The product of two power series, along the first axis."""
    size = fft.next_fast_len(2 * len(a))
    return fft.ifft(fft.fft(a, size, axis=0) * fft.fft(b, size, axis=0), axis=0)[: len(a)]


class Half(NamedTuple):
    """The transform of the rise to the maximum, or of the fall after it, for each number of steps."""

    nodes: Any
    terms: Any  # with the weights of the contour integral
    residue: Any  # at 0, of the terms whose contour passes it on the wrong side


class Spitzer:
    """E[exp(z S + u (X − S)); τ = j] = P_j(z) Q_(n−j)(u), with both factors from Spitzer's recursion.

    The factor on the side away from the drift is tame: it is bounded off the real line. The other is
    1 / (1 − s φ) divided by it, a sum of powers of φ, and each power gets the contour on which it decays.
    """

    def __init__(self, walk: Walk, fine: bool, nearest: float = math.inf) -> None:
        self.walk, self.tame = walk, -1 if walk.drift > 0 else 1
        whole = walk._replace(n=1).frequency(1)
        self.scale = min(walk.room, whole, 1e3) * (0.9 if fine else 0.8)
        self.spacing = 2 * math.pi * TURN / (36 if fine else 33)
        self.end = 250 / max(nearest, 1e-13)
        self.w, self.dw = self.contour(3 * self.tame, walk.frequency(38, 3 * self.tame * TURN))
        self.kw = walk.k(self.w)

    def contour(self, turns: int, end: float) -> tuple[Any, Any]:
        """A hyperbola that bends to the right by so many turns, and its weights for dz / 2πi."""
        count = math.ceil(math.asinh(min(end / self.scale, 1e15) + 3) / self.spacing)
        y = self.spacing * (np.arange(-count, count) + 0.5) - 1j * turns * TURN
        return 1j * self.scale * np.sinh(y), self.scale * np.cosh(y) * self.spacing / (2 * math.pi)

    def powers(self, steps: Any = None) -> Any:
        steps = np.arange(1, self.walk.n + 1) if steps is None else steps
        return np.exp(np.outer(steps, self.kw)) * self.dw

    def parts(self, z: Any) -> Any:
        """E[exp(z X_k); X_k is on the tame side], for each k."""
        return self.tame * self.powers() @ (1 / (self.w[:, None] - z))

    def at(self, side: int, z: float = 0.0) -> Any:
        """P_j(z) for the side 1, or Q_j(z) for the side −1, at a real z."""
        parts = self.parts(np.array([z]))[:, 0].real
        whole = np.exp(np.arange(1, self.walk.n + 1) * self.walk.k(z + 0j).real)
        return exponential(parts if side == self.tame else whole - parts)

    def half(self, side: int, shift: float) -> Half:
        """The factor of this side, times exp(shift z)."""
        j, nodes, terms = np.arange(self.walk.n + 1)[:, None], [], []
        leftward = shift + j * self.walk.drift > 0
        for turns in [2 * side] if side == self.tame else [-1, 1]:
            mine = leftward == (turns < 0)
            if side != self.tame and not mine.any():
                continue
            z, dz = (a[len(a) // 2 :] for a in self.contour(turns, self.end))
            if side == self.tame:
                series = exponential(self.parts(z)) * np.exp(shift * z)
            else:
                powers = np.exp(np.where(mine, j * self.walk.k(z) + shift * z, -np.inf))
                series = product(powers, exponential(-self.parts(z)))
            nodes += [z, z.conj()]
            terms += [series * dz, (series * dz).conj()]
        stray = (leftward[:, 0] == (side > 0)) * float(side != self.tame)
        residue = np.convolve(stray, exponential(-self.parts(np.zeros(1))[:, 0].real))[: len(j)]
        return Half(np.concatenate(nodes), np.hstack(terms), residue)

    def times(self) -> Any:
        """P[τ = j] for each j."""
        return self.at(1) * self.at(-1)[::-1]

    def above(self, h: float, x: float = math.inf, weight: Weight = one) -> Any:
        """P[S > h, X ≤ x, τ = j] for each j. A finite x lies below h."""
        rise = self.half(1, -h)
        terms = rise.terms * weight(rise.nodes)
        passed = terms @ (1 / rise.nodes) + rise.residue * weight(0.0)
        if x == math.inf:
            return passed.real * self.at(-1)[::-1]
        fall = self.half(-1, h - x)
        kernel = 1 / ((fall.nodes - rise.nodes[:, None]) * fall.nodes)
        return (((terms @ kernel) * fall.terms[::-1]).sum(1) + passed * fall.residue[::-1]).real

    def end_below(self, x: float, weight: Weight = one) -> float:
        """P[X_T ≤ x]."""
        gap = x - self.walk.n * self.walk.drift
        z, dz = self.contour(2 if gap > 0 else -2, 250 / abs(gap))
        terms = np.exp(self.walk.n * self.walk.k(z) - x * z) * weight(z) * dz / z
        return float((gap > 0) * weight(0.0) - terms.sum().real)

    def below(self, h: float, x: float = math.inf, weight: Weight = one) -> float:
        """P[S ≤ h, X_T ≤ x]."""
        if x >= h:
            return float(weight(0.0) - self.above(h, weight=weight).sum())
        return float(self.end_below(x, weight) - self.above(h, x, weight).sum())

    def mean(self) -> float:
        """E S = Σ E max(X_k, 0) / k. Beyond a thousand terms, by the Euler–Maclaurin formula."""
        n, head = self.walk.n, min(self.walk.n, 1000)
        slope = self.walk.k(1e-30j).imag / 1e-30 if self.tame < 0 else 0.0

        def positive(k: Any) -> Any:
            return (self.powers(k) @ self.w**-2).real + k * slope

        k = np.arange(1, head + 1)
        total = (positive(k) / k).sum()
        if n > head:
            ends = np.log([head + 0.5, n + 0.5])
            f = np.polynomial.Chebyshev.interpolate(lambda s: positive(np.exp(s)), 60, ends)
            total += np.diff(f.integ()(ends) - (f.deriv() - f)(ends) * np.exp(-2 * ends) / 24)[0]
        return float(total)


def nearest_kink(walk: Walk, h: float, x: float = math.inf) -> float:
    """The least rate at which the integrands of `Spitzer.above` decay along their contours."""
    moves = np.arange(walk.n + 1) * walk.drift
    return float(min(abs(h - moves).min(), abs(h - x + moves).min() if x < h else math.inf))


def by_spitzer(walk: Walk, h: float, x: float, fine: bool, weight: Weight = one) -> float:
    """P[S ≤ h, X_T ≤ x]."""
    return Spitzer(walk, fine, nearest_kink(walk, h, x)).below(h, x, weight)


def two_steps(walk: Walk, first: Any, second: Callable[[Any], Any], kinks: Any, fine: bool) -> float:
    """P[the first step y lies between the levels `first`, and the next between the levels `second(y)`].

    The density may be infinite at the drift, so the second step's chance there is subtracted.
    """
    spitzer, drift = Spitzer(walk, fine), walk.drift

    def law(x: Any, density: bool = False) -> Any:
        values = np.zeros(len(x))
        for side in (1, -1):
            mine = (x > drift) == (side > 0)
            z, dz = spitzer.contour(3 * side, math.inf)
            jumps = walk._replace(X=walk.X.with_drift(0)).k(z)
            sums = (np.exp(jumps - np.outer(x[mine] - drift, z)) @ (dz if density else dz / z)).real
            values[mine] = sums if density else (side > 0) - sums
        return values

    def chance(y: Any) -> Any:
        low, high = second(y)
        return law(high) - law(low)

    cuts = np.unique(np.clip([*first, drift, *kinks], *first))
    t, spacing = np.linspace(-3, 3, 81 if fine else 61, retstep=True)  # the tanh–sinh rule
    s = math.pi / 2 * np.sinh(t)
    y = (cuts[:-1, None] + np.outer(np.diff(cuts), 1 / (1 + np.exp(-2 * s)))).ravel()
    dy = np.outer(np.diff(cuts), spacing * math.pi / 4 * np.cosh(t) / np.cosh(s) ** 2).ravel()
    base = chance(np.array([drift]))[0]
    return float(base * np.diff(law(np.array(first)))[0] + law(y, density=True) * (chance(y) - base) @ dy)


def sparre_andersen(rho: float, n: int) -> Any:
    """P[τ = j] for each j, if every partial sum is positive with the chance rho."""
    k = np.arange(n, dtype=np.longdouble)
    rise, fall = (np.append(1, np.cumprod((k + p) / (k + 1))) for p in (rho, 1 - np.longdouble(rho)))
    return rise * fall[::-1]


def simulated(X: Any, T: float, n: int, paths: int, rng: np.random.Generator) -> Any:
    """Paths of a variance gamma process on the dates, with the start."""
    clock = rng.gamma(T / n / X.nu, X.nu, (paths, n))
    steps = X.mu * T / n + X.theta * clock + X.sigma * np.sqrt(clock) * rng.standard_normal(clock.shape)
    return np.pad(steps.cumsum(1), ((0, 0), (1, 0)))
