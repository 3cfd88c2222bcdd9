"""Looks for the quickest accurate setting of sympex, as a patient user would."""

import math
from contextlib import suppress
from functools import partial

from measuring import LONGEST_RUN, BlowUp, Failure, Timing, execute, fastest, fewest_steps
from ours import Setting, Sympex

ORDERS = {"symplectic4": 4, "explicit4": 4, "explicit6": 6, "explicit8": 8, "symplectic6": 6,
          "aba1064": 4, "symplectic8": 8, "verlet": 2}
FLOWS = ("chebyshev", "pade", "shifted_heks")
LOOSER = (3, 10, 30)  # multiples of the accuracy to ask for
HOPELESS = 2  # a run that takes this many times the best so far ends its line of search


class Search:
    """Settings that the binary lacks or that fail are passed over."""

    def __init__(self, sympex: Sympex) -> None:
        self.sympex, self.accuracy, self.looks = sympex, sympex.case.accuracy, sympex.case.looks
        self.accurate: list[tuple[Timing, Setting]] = []

    def best(self) -> Setting:
        offered = execute([self.sympex.program, "list"], self.sympex.task.folder).split()
        self._loosen(self.sympex.standard, "accuracy")
        if self.sympex.task.model.linear:
            self._loosen(Setting(self.looks, {"tolerance": self.accuracy}), "tolerance")
        if not (self.sympex.task.model.linear and self.accurate):
            guess = max(self.looks, self.sympex.inner_steps())
            for scheme in filter(offered.__contains__, ORDERS):
                run = partial(self._step, scheme)
                with suppress(Failure):
                    fewest_steps(run, guess, ORDERS[scheme], self.looks)
        if not self.accurate:
            raise Failure("no setting is accurate")
        leader = self._ranked()[0]
        for flow in filter(offered.__contains__, FLOWS):
            with suppress(Failure):
                self._try(Setting(leader.steps, leader.method | {"krylov": flow}))
        # One run of each cannot tell close times apart.
        finalists = self._ranked()[:3]
        timings = fastest(*(partial(self.sympex.run, setting) for setting in finalists))
        return finalists[timings.index(min(timings, key=lambda timing: timing.seconds))]

    def _ranked(self) -> list[Setting]:
        return [setting for _, setting in sorted(self.accurate, key=lambda pair: pair[0].seconds)]

    def _try(self, setting: Setting) -> Timing:
        allowed = HOPELESS * min((t.seconds for t, _ in self.accurate), default=LONGEST_RUN)
        timing = self.sympex.run(setting, limit=min(self.sympex.patience(allowed), LONGEST_RUN))
        if timing.accurate:
            self.accurate.append((timing, setting))
        elif timing.seconds > allowed:
            raise Failure(f"{setting} is hopeless")
        return timing

    def _loosen(self, setting: Setting, key: str) -> None:
        with suppress(Failure):
            for factor in (1, *LOOSER):
                looser = Setting(setting.steps, setting.method | {key: factor * self.accuracy})
                if not self._try(looser).accurate:
                    break

    def _step(self, scheme: str, steps: int) -> Timing:
        try:
            return self._try(Setting(steps, {"integrator": scheme, "tolerance": self.accuracy}))
        except BlowUp:
            return Timing(scheme, steps, 0, math.inf, self.accuracy)


def best_found(sympex: Sympex, anew: bool) -> Timing:
    """With the setting that was found last time, unless that no longer serves."""
    if not anew:
        with suppress(Failure):
            timing = sympex.best(sympex.task.cached("setting", Search(sympex).best))
            if timing.accurate:
                return timing
    return sympex.best(sympex.task.cached("setting", Search(sympex).best, anew=True))
