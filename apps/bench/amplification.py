"""The error of Odeint's steppers on a linear problem, from what one step does to each mode."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import numpy.typing as npt

from models import Array, LinearModel, Model

# A mode is the number ωq - iv. It starts at 1, and each exact step turns it by the angle ωh.
Modes = npt.NDArray[np.complex128]


def splitting(stages: Sequence[tuple[float, float]], angles: Array, steps: int) -> Modes:
    """The modes after steps of a symmetric scheme, each of whose stages drifts and then kicks."""
    q, v = np.eye(2)[:, :, None] * np.ones_like(angles)
    for drift, kick in stages:
        q = q + drift * angles * v
        v = v - kick * angles * q
    sine = np.sqrt(-q[1] * v[0] + 0j)  # of the angle of a step; imaginary where that is unstable
    turned = (q[0] + 1j * sine) ** steps
    return np.asarray((turned + 1 / turned - v[0] / sine * (turned - 1 / turned)) / 2)


def runge_kutta(order: int, further: Sequence[float], angles: Array, steps: int) -> Modes:
    """A step multiplies by the exponential's series up to the order, and then by further terms."""
    coefficients = [*(1 / math.factorial(k) for k in range(order + 1)), *further]
    return np.asarray(np.polyval(coefficients[::-1], 1j * angles) ** steps)


def sb3a_stages() -> list[tuple[float, float]]:
    drifts = [0.40518861839525227722, -0.28714404081652408900]
    drifts.append(0.5 - sum(drifts))
    kicks = [-3 / 73, 17 / 59]
    return list(zip(drifts + drifts[::-1], [*kicks, 1 - 2 * sum(kicks), *kicks[::-1], 0]))


def sb3a_m4_stages() -> list[tuple[float, float]]:
    z = math.sqrt(7 / 8) / 3
    return list(zip([1 / 2 - z, z - 1 / 3, 2 / 3, z - 1 / 3, 1 / 2 - z], [1, -0.5, -0.5, 1, 0]))


FEHLBERG_TERMS = (491 / 209018880, 1333 / 5643509760, -13 / 501645312, -65 / 4514807808)


@dataclass(frozen=True)
class Stepper:
    order: int
    advance: Callable[[Array, int], Modes]


# By their names in odeint.cpp.
STEPPERS = {
    "Verlet": Stepper(2, partial(splitting, [(0, 0.5), (1, 0.5)])),
    "sb3a": Stepper(4, partial(splitting, sb3a_stages())),
    "sb3a_m4": Stepper(4, partial(splitting, sb3a_m4_stages())),
    "rk4": Stepper(4, partial(runge_kutta, 4, ())),
    "dopri5": Stepper(5, partial(runge_kutta, 5, [1 / 600])),
    "fehlberg78": Stepper(8, partial(runge_kutta, 8, FEHLBERG_TERMS)),
}


class Prediction:
    """Without a model's modes this knows only the growth of rounding errors, and so stability."""

    def __init__(self, model: Model, end: float) -> None:
        frequencies = np.linspace(0, model.top_frequency, 501)[1:]
        amplitudes = np.full(frequencies.size, 1e-13)
        if isinstance(model, LinearModel):
            shares = model.amplitudes / np.linalg.norm(model.amplitudes)
            present = np.abs(shares) > 1e-11
            frequencies = np.concatenate([frequencies, model.frequencies[present]])
            amplitudes = np.concatenate([amplitudes, shares[present]])
        self.angles, self.amplitudes = frequencies * end, amplitudes
        self.exact = np.exp(1j * self.angles)

    def error(self, stepper: Stepper, steps: int) -> float:
        with np.errstate(all="ignore"):
            modes = stepper.advance(self.angles / steps, steps)
            error = float(np.linalg.norm(self.amplitudes * (modes - self.exact)))
        return error if math.isfinite(error) else math.inf

    def fewest_steps(self, stepper: Stepper, accuracy: float) -> int:
        too_few, enough = 0, int(self.angles.max() / 8) + 1
        while self.error(stepper, enough) > accuracy:
            too_few, enough = enough, 2 * enough
        while enough - too_few > max(1, enough // 1000):
            middle = (too_few + enough) // 2
            if self.error(stepper, middle) > accuracy:
                too_few = middle
            else:
                enough = middle
        return enough
