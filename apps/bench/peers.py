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
from cases import Case
from measuring import Timing, execute, fastest, fewest_steps
from models import Array, Keys, LinearModel

TRIAL = 0.4  # seconds for a run that is timed in part
LONGEST_ODEINT_RUN = 25  # seconds up to which the best stepper is run in full
LONGEST_EXPONENTIAL_RUN = 3
SLEPC_SETTINGS = (("krylov", 10), ("krylov", 20), ("expokit", 30))

# The steps taken, their seconds and the state reached.
Progress = tuple[int, float, Array]


def write_input(folder: Path, values: Keys) -> None:
    """The files that peer.hpp reads."""
    for name, value in values.items():
        if sparse.issparse(value):
            rows = value.tocsr().sorted_indices()
            rows.indptr.astype(np.intc).tofile(folder / f"{name}.rows")
            rows.indices.astype(np.intc).tofile(folder / f"{name}.columns")
            value = rows.data
        np.asarray(value, float).tofile(folder / name)


def run_program(command: Sequence[object], folder: Path) -> Progress:
    done, each = execute(command, folder).split()
    return int(done), int(done) * float(each), np.fromfile(folder / "end")


def measure_odeint(case: Case, program: Path, folder: Path) -> dict[str, Timing]:
    """All steppers by label. The best one is confirmed by a full run unless that is long."""
    write_input(folder, {"start": case.model.start, **case.model.peer_input()})
    prediction = Prediction(case.model, case.end)

    def run(stepper: Stepper, budget: float, steps: int) -> Timing:
        command = [program, case.end / steps, steps, budget, stepper.name]
        done, seconds, state = run_program(command, folder)
        q, v = np.split(state, 2)
        error = case.model.error(q, v, case.end) if done == steps else None
        return Timing(f"{steps:,} steps", steps, seconds * steps / done, error, case.accuracy)

    def tuned(stepper: Stepper, budget: float) -> Timing:
        least = prediction.fewest_steps(stepper, case.accuracy)
        first = fewest_steps(partial(run, stepper, budget), least, stepper.order, least)
        again = first.error is not None and first.seconds < 2
        return fastest(partial(run, stepper, math.inf, first.steps))[0] if again else first

    timings = {stepper: tuned(stepper, TRIAL) for stepper in STEPPERS}
    while True:
        stepper, best = min(timings.items(), key=lambda item: item[1].seconds)
        if best.error is not None or best.seconds > LONGEST_ODEINT_RUN:
            return {stepper.label: timing for stepper, timing in timings.items()}
        timings[stepper] = tuned(stepper, math.inf)


class Exponentials:
    """SLEPc and SciPy on H = [0 ω; -A/ω 0], with A = M^-½ K M^-½ and ω the top frequency."""

    def __init__(self, case: Case, model: LinearModel) -> None:
        self.model, self.end, self.accuracy = model, case.end, case.accuracy
        top, mass = model.top_frequency, model.mass.diagonal()
        lower = sparse.diags(mass**-0.5) @ model.stiffness @ sparse.diags(mass**-0.5) / -top
        self.hamiltonian = sparse.bmat([[None, top * sparse.eye(mass.size)], [lower, None]], "csr")
        self.weights = np.concatenate([np.sqrt(mass), np.sqrt(mass) / top])
        self.weights /= np.linalg.norm(self.weights * np.ravel(model.start))
        self.start = self.weights * np.ravel(model.start)

    def judge(self, setting: str, steps: int, progress: Progress) -> Timing:
        """A part of a run is accurate if it has used no more than its share of the error."""
        done, seconds, state = progress
        q, v = np.split(state / self.weights, 2)
        error = self.model.error(q, v, self.end * done / steps) * steps / done
        known = None if done < steps and error <= self.accuracy else error
        return Timing(setting, steps, seconds * steps / done, known, self.accuracy)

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

    def slepc(self, program: Path, folder: Path) -> Timing:
        write_input(folder, {"start": self.start, "hamiltonian": self.hamiltonian})
        # A restarted basis grows dearer with each restart, so long intervals are cut up.
        steps = math.ceil(self.end * self.model.top_frequency / 100)
        # Each kind goes on from the loosest tolerance that has not failed it.
        digits = {kind: 4 + round(math.log10(steps)) for kind, _ in SLEPC_SETTINGS}

        def run(kind: str, columns: int, budget: float) -> Timing:
            while True:
                tolerance = 10.0 ** -digits[kind]
                command = [program, self.end / steps, steps, budget, kind, columns, tolerance]
                setting = f"{kind}, {columns} columns, tolerance {tolerance:.0e}"
                timing = self.judge(setting, steps, run_program(command, folder))
                if timing.accurate or digits[kind] >= 15:
                    return timing
                digits[kind] += 2

        trials = {setting: run(*setting, TRIAL) for setting in SLEPC_SETTINGS}
        best = min(trials, key=lambda key: (not trials[key].accurate, trials[key].seconds))
        return self.completed(trials[best], partial(run, *best))


def measure_peers(case: Case, programs: Path, folder: Path) -> dict[str, Timing]:
    """By label. SLEPc and SciPy need a linear model whose H is a sparse matrix."""
    timings = measure_odeint(case, programs / "bench_odeint", folder)
    if isinstance(case.model, LinearModel) and case.model.lumped and not case.odeint_only:
        exponentials = Exponentials(case, case.model)
        timings["SciPy"] = exponentials.scipy()
        if (programs / "bench_slepc").exists():
            timings["SLEPc"] = exponentials.slepc(programs / "bench_slepc", folder)
    return timings
