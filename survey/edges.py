"""Densities of the supremum and its time, atoms, quantiles, and the law of the infimum."""

import math
from typing import Any

import mpmath as mp
import numpy as np
from scipy import special

import levynb as lv
from survey.draws import draw_process
from survey.edges_exact import KouRoots, Surplus, creeping_density, quantile
from survey.trials import Trial, family

Rng = np.random.Generator


def _between(rng: Rng, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _pick(rng: Rng, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def _tol(rng: Rng, low: float = 1e-8) -> dict[str, float]:
    return {} if rng.random() < 0.5 else {"tol": _between(rng, low, 1e-3)}


def _trial(law: Any, method: str, given: dict[str, Any], reference: Any, near_kink: bool = False) -> Trial:
    name, model = f"{type(law).__name__}.{method}", type(law.X).__name__
    about = f"{law!r}.{method}(**{given})"
    return Trial(name, model, about, lambda: getattr(law, method)(**given), reference, near_kink)


def _density(
    rng: Rng, X: Any, T: float, given: dict[str, float], reference: Any, kink: bool = False
) -> Trial:
    """The density of the triple of X, or the same number from the infimum of −X."""
    if rng.random() < 0.7:
        return _trial(lv.TripleLaw(X, T), "pdf", given | _tol(rng, 1e-6), reference, kink)
    turned = {k.replace("sup", "inf"): a if k == "tau" else -a for k, a in given.items()}
    return _trial(lv.InfimumLaw(-X, T), "pdf", turned | _tol(rng, 1e-6), reference, kink)


def _brownian(rng: Rng) -> tuple[lv.Process, float, float, float]:
    """A process, a period, σ√T, and the drift in that unit."""
    sigma, T, drift = _between(rng, 1e-4, 1e4), _between(rng, 1e-4, 30), rng.uniform(-3, 3)
    return lv.BrownianMotion(sigma, drift * sigma / T**0.5), T, sigma * T**0.5, drift


def _brownian_density(m: Any, x: Any, h: Any, t: Any) -> Any:
    """With σ = T = 1. A variable that is None is integrated out."""

    def rise(t: Any, h: Any, m: Any) -> Any:
        if t == 0:
            return mp.inf if h is None else 0
        s = mp.sqrt(t)
        return mp.npdf(m * s) / s + m * mp.ncdf(m * s) if h is None else h / t * mp.npdf(h, m * t, s)

    if t is not None:
        return 2 * rise(t, h, m) * rise(1 - t, None if x is None else h - x, -m)
    if x is None:
        return 2 * mp.npdf(h - m) - 2 * m * mp.exp(2 * m * h) * mp.ncdf(-h - m)
    return 2 * (2 * h - x) * mp.npdf(2 * h - x) * mp.exp(m * x - m * m / 2)


@family(cases=200)
def brownian_density(rng: Rng) -> Trial:
    X, T, unit, m = _brownian(rng)
    names = _pick(rng, ["sup"], ["tau"], ["x", "sup"], ["sup", "tau"], ["x", "sup", "tau"])
    h = _pick(rng, 0.0, _between(rng, 1e-6, 1), rng.uniform(0, 4), rng.uniform(0, 2))
    gap = _pick(rng, 0.0, _between(rng, 1e-4, 1), rng.uniform(0, 3), rng.uniform(0, 2))
    t = _pick(rng, 0.0, 1.0, _between(rng, 1e-4, 1), rng.random(), rng.random(), rng.random())
    levels = {"x": (h - gap) * unit, "sup": h * unit, "tau": t * T}
    given = {name: levels[name] for name in names}
    units = {"x": unit, "sup": unit, "tau": T}

    def reference() -> tuple[float, float]:
        with mp.workdps(30):
            plain = (mp.mpf(given[k]) / units[k] if k in given else None for k in units)
            value = float(_brownian_density(mp.mpf(m), *plain) / math.prod(units[k] for k in given))
        return value, 0.0 if math.isinf(value) else 1e-14 * value

    corner = {"sup", "tau"} <= {*names} and (h == t == 0 or (t == 1 and (gap if "x" in names else h) == 0))
    return _density(rng, X, T, given, reference, corner)  # the density has no limit in a corner


@family(cases=120)
def brownian_infimum(rng: Rng) -> Trial:
    X, T, unit, m = _brownian(rng)
    law, low = lv.InfimumLaw(X, T), -_pick(rng, _between(rng, 1e-6, 1), rng.uniform(0, 6))

    def below(low: float, x: float = math.inf) -> tuple[float, float]:
        with mp.workdps(30):
            a, drift = mp.mpf(low), mp.mpf(m)
            back = mp.ncdf(a + drift) - mp.ncdf(2 * a - max(x, low) + drift)
            value = float(mp.ncdf(min(x, low) - drift) + mp.exp(2 * drift * a) * back)
        return value, 2e-15 * value

    def lowest() -> tuple[float, float]:
        depth, error = quantile(lambda h: below(-h), 1 - p, 1.0)
        return -depth * unit, error * unit

    method = _pick(rng, "cdf", "tail", "ppf")
    if method == "cdf":
        x = _pick(rng, math.inf, low, 0.0, rng.uniform(-3, 3))
        return _trial(law, "cdf", {"x": x * unit, "inf": low * unit} | _tol(rng), lambda: below(low, x))
    if method == "tail":
        return _trial(law, "tail", {"inf": low * unit} | _tol(rng, 1e-7), lambda: below(low))
    p = 1 - (1 - _pick(rng, rng.random(), _between(rng, 1e-6, 0.1)))  # so that 1 − p is exact
    return _trial(law, "ppf", {"p": p} | _tol(rng, 1e-7), lowest)


def _kou(rng: Rng) -> tuple[lv.Process, KouRoots, float, float]:
    """A process that diffuses, drifts or rests between jumps; its roots, a period and a size."""
    unit, T = _between(rng, 1e-4, 1e4), _between(rng, 1e-2, 10)
    sigma, mu = _pick(rng, (1, 1), (1, -1), (0, 0), (0, 0), (0, -1), (0, 1))
    sigma *= _between(rng, 0.3, 2) * unit / T**0.5
    mu *= _between(rng, 0.1, 2) * unit / T
    p_up = _pick(rng, 0.0, 1.0, rng.random(), rng.random(), rng.random())
    if sigma == 0 and ((p_up == 0 and mu <= 0) or (p_up == 1 and mu > 0)):  # τ would be constant
        p_up = 0.5
    jumps = _between(rng, 0.1, 10) / T, p_up, _between(rng, 0.5, 5) / unit, _between(rng, 0.5, 5) / unit
    return lv.Kou(sigma, *jumps, mu=mu), KouRoots(sigma, *jumps, mu), T, unit


@family(cases=170)
def kou_density(rng: Rng) -> Trial:
    X, exact, T, unit = _kou(rng)
    kinked = X.sigma == 0 and X.mu > 0  # the inversion in time then serves h = 0 alone
    h = 0.0 if kinked else unit * _pick(rng, 0.0, _between(rng, 1e-3, 1), rng.uniform(0, 3))
    t = T * _pick(rng, 0.0, 1.0, rng.random(), rng.random())
    names = _pick(rng, "sup", "tau", "both")
    waits, at_an_end = X.sigma == 0 and X.mu <= 0, t in (0, T)  # an edge beside an atom is a documented limit
    if names == "sup":
        return _density(rng, X, T, {"sup": h}, lambda: exact.sup_density(T, h), waits and h == 0)
    if names == "tau":
        beside = X.sigma == 0 and ((t == 0 and X.mu <= 0) or (t == T and X.mu >= 0))
        return _density(rng, X, T, {"tau": t}, lambda: exact.time_density(T, t, None), beside)
    excused = (h == 0 and at_an_end) or (waits and (t == T or (X.mu == 0 and 0 in (h, t))))
    return _density(rng, X, T, {"sup": h, "tau": t}, lambda: exact.time_density(T, t, h), excused)


@family(cases=110)
def kou_extreme(rng: Rng) -> Trial:
    X, exact, T, unit = _kou(rng)
    while X.sigma == 0 and X.mu > 0:  # `surplus` draws these
        X, exact, T, unit = _kou(rng)
    low, h = lv.InfimumLaw(-X, T), unit * _pick(rng, _between(rng, 1e-4, 1), rng.uniform(0, 4))
    method, p = (
        _pick(rng, "cdf", "tail", "ppf", "atoms"),
        _pick(rng, rng.random(), 1 - _between(rng, 1e-5, 0.1)),
    )
    if method == "ppf":
        given = {"p": p} | _tol(rng, 1e-7)
        return _trial(
            lv.TripleLaw(X, T), "ppf", given, lambda: quantile(lambda h: exact.sup_tail(T, h), p, unit)
        )
    if method != "atoms":
        return _trial(low, method, {"inf": -h} | _tol(rng, 1e-7), lambda: exact.sup_tail(T, h))

    def start() -> tuple[float, float]:
        rises, error = exact.sup_tail(T, 0.0)
        return (0.0, 0.0) if X.sigma else (1 - rises, error + 2e-16)

    return Trial("InfimumLaw.atoms", "Kou", repr(low), lambda: low.atoms().start, start)


@family(cases=170)
def surplus(rng: Rng) -> Trial:
    """Levels on the atom at mu·T, written in decimals, and probabilities within it."""
    speed, tenths, power = rng.integers(1, 30), rng.integers(1, 40), rng.integers(-5, 3)
    mu, T, top = float(f"{speed}e{power}"), tenths / 10, float(f"{speed * tenths}e{power - 1}")
    rate, eta = _between(rng, 0.05, 5) / T, _between(rng, 0.5, 10) / top
    exact, no_claim = Surplus(rate, eta, mu), math.exp(-rate * T)
    X: lv.Process = lv.Kou(0, rate, 0, eta, eta, mu=mu)
    if rng.random() < 0.4:
        X = lv.CustomProcess(lambda xi: rate * 1j * xi / (eta + 1j * xi), 0, (-math.inf, eta), mu=mu)
    high, low = lv.TripleLaw(X, T), lv.InfimumLaw(-X, T)
    on_atom = no_claim, 4e-16 * (1 + rate * T) * no_claim
    question = _pick(rng, "atoms", "atoms", "on", "tail", "off", "ppf")
    if question == "atoms":
        truth = np.array([0, exact.ends_on_top(T), no_claim]), np.array([0, 2e-14, on_atom[1]])

        def atoms() -> lv.Estimate:
            found = high.atoms()
            return lv.Estimate(np.array([a.value for a in found]), np.array([a.error for a in found]), "auto")

        return Trial("TripleLaw.atoms", type(X).__name__, repr(high), atoms, lambda: truth)
    if question == "on":
        given = _pick(rng, {"inf": -top}, {"x": -top}, {"x": -top, "inf": -top}, {"x": -top, "inf": 0.0})
        return _trial(low, "cdf", given, lambda: on_atom)
    if question == "tail":
        return _trial(low, "tail", {"inf": -top}, lambda: (0.0, 0.0))
    if question == "off":
        h = top * rng.random()
        return _trial(low, "cdf", {"inf": -h} | _tol(rng), lambda: exact.reaches(T, h), h > 0.9 * top)
    p, of = no_claim * rng.uniform(0.01, 0.99), _pick(rng, "x", "sup")
    if rng.random() < 0.5:
        return _trial(high, "ppf", {"p": 1 - p, "of": of}, lambda: (mu * T, 0.0))
    return _trial(low, "ppf", {"p": p, "of": of.replace("sup", "inf")}, lambda: (-mu * T, 0.0))


@family(cases=50)
def creeping(rng: Rng) -> Trial:
    """The density at sup = 0, which is neared like a small power if the order is near 1."""
    unit, T, nu = _between(rng, 1e-3, 1e3), _between(rng, 0.05, 5), _pick(rng, 0, 1) + rng.uniform(0.1, 0.9)
    c, G = _between(rng, 0.02, 1) * unit**nu, _between(rng, 1, 20) / unit
    mean = c * special.gamma(1 - nu) * G ** (nu - 1)  # of the claims, continued to ν > 1
    mu = mean + rng.uniform(-0.5, 1) * min(abs(mean), 0.3 * unit)
    X = lv.KoBoL(nu, (0, c), G, -G, mu=mu)
    return _density(rng, X, T, {"sup": 0.0}, lambda: creeping_density(nu, c, G, mu, T))


@family(cases=180)
def arcsine(rng: Rng) -> Trial:
    """If P[X_t > 0] is a constant ρ, then τ/T has the beta law with ρ and 1 − ρ."""
    unit, T, rho = _between(rng, 1e-4, 1e4), _between(rng, 1e-3, 30), 0.5
    sigma, rate, u = _between(rng, 0.02, 0.8) * unit, _between(rng, 1, 50) / unit, rng.uniform
    Y, alpha, beta = u(0.1, 1.9), _pick(rng, u(0.3, 0.95), u(1.05, 2)), u(-0.9, 0.9)
    X = _pick(
        rng,
        lambda: lv.Stable(alpha, beta, sigma),
        lambda: lv.CGMY(_between(rng, 0.02, 5) * unit**Y, rate, rate, Y),
        lambda: lv.NIG(rate, 0, sigma),
        lambda: lv.VarianceGamma(sigma, _between(rng, 0.02, 1), 0),
        lambda: lv.Meixner(sigma, 0, _between(rng, 0.1, 10)),
        lambda: lv.Merton(sigma, _between(rng, 0.1, 20), 0, 1 / rate),
        lambda: (Z := draw_process("NIG", rng, unit)) - Z,
    )()
    if isinstance(X, lv.Stable):
        rho += math.atan(beta * math.tan(math.pi * alpha / 2)) / (math.pi * alpha)
    law = _pick(rng, lv.TripleLaw, lv.InfimumLaw)(X, T)
    a, b = (rho, 1 - rho) if isinstance(law, lv.TripleLaw) else (1 - rho, rho)
    if rng.random() < 0.15:
        p = u(0.02, 0.98)
        t = T * special.betaincinv(a, b, p)
        return _trial(law, "ppf", {"p": p, "of": "tau"} | _tol(rng, 1e-7), lambda: (t, 1e-13 * t))
    t = T * _pick(rng, 0.0, 1.0, _between(rng, 1e-6, 1), u(), u())
    if t in (0, T):
        return _trial(law, "pdf", {"tau": t}, lambda: (math.inf, 0.0))
    density = t ** (a - 1) * (T - t) ** (b - 1) * math.sin(math.pi * a) / math.pi
    return _trial(law, "pdf", {"tau": t} | _tol(rng), lambda: (density, 1e-14 * density))
