"""The command ends, with a result or a one-line error, where OpenBLAS would wait for ever."""

import os
import resource
import subprocess
from pathlib import Path

import pytest
import scipy.io
import scipy.sparse

RUN = """
[problem]
kind = "structure"
stiffness = "K.mtx"
[initial]
q = "sin(i / 500)"
[time]
end = 0.1
step = 0.1
[method]
krylov = "shifted_heks"
"""


@pytest.fixture(autouse=True)
def cube(tmp_path):
    """Its factor has blocks large enough for the BLAS to share among threads."""
    line = scipy.sparse.diags([-1, 2.0, -1], [-1, 0, 1], shape=(18, 18))
    square = scipy.sparse.kronsum(line, line)
    scipy.io.mmwrite(tmp_path / "K.mtx", scipy.sparse.kronsum(square, line))
    (tmp_path / "run.toml").write_text(RUN)


def openmp_build():
    """That of Debian's libopenblas0-openmp, or the folder that SYMPEX_OPENMP_BLAS names."""
    folders = [*Path("/usr/lib").glob("*/openblas-openmp")]
    folder = os.environ.get("SYMPEX_OPENMP_BLAS", folders[0] if folders else None)
    if folder is None:
        pytest.skip("no OpenMP build of OpenBLAS is installed")
    return {"LD_LIBRARY_PATH": str(folder)}


def start(command, folder, arguments, variables, kilobytes=None):
    def limit():
        if kilobytes:
            resource.setrlimit(resource.RLIMIT_AS, (1024 * kilobytes, 1024 * kilobytes))

    inherited = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    return subprocess.run(
        [command, *arguments],
        cwd=folder,
        env={**inherited, **variables},
        preexec_fn=limit,
        capture_output=True,
        text=True,
        timeout=120,
    )


def test_a_factorisation_ends_with_an_openmp_blas_and_two_threads(command, tmp_path):
    done = start(command, tmp_path, ["run", "run.toml"], {**openmp_build(), "OMP_NUM_THREADS": "2"})
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("variables", [dict, openmp_build])
@pytest.mark.parametrize("kilobytes", [200_000, 300_000, 450_000, 1_000_000])
def test_a_limit_on_memory_gives_a_result_or_one_line(command, tmp_path, variables, kilobytes):
    if b"san.so" in command.read_bytes():
        pytest.skip("a sanitizer reserves terabytes of addresses")
    for arguments in (["list"], ["run", "run.toml", "--quiet"]):
        done = start(command, tmp_path, arguments, variables(), kilobytes)
        if done.returncode != 0:
            (line,) = done.stderr.splitlines()
            assert done.returncode == 2 and "memory" in line and kilobytes < 1_000_000
