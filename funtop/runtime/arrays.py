"""Array types. Docstrings give the shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[Any]
Flags = NDArray[np.bool_]


def for_kernels(array: Any) -> Floats:
    """Contiguous and writable float64, since Numba compiles anew for any other kind of array."""
    floats = np.ascontiguousarray(array, np.float64)
    return floats if floats.flags.writeable else floats.copy()


def middle(lower: Floats, upper: Floats) -> Floats:
    """Between the two, even where halving underflows."""
    return np.minimum(np.maximum(lower / 2 + upper / 2, lower), upper)
