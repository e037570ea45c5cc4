import math
import pickle
import re

import kinetree
import numpy as np
import pytest
from conftest import ARM, command


def hand(shoulder, elbow):
    """By trigonometry, from radians."""
    turn = shoulder + elbow
    x, y = 2 * math.cos(shoulder) + math.cos(turn), 2 * math.sin(shoulder) + math.sin(turn)
    return np.array(
        [[math.cos(turn), -math.sin(turn), 0, x], [math.sin(turn), math.cos(turn), 0, y], [0, 0, 1, 0], [0, 0, 0, 1]]
    )


def test_a_pose_follows_the_time_and_the_inputs(arm):
    pose = arm.pose(time=1, inputs={"shoulder": 30})
    np.testing.assert_allclose(pose.world("hand"), hand(math.pi / 6, math.pi / 2), atol=1e-14)
    np.testing.assert_allclose(pose.relative("hand", "arm"), hand(0, math.pi / 2), atol=1e-14)
    assert pose.value("elbow") == 90
    assert arm.params == {"shoulder": 0, "elbow": None}


def test_a_batch_has_the_same_bits_as_single_poses(arm):
    shoulders, times = np.random.default_rng(1).uniform(-180, 180, (2, 1000))
    worlds = arm.pose_batch(time=times, inputs={"shoulder": shoulders}, nodes=["hand", "arm"])
    assert worlds.shape == (1000, 2, 4, 4)
    for row in (0, 255, 256, 999):
        assert (worlds[row, 0] == arm.pose(times[row], {"shoulder": shoulders[row]}).world("hand")).all()
    assert arm.pose_batch(time=[0, 1]).shape == (2, len(arm.nodes), 4, 4)
    assert arm.pose_batch(time=[]).shape == (0, len(arm.nodes), 4, 4)


def test_joints_have_the_names_units_and_limits_of_the_robot(scara):
    shoulder, _, plunge, _ = scara.joints
    assert (shoulder.name, shoulder.unit, plunge) == ("shoulder", "degrees", ("plunge", "metres", (0, 0.25), 0))
    np.testing.assert_allclose(np.radians(shoulder.limits), (-2.3, 2.3))


def test_radians_turn_only_the_joints_that_turn(scara):
    # Laid out column by column, as a transposed array is.
    values = np.asfortranarray([[math.pi / 2, -math.pi / 2, 0.1, 0], [0, 0, 0.2, 0]], np.float32)
    origins = scara.pose_batch(inputs=values, radians=True, nodes=["quill"])[:, 0, :3, 3]
    np.testing.assert_allclose(origins, [[0.28, 0.32, 0.295], [0.6, 0, 0.195]], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"inputs": np.zeros((5, 3))}, ValueError, "shape (5, 3), and should be (4,) or (N, 4)"),
        ({"inputs": [[0, 0, 0, 0], [0, math.nan, 0, 0]]}, ValueError, "inputs[1, 1] is nan"),
        ({"inputs": {"elbow": "30"}}, TypeError, "inputs['elbow'] must be real numbers"),
        ({"inputs": {"elbow": [1, 2]}, "time": [1, 2, 3]}, ValueError, "time has 3, inputs['elbow'] has 2"),
        ({"inputs": {"elbo": 1}}, kinetree.SceneError, "did you mean `elbow`"),
        ({"inputs": {0: 1}}, TypeError, "named by strings"),
        ({"time": math.inf}, ValueError, "time is inf"),
        ({"nodes": "quill"}, TypeError, "a list of names"),
        ({"nodes": ["quil"]}, kinetree.SceneError, "quill"),
    ],
)
def test_a_wrong_argument_is_named(scara, arguments, error, words):
    with pytest.raises(error, match=re.escape(words)):
        scara.pose_batch(**arguments)


def test_the_first_row_that_cannot_be_posed_is_named():
    scene = kinetree.parse('(params: {"a": 1}, nodes: [(transform: [Translate("1 / a", 0, 0)])])')
    with pytest.raises(kinetree.SceneError, match="in row 700 of"):
        scene.pose_batch(inputs={"a": np.arange(3000) < 700})


def test_an_error_has_its_file_and_line_even_after_pickling(arm_file):
    arm_file.write_text(ARM.replace("Translate(2, 0, 0)", "Translat(2, 0, 0)"))
    with pytest.raises(kinetree.SceneError) as raised:
        kinetree.load(arm_file)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line, error.column) == (str(arm_file), 5, 43)
    assert str(error) in command("check", arm_file).stderr.decode()


def test_what_is_doubtful_is_a_warning_at_the_callers_line():
    with pytest.warns(kinetree.SceneWarning, match="radians") as warnings:
        kinetree.parse('(nodes: [(transform: [RotateZ("pi / 2")])])')
    assert warnings[0].filename == __file__


def test_failing_tests_raise_with_the_commands_message(arm, arm_file):
    arm.test()
    arm_file.write_text(ARM.replace('Translate(2, 0, 0), RotateZ("elbow")', 'RotateZ("elbow"), Translate(2, 0, 0)'))
    with pytest.raises(kinetree.Mismatch, match="swapped") as raised:
        kinetree.load(arm_file).test()
    assert str(raised.value).strip() in command("test", arm_file).stdout.decode()
    with pytest.raises(kinetree.Mismatch, match="no tests"):
        kinetree.parse("(nodes: [(mesh: Box())])").test()


def test_compare_passes_right_kinematics_and_names_a_habit(arm):
    angles = np.random.default_rng(2).uniform(-3, 3, (8, 2))
    inputs = {"shoulder": np.degrees(angles[:, 0]), "elbow": np.degrees(angles[:, 1])}
    worlds = np.array([hand(*row) for row in angles])
    arm.compare({"hand": worlds}, inputs=inputs)
    with pytest.raises(kinetree.Mismatch, match="inverted"):
        arm.compare({"hand": np.linalg.inv(worlds)}, inputs=inputs)
    with pytest.warns(kinetree.SceneWarning, match="foot"):
        arm.compare({"hand": hand(0, 0), "foot": np.eye(4)})
