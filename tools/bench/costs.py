"""Whole jobs, and how their time and memory grow."""

import io
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

import product

ARM = product.ROOT / "scenes/robot_arm.ron"


def show(label: str, cost: product.Cost) -> None:
    print(f"{label:52} {1000 * cost.seconds:8.0f} ms {cost.megabytes:6.0f} MB")


def numbered_pngs(folder: Path) -> None:
    job = ("render", str(ARM), "--size", "1920x1080", "-o", f"{folder}/arm/")
    seconds = product.least_cost(*job).seconds
    frames = sorted(folder.glob("arm/*.png"))
    ordinary = io.BytesIO()
    for frame in frames[::20]:
        Image.open(frame).save(ordinary, "PNG")
    ratio = sum(frame.stat().st_size for frame in frames[::20]) / ordinary.tell()
    print(
        f"robot arm to 1080p PNGs: {len(frames) / seconds:.0f} frames a second, {ratio:.2f} times the size of Pillow's"
    )
    subprocess.run([product.BINARY, *job, "--stats"], check=True)


def features(folder: Path) -> None:
    """What the costlier parts of a picture add, at 1080p."""

    def frame_ms(text: str, frames: int) -> float:
        scene = shutil.copytree(ARM.parent, folder / "scenes", dirs_exist_ok=True) / "timed.ron"
        scene.write_text(text)
        job = ("render", scene, "--size=1920x1080", f"--frames=0..{frames}", "-o", "-")
        return 1000 * product.least_cost(*job).seconds / frames

    lit = ARM.read_text()
    plain = re.sub(r"(environment\w*|occlusion): [^,]*,", "", lit)
    print(f"robot arm: {frame_ms(lit, 60):.1f} ms, and {frame_ms(plain, 60):.1f} with no environment or occlusion")
    place = 'Translate("i % 10 - 4.5", "floor(i / 10) - 4.5", 0), Scale(0.3)'
    labelled, bare = (
        frame_ms(f"(nodes: [(repeat: 100, transform: [{place}], mesh: Box(), {label})])", 300)
        for label in ('label: "joint {i}: {t:.2}"', "")
    )
    print(f"100 changing labels add {labelled - bare:.1f} ms")
    nested = '(nodes: [(repeat: 300, transform: [Scale("1 + i / 300")], mesh: Box(), material: (opacity: 0.02))])'
    print(f"300 nested translucent boxes: {frame_ms(nested, 1):.0f} ms")


def growth(folder: Path, what: str, amounts: list[int], scene_text: Callable[[int], str]) -> None:
    for amount in amounts:
        (folder / "growth.ron").write_text(scene_text(amount))
        show(f"{amount:,} {what}", product.least_cost("render", folder / "growth.ron", "-o", "-"))


def ring(triangles: int) -> str:
    return f"(nodes: [(mesh: Torus(segments: {round(triangles**0.5)}))])"


def grid(count: int) -> str:
    side = round(count**0.5)
    place = f'Translate("i % {side}", 0, "floor(i / {side})")'
    return f"(nodes: [(repeat: {count}, transform: [{place}], mesh: Sphere(segments: 12))])"


def main(folder: Path) -> None:
    numbered_pngs(folder)
    features(folder)
    (folder / "box.ron").write_text("(nodes: [(mesh: Box())])")
    show(
        "a box, from command to PNG", product.least_cost("render", folder / "box.ron", "-o", folder / "box.png", runs=9)
    )
    for count in (100_000, 1_000_000):
        (folder / "grid.ron").write_text(grid(count))
        show(f"{count:,} nodes from repeat, loaded and posed", product.least_cost("check", folder / "grid.ron"))
    growth(folder, "instances of one sphere, one frame", [100_000, 1_000_000], grid)
    growth(folder, "triangles in one mesh, one frame", [1_000_000, 10_000_000], ring)
    for size in ("1920x1080", "6072x3415"):
        show(
            f"robot arm, one frame of {size}",
            product.least_cost("render", ARM, "--frame=30", "--size", size, "-o", "-"),
        )
    for frames in (10, 100, 1000):
        job = ("render", ARM, "--size=1920x1080", f"--frames=0..{frames}", "-o", f"{folder}/{frames}/")
        show(f"robot arm, {frames:,} PNGs of 1920x1080", product.cost(*job))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
