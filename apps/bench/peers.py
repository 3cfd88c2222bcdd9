"""Times Odeint, SLEPc and SciPy, each at its fastest setting that is accurate.

Only their stepping is timed: not their start, their input or their output.
"""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
import scipy.sparse.linalg

from amplification import STEPPERS, Prediction, Stepper
from cases import ACCURACY
from measuring import Timing, best_of_few, execute, fewest_steps
from models import Array, LinearModel, Matrix, Model

TRIAL = 0.4  # seconds for a run that is timed in part
LONGEST_ODEINT_RUN = 25  # seconds up to which the best stepper is run in full
LONGEST_EXPONENTIAL_RUN = 3
SLEPC_SETTINGS = (("krylov", 10), ("krylov", 20), ("expokit", 30))

# The steps taken, their seconds and the state reached.
Progress = tuple[int, float, Array]


def write_input(folder: Path, start: Array, matrices: dict[str, Matrix]) -> None:
    """The files that peer.hpp reads."""
    start.tofile(folder / "start")
    for name, matrix in matrices.items():
        rows = matrix.tocsr().sorted_indices()
        rows.indptr.astype(np.intc).tofile(folder / f"{name}.rows")
        rows.indices.astype(np.intc).tofile(folder / f"{name}.columns")
        rows.data.astype(float).tofile(folder / f"{name}.values")


def run_program(command: Sequence[object], folder: Path) -> Progress:
    done, each = execute(command, folder).split()
    return int(done), int(done) * float(each), np.fromfile(folder / "end")


class Odeint:
    def __init__(self, model: Model, end: float, programs: Path, folder: Path) -> None:
        self.model, self.end, self.folder = model, end, folder / "odeint"
        self.program = programs / "bench_odeint"
        self.prediction = Prediction(model, end)
        self.folder.mkdir(exist_ok=True)
        write_input(self.folder, np.ravel(model.start), model.odeint_matrices())

    def run(self, stepper: Stepper, budget: float, steps: int) -> Timing:
        command = [self.program, self.end / steps, steps, budget, stepper.name]
        done, seconds, state = run_program([*command, *self.model.odeint_force], self.folder)
        q, v = np.split(state, 2)
        error = self.model.error(q, v, self.end) if done == steps else None
        return Timing(f"{steps:,} steps", steps, seconds * steps / done, error)

    def tuned(self, stepper: Stepper, budget: float) -> Timing:
        run = partial(self.run, stepper, budget)
        least = self.prediction.fewest_steps(stepper)
        first = fewest_steps(run, least, stepper.order, least)
        return first if first.error is None else best_of_few(lambda: run(first.steps), first)

    def measure(self) -> dict[str, Timing]:
        """All steppers by label. The best one is confirmed by a full run unless that is long."""
        timings = {stepper: self.tuned(stepper, TRIAL) for stepper in STEPPERS}
        while True:
            stepper, best = min(timings.items(), key=lambda item: item[1].seconds)
            if best.error is not None or best.seconds > LONGEST_ODEINT_RUN:
                return {stepper.label: timing for stepper, timing in timings.items()}
            timings[stepper] = self.tuned(stepper, math.inf)


class Exponentials:
    """SLEPc and SciPy on H = [0 ω; -A/ω 0], with A = M^-½ K M^-½ and ω the top frequency."""

    def __init__(self, model: LinearModel, mass: Array, end: float, folder: Path) -> None:
        self.model, self.end, self.folder = model, end, folder / "exponentials"
        top, scale = model.top_frequency, sparse.diags(mass**-0.5)
        lower = scale @ model.stiffness() @ scale / -top
        self.hamiltonian = sparse.bmat([[None, top * sparse.eye(mass.size)], [lower, None]], "csr")
        self.weights = np.concatenate([np.sqrt(mass), np.sqrt(mass) / top])
        self.weights /= np.linalg.norm(self.weights * np.ravel(model.start))
        self.start = self.weights * np.ravel(model.start)

    def judge(self, setting: str, steps: int, progress: Progress) -> Timing:
        """A part of a run is accurate if it has used no more than its share of the error."""
        done, seconds, state = progress
        q, v = np.split(state / self.weights, 2)
        error = self.model.error(q, v, self.end * done / steps) * steps / done
        unknown = done < steps and error <= ACCURACY
        return Timing(setting, steps, seconds * steps / done, None if unknown else error)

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
            return self.judge(f"{steps:,} calls", steps, (done, time.perf_counter() - start, state))

        return self.completed(run(TRIAL), run)

    def slepc(self, program: Path) -> Timing:
        self.folder.mkdir(exist_ok=True)
        write_input(self.folder, self.start, {"hamiltonian": self.hamiltonian})
        # A restarted basis grows dearer with each restart, so long intervals are cut up.
        steps = math.ceil(self.end * self.model.top_frequency / 100)
        # Each kind goes on from the loosest tolerance that has not failed it.
        digits = {kind: 4 + round(math.log10(steps)) for kind, _ in SLEPC_SETTINGS}

        def run(kind: str, columns: int, budget: float) -> Timing:
            while True:
                tolerance = 10.0 ** -digits[kind]
                command = [program, self.end / steps, steps, budget, kind, columns, tolerance]
                setting = f"{kind}, {columns} columns, tolerance {tolerance:.0e}"
                timing = self.judge(setting, steps, run_program(command, self.folder))
                if timing.accurate or digits[kind] >= 15:
                    return timing
                digits[kind] += 2

        trials = {setting: run(*setting, TRIAL) for setting in SLEPC_SETTINGS}
        best = min(trials, key=lambda key: (not trials[key].accurate, trials[key].seconds))
        return self.completed(trials[best], partial(run, *best))


def measure_exponentials(
    model: Model, end: float, programs: Path, folder: Path
) -> dict[str, Timing]:
    """Nothing for a nonlinear model, or where H is not a sparse matrix."""
    if not isinstance(model, LinearModel):
        return {}
    mass = model.lumped_mass()
    if mass is None:
        return {}
    exponentials = Exponentials(model, mass, end, folder)
    timings = {"SciPy": exponentials.scipy()}
    if (programs / "bench_slepc").exists():
        timings["SLEPc"] = exponentials.slepc(programs / "bench_slepc")
    return timings
