"""Closed forms for Brownian motion."""

import math
from typing import Any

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
