import io
import re

import kinetree
import numpy as np
import pytest
from conftest import command
from PIL import Image


def test_a_frame_has_the_commands_bytes(arm, arm_file):
    frame = arm.render(0.5, {"shoulder": 25}, size=(50, 30))
    printed = command("render", arm_file, "--time", 0.5, "--set", "shoulder=25", "--size", "50x30", "-o", "-").stdout
    assert frame.rgba.shape == (30, 50, 4)
    assert frame.rgba.tobytes() == printed


def test_colour_depth_and_ids_are_where_the_geometry_puts_them(arm):
    frame = arm.render(time=1)
    rows, columns = np.nonzero(arm.mask(frame, "hand"))
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (20, 27, 44, 51)
    assert arm.mask(frame, "arm").sum() == 128
    assert (arm.legend[frame.ids[24, 48]], frame.ids[0, 0]) == ("arm/forearm/hand", -1)
    np.testing.assert_allclose([frame.depth[24, 48], frame.depth[32, 32]], [9, 9.5], rtol=1e-5)
    assert frame.rgba[24, 48].tolist() == [0, 0, 255, 255]


def test_depth_and_ids_agree_at_slanted_edges(arm):
    frame = arm.render(inputs={"shoulder": 33})
    assert (np.isinf(frame.depth) == (frame.ids == -1)).all()


def test_a_batch_has_the_same_bytes_as_single_frames(arm):
    cameras = ["lens", None, kinetree.LookAt((3, 4, 5), (0, 0, 0), fov=50)]
    frames = arm.render_batch(time=[0, 0.3, 0.6], inputs={"shoulder": 10}, camera=cameras)
    assert frames.depth.shape == (3, 64, 64)
    for frame, time, camera in zip(frames, [0, 0.3, 0.6], cameras, strict=True):
        alone = arm.render(time, {"shoulder": 10}, camera=camera)
        assert all(np.array_equal(getattr(frame, part), getattr(alone, part)) for part in ("rgba", "depth", "ids"))


def test_a_cameras_calibration_is_opencvs(arm):
    camera = arm.render(camera="lens").camera
    np.testing.assert_allclose(camera.intrinsics, [[100, 0, 30], [0, 90, 34], [0, 0, 1]])
    np.testing.assert_allclose(camera.extrinsics, [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 10], [0, 0, 0, 1]])
    assert arm.render().camera.intrinsics is None


def test_depth_goes_back_through_the_calibration_onto_the_surface(arm):
    frame = arm.render(camera=kinetree.LookAt((4, 3, 6), (1, 0, 0), fov=40), size=(80, 60), samples=1)
    rows, columns = np.nonzero(frame.ids == arm.nodes.index("arm"))
    pixels = np.stack([columns, rows, np.ones_like(rows)])
    in_camera = np.linalg.inv(frame.camera.intrinsics) @ pixels * frame.depth[rows, columns]
    points = np.linalg.inv(frame.camera.extrinsics) @ np.vstack([in_camera, np.ones_like(rows)])
    assert len(rows) > 100
    np.testing.assert_allclose(np.abs(points[:3]).max(axis=0), 0.5, atol=2e-3)


def test_a_calibration_places_the_camera(arm):
    first = arm.render(camera=kinetree.LookAt((4, 3, 6), (1, 0, 0), up=(1, 1, 0), fov=40))
    assert np.array_equal(arm.render(camera=first.camera).rgba, first.rgba)
    shifted = kinetree.Calibration(first.camera.extrinsics, first.camera.intrinsics + [[0, 0, 5], [0] * 3, [0] * 3])
    assert np.array_equal(arm.render(camera=shifted).ids[:, 5:], first.ids[:, :-5])


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"size": 224}, TypeError, "(width, height)"),
        ({"size": (0, 4)}, ValueError, "no pixels"),
        ({"size": (100_000, 100_000)}, ValueError, "limit"),
        ({"samples": 3}, ValueError, "1, 4 or 16"),
        ({"time": [0, 1]}, ValueError, "should be one number"),
        ({"camera": "hand"}, kinetree.SceneError, "has no camera"),
        ({"camera": np.eye(4)}, TypeError, "a LookAt or a Calibration"),
        ({"camera": kinetree.LookAt((1, 1, 1), (1, 1, 1))}, kinetree.SceneError, "no direction"),
        ({"camera": kinetree.LookAt((1, 1, 1), (0, 0, 0), fov=180)}, kinetree.SceneError, "between 0 and 180"),
        ({"camera": kinetree.Calibration(np.diag([1, 1, -1, 1]))}, kinetree.SceneError, "mirror"),
        ({"camera": kinetree.Calibration(np.eye(4), np.ones((3, 3)))}, ValueError, "[fx, 0, cx]"),
    ],
)
def test_a_wrong_argument_is_named(arm, arguments, error, words):
    with pytest.raises(error, match=re.escape(words)):
        arm.render(**arguments)


def test_a_blank_picture_is_a_warning(arm):
    with pytest.warns(kinetree.SceneWarning, match="blank") as warnings:
        arm.render(camera=kinetree.LookAt((0, 0, 5), (0, 0, 9)))
    assert warnings[0].filename == __file__


def test_a_field_of_view_in_radians_is_a_warning(arm):
    with pytest.warns(kinetree.SceneWarning, match="radians"):
        arm.render(camera=kinetree.LookAt((0, 0, 5), (0, 0, 0), fov=0.785))


def test_colour_can_come_alone(arm):
    frame = arm.render(depth_and_ids=False)
    assert np.array_equal(frame.rgba, arm.render().rgba)
    with pytest.raises(AttributeError, match="depth_and_ids"):
        _ = frame.depth


def test_a_frame_shows_itself_and_saves_as_a_png(arm, tmp_path):
    frame = arm.render_batch(time=[0, 1], size=(40, 24))[1:][0]
    frame.save(tmp_path / "new/a.png")
    for png in (io.BytesIO(frame._repr_png_()), tmp_path / "new/a.png"):
        assert np.array_equal(Image.open(png), frame.rgba)
