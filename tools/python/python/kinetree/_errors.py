"""What the package raises, and warns with."""

import warnings
from collections.abc import Iterable


class SceneError(ValueError):
    """A scene cannot be loaded, posed or drawn. Its text is what the command prints.

    `file`, `line` and `column` say where the first fault is, if it is in a file.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None, column: int | None = None):
        super().__init__(message)
        self.file = file
        self.line = line
        self.column = column


class Mismatch(AssertionError):
    """A scene's tests fail, or some poses are not the scene's. Its text is what the command prints."""


class SceneWarning(UserWarning):
    """Something doubtful, which the command would warn of."""


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """`depth` counts the package's own calls above this one, so that the warning names the user's line."""
    for message in messages:
        warnings.warn(message, SceneWarning, stacklevel=2 + depth)
