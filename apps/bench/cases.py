"""The work that the benchmark sets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from models import Breather, FputChain, GradedMembrane, Model, Plate, ReleasedStructure, Wave

ROOT = Path(__file__).resolve().parents[2]


@dataclass
class Case:
    title: str
    build: Callable[[], Model]
    end: float
    accuracy: float = 1e-6
    steps: int = 1  # for a nonlinear case, where the search for the longest step starts
    odeint_only: bool = False  # SLEPc and SciPy would take minutes, or repeat another case

    @cached_property
    def model(self) -> Model:
        return self.build()


# Harwell-Boeing's bcsstk12 and bcsstm12, as K.mtx and M.mtx.
ORE_CAR = ROOT.parent / "shared/data/structures/bcsst12"

CASES = {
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
    del CASES["bcsst12"]
