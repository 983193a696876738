"""`np.linalg.norm` in terms of ufuncs. NumPy's own drops the class of an array of symbols."""

from typing import Any

import numpy as np

from funtop.function.builder import exact_value
from funtop.function.callables.refusals import refuse


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    axes = tuple(range(x.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    over: dict[str, Any] = {"axis": axes, "keepdims": keepdims}
    if ord is None or (ord, len(axes)) in ((2, 1), ("fro", 2)):
        return np.sqrt(np.sum(x * x, **over))
    if len(axes) == 1 and ord != 0 and not isinstance(ord, str):
        if abs(ord) == np.inf:
            return (np.max if ord > 0 else np.min)(abs(x), **over)
        return np.sum(abs(x) ** ord, **over) ** (1 / exact_value(ord))
    if len(axes) == 2 and ord in (1, -1, np.inf, -np.inf):
        sums = np.sum(abs(x), axis=axes[abs(ord) != 1], keepdims=True)
        return (np.max if ord > 0 else np.min)(sums, **over)
    refuse(
        f"np.linalg.norm with ord={ord!r} over {len(axes)} axes is not supported. Use an order "
        "other than 0 for vectors, and 'fro', 1 or inf for matrices."
    )
