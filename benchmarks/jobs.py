"""The jobs that users run, each with its target in yardsticks. A job starts from a new process object."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import levynb as lv

MARKET = {"spot": 100, "strike": 100, "rate": 0.05}


def nig() -> lv.Process:
    return lv.NIG(15, -5, 0.5).risk_neutral(0.05, 0.02)


def vg() -> lv.Process:
    return lv.VarianceGamma(0.12, 0.2, -0.14).risk_neutral(0.05, 0.02)


Model = Callable[[], lv.Process]


class Job(NamedTuple):
    target: float
    call: Callable[[], lv.Estimate]

    def prepare(self) -> Callable[[], Any]:
        """The call to time. It returns its largest stated error."""
        return lambda: (float(np.max(self.call().error)),)


def double_knock_out(model: Model) -> lv.Estimate:
    return lv.double_barrier_option(model(), kind="knock-out call", lower=80, upper=130, T=1, **MARKET)


def max_drawdown(model: Model) -> lv.Estimate:
    return lv.MaxDrawdown(model(), 1).sf(0.2)


def barrier(model: Model, kind: str, level: float, T: Any = 1, dates: int | None = None) -> lv.Estimate:
    return lv.barrier_option(model(), kind=kind, barrier=level, T=T, dates=dates, **MARKET)


down_and_out = partial(barrier, kind="down-and-out call", level=80)

up_and_out = partial(barrier, kind="up-and-out call", level=130)


def passage_densities(n: int) -> lv.Estimate:
    return lv.FirstPassage(nig(), -0.2).pdf(np.random.default_rng(0).uniform(0.02, 5, n))


def scattered_tau(n: int) -> lv.Estimate:
    tau = np.random.default_rng(0).uniform(0, 1, n)
    return lv.TripleLaw(vg(), 1).cdf(x=0.05, sup=0.3, tau=tau, tol=1e-8)


def expiries(model: Model, n: int) -> lv.Estimate:
    return down_and_out(model, T=np.linspace(0.1, 2, n))


def strikes(n: int) -> lv.Estimate:
    return lv.european_option(nig(), kind="call", spot=100, strike=np.linspace(60, 160, n), T=1, rate=0.05)


JOBS = {
    "one up-and-out call, NIG": Job(1.5, partial(up_and_out, nig)),
    "one up-and-out call, VG": Job(6, partial(up_and_out, vg)),
    "a down-and-out call at 100 expiries from 0.1 to 2, NIG": Job(10, partial(expiries, nig, 100)),
    "at 100 expiries, VG": Job(100, partial(expiries, vg, 100)),
    "`FirstPassage.pdf` at 1,000 scattered times, NIG": Job(5, partial(passage_densities, 1000)),
    "a double knock-out call, NIG": Job(5, partial(double_knock_out, nig)),
    "the same, VG": Job(50, partial(double_knock_out, vg)),
    "one `MaxDrawdown.sf`, NIG": Job(20, partial(max_drawdown, nig)),
    "a down-and-out call, NIG, 252 dates": Job(4, partial(down_and_out, nig, dates=252)),
    "the same, 10,000 dates": Job(4, partial(down_and_out, nig, dates=10_000)),
    "the same, VG, 252 dates": Job(100, partial(down_and_out, vg, dates=252)),
    "European calls at 100 strikes, NIG": Job(0.2, partial(strikes, 100)),
}

# Each at its size and at ten times that.
GROWING: dict[str, tuple[int, Callable[[int], lv.Estimate]]] = {
    "expiries of a down-and-out call, NIG": (100, partial(expiries, nig)),
    "expiries, VG": (100, partial(expiries, vg)),
    "times of `FirstPassage.pdf`, NIG": (1000, passage_densities),
    "scattered `tau` with two levels, VG": (2000, scattered_tau),
    "strikes of a European call, NIG": (100, strikes),
}
