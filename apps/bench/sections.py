"""The benchmark's tables."""

import math
import statistics
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

from cases import CASES, LARGE, ORDINARY, STRUCTURES, SWAPS
from exponentials import measure_exponentials
from measuring import Failure, Timing, execute, fastest, fewest_steps
from ours import Setting, Sympex
from peers import best_of, measure_implicit, measure_odeint
from plots import PLOTTED, work_precision
from regulator import ACCURACY, LARGE_SIDES, SIDE, Regulator
from tables import error, figure, memory, row, seconds, setting, table
from task import Task
from tuning import best_found

THREADED = ("inclusion", "shot", "string", "long_string", "plate", "membrane", "breather", "cube")
SWAPPED_ORDERS = {"exponential_symplectic4": 4, "exponential_symplectic6": 6}
CLOSE_STEPS = 5  # times ours, up to which the peer's number of steps is worth a try
SHARES_OF_STEPS = (0.7, 0.8, 0.9, 1, 1.2, 1.4)  # of the peer's, which ours then tries too
FEW_AND_MANY_STEPS = {"pulse": (100, 10**4), "cubic": (100, 10**4), "short_chain": (10**5, 10**6)}


def checked(timing: Timing) -> Timing:
    if not timing.accurate:
        raise Failure(f"the error is {error(timing)}, above {timing.accuracy:g}")
    return timing


class Benchmark:
    """Measures in a scratch folder. `failures` lists the runs that went wrong."""

    def __init__(self, options: Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.prepared: dict[str, Sympex] = {}
        self.failures: list[str] = []

    def prepare(self, name: str) -> Sympex:
        if name not in self.prepared:
            task = Task(CASES[name], self.options.programs, self.folder / name, self.options.cache)
            self.prepared[name] = Sympex(task, self.options.sympex, self.options.busy)
        return self.prepared[name]

    def chosen(self, names: Iterable[str]) -> Iterator[Sympex]:
        return (self.prepare(name) for name in names if name in self.options.cases)

    @contextmanager
    def attempt(self, title: str) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            row(title, "failed")
            self.failures.append(f"{title}: {failure}")

    def _both_ways(self, sympex: Sympex) -> tuple[Timing | None, Timing]:
        """With the accuracy alone, unless that fails; and the quickest accurate run."""
        tuned = checked(best_found(sympex, self.options.search))
        try:
            plain = sympex.best(sympex.standard)
        except Failure as failure:
            self.failures.append(f"{sympex.case.title}: {failure}")
            return None, tuned
        return plain, plain if plain.accurate and plain.seconds < tuned.seconds else tuned

    def ordinary(self) -> None:
        table("Ordinary runs", "run, and its size", "accuracy", "best Odeint", "`accuracy`",
              "best setting", "`accuracy` / Odeint", "best / Odeint")
        ratios, details = [], []
        for sympex in self.chosen(ORDINARY):
            with self.attempt(sympex.case.title):
                peer = best_of(measure_odeint(sympex.task, not self.options.reuse))
                plain, tuned = self._both_ways(sympex)
                ratios.append([t.seconds / peer.seconds if t else math.nan for t in (plain, tuned)])
                row(sympex.case.title, f"{peer.accuracy:.0e}", *map(seconds, (peer, plain, tuned)),
                    figure(ratios[-1][0]), f"**{figure(ratios[-1][1])}**")
                details.append((sympex.case.title, *map(setting, (peer, plain, tuned))))
        if len(ratios) > 1:
            first, second = (figure(statistics.geometric_mean(column)) for column in zip(*ratios))
            row("geometric mean", "", "", "", "", first, f"**{second}**")
        table("Their settings and errors", "run", "best Odeint", "`accuracy`", "best setting")
        for cells in details:
            row(*cells)

    def implicit(self) -> None:
        table("Implicit peers on the ordinary runs", "run", "Newmark", "steps", "Gauss", "steps")
        for sympex in self.chosen(ORDINARY):
            with self.attempt(sympex.case.title):
                peers = measure_implicit(sympex.task, not self.options.reuse).values()
                row(sympex.case.title, *(c for t in peers for c in (seconds(t), f"{t.steps:,}")))

    def structure(self) -> None:
        table("A structure under a record", "structure", "Newmark", "Gauss", "`accuracy`",
              "best setting", "better peer / best")
        for sympex in self.chosen(STRUCTURES):
            with self.attempt(sympex.case.title):
                peers = measure_implicit(sympex.task, not self.options.reuse)
                plain, tuned = self._both_ways(sympex)
                cells = [f"{seconds(t)}: {setting(t)}" for t in (*peers.values(), plain, tuned)]
                lead = best_of(peers).seconds / tuned.seconds
                row(sympex.case.title, *cells, f"**{figure(lead)}**")

    def large(self) -> None:
        table("One long run to 1e-6", "case", "end", "sympex", "its setting", "its memory",
              "best Odeint", "its setting", "SLEPc", "SciPy", "best peer / sympex")
        plotted = []
        for sympex in self.chosen(LARGE):
            task, again = sympex.task, not self.options.reuse
            with self.attempt(sympex.case.title):
                ours = checked(sympex.best(sympex.standard))
                steppers = measure_odeint(task, again)
                others = task.cached("exponentials", partial(measure_exponentials, task), again)
                odeint = best_of(steppers)
                best = min(t.seconds for t in (odeint, *others.values()) if t.accurate)
                row(sympex.case.title, sympex.case.end, seconds(ours), setting(ours), memory(ours),
                    seconds(odeint), setting(odeint), seconds(others.get("SLEPc")),
                    seconds(others.get("SciPy")), f"**{figure(best / ours.seconds)}**")
                if task.folder.name in PLOTTED:
                    plotted.append((sympex, steppers | others))
        if self.options.plot and plotted:
            work_precision(self.options.plot / "work-precision.png", plotted)

    def swap(self) -> None:
        table("An Odeint program with only its stepper changed, to 1e-5", "case", "best Odeint",
              "stepper of ours", "ours / Odeint")
        for task in (sympex.task for sympex in self.chosen(SWAPS)):
            with self.attempt(task.case.title):
                peer = best_of(measure_odeint(task, not self.options.reuse))
                for name, order in SWAPPED_ORDERS.items():
                    run = partial(task.time_peer, "odeint", name, math.inf)
                    # Steps as short as the peer's need no exponential, which may be quicker.
                    counts = {fewest_steps(run, 50, order).steps}
                    if peer.steps < CLOSE_STEPS * min(counts):
                        counts |= {round(share * peer.steps) for share in SHARES_OF_STEPS}
                    timings = fastest(*(partial(run, steps) for steps in counts))
                    ours = checked(min(timings, key=lambda t: (not t.accurate, t.seconds)))
                    row(task.case.title, *(f"{seconds(t)}: {setting(t)}" for t in (peer, ours)),
                        f"**{figure(ours.seconds / peer.seconds)}**")

    def regulator(self) -> None:
        table(f"A sparse regulator to {ACCURACY:g}", "states", "sympex", "its columns", "NumPy",
              "its columns", "NumPy / sympex")
        with self.attempt("regulator"):
            case = Regulator(SIDE, self.options.sympex, self.folder, self.options.busy)
            runs = case.run_sympex, partial(case.run_numpy, case.fewest_steps())
            ours, peer = map(checked, fastest(*runs, seconds=10))
            row(f"{SIDE**2:,}", seconds(ours), setting(ours), seconds(peer), setting(peer),
                f"**{figure(peer.seconds / ours.seconds)}**")

    def large_regulator(self) -> None:
        table("A regulator's growth with size", "states", "sympex", "its columns", "its memory",
              "SuperLU's factorisation")
        for side in LARGE_SIDES:
            with self.attempt(f"regulator of {side**2:,} states"):
                case = Regulator(side, self.options.sympex, self.folder, self.options.busy)
                ours = case.run_sympex(checks=False)
                row(f"{side**2:,}", f"{figure(ours.seconds)} s", setting(ours), memory(ours),
                    f"{figure(case.time_factorization())} s")

    def heks(self) -> None:
        table("HEKS on the string of 10⁵ points", "steps", "time", "error", "peak memory")
        for sympex in self.chosen(["string"]):
            for steps in 1, 10, 500:
                with self.attempt(f"{steps} steps of HEKS"):
                    timing = checked(sympex.best(Setting(steps, {"krylov": "heks"})))
                    row(steps, seconds(timing), error(timing), memory(timing))

    def threads(self) -> None:
        table("A second thread", "case", "speed-up")
        for sympex in self.chosen(THREADED):
            with self.attempt(sympex.case.title):
                runs = (partial(sympex.run, sympex.standard, count) for count in (1, 2))
                one, two = fastest(*runs, rounds=15, seconds=5)
                row(sympex.case.title, f"{one.seconds / two.seconds:.2f}")

    def memory(self) -> None:
        table("Peak memory against steps", "run", "steps", "memory", "steps", "memory")
        for name, counts in FEW_AND_MANY_STEPS.items():
            for sympex in self.chosen([name]):
                with self.attempt(sympex.case.title):
                    runs = [sympex.run(Setting(steps)) for steps in counts]
                    row(sympex.case.title, *(c for t in runs for c in (f"{t.steps:,}", memory(t))))

    def kernels(self) -> None:
        table("Kernels", "kernel", "GB/s", "plain loop", "its GB/s", "share")
        with self.attempt("kernels"):
            print(execute([self.options.programs / "bench_kernels"], self.folder), end="")

    def adapter(self) -> None:
        table("The cost of one step", "system", "stepper", "time a step", "change of energy")
        with self.attempt("adapter"):
            print(execute([self.options.programs / "bench_adapter"], self.folder), end="")

    def against(self) -> None:
        table("Against another binary", "case", "this one", "the other", "this / other")
        for sympex in self.chosen(LARGE):
            other = Sympex(sympex.task, self.options.against, self.options.busy)
            pairs = {sympex.case.title: (sympex.standard, other.standard)}
            if sympex.task.folder.name == "string":
                for basis, steps in product(("heks", "auto"), (1, 10, 500)):
                    named = Setting(steps, {"krylov": basis})
                    pairs[f"the same, {basis}, {steps} steps"] = (named, named)
            for title, (mine, theirs) in pairs.items():
                with self.attempt(title):
                    runs = partial(sympex.run, mine), partial(other.run, theirs)
                    new, old = map(checked, fastest(*runs, rounds=9, seconds=5))
                    row(title, seconds(new), seconds(old), figure(new.seconds / old.seconds))
