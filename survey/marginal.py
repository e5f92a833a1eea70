"""The law of X_T alone: `cdf`, `sf`, `pdf`, `logpdf` and `ppf`."""

from typing import Any, NamedTuple

import numpy as np

import levynb as lv
from survey.draws import draw_setting
from survey.marginal_references import EndPoint
from survey.trials import Trial, family


class Case(NamedTuple):
    model: str
    law: lv.TripleLaw
    exact: EndPoint
    x: float
    options: dict[str, float]

    def trial(self, method: str, reference: Any) -> Trial:
        """The trial of a method of the law at x. The kink is the point where the drift alone would end."""
        X, T = self.law.X, self.law.T
        return Trial(
            f"TripleLaw.{method}",
            self.model,
            f"{X!r}, T={T!r}, x={self.x!r}, {self.options}",
            lambda: getattr(self.law, method)(x=self.x, **self.options),
            reference,
            near_kink=X.order < 1 and self.x == X.mu * T,
        )


def _setting(rng: np.random.Generator) -> tuple[str, lv.Process, float]:
    """The usual settings, and one time in six an extreme one."""
    u = rng.uniform
    kind = rng.integers(24)
    if kind == 0:
        return "VarianceGamma", lv.VarianceGamma(u(0.1, 0.5), 10 ** u(-7, -3), u(-60, 60)), u(0.1, 2)
    if kind == 1:
        alpha = 10 ** u(2, 5)
        return "NIG", lv.NIG(alpha, alpha * u(-0.9, 0.9), alpha * u(0.05, 1)), u(0.1, 2)
    if kind == 2:
        alpha = float(rng.choice([u(0.1, 0.3), 1 + u(-1, 1) * 10 ** u(-3, -1), u(1.9, 2)]))
        return "Stable", lv.Stable(alpha, float(rng.choice([-1, 0, 1]))), u(0.1, 2)
    if kind == 3:
        p_up, mu = float(rng.choice([0, 1, u()])), u(-1, 1) * (u() < 0.5)
        return "Kou", lv.Kou(0, 10 ** u(-1, 1.5), p_up, u(1, 30), u(1, 30), mu), u(0.1, 2)
    return draw_setting(rng)


def _case(rng: np.random.Generator, *, at_drift: bool) -> Case:
    """A level in the bulk, in a tail, or beside the point μT, and perhaps at it."""
    model, X, T = _setting(rng)
    exact, u, side = EndPoint(X, T), rng.uniform, int(rng.choice([-1, 1]))
    edge = abs(X.strip[side < 0])
    where = u()
    if where < 0.35:
        x = exact.centre + exact.spread * rng.normal(0, 3)
    elif where < 0.85:
        far = 10 ** u(0, 12 if edge == 0 else 2) * exact.spread
        x = exact.centre + side * (far + (10 ** u(-1, 2.7) / edge if edge else 0))
    else:
        x = 0 if at_drift and where > 0.95 else side * exact.spread * 10 ** u(-8, 0)
    level = X.mu * T + x
    if level == X.mu * T and not at_drift:  # the density need not have a value there
        level = float(np.nextafter(level, side * np.inf))
    options = {"tol": 10 ** u(-9, -4)} if u() < 0.5 else {}
    return Case(model, lv.TripleLaw(X, T), exact, float(level), options)


@family(cases=600)
def cdf(rng: np.random.Generator) -> Trial:
    case = _case(rng, at_drift=True)
    return case.trial("cdf", lambda: case.exact.tail(case.x, -1))


@family(cases=650)
def sf(rng: np.random.Generator) -> Trial:
    case = _case(rng, at_drift=True)
    return case.trial("sf", lambda: case.exact.tail(case.x, 1))


@family(cases=600)
def pdf(rng: np.random.Generator) -> Trial:
    case = _case(rng, at_drift=False)

    def reference() -> tuple[float, float]:
        log, doubt = case.exact.log_density(case.x)
        return float(np.exp(log)), float(np.exp(log) * doubt)

    return case.trial("pdf", reference)


@family(cases=650)
def logpdf(rng: np.random.Generator) -> Trial:
    case = _case(rng, at_drift=False)
    return case.trial("logpdf", lambda: tuple(map(float, case.exact.log_density(case.x))))


@family(cases=100)
def ppf(rng: np.random.Generator) -> Trial:
    """The level is drawn first, and its probability is the question."""
    while True:
        model, law, exact, x, _ = _case(rng, at_drift=False)
        p, doubt = exact.tail(x, -1)
        if 1e-6 < p < 1 - 1e-4 and doubt < 1e-12:
            break
    options = {"tol": 10 ** rng.uniform(-8, -4)} if rng.random() < 0.5 else {}

    def reference() -> tuple[float, float]:
        return x, float((doubt + np.spacing(p) / 2) / np.exp(exact.log_density(x)[0]))

    about = f"{law.X!r}, T={law.T!r}, p={p!r}, {options}"
    return Trial("TripleLaw.ppf", model, about, lambda: law.ppf(p, of="x", **options), reference)
