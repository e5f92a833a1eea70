"""Closed forms for Brownian motion."""

import math
from typing import Any

import mpmath
import numpy as np
from scipy import integrate, stats


def brownian(X: Any, T: float, x: float, sup: float, tau: float) -> tuple[float, float]:
    """The Brownian triple law and its error, from the closed-form density, integrated over x by hand."""
    drift, unit = X.mu * T**0.5 / X.sigma, X.sigma * T**0.5
    x, sup, N = x / unit, min(sup / unit, abs(drift) + 12), stats.norm

    def over_levels(angle: float) -> float:
        s, u = math.sin(angle) ** 2, math.cos(angle) ** 2
        low, high = max(drift * s - 9 * s**0.5, 0), min(max(drift * s, 0) + 9 * s**0.5, sup)
        cuts = np.clip(
            np.sort([low, high, x, *(x - drift * u + u**0.5 * np.array([-8, -3, 0, 3, 8]))]), low, high
        )
        nodes, weights = np.polynomial.legendre.leggauss(60)
        h = cuts[:-1, None] + np.diff(cuts)[:, None] * (nodes + 1) / 2
        z = (np.maximum(h - x, 0) + drift * u) / u**0.5
        fall = N.pdf(z) - drift * u**0.5 * N.sf(z)
        rise = h / s**0.5 * N.pdf(h, drift * s, s**0.5)
        return float(2 * np.diff(cuts) @ (rise * fall) @ weights) if high > low else 0.0

    end = math.asin((tau / T) ** 0.5)
    marks = end * np.array([1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5, 0.9, 0.99])
    value, error, *_ = integrate.quad(
        over_levels, 0, end, epsabs=1e-13, epsrel=0, points=marks, limit=200, full_output=1
    )
    return value, 10 * error + 1e-12


def reflected(X: Any, T: float, x: float, sup: float, dx: int = 0, dsup: int = 0) -> tuple[Any, Any]:
    """P[X_T ≤ x], and P[X_T ≤ x, S_T > sup] or a derivative of it, in 60 digits. Either x ≤ sup or x = ∞."""
    mp = mpmath.MPContext()
    mp.dps = 60
    mean, deviation = mp.mpf(X.mu) * T, X.sigma * mp.sqrt(T)

    def mirrored(a: Any, h: Any) -> Any:
        return mp.exp(2 * mean * h / deviation**2) * mp.ncdf(a - 2 * h, mean, deviation)

    if x == math.inf:
        return mp.one, mirrored(mp.mpf(sup), mp.mpf(sup)) + mp.ncdf(-sup, -mean, deviation)
    return mp.ncdf(x, mean, deviation), mp.diff(mirrored, (mp.mpf(x), mp.mpf(sup)), (dx, dsup))


def paper_formula(X: Any, T: float, x: float, sup: float, t: float) -> tuple[float, float]:
    """P[X_T ≤ x, S_T ≤ sup, S_T ≤ S'_t] for an independent copy S', and its error."""
    unit, N = X.sigma * T**0.5, stats.norm
    drift, x, s = X.mu * T / unit, x / unit, t / T

    def integrand(h: Any) -> Any:
        z = min(x, h) - 2 * h - drift
        density = 2 * math.exp(2 * drift * h) * (N.pdf(z) - drift * N.cdf(z))
        copy = N.sf(h, drift * s, s**0.5) + math.exp(2 * drift * h) * N.cdf(-h, drift * s, s**0.5)
        return density * copy

    top = min(sup / unit, abs(drift) * s + 10 * s**0.5)
    return integrate.quad(integrand, 0, top, points=[np.clip(x, 0, top)], epsabs=1e-14, epsrel=0)
