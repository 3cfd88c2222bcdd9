#!/usr/bin/python3
"""Compares sympex with Odeint, SLEPc and SciPy, and prints Markdown tables.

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

from cases import CASES, ROOT  # noqa: E402
from plots import PLOTTED, work_precision  # noqa: E402
from sections import Benchmark  # noqa: E402
from tables import hardware  # noqa: E402

SECTIONS = ("comparison", "heks", "threads", "scaling", "kernels", "adapter")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument(
        "--only", action="append", choices=SECTIONS,
        help="may be repeated. The default is all tables, or the comparison if cases are named",
    )
    parser.add_argument("--plot", type=Path, metavar="DIR", help="write DIR/work-precision.png")
    parser.add_argument(
        "--programs", type=Path, default=ROOT / "build/release/bin", metavar="DIR",
        help="where the built programs are",
    )
    arguments = parser.parse_args()
    arguments.only = arguments.only or (["comparison"] if arguments.cases else SECTIONS)
    arguments.cases = list(dict.fromkeys(arguments.cases or CASES))
    for name in arguments.cases - CASES.keys():
        parser.error(f"unknown case '{name}'; choose from {', '.join(CASES)}")
    if arguments.plot and not ("comparison" in arguments.only and {*PLOTTED} & {*arguments.cases}):
        parser.error(f"--plot needs the comparison of one of {', '.join(PLOTTED)}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    start = time.perf_counter()
    print(f"Hardware: {hardware()}.", flush=True)
    with tempfile.TemporaryDirectory(prefix="sympex-bench-") as folder:
        benchmark = Benchmark(arguments.cases, arguments.programs.resolve(), Path(folder))
        for section in SECTIONS:
            if section in arguments.only:
                getattr(benchmark, section)()
        if arguments.plot:
            plotted = [(benchmark.cases[n], p) for n, p in benchmark.peers.items() if n in PLOTTED]
            work_precision(arguments.plot / "work-precision.png", plotted)
    print(f"\nThe benchmark took {time.perf_counter() - start:.0f} s.")
    for failure in benchmark.failures:
        print(failure, file=sys.stderr)
    return 1 if benchmark.failures else 0


if __name__ == "__main__":
    sys.exit(main())
