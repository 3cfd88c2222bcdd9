"""The manual is true: its commands run, its code is that of tested files, and its links resolve."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

# Where each language's files are compiled or run by a test.
TESTED_FILES = {
    "cpp": ["examples/*.cpp", "examples/beam_plugin/*.cpp"],
    "cmake": ["tests/package/consumer/CMakeLists.txt"],
    "toml": ["examples/*.toml"],
}

# Stands for scripts/common.sh, since all is installed and built by now.
NOTHING_TO_BUILD = """root=$PWD build_packages=()
install_packages() { :; }
configure() { :; }
build() { :; }
"""


def lines_of(text):
    """The text without its indentation and blank lines, and with a line break at each end."""
    return "\n" + "".join(f"{line.strip()}\n" for line in text.splitlines() if line.strip())


def is_excerpt(language, code):
    if language == "diff":
        sides = (re.findall(rf"^[{sign} ](.*)$", code, re.MULTILINE) for sign in "-+")
        return all(is_excerpt("cpp", "\n".join(side)) for side in sides)
    files = [file for pattern in TESTED_FILES.get(language, []) for file in ROOT.glob(pattern)]
    return any(lines_of(code) in lines_of(file.read_text()) for file in files)


def script_of(page):
    """One shell script that does what the page tells its reader to do, in order."""
    text = page.read_text()
    assert not re.search(r"\n\n {4}", FENCED.sub("", text)), "fence each block, with its language"
    script = ""
    for language, code in FENCED.findall(text):
        if language == "sh":
            script += code
        elif language == "python" and "import sympex" in code:
            continue  # The package's tests run these.
        elif language == "python":
            script += f"'{sys.executable}' - <<'END'\n{code}END\n"
        elif language == "toml" and (name := re.match(r"# (\w+\.toml)\n", code)):
            assert f"sympex run {name[1]}" in text, f"nothing runs {name[1]}"
            script += f"cat > {name[1]} <<'END'\n{code}END\n"
        else:
            assert is_excerpt(language, code), f"no tested file holds this:\n{code}"
    return script


@pytest.fixture
def checkout(command, tmp_path):
    """A folder like a built checkout, in which scripts/test, being what runs this, does nothing."""
    for folder in "build", "scripts":
        (tmp_path / folder).mkdir()
    (tmp_path / "build/release").symlink_to(command.parents[1])
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    shutil.copy(ROOT / "scripts/run", tmp_path / "scripts")
    (tmp_path / "scripts/common.sh").write_text(NOTHING_TO_BUILD)
    (tmp_path / "scripts/test").symlink_to(shutil.which("true"))
    return tmp_path


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/library.md", "docs/matrix-functions.md"]
)
def test_every_block_runs_or_is_an_excerpt(page, checkout):
    done = subprocess.run(
        ["bash", "-exo", "pipefail", "-c", script_of(ROOT / page)],
        cwd=checkout,
        env={**os.environ, "PWD": str(checkout)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def test_changed_code_is_no_excerpt():
    assert is_excerpt("cpp", "writer.close();")
    assert not is_excerpt("cpp", "writer.close();\nwriter.close();")
    assert not is_excerpt("diff", "-writer.close();\n+writer.shut();")


@pytest.mark.parametrize("name", ["matrix_function", "own_system", "odeint_swap"])
def test_common_task_takes_under_25_lines(name):
    assert len((ROOT / f"examples/{name}.cpp").read_text().splitlines()) < 25


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", FENCED.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", page.read_text()))
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert not broken
