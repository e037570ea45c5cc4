"""Simulates a model in MuJoCo, and renders its states with kinetree. Usage: python mujoco_states.py FOLDER"""

import sys
from pathlib import Path

import kinetree
import mujoco
import numpy as np
from numpy.typing import NDArray

MODEL = Path(__file__).with_name("pendulum.xml")
FPS = 30


def simulate(model: mujoco.MjModel, frames: int) -> NDArray[np.float64]:
    data = mujoco.MjData(model)
    data.joint("shoulder").qpos = 1.9
    states = np.empty((frames, model.nq))
    for frame in range(frames):
        while data.time < frame / FPS:
            mujoco.mj_step(model, data)
        states[frame] = data.qpos
    return states


def main(folder: Path, size: tuple[int, int] = (640, 360), count: int = 2 * FPS) -> None:
    model = mujoco.MjModel.from_xml_path(str(MODEL))
    states = simulate(model, count)

    scene = kinetree.load(MODEL)
    camera = kinetree.LookAt(eye=(0.8, -3.2, 1.4), target=(0.1, 0, 0.7), fov=35)
    # A row of inputs is in the order of qpos, free joints included.
    frames = scene.render_batch(inputs=states, radians=True, camera=camera, size=size)
    for index, frame in enumerate(frames):
        frame.save(folder / f"{index:04}.png")
    print(f"the box covers {scene.mask(frames, 'box').mean():.1%} of the pixels")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
