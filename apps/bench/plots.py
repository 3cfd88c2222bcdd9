"""Work-precision plots of the linear cases."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from amplification import STEPPERS, Prediction
from measuring import Timing
from ours import Setting, Sympex

PLOTTED = ("string", "graded", "plate", "membrane")
TOLERANCES = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)
ERRORS = (1e-1, 1e-11)


def work_precision(path: Path, comparisons: list[tuple[Sympex, dict[str, Timing]]]) -> None:
    """Odeint's curves are its measured time a step, with the errors that its modes predict."""
    columns = min(2, len(comparisons))
    rows = -(-len(comparisons) // columns)
    figure = Figure(figsize=(9, 3.1 * rows + 0.5), dpi=90, layout="constrained")
    for index, (sympex, peers) in enumerate(comparisons, 1):
        axes = figure.add_subplot(rows, columns, index)
        curve = [sympex.best(Setting(1, {"tolerance": value})) for value in TOLERANCES]
        shown = [max(t.error or 0, ERRORS[1]) for t in curve]
        axes.loglog(shown, [t.seconds for t in curve], "ko-", label="sympex", clip_on=False)

        prediction = Prediction(sympex.task.model, sympex.case.end)
        for name in "Verlet", "sb3a", "dopri5":
            stepper, timing = STEPPERS[name], peers[name]
            fewest = prediction.fewest_steps(stepper, ERRORS[0])
            counts = fewest * np.geomspace(1, 1000, 60)
            errors = np.array([prediction.error(stepper, round(count)) for count in counts])
            # A curve ends where it meets the rounding errors of its steps.
            errors = np.maximum(errors, 1e-15 * counts)
            kept = int(errors.argmin()) + 1
            counts, errors = counts[:kept], errors[:kept]
            # A stepper that is accurate as soon as it is stable is no cheaper for a larger error.
            times = np.append(fewest, counts) * timing.seconds / timing.steps
            axes.loglog([ERRORS[0], *errors], times, label=f"Odeint {name}")
        for name, marker in ("SciPy", "C3s"), ("SLEPc", "C4D"):
            if name in peers:
                axes.loglog(1e-6, peers[name].seconds, marker, label=f"{name}, to 1e-6 or better")

        slowest = max(timing.seconds for timing in [*peers.values(), *curve])
        axes.set(title=sympex.case.title, xlabel="relative error", ylabel="seconds", xlim=ERRORS)
        axes.set_ylim(top=4 * slowest)
        axes.grid(color="0.9")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper center", ncol=6,
                  frameon=False, fontsize=9, columnspacing=1.2)
    figure.suptitle(" ")  # leaves room for the legend
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)
