"""What a case of the survey is, and how it is judged."""

import importlib
import pkgutil
import time
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import levynb as lv


@dataclass(frozen=True)
class Trial:
    """One call of a public function, and a route to the same number that shares no code with it."""

    function: str  # its row in the report, such as "TripleLaw.pdf"
    model: str  # the name of the process's class, or "" if there is none
    about: str  # the inputs, for a person who looks into this case
    call: Callable[[], lv.Estimate]
    reference: Callable[[], tuple[Any, Any]]  # the values, and a bound on their error
    near_kink: bool = False  # whether the documented limits excuse a missed tolerance


Draw = Callable[[np.random.Generator], Trial]


class Family(NamedTuple):
    draw: Draw
    cases: int


_FAMILIES: dict[str, Family] = {}


def family(cases: int) -> Callable[[Draw], Draw]:
    """Register a function that draws a trial, to be run with so many seeds."""

    def register(draw: Draw) -> Draw:
        _FAMILIES[f"{draw.__module__.rpartition('.')[2]}.{draw.__name__}"] = Family(draw, cases)
        return draw

    return register


def families() -> dict[str, Family]:
    """Every family that some module of the survey defines."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_"):
            importlib.import_module(f"survey.{module.name}")
    return dict(sorted(_FAMILIES.items()))


class Outcome(NamedTuple):
    family: str
    seed: int
    function: str
    model: str
    about: str
    near_kink: bool
    warned: bool
    value: Any
    error: Any
    truth: Any
    doubt: Any  # the reference's own error
    seconds: tuple[float, float]  # of the call, and of the reference

    @property
    def last_bits(self) -> Any:
        """What it costs to write the truth as a double."""
        return np.where(np.isfinite(self.truth), 4e-16 * abs(self.truth), 0.0)

    @property
    def wrong(self) -> bool:
        """Whether the reference refutes a stated error. A warning is no excuse."""
        with np.errstate(invalid="ignore"):
            close = abs(self.value - self.truth) <= self.error + self.doubt + self.last_bits
        return not np.all(close | (self.value == self.truth) | (self.error == np.inf))

    @property
    def sharp(self) -> bool:
        """Whether the reference is finer than every error that it judges."""
        return bool(np.all(self.doubt <= self.error + self.last_bits))


def examine(name: str, seed: int) -> Outcome:
    """Run one case of a family."""
    trial = families()[name].draw(np.random.default_rng([zlib.crc32(name.encode()), seed]))
    start = time.process_time()
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = trial.call()
    for stray in (w for w in caught if w.category is not lv.AccuracyWarning):
        raise RuntimeError(f"{trial.about}: a stray warning, {stray}")
    called = time.process_time()
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        truth, doubt = trial.reference()
    numbers = [np.asarray(a) + 0.0 for a in (found.value, found.error, truth, doubt)]
    seconds = called - start, time.process_time() - called
    about = trial.function, trial.model, trial.about, trial.near_kink
    return Outcome(name, seed, *about, bool(caught), *numbers, seconds)
