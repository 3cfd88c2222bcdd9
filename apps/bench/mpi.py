#!/usr/bin/python3
"""Prints, as Markdown, the time and memory of a 3-D wave under mpirun, and its reductions.

Build the presets release and mpi first. The ranks talk over shared memory and loopback.
"""

import argparse
import os
import re
import tempfile
from pathlib import Path

from cases import ROOT
from measuring import execute
from tables import row, table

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

ENVIRONMENT = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    **dict.fromkeys(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"], "1"),
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1"),
}


def run(ranks: int, **keys: object) -> str:
    """The summary of a run and the usage of each rank; 0 ranks stands for the serial build."""
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", ranks] if ranks else []
    measured = ["time", "-f", "usage %U %S %M", "--append", "-o", "usage"]
    command = [ROOT / "build" / ("mpi" if ranks else "release") / "bin/sympex", "run", "wave.toml"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "wave.toml").write_text(RUN_FILE.format(**keys))
        summary = execute([*launcher, *measured, *command, "--quiet"], Path(folder))
        return summary + Path(folder, "usage").read_text()


def find(pattern: str, text: str) -> str:
    return str(re.findall(pattern, text)[0])


def print_scaling(side: int, rank_counts: list[int]) -> None:
    table(
        f"Sine-Gordon on {side}³ = {side**3:,} points, 10 steps of 0.05",
        "ranks", "wall time", "processor time per rank", "peak memory per rank", "products",
    )
    for ranks in [0, *rank_counts]:
        output = run(ranks, side=side, coupling=1, end=0.5, step=0.05, method="")
        usage = [[*map(float, rank.split())] for rank in re.findall(r"usage (.*)", output)]
        row(
            ranks or "serial build",
            find(r"Steps .* in (.*)", output),
            f"{max(user + system for user, system, _ in usage):.1f} s",
            f"{max(memory for _, _, memory in usage) / 1024:.0f} MiB",
            find(r"(\d+) products", output),
        )


def print_reductions() -> None:
    def reductions_and_columns(method: str, step: float) -> tuple[int, int]:
        output = run(2, side=15, coupling=0, end=step, step=step, method=method)
        return int(find(r"(\d+) reductions", output)), int(find(r"(\d+) columns", output))

    title = "Reductions per pair in one basis, on 2 ranks and 15³ points (columns in brackets)"
    table(title, "basis", "small", "medium", "large")
    for name in ("lanczos", "heks", "shifted_heks"):
        fixed = [(f'krylov = "{name}"\ndimension = {columns}', 0.1) for columns in (16, 64, 256)]
        free = [(f'krylov = "{name}"', step) for step in (0.02, 0.3, 1.0)]
        for label, cases in (("fixed dimension", fixed), ("to the tolerance", free)):
            counts = [reductions_and_columns(*case) for case in cases]
            cells = [f"{2 * sums / columns:.1f} ({columns})" for sums, columns in counts]
            row(f"{name}, {label}", *cells)


def main() -> None:
    os.environ.update(ENVIRONMENT)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=127, help="points on each axis")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    arguments = parser.parse_args()
    print_scaling(arguments.side, arguments.ranks)
    print_reductions()


if __name__ == "__main__":
    main()
