"""Loading kinds of problem from shared libraries."""

import shutil

import numpy as np
import pytest
import scipy.special
from simulation import relative_error, simulate


@pytest.fixture
def libraries(command):
    folder = command.parent.parent / "lib"
    if not (folder / "libbeam_plugin.so").exists():
        pytest.skip("this build has no test plug-ins")
    return folder


def test_beam_follows_duffings_closed_form(sympex, tmp_path, libraries):
    shutil.copy(libraries / "libbeam_plugin.so", tmp_path / "beam.so")
    result = simulate(
        sympex, tmp_path, "--plugin", "beam.so",
        problem={"kind": "beam", "points": 49, "stretching": 2},
        initial={"q": "sin(pi*x)"},
        time={"end": 0.5, "step": 0.005},
        method={"integrator": "symplectic4"},
    )
    # The lowest mode keeps its shape, and its amplitude obeys a'' + λ²(a + a³) = 0.
    eigenvalue = (100 * np.sin(np.pi / 100)) ** 2
    amplitude = scipy.special.ellipj(2**0.5 * eigenvalue * result.time, 1 / 4)[1]
    assert relative_error(result.q, np.outer(amplitude, np.sin(np.pi * result.axes[0]))) < 1e-6
    assert result.monitor["energy"] == pytest.approx(3 / 8 * eigenvalue**2, rel=1e-6)
    assert "--plugin" in sympex("run", "run.toml", "-o", "other.h5", status=2).stderr


@pytest.mark.parametrize(
    "names, cause",
    [
        (["libfuture_plugin.so"], "built for version 1000 of the plug-in interface"),
        (["libsympex_krylov.so"], "not a sympex plug-in"),
        (["../CMakeCache.txt"], "cannot be loaded"),
        (["absent.so"], "no such file"),
        (["libbeam_plugin.so"] * 2, "already a kind of problem named 'beam'"),
    ],
)
def test_unusable_library_is_refused(sympex, tmp_path, libraries, names, cause):
    (tmp_path / "run.toml").write_text(sympex("init", "matrix").stdout)
    options = [part for name in names for part in ("--plugin", libraries / name)]
    message = sympex("run", "run.toml", *options, status=2).stderr
    assert cause in message
    assert names[0] in message
