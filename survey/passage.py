"""Passage times, drawdowns and the supremum over all time.

The references are the inverse Gaussian law, the roots of a rational exponent (inverted in time by
Stehfest's formula in long arithmetic), Kendall's identity, and the Pollaczek–Khinchine transform.
"""

import math
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np

import levynb as lv
from survey.trials import Trial, family

mp = mpmath.mp.clone()
mp.dps = 90


def between(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def some_tol(rng, tightest):
    return {} if rng.random() < 0.5 else {"tol": between(rng, tightest, 1e-4)}


def exactly(value, doubt=0):
    return float(value), float(doubt) + 1e-25 * abs(float(value))


def ask(rng, X, t, h, kind, reference, near_kink=False, model=None):
    """A trial of the passage of X above h, put to `FirstPassage` from either side or to `Drawdown`."""
    options, model = some_tol(rng, 1e-8), model or type(X).__name__
    about = f"{X!r}, t={t!r}, h={h!r}, {kind}, {options}"
    if kind == "cdf" and rng.random() < 0.3:
        fall = lv.Drawdown(-X, t)
        return Trial("Drawdown.sf", model, about, lambda: fall.sf(h, **options), reference, near_kink)
    if kind == "sf" and rng.random() < 0.3:
        fall = lv.Drawdown(-X, t)
        return Trial("Drawdown.cdf", model, about, lambda: fall.cdf(h, **options), reference, near_kink)
    passage = lv.FirstPassage(X, h) if h and rng.random() < 0.5 else lv.FirstPassage(-X, -h)
    method = getattr(passage, kind)
    return Trial(f"FirstPassage.{kind}", model, about, lambda: method(t, **options), reference, near_kink)


def draw_brownian(rng):
    sigma, t = between(rng, 1e-4, 1e4), between(rng, 1e-4, 1e3)
    mu = sigma / t**0.5 * between(rng, 0.01, 12) * float(rng.choice([-1, 0, 1, 1]))
    return lv.BrownianMotion(sigma, mu), t, sigma * t**0.5 * between(rng, 1e-3, 14)


def brownian_laws(X, t, h):
    """The passage time's cdf, sf and pdf, and the density of the supremum."""
    s, mu, t, h = (mp.mpf(a) for a in (X.sigma, X.mu, t, h))
    spread = s * mp.sqrt(t)
    z, mirror = (h - mu * t) / spread, mp.exp(2 * mu * h / s**2) * mp.ncdf(-(h + mu * t) / spread)
    return {
        "cdf": mp.ncdf(-z) + mirror,
        "sf": mp.ncdf(z) - mirror,
        "pdf": h / t * mp.npdf(z) / spread,
        "level": 2 * mp.npdf(z) / spread - 2 * mu / s**2 * mirror,
    }


@family(cases=200)
def brownian(rng):
    (X, t, h), kind = draw_brownian(rng), str(rng.choice(["cdf", "sf", "pdf"]))
    return ask(rng, X, t, h, kind, lambda: exactly(brownian_laws(X, t, h)[kind]))


@family(cases=50)
def brownian_drawdown(rng):
    (X, t, h), options = draw_brownian(rng), some_tol(rng, 1e-8)
    fall, about = lv.Drawdown(-X, t), f"{X!r}, T={t!r}, {options}"
    if rng.random() < 0.6:
        calls = lambda: fall.pdf(h, **options), lambda: exactly(brownian_laws(X, t, h)["level"])
        return Trial("Drawdown.pdf", "BrownianMotion", f"{about}, d={h!r}", *calls)
    p = rng.uniform(0.01, 0.99) if rng.random() < 0.6 else 1 - between(rng, 1e-10, 0.01)

    def quantile():
        low, high = mp.zero, mp.mpf(abs(X.mu) * t + 10 * X.sigma * t**0.5)
        for _ in range(64):
            middle = (low + high) / 2
            low, high = (middle, high) if brownian_laws(X, t, middle)["sf"] < p else (low, middle)
        return exactly(low, high - low)

    return Trial(
        "Drawdown.ppf", "BrownianMotion", f"{about}, p={p!r}", lambda: fall.ppf(p, **options), quantile
    )


class Rational:
    """A diffusion with exponential jumps, whose supremum is a mixture of exponentials."""

    def __init__(self, X):
        self.sigma, self.mu = mp.mpf(X.sigma), mp.mpf(X.mu)
        ups = [(X.rate * p, eta) for p, eta in zip(X.p_up, X.eta_up)]
        downs = [(X.rate * p, -eta) for p, eta in zip(X.p_down, X.eta_down)]
        self.streams = [(mp.mpf(rate), mp.mpf(eta)) for rate, eta in ups + downs]
        self.poles = [eta for _, eta in self.streams if eta > 0]
        # ln E exp(z X_1) is z · top(z) / bottom(z); the highest powers come first
        top, bottom = np.array([self.sigma**2 / 2, self.mu]), np.array([mp.one])
        for rate, eta in self.streams:
            pole = np.array([-mp.one, eta])
            top, bottom = np.polyadd(np.convolve(top, pole), rate * bottom), np.convolve(bottom, pole)
        self.top, self.bottom = top, bottom

    def mixture(self, q):
        """Pairs (weight, root), such that P[S_q > h] = Σ weight · exp(−root · h)."""
        poly = np.polysub(np.append(self.top, 0), q * self.bottom) if q else self.top
        poly, roots = list(np.trim_zeros(poly, "f")), []
        for start in np.roots(np.array(poly, dtype=float)).real:
            if start > 0:
                root = mp.mpf(start)
                for _ in range(4):
                    value, slope = mp.polyval(poly[::-1], root, derivative=True, asc=True)
                    root -= value / slope
                roots.append(root)
        return [
            (mp.fprod(1 - r / eta for eta in self.poles) / mp.fprod(1 - r / s for s in roots if s != r), r)
            for r in roots
        ]

    def tail(self, q, h, derivative=0):
        return mp.fsum(w * r**derivative * mp.exp(-r * h) for w, r in self.mixture(q))


def draw_rational(rng, sigma):
    """A hyper-exponential process with no drift, and its unit of space."""
    unit, (ups, downs) = between(rng, 1e-4, 1e4), [(1, 0), (1, 1), (1, 1), (2, 1), (2, 0)][rng.integers(5)]
    p, eta = rng.dirichlet(np.ones(ups + downs)), [between(rng, 1, 30) / unit for _ in range(ups + downs)]
    return lv.HyperExponential(
        sigma * unit, between(rng, 0.1, 30), p[:ups], eta[:ups], p[ups:], eta[ups:]
    ), unit


def with_mu(X, mu):
    return lv.HyperExponential(X.sigma, X.rate, X.p_up, X.eta_up, X.p_down, X.eta_down, mu)


@cache
def stehfest(m):
    def weight(k):
        terms = range((k + 1) // 2, min(k, m) + 1)
        total = sum(j ** (m + 1) * math.comb(m, j) * math.comb(2 * j, j) * math.comb(j, k - j) for j in terms)
        return Fraction((-1) ** (m + k) * total, math.factorial(m))

    return [mp.mpf(w.numerator) / w.denominator for w in map(weight, range(1, 2 * m + 1))]


def inverted(transform, t):
    step = mp.ln2 / t
    values = [transform(k * step) for k in range(1, 73)]
    fine, *coarse = (step * mp.fdot(stehfest(m), values[: 2 * m]) for m in (36, 34, 32))
    return exactly(fine, max(abs(fine - other) for other in coarse))


@family(cases=170)
def exponential_jumps(rng):
    """With a diffusion, or else with no drift toward the level, so that the law is smooth in time."""
    X, unit = draw_rational(rng, between(rng, 0.05, 0.8) * (rng.random() < 0.6))
    mu = rng.uniform(-0.5, 0.5) * unit * (rng.random() < 0.7)
    X, t = with_mu(X, mu if X.sigma else -abs(mu)), between(rng, 1e-3, 30)
    h = (X.cumulant(2) * t) ** 0.5 * between(rng, 0.01, 6) * bool(X.sigma or rng.random() < 0.75)
    law, kind = Rational(X), str(rng.choice(["cdf", "sf", "pdf", "level"] if h else ["cdf", "sf", "pdf"]))
    transform = {
        "cdf": lambda q: law.tail(q, h) / q,
        "sf": lambda q: (1 - law.tail(q, h)) / q,
        "pdf": lambda q: law.tail(q, h),
        "level": lambda q: law.tail(q, h, 1) / q,
    }[kind]
    if kind == "level":
        calls = lambda: lv.Drawdown(-X, t).pdf(h), lambda: inverted(transform, t)
        return Trial("Drawdown.pdf", "HyperExponential", f"{X!r}, T={t!r}, d={h!r}", *calls)
    return ask(rng, X, t, h, kind, lambda: inverted(transform, t))


@family(cases=40)
def kendall(rng):
    """A drift toward the level and jumps away from it: an atom at h/μ, and then Kendall's density."""
    rate, eta, mu = between(rng, 0.1, 10), between(rng, 1, 30), between(rng, 0.05, 2)
    X, h = lv.Kou(0, rate, 0, 1, eta, mu), mu / rate * between(rng, 0.05, 5)
    stretch = float(rng.choice([1, rng.uniform(0.5, 1), between(rng, 1, 10), between(rng, 1, 10)]))
    t, kind = h / mu * stretch, str(rng.choice(["cdf", "sf"] if stretch == 1 else ["cdf", "sf", "pdf"]))
    short = mp.clone()
    short.dps = 30

    def density(s):
        lost, jumps = short.mpf(mu) * s - h, short.mpf(rate) * s
        return (
            h * short.mpf(rate) * eta * short.exp(-jumps - eta * lost) * short.hyp0f1(2, jumps * eta * lost)
        )

    def reference():
        if stretch < 1:
            return float(kind == "sf"), 0.0
        if kind == "pdf":
            return exactly(density(short.mpf(t)))
        first = short.mpf(h) / mu
        later, doubt = short.quad(density, short.linspace(first, t, 4), method="gauss-legendre", error=True)
        passed = short.exp(-rate * first) + later
        return exactly(passed if kind == "cdf" else 1 - passed, doubt + 1e-28)

    if stretch == 1:  # the drawdown has its atom on the other side
        method = getattr(lv.FirstPassage(X, h), kind)
        return Trial(f"FirstPassage.{kind}", "Kou", f"{X!r}, t={t!r}, h={h!r}", lambda: method(t), reference)
    return ask(rng, X, t, h, kind, reference, near_kink=abs(stretch - 1) < 0.1)


def ask_ever(rng, X, h, tail, kinds=("passage", "sf", "cdf", "pdf")):
    """A trial of the all-time supremum. `tail(h, k)` is (−d/dh)ᵏ P[S > h], with its error."""
    kind, options, model = str(rng.choice(kinds)), some_tol(rng, 1e-8), type(X).__name__

    def reference():
        value, doubt = tail(h, int(kind == "pdf"))
        return exactly(1 - value if kind == "cdf" else value, doubt)

    if kind == "passage":
        return ask(rng, X, math.inf, h, "cdf", reference)
    method, about = getattr(lv.TripleLaw(X, math.inf), kind), f"{X!r}, sup={h!r}, {options}"
    return Trial(f"TripleLaw.{kind}, T = ∞", model, about, lambda: method(sup=h, **options), reference)


@family(cases=300)
def ever_rational(rng):
    X, unit = draw_rational(rng, between(rng, 0.02, 0.8) * (rng.random() < 0.5))
    if X.sigma or X.cumulant(1) >= 0 or rng.random() < 0.5:  # otherwise it has no drift
        X = with_mu(X, -X.cumulant(1) - X.cumulant(2) / unit * between(rng, 1e-4, 100))
    law, ever, choice = Rational(X), lv.TripleLaw(X, math.inf), rng.random()
    mixture = law.mixture(0)
    gamma = float(min(root for _, root in mixture))
    if choice < 0.15:
        n = int(rng.integers(1, 9))
        moment = exactly(math.factorial(n) * mp.fsum(w / r**n for w, r in mixture))
        calls = lambda: ever.moment(n), lambda: moment
        return Trial("TripleLaw.moment, T = ∞", "HyperExponential", f"{X!r}, n={n}", *calls)
    if choice < 0.3:
        p = rng.random() if rng.random() < 0.5 else 1 - between(rng, 1e-14, 0.1)

        def quantile():
            level = mp.zero  # the tail is convex, so Newton's steps rise to the root
            for _ in range(70 if mp.fsum(w for w, _ in mixture) > 1 - p else 0):
                terms = [(w * mp.exp(-r * level), r) for w, r in mixture]
                level += (mp.fsum(w for w, _ in terms) - 1 + p) / mp.fdot(terms)
            return exactly(level)

        return Trial(
            "TripleLaw.ppf, T = ∞", "HyperExponential", f"{X!r}, p={p!r}", lambda: ever.ppf(p), quantile
        )
    h = between(rng, 1e-4, 200) / gamma * (rng.random() < 0.85)
    return ask_ever(rng, X, h, lambda h, k: (law.tail(0, h, k), 1e-80 * (h == 0)))


def pollaczek_khinchine(exponent, mean, decay):
    """The tail with no downward jumps, by Talbot's contour. `exponent(s)` is ln E exp(−s X_1)."""
    short = mp.clone()

    def tail(h, k):
        def transform(z):
            s = z - decay  # of exp(decay · h) times the tail, which is not small
            laplace = -mean(short) * s / exponent(short, s)
            return laplace if k else (1 - laplace) / s

        short.dps = 40
        fine, coarse = (short.invertlaplace(transform, h, method="talbot", degree=n) for n in (44, 36))
        return mp.mpf(fine) * mp.exp(-mp.mpf(decay) * h), abs(fine - coarse) * math.exp(-decay * h)

    return tail


@family(cases=70)
def ever_stable(rng):
    """Power tails, and the exponential supremum of a process that has no upward jumps."""
    alpha, scale = rng.uniform(1.15, 1.99), between(rng, 1e-3, 1e3)
    speed = scale * between(rng, 0.01, 100)
    size = (scale**alpha / -math.cos(math.pi * alpha / 2) / speed) ** (1 / (alpha - 1))

    def strength(c):
        return c.mpf(scale) ** alpha / -c.cospi(c.mpf(alpha) / 2)

    if rng.random() < 0.3:
        root = (speed / strength(mp)) ** (1 / (mp.mpf(alpha) - 1))
        X, h = lv.Stable(alpha, -1, scale, -speed), size * between(rng, 1e-3, 100)
        return ask_ever(rng, X, h, lambda h, k: (root**k * mp.exp(-root * h), 0))
    tail = pollaczek_khinchine(lambda c, s: speed * s + strength(c) * s**alpha, lambda c: -c.mpf(speed), 0)
    return ask_ever(rng, lv.Stable(alpha, 1, scale, -speed), size * between(rng, 1e-4, 1e4), tail)


@family(cases=70)
def ever_tempered(rng):
    """Tempered stable claims. With a large premium there is no Lundberg root, only a branch point."""
    nu, lam = rng.uniform(0.1, 0.9) + rng.integers(2), between(rng, 1e-3, 1e3)
    jumps = between(rng, 0.05, 5) / lam**nu
    X = lv.KoBoL(nu, (jumps, 0), lam, -lam)
    X = X if X.orders[0] > 0 else -X
    mu = -X.cumulant(1) - X.cumulant(2) * lam * between(rng, 0.01, 30)
    X = X.with_drift(X.mu + mu)

    def exponent(c, s):
        return -X.mu * s + jumps * c.gamma(-nu) * ((lam + s) ** nu - c.mpf(lam) ** nu)

    def mean(c):
        return X.mu - jumps * c.gamma(-nu) * nu * c.mpf(lam) ** (c.mpf(nu) - 1)

    low, high = 0.0, lam
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if exponent(mp, -mp.mpf(middle)) < 0 else (low, middle)
    return ask_ever(rng, X, between(rng, 1e-3, 40) / low, pollaczek_khinchine(exponent, mean, low))
