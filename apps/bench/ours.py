"""Times the whole of `sympex run`."""

import json
import resource
import time
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import h5py

from measuring import LONGEST_RUN, Timing, execute, fastest, fewest_steps
from models import Keys
from task import Task

# The driver limits its own threads through these. The command gets its defaults.
DEFAULT_THREADS = ("env", "-u", "OMP_NUM_THREADS", "-u", "OPENBLAS_NUM_THREADS")
# A direct child would count the driver's memory in its peak; a child of `time` does not.
MEASURED = ("time", "-f", "%M", "-o", "peak")

EMPTY_RUN: dict[str, Keys] = {
    "problem": {"kind": "oscillators", "count": 1},
    "time": {"end": 1, "step": 1},
}


def toml(tables: dict[str, Keys]) -> str:
    lines = []
    for name, keys in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines).replace('": ', '" = ') + "\n"


def processor_time() -> float:
    """Of the programs that have ended so far."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def result_error(task: Task, path: Path) -> float:
    with h5py.File(path) as result:
        return task.error(*task.model.state(result["q"][-1], result["p"][-1]))


@dataclass(frozen=True)
class Setting:
    steps: int  # those of a named scheme are inner steps between the case's looks
    method: Keys = field(default_factory=dict)

    def __str__(self) -> str:
        keys = [v if isinstance(v, str) else f"{k} {v:.3g}" for k, v in self.method.items()]
        steps = [f"{self.steps:,} steps"] if "integrator" in self.method else []
        return ", ".join(keys if "accuracy" in self.method else keys + steps) or "defaults"

    def tables(self, task: Task) -> dict[str, Keys]:
        """The run file's last tables, for a run that writes its first and last frame."""
        end, looks = task.case.end, self.steps
        if task.case.looks and "integrator" in self.method:
            looks = task.case.looks
        inner = {"inner_step": end / self.steps} if looks < self.steps else {}
        span = {"end": end, "step": end / looks}
        return {"time": span, "method": self.method | inner, "output": {"every": looks}}


class Sympex:
    """One binary on one task. With `busy`, times are the processor's and not the clock's."""

    def __init__(self, task: Task, program: Path, busy: bool) -> None:
        self.task, self.case, self.program, self.busy = task, task.case, program, busy
        self.clock = processor_time if busy else time.perf_counter
        self.tables = task.model.describe(task.folder)

    def run(self, setting: Setting, threads: int = 1, limit: float = LONGEST_RUN) -> Timing:
        """The time of a case with looks is less that of an empty run."""
        start_up = self._start_up if self.case.looks else 0
        seconds = self._execute(self.tables | setting.tables(self.task), threads, limit) - start_up
        path = self.task.folder / "run.h5"
        with h5py.File(path) as result:
            ran = ", ".join(filter(None, map(result.attrs.get, ("integrator", "flow"))))
        memory = int((self.task.folder / "peak").read_text()) / 1024
        error = result_error(self.task, path)
        seconds = max(seconds, 1e-4)  # which a short run's noise could make negative
        return Timing(str(setting), setting.steps, seconds, error, self.case.accuracy, memory, ran)

    def inner_steps(self) -> int:
        """How many steps the scheme takes when given the accuracy alone; 0 for the exact flow."""
        self.run(self.standard)
        with h5py.File(self.task.folder / "run.h5") as result:
            steps = result.get("monitor/inner_step")
            return 0 if steps is None else round(self.case.end / float(steps[-1]))

    def patience(self, seconds: float) -> float:
        """How long to wait by the clock for a run that should take so many seconds."""
        return (seconds + 0.5) * (5 if self.busy else 1)

    def best(self, setting: Setting) -> Timing:
        return fastest(partial(self.run, setting), rounds=9)[0]

    @cached_property
    def standard(self) -> Setting:
        """The accuracy alone; without looks, the defaults and the longest accurate step."""
        if self.case.looks:
            return Setting(self.case.looks, {"accuracy": self.case.accuracy})
        if self.task.model.linear:
            return Setting(1)
        scheme = {"integrator": "symplectic4"}
        found = fewest_steps(lambda steps: self.run(Setting(steps, scheme)), self.case.steps, 4)
        return Setting(found.steps, scheme)

    @cached_property
    def _start_up(self) -> float:
        return min(self._execute(EMPTY_RUN, 1, LONGEST_RUN) for _ in range(5))

    def _execute(self, tables: dict[str, Keys], threads: int, limit: float) -> float:
        for earlier in self.task.folder.glob("run.*"):
            earlier.unlink()
        (self.task.folder / "run.toml").write_text(toml(tables))
        command = [self.program, "run", "run.toml", "--threads", threads]
        start = self.clock()
        execute([*DEFAULT_THREADS, *MEASURED, *command], self.task.folder, limit)
        return self.clock() - start
