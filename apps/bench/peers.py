"""Times the peers that take steps, each at the longest step that is accurate.

Only their stepping, looks and factorisation are timed: not their start, input or output.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from amplification import STEPPERS, Prediction
from measuring import TRIAL, Timing, fastest, fewest_steps
from task import Task
from wall import SAMPLES, Wall

LONGEST_ODEINT_RUN = 25  # seconds up to which the best stepper is run in full
LONGEST_IMPLICIT_RUN = 6
CLOSE = 1.3  # a stepper within this factor of the best may yet win, given the noise of a trial
IMPLICIT_ORDERS = {"Newmark": 2, "Gauss": 4}

Run = Callable[[float, int], Timing]  # from a budget in seconds and a number of steps


def tuned(run: Run, trial: Timing, order: int, least: int, limit: float) -> Timing:
    """Searches on from a trial, and ends with a trial once the steps would take over `limit`."""

    def unless_hopeless(steps: int) -> Timing:
        hopeless = trial.seconds * steps / trial.steps > limit
        if steps == trial.steps and (hopeless or trial.error is not None):
            return trial
        return run(TRIAL if hopeless else math.inf, steps)

    return fewest_steps(unless_hopeless, trial.steps, order, least)


def timed_again(run: Run, found: Timing) -> Timing:
    if found.error is None:
        return run(TRIAL, found.steps)
    return fastest(partial(run, math.inf, found.steps))[0]


def search_odeint(task: Task) -> dict[str, Timing]:
    """Always works on the stepper that promises most, until the best ones are confirmed."""
    prediction = Prediction(task.model, task.case.end)
    least = {
        name: max(prediction.fewest_steps(stepper, task.case.accuracy), task.case.looks)
        for name, stepper in STEPPERS.items()
    }
    runs = {name: partial(task.time_peer, "odeint", name) for name in STEPPERS}
    timings = {name: run(TRIAL, least[name]) for name, run in runs.items()}
    unsettled, best = set(STEPPERS), math.inf
    while unsettled:
        name, *others = sorted(unsettled, key=lambda name: timings[name].seconds)
        rival = min([best, *(timings[other].seconds for other in others)])
        limit = min(CLOSE * rival, LONGEST_ODEINT_RUN)
        found = tuned(runs[name], timings[name], STEPPERS[name].order, least[name], limit)
        if found.error is not None or found is timings[name]:
            unsettled.remove(name)
            best = min(best, found.seconds if found.accurate else math.inf)
        timings[name] = found
    return timings


def measure_odeint(task: Task, again: bool) -> dict[str, Timing]:
    """By stepper. With `again`, the contenders are timed anew at the steps that were found."""
    found = task.cached("odeint-steps", partial(search_odeint, task))

    def timed() -> dict[str, Timing]:
        best = best_of(found)
        close = [name for name, timing in found.items() if timing.seconds <= CLOSE * best.seconds]
        runs = {name: partial(task.time_peer, "odeint", name) for name in close}
        return found | {name: timed_again(run, found[name]) for name, run in runs.items()}

    return task.cached("odeint-times", timed, again)


def best_of(timings: dict[str, Timing]) -> Timing:
    """The fastest that is accurate. A scaled time counts only if no run was short enough."""
    accurate = (timing for timing in timings.values() if timing.accurate)
    return min(accurate, key=lambda timing: (timing.error is None, timing.seconds))


def search_implicit(task: Task, method: str) -> Timing:
    run = partial(task.time_peer, "implicit", method)
    probe = run(TRIAL, task.case.looks)
    # The search starts from a run that is as fine as is cheap, since a coarse one tells little.
    steps = max(probe.steps, int(probe.steps * LONGEST_IMPLICIT_RUN / 10 / probe.seconds))
    trial = probe if steps == probe.steps else run(math.inf, steps)
    return tuned(run, trial, IMPLICIT_ORDERS[method], probe.steps, LONGEST_IMPLICIT_RUN)


def search_on_modes(task: Task, wall: Wall, method: str) -> Timing:
    """The steps divide the record's intervals, as the order needs. The time is left open."""
    modes, _ = task.cached("modes", wall.superposition)
    case = replace(task.case, build=lambda: modes)
    small = Task(case, task.programs, task.folder / method, task.cache)

    def run(parts: int) -> Timing:
        return replace(small.time_peer("implicit", method, math.inf, parts * SAMPLES), steps=parts)

    found = fewest_steps(run, 4, IMPLICIT_ORDERS[method])
    return replace(found, steps=found.steps * SAMPLES, error=None)


def measure_implicit(task: Task, again: bool) -> dict[str, Timing]:
    """By method. With `again`, they are timed anew at the steps that were found."""

    def timed(method: str) -> Timing:
        search = partial(search_implicit, task, method)
        if isinstance(task.model, Wall):
            search = partial(search_on_modes, task, task.model, method)
        found = task.cached(f"{method}-steps", search)
        return timed_again(partial(task.time_peer, "implicit", method), found)

    return {m: task.cached(f"{m}-time", partial(timed, m), again) for m in IMPLICIT_ORDERS}
