#!/usr/bin/python3
"""Compares sympex with Odeint, implicit schemes, SLEPc and SciPy, and prints Markdown tables.

docs/performance.md explains them. The exit status is 1 if a run fails or sympex is inaccurate.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

# BLAS reads these when NumPy loads it, and the peers' programs inherit them.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from cases import CASES, LARGE, ORDINARY, ROOT, STRUCTURES, SWAPS  # noqa: E402
from ours import result_error, toml  # noqa: E402
from sections import Benchmark  # noqa: E402
from tables import hardware  # noqa: E402

COMPARISONS = {"ordinary": ORDINARY, "structure": STRUCTURES, "large": LARGE, "swap": SWAPS}
SECTIONS = (
    *COMPARISONS, "implicit", "regulator", "heks", "threads", "memory", "kernels", "adapter"
)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)

    def add_path(flag: str, kind: str, text: str, default: Path | None = None) -> None:
        parser.add_argument(
            flag, type=lambda path: Path(path).resolve(), metavar=kind, help=text, default=default
        )

    def add_switch(flag: str, text: str) -> None:
        parser.add_argument(flag, action="store_true", help=text)

    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument(
        "--only", action="append", choices=(*SECTIONS, "large_regulator"),
        help="may be repeated. The default is all tables but large_regulator, or the comparison of"
        " the named cases",
    )
    add_path("--programs", "DIR", "where the built programs are", ROOT / "build/release/bin")
    add_path("--sympex", "FILE", "the binary to time, if not the one among the programs")
    add_path("--against", "FILE", "only time the large cases with this binary too, in turns")
    add_path("--cache", "DIR", "for references and searched settings", ROOT / "build/bench-cache")
    add_switch("--reuse", "take the peers' last times from the cache")
    add_switch("--search", "search for sympex's best settings anew")
    add_switch("--busy", "take sympex's processor time, for a machine that has other work")
    add_path("--plot", "DIR", "write DIR/work-precision.png with the large cases")
    add_path("--export", "DIR", "only write the cases' run files to DIR/CASE/")
    add_path("--error", "FILE", "only print the error of this result of the named case")
    options = parser.parse_args()

    for name in options.cases - CASES.keys():
        parser.error(f"unknown case '{name}'; choose from {', '.join(CASES)}")
    if options.error and len(options.cases) != 1:
        parser.error("--error needs one case")
    named = [section for section, cases in COMPARISONS.items() if cases.keys() & options.cases]
    options.only = ["against"] if options.against else options.only or named or SECTIONS
    options.cases = options.cases or list(CASES)
    options.sympex = options.sympex or options.programs / "sympex"
    return options


def export(benchmark: Benchmark, name: str, folder: Path) -> None:
    sympex = benchmark.prepare(name)
    folder.mkdir(parents=True, exist_ok=True)
    tables = sympex.task.model.describe(folder) | sympex.standard.tables(sympex.task)
    (folder / "run.toml").write_text(toml(tables))


def main() -> int:
    options = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="sympex-bench-") as folder:
        benchmark = Benchmark(options, Path(folder))
        if options.error:
            print(f"{result_error(benchmark.prepare(options.cases[0]).task, options.error):.2e}")
        elif options.export:
            for name in options.cases:
                export(benchmark, name, options.export / name)
        else:
            start = time.perf_counter()
            print(f"Hardware: {hardware()}.", flush=True)
            for section in options.only:
                getattr(benchmark, section)()
            print(f"\nThe benchmark took {time.perf_counter() - start:.0f} s.")
    for failure in benchmark.failures:
        print(failure, file=sys.stderr)
    return 1 if benchmark.failures else 0


if __name__ == "__main__":
    sys.exit(main())
