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

JOBS = {
    "a double knock-out call, NIG": Job(5, partial(double_knock_out, nig)),
    "the same, VG": Job(50, partial(double_knock_out, vg)),
    "one `MaxDrawdown.sf`, NIG": Job(20, partial(max_drawdown, nig)),
    "a down-and-out call, NIG, 252 dates": Job(4, partial(down_and_out, nig, dates=252)),
    "the same, 10,000 dates": Job(4, partial(down_and_out, nig, dates=10_000)),
    "the same, VG, 252 dates": Job(100, partial(down_and_out, vg, dates=252)),
}
