#!/usr/bin/python3
"""Compares sympex with Odeint, SLEPc and SciPy, and prints Markdown tables.

The exit status is 1 if a run fails or sympex is inaccurate. A missed speed target is only marked.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

# BLAS reads these when NumPy loads it, and the peers' programs inherit them.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from cases import CASES, ROOT  # noqa: E402
from sections import Benchmark  # noqa: E402
from tables import hardware  # noqa: E402

SECTIONS = ("comparison", "heks", "threads", "scaling", "kernels", "adapter")
PROGRAMS = ("sympex", "bench_odeint", "bench_kernels", "bench_adapter")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument(
        "--only", action="append", choices=SECTIONS, metavar="TABLE",
        help=f"one of {', '.join(SECTIONS)}; may be repeated. The default is all of them, or the "
        "comparison if cases are named",
    )
    parser.add_argument("--plot", type=Path, metavar="DIR", help="write DIR/work-precision.png")
    parser.add_argument(
        "--programs", type=Path, default=ROOT / "build/release/bin", metavar="DIR",
        help="where the built programs are",
    )
    arguments = parser.parse_args()
    arguments.only = arguments.only or (["comparison"] if arguments.cases else SECTIONS)
    for name in arguments.cases:
        if name not in CASES:
            parser.error(f"unknown case '{name}'; choose from {', '.join(CASES)}")
    for name in PROGRAMS:
        if not (arguments.programs / name).exists():
            parser.error(f"{arguments.programs / name} is not built; run scripts/bench")
    if not shutil.which("time"):
        parser.error("GNU time measures the peak memory; install the package 'time'")
    if arguments.plot and "comparison" not in arguments.only:
        parser.error("--plot needs the comparison; add --only comparison")
    return arguments


def available(names: list[str]) -> list[str]:
    found = []
    for name in dict.fromkeys(names):
        data = CASES[name].data
        if data is None or data.is_dir():
            found.append(name)
        else:
            print(f"{name} is left out: there is no {data}.")
    return found


def plot(benchmark: Benchmark, folder: Path) -> None:
    from plots import PLOTTED, work_precision  # Matplotlib is needed for nothing else.

    names = [name for name in PLOTTED if name in benchmark.peers]
    if not names:
        benchmark.failures.append(f"nothing to plot: name one of {', '.join(PLOTTED)}")
        return
    folder.mkdir(parents=True, exist_ok=True)
    comparisons = [(benchmark.cases[name], benchmark.peers[name]) for name in names]
    work_precision(folder / "work-precision.png", comparisons)


def main() -> int:
    arguments = parse_arguments()
    start = time.perf_counter()
    print(f"Hardware: {hardware()}.", flush=True)
    if not (arguments.programs / "bench_slepc").exists():
        print("SLEPc is left out: install libslepc-real-dev and build again to include it.")
    with tempfile.TemporaryDirectory(prefix="sympex-bench-") as folder:
        names = available(arguments.cases or list(CASES))
        benchmark = Benchmark(names, arguments.programs.resolve(), Path(folder))
        for section in SECTIONS:
            if section in arguments.only:
                getattr(benchmark, section)()
        if arguments.plot:
            plot(benchmark, arguments.plot)
    print(f"\nThe benchmark took {time.perf_counter() - start:.0f} s.")
    for failure in benchmark.failures:
        print(failure, file=sys.stderr)
    return 1 if benchmark.failures else 0


if __name__ == "__main__":
    sys.exit(main())
