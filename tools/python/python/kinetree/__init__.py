"""Poses and renders robots and other articulated scenes, with no GPU or display.

>>> scene = kinetree.load("arm.urdf")
>>> scene.pose(inputs={"elbow": 30}).world("hand")
>>> frame = scene.render(inputs={"elbow": 30}, size=(224, 224))
"""

from ._camera import Calibration, LookAt
from ._errors import Mismatch, SceneError, SceneWarning
from ._frame import Frame, Frames
from ._native import __version__
from ._pose import Pose
from ._scene import Joint, Scene, load, parse

__all__ = [
    "Calibration",
    "Frame",
    "Frames",
    "Joint",
    "LookAt",
    "Mismatch",
    "Pose",
    "Scene",
    "SceneError",
    "SceneWarning",
    "__version__",
    "load",
    "parse",
]
