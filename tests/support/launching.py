"""Starts programs through Open MPI's mpirun, on shared memory and loopback alone."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",  # Containers forbid the others.
    "OMPI_MCA_osc": "sm,pt2pt",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
MPIRUN = ["mpirun", "--oversubscribe", "--bind-to", "none"]
HANG_SECONDS = 180

MUMPS = ""
MULTIGRID = "-ksp_type cg -pc_type gamg"


class Job:
    """A running mpirun, whose standard error goes to a file."""

    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def log(self):
        return self._log.read_text()

    def ranks(self):
        """The process ids, in the order of the ranks."""
        pid = self.process.pid
        found = {}
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            variables = Path(f"/proc/{child}/environ").read_bytes().split(b"\0")
            found[next(v for v in variables if v.startswith(b"OMPI_COMM_WORLD_RANK="))] = int(child)
        return [found[rank] for rank in sorted(found)]

    def wait_until(self, holds):
        deadline = time.monotonic() + HANG_SECONDS
        while not holds():
            assert self.process.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.02)

    def finish(self, status):
        self.output = self.process.communicate(timeout=HANG_SECONDS)[0]
        assert self.process.returncode == status, self.log
        return self

    def error(self):
        """The one error that was logged."""
        (line,) = [line for line in self.log.splitlines() if "] error: " in line]
        return line


class Launcher:
    def __init__(self, command, folder):
        self.command, self.folder = command, folder

    @contextlib.contextmanager
    def started(self, ranks, *words, options=""):
        """Runs a program, with these options for PETSc; it is ended on leaving the block."""
        log = self.folder / "mpirun.log"
        with log.open("w") as errors:
            process = subprocess.Popen(
                [*MPIRUN, "-n", *map(str, (ranks, *words))],
                cwd=self.folder,
                env={**os.environ, **ENVIRONMENT, "PETSC_OPTIONS": options},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )
        try:
            yield Job(process, log)
        finally:
            if process.poll() is None:
                process.terminate()
                process.communicate()

    def program(self, ranks, *words, status=0, **keys):
        with self.started(ranks, *words, **keys) as job:
            return job.finish(status)

    def __call__(self, ranks, *arguments, **keys):
        return self.program(ranks, self.command, *arguments, **keys)
