"""The cumulant function k(z) = ln E exp(z X_1) of every model, written from its parameters alone."""

import math
from typing import Any

import numpy as np
from scipy import special


def _expm1(z: Any) -> Any:
    return (
        np.expm1(z.real) * np.cos(z.imag) - 2 * np.sin(z.imag / 2) ** 2 + 1j * np.exp(z.real) * np.sin(z.imag)
    )


def _log1p(z: Any) -> Any:
    small = abs(z) < 0.5
    near = np.where(small, z, 0)
    modulus = np.log1p(near.real * (2 + near.real) + near.imag**2) / 2
    return np.where(small, modulus + 1j * np.arctan2(near.imag, 1 + near.real), np.log(1 + z))


def _tempered(z: Any, nu: float, c: float, decay: float) -> Any:
    """Upward jumps with the density c exp(−decay x) / x^(1 + nu)."""
    if c == 0:
        return 0 * z
    log = _log1p(-z / decay)
    if nu == 0:
        return -c * log
    if nu == 1:
        return c * ((decay - z) * log - z * np.log(np.longdouble(decay)))
    return np.longdouble(decay) ** nu * c * special.gamma(-nu) * _expm1(nu * log)


def _stable(z: Any, alpha: float, beta: float, scale: float) -> Any:
    side = np.where(z.imag < 0, -1, 1)
    modulus = -1j * side * z  # |ξ|, continued from the line z = iξ
    if alpha == 1:
        return -scale * modulus * (1 + 2j / math.pi * beta * side * np.log(modulus))
    skew = beta * np.tan(np.arccos(np.longdouble(0)) * alpha)
    return -((scale * modulus) ** alpha) * (1 - 1j * side * skew)


def _meixner(z: Any, a: float, b: float, d: float) -> Any:
    side = np.where(z.imag < 0, -1, 1)
    turn = np.exp(1j * side * np.longdouble(b))
    return 2 * d * (0.5j * side * a * z - _log1p(turn * _expm1(1j * side * a * z) / (1 + turn)))


def exponential_jumps(X: Any) -> list[tuple[float, float]]:
    """The intensity and the rate of each kind of jump. A downward jump has a negative rate."""
    name = type(X).__name__
    if name == "BrownianMotion":
        return []
    p_down = 1 - X.p_up if name == "Kou" else X.p_down
    chances, rates = np.append(X.p_up, p_down), np.append(X.eta_up, np.negative(X.eta_down))
    return [(X.rate * p, eta) for p, eta in zip(chances, rates) if p > 0]


def _jumps(X: Any, z: Any) -> Any:
    match type(X).__name__:
        case "BrownianMotion" | "Kou" | "HyperExponential":
            return sum(intensity * z / (eta - z) for intensity, eta in exponential_jumps(X))
        case "KoBoL":
            nu, c = np.broadcast_to(X.nu, 2), np.broadcast_to(X.c, 2)
            return _tempered(z, nu[0], c[0], -X.lam_minus) + _tempered(-z, nu[1], c[1], X.lam_plus)
        case "CGMY":
            return _tempered(z, X.Y, X.C, X.M) + _tempered(-z, X.Y, X.C, X.G)
        case "NIG":
            left, right = np.longdouble(X.alpha) - X.beta, np.longdouble(X.alpha) + X.beta
            roots = np.sqrt(left * right) + np.sqrt(left - z) * np.sqrt(right + z)
            return X.delta * z * (2 * X.beta + z) / roots
        case "VarianceGamma":
            return -_log1p(-X.nu * z * (X.theta + X.sigma**2 * z / 2)) / X.nu
        case "Merton":
            return X.rate * _expm1(z * (X.jump_mean + X.jump_std**2 * z / 2))
        case "Meixner":
            return _meixner(z, X.a, X.b, X.d)
        case "Stable":
            return _stable(z, X.alpha, X.beta, X.scale)
    raise TypeError(f"no cumulant function is written for {X!r}")


def cumulant(X: Any, z: Any) -> Any:
    """k(z) in long doubles, for z off the real line or inside the strip."""
    z, name = np.asarray(z, dtype=np.clongdouble), type(X).__name__
    if name == "Combination":
        return X.drift * z + sum(cumulant(term, weight * z) for weight, term in X.terms)
    sigma = 0 if name == "VarianceGamma" else getattr(X, "sigma", 0)
    return X.mu * z + (sigma * z) ** 2 / 2 + _jumps(X, z)


def spread(X: Any, T: float) -> float:
    """The typical size of X_T: 1 / ξ where T |k(iξ)| reaches 1, or half its limit."""
    r = np.geomspace(1e-14, 1e16, 121)
    size = T * abs(cumulant(X, 1j * r))
    return float(1 / r[np.argmax(size >= min(1, size.max() / 2))])
