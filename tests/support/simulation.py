"""Runs problems through the command, and computes what their results should be."""

import json
from types import SimpleNamespace

import h5py
import numpy as np
import scipy.integrate
import scipy.linalg


def toml_value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value)


def run_file_text(**sections):
    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {toml_value(value)}\n" for key, value in keys.items())
        for name, keys in sections.items()
    )


def read_result(path):
    with h5py.File(path) as file:
        return SimpleNamespace(
            **{name: file[name][()] for name in ("time", "q", "p")},
            monitor={name: series[()] for name, series in file["monitor"].items()},
            axes=[file[f"grid/{name}"][()] for name in "xyz" if f"grid/{name}" in file],
            attributes=dict(file.attrs),
        )


def simulate(sympex, folder, *arguments, **sections):
    """The result of a run file with these sections; `log` holds what the command logged."""
    (folder / "run.toml").write_text(run_file_text(**sections))
    done = sympex("run", "run.toml", "-o", "run.h5", "--force", *arguments)
    result = read_result(folder / "run.h5")
    result.log = done.stderr
    return result


def relative_error(values, reference):
    """The largest error of any frame, relative to the largest frame."""
    return (
        np.linalg.norm(values - reference, axis=-1).max() / np.linalg.norm(reference, axis=-1).max()
    )


def linear_flow(hamiltonian, state, times):
    """q and p of x' = Hx by dense exponentials."""
    return np.hsplit(np.array([scipy.linalg.expm(t * hamiltonian) @ state for t in times]), 2)


def second_order(stiffness, inverse_mass=None):
    zero = np.zeros_like(stiffness)
    upper = np.eye(len(stiffness)) if inverse_mass is None else inverse_mass
    return np.block([[zero, upper], [-stiffness, zero]])


def nonlinear_flow(rates, q, p, times):
    """q and p of (q', p') = rates(t, q, p) by SciPy's eighth-order Runge-Kutta scheme."""
    solution = scipy.integrate.solve_ivp(
        lambda t, x: np.concatenate(rates(t, *np.split(x, 2))),
        (times[0], times[-1]),
        np.concatenate([q, p]),
        method="DOP853",
        t_eval=times,
        rtol=1e-12,
        atol=1e-13,
    )
    return np.hsplit(solution.y.T, 2)
