"""Where a scene came from, which is all that a pickle of it holds."""

import os
from dataclasses import dataclass, replace

from . import _native


@dataclass(frozen=True)
class File:
    path: str
    params: tuple[tuple[str, str], ...]
    args: tuple[tuple[str, str], ...]
    packages: tuple[tuple[str, str], ...]
    logs: tuple[str, ...]
    logs_in_radians: bool
    clip: str | None
    collision: bool

    def open(self) -> _native.Scene:
        return _native.Scene.load(self.path, self)

    def absolute(self) -> "File":
        """The same, for a process with another working folder."""
        return replace(
            self,
            path=os.path.abspath(self.path),
            packages=tuple((name, os.path.abspath(folder)) for name, folder in self.packages),
            logs=tuple(map(os.path.abspath, self.logs)),
        )


@dataclass(frozen=True)
class Text:
    text: str

    def open(self) -> _native.Scene:
        return _native.Scene.parse(self.text)
