"""Exit from a corridor and the maximum drawdown, by routes that use no Wiener–Hopf integral.

Under a hyper-exponential process every value at an exponential time is a sum of exp(z x) over the roots z of
k(z) = q, and a small linear system gives the coefficients. Brownian motion also has images and a sine
series, a process with no upward jumps has scale functions, and a stable process has closed forms.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import acb_poly, arb, arb_mat, arb_poly

from survey.law_exponents import cumulant, exponential_jumps, spread
from survey.law_inversion import Hyperbola, Route, Rules, settled
from survey.law_roots import by_roots
from survey.price_references import EPS, LONG, Reference, bits, normal, stehfest

Terms = tuple[tuple[Any, int], ...]  # the pairs (c, p) of a sum of c exp(p x)

# What the derivatives in the spot do to exp(z x), at the spot exp(x) = 1.
IN_SPOT = (lambda z: 1 + 0 * z, lambda z: z, lambda z: z * (z - 1))


class Payoff(NamedTuple):
    """What is paid at the exit by either side, or at the end on either side of `split`."""

    lower: float = 0.0
    upper: float = 0.0
    left: Terms = ()
    right: Terms = ()
    split: Any = np.inf


def conditions(X: Any, side: int = 0) -> list[Callable[[Any], Any]]:
    """What must match at the barrier on a side, or inside for the side 0, as multipliers of exp(z x).

    A jump sees a mean of the values ahead, a path that creeps sees the value, and a diffusion the slope.
    """
    jumps = [lambda z, e=float(eta): e / (e - z) for _, eta in exponential_jumps(X) if side * eta >= 0]
    creeps = X.sigma > 0 or (X.mu != 0 and side * X.mu >= 0)
    return jumps + [lambda z: 1 + 0 * z] * int(creeps) + [lambda z: z] * int(X.sigma > 0 and side == 0)


def solve(rows: list[Any], sources: list[Any]) -> Any:
    """A system for each node, in doubles, refined to long doubles."""
    matrix, b = np.stack(rows, axis=1), np.stack(np.broadcast_arrays(*sources, rows[0][:, 0])[:-1], axis=1)
    sizes = abs(matrix).max(axis=2, keepdims=True)
    matrix, b = matrix / sizes, b[..., None] / sizes
    inverse, x = np.linalg.inv(matrix.astype(complex)), 0 * b
    for _ in range(3):
        x = x + inverse @ (b - matrix @ x)
    return x[..., 0]


def waves(z: Any, x: Any, low: Any, high: Any) -> Any:
    """exp(z x), scaled to be at most 1 on the interval."""
    return np.exp(z * (x - np.where(z.real > 0, LONG(high), LONG(low))))


def transform(X: Any, q: Any, z: Any, lower: Any, upper: Any, pay: Payoff, n: int = 0) -> Any:
    """The value at an exponential time, or with spot = exp(x) its n-th derivative in the spot, at x = 0."""
    if lower < pay.split < upper:
        pieces = [(lower, pay.split, pay.left), (pay.split, upper, pay.right)]
    else:
        pieces = [(lower, upper, pay.left if pay.split >= upper else pay.right)]

    def row(i: int, x: Any, f: Any) -> Any:
        return np.hstack(
            [f(z) * waves(z, x, *pieces[i][:2]) if j == i else 0 * z for j in range(len(pieces))]
        )

    def free(i: int, x: Any, f: Any) -> Any:
        return sum(c * f(LONG(p)) * np.exp(p * LONG(x)) * q / (q - cumulant(X, p)) for c, p in pieces[i][2])

    last, in_spot = len(pieces) - 1, IN_SPOT[n]
    ends = (0, lower, -1, pay.lower), (last, upper, 1, pay.upper)
    system = [(row(i, x, f), paid - free(i, x, f)) for i, x, side, paid in ends for f in conditions(X, side)]
    for f in conditions(X) if last else []:
        k = pay.split
        system.append((row(0, k, f) - row(1, k, f), free(1, k, f) - free(0, k, f)))
    start = last if pay.split < 0 or (pay.split == 0 and X.mu > 0) else 0
    return (row(start, 0, in_spot) * solve(*map(list, zip(*system)))).sum(axis=1) + free(start, 0, in_spot)


def european(X: Any, q: Any, z: Any, pay: Payoff, n: int) -> Any:
    """As `transform`, with no barriers: each side of the split has the waves that die out on that side."""

    def free(terms: Terms, x: Any, f: Any) -> Any:
        return sum(c * f(LONG(p)) * np.exp(p * LONG(x)) * q / (q - cumulant(X, p)) for c, p in terms)

    k, leftward = pay.split, z.real > 0
    rows = [np.where(leftward, 1, -1) * f(z) for f in conditions(X)]
    weights = solve(rows, [free(pay.right, k, f) - free(pay.left, k, f) for f in conditions(X)])
    on_right = k < 0 or (k == 0 and X.mu > 0)
    own = np.exp(np.where(leftward != on_right, -z * k, -np.inf))
    return (weights * own * IN_SPOT[n](z)).sum(axis=1) + free(
        pay.right if on_right else pay.left, 0, IN_SPOT[n]
    )


def drawdown_transform(X: Any, z: Any, depth: Any, density: bool = False) -> Any:
    """P[the maximum drawdown > depth] at an exponential time. Above the record, the value stays constant."""
    top, bottom = waves(z, 0, -depth, 0), waves(z, -depth, -depth, 0)
    above = [(f(z) - 1) * top for f in conditions(X, 1)]
    if X.sigma > 0 or X.mu > 0:
        above[-1] = z * top
    below = [f(z) * bottom for f in conditions(X, -1)]
    weights = solve(above + below, [0] * len(above) + [1] * len(below))
    if density:
        weights = -solve(above + below, [0] * len(above) + [(r * z * weights).sum(axis=1) for r in below])
    return (top * weights).sum(axis=1)


def inverted(X: Any, T: float, law: Callable[[Any, Any], Any], shift: float = 0.0) -> Reference:
    """The value at T of law(q, roots), which grows no faster than exp(shift × T)."""

    def answer(route: Route, rules: Rules) -> Reference:
        rule = rules(T)
        q = rule.nodes + shift
        found = route(q)
        terms = rule.weights * law(q, np.hstack([found.up.rates, -found.down.rates])) / q
        terms = terms * np.exp(LONG(shift) * T)
        return terms.sum().real, 4 * EPS * abs(terms).sum()

    return by_roots(X, T, answer, widest=200)


def mean_drawdown(X: Any, T: float) -> Reference:
    """The integral of the tail over the depth, by a double exponential rule."""

    def integral(step: float) -> Reference:
        s = np.arange(-3.7, 8, step, dtype=LONG)
        depths = spread(X, T) / 8 * np.exp(s - np.exp(-s))
        weights = step * depths * (1 + np.exp(-s))
        return inverted(
            X, T, lambda q, z: sum(w * drawdown_transform(X, z, d) for d, w in zip(depths, weights))
        )

    return settled((integral(1 / n) for n in (8, 10, 28, 34)), enough=1e-13 * spread(X, T))


def ever(X: Any, lower: float, upper: float, side: str, mean: bool) -> Reference:
    """The chance of leaving by a side, or the mean time given that side, from two tiny rates of killing."""

    def value(q: arb) -> arb:
        top, bottom = arb_poly([-q, X.mu, arb(X.sigma) ** 2 / 2]), arb_poly([1])
        for rate, eta in exponential_jumps(X):
            pole = arb_poly([float(eta), -1])
            top, bottom = top * pole + bottom * arb_poly([0, float(rate)]), bottom * pole
        roots = [z.real.mid() for z in acb_poly(top).roots(tol=arb(2) ** -500, maxprec=4000)]
        ends = (lower, -1, side != "upper"), (upper, 1, side != "lower")

        def wave(z: arb, x: float) -> arb:
            return (z * (arb(x) - (upper if z > 0 else lower))).exp()

        rows = [[f(z) * wave(z, x) for z in roots] for x, s, _ in ends for f in conditions(X, s)]
        paid = [[int(pays)] for _, s, pays in ends for _ in conditions(X, s)]
        return sum(wave(z, 0) * a for z, a in zip(roots, arb_mat(rows).solve(arb_mat(paid)).entries()))

    with bits(800):
        q = arb(2) ** -130
        first = value(q)
        found = (1 - value(2 * q) / first) / q if mean else first
        return float(found), float(found.rad()) + 1e-25 * abs(float(found))


def brownian_inside(X: Any, T: float, lower: float, upper: float, x: float) -> Reference:
    """P[still inside at T, X_T ≤ x]: by images if the corridor is wide, and by the sine series if not."""
    with bits(300):
        a, b, k = arb(lower), arb(upper), arb(min(max(x, lower), upper))
        width, move, tilt, total = b - a, X.sigma * arb(T).sqrt(), X.mu / arb(X.sigma) ** 2, arb(0)
        for n in range(-12, 13) if width > move else []:
            for sign, image in ((1, 2 * n * width), (-1, 2 * b + 2 * n * width)):
                low, high = ((y - image - X.mu * arb(T)) / move for y in (a, k))
                mass = normal(-low) - normal(-high) if low > 0 else normal(high) - normal(low)
                total += sign * (tilt * image).exp() * mass
        for n in [] if width > move else range(1, 13):
            f = n * arb.pi() / width
            end = (tilt * k).exp() * (tilt * (f * (k - a)).sin() - f * (f * (k - a)).cos())
            integral = (end + f * (tilt * a).exp()) / (tilt**2 + f**2)
            total -= 2 / width * (f * a).sin() * integral * (-(tilt**2 + f**2) * move**2 / 2).exp()
        return float(total), float(total.rad())


def by_scale(X: Any, lower: float, upper: float, mean: bool) -> Reference:
    """The chance of leaving upwards, or the mean exit time, with no upward jumps: W has the transform 1/k."""
    width = LONG(upper) - lower
    grid = np.geomspace(1e-3, 1e3, 1200) / width
    above = cumulant(X, grid).real > 0
    if not above.any():  # W overflows, and only Lundberg's bound on the chance of rising so far is left
        return 0.0, np.inf if mean else math.exp(-1e3 * upper / width)
    shift = grid[np.argmax(above)]  # just above the largest root

    def answer(precision: int) -> Reference:
        def scale(x: Any, integrals: int = 0) -> Any:
            nodes, weights = Hyperbola(0.55, 4).rule(x, precision)
            z = nodes + shift
            return (weights / (cumulant(X, z) * z**integrals)).sum().real * np.exp(shift * x)

        upwards = scale(-lower) / scale(width)
        whole = upwards * scale(width, 1) if mean else upwards
        return whole - (scale(-lower, 1) if mean else 0), 100 * EPS * whole + 4e-16 * mean * whole

    return settled(map(answer, (40, 46)))


def rogozin(X: Any, lower: float, upper: float, mean: bool) -> Reference:
    """The chance of leaving upwards, or the mean exit time, of a strictly stable process."""
    with bits(200):
        alpha, a, b = arb(X.alpha), arb(-lower), arb(upper)
        skew = X.beta * (arb.pi() * alpha / 2).tan() if X.beta else arb(0)
        rise = alpha / 2 + skew.atan() / arb.pi()
        if mean:
            speed = X.scale**alpha * (1 + skew**2).sqrt()
            found = a ** (alpha - rise) * b**rise / (speed * (1 + alpha).gamma())
        else:
            found = (a / (a + b)).beta_lower((alpha - rise).mid(), rise.mid(), regularized=True)
        return float(found), float(found.rad())


def mittag_leffler(X: Any, T: float, lower: float, upper: float, question: str) -> Reference:
    """A stable process with no upward jumps: the exit by T at a side, or a drawdown past the width."""
    with bits(1000):
        alpha, a, width = arb(X.alpha), arb(-lower), arb(upper) - lower
        speed = X.scale**alpha / abs((arb.pi() * alpha / 2).cos())
        series = [arb_poly([(alpha * n + b).rgamma() for n in range(400)]) for b in (alpha, 1, alpha - 1)]

        def value(q: arb) -> arb:
            near, far = ([s(q * x**alpha / speed) for s in series] for x in (a, width))
            if question == "drawdown":
                return far[1] - q * width**alpha / speed * far[0] ** 2 / far[2]
            upwards = (a / width) ** (alpha - 1) * near[0] / far[0]
            return upwards if question == "upper" else near[1] - far[1] * upwards

        values = [value(k * arb(2).log() / T) / k for k in range(1, 81)]
        best, coarse = (sum(w * v for w, v in zip(stehfest(m), values)) / math.factorial(m) for m in (40, 36))
        return float(best), 2 * abs(float(best - coarse)) + float(best.rad())


def gamma_rates(X: Any) -> list[Any]:
    """The signed rates at which the upward and the downward jumps of a variance gamma process decay."""
    skew = LONG(X.theta) * X.nu
    return [2 / (skew + s * np.sqrt(skew**2 + 2 * LONG(X.sigma) ** 2 * X.nu)) for s in (1, -1)]


def by_mixture(X: Any, lower: float, upper: float, mean: bool) -> Reference:
    """The chance of leaving upwards, or by Wald's identity the mean time, under variance gamma.

    The Lévy density exp(−Mx) / νx is the integral of exp(−ηx) / ν over η > M. A quadrature rule makes that a
    hyper-exponential process, whose roots at q = 0 lie one between each two rates η.
    """

    def answer(step: float) -> Reference:
        s = np.arange(-3.45, 48, step, dtype=LONG)
        offsets = np.exp(s - np.exp(-s))
        units = [(M, np.sign(M) * min(abs(M), 1 / (upper - lower))) for M in gamma_rates(X)]
        etas = np.hstack([M + unit * offsets for M, unit in units])
        rates = np.hstack([unit * offsets * (1 + np.exp(-s)) for _, unit in units]) * step / (X.nu * etas)
        poles = np.sort(etas)
        outer = np.sign(X.mu) * (abs(etas).max() + 2 * rates.sum() / abs(X.mu or 1))
        ends = np.sort(np.append(poles, [outer] if X.mu else []))
        low, high = ends[:-1], ends[1:]
        for _ in range(66):
            z = (low + high) / 2
            past = X.mu + (rates / (etas - z[:, None])).sum(axis=1) > 0
            low, high = np.where(past, low, z), np.where(past, z, high)
        z = np.append(z, 0)
        rows, paid = [], []
        for x, side in ((lower, -1), (upper, 1)):
            for eta in etas[side * etas > 0]:
                gap = np.where(z == eta, EPS * eta * np.where(np.append(ends[1:], 0) == eta, 1, -1), eta - z)
                rows.append(eta / gap * waves(z, x, lower, upper))
                paid.append(x + 1 / eta if mean else LONG(side > 0))
            if side * X.mu > 0:
                rows.append(waves(z, x, lower, upper))
                paid.append(LONG(x if mean else side > 0))
        sizes = abs(np.array(rows)).max(axis=0)
        terms = solve([row[None] / sizes for row in rows], paid)[0].real * waves(z, 0, lower, upper) / sizes
        terms = terms / (LONG(X.mu) + X.theta if mean else 1)
        return terms.sum(), 100 * EPS * abs(terms).sum()

    return settled(map(answer, (0.3, 0.27)))


def simulated(
    X: Any, T: float, lower: float, upper: float, rng: Any, paths: int = 40_000
) -> dict[str, Reference]:
    """Variance gamma paths, jump by jump. A gamma process's total is shared out by breaking a stick."""
    jumps = []
    for M in gamma_rates(X):
        count = math.ceil(12 * T / X.nu + 8)  # what is left of the stick is about exp(−12)
        left = np.cumprod(rng.random((paths, count)) ** (X.nu / T), axis=1)
        jumps.append(-np.diff(left, prepend=1) * rng.gamma(T / X.nu, size=(paths, 1)) / float(M))
    sizes = rng.permuted(np.hstack(jumps), axis=1)
    after = sizes.cumsum(axis=1) + X.mu * T * np.sort(rng.random(sizes.shape), axis=1)
    corners = np.stack([after - sizes, after], axis=2).reshape(paths, -1)
    path = np.column_stack([corners, sizes.sum(axis=1) + X.mu * T])
    first = path[np.arange(paths), ((path <= lower) | (path >= upper)).argmax(axis=1)]
    fall = (np.maximum.accumulate(np.maximum(path, 0), axis=1) - path).max(axis=1)
    events = {"lower": first <= lower, "upper": first >= upper, "drawdown": fall > upper - lower}
    return {name: (e.mean(), 5 * (e.std() + paths**-0.5) / math.sqrt(paths)) for name, e in events.items()}
