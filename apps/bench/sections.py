"""The benchmark's tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

from amplification import STEPPERS
from cases import CASES
from measuring import Failure, Timing, execute, fastest
from ours import Sympex
from peers import measure_peers
from tables import error, figure, memory, row, seconds, setting, table

PEERS = (*(stepper.label for stepper in STEPPERS), "SLEPc", "SciPy")


def checked(timing: Timing) -> Timing:
    if not timing.accurate:
        raise Failure(f"the error is {error(timing)}, above {timing.accuracy:g}")
    return timing


class Benchmark:
    """Measures the named cases in a scratch folder. `failures` lists the runs that went wrong."""

    def __init__(self, names: list[str], programs: Path, folder: Path) -> None:
        self.programs, self.folder = programs, folder
        self.cases = {n: Sympex(CASES[n], programs / "sympex", folder / n) for n in names}
        self.peers: dict[str, dict[str, Timing]] = {}
        self.failures: list[str] = []

    @contextmanager
    def attempt(self, title: str) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            row(title, "failed")
            self.failures.append(f"{title}: {failure}")

    def comparison(self) -> None:
        table("Time to a relative error of 1e-6", "case", "sympex", *PEERS, "best peer / sympex")
        for name, sympex in self.cases.items():
            with self.attempt(sympex.case.title):
                ours = checked(sympex.standard)
                peers = self.peers[name] = measure_peers(sympex.case, self.programs, sympex.folder)
                ratio = min(t.seconds for t in peers.values() if t.accurate) / ours.seconds
                times = [seconds(peers[peer]) if peer in peers else "not run" for peer in PEERS]
                row(sympex.case.title, seconds(ours), *times, f"**{figure(ratio)}**")
        table("Settings and errors", "case", "end", "peak memory of sympex", "sympex", *PEERS)
        for name, peers in self.peers.items():
            case, ours = CASES[name], self.cases[name].standard
            row(case.title, case.end, memory(ours), *map(setting, [ours, *map(peers.get, PEERS)]))

    def heks(self) -> None:
        if "string" not in self.cases:
            return
        table("HEKS on the string of 10⁵ points", "method", "steps", "time", "error", "peak memory")
        for krylov, steps in product(("heks", "auto"), (1, 10, 500)):
            title = f'`krylov = "{krylov}"`'
            with self.attempt(title):
                timing = checked(self.cases["string"].best(steps, krylov=krylov))
                row(title, f"{steps:,}", seconds(timing), error(timing), memory(timing))

    def threads(self) -> None:
        table("Threads", "case", "one thread", "two threads", "speed-up")
        for sympex in self.cases.values():
            title = sympex.case.title
            with self.attempt(title):
                runs = (partial(sympex.run, sympex.standard.steps, count) for count in (1, 2))
                one, two = map(checked, fastest(*runs, rounds=15, seconds=7))
                row(title, seconds(one), seconds(two), f"{one.seconds / two.seconds:.2f}")

    def scaling(self) -> None:
        if not {"string", "long_string"} <= self.cases.keys():
            return
        table("Growth with size", "", "10⁵", "10⁶", "growth")
        with self.attempt("string"):
            runs = (partial(self.cases[name].run, 1) for name in ("string", "long_string"))
            small, large = fastest(*runs, seconds=6)
            row("time", seconds(small), seconds(large), figure(large.seconds / small.seconds))
            row("peak memory", memory(small), memory(large), figure(large.memory / small.memory))

    def kernels(self) -> None:
        table("Kernels", "kernel", "GB/s", "plain loop", "its GB/s", "share")
        with self.attempt("kernels"):
            print(execute([self.programs / "bench_kernels"], self.folder), end="")

    def adapter(self) -> None:
        table("Two degrees of freedom", "stepper", "time a step", "change of energy")
        with self.attempt("adapter"):
            print(execute([self.programs / "bench_adapter"], self.folder), end="")
