"""Checks what a caller gives, and makes plain arrays of it."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Floats: TypeAlias = NDArray[np.float64]

Inputs: TypeAlias = Mapping[str, ArrayLike] | ArrayLike | None
"""Values by the names of joints and params, or a value for each of `Scene.joints`."""


class Moments(NamedTuple):
    """A row of `values` for each of the `times`, in degrees and metres."""

    times: Floats
    names: Sequence[str]
    values: Floats


def numbers(given: Any, what: str, *shapes: tuple[int | None, ...]) -> Floats:
    """Finite numbers in one of some shapes, where None stands for any length. Any array-like will do."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"the rows of {what} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be real numbers, not {given!r:.60}")
    if not any(_fits(array.shape, shape) for shape in shapes):
        wanted = " or ".join(str(shape).replace("None", "N") if shape else "one number" for shape in shapes)
        raise ValueError(f"{what} has the shape {array.shape}, and should be {wanted}")
    is_finite = np.isfinite(array)
    if not is_finite.all():
        index = np.argwhere(~is_finite)[0].tolist()
        raise ValueError(f"{what}{index or ''} is {array[tuple(index)]}, which is not a finite number")
    return np.asarray(array, np.float64, order="C")


def _fits(shape: tuple[int, ...], wanted: tuple[int | None, ...]) -> bool:
    return len(shape) == len(wanted) and all(w in (None, s) for s, w in zip(shape, wanted, strict=True))


def names(given: Any, what: str) -> list[str]:
    if isinstance(given, str):
        raise TypeError(f"{what} must be a list of names, such as [{given!r}]")
    listed = list(given)
    for name in listed:
        if not isinstance(name, str):
            raise TypeError(f"{what} must be named by strings, not by {name!r:.60}")
    return listed


def common_length(lengths: Mapping[str, int]) -> int:
    """The number of rows in a batch, from those of its arguments that have rows."""
    if len(set(lengths.values())) > 1:
        each = ", ".join(f"{what} has {length}" for what, length in lengths.items())
        raise ValueError(f"the arguments differ in their number of rows: {each}")
    return next(iter(lengths.values()), 1)


def moments(
    scene: _native.Scene,
    joints: Sequence[str],
    time: ArrayLike,
    inputs: Inputs,
    radians: bool,
    others: Mapping[str, int] | None,
) -> Moments:
    """`others` has the rows of a batch's other arguments, and is None outside a batch."""
    leading: list[tuple[int | None, ...]] = [()] if others is None else [(), (None,)]
    if isinstance(time, Mapping):
        raise TypeError("time must be a number: give the values of joints as `inputs=`")
    times = numbers(time, "time", *leading)
    lengths = {**(others or {}), **({"time": len(times)} if times.ndim else {})}
    if inputs is None or isinstance(inputs, Mapping):
        named = names(inputs or (), "inputs")
        columns = {f"inputs[{name!r}]": given for name, given in (inputs or {}).items()}
        arrays = {what: numbers(given, what, *leading) for what, given in columns.items()}
        lengths |= {what: len(array) for what, array in arrays.items() if array.ndim}
        values = np.empty((common_length(lengths), len(named)))
        for index, array in enumerate(arrays.values()):
            values[:, index] = array
    else:
        named = list(joints)
        table = numbers(inputs, "inputs", *((*shape, len(named)) for shape in leading))
        lengths |= {"inputs": len(table)} if table.ndim == 2 else {}
        values = np.empty((common_length(lengths), len(named)))
        values[:] = table
    # This also refuses a name that the scene lacks.
    turning = scene.turn(named)
    if radians:
        np.degrees(values, out=values, where=np.array(turning, bool))
    return Moments(np.full(len(values), times), named, values)


def size(given: Any) -> tuple[int, int]:
    try:
        width, height = map(operator.index, given)
    except (TypeError, ValueError):
        raise TypeError(f"size must be two whole numbers, (width, height), not {given!r:.60}") from None
    if min(width, height) < 0:
        raise ValueError(f"size cannot be negative, as {given!r} is")
    _native.check_size((width, height))
    return width, height
