"""Markdown, printed row by row."""

import os
import platform
from pathlib import Path

from measuring import Timing


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns), flush=True)


def figure(value: float) -> str:
    """Three digits, and no exponent for a large number."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def seconds(timing: Timing | None) -> str:
    if timing is None:
        return "none"
    mark = "†" if timing.error is None else "" if timing.accurate else " (inaccurate)"
    return f"{figure(timing.seconds)} s{mark}"


def error(timing: Timing) -> str:
    return "" if timing.error is None else f"{timing.error:.1e}"


def setting(timing: Timing | None) -> str:
    if timing is None:
        return ""
    outcome = ", ".join(filter(None, [timing.ran, error(timing)]))
    return f"{timing.setting} ({outcome})" if outcome else timing.setting


def memory(timing: Timing) -> str:
    return f"{timing.memory:,.0f} MiB"


def hardware() -> str:
    fields = {}
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        key, _, value = line.partition(":")
        fields[key.strip()] = value.strip()
    flags = fields.get("flags", "").split()
    traits = [fields.get("model name", platform.machine()), f"{len(os.sched_getaffinity(0))} cores"]
    traits += ["AVX-512"] if "avx512f" in flags else ["AVX2"] if "avx2" in flags else []
    traits += ["virtual machine"] if "hypervisor" in flags else []
    traits.append(f"{os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 2**30:.0f} GiB")
    return ", ".join([*traits, platform.freedesktop_os_release()["PRETTY_NAME"]])
