"""Run the benchmarks, all or those named, and print a Markdown table. Exit with 1 on a miss."""

import argparse
import importlib
import sys

from threadpoolctl import threadpool_limits

from benchmarks.harness import Row

GROUPS = (
    "theory",
    "evolution",
    "bayes",
    "proofs",
    "waiting",
    "solvers",
    "recovery",
    "practice",
    "files",
)


def _duration(seconds: float) -> str:
    scale, unit = next(u for u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= u[0])
    return f"{float(f'{seconds / (scale or 1e-6):.3g}'):g} {unit}"


def _line(row: Row) -> str:
    as_cost = row.floor or row.at_most is not None
    ratio = row.ours / row.theirs if as_cost else row.theirs / row.ours
    result = f"{float(f'{ratio:.3g}'):g}× {'its time' if as_cost else 'as fast'}"
    target = f"≥ {row.at_least}" if row.at_least else f"≤ {row.at_most}" if row.at_most else ""
    cells = row.work, row.peer, _duration(row.ours), result, target + ", missed" * row.missed
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    groups = parser.parse_args().groups or GROUPS
    if not set(groups) <= set(GROUPS):
        parser.error(f"a group must be one of: {', '.join(GROUPS)}")
    modules = [importlib.import_module(f"benchmarks.{group}") for group in groups]
    print("| work | against | our time | ratio | target |\n|---|---|---|---|---|")
    missed = False
    with threadpool_limits(1):
        for row in (row for module in modules for row in module.run()):
            print(_line(row), flush=True)
            missed |= row.missed
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
