"""levynb beside `fourier-option-pricer` and SciPy. Each entry sets up a call that returns its true error."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import levynb as lv

Work = Callable[[], tuple[float]]
RATES = {"rate": 0.05, "dividend": 0.02}


def ours(model: str) -> lv.Process:
    X = lv.NIG(15, -5, 0.5) if model == "nig" else lv.VarianceGamma(0.12, 0.2, -0.14)
    return X.risk_neutral(**RATES)


def theirs(model: str, alpha: float = 15, beta: float = -5, delta: float = 0.5) -> Any:
    """The same model, in the parameters of a subordinated Brownian motion."""
    import foureng

    if model != "nig":
        return foureng.VGParams(0.12, 0.2, -0.14)
    gamma = math.sqrt(alpha**2 - beta**2)
    return foureng.NigParams(math.sqrt(delta / gamma), 1 / (delta * gamma), beta * delta / gamma)


def forward() -> Any:
    import foureng

    return foureng.ForwardSpec(S0=100.0, r=RATES["rate"], q=RATES["dividend"], T=1.0)


def dated_barrier(tool: str, model: str, dates: int) -> Work:
    """A down-and-out call. The reference is levynb's at a tighter tolerance, which the survey checks."""
    from foureng.pricers.hilbert_exotics import hilbert_barrier_price

    def by_us(tol: float | None = None) -> float:
        terms = {"spot": 100, "strike": 100, "barrier": 80, "T": 1, "rate": RATES["rate"]}
        return float(lv.barrier_option(ours(model), kind="down-and-out call", dates=dates, tol=tol, **terms))

    def by_them() -> float:
        terms = {"strike": 100.0, "barrier": 80.0, "maturity": 1.0, "barrier_type": "down_out"}
        return hilbert_barrier_price(model, forward(), theirs(model), n_monitor=dates, **terms)

    exact, price = by_us(1e-12 if model == "nig" else 1e-10), by_us if tool == "levynb" else by_them
    return lambda: (max(abs(price() - exact), 1e-14),)


def peers() -> dict[tuple[str, str], Callable[[], Work]]:
    tasks = {
        "a down-and-out call, NIG, 252 dates": partial(dated_barrier, model="nig", dates=252),
        "the same, VG": partial(dated_barrier, model="vg", dates=252),
    }
    tools = "levynb", "fourier-option-pricer"
    return {(task, f"`{tool}`"): partial(work, tool) for task, work in tasks.items() for tool in tools}
