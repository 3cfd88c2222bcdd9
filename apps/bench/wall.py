"""A structure under a ground record, and its solution by modal superposition."""

from pathlib import Path

import numpy as np
import scipy.io
import scipy.linalg
import scipy.signal
import scipy.sparse as sparse
import scipy.sparse.linalg

from models import Array, Keys, Matrix, Solved, relative_distance
from ordinary import Unsolved

DURATION, SAMPLES = 20.0, 2000  # seconds, and the intervals between samples
WIDTH, STOREYS, STOREY = 64, 16, 12  # in elements
SIDE, YOUNG, POISSON, DENSITY = 0.25, 30e9, 0.2, 2400  # an element of concrete, in SI units
MODES = 300


def record() -> Array:
    """Seeded noise, mostly below 8 Hz, that swells and dies away."""
    noise = np.random.default_rng(7).standard_normal(SAMPLES + 1)
    lowpass = scipy.signal.butter(2, 8, fs=SAMPLES / DURATION)
    envelope = np.sin(np.linspace(0, np.pi, SAMPLES + 1)) ** 2
    return np.asarray(3 * envelope * scipy.signal.lfilter(*lowpass, noise))


def element_strain() -> Array:
    """S with SᵀS the stiffness of a bilinear square in plane stress, by four Gauss points."""
    material = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]])
    root = scipy.linalg.cholesky(YOUNG / (1 - POISSON**2) * material)
    x, y = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]])  # the corners
    blocks = []
    for s, t in zip(x / 3**0.5, y / 3**0.5):
        dx, dy = x * (1 + t * y) / 4, y * (1 + s * x) / 4
        strain = np.kron(dx, [[1, 0], [0, 0], [0, 1]]) + np.kron(dy, [[0, 0], [0, 1], [1, 0]])
        blocks.append(root @ strain)
    return np.vstack(blocks)


def assemble() -> tuple[Matrix, Array]:
    """The strain matrix and the lumped masses. Each storey has two windows; the foot is fixed."""
    row, column = np.mgrid[: STOREYS * STOREY, :WIDTH]
    window = (abs(row % STOREY - 6.5) < 3) & ((abs(column - 15.5) < 4) | (abs(column - 43.5) < 4))
    corners = (row * (WIDTH + 1) + column)[~window][:, None] + [0, 1, WIDTH + 1, WIDTH + 2]
    coordinates = np.ravel(2 * corners[:, :, None] + [0, 1])
    masses = np.bincount(coordinates) * DENSITY * SIDE**2 / 4
    free = (masses > 0) & (np.arange(masses.size) >= 2 * (WIDTH + 1))
    gather = sparse.eye(masses.size, format="csr")[coordinates][:, free]
    return sparse.kron(sparse.eye(len(corners)), element_strain(), "csr") @ gather, masses[free]


def shaken(stiffness: Matrix, load: Array, damping: tuple[float, float]) -> Keys:
    """The peers' input for q'' + (α + βK) q' + K q = record(t)·load."""
    history = {"record": record(), "record_step": DURATION / SAMPLES}
    return dict(force=-stiffness, stiffness=stiffness, source=load, damping=damping, **history)


class Modes(Solved):
    """A structure in its modes. A linear stepper errs on them as on the whole, at little cost."""

    def __init__(self, frequencies: Array, load: Array, damping: tuple[float, float]) -> None:
        self.frequencies, self.load, self.damping = frequencies, load, damping
        self.start = (np.zeros(load.size), np.zeros(load.size))
        # Between two samples, (ωq, v, the record, its slope) obeys a linear equation.
        rates = np.zeros((load.size, 4, 4))
        rates[:, 0, 1], rates[:, 1, 0] = frequencies, -frequencies
        rates[:, 1, 1] = -damping[0] - damping[1] * frequencies**2
        rates[:, 1, 2] = rates[:, 2, 3] = 1
        step, samples = DURATION / SAMPLES, record()
        flows = np.array([scipy.linalg.expm(step * rate)[:2] for rate in rates])
        state = np.zeros((load.size, 2))
        for ramp in zip(samples, np.diff(samples) / step):
            state = np.einsum("mij,mj->mi", flows[:, :, :2], state) + flows[:, :, 2:] @ ramp
        self.solution = load * state.T  # ωq and v

    def describe(self, folder: Path) -> dict[str, Keys]:
        raise NotImplementedError("only the peers run on the modes")

    def peer_input(self) -> Keys:
        return shaken(sparse.diags(self.frequencies**2), self.load, self.damping)

    def error(self, q: Array, v: Array, time: float) -> float:
        return relative_distance(np.array([self.frequencies * q, v]), self.solution)


class Wall(Unsolved):
    """A shear wall that is shaken sideways. The peers work on M^½ q, and so have unit masses."""

    linear = True

    def __init__(self, damping: tuple[float, float] = (0, 0)) -> None:
        self.damping = damping
        self.unscaled_strain, self.masses = assemble()
        self.direction = np.resize([1.0, 0.0], self.masses.size)
        self.load = -np.sqrt(self.masses) * self.direction
        rest = np.zeros(self.masses.size)
        super().__init__(self.unscaled_strain @ sparse.diags(self.masses**-0.5), rest, rest)

    def describe(self, folder: Path) -> dict[str, Keys]:
        stiffness = self.unscaled_strain.T @ self.unscaled_strain
        for name, matrix in ("K", stiffness), ("M", sparse.diags(self.masses)):
            scipy.io.mmwrite(folder / f"{name}.mtx", matrix, precision=17, symmetry="symmetric")
        np.savetxt(folder / "direction.txt", self.direction)
        np.savetxt(folder / "record.txt", record())
        history = {"file": "record.txt", "step": DURATION / SAMPLES}
        problem: Keys = {"kind": "structure", "stiffness": "K.mtx", "mass": "M.mtx"}
        problem["loads"] = [{"ground": {"file": "direction.txt"}, "time": history}]
        if any(self.damping):
            problem["damping"] = dict(zip(("mass", "stiffness"), self.damping))
        return {"problem": problem}

    def peer_input(self) -> Keys:
        return shaken(self.stiffness, self.load, self.damping)

    def state(self, q: Array, p: Array) -> tuple[Array, Array]:
        return q * np.sqrt(self.masses), p / np.sqrt(self.masses)

    def superposition(self) -> tuple[Modes, Array]:
        """The lowest modes and one for the static response of the rest; and the final state."""
        stiffness = self.stiffness.tocsc()
        _, shapes = scipy.sparse.linalg.eigsh(stiffness, MODES, sigma=0, v0=self.load)
        rest = scipy.sparse.linalg.spsolve(stiffness, self.load - shapes @ (self.load @ shapes))
        rest -= shapes @ (rest @ shapes)
        shapes = np.column_stack([shapes, rest / np.linalg.norm(rest)])
        frequencies = np.array([np.linalg.norm(self.strain @ shape) for shape in shapes.T])
        modes = Modes(frequencies, self.load @ shapes, self.damping)
        return modes, np.ravel([modes.solution[0] / frequencies, modes.solution[1]] @ shapes.T)
