"""Where the time of one call goes, by clocks around the engine's stages."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

from levynb.engine import factor_table, long_gaver, refinement, scales, solver, windows
from levynb.laws import laplace

PARTS = ["arithmetic", "choosing contours", "estimating the error", "checks, labels and other overhead"]
ARITHMETIC, CONTOURS, ERROR, OVERHEAD = PARTS
Stages = list[tuple[Any, str, str]]  # an owner, the name of its function, and the part that it belongs to
STAGES: Stages = [
    (refinement, "_run", ARITHMETIC),
    (refinement, "_full_error", ERROR),
    (scales.Scales, "__init__", CONTOURS),
    (solver, "bromwich_angle", CONTOURS),
    (windows, "bromwich_angle", CONTOURS),
    (factor_table, "build_grids", CONTOURS),
]


class Clocks:
    """Charges each moment to the innermost stage, except that the checking run pays for all of its own."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self.stack, self.since = [OVERHEAD], time.perf_counter()

    def charge(self) -> None:
        now = time.perf_counter()
        self.seconds[ERROR if ERROR in self.stack else self.stack[-1]] += now - self.since
        self.since = now

    def around(self, function: Callable[..., Any], part: str) -> Callable[..., Any]:
        def timed(*args: Any, **kwargs: Any) -> Any:
            self.charge()
            self.stack.append(part)
            try:
                return function(*args, **kwargs)
            finally:
                self.charge()
                self.stack.pop()

        return timed


@contextmanager
def running(clocks: Clocks, stages: Stages) -> Iterator[None]:
    patches = [mock.patch.object(o, name, clocks.around(getattr(o, name), part)) for o, name, part in stages]
    for patch in patches:
        patch.start()
    try:
        yield
    finally:
        mock.patch.stopall()


def split(work: Callable[[], Any], stages: Stages = STAGES, repeats: int = 15) -> list[float]:
    """The seconds in each part, for the fastest of some calls."""
    runs = []
    for _ in range(repeats):
        clocks = Clocks()
        with running(clocks, stages):
            clocks.since = time.perf_counter()
            work()
            clocks.charge()
        runs.append([clocks.seconds[part] for part in PARTS])
    return min(runs, key=sum)


def gaver_split(work: Callable[[], Any]) -> list[float]:
    """The same for GWR. Its error costs the probes of F, and two of the three tables of limits."""
    probes = [(laplace, name, ERROR) for name in ("looks_calm", "keeps_precision")]
    stages = [*probes, (laplace, "gaver_digits", ARITHMETIC), (long_gaver, "_limits", CONTOURS)]
    arithmetic, tables, error, overhead = split(work, stages)
    return [arithmetic + tables / 3, 0.0, error + 2 * tables / 3, overhead]
