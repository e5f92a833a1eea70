"""Where the time of one call goes, by clocks around the engine's stages."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

from levynb.engine import factor_table, refinement, scales, solver, windows

PARTS = ["arithmetic", "choosing contours", "estimating the error", "checks, labels and other overhead"]
ARITHMETIC, CONTOURS, ERROR, OVERHEAD = PARTS
STAGES = [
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
def running(clocks: Clocks) -> Iterator[None]:
    patches = [mock.patch.object(o, name, clocks.around(getattr(o, name), part)) for o, name, part in STAGES]
    for patch in patches:
        patch.start()
    try:
        yield
    finally:
        mock.patch.stopall()


def split(work: Callable[[], Any], repeats: int = 15) -> list[float]:
    """The seconds in each part, for the fastest of some calls."""
    runs = []
    for _ in range(repeats):
        clocks = Clocks()
        with running(clocks):
            clocks.since = time.perf_counter()
            work()
            clocks.charge()
        runs.append([clocks.seconds[part] for part in PARTS])
    return min(runs, key=sum)
