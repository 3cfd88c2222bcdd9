#!/usr/bin/env python3
"""Prints, as Markdown, the time and memory of a 3-D wave under mpirun, and its reductions.

Build the presets release and mpi first. The ranks talk over shared memory and loopback.
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"

RUN_FILE = """
[problem]
kind = "wave"
points = [{side}, {side}, {side}]
sine_gordon = {coupling}
[initial]
q = "4*exp(-((x - 0.45)^2 + (y - 0.5)^2 + (z - 0.55)^2)/0.01)"
[time]
end = {end}
step = {step}
[method]
{method}
[output]
every = 1000
xdmf = false
"""

TRANSPORT = {
    "pml": "ob1",
    "btl": "self,vader",
    "btl_vader_single_copy_mechanism": "none",
    "oob_tcp_if_include": "lo",
    "mpi_yield_when_idle": "1",
}


def measure_rank(command: list[str]) -> int:
    """Stands between mpirun and one rank, and adds that rank's usage to its output."""
    status = subprocess.run(command, close_fds=False).returncode
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"usage {usage.ru_utime + usage.ru_stime} {usage.ru_maxrss / 1024}")
    return status


def run(ranks: int, **keys: object) -> str:
    """The summary and the usage of a run; 0 ranks stands for the serial build."""
    environment = {
        **os.environ,
        **{f"OMPI_MCA_{name}": value for name, value in TRANSPORT.items()},
        **dict.fromkeys(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"], "1"),
        **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1"),
    }
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)] if ranks else []
    command = BUILD / ("mpi" if ranks else "release") / "bin/sympex"
    measured = [sys.executable, str(Path(__file__).resolve()), "--rank", str(command)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "wave.toml").write_text(RUN_FILE.format(**keys))
        done = subprocess.run(
            [*launcher, *measured, "run", "wave.toml", "--quiet"],
            cwd=folder, env=environment, capture_output=True, text=True,
        )
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def find(pattern: str, text: str) -> str:
    return str(re.findall(pattern, text)[0])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_scaling(side: int, rank_counts: list[int]) -> None:
    print(f"Sine-Gordon on {side}³ = {side**3:,} points, 10 steps of 0.05:\n")
    print_row("ranks", "wall time", "processor time per rank", "peak memory per rank", "products")
    print_row(*["---"] * 5)
    for ranks in [0, *rank_counts]:
        output = run(ranks, side=side, coupling=1, end=0.5, step=0.05, method="")
        # The ranks' lines can run into one another.
        found = re.findall(r"usage ([\d.]+) ([\d.]+)", output)
        usage = [tuple(map(float, rank)) for rank in found]
        print_row(
            ranks or "serial build",
            find(r"Steps .* in (.*)", output),
            f"{max(seconds for seconds, _ in usage):.1f} s",
            f"{max(memory for _, memory in usage):.0f} MiB",
            find(r"(\d+) products", output),
        )


def print_reductions() -> None:
    def reductions_and_columns(method: str, step: float) -> tuple[int, int]:
        output = run(2, side=15, coupling=0, end=step, step=step, method=method)
        return int(find(r"(\d+) reductions", output)), int(find(r"(\d+) columns", output))

    print("\nReductions per pair in one basis, on 2 ranks and 15³ points (columns in brackets):\n")
    print_row("basis", "small", "medium", "large")
    print_row(*["---"] * 4)
    for name in ("lanczos", "heks", "shifted_heks"):
        fixed = [(f'krylov = "{name}"\ndimension = {columns}', 0.1) for columns in (16, 64, 256)]
        free = [(f'krylov = "{name}"', step) for step in (0.02, 0.3, 1.0)]
        for label, cases in (("fixed dimension", fixed), ("to the tolerance", free)):
            counts = [reductions_and_columns(*case) for case in cases]
            cells = [f"{2 * sums / columns:.1f} ({columns})" for sums, columns in counts]
            print_row(f"{name}, {label}", *cells)


def main() -> None:
    if sys.argv[1:2] == ["--rank"]:
        sys.exit(measure_rank(sys.argv[2:]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=127, help="points on each axis")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    arguments = parser.parse_args()
    print_scaling(arguments.side, arguments.ranks)
    print_reductions()


if __name__ == "__main__":
    main()
