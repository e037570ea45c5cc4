import os
import subprocess
from pathlib import Path

import kinetree
import pytest

ROOT = Path(__file__).resolve().parents[3]
SCARA = ROOT / "scenes/robot/scara.urdf"

# An arm of two links, 2 and 1 long, in the plane z = 0. The picture has 8 pixels to the unit, around the origin.
ARM = """Scene(size: (64, 64), duration: 1, background: "black", params: {"shoulder": 0, "elbow": "90 * t"}, nodes: [
    Node(name: "above", transform: [Translate(0, 0, 10)], camera: Orthographic(height: 8)),
    Node(name: "lens", transform: [Translate(0, 0, 10)], camera: Pinhole(fx: 100, fy: 90, cx: 30, cy: 34)),
    Node(name: "arm", transform: [RotateZ("shoulder")], mesh: Box(), material: (color: "red", shading: Unlit), children: [
        Node(name: "forearm", transform: [Translate(2, 0, 0), RotateZ("elbow")], children: [
            Node(name: "hand", transform: [Translate(1, 0, 0)], mesh: Box(size: (1, 1, 2)), material: (color: "blue", shading: Unlit)),
        ]),
    ]),
], tests: [Position(node: "hand", time: 1, expect: (2, 1, 0))])"""


@pytest.fixture
def arm_file(tmp_path):
    path = tmp_path / "my arm.ron"
    path.write_text(ARM)
    return path


@pytest.fixture
def arm(arm_file):
    return kinetree.load(arm_file)


@pytest.fixture(scope="session")
def scara():
    return kinetree.load(SCARA)


def command(*arguments):
    binary = os.environ.get("KINETREE", ROOT / "target/debug/kinetree")
    return subprocess.run([binary, *map(str, arguments)], check=False, capture_output=True)
