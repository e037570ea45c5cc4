"""How long `kinetree test` takes to name a mistake, beside the same tests when they pass."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import product

CROWD = """(duration: 2, tests: [Snapshot(file: "s.poses.ron")],
    prototypes: {{"p": (params: {{"k": 0}}, nodes: [(name: "n", transform: [{}, {}])])}},
    nodes: [(name: "c", repeat: 10000, transform: [Translate("i", 0, 0)], use: "p", with: {{"k": "i"}})])"""


def limb(name: str, joints: int) -> str:
    if joints == 0:
        return f'(name: "{name}_tip", transform: [Translate(0.1, 0, 0)])'
    ops = f'Translate(0.{joints + 10}, 0.05, 0), RotateX(30), RotateZ("{joints * 3} + {ord(name) % 20} * t")'
    return f'(name: "{name}{joints}", transform: [{ops}], children: [{limb(name, joints - 1)}])'


def body(tests: str) -> str:
    limbs = ", ".join(limb(name, 12) for name in "abcde")
    return f"(duration: 2, nodes: [{limbs}], tests: [{tests}])"


def typed_positions(file: Path) -> str:
    """The tips at four times, to three decimals."""
    file.write_text(body(""))
    tests = []
    for moment in (0, 0.6, 1.3, 1.9):
        for node in json.loads(product.output("eval", file, "--time", moment, "--json"))["nodes"]:
            if node["path"].endswith("_tip"):
                place = tuple(round(row[3], 3) for row in node["world"][:3])
                tests.append(f'Position(node: "{node["path"]}", time: {moment}, expect: {place}, within: 0.001)')
    return ", ".join(tests)


def measure(title: str, file: Path, right: str, wrong: str) -> None:
    file.write_text(right)
    product.output("test", file, "--update")
    passing = product.least_cost("test", file).seconds
    file.write_text(wrong)
    start = time.perf_counter()
    run = subprocess.run([product.BINARY, "test", file, "--json"], capture_output=True, check=False)
    failing = time.perf_counter() - start
    cause = next(cause for result in json.loads(run.stdout)["results"] for cause in result["causes"])
    print(f"{title:40} passing {passing:5.3f} s  failing {failing:5.3f} s  {cause['kind']}, sure: {cause['sure']}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        scene = Path(scratch) / "s.ron"
        for evidence, tests in [
            ("a snapshot", 'Snapshot(file: "s.poses.ron")'),
            ("typed tips", typed_positions(scene)),
        ]:
            mistyped = body(tests).replace(
                "Translate(0.17, 0.05, 0), RotateX(30)", "Translate(0.17, 0.05, 0), RotateX(17)", 1
            )
            measure(f"60 joints, {evidence}", scene, body(tests), mistyped)
        move, turn = "Translate(1, 0.5, 0)", 'RotateZ("k + 30 * t")'
        measure("20,000 nodes, a snapshot", scene, CROWD.format(move, turn), CROWD.format(turn, move))
