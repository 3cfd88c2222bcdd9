"""Symplectic exponential time integrators for large Hamiltonian systems.

`solve` integrates M q'' + K q = force(q, t), and `run` any problem of a run file. Both return a
`Result`, as `open` does for a result file. `expm_multiply` and `apply` compute functions of a
Hamiltonian matrix times vectors. `Symplectic4` and its siblings are methods for SciPy's solve_ivp.
"""

from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import Error, InputError, IoError, NumericalError, SympexWarning
from ._functions import apply, expm_multiply
from ._lazy_array import LazyArray
from ._progress import Progress
from ._result import FlowReport, Result, open
from ._runs import run, solve

if TYPE_CHECKING:
    from ._ivp import Gauss4, Midpoint, Symplectic4, Symplectic6, Symplectic8, Verlet

__version__: str = _core.version

__all__ = [
    "Error", "FlowReport", "Gauss4", "InputError", "IoError", "LazyArray", "Midpoint",
    "NumericalError", "Progress", "Result", "SympexWarning", "Symplectic4", "Symplectic6",
    "Symplectic8", "Verlet", "apply", "expm_multiply", "open", "run", "solve",
]


def __getattr__(name: str) -> Any:
    """Loads the methods for solve_ivp on demand, since scipy.integrate is slow to import."""
    if name not in __all__:
        raise AttributeError(f"module 'sympex' has no attribute {name!r}")
    from . import _ivp

    return getattr(_ivp, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
