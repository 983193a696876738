"""Checks of the arguments that users pass."""

import importlib
import math
import numbers
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from types import ModuleType
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats


def shown(value: object) -> str:
    """A value as it appears in a message: short, whatever its size."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge integer"
    return repr(value[:60]) if isinstance(value, str) else reprlib.repr(value)


def positive_number(name: str, value: Any) -> float:
    is_number = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    if not is_number:
        raise FuntopError(f"{name} is {shown(value)}, not a number. Give a positive number.")
    value = value.item() if isinstance(value, np.generic) else value
    if value != value:
        raise FuntopError(f"{name} is NaN. Give a positive number.")
    if not value > 0:
        raise FuntopError(f"{name} must be positive, but is {shown(value)}.")
    if not 1e-323 < value < 1e308:
        raise FuntopError(f"{name} must be finite and within the range of doubles.")
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, 0)


def real_number(name: str, value: Any) -> float:
    array = real_array(name, value)
    if array.ndim:
        raise FuntopError(f"{name} is {shown(value)}. Give one number.")
    return float(array)


def norm_order(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 1:
        raise FuntopError(f"{name} is {shown(value)}. Give a number from 1 to inf.")
    return float(value)


def integer(name: str, value: Any, least: int, most: int | None = None) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least or (most is not None and value > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise FuntopError(f"{name} must be an integer {span}, but is {shown(value)}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise FuntopError(f"{name} must be True or False, but is {shown(value)}.")
    return bool(value)


def real_array(name: str, value: Any) -> Floats:
    """The value as float64 without NaN."""
    try:
        if np.iscomplexobj(value):
            raise FuntopError(f"{name} must be real, not complex.")
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise FuntopError(f"{name} must be an array of numbers, not {shown(value)}.") from None
    if np.isnan(array).any():
        raise FuntopError(f"{name} must not hold NaN. Remove or replace those entries.")
    return array


def checked_points(given: Any, n: int) -> Floats:
    points = real_array("The points", given)
    if points.ndim < 2 and (n == 1 or points.size == n):
        points = points.reshape(-1, n)
    if points.ndim != 2 or points.shape[1] != n:
        raise FuntopError(f"The points have shape {points.shape}. Give an (N, {n}) array.")
    return points


def is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def require(module: str, install: str) -> ModuleType:
    """Import an optional library, or say that the command `install` provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise FuntopError(
            f"The library {module} cannot be imported ({error}). Install it with: {install}"
        ) from error
