"""Finished pictures."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Floats
from ._camera import Calibration, from_engine


class Arrays(NamedTuple):
    """What the engine fills. `depth` and `ids` have no pixels unless they are wanted."""

    rgba: NDArray[np.uint8]
    depth: NDArray[np.float32]
    ids: NDArray[np.int32]
    extrinsics: Floats
    pinholes: Floats

    @staticmethod
    def empty(count: int, size: tuple[int, int], depth_and_ids: bool) -> Arrays:
        pixels = (count, size[1], size[0])
        wanted = pixels if depth_and_ids else (count, 0, 0)
        return Arrays(
            np.empty((*pixels, 4), np.uint8),
            np.empty(wanted, np.float32),
            np.empty(wanted, np.int32),
            np.empty((count, 4, 4)),
            np.empty((count, 4)),
        )


class _Pictures:
    def __init__(self, arrays: Arrays):
        self._arrays = arrays

    @property
    def rgba(self) -> NDArray[np.uint8]:
        """(height, width, 4): sRGB with straight alpha, top row first."""
        return self._arrays.rgba

    @property
    def depth(self) -> NDArray[np.float32]:
        """(height, width): the distance along the camera's axis, and infinity where `ids` is -1."""
        self._require_depth_and_ids()
        return self._arrays.depth

    @property
    def ids(self) -> NDArray[np.int32]:
        """(height, width): each pixel's key in `Scene.legend`, or -1 for the background."""
        self._require_depth_and_ids()
        return self._arrays.ids

    def _require_depth_and_ids(self) -> None:
        if self._arrays.depth.shape[-1] == 0:
            raise AttributeError("this was drawn with depth_and_ids=False")


class Frame(_Pictures):
    """Colour, depth and ids from one draw, so that they agree at every edge. A notebook shows it as a picture."""

    @property
    def camera(self) -> Calibration:
        """The camera that it was drawn through."""
        return from_engine(self._arrays.extrinsics, self._arrays.pinholes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the colours as a PNG file, whole or not at all."""
        if Path(path).suffix.lower() != ".png":
            raise ValueError(f"a frame is saved as a PNG, so the name must end in .png: {os.fspath(path)}")
        _native.write_file(path, self._repr_png_())

    def _repr_png_(self) -> bytes:
        return _native.png(self.rgba)

    def __repr__(self) -> str:
        return f"<kinetree.Frame {self.rgba.shape[1]}x{self.rgba.shape[0]}>"


class Frames(_Pictures):
    """A batch of frames. Its arrays have one more axis in front, and an index gives a `Frame` that shares them."""

    def __len__(self) -> int:
        return len(self.rgba)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Frames: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Frame | Frames:
        if isinstance(index, slice):
            return Frames(Arrays._make(array[index] for array in self._arrays))
        return Frame(Arrays._make(array[operator.index(index)] for array in self._arrays))

    def __iter__(self) -> Iterator[Frame]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<kinetree.Frames: {len(self)} of {self.rgba.shape[2]}x{self.rgba.shape[1]}>"
