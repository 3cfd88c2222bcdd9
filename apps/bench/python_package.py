"""Prints, as Markdown, the speed of the Python package beside the command and beside SciPy.

Run it with build/python/bin/python, which `scripts/test python` makes, and with one thread:
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1. All times are CPU times.
"""

import argparse
import math
import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate
import scipy.sparse as sparse
import scipy.sparse.linalg

import sympex
from cases import LARGE, ROOT
from measuring import Timing, execute, fastest
from models import Array, LinearModel, relative_distance
from tables import error, figure, row, seconds, table

ACCURACY = 1e-6
PART = 1.0  # seconds after which a run of SciPy's is stopped and scaled
PATIENCE = 10.0  # the same for an implicit method, as BDF can stall on a fine mesh
EXAMPLES = ("wave", "membrane", "breather", "kink_collision", "stiff_soft_chain", "lqr")


def cpu_seconds() -> float:
    """Of this process and of the children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], Any], judge: Callable[[Any], float] = lambda _: 0) -> Timing:
    start = cpu_seconds()
    result = work()
    return Timing("", 1, cpu_seconds() - start, judge(result), ACCURACY)


def beside_the_command(folder: Path) -> None:
    table("sympex.run beside the command", "example", "command", "Python", "ratio", "difference")
    command = Path(sympex.__file__).with_name("bin") / "sympex"
    for name in EXAMPLES:
        run_file = ROOT / f"examples/{name}.toml"
        words = [command, "run", run_file, "-o", "a.h5", "--force"]
        theirs, ours = fastest(
            partial(timed, partial(execute, words, folder)),
            partial(timed, partial(sympex.run, run_file, folder / "b.h5", replace=True)),
        )
        ends = (sympex.open(folder / file).q[-1] for file in ("a.h5", "b.h5"))
        row(name, seconds(theirs), seconds(ours), figure(ours.seconds / theirs.seconds),
            f"{relative_distance(*ends):.0e}")


def expm_multiply_row(title: str, model: LinearModel, end: float) -> None:
    """Both get H = [0 ω; -A/ω 0], with A = M^-½ K M^-½, since SciPy's work goes with its norm."""
    top, roots = model.top_frequency, np.sqrt(model.mass.diagonal())
    lower = sparse.diags(1 / roots) @ model.stiffness @ sparse.diags(1 / roots) / -top
    H = sparse.bmat([[None, top * sparse.eye(roots.size)], [lower, None]], "csr")
    weights = np.concatenate([roots, roots / top])
    start = weights * np.ravel(model.start)

    def judge(state: Array) -> float:
        q, v = np.split(state / weights, 2)
        return model.error(q, v, end)

    ours = fastest(partial(timed, partial(sympex.expm_multiply, end * H, start), judge))[0]
    # Up to this norm SciPy skips its costly norm estimates, so a part scales truly.
    calls = math.ceil(end * scipy.sparse.linalg.norm(H, 1) / 59)
    exponent, state, done, began = H * (end / calls), start, 0, cpu_seconds()
    while done < calls and cpu_seconds() - began < PART:
        state, done = scipy.sparse.linalg.expm_multiply(exponent, state, traceA=0), done + 1
    whole = (cpu_seconds() - began) * calls / done
    theirs = Timing("", calls, whole, judge(state) if done == calls else None, ACCURACY)
    row(title, seconds(theirs), seconds(ours), error(ours), figure(theirs.seconds / ours.seconds))


def beside_expm_multiply(_: Path) -> None:
    table("expm_multiply, with default settings", "case", "SciPy", "sympex", "error", "gain")
    for name, case in LARGE.items():
        model = None if name == "plate_matrix" else case.build()
        if isinstance(model, LinearModel) and model.lumped:
            expm_multiply_row(case.title, model, case.end)


class String:
    """u'' = u_xx - 100u³ on [0, 1], from a smooth bump at rest."""

    def __init__(self, points: int) -> None:
        x = np.arange(1, points + 1) / (points + 1)
        differences = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (points, points), "csr")
        self.K = (points + 1) ** 2 * differences
        self.start = np.exp(-((x - 0.45) ** 2) / 0.008)
        self.end = 0.5

    @staticmethod
    def force(q: Array, t: float) -> Array:
        return -100 * q * q * q

    def rate(self, t: float, x: Array) -> Array:
        q, p = np.split(x, 2)
        return np.concatenate([p, self.force(q, t) - self.K @ q])

    def jacobian(self, t: float, x: Array) -> Any:
        q = x[:len(self.start)]
        lower = sparse.diags(-300 * q * q) - self.K
        return sparse.bmat([[None, sparse.eye(q.size)], [lower, None]], "csc")

    def by_scipy(self, method: str, tolerance: float, limit: float) -> tuple[float, Array | None]:
        """The seconds for the whole run, and its last q unless it was stopped at the limit."""
        implicit = {"jac": self.jacobian} if method in ("Radau", "BDF") else {}
        began = cpu_seconds()
        solver = getattr(scipy.integrate, method)(
            self.rate, 0, np.r_[self.start, 0 * self.start], self.end, rtol=tolerance,
            atol=tolerance, **implicit,
        )
        while solver.status == "running" and cpu_seconds() - began < limit:
            solver.step()
        whole = (cpu_seconds() - began) * self.end / solver.t
        return whole, solver.y[:len(self.start)] if solver.status == "finished" else None


def beside_solve_ivp(_: Path) -> None:
    """LSODA is left out: it takes no sparse Jacobian, and x = [q; p] gives it no band."""
    table("A cubic string of 20,000 points, to 1e-6 in q", "method", "time", "error", "ratio")
    string = String(20000)
    reference = string.by_scipy("Radau", 1e-9, math.inf)[1]
    assert reference is not None
    solve = partial(sympex.solve, string.K, string.start, times=[0, string.end], force=string.force)

    def judge(result: sympex.Result) -> float:
        assert reference is not None
        return relative_distance(result.q[-1], reference)

    ours = fastest(partial(timed, solve, judge))[0]
    row("sympex.solve", seconds(ours), error(ours), 1)
    for digits in range(3, 7):  # The search that the peers get.
        loose = fastest(partial(timed, partial(solve, accuracy=10.0**-digits), judge))[0]
        if loose.accurate:
            break
    row(f"the same, accuracy 1e-{digits}", seconds(loose), error(loose),
        figure(loose.seconds / ours.seconds))
    for method in ("RK45", "DOP853", "BDF", "Radau"):
        # An explicit method is held by stability, so a part of its run scales truly.
        limit = PATIENCE if method in ("BDF", "Radau") else PART
        for digits in range(3, 12):
            whole, q = string.by_scipy(method, 10.0**-digits, limit)
            found = None if q is None else relative_distance(q, reference)
            theirs = Timing("", 1, whole, found, ACCURACY)
            if theirs.accurate:
                break
        row(f"{method}, tolerance 1e-{digits}", seconds(theirs), error(theirs),
            figure(whole / ours.seconds))


SECTIONS = {"run": beside_the_command, "expm": beside_expm_multiply, "solve": beside_solve_ivp}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, action="append")
    names = parser.parse_args().only or SECTIONS
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            SECTIONS[name](Path(folder))
    print("\n† Scaled from a part of the run.")


if __name__ == "__main__":
    main()
