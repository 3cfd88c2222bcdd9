"""Fixtures for the tests that drive the command."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def command():
    """The built command; SYMPEX names another build of it."""
    return Path(os.environ.get("SYMPEX", ROOT / "build/release/bin/sympex")).resolve()


@pytest.fixture
def sympex(command, tmp_path):
    """Runs the command in the test's folder and checks its exit status."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [command, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def public_data():
    """Public test matrices, which are kept beside the checkout and may be absent."""
    folder = ROOT.parent / "shared/data"
    if not folder.is_dir():
        pytest.skip("the public test matrices are not installed")
    return folder
