"""The Python package against MuJoCo's renderer on llvmpipe and against Pinocchio, on one robot and in one process."""

import os
import resource
import sys
import time
from collections.abc import Callable

import kinetree
import numpy as np

import assets
import product
from product import Array

os.environ |= {"MUJOCO_GL": "egl", "EGL_PLATFORM": "surfaceless", "LIBGL_ALWAYS_SOFTWARE": "1"}
import mujoco
import pinocchio

ROBOT = product.SCENES / "seven_joints.xml"
FRAMES, PEER_FRAMES, POSES, LONG_RUN = 400, 40, 100_000, 100_000


def least_seconds(work: Callable[[], object]) -> float:
    def seconds() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(seconds() for _ in range(3))


def race_frames(scene: kinetree.Scene, size: tuple[int, int], angles: Array) -> None:
    model = mujoco.MjModel.from_xml_path(str(ROBOT))
    data = mujoco.MjData(model)

    def theirs(row: Array) -> Array:
        data.qpos = row
        mujoco.mj_kinematics(model, data)
        mujoco.mj_camlight(model, data)
        renderer.update_scene(data, camera="front")
        return np.asarray(renderer.render())

    def singly(depth_and_ids: bool) -> None:
        for row in angles:
            scene.render(inputs=row, radians=True, camera="front", size=size, depth_and_ids=depth_and_ids)

    def together(depth_and_ids: bool) -> None:
        for rows in np.split(angles, 4):
            scene.render_batch(inputs=rows, radians=True, camera="front", size=size, depth_and_ids=depth_and_ids)

    with mujoco.Renderer(model, size[1], size[0]) as renderer:
        peer = least_seconds(lambda: [theirs(row) for row in angles[:: FRAMES // PEER_FRAMES]]) / PEER_FRAMES
        renderer.enable_depth_rendering()
        their_depth = theirs(angles[0])
    our_depth = scene.render(inputs=angles[0], radians=True, camera="front", size=size).depth
    # Each has its own number for the background, and MuJoCo's edges are not at pixels' centres.
    if (np.abs(np.minimum(our_depth, 9) - np.minimum(their_depth, 9)) > 0.02).mean() > 0.02:
        sys.exit("the two pictures disagree")

    print(f"{size[0]}x{size[1]}  MuJoCo {1000 * peer:.1f} ms")
    for name, work in {"single frames": singly, "batches of 100": together}.items():
        colour, whole = (least_seconds(lambda: work(wanted)) / FRAMES for wanted in (False, True))  # noqa: B023
        print(f"  {name:15} {1000 * colour:.2f} ms {peer / colour:.1f}x, with depth and ids {peer / whole:.1f}x")


def race_poses(scene: kinetree.Scene, angles: Array) -> None:
    model = pinocchio.buildModelFromMJCF(str(ROBOT))
    data = model.createData()
    their_hands = np.empty((POSES, 4, 4))

    def theirs() -> None:
        for row, values in enumerate(angles):
            pinocchio.forwardKinematics(model, data, values)
            their_hands[row] = data.oMi[7].homogeneous

    def ours() -> Array:
        return scene.pose_batch(inputs=angles, radians=True, nodes=["link7"])[:, 0]

    peer, own = least_seconds(theirs) / POSES, least_seconds(ours) / POSES
    np.testing.assert_allclose(ours(), their_hands, atol=1e-12)
    print(f"poses  Pinocchio {1e6 * peer:.2f} µs  kinetree {1e6 * own:.2f} µs {peer / own:.1f}x")


def watch_memory(scene: kinetree.Scene, angles: Array) -> None:
    def megabytes_after(rows: Array) -> float:
        for row in rows:
            scene.render(inputs=row, radians=True, camera="front", size=(64, 64))
        with open("/proc/self/statm") as pages:
            return int(pages.read().split()[1]) * resource.getpagesize() / 1e6

    early, late = megabytes_after(angles[:1000]), megabytes_after(angles[1000:LONG_RUN])
    print(f"memory  {early:.1f} MB after 1,000 frames, {late:.1f} MB after {LONG_RUN:,}")


if __name__ == "__main__":
    assets.make()
    # Opened directly, it would also get an environment and occlusion, which MuJoCo does not draw.
    arm = kinetree.parse(f'Scene(up: Z, nodes: [Node(model: "{ROBOT}")])')
    settings = np.random.default_rng(0).uniform(-0.9, 0.9, (POSES, 7))
    for shape in ((224, 224), (640, 480)):
        race_frames(arm, shape, settings[:FRAMES])
    race_poses(arm, settings)
    watch_memory(arm, settings)
