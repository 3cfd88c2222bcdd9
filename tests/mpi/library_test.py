"""sympex::petsc from C++: the example, and the matrices that the command never builds."""

import re
from pathlib import Path

import numpy as np
import pytest
from launching import MULTIGRID, MUMPS


@pytest.mark.parametrize(
    "ranks, options", [(2, MUMPS), (3, MULTIGRID + " -mass_ksp_type cg -mass_pc_type jacobi")]
)
def test_the_example_follows_its_closed_form(mpi, ranks, options):
    output = mpi.program(ranks, mpi.command.with_name("rod"), options=options).output
    middle, drift = map(float, re.fullmatch(r"q.* = (\S+), energy drift (\S+)\n", output).groups())
    h = 1 / 10_002
    stiffness, mass = 4 * np.sin(1.5 * np.pi * h) ** 2 / h, h * (2 + np.cos(3 * np.pi * h)) / 3
    assert middle == pytest.approx(-np.cos(1.25 * np.sqrt(stiffness / mass)), abs=1e-7)
    assert drift < 1e-9


def test_the_example_is_short():
    source = Path(__file__).parents[2] / "examples/petsc/rod.cpp"
    assert len(source.read_text().splitlines()) < 60


@pytest.mark.parametrize("ranks, options", [(3, MUMPS), (2, "-ksp_type gmres")])
def test_operators_are_right_or_refused(mpi, ranks, options):
    job = mpi.program(ranks, mpi.command.with_name("petsc_operators"), options=options)
    outcomes = dict(line.split(": ", 1) for line in job.output.splitlines())
    refusals = {
        "shell with solves": "offers no solves",
        "lopsided K": "K is not symmetric",
        "NaN in K": "not finite",
        "indefinite M": "M must be positive definite",
        "short M": "M must have the size of K",
        "idle rank": "use fewer ranks",
        "damped H": "H is not Hamiltonian",
        "rows twice": "each row of H once",
    }
    for case, words in refusals.items():
        assert words in outcomes.pop(case), case
    assert len(outcomes) == 21
    assert all(float(error) < 1e-7 for error in outcomes.values()), outcomes
    assert job.log == ""
