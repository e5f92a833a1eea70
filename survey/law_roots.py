"""Wiener–Hopf factors from the roots of k(z) = q, in long doubles."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial as poly

from survey.law_exponents import cumulant, exponential_jumps, spread
from survey.law_inversion import Question, Route, Side, hyperbolas, line, settled


class Roots(NamedTuple):
    """Factors that are finite sums of exponentials."""

    q: Any
    up: Side
    down: Side
    kappa: Any

    def conjugate(self) -> "Roots":
        return Roots(
            self.q.conj(), *(Side(*map(np.conj, s)) for s in (self.up, self.down)), self.kappa.conj()
        )

    def pair(self, other: "Roots", rise: Any, fall: Any) -> Any:
        beta, gamma, rise = self.up.rates, other.down.rates, rise * self.up.rates
        if other is not self:
            beta, rise = beta[:, None], rise[:, None]
        return (rise * (fall[:, None, :] / (beta[..., None] + gamma[:, None, :])).sum(-1)).sum(-1)

    def end_below(self, other: "Roots", x: float) -> Any:
        if x < 0:
            fall = other.down.terms(-x)
            at_zero = 1 - self.up.weights.sum(axis=1, keepdims=other is not self)
            return at_zero * fall.sum(axis=1) + self.pair(other, self.up.weights, fall)
        rise = self.up.terms(x)
        return 1 - rise.sum(axis=1, keepdims=other is not self) + self.pair(other, rise, other.down.weights)


def _side(roots: Any, poles: Any) -> Side:
    """The partial fractions of Π root / (root − z) × Π (pole − z) / pole."""
    own = np.eye(roots.shape[1], dtype=bool)
    others = np.where(own, 1, roots[:, None, :] / np.where(own, 1, roots[:, None, :] - roots[:, :, None]))
    return Side(others.prod(axis=2) * (1 - roots[:, :, None] / poles).prod(axis=2), roots)


def rational(X: Any, size: float) -> Route:
    """Brownian motion, Kou's model or a hyper-exponential one. The roots are found in units of 1 / size."""
    intensities, etas = np.array(exponential_jumps(X), dtype=np.longdouble).reshape(-1, 2).T
    size = np.longdouble(size)
    poles = etas * size
    denominator = poly.polyfromroots(poles)
    numerator = poly.polymul(denominator, [0, X.mu / size, (X.sigma / size) ** 2 / 2])
    for n, intensity in enumerate(intensities):
        numerator = poly.polysub(
            numerator, intensity * poly.polymulx(poly.polyfromroots(np.delete(poles, n)))
        )
    denominator = np.pad(denominator, (0, numerator.size - denominator.size))

    def route(q: Any) -> Roots:
        c = numerator[:, None] - denominator[:, None] * q
        companion = np.tile(np.eye(len(c) - 1, k=-1, dtype=complex), (q.size, 1, 1))
        companion[:, 0] = -(c[-2::-1] / c[-1]).T
        z = np.linalg.eigvals(companion).T.astype(np.clongdouble)
        for _ in range(2):  # Newton's method supplies the further digits
            z -= poly.polyval(z, c, tensor=False) / poly.polyval(z, poly.polyder(c), tensor=False)
        z = np.sort(z.T, axis=1) / size
        falling = int((z[0].real < 0).sum())
        up, down = _side(z[:, falling:], etas[etas > 0]), _side(-z[:, :falling], -etas[etas < 0])
        return Roots(q, up, down, up.rates.prod(axis=1))

    return route


def kendall(X: Any, size: float) -> Route:
    """A process with no upward jumps. By Kendall's identity S is exponential, with the rate Φ(q) = κ(q).

    Nothing is known of the infimum, so the end point must be free.
    """
    far = np.longdouble(10) ** np.arange(0, 2400, 4) / size  # near the order 1, the drift wins very late
    on_far = cumulant(X, far + 1e-300j).real

    def route(q: Any) -> Roots:
        grid = far[np.argmax(on_far > abs(q).max())] * np.geomspace(1e-20, 1, 300)
        values = np.maximum.accumulate(cumulant(X, grid + 1e-300j).real)
        z = grid[values.searchsorted(abs(q))] + 0j * q  # above the real root for |q|, where k is convex
        for share in (0, 0, 0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1, 1, 1, 1, 1):  # turn towards q
            k, aim = cumulant(X, z), abs(q) * (q / abs(q)) ** share
            change = 1e-8 * (aim - k) / (cumulant(X, z * (1 + 1e-8)) - k)
            z = z * (1 + change)
        assert np.all(abs(change) < 1e-12) and np.all(z.real > 0)
        return Roots(q, Side(np.ones((q.size, 1)), z[:, None]), Side(*np.zeros((2, q.size, 0))), z)

    return route


def by_roots(
    X: Any, T: float, question: Question, route: Any = rational, widest: int = 400
) -> tuple[float, float]:
    """The answer and its error: on a hyperbola if there is one, or on lines up to the `widest` window."""
    size = spread(X, T)
    factors = route(X, size)
    if bent := hyperbolas(lambda z: cumulant(X, z), T, size):
        return settled(question(factors, lambda t, n=n: bent[0].rule(t, n)) for n in (38, 44))
    widths = [width for width in (10, 13, 22, 30, 55, 75, 140, 200, 400) if width <= widest]
    runs = (question(factors, lambda t, w=w: line(t, w, 30 + 4 * np.log(w))) for w in widths)
    return settled(runs, enough=1e-14)
