"""The benchmark's tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

from amplification import STEPPERS, VERLET
from cases import ACCURACY, CASES
from measuring import Failure, Timing, best_in_turn, execute
from ours import Sympex
from peers import Odeint, measure_exponentials
from tables import error, figure, memory, row, seconds, table

PEERS = (*(stepper.label for stepper in STEPPERS), "SLEPc", "SciPy")


class Benchmark:
    """Measures the named cases in a scratch folder. `failures` lists the runs that went wrong."""

    def __init__(self, names: list[str], programs: Path, folder: Path) -> None:
        self.programs, self.folder = programs, folder
        self.cases = {name: Sympex(CASES[name], programs, folder / name) for name in names}
        self.peers: dict[str, dict[str, Timing]] = {}
        self.failures: list[str] = []

    @contextmanager
    def attempt(self, title: str) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            row(title, "failed")
            self.failures.append(f"{title}: {failure}")

    def checked(self, timing: Timing) -> Timing:
        if not timing.accurate:
            raise Failure(f"the error is {error(timing)}, above {ACCURACY:g}")
        return timing

    def comparison(self) -> None:
        """sympex beside its peers."""
        table(
            "Time to a relative error of 1e-6",
            "One thread each. † marks a run that was timed in part and scaled.",
            "case", "sympex", *PEERS, "best peer / sympex", "target",
        )
        for name, sympex in self.cases.items():
            case = sympex.case
            with self.attempt(case.title):
                ours = self.checked(sympex.standard)
                task = (sympex.model, case.end, self.programs, sympex.folder)
                peers = self.peers[name] = Odeint(*task).measure()
                if not case.odeint_only:
                    peers.update(measure_exponentials(*task))
                ratio = min(t.seconds for t in peers.values() if t.accurate) / ours.seconds
                verdict = ""
                if case.target:
                    verdict = f"{case.target:g}, {'met' if ratio >= case.target else 'missed'}"
                times = [seconds(peers[peer]) if peer in peers else "not run" for peer in PEERS]
                row(case.title, seconds(ours), *times, f"**{figure(ratio)}**", verdict)
        self._settings()

    def _settings(self) -> None:
        table(
            "Settings and errors",
            "The errors, in brackets, are those of whole runs.",
            "case", "end", "peak memory of sympex", "sympex", *PEERS,
        )
        for name, peers in self.peers.items():
            sympex = self.cases[name]
            cells = [
                "" if t is None else t.setting if t.error is None else f"{t.setting} ({error(t)})"
                for t in (sympex.standard, *map(peers.get, PEERS))
            ]
            row(sympex.case.title, sympex.case.end, memory(sympex.standard), *cells)

    def heks(self) -> None:
        """The string with plain HEKS, and its memory over few and many steps."""
        if "string" not in self.cases:
            return
        sympex = self.cases["string"]
        table(
            "HEKS on the string of 10⁵ points",
            "Each run of sympex writes two frames.",
            "method", "steps", "time", "error", "peak memory",
        )
        for krylov, steps in product(("heks", "auto"), (1, 10, 500)):
            title = f'`krylov = "{krylov}"`'
            with self.attempt(title):
                timing = self.checked(sympex.best(steps, krylov=krylov))
                row(title, f"{steps:,}", seconds(timing), error(timing), memory(timing))
        if "string" in self.peers:
            verlet = self.peers["string"][VERLET.label]
        else:
            odeint = Odeint(sympex.model, sympex.case.end, self.programs, sympex.folder)
            verlet = odeint.measure()[VERLET.label]
        row(f"`{VERLET.name}`", f"{verlet.steps:,}", seconds(verlet), error(verlet), "")

    def threads(self) -> None:
        """Two threads against one."""
        table(
            "Threads",
            "The same runs, on one and on two threads in turn.",
            "case", "one thread", "two threads", "speed-up",
        )
        for sympex in self.cases.values():
            with self.attempt(sympex.case.title):
                rounds = min(15, max(2, round(4 / sympex.standard.seconds)))
                runs = (partial(sympex.run, sympex.standard.steps, count) for count in (1, 2))
                one, two = map(self.checked, best_in_turn(rounds, *runs))
                speed_up = f"{one.seconds / two.seconds:.2f}"
                row(sympex.case.title, seconds(one), seconds(two), speed_up)

    def scaling(self) -> None:
        """The string from 1e5 to 1e6 points."""
        if not {"string", "long_string"} <= self.cases.keys():
            return
        table("Growth with size", "The string, on one thread.", "", "10⁵", "10⁶", "growth")
        with self.attempt("string"):
            strings = self.cases["string"], self.cases["long_string"]
            small, large = best_in_turn(3, *(partial(string.run, 1) for string in strings))
            row("time", seconds(small), seconds(large), figure(large.seconds / small.seconds))
            row("peak memory", memory(small), memory(large), figure(large.memory / small.memory))

    def _lines(self, program: str) -> list[list[str]]:
        output = execute([self.programs / program], self.folder)
        return [line.split("\t") for line in output.splitlines()]

    def kernels(self) -> None:
        """The hot kernels' share of the memory bandwidth."""
        table(
            "Kernels",
            "One thread, over 2 GB of vectors of 33 MB. Each kernel takes turns with a plain loop "
            "with a like mix\nof reads and writes. In both, a value counts 8 bytes if read and 8 "
            "if written.",
            "kernel", "GB/s", "plain loop", "its GB/s", "share",
        )
        with self.attempt("kernels"):
            for kernel, rate, loop, loop_rate in self._lines("bench_kernels"):
                found, limit = float(rate) / 1e9, float(loop_rate) / 1e9
                row(kernel, figure(found), loop, figure(limit), f"{100 * found / limit:.0f} %")

    def adapter(self) -> None:
        """A step of a tiny system through Odeint's interface."""
        table(
            "Two degrees of freedom",
            "The Hénon-Heiles system through `do_step`, for 20,000 steps of 0.05.",
            "stepper", "time a step", "change of energy",
        )
        with self.attempt("adapter"):
            for stepper, step_time, change in self._lines("bench_adapter"):
                row(f"`{stepper}`", f"{figure(float(step_time) * 1e9)} ns", f"{float(change):.1e}")
