"""A seeded survey of `TripleLaw.cdf`: is any value wrong by more than its stated error?

python tools/survey.py              2,000 cases, on all cores
python tools/survey.py --only 17 4  those cases, in detail
"""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate, stats

import levynb as lv
from levynb.core.estimate import Array
from levynb.engine.expansion import expand
from levynb.engine.points import Points
from levynb.engine.refinement import GOOD_ANGLE, Resolution, Target, refine
from levynb.engine.regions import GridError
from levynb.engine.solver import Solver
from levynb.engine.time_weights import peak_by

TOL = 1e-8
MODELS = (
    "BrownianMotion", "KoBoL", "CGMY", "NIG", "VarianceGamma", "Kou", "HyperExponential", "Merton", "Meixner",
    "Stable", "sum",
)  # fmt: skip


def draw_process(model: str, rng: np.random.Generator, unit: float) -> lv.Process:
    """A process with no `mu`, measured in the given unit of space."""
    u = rng.uniform

    def between(low: float, high: float) -> float:
        return math.exp(u(math.log(low), math.log(high)))

    def rate() -> float:
        return between(1, 50) / unit

    sigma = between(0.02, 0.8) * unit
    maybe = sigma * (u() < 0.8)
    if model == "BrownianMotion":
        return lv.BrownianMotion(sigma)
    if model == "KoBoL":
        nu, c = u(0.05, 1.95, 2), np.array([between(0.02, 2), between(0.02, 2) * (u() < 0.8)])
        nu[1] = nu[0] if u() < 0.5 else nu[1]
        X = lv.KoBoL(tuple(nu), tuple(c * unit**nu), rate(), -rate(), sigma=sigma * (u() < 0.15))
        return X if u() < 0.5 else -X
    if model == "CGMY":
        Y = float(rng.choice([u(0.05, 1.95), 0.5, 1.0, 1 + u(-0.02, 0.02)], p=[0.7, 0.1, 0.1, 0.1]))
        return lv.CGMY(between(0.02, 10) * unit**Y, rate(), rate(), Y)
    if model == "NIG":
        alpha = rate()
        return lv.NIG(alpha, alpha * u(-0.9, 0.9), between(0.05, 3) * unit)
    if model == "VarianceGamma":
        return lv.VarianceGamma(sigma, between(0.02, 1), u(-0.4, 0.4) * unit)
    if model == "Kou":
        return lv.Kou(maybe, between(0.1, 50), u(), rate(), rate())
    if model == "HyperExponential":
        p = rng.dirichlet(np.ones(4))
        return lv.HyperExponential(maybe, between(0.1, 50), p[:2], (rate(), rate()), p[2:], (rate(), rate()))
    if model == "Merton":
        return lv.Merton(maybe, between(0.1, 20), u(-0.2, 0.1) * unit, between(0.01, 0.4) * unit)
    if model == "Meixner":
        return lv.Meixner(between(0.05, 1) * unit, u(-2.5, 2.5), between(0.1, 10))
    if model == "Stable":
        alpha = float(rng.choice([u(0.3, 2), 1.0, 1 + u(-0.02, 0.02)], p=[0.8, 0.1, 0.1]))
        return lv.Stable(alpha, float(np.clip(u(-1.2, 1.2), -1, 1)), sigma)
    return draw_process("NIG", rng, unit) - draw_process(str(rng.choice(MODELS[:-1])), rng, unit)


@dataclass(frozen=True)
class Case:
    """A process, two times and three points: a triple, a supremum alone and an end point alone."""

    model: str
    X: lv.Process
    T: float
    tau: float
    x: Array
    sup: Array

    @property
    def near_kink(self) -> Any:
        """Whether a level is within 10% of where the drift alone would lead, for each point."""
        drifts = self.X.mu * np.array([self.tau, self.T])[:, None, None]
        return (abs(np.array([self.x, self.sup]) - drifts) <= 0.1 * abs(drifts)).any(axis=(0, 1))


def draw_case(seed: int) -> Case:
    rng, model = np.random.default_rng([2312, seed]), MODELS[seed % len(MODELS)]
    unit, T = 10 ** rng.uniform(-4, 4), math.exp(rng.uniform(math.log(1 / 8760), math.log(30)))
    X = draw_process(model, rng, unit)
    if rng.random() < 0.7 or max(X.orders) < 0:
        X = X.with_drift(rng.uniform(-0.5, 0.5) * unit)
    edge = 10 ** rng.uniform(-4, math.log10(0.5))
    tau = T * float(rng.choice([edge, 1 - edge, rng.uniform(0.02, 0.98), 1.0], p=[0.25, 0.25, 0.35, 0.15]))
    spread = max(Solver(X).scales.spread(T), 1e-12 * unit)
    sup = spread * 10 ** rng.choice([rng.uniform(-1, 0.7), rng.uniform(-5, 2)], 2)
    x = np.append(sup[0] - spread * 10 ** rng.uniform(-2, 1.2), spread * rng.standard_cauchy())
    x[0] *= rng.random() > 0.1
    return Case(model, X, T, tau, np.array([x[0], np.inf, x[1]]), np.array([*sup, np.inf]))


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


def references(case: Case) -> Iterator[tuple[str, Array, Array]]:
    """Other computations of the same three values, each with its own error."""
    X, T, tau, solver = case.X, case.T, case.tau, Solver(case.X)
    horizon, points = peak_by(T, tau), Points(case.x, case.sup)
    angle = solver.angle(horizon)

    def compute(resolution: Resolution, at: Array) -> Any:
        expansion = expand(solver.scales, horizon, resolution, points.take(at).smallest)
        value, seen = expansion(points.take(at))
        return value, seen + expansion.rounding

    line = [Resolution("filter", 28.0, terms=n) for n in ((64,) if angle >= GOOD_ANGLE else (120, 360))]
    for ladder in [line] + [[Resolution("sinh", 33.0, 0.7 * angle)]] * (angle > 0.05):
        with suppress(GridError):
            yield ladder[0].method, *refine(compute, 3, ladder, Target(TOL / 3))[:2]
    if isinstance(X, lv.BrownianMotion):
        yield "closed form", *np.transpose([brownian(X, T, *point, tau) for point in zip(case.x, case.sup)])
    with suppress(ValueError):  # no exact increments
        p = lv.TripleLaw(X, T).cdf(x=case.x, sup=case.sup, tau=tau, method="monte-carlo", tol=5e-3, rng=1)
        yield "simulation", p.value, 5 * p.error + 1e-3


@dataclass(frozen=True)
class Outcome:
    case: Case
    p: lv.Estimate
    warned: bool
    seconds: float
    references: list[tuple[str, Array, Array]]

    @property
    def wrong(self) -> bool:
        """Whether a reference refutes a stated error, or the tolerance was missed in silence."""
        apart = [abs(self.p.value - value) > self.p.error + error for _, value, error in self.references]
        return bool(np.any(apart) or self.warned != (self.p.error.max() > TOL))

    @property
    def confirmed(self) -> Any:
        """For each point, whether some reference is itself good to the tolerance."""
        return np.any([error <= TOL for *_, error in self.references], axis=0) | np.zeros(3, dtype=bool)


def examine(seed: int) -> Outcome:
    case, start = draw_case(seed), time.perf_counter()
    with warnings.catch_warnings(record=True, action="always") as caught:
        p = lv.TripleLaw(case.X, case.T).cdf(x=case.x, sup=case.sup, tau=case.tau, tol=TOL, progress=False)
    assert all(w.category is lv.AccuracyWarning for w in caught), caught[0]
    seconds = time.perf_counter() - start
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return Outcome(case, p, bool(caught), seconds, list(references(case)))


def report(found: lv.Sweep) -> bool:
    """Print the table by model, and return whether the survey passed."""
    outcomes = {seed: o for seed, o in zip(found.grid["seed"], found.results) if o is not None}
    print(
        "| model | cases | away from a kink | of those, met 1e-8 | checked to 1e-8 | wrong |",
        "|---|--:|--:|--:|--:|--:|",
        sep="\n",
    )
    for model in (*MODELS, "all"):
        some = [o for o in outcomes.values() if model in (o.case.model, "all")]
        away = [o for o in some if not o.case.near_kink.any()]
        met, checked = sum(not o.warned for o in away), sum(o.confirmed.all() for o in some)
        print(f"| {model} | {len(some)} | {len(away)} | {met} | {checked} | {sum(o.wrong for o in some)} |")
    seconds = np.quantile([o.seconds for o in outcomes.values()], [0.5, 0.9, 1])
    print(f"\nMet: {met / len(away):.1%}. Seconds per case (median, 90%, most): {seconds.round(2)}")
    print("Missed:", [seed for seed, o in outcomes.items() if o.warned and not o.case.near_kink.any()])
    print("Wrong:", wrong := [seed for seed, o in outcomes.items() if o.wrong])
    print("Raised:", found.failures)
    return not wrong and not found.failures and met >= 0.99 * len(away)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", type=int, nargs="+")
    args = parser.parse_args()
    if args.only:
        print(*map(examine, args.only), sep="\n\n")
        return
    with ProcessPoolExecutor() as pool:
        found = lv.sweep(examine, {"seed": range(args.first, args.first + args.cases)}, executor=pool)
    sys.exit(not report(found))


if __name__ == "__main__":
    main()
