"""Cameras that a call places."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Floats, numbers


@dataclass(frozen=True, eq=False)
class LookAt:
    """A camera at `eye` that faces `target`, both in the world.

    `up` is the scene's unless given. `fov` is the angle from the picture's top to its bottom, in degrees; without it,
    the lens is that of the scene's own camera.
    """

    eye: ArrayLike
    target: ArrayLike
    up: ArrayLike | None = None
    fov: float | None = None


@dataclass(frozen=True, eq=False)
class Calibration:
    """A camera in OpenCV's convention: +X is right, +Y is down, +Z is ahead, and the first pixel's centre is (0, 0).

    `extrinsics` is the 4×4 matrix from the world to the camera. `intrinsics` is the 3×3 matrix K, in pixels of the
    picture. An orthographic camera has None, and a camera that is given None keeps the lens of the scene's own.
    """

    extrinsics: Floats
    intrinsics: Floats | None = None


Camera: TypeAlias = str | LookAt | Calibration | None
"""The name of a camera's node, a camera that is placed, or None for the scene's own choice."""


def for_engine(camera: Camera) -> _native.Camera:
    if camera is None or isinstance(camera, str):
        return camera
    if isinstance(camera, LookAt):
        up = None if camera.up is None else _vector(camera.up, "up")
        fov = None if camera.fov is None else float(numbers(camera.fov, "fov", ()))
        return _vector(camera.eye, "eye"), _vector(camera.target, "target"), up, fov
    if isinstance(camera, Calibration):
        return _extrinsics(camera.extrinsics), None if camera.intrinsics is None else _pinhole(camera.intrinsics)
    raise TypeError(f"a camera must be a node's name, a LookAt or a Calibration, not {camera!r:.60}")


def doubts(cameras: Iterable[Camera]) -> list[str]:
    fovs = [camera.fov for camera in cameras if isinstance(camera, LookAt) and camera.fov is not None]
    return [f"fov={fov} looks like radians, but it is in degrees" for fov in fovs if 0 < fov < np.pi][:1]


def from_engine(extrinsics: Floats, pinhole: Floats) -> Calibration:
    fx, fy, cx, cy = pinhole.tolist()
    return Calibration(extrinsics, None if np.isnan(fx) else np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]))


def _vector(given: ArrayLike, what: str) -> list[float]:
    return list(numbers(given, what, (3,)))


def _extrinsics(given: ArrayLike) -> list[float]:
    rows = numbers(given, "extrinsics", (4, 4), (3, 4))
    if len(rows) == 4 and not np.allclose(rows[3], (0, 0, 0, 1)):
        raise ValueError(f"the last row of extrinsics must be (0, 0, 0, 1), not {rows[3]}: is it transposed?")
    return [*rows[:3].flat, 0, 0, 0, 1]


def _pinhole(given: ArrayLike) -> list[float]:
    (fx, skew, cx), (below, fy, cy), last = numbers(given, "intrinsics", (3, 3)).tolist()
    if (skew, below, last) != (0, 0, [0, 0, 1]):
        raise ValueError("intrinsics must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]: is it transposed?")
    return [fx, fy, cx, cy]
