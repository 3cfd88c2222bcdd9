"""Reports in headless Chromium, which must neither complain nor fetch anything."""

import re
from pathlib import Path

import numpy as np
import pytest
from browser import Browser, find_chromium
from made_results import write_result

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "examples").glob("*.toml"))

# The colour of the first picture at a fraction of its width and of its height from the bottom.
COLOUR_AT = """((across, up) => {
  const canvas = document.querySelector('.picture .plot canvas');
  const height = document.querySelector('.colour-bar').offsetHeight;
  const [x, y] = [62 + across * (canvas.width - 74), (1 - up) * height];
  return [...canvas.getContext('2d').getImageData(x, y, 1, 1).data];
})"""

# The labels of axes that are cut off, leave their card or touch another.
SPOILT_LABELS = """[...document.querySelectorAll('figure')].flatMap((card) => {
  const labels = [...card.querySelectorAll(
      '.dygraph-axis-label, .dygraph-xlabel, .dygraph-ylabel, .colour-bar span')];
  const boxes = labels.map((label) => {
    const text = document.createRange();
    text.selectNodeContents(label);
    return text.getBoundingClientRect();
  });
  const touch = (a, b) => a !== b && a.left < b.right && b.left < a.right &&
      a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  return labels.filter((label, i) => {
    const holder = label.matches('.dygraph-axis-label-y') ? label : card;
    const {left, right} = holder.getBoundingClientRect();
    return boxes[i].left < left || boxes[i].right > right || boxes.some((b) => touch(boxes[i], b));
  }).map((label) => label.textContent);
})"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not find_chromium():
        pytest.skip("Chromium is not installed")
    opened = Browser(tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()


@pytest.fixture
def view(sympex, browser, tmp_path):
    """Opens the report of result files, presses every button, and returns the first text seen."""

    def open_report(*results):
        sympex("report", *results, "-o", "page.html")
        browser.open(tmp_path / "page.html")
        text = browser.evaluate("document.querySelector('main').innerText")
        browser.evaluate("[...document.querySelectorAll('.choices button')].reverse()"
                         ".forEach((button) => button.click())")
        for _ in ("hide", "show"):
            browser.evaluate("document.querySelector('.switch')?.click()")
        assert browser.complaints() == []
        assert not {"NaN", "undefined", "null", "Infinity"} & set(text.split())
        return text

    return open_report


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example(sympex, view, browser, example):
    # The first steps show every plot; the examples' own tests run them to the end.
    start = re.search(r"^start = (\S+)", example.read_text(), re.M)
    sympex("run", example, "-o", "run.h5", "--set", f"time.end={start[1] if start else 0} + 0.2")
    text = view("run.h5")
    for title in ("Solution", "Energy and its parts", "Energy drift", "Error in time", "[time]"):
        assert title in text
    assert "not finite" not in text
    assert browser.evaluate(SPOILT_LABELS) == []
    assert ("Control" in text) == example.stem.startswith("lqr")
    assert ("Invariants" in text) == ("schroedinger" in example.read_text())


@pytest.mark.parametrize("shape", [(1,), (20,), (1, 1), (5, 1), (4, 3, 2)], ids=str)
@pytest.mark.parametrize("values, notice", [
    ([], "holds no state"),
    ([0], "No steps yet"),
    ([1e-320, 0, 1e-310], "killed"),
    ([1, -1.7e308, 1.7e308, np.inf, np.nan], "first appear at t = −3"),
    ([np.nan, np.nan], "No finite values"),
], ids=["empty", "one", "tiny", "overflow", "nan"])
def test_odd_runs(view, tmp_path, shape, values, notice):
    values = np.array(values, float)
    names = ("energy", "energy_drift", "energy_kinetic", "error_estimate", "charge")
    write_result(
        tmp_path / "run.h5", -np.arange(len(values)), np.multiply.outer(values, np.ones(shape)),
        axes=[range(size) for size in shape] if shape != (1,) else (),
        monitor={name: values for name in names}, status="running",
    )
    assert notice in view("run.h5")


@pytest.mark.parametrize("axes", [1, 2])
def test_long_labels_are_whole(view, browser, tmp_path, axes):
    points = -512345.25 + np.arange(5) / 1000
    q = -1.2345e-7 + 1e-11 * np.random.default_rng(0).normal(size=(3,) + (5,) * axes)
    write_result(tmp_path / "run.h5", -1e5 + np.arange(3) / 2000, q, axes=[points] * axes)
    view("run.h5")
    assert browser.evaluate(SPOILT_LABELS) == []


@pytest.mark.parametrize("scheme", ["verlet", "euler", "exact"])
def test_page_says_what_the_summary_says(sympex, view, tmp_path, scheme):
    (tmp_path / "run.toml").write_text(
        f'[problem]\nkind = "oscillators"\ncount = 3\nbeta = {int(scheme != "exact")}\n'
        "[initial]\nq = [1, 0, 0]\n[time]\nend = 20\nstep = 0.01\n"
        f'[method]\nintegrator = "{scheme}"\n'
    )
    summary = sympex("run", "run.toml").stdout
    text = view("run.h5").replace("−", "-")
    flow = re.search(r"^(?:Flow|Krylov basis)  +(\w+)", summary, re.M)[1]
    assert f"Flow\n{flow}\n" in text
    drift, trend = re.search(r"Energy drift +at most (\S+); (.*)", summary).groups()
    shown = re.search(r"Energy drift\nat most (\S+)\n(.*)", text)
    assert (float(shown[1]), shown[2]) == (float(drift), trend)
    if scheme != "exact":
        error = re.search(r"Error in time +(\S+)", summary)[1]
        assert float(re.search(r"Error in time\n(\S+)", text)[1]) == float(error)


def test_a_faint_last_frame_gets_all_the_colours(view, browser, tmp_path):
    write_result(tmp_path / "run.h5", [0, 1], np.multiply.outer([1, 1e-3], [[-1, -1], [1, 1]]),
                 axes=[[0, 1], [0, 1]])
    view("run.h5")
    red, _, blue, _ = browser.evaluate(f"{COLOUR_AT}(0.9, 0.5)")
    assert red - blue > 80


def test_run_without_energy(view, tmp_path):
    parts = ("", "_drift", "_kinetic", "_elastic", "_remainder")
    write_result(tmp_path / "run.h5", [0, 1], [[1], [2]],
                 monitor={f"energy{part}": None for part in parts})
    text = view("run.h5")
    assert "Krylov dimension" in text and "Energy" not in text
    assert "2 runs compared" in view("run.h5", "run.h5")


def test_comparison_names_the_differences_and_keeps_text_as_text(view, browser, tmp_path):
    markup = "<img src=x onerror=console.error(1)>"
    for name, step in ((f"{markup}.h5", 0.5), ("fine.h5", 0.25)):
        write_result(
            tmp_path / name, [0, 1], [[1], [2]],
            monitor={markup: [1, 2], "energy_drift": [0, step]},
            config=f'[problem]\nkind = "{markup}{step}"\n[time]\nend = 1\nstep = {step}\n',
            sympex_version=markup, **{markup: 1.0},
        )
    text = view(f"{markup}.h5", "fine.h5")
    assert "File\tStatus\tproblem.kind\ttime.step\tSteps\tEnergy drift" in text
    assert f"fine.h5\tcomplete\t{markup}0.25\t0.25\t1\tat most 0.25\t" in text
    assert browser.evaluate("document.images.length") == 0


def test_slider_shows_each_frame_the_right_way_up(view, browser, tmp_path):
    x, y = np.meshgrid(np.linspace(0, 1, 20), np.linspace(0, 1, 10), indexing="ij")
    lower_right = (x > 0.5) & (y < 0.5)
    write_result(tmp_path / "run.h5", [0, 2.5], [1.0 * lower_right, -1.0 * lower_right],
                 axes=[x[:, 0], y[0]])
    view("run.h5")

    def redness(across, up):
        red, _, blue, _ = browser.evaluate(f"{COLOUR_AT}({across}, {up})")
        return round((red - blue) / 80)

    corners = [(0.2, 0.2), (0.8, 0.2), (0.2, 0.8), (0.8, 0.8)]
    assert [redness(*corner) for corner in corners] == [0, -1, 0, 0]
    assert browser.evaluate("document.querySelector('output').textContent") == "t = 2.5"
    browser.evaluate("{ const slider = document.querySelector('[type=range]'); slider.value = 0;"
                     "slider.dispatchEvent(new Event('input', {bubbles: true})); }")
    assert [redness(*corner) for corner in corners] == [0, 1, 0, 0]


def test_zooming_out_restores_a_picture(view, browser, tmp_path):
    write_result(tmp_path / "run.h5", [100, 140], [[1, 2], [3, 4]], axes=[[-7, 7]])
    view("run.h5")
    plot = "document.querySelector('.picture .plot')"
    x, y = browser.evaluate(f"(({{x, y}}) => [x + 150, y + 100])({plot}.getBoundingClientRect())")

    def ticks_after(*moves):
        for kind, right, down, clicks in moves:
            browser.call("Input.dispatchMouseEvent", type=f"mouse{kind}", button="left",
                         x=x + right, y=y + down, clickCount=clicks)
        return browser.evaluate(f"{plot}.innerText")

    whole = ticks_after()
    assert ticks_after(("Pressed", 0, 0, 1), ("Moved", 90, 0, 1), ("Released", 90, 0, 1)) != whole
    click = [("Pressed", 0, 0, 1), ("Released", 0, 0, 1)]
    assert ticks_after(*click, ("Pressed", 0, 0, 2), ("Released", 0, 0, 2)) == whole
