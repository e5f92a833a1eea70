"""The factorisation on rays, for a process whose drift dominates.

Time is inverted on a vertical line. There a root of k(z) = q, near q / μ, may come close to the rays or cross
them. It is divided out before the logarithm is taken, and becomes one more exponential in the law.
"""

from typing import Any, NamedTuple

import numpy as np

from survey.law_exponents import cumulant
from survey.law_inversion import Question, Side, line, settled
from survey.law_rays import Rays, log

TILT = 0.3


class Root(NamedTuple):
    at: Any  # a column, with one entry for each q
    slope: Any  # of k
    found: Any


def _root(k: Any, q: Any, rays: Rays) -> Root:
    """The root within the sector that the rays need, if any, by Newton's method from the best node."""
    grid = (rays.beta[:, ::3] * np.exp(1j * TILT * np.array([-0.8, 0, 0.8]))[:, None, None]).ravel()
    z = grid[abs(k(grid).astype(complex) - q.astype(complex)).argmin(axis=1)][:, None]
    for _ in range(9):
        value = k(z)
        z = z * (1 + 1e-8 * (q - value) / (k(z * (1 + 1e-8)) - value))
    found = (abs(k(z) / q - 1) < 1e-14) & (z.real > 0) & (abs(np.angle(z)) > np.pi / 2 - 2.5 * TILT)
    z = np.where(found, z, grid[0].real)
    circle = 2e-3 * np.exp(0.25j * np.arccos(np.longdouble(-1)) * np.arange(8))
    slope = (k(z * (1 + circle)) / circle).mean(axis=1, keepdims=True) / z
    return Root(z.astype(complex), slope.astype(complex), found)


class WithRoots:
    """Factors at one row of rates. The last term of each side belongs to its root."""

    def __init__(self, X: Any, rays: Rays, q: Any) -> None:
        self.q, self.rays = q, rays
        roots = [_root(lambda z, s=sign: cumulant(X, s * z), q[:, None], rays) for sign in (1, -1)]
        q, beta = q.astype(complex)[:, None], rays.beta.astype(complex)
        logs = []
        for k, root in zip(rays.k, roots):
            rest = log((1 - k / q[..., None]) / (1 - beta * (root.found / root.at)[..., None]))
            logs.append((rest.real + 1j * np.unwrap(rest.imag)) * rays.weights)
        weights = np.repeat(rays.weights.ravel(), rays.kept)
        self.laplace, sides = [], []
        for k, root, opposite, rest in zip(rays.k, roots, roots[::-1], logs[::-1]):
            rates = np.hstack([np.broadcast_to(rays.rates, (q.size, rays.rates.size)), root.at])
            at_root = (rest * (root.at[..., None] / (beta + root.at[..., None]))).sum(axis=(1, 2))
            laplace = np.exp(np.column_stack([rays.cauchy(rest).reshape(q.size, -1), at_root]))
            laplace /= 1 + rates * (opposite.found / opposite.at)
            residue = np.where(root.found, q / (root.slope * root.at * laplace[:, -1:]), 0)
            factor = q / ((q - k[:, : rays.kept].ravel()) * laplace[:, :-1])
            regular = factor - 1 - residue * rays.rates / (root.at - rays.rates)
            sides.append(Side(np.hstack([regular * weights, residue]), rates))
            self.laplace.append(laplace)  # E exp(−βY) at the rates of S, and then the other way round
        self.up, self.down = sides

    def pair(self, other: Any, rise: Any, fall: Any) -> Any:
        beta, gamma, rows = self.up.rates, self.down.rates, len(fall)
        on_rays = self.rays.cauchy(fall[:, :-1].reshape(rows, 2, -1)).reshape(rows, -1)
        at_root = (fall[:, :-1] * beta[:, -1:] / (beta[:, -1:] + gamma[:, :-1])).sum(axis=1)
        sums = np.column_stack([on_rays, at_root]) + fall[:, -1:] * beta / (beta + gamma[:, -1:])
        return (rise * sums).sum(axis=1)

    def end_below(self, other: Any, x: float) -> Any:
        if x < 0:
            return (self.laplace[1] * self.down.terms(-x)).sum(axis=1)
        return 1 - (self.laplace[0] * self.up.terms(x)).sum(axis=1)


def by_rays_and_roots(X: Any, T: float, question: Question, smallest: float) -> tuple[float, float]:
    """The answer to a question about the one time T, and its error."""

    def run(width: float, precision: float) -> tuple[float, float]:
        rays = Rays(X, T, TILT, smallest, precision, False)
        return question(lambda q: WithRoots(X, rays, q), lambda t: line(t, width, precision + 2))

    return settled((run(*pair) for pair in ((11, 29), (14, 31), (26, 32), (48, 33))), enough=1e-12)
