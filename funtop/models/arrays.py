"""The arrays of a model: checked on the way in, and exact in a file."""

import base64
import math
import os
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.files.arrays import read_array
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown

LARGEST_ENTRY = 1e100
_REMEDY = "Replace it with a number, or leave that part out."


def checked_array(name: str, given: Any, allows_missing: bool = False) -> Floats:
    """A read-only copy of an array, or of the array in a file. What may be missing becomes NaN."""
    if np.ma.is_masked(given) and not allows_missing:
        place = np.argwhere(np.ma.getmaskarray(given))[0].tolist()
        raise FuntopError(f"The {name} hold a masked value at {place}. {_REMEDY}")
    try:
        array = read_array(given) if isinstance(given, str | os.PathLike) else np.asarray(given)
    except ValueError:
        raise FuntopError(f"The {name} are ragged. Give rows of one shape.") from None
    if array.dtype.kind not in "biuf" or not array.size or not array.ndim:
        raise FuntopError(f"The {name} are {shown(given)}. Give an array of real numbers.")
    array = np.array(array, np.float64, order="C")
    if np.ma.is_masked(given):
        array[np.ma.getmaskarray(given)] = np.nan
    if not allows_missing and not (is_fine := np.abs(array) <= LARGEST_ENTRY).all():
        place = np.argwhere(~is_fine)[0].tolist()
        fault = "NaN" if np.isnan(array[*place]) else f"{array[*place]:g}"
        raise FuntopError(f"The {name} hold {fault} at {place}. {_REMEDY}")
    array.flags.writeable = False
    return array


def array_record(array: Floats) -> dict[str, Any]:
    values = base64.b64encode(array.astype("<f8").tobytes()).decode()
    return {"shape": list(array.shape), "values": values}


def array_from(record: Any) -> Floats:
    values = base64.b64decode(record["values"], validate=True)
    return np.frombuffer(values, "<f8").reshape(record["shape"])


def bits_record(array: Floats) -> dict[str, Any]:
    """For an array of zeros and ones."""
    values = base64.b64encode(np.packbits(array > 0).tobytes()).decode()
    return {"shape": list(array.shape), "values": values}


def bits_from(record: Any) -> Floats:
    bits = np.unpackbits(np.frombuffer(base64.b64decode(record["values"], validate=True), np.uint8))
    return bits[: math.prod(record["shape"])].reshape(record["shape"]).astype(np.float64)


def axes_in_words(variables: tuple[str, ...], word: str) -> str:
    return ", ".join(f"{word} {k} is {name}" for k, name in enumerate(variables))


def ratio_from(text: Any) -> Fraction:
    """Without exponents, which could stand for a huge number."""
    return Fraction(*map(int, str(text).split("/")))


def exact_numbers(name: str, given: Sequence[Any], count: int) -> list[Fraction]:
    if len(given) != count or not all(abs(each) <= 1e100 for each in given):
        raise FuntopError(f"{name} must be {count} numbers up to 1e100, not {shown(given)}.")
    return [each if isinstance(each, Fraction) else Fraction(float(each)) for each in given]
