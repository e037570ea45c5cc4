"""Runs the release binary from outside, as a user would."""

import os
import subprocess
import time
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target/release/kinetree"
SCENES = ROOT / "tools/bench/scenes"
CORES = len(os.sched_getaffinity(0))


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def output(*arguments: object) -> bytes:
    return subprocess.run([BINARY, *map(str, arguments)], check=True, capture_output=True).stdout


def cost(*arguments: object, simd: str = "") -> Cost:
    """Wall time and peak memory of one run. GNU time reports the memory, which a fork of Python would inflate."""
    environment = os.environ | {"KINETREE_SIMD": simd}
    start = time.perf_counter()
    command = ["/usr/bin/time", "--format=%M", str(BINARY), *map(str, arguments)]
    run = subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment)
    return Cost(time.perf_counter() - start, int(run.stderr.split()[-1]) * 1024 / 1e6)


def least_cost(*arguments: object, runs: int = 3, simd: str = "") -> Cost:
    return min(cost(*arguments, simd=simd) for _ in range(runs))
