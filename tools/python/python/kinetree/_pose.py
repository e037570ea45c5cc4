"""A scene at one moment."""

from __future__ import annotations

from . import _native
from ._arguments import Floats


class Pose:
    """A scene at one time, with some inputs. `Scene.pose` makes one."""

    def __init__(self, native: _native.Pose):
        self._native = native

    def world(self, node: str) -> Floats:
        """The 4×4 matrix from a node's frame to the world. `node` is its name, its path, or a tail of its path."""
        return self._native.world(node)

    def relative(self, node: str, frame: str) -> Floats:
        """The 4×4 matrix from one node's frame to another's."""
        return self._native.relative(node, frame)

    def value(self, name: str) -> float:
        """What a joint or a param comes to, in degrees or metres. For one that a `Reach` solves, the solution."""
        return self._native.value(name)
