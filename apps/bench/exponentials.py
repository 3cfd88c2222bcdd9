"""Times SLEPc and SciPy, each at its fastest setting that is accurate."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sparse
import scipy.sparse.linalg

from measuring import TRIAL, Timing
from models import Array, LinearModel
from task import Task, write_input

LONGEST_EXPONENTIAL_RUN = 3  # seconds up to which a run is not scaled
SLEPC_SETTINGS = (("krylov", 10), ("krylov", 20), ("expokit", 30))


class Exponentials:
    """SLEPc and SciPy on H = [0 ω; -A/ω 0], with A = M^-½ K M^-½ and ω the top frequency."""

    def __init__(self, task: Task, model: LinearModel) -> None:
        self.task, self.model = task, model
        self.end, self.accuracy = task.case.end, task.case.accuracy
        top, mass = model.top_frequency, model.mass.diagonal()
        lower = sparse.diags(mass**-0.5) @ model.stiffness @ sparse.diags(mass**-0.5) / -top
        self.hamiltonian = sparse.bmat([[None, top * sparse.eye(mass.size)], [lower, None]], "csr")
        self.weights = np.concatenate([np.sqrt(mass), np.sqrt(mass) / top])
        self.weights /= np.linalg.norm(self.weights * np.ravel(model.start))
        self.start = self.weights * np.ravel(model.start)

    def judge(self, setting: str, steps: int, done: int, seconds: float, state: Array) -> Timing:
        """A part of a run is accurate if it has used no more than its share of the error."""
        q, v = np.split(state / self.weights, 2)
        error = self.model.error(q, v, self.end * done / steps) * steps / done
        known = None if done < steps and error <= self.accuracy else error
        return Timing(setting, steps, seconds, known, self.accuracy)

    @staticmethod
    def completed(trial: Timing, run: Callable[[float], Timing]) -> Timing:
        short = trial.error is None and trial.seconds < LONGEST_EXPONENTIAL_RUN
        return run(math.inf) if short else trial

    def scipy(self) -> Timing:
        # Up to this norm expm_multiply skips its costly norm estimates, so a part scales truly.
        steps = math.ceil(self.end * scipy.sparse.linalg.norm(self.hamiltonian, 1) / 59)
        exponent = self.hamiltonian * (self.end / steps)

        def run(budget: float) -> Timing:
            state, done, start = self.start, 0, time.perf_counter()
            while done < steps and (done < 2 or time.perf_counter() - start < budget):
                state = scipy.sparse.linalg.expm_multiply(exponent, state, traceA=0)
                done += 1
            seconds = (time.perf_counter() - start) * steps / done
            return self.judge(f"{steps:,} calls", steps, done, seconds, state)

        return self.completed(run(TRIAL), run)

    def slepc(self) -> Timing:
        write_input(self.task.folder, dict(balanced_start=self.start, hamiltonian=self.hamiltonian))
        # A restarted basis grows dearer with each restart, so long intervals are cut up.
        steps = math.ceil(self.end * self.model.top_frequency / 100)
        # Each kind goes on from the loosest tolerance that has not failed it.
        digits = {kind: 4 + round(math.log10(steps)) for kind, _ in SLEPC_SETTINGS}

        def run(kind: str, columns: int, budget: float) -> Timing:
            while True:
                tolerance = 10.0 ** -digits[kind]
                progress = self.task.run_peer("slepc", steps, budget, kind, columns, tolerance)
                setting = f"{kind}, {columns} columns, tolerance {tolerance:.0e}"
                timing = self.judge(setting, steps, *progress)
                if timing.accurate or digits[kind] >= 15:
                    return timing
                digits[kind] += 2

        trials = {setting: run(*setting, TRIAL) for setting in SLEPC_SETTINGS}
        best = min(trials, key=lambda key: (not trials[key].accurate, trials[key].seconds))
        return self.completed(trials[best], partial(run, *best))


def measure_exponentials(task: Task) -> dict[str, Timing]:
    """By name. They need a linear model whose H is a sparse matrix."""
    if task.case.odeint_only or not (isinstance(task.model, LinearModel) and task.model.lumped):
        return {}
    exponentials = Exponentials(task, task.model)
    timings = {"SciPy": exponentials.scipy()}
    if (task.programs / "bench_slepc").exists():
        timings["SLEPc"] = exponentials.slepc()
    return timings
