"""Fixtures that start the MPI build of the command, which SYMPEX_MPI names."""

import os
from pathlib import Path

import pytest
from launching import Launcher


@pytest.fixture
def mpi(tmp_path):
    if "SYMPEX_MPI" not in os.environ:
        pytest.skip("SYMPEX_MPI does not name the MPI build of the command")
    return Launcher(Path(os.environ["SYMPEX_MPI"]).resolve(), tmp_path)
