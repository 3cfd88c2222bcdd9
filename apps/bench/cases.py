"""The work that the benchmark sets."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from models import Breather, FputChain, GradedMembrane, Model, Plate, ReleasedStructure, Wave
from ordinary import Chain, Medium
from wall import DURATION, Wall

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Case:
    title: str
    build: Callable[[], Model]
    end: float
    accuracy: float = 1e-6
    looks: int = 0  # at the energy
    steps: int = 1  # of a nonlinear case without looks
    odeint_only: bool = False  # SLEPc and SciPy would take minutes, or repeat another case


LINE, SQUARE = [20000], [400, 400]
INCLUSION = "1 + 0.6*((x - 0.58)^2 + (y - 0.52)^2 < 0.06)"
PULSE = "exp(-((x - 0.3)/0.002)^2)"
HUMP = "exp(-((x - 0.25)^2 + (y - 0.35)^2)/0.003)"
SWELL = "exp(-(i - 1300)^2/200)"


def ordinary(title: str, end: float, accuracy: float, build: Callable[[], Model]) -> Case:
    return Case(title, build, end, accuracy, looks=100)


ORDINARY = {
    "layers": ordinary("string in two layers, smooth start, 20,000", 1, 1e-4, lambda: Medium(
        LINE, q="exp(-(x - 0.3)^2/0.003)", speed="1 + 1.5*(x > 0.6)")),
    "pulse": ordinary("string, narrow pulse, 20,000", 1, 1e-4, lambda: Medium(
        LINE, q=PULSE, p=f"2*(x - 0.3)/0.002^2 * {PULSE}")),
    "parabola": ordinary("string of varying speed, parabola, 20,000", 1, 1e-4, lambda: Medium(
        LINE, q="4*x*(1 - x)", speed="1 + 0.4*sin(5*x)")),
    "ricker": ordinary("string, Ricker source, 20,000", 1, 1e-6, lambda: Medium(
        LINE, ricker=("exp(-((x - 0.4)/0.01)^2)", 12))),
    "inclusion": ordinary("membrane with a curved jump in speed, 400²", 0.5, 1e-6, lambda: Medium(
        SQUARE, q=HUMP, p=f"400*(x - 0.25) * {HUMP}", speed=INCLUSION)),
    "shot": ordinary("the same, narrow Ricker source, 400²", 0.8, 1e-4, lambda: Medium(
        SQUARE, ricker=("exp(-((x - 0.25)^2 + (y - 0.35)^2)/0.006^2)", 12), speed=INCLUSION)),
    "sine_gordon": ordinary("sine-Gordon breather, 20,000", 15, 1e-6, lambda: Medium(
        LINE, p="3.2/cosh(0.8*x)", length=80, origin=-40, sine_gordon=1)),
    "cubic": ordinary("cubic wave, varying speed, 20,000", 1, 1e-6, lambda: Medium(
        LINE, q="exp(-(x - 0.45)^2/0.008)", p="5*exp(-(x - 0.55)^2/0.008)",
        speed="1 + 0.3*cos(4*x)", quartic=100)),
    "ring": ordinary("sine-Gordon ring, 384²", 10, 1e-5, lambda: Medium(
        [384, 384], q="4*atan(exp(6 - sqrt(x^2 + y^2)))", length=40, origin=-20, sine_gordon=1)),
    "short_chain": ordinary("FPUT chain to t = 60,000, 32", 60000, 1e-3, lambda: Chain(
        32, 0.25, q="sin(pi*i/33)", p="0.03*sin(2*pi*i/33)")),
    "long_chain": ordinary("FPUT chain to t = 8,000, 3,000", 8000, 1e-5, lambda: Chain(
        3000, 0.25, q=f"2*{SWELL}", p=f"0.01*(i - 1300) * {SWELL}")),
}

# The damping is about 2 % of the critical one at 3 Hz and at 30 Hz.
STRUCTURES = {
    "wall": ordinary("wall, 22,720 coordinates", DURATION, 1e-4, Wall),
    "damped_wall": ordinary("the same with damping", DURATION, 1e-4, lambda: Wall((0.7, 2e-4))),
}


def klein_gordon(points: list[int], length: float, end: float) -> Case:
    """u_tt = Δu - u - u³, from a smooth hump at rest."""
    size = f"{points[0]:,}" if len(points) == 1 else f"{points[0]}²"
    hump = "exp(-x^2/4)" if len(points) == 1 else "exp(-(x^2 + y^2)/4)"
    return Case(f"Klein-Gordon, {size}", lambda: Medium(
        points, q=hump, length=length, origin=-length / 2, mass=1, quartic=1), end, 1e-5)


SWAPS = {
    "swap_line": klein_gordon(LINE, 60, 20),
    "swap_fine_line": klein_gordon([80000], 60, 20),
    "swap_square": klein_gordon([320, 320], 40, 10),
}

# Harwell-Boeing's bcsstk12 and bcsstm12, as K.mtx and M.mtx.
ORE_CAR = ROOT.parent / "shared/data/structures/bcsst12"

LARGE = {
    "string": Case("string, 10⁵ points", lambda: Wave(10**5, 1), 1),
    "long_string": Case("string, 10⁶ points", lambda: Wave(10**6, 1), 1, odeint_only=True),
    "graded": Case("graded membrane, 200²", lambda: GradedMembrane(200), 0.5),
    "plate": Case("plate, 200²", lambda: Plate(200), 0.05),
    "plate_matrix": Case(
        "plate, 200², Odeint by K as a matrix", lambda: Plate(200, True), 0.05, odeint_only=True
    ),
    "membrane": Case("uniform membrane, 512²", lambda: Wave(512, 2), 0.5),
    "breather": Case("breather, 99,999 points", lambda: Breather(99999, 0.5), 10, steps=31),
    "cube": Case("wave, 64³", lambda: Wave(64, 3), 0.5),
    "bcsst12": Case("bcsst12", lambda: ReleasedStructure(ORE_CAR), 0.1),
    "fput": Case("FPUT chain, 1,000 masses", lambda: FputChain(1000, 0.25), 500, steps=310),
    "small_string": Case("string, 1,000 points", lambda: Wave(1000, 1), 1),
}
if not ORE_CAR.is_dir():
    del LARGE["bcsst12"]

CASES = ORDINARY | STRUCTURES | LARGE | SWAPS
