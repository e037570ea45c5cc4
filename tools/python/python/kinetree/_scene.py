"""Loading, posing, drawing and testing a scene."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native
from ._arguments import Floats, Inputs, Moments, numbers
from ._camera import Camera, doubts, for_engine
from ._errors import Mismatch, SceneError, warn
from ._frame import Arrays, Frame, Frames
from ._native import Scene as NativeScene
from ._pose import Pose
from ._source import File, Text

AnyPath: TypeAlias = str | os.PathLike[str]


class Joint(NamedTuple):
    """One number by which a model moves. The four of a quaternion have the unit "none". `limits` may be None."""

    name: str
    unit: Literal["degrees", "metres", "none"]
    limits: tuple[float, float] | None
    rest: float


class Scene:
    """A tree of nodes, from `load` or `parse`. It never changes, so threads can share it, and it can be pickled.

    Its methods take these:

    time: in seconds.
    inputs: values by the names of joints and params, or a value for each of `joints`. They win over the file's.
    radians: whether the inputs of joints that turn are in radians, rather than degrees.

    In a batch of N, `time` and each named input are one number or N, and an array of inputs is (N, len(joints)).
    """

    def __init__(self, source: File | Text, fingerprint: bytes):
        self._source = source
        self._fingerprint = fingerprint

    # An error while unpickling would kill a pool's worker and hang the pool, so a pickle loads when it is first used.
    @cached_property
    def _native(self) -> NativeScene:
        return _reopen(self._source, self._fingerprint)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of its pictures, unless a call gives others."""
        return self._native.size()

    @property
    def fps(self) -> float:
        """Frames a second. The command draws frame k at k / fps."""
        return self._native.fps()

    @property
    def duration(self) -> float:
        """In seconds; 0 for a still."""
        return self._native.duration()

    @cached_property
    def joints(self) -> tuple[Joint, ...]:
        """Those of its robots, in the order that an array of inputs has. For an MJCF file, that is MuJoCo's qpos."""
        joints = list(map(Joint._make, self._native.joints()))
        # The engine has a quaternion's w last.
        for start in [index for index, joint in enumerate(joints) if joint.unit == "none"][::4]:
            joints.insert(start, joints.pop(start + 3))
        return tuple(joints)

    @cached_property
    def params(self) -> Mapping[str, float | None]:
        """The file's params and their values, or None for one that changes with time."""
        return MappingProxyType(self._native.params())

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """The paths of its nodes, depth first."""
        return tuple(self._native.paths())

    @cached_property
    def legend(self) -> Mapping[int, str]:
        """The path of the node that each number in `Frame.ids` stands for."""
        return MappingProxyType(dict(enumerate(self.nodes)))

    def mask(self, frame: Frame | Frames, node: str) -> NDArray[np.bool_]:
        """Which pixels show a node, or any node below it."""
        if not isinstance(frame, Frame | Frames):
            raise TypeError(f"mask takes a Frame or Frames, not {type(frame).__name__}")
        start, end = self._native.subtree(node)
        return (frame.ids >= start) & (frame.ids < end)

    def pose(self, time: float = 0, inputs: Inputs = None, *, radians: bool = False) -> Pose:
        """The scene at one moment, whose matrices can then be read."""
        pose = _native.Pose(self._native, self._moments(time, inputs, radians))
        warn(pose.warnings())
        return Pose(pose)

    def pose_batch(
        self, *, time: ArrayLike = 0, inputs: Inputs = None, radians: bool = False, nodes: Iterable[str] | None = None
    ) -> Floats:
        """The world matrices of some nodes, or of all the `nodes`, as an array of (N, nodes, 4, 4)."""
        moments = self._moments(time, inputs, radians, {})
        chosen = None if nodes is None else _arguments.names(nodes, "nodes")
        worlds = np.empty((len(moments.times), len(self.nodes if chosen is None else chosen), 4, 4))
        warn(_native.pose_batch(self._native, moments, chosen, worlds))
        return worlds

    def render(
        self,
        time: float = 0,
        inputs: Inputs = None,
        *,
        radians: bool = False,
        camera: Camera = None,
        size: tuple[int, int] | None = None,
        samples: int | None = None,
        depth_and_ids: bool = True,
    ) -> Frame:
        """Draws one frame, on all cores.

        camera: the name of a camera's node, a `LookAt` or a `Calibration`.
        size: (width, height).
        samples: 1, 4 or 16 a pixel.
        depth_and_ids: False saves their time and memory.
        """
        return self._draw(self._moments(time, inputs, radians), [camera], size, samples, depth_and_ids)[0]

    def render_batch(
        self,
        *,
        time: ArrayLike = 0,
        inputs: Inputs = None,
        radians: bool = False,
        camera: Camera | Sequence[Camera] = None,
        size: tuple[int, int] | None = None,
        samples: int | None = None,
        depth_and_ids: bool = True,
    ) -> Frames:
        """As `render`, for N frames, a core to a frame. `camera` is one for all, or a list of N."""
        if isinstance(camera, Sequence) and not isinstance(camera, str):
            cameras, rows = list(camera), {"camera": len(camera)}
        else:
            cameras, rows = [camera], {}
        return self._draw(self._moments(time, inputs, radians, rows), cameras, size, samples, depth_and_ids)

    def test(self) -> None:
        """Runs the scene's own `tests`, and raises `Mismatch` if one fails, or if there are none."""
        __tracebackhide__ = True
        count, failures = self._native.test()
        if failures or not count:
            raise Mismatch(f"\n{failures.rstrip()}" if count else f"{self!r} has no tests")

    def compare(
        self,
        poses: Mapping[str, ArrayLike] | AnyPath,
        *,
        time: ArrayLike = 0,
        inputs: Inputs = None,
        radians: bool = False,
        within: float = 1e-6,
    ) -> None:
        """Raises `Mismatch`, with the likely mistake, unless another program's poses are the scene's.

        poses: world matrices by the names of nodes, each (4, 4), or (N, 4, 4) for a batch. Or a file that
            `kinetree compare` reads, which has its own times and inputs.
        within: the largest error allowed in any component.
        """
        __tracebackhide__ = True
        within = float(numbers(within, "within", ()))
        if isinstance(poses, Mapping):
            agree, message, notes = self._native.compare_json(self._as_json(poses, time, inputs, radians), within)
        elif not isinstance(poses, str | os.PathLike):
            raise TypeError(f"poses must be a dict from names to matrices, or a file, not {type(poses).__name__}")
        elif inputs is not None or np.any(time):
            raise ValueError("a file of poses has its own times and inputs")
        else:
            agree, message, notes = self._native.compare_file(poses, within)
        if not agree:
            raise Mismatch(f"\n{message}")
        warn(notes)

    def _as_json(self, poses: Mapping[str, ArrayLike], time: ArrayLike, inputs: Inputs, radians: bool) -> str:
        nodes = _arguments.names(poses, "poses")
        worlds = {node: numbers(poses[node], f"poses[{node!r}]", (4, 4), (None, 4, 4)) for node in nodes}
        rows = {f"poses[{node!r}]": len(world) for node, world in worlds.items() if world.ndim == 3}
        times, names, values = self._moments(time, inputs, radians, rows)
        moments = [
            {
                "time": times[row],
                "joints": dict(zip(names, values[row], strict=True)),
                "nodes": {node: (world[row] if world.ndim == 3 else world).tolist() for node, world in worlds.items()},
            }
            for row in range(len(times))
        ]
        return json.dumps(moments)

    def _moments(self, time: ArrayLike, inputs: Inputs, radians: bool, rows: dict[str, int] | None = None) -> Moments:
        return _arguments.moments(self._native, [joint.name for joint in self.joints], time, inputs, radians, rows)

    def _draw(
        self,
        moments: Moments,
        cameras: Sequence[Camera],
        size: tuple[int, int] | None,
        samples: int | None,
        depth_and_ids: bool,
    ) -> Frames:
        size = self.size if size is None else _arguments.size(size)
        if samples not in (None, 1, 4, 16):
            raise ValueError(f"samples must be 1, 4 or 16, not {samples!r}")
        arrays = Arrays.empty(len(moments.times), size, depth_and_ids)
        placed = [for_engine(camera) for camera in cameras]
        warn(doubts(cameras), depth=2)
        warn(_native.render_batch(self._native, moments, placed, size, samples, arrays), depth=2)
        return Frames(arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scene, (self._source, self._fingerprint)

    def __repr__(self) -> str:
        return f"<kinetree.Scene {self._source.path if isinstance(self._source, File) else 'from text'}>"


def load(
    path: AnyPath,
    *,
    params: Mapping[str, SupportsFloat | str] | None = None,
    args: Mapping[str, object] | None = None,
    packages: Mapping[str, AnyPath] | None = None,
    logs: Iterable[AnyPath] | AnyPath = (),
    logs_in_radians: bool = False,
    clip: str | None = None,
    collision: bool = False,
) -> Scene:
    """Loads a .ron scene, a robot, a model or a mesh.

    params: numbers or expressions for params and joints, including those that shape the scene as it loads.
    args: those of a xacro file.
    packages: where each `package://NAME` is.
    logs: CSV files whose columns drive the joints.
    clip: the animation of a glTF file.
    collision: whether robots show their collision shapes.
    """
    source = File(
        os.fspath(path),
        tuple((name, _expression(name, value)) for name, value in _items(params, "params")),
        tuple((name, str(value)) for name, value in _items(args, "args")),
        tuple((name, os.fspath(folder)) for name, folder in _items(packages, "packages")),
        tuple(os.fspath(log) for log in ([logs] if isinstance(logs, str | os.PathLike) else logs)),
        bool(logs_in_radians),
        clip,
        bool(collision),
    )
    return _opened(source.open(), source.absolute())


def parse(text: str) -> Scene:
    """Reads a scene from the text of a .ron file. Its paths start from the working folder."""
    if "(" not in text and os.path.isfile(text):
        raise ValueError(f"parse takes a scene's text: to open {text}, use load")
    return _opened(Text(text).open(), Text(text))


def _opened(native: NativeScene, source: File | Text) -> Scene:
    warn(native.warnings(), depth=2)
    scene = Scene(source, native.fingerprint())
    scene._native = native
    return scene


def _items(given: Mapping[str, Any] | None, what: str) -> Iterable[tuple[str, Any]]:
    if not isinstance(given, Mapping | None):
        raise TypeError(f"{what} must be a dict, not {type(given).__name__}")
    return (given or {}).items()


def _expression(name: str, value: SupportsFloat | str) -> str:
    return value if isinstance(value, str) else repr(float(numbers(value, f"params[{name!r}]", ())))


# A pool of processes pickles its arguments again for every task.
@lru_cache(maxsize=4)
def _reopen(source: File | Text, fingerprint: bytes) -> NativeScene:
    native = source.open()
    if native.fingerprint() != fingerprint:
        raise SceneError("the files of a pickled scene have changed since it was loaded")
    return native
