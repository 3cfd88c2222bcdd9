#!/usr/bin/python3
"""Draws the figures in docs/images and prints the numbers that they show.

It needs the command and examples/paper_experiments, both of which scripts/test builds.
"""

import argparse
import csv
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import h5py
import numpy as np
import numpy.typing as npt
from matplotlib.figure import Figure

Array = npt.NDArray[np.float64]
ROOT = Path(__file__).resolve().parent.parent

BASES = {"heks": "C0o-", "extended_arnoldi": "C9--", "lanczos": "C3s-", "arnoldi": "C1--"}
SCHEME_FAMILIES = {
    "not symplectic": ("euler", "rk4"),
    "symplectic, order 1, 2": (
        "symplectic_euler", "symplectic_euler_adjoint", "verlet", "mollified", "midpoint",
    ),
    "symplectic, order 4, 6": ("gauss4", "symplectic4", "symplectic6"),
    "energy-preserving": ("avf", "avf4"),
}


def energy_errors(build: Path, example: str, integrator: str, step: float, steps: int) -> Array:
    """|energy_drift| at each step of an example. A run that blows up ends with infinity."""
    settings = {
        "method.integrator": integrator,
        "method.tolerance": 1e-10,
        "time.step": step,
        "time.end": step * steps,
        "output.every": steps,
    }
    with tempfile.TemporaryDirectory() as folder:
        output = f"{folder}/run.h5"
        command = [f"{build}/bin/sympex", "run", f"{ROOT}/examples/{example}.toml", "-o", output]
        for key, value in settings.items():
            command += ["--set", f"{key}={value}"]
        done = subprocess.run([*command, "--quiet"], capture_output=True, text=True)
        if done.returncode not in (0, 3):
            raise SystemExit(done.stderr)
        with h5py.File(output) as result:
            errors = np.abs(result["monitor/energy_drift"][()])
    return np.append(errors, [np.inf] if done.returncode == 3 else [])


def convergence(build: Path) -> Figure:
    """The error of four bases against their dimension, on the paper's two matrices."""
    table = subprocess.check_output([build / "examples/paper_experiments"], text=True)
    curves: dict[tuple[str, ...], dict[int, float]] = defaultdict(dict)
    for *key, dimension, error in list(csv.reader(table.splitlines()))[1:]:
        curves[tuple(key)][int(dimension)] = float(error)

    figure = Figure(figsize=(10, 6.6), layout="constrained")
    grid = figure.subplots(3, 4, sharex=True, sharey="row")
    starts = dict.fromkeys(key[:2] for key in curves)
    for panels, function in zip(grid, ("exp", "cos", "sign")):
        panels[0].set_ylabel(f"relative error of {function}(H)u")
        for axes, (matrix, vector) in zip(panels, starts):
            for basis, style in BASES.items():
                curve = curves[matrix, vector, function, basis]
                axes.semilogy(list(curve), list(curve.values()), style, label=basis, markersize=3)
                print(matrix, vector, function, basis, *(f"{curve[d]:.1e}" for d in (14, 22, 30)))
    for top, bottom, (matrix, vector) in zip(grid[0], grid[-1], starts):
        top.set_title(f"{matrix}, u = {vector}")
        bottom.set_xlabel("dimension")
    grid[-1, -1].legend(loc="lower left")
    return figure


def resonance(build: Path) -> Figure:
    """The largest energy error on the stiff-and-soft chain, as hω passes π and 2π."""
    frequency, end, top = 50, 200, 1e2
    turns = np.arange(25, 226) / 100  # hω/π
    steps = turns * np.pi / frequency
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    for scheme in "verlet", "mollified":
        runs = (energy_errors(build, "stiff_soft_chain", scheme, h, round(end / h)) for h in steps)
        errors = np.array([run.max() for run in runs])
        (line,) = axes.semilogy(turns, np.minimum(errors, 2 * top), label=scheme)
        failed = turns[np.isinf(errors)]
        if failed.size:
            axes.plot(failed, np.full(failed.size, top), "x", color=line.get_color(),
                      markersize=4, clip_on=False, label=f"{scheme} blows up")
        print(f"{scheme}: median {np.median(errors):.1e}; blows up at hω/π =", *failed)
        for centre in 0.5, 1, 1.5, 2:
            largest = errors[np.abs(turns - centre) < 0.105].max()
            print(f"{scheme}, hω within 0.1π of {centre}π: {largest:.1e}")
    axes.set_xticks([0.5, 1, 1.5, 2], ["π/2", "π", "3π/2", "2π"])
    axes.set(xlabel="hω", ylabel="largest relative energy error")
    axes.set_ylim(top=top)
    axes.set_title(f"Stiff-and-soft chain, ω = {frequency}, to t = {end}")
    axes.legend()
    return figure


def energy(build: Path) -> Figure:
    """The energy error of every scheme over a long run of the FPUT chain."""
    step, steps = 1, 20_000
    edges = np.geomspace(20, steps, 61).astype(int)
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, len(SCHEME_FAMILIES), sharex=True, sharey=True)
    for axes, (family, schemes) in zip(panels, SCHEME_FAMILIES.items()):
        for index, scheme in enumerate(schemes):
            errors = energy_errors(build, "fput_recurrence", scheme, step, steps)
            reached = edges[edges < errors.size]
            largest = np.maximum.accumulate(errors)[reached]
            # Dashes keep curves that coincide visible.
            axes.loglog(reached * step, largest, "--" if index % 2 else "-", label=scheme)
            tenths = [part.max() for part in np.array_split(errors, 10)]
            print(f"{scheme}, {errors.size - 1} steps, by tenths:", *(f"{e:.1e}" for e in tenths))
        axes.set(title=family, xlabel="t", ylim=(1e-16, 10))
        axes.legend(fontsize=8)
    panels[0].set_ylabel("largest relative energy error so far")
    figure.suptitle(f"FPUT chain, {steps:,} steps of {step}")
    return figure


def main() -> None:
    drawings = {drawing.__name__: drawing for drawing in (convergence, resonance, energy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=drawings, help="draw one figure")
    parser.add_argument("--build", type=Path, default=ROOT / "build/release", metavar="DIR")
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else drawings:
        figure = drawings[name](arguments.build)
        for axes in figure.axes:
            axes.grid(color="0.9")
        figure.savefig(ROOT / f"docs/images/{name}.png", dpi=80)


if __name__ == "__main__":
    main()
