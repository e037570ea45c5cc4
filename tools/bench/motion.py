"""What logs and nodes that depend on nodes cost, and how that grows."""

import tempfile
import time
from pathlib import Path

import numpy as np

import product

COLUMNS = 30
RATE = 1000


def write_log(file: Path, seconds: int) -> None:
    """One second of noise, to six decimals, over and over."""
    noise = np.random.default_rng(0).uniform(-3, 3, (RATE, COLUMNS))
    rows = [",".join(f"{value:.6f}" for value in row) for row in noise]
    with file.open("w") as out:
        out.write(",".join(["time", *(f"q{column}" for column in range(COLUMNS))]) + "\n")
        for second in range(seconds):
            out.writelines(f"{second}.{step:03},{row}\n" for step, row in enumerate(rows))


def logs(folder: Path) -> None:
    params = ", ".join(f'"q{column}": 0' for column in range(COLUMNS))
    (folder / "log.ron").write_text(f'(params: {{{params}}}, logs: [Log(file: "run.csv")])')
    for seconds in (360, 3600):
        write_log(folder / "run.csv", seconds)
        ours = product.least_cost("eval", folder / "log.ron")
        start = time.perf_counter()
        megabytes = np.loadtxt(folder / "run.csv", delimiter=",", skiprows=1).nbytes / 1e6
        peer = time.perf_counter() - start
        print(
            f"{seconds * RATE:9,} rows  numpy.loadtxt {peer:5.2f} s  kinetree {ours.seconds:5.2f} s"
            f"  {peer / ours.seconds:4.1f}x  memory {ours.megabytes / megabytes:4.2f} times the numbers' {megabytes:.0f} MB"
        )


def dependent_nodes(folder: Path) -> None:
    for count in (10_000, 100_000):
        (folder / "links.ron").write_text(f"""(duration: 1, nodes: [
            (name: "belt", transform: [Translate("t", 0, 0)]),
            (name: "hand", transform: [RotateY("90 * t")]),
            (name: "item", repeat: {count // 2}, children: [
                (name: "box", transform: [Translate("i", 1, 0)], parent: [(0, "belt"), ("0.5 + i / {count}", "hand")]),
                (name: "rod", transform: [At("hand"), Aim(target: "box", stretch: true)]),
            ]),
        ])""")
        cost = product.least_cost("check", folder / "links.ron")
        print(
            f"{count:9,} dependent nodes, loaded and checked for 30 frames  {cost.seconds:5.2f} s {cost.megabytes:4.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        logs(Path(scratch))
        dependent_nodes(Path(scratch))
