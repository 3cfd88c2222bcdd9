"""Bad problems are refused with their place and cause, and leave no file."""

import pytest

WAVE = 'kind = "wave"\npoints = 8\n'
CHAIN = 'kind = "oscillators"\ncount = 3\n'
STRUCTURE = 'kind = "structure"\nstiffness = [[2, -1], [-1, 2]]\n'

# The keys after [problem], which is line 1; the line at fault; a part of the message.
CASES = [
    ('kind = "beam"', 2, "the kinds are wave, oscillators"),
    ('kind = "wave"', 1, "'problem.points' is missing"),
    ('kind = "wave"\npoint = 8', 3, "did you mean 'problem.points'?"),
    ('kind = "wave"\npoints = [4, 0]', 3, "at least 1 point"),
    ('kind = "wave"\npoints = [2, 2, 2, 2]', 3, "1 to 3 axes, not 4"),
    ('kind = "wave"\npoints = [4294967296, 4294967296]', 3, "the limit is"),
    ('kind = "oscillators"\ncount = 1e12', 3, "the limit is"),
    (WAVE + "length = [1, 2]", 4, "one for each axis"),
    (WAVE + "length = -1", 4, "must be positive, not -1"),
    (WAVE + "length = 1e-200", 4, "beyond double precision"),
    (WAVE + 'boundary = "neuman"', 4, "did you mean 'neumann'?"),
    (WAVE + 'speed = "x - 0.5"', 4, "must not be negative"),
    (WAVE + 'speed = "1 + t"', 4, "unknown name 't'"),
    (WAVE + 'source = "1 / t"', 4, "is not finite"),
    (WAVE + "cubic = 1", 4, "unknown key 'problem.cubic'"),
    (WAVE + 'plugin = "libbeam.so"', 4, "unknown key 'problem.plugin'"),
    (WAVE + '[initial]\nq = "y"', 5, "unknown name 'y'; the variables are x"),
    (WAVE + '[initial]\nq = "log(0.5 - x)"', 5, "(NaN) at x = 0.5555"),
    (WAVE + "[initial]\nq = [1, 2]", 5, "has 2 values, but 8 are needed"),
    (WAVE + "[initial]\nq = inf", 5, "expected a finite number"),
    (WAVE + '[initial]\nq = { file = "absent.mtx" }', 5, "absent.mtx"),
    (WAVE + "[initial]\np = 1\nv = 1", 6, "not both"),
    (CHAIN + "mass = [1, 0, 1]", 4, "is 0 at i = 2"),
    (CHAIN + "spring = [1, 1, 1]", 4, "has 3 values, but 4 are needed"),
    ('kind = "structure"\nstiffness = [[2, 0], [-1, 2]]', 3, "(2,1) = -1 but (1,2) is absent"),
    ('kind = "structure"\nstiffness = [[2, -1.001], [-1, 2]]', 3, "(1,2) = -1.001 but (2,1) = -1"),
    ('kind = "structure"\nstiffness = [[2, -1]]', 3, "must be square"),
    (STRUCTURE + "mass = [[1]]", 4, "the stiffness is 2 × 2"),
    (STRUCTURE + "mass = [[1, 0], [0, -1]]", 4, "(2,2) = -1"),
    (STRUCTURE + "mass = [[1, 2], [2, 1]]", 4, "positive definite"),
    (STRUCTURE + "mass = [[0, 0], [0, 0]]", 4, "the matrix is zero"),
    (STRUCTURE + "mass = [[1, 0], [0, 0]]\n[initial]\np = 1", 6, "coordinate 2, which has no mass"),
    ('kind = "structure"\nstiffness = [[1, 0], [0, 0]]\nmass = [[1, 0], [0, 0]]', 3, "neither"),
    (
        'kind = "structure"\nstiffness = [[1, 0, 0], [0, 1, -1], [0, -1, 1]]\n'
        "mass = [[1, 0, 0], [0, 0, 0], [0, 0, 0]]",
        3,
        "singular on the 2 massless coordinates",
    ),
    ('kind = "matrix"\nhamiltonian = [[1]]', 3, "of even size"),
    ('kind = "matrix"\nhamiltonian = [[1, 0], [0, 1]]', 3, "not Hamiltonian"),
]


@pytest.mark.parametrize("keys, line, cause", CASES, ids=[case[2] for case in CASES])
def test_is_refused(sympex, tmp_path, keys, line, cause):
    text = f"[problem]\n{keys}\n[time]\nend = 1\nstep = 0.5\n"
    (tmp_path / "bad.toml").write_text(text)
    message = sympex("run", "bad.toml", status=2).stderr
    assert f"bad.toml:{line}: " in message
    assert cause in message
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]
