"""Runs clang-tidy on the files that are named, from the root of a built checkout.

A file is skipped if it has passed before with the same flags, the same clang-tidy and
configuration, and the same text of itself and of all that it includes. Files that
the build compiles together are checked together.
"""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path.cwd()
PASSED = ROOT / "build/tidy-passed"  # for each source file, the digest with which it last passed
BUILDS = ("release", "mpi")
COMPONENTS = ("krylov", "integrators", "io", "problems", "simulation")
TIDY = shutil.which("clang-tidy-22") or "clang-tidy"
# Only one version of clang's omp.h can be installed, and any will do.
OPENMP = [f"-idirafter{h.parent}" for h in Path("/usr/lib").glob("llvm-*/lib/clang/*/*/omp.h")]


def output_of(*words: str) -> str:
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def flags_by_file() -> dict[Path, list[str]]:
    """Those of the first build that has the file."""
    flags: dict[Path, list[str]] = {}
    for build in BUILDS:
        database = ROOT / "build" / build / "compile_commands.json"
        for entry in json.loads(database.read_text()) if database.exists() else []:
            words = shlex.split(entry["command"])
            flags.setdefault(Path(entry["file"]).resolve(), words[1:words.index("-o")])
    return flags


def units_by_file(units: list[Path]) -> dict[Path, Path]:
    """For each file of a unity build, the first of these that includes it."""
    return {
        Path(file): unit
        for unit in reversed(units)
        if unit.parent.name == "Unity"
        for file in re.findall(r'#include "(.*)"', unit.read_text())
    }


def flags_outside_builds() -> list[str]:
    """For the fuzzers, the Python binding, and the programs that use an installed sympex."""
    own = [*(f"{component}/include" for component in COMPONENTS), "io/src", "petsc/include"]
    foreign = [
        ROOT / "build/python-tools/nanobind/include",
        sysconfig.get_path("include"),
        "/usr/include/eigen3",
    ]
    return [
        "-std=c++17",
        *(f"-I{ROOT / folder}" for folder in own),
        *(f"-isystem{folder}" for folder in foreign),
    ]


@cache
def digest_of_file(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def digest_of_inputs(file: str, flags: list[str]) -> str | None:
    """None if the preprocessor fails. Whole files count, since a comment can silence a check."""
    try:
        rule = output_of("c++", *flags, "-M", file)
    except subprocess.CalledProcessError:
        return None
    included = shlex.split(rule.replace("\\\n", " "))[1:]
    tool = [output_of(TIDY, "--version"), output_of(TIDY, "--dump-config", file)]
    inputs = [tool, flags, [(path, digest_of_file(path)) for path in included]]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def passes(file: str, flags: list[str]) -> bool:
    digest, record = digest_of_inputs(file, flags), PASSED / file.replace("/", "%")
    if record.exists() and record.read_text() == digest:
        return True
    command = [TIDY, "--quiet", file, "--", *flags, *OPENMP, "-w"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        print(done.stdout, flush=True)
    elif digest is not None:
        record.write_text(digest)
    return done.returncode == 0


def main(files: list[str]) -> int:
    PASSED.mkdir(parents=True, exist_ok=True)
    known, other = flags_by_file(), flags_outside_builds()
    together = units_by_file(list(known))
    paths = (Path(file).resolve() for file in files)
    units = sorted({together.get(path, path) for path in paths})
    flags = [known.get(unit, other) for unit in units]
    files = [os.path.relpath(unit) for unit in units]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(passes, files, flags))) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
