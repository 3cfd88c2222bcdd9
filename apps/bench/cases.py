"""The work that the benchmark sets, and the speed asked of sympex on it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from models import Breather, FputChain, GradedMembrane, Model, Plate, ReleasedStructure, Wave

ROOT = Path(__file__).resolve().parents[2]
ACCURACY = 1e-6


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    model: Callable[[], Model]
    end: float
    target: float | None = None  # how many times faster than the best peer
    steps: int = 1  # for a nonlinear case, where the search for the longest step starts
    data: Path | None = None  # a folder without which the case is left out
    odeint_only: bool = False  # SLEPc and SciPy would take minutes, or repeat another case


# Harwell-Boeing's bcsstk12 and bcsstm12, as K.mtx and M.mtx.
ORE_CAR = ROOT.parent / "shared/data/structures/bcsst12"

CASES = {
    case.name: case
    for case in (
        Case("string", "string, 10⁵ points", lambda: Wave(10**5, 1), 1, 25),
        Case("long_string", "string, 10⁶ points", lambda: Wave(10**6, 1), 1, 200, odeint_only=True),
        Case("graded", "graded membrane, 200²", lambda: GradedMembrane(200), 0.5, 3),
        Case("plate", "plate, 200²", lambda: Plate(200), 0.05, 1.5),
        Case(
            "plate_matrix", "plate, 200², Odeint by K as a matrix",
            lambda: Plate(200, as_matrix=True), 0.05, 1.5, odeint_only=True,
        ),
        Case("membrane", "uniform membrane, 512²", lambda: Wave(512, 2), 0.5, 1),
        Case("breather", "breather, 99,999 points", lambda: Breather(99999, 0.5), 10, 4, steps=31),
        Case("cube", "wave, 64³", lambda: Wave(64, 3), 0.5),
        Case("bcsst12", "bcsst12", lambda: ReleasedStructure(ORE_CAR), 0.1, data=ORE_CAR),
        Case("fput", "FPUT chain, 1,000 masses", lambda: FputChain(1000, 0.25), 500, steps=310),
        Case("small_string", "string, 1,000 points", lambda: Wave(1000, 1), 1),
    )
}
