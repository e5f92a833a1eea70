"""Run the survey, and print its tables.

python -m survey                       every case, on all cores
python -m survey marginal --share 0.1  a tenth of the families whose name contains "marginal"
python -m survey NAME --seeds 17 4     those cases, in detail
"""

import argparse
import math
import sys
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor

import levynb as lv
from survey.trials import Outcome, examine, families

MUST_MEET = 0.995  # of the cases away from a kink


def attempt(case: tuple[str, int]) -> Outcome | str:
    """The outcome, or what was raised."""
    lv.show_progress(False)
    try:
        return examine(*case)
    except Exception as error:
        return f"{case[0]} {case[1]}: {error!r}"


def table(outcomes: list[Outcome], column: str) -> None:
    print(f"\n| {column} | cases | finer reference | away from a kink | of those, met `tol` | wrong |")
    print("|---|--:|--:|--:|--:|--:|")
    for key in [*sorted({getattr(o, column) for o in outcomes} - {""}, key=str.lower), None]:
        some = [o for o in outcomes if key in (getattr(o, column), None)]
        away = [o for o in some if not o.near_kink]
        met = sum(not o.warned for o in away)
        counts = len(some), sum(o.sharp for o in some), len(away), met, sum(o.wrong for o in some)
        print(f"| {f'`{key}`' if key else 'all'} |", " | ".join(f"{n:,}" for n in counts), "|")


def listed(title: str, outcomes: Iterable[Outcome]) -> None:
    seeds: dict[str, list[int]] = {}
    for outcome in outcomes:
        seeds.setdefault(outcome.family, []).append(outcome.seed)
    print(f"{title}:", seeds or "none")


def report(results: list[Outcome | str]) -> bool:
    """Print the tables and the cases to look into, and return whether the survey passed."""
    outcomes = [result for result in results if isinstance(result, Outcome)]
    raised = [result for result in results if isinstance(result, str)]
    table(outcomes, "function")
    table(outcomes, "model")
    print("\nSeconds of processor time, for the calls and for the references:")
    for name in sorted({o.family for o in outcomes}):
        calls, references = zip(*(o.seconds for o in outcomes if o.family == name))
        print(f"  {name}: {sum(calls):.1f} (at most {max(calls):.1f} for one), {sum(references):.1f}")
    away = [o for o in outcomes if not o.near_kink]
    met = 1 - sum(o.warned for o in away) / max(len(away), 1)
    print(f"\nMet the tolerance: {met:.2%}")
    listed("Missed it", (o for o in away if o.warned))
    listed("Reference too coarse", (o for o in outcomes if not o.sharp))
    listed("Wrong", (o for o in outcomes if o.wrong))
    print("Raised:", *raised or ["none"], sep="\n  ")
    return met >= MUST_MEET and not raised and not any(o.wrong for o in outcomes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", default=[""], help="parts of the families' names")
    parser.add_argument("--share", type=float, default=1.0, help="the fraction of each family to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed, for fresh cases")
    parser.add_argument("--seeds", type=int, nargs="+")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    chosen = {name: f for name, f in families().items() if any(part in name for part in args.names)}
    if args.seeds:
        print(*(examine(name, seed) for name in chosen for seed in args.seeds), sep="\n\n")
        return
    cases = [
        (name, args.first + k) for name, f in chosen.items() for k in range(math.ceil(args.share * f.cases))
    ]
    with ProcessPoolExecutor(args.workers) as pool:
        results = list(pool.map(attempt, cases, chunksize=4))
    sys.exit(not report(results))


if __name__ == "__main__":
    main()
