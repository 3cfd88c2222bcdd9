"""Times the whole of `sympex run`."""

import json
import time
from functools import cached_property
from pathlib import Path

import h5py

from cases import Case
from measuring import Timing, execute, fastest, fewest_steps
from models import Keys, LinearModel

# The driver limits its own threads through these. The command gets its defaults.
DEFAULT_THREADS = ("env", "-u", "OMP_NUM_THREADS", "-u", "OPENBLAS_NUM_THREADS")
# A direct child would count the driver's memory in its peak; a child of `time` does not.
MEASURED = ("time", "-f", "%M", "-o", "peak")


def toml(tables: dict[str, Keys]) -> str:
    lines = []
    for name, keys in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join(lines).replace('": ', '" = ') + "\n"


class Sympex:
    """One case, set up in a folder of its own."""

    def __init__(self, case: Case, program: Path, folder: Path) -> None:
        self.case, self.program, self.folder = case, program, folder
        self.linear = isinstance(case.model, LinearModel)
        folder.mkdir()
        self.tables = case.model.describe(folder)

    def run(self, steps: int, threads: int = 1, **method: object) -> Timing:
        """One run that writes its first and last frame."""
        case, model = self.case, self.case.model
        (self.folder / "run.toml").write_text(toml(self.tables | {
            "time": {"end": case.end, "step": case.end / steps},
            "method": method if self.linear else {"integrator": "symplectic4"},
            "output": {"every": steps},
        }))
        command = [self.program, "run", "run.toml", "--threads", threads]
        start = time.perf_counter()
        execute([*DEFAULT_THREADS, *MEASURED, *command], self.folder)
        seconds = time.perf_counter() - start

        with h5py.File(self.folder / "run.h5") as result:
            error = model.error(result["q"][-1], model.velocity(result["p"][-1]), case.end)
        for output in self.folder.glob("run.*"):
            output.unlink()
        setting = "defaults" if self.linear else f"symplectic4, {steps:,} steps"
        memory = int((self.folder / "peak").read_text()) / 1024
        return Timing(setting, steps, seconds, error, case.accuracy, memory)

    def best(self, steps: int, **method: object) -> Timing:
        return fastest(lambda: self.run(steps, 1, **method))[0]

    @cached_property
    def standard(self) -> Timing:
        """One thread, the default settings and the longest step that is accurate."""
        return self.best(1 if self.linear else fewest_steps(self.run, self.case.steps, 4).steps)
