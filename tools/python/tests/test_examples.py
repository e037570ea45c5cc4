import re
import runpy
import shutil

import kinetree
import mujoco
import numpy as np
from conftest import ROOT, SCARA

EXAMPLE = runpy.run_path(ROOT / "tools/python/examples/mujoco_states.py")


def test_mujocos_states_give_mujocos_own_poses():
    model = mujoco.MjModel.from_xml_path(str(EXAMPLE["MODEL"]))
    states = EXAMPLE["simulate"](model, 60)
    data = mujoco.MjData(model)
    poses = {name: np.tile(np.eye(4), (60, 1, 1)) for name in ("lower", "box")}
    for row, data.qpos in enumerate(states):
        mujoco.mj_kinematics(model, data)
        for name, worlds in poses.items():
            worlds[row, :3] = np.column_stack([data.body(name).xmat.reshape(3, 3), data.body(name).xpos])
    assert poses["box"][-1, 0, 3] > 0.5, "the box is knocked away"
    scene = kinetree.load(EXAMPLE["MODEL"])
    scene.compare(poses, inputs=states, radians=True, within=1e-9)
    assert [joint.unit for joint in scene.joints] == ["degrees"] * 2 + ["metres"] * 3 + ["none"] * 4


def test_the_mujoco_example_writes_its_frames(tmp_path):
    EXAMPLE["main"](tmp_path, size=(32, 18), count=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["0000.png", "0001.png"]


def test_the_code_in_the_docs_runs(tmp_path, monkeypatch):
    shutil.copytree(SCARA.parent, tmp_path / "scenes/robot")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
        # Smaller, as the tests may run on a build that is not optimised.
        exec(block.replace("320, 240", "32, 24").replace("1000", "3"), names)  # noqa: S102
    names["test_my_kinematics"]()
    assert names["frames"].rgba.shape == (3, 24, 32, 4)
