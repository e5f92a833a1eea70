"""Time levynb and its alternatives, and print the tables of docs/benchmarks.md.

python benchmarks/run.py [jobs] [growth] [parts] [targets] [methods] [sampling] [alternatives]
"""

import os
import platform
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from jobs import GROWING, JOBS, Job
from peers import peers
from split import PARTS, gaver_split, split
from work import NUS, TARGETS, alternatives, inversion, method_error, sample_triples

import levynb as lv


def best_time(work: Callable[[], Any], repeats: int = 20, budget: float = 1.0) -> tuple[float, Any]:
    """The best of `repeats` timings, or of as many as fit in `budget` seconds, and the last result.

    A first call may pay for imports or for compiling, so it is repeated unless it took very long.
    """
    times: list[float] = []
    while len(times) < repeats and sum(times) < (budget if len(times) > 1 else 30 * budget):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def yardstick() -> float:
    a = np.random.default_rng(0).standard_normal((512, 1024)).view(complex)
    return best_time(lambda: a @ a)[0]


def peak_memory() -> float:
    """In MB. On Linux `getrusage` would count what the parent of this process used, too."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # macOS counts bytes


def _measure(prepare: Callable[[], Callable[[], Any]]) -> tuple[float, float, float, Any]:
    lv.show_progress(False)
    warnings.simplefilter("error", lv.AccuracyWarning)
    before = yardstick()
    seconds, result = best_time(prepare())
    peak = peak_memory()
    return seconds / min(before, yardstick()), seconds, peak, result if isinstance(result, tuple) else None


def measure(prepare: Callable[[], Callable[[], Any]]) -> tuple[float, float, float, Any]:
    """Yardsticks, seconds, peak memory in MB and the result, from a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, prepare).result()


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def jobs() -> Iterator[list[str]]:
    yield ["job", "target", "yardsticks", "ms", "stated error", "peak MB"]
    for name, job in JOBS.items():
        cost, seconds, peak, (error,) = measure(job.prepare)
        yield [name, f"{job.target:g}", figure(cost), figure(1000 * seconds), f"{error:.0e}", figure(peak)]


def growth() -> Iterator[list[str]]:
    yield ["many", "number", "yardsticks", "peak MB", "ten times as many: yardsticks", "peak MB"]
    for name, (n, call) in GROWING.items():
        runs = [measure(Job(0, partial(call, size)).prepare) for size in (n, 10 * n)]
        yield [name, f"{n:,}", *(figure(run[k]) for run in runs for k in (0, 2))]


def parts() -> Iterator[list[str]]:
    yield ["milliseconds in", *PARTS]
    works = {name: TARGETS[name][1](1.2) for name in list(TARGETS)[:2]}
    works |= {name: JOBS[name].call for name in list(JOBS)[:2]}
    lv.show_progress(False)
    for name, work in works.items():
        yield [name, *(f"{1000 * seconds:.1f}" for seconds in split(work))]
    yield [
        "GWR with `digits=15`",
        *(f"{1000 * s:.1f}" for s in gaver_split(inversion("digits"))),
    ]


def targets() -> Iterator[list[str]]:
    yield ["work", "target", *(f"ν = {nu}" for nu in NUS), "peak MB"]
    for name, (target, prepare, orders) in TARGETS.items():
        runs = [measure(partial(prepare, nu)) for nu in orders]
        cells = [figure(run[0]) for run in runs] + [""] * (len(NUS) - len(runs))
        yield [name, target, *cells, figure(max(run[2] for run in runs))]


def methods() -> Iterator[list[str]]:
    yield ["function", "method", "tol", "true error", "reported error", "yardsticks", "peak MB"]
    rows = [("cdf", "sinh", tol) for tol in (1e-6, 1e-10, 1e-12)]
    rows += [("cdf", m, None) for m in ("filter", "parts", "gwr", "disc-sinh", "disc-gwr", "monte-carlo")]
    rows += [
        ("paper_cdf", m, None) for m in ("sinh5d", "sinh5d-parts", "sinh5d-gwr", "disc-sinh", "disc-gwr")
    ]
    for function, method, tol in rows:
        orders = [0.5] if method == "monte-carlo" else NUS
        runs = [measure(partial(method_error, function, method, tol, nu)) for nu in orders]
        true, reported = np.max([run[3] for run in runs], axis=0)
        cost, peak = (figure(max(run[k] for run in runs)) for k in (0, 2))
        yield [
            function,
            method,
            f"{tol:.0e}" if tol else "default",
            f"{true:.0e}",
            f"{reported:.0e}",
            cost,
            peak,
        ]


def sampling() -> Iterator[list[str]]:
    yield ["a million draws of", "`sample`", "`stick_breaking`"]
    for name in ("KoBoL, ν = 0.5", "KoBoL, ν = 0.3", "NIG", "risk-neutral VG", "risk-neutral CGMY, Y = 0.7"):
        exact = "0.3" not in name and "CGMY" not in name
        ours = measure(partial(sample_triples, name, False))[0]
        yield [
            name,
            figure(ours),
            figure(measure(partial(sample_triples, name, True))[0]) if exact else "n/a",
        ]


def against() -> Iterator[list[str]]:
    yield ["task", "tool", "error", "yardsticks", "seconds"]
    for (task, tool), prepare in (peers() | alternatives()).items():
        cost, seconds, _, (error,) = measure(prepare)
        yield [task, tool, f"{error:.0e}" if error < 1 else f"{error:.4f}", figure(cost), figure(seconds)]


def main() -> None:
    unit = min(yardstick() for _ in range(5))
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}. One yardstick: {1000 * unit:.1f} ms."
    )
    tables = {
        "jobs": jobs,
        "growth": growth,
        "parts": parts,
        "targets": targets,
        "methods": methods,
        "sampling": sampling,
        "alternatives": against,
    }
    for name in sys.argv[1:] or tables:
        print(f"\n## {name.capitalize()}\n")
        for k, row in enumerate(tables[name]()):
            print("| " + " | ".join(row) + " |" + ("" if k else "\n" + "|---" * len(row) + "|"), flush=True)


if __name__ == "__main__":
    main()
